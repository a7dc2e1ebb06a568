"""The register, the plan and tables of lives go through the same reader."""

import json
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from exports import FORMATS, settings_of, stored

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.table import DATE, FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.register import METERS, REGISTER
from bathtub.warehouse.ingest.reading.side_tables import read_side_table

TIME = Column("time", NUMBER, "", required=True, also_called=("hours",))
LIVES = Table("lives", "landing", "", (TIME, Column("failed", FLAG, ""), Column("count", INTEGER, "")))


def side(folder, content, table=LIVES, settings=""):
    return read_side_table(stored(folder, content), "side.csv", table, settings_of(settings))


@pytest.mark.parametrize("format", ["csv", "xlsx", "xls", "ods", "Parquet", "JSON"])
def test_numbers_keep_their_precision(tmp_path, format):
    times = [3.212345678901e-09, 1.234, 123456789012.5]
    content = FORMATS[format]([["time", "failed"], *([time, 1] for time in times)])
    assert side(tmp_path, content)["time"].to_list() == times


def test_a_single_column(tmp_path):
    assert side(tmp_path, "time\n1.234\n5\n")["time"].to_list() == [1.234, 5]
    assert "more cells than the header" in side(tmp_path, "time\n1,5\n2,5\n")["problem"][0]


def test_types_problems_and_totals(tmp_path):
    rows = side(tmp_path, "Fan lives\n HOURS ;Failed;Count\n1,5;yes;2\n2;perhaps;2,5\nTotal;;4\n")
    assert rows.drop("record").rows() == [
        (1.5, True, 2, 3, None),
        (2, None, None, 4, "Failed 'perhaps' is not yes or no; Count '2,5' is not a whole number"),
    ]


def test_choices_and_days(tmp_path):
    table = replace(
        LIVES, columns=(Column("policy", TEXT, "", one_of=("run_to_failure",)), Column("day", DATE, ""))
    )
    rows = side(tmp_path, "Policy,Day\nRun-to Failure,13.01.2024\n", table, 'time_zone = "Asia/Tokyo"')
    assert rows.row(0)[:2] == ("run_to_failure", date(2024, 1, 13))


def test_a_date_takes_the_time_beside_it(tmp_path):
    rows = side(tmp_path, "Equipment,Date,Time,Value\nP1,2024-01-13,14:30,5\n", METERS)
    assert rows["read_at"][0] == datetime(2024, 1, 13, 14, 30, tzinfo=UTC)


def test_a_missing_or_misspelt_column_is_refused(tmp_path):
    with pytest.raises(InputError, match="no column time, only age, failed"):
        side(tmp_path, "age,failed\n1,1\n")
    with pytest.raises(InputError, match="'faild' looks like a misspelling of failed"):
        side(tmp_path, "time,faild\n1,0\n")
    assert side(tmp_path, "time,faild\n1,0\n", settings='[files."side.*".columns]\nfailed = ""').height == 1


def test_the_register_finds_its_key_and_keeps_its_other_columns(tmp_path):
    rows = side(
        tmp_path,
        "station,ours_id,Class\nNorth,E1,lift\nNorth,E2,lift\n",
        REGISTER,
        '[columns]\nasset_id = "A"',
    )
    assert rows.select("asset_id", "equipment_class").rows() == [("E1", "lift"), ("E2", "lift")]
    assert json.loads(rows["attributes"][0]) == {"station": "North"}


def test_a_side_table_has_its_own_column_settings(tmp_path):
    rows = side(tmp_path, "a,b\nL1,3\n", REGISTER, '[files."side.csv".columns]\nasset_id = ["a", "b"]')
    assert rows["asset_id"][0] == "L1/3"
