"""Three real logs, unedited. The expected figures are those that their description gives."""

from datetime import date

import polars as pl
import pytest
from exports import as_text, asked, settings_of
from plants import build, notices

from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.data_contracts.tables.register import REGISTER
from bathtub.warehouse.ingest.reading.extracts import read_extract
from bathtub.warehouse.ingest.reading.side_tables import read_side_table

IS_FAILURE = pl.col("job_type").is_in(FAILURE_TYPES)


def log(shared, name):
    extract = read_extract(shared / "data" / "logs" / name, name, settings_of())
    cards = extract.cards
    assert asked(extract) == ""
    assert cards["problem"].count() == cards["excluded_by"].count() == 0
    return cards


def cell(header):
    return pl.col("record").str.json_path_match(f"$.{header}")


def test_excavators(shared):
    cards = log(shared, "excavators.csv")
    assert cards.height == 5485
    assert cards["cost"].sum() == pytest.approx(17_506_162.76, abs=0.005)
    assert cards["date_only"].all()
    assert cards.filter(IS_FAILURE)["source_job_type"].to_list() == ["PM01"] * 5217


def test_excavators_cut_into_overlapping_extracts_have_the_same_job_types(shared, tmp_path):
    table = pl.read_csv(shared / "data" / "logs" / "excavators.csv", infer_schema=False).sort("BscStartDate")
    parts = [as_text([table.columns, *table.slice(450 * n, 600).rows()]) for n in range(12)]
    work = build(tmp_path, {f"{n:02}.csv": part for n, part in enumerate(parts)}, upto="current_cards")
    columns = ("asset_id", "occurred_at", "description", "cost", "job_type")
    assert (
        work.read("current_cards")
        .select(columns)
        .sort(columns)
        .equals(log(shared, "excavators.csv").select(columns).sort(columns))
    )
    assert "358 row(s) repeat an earlier row exactly, with a cost of 635,888" in notices(work)


def test_chillers(shared):
    cards = log(shared, "chillers.csv")
    days = cards["occurred_at"].dt.date()
    assert (cards.height, days.min(), days.max()) == (4249, date(2010, 6, 22), date(2023, 10, 12))
    assert cards.filter(job_type="preventive").height == 3529
    maintenance = cards.filter(cell("preventive") == "FALSE", cell("primary_code").str.starts_with("MT"))
    assert (maintenance.height, maintenance.filter(IS_FAILURE).height) == (544, 0)
    assert cards.filter(cell("primary_code").str.contains("^(L|CS|E)")).select(IS_FAILURE.all()).item()
    assert cards["downtime_hours"].count() == 4249 - 4012


def test_elevators_end_when_they_left_the_status_page(shared):
    cards = log(shared, "elevator_outages.csv")
    assert (cards.height, cards["asset_id"].n_unique(), cards["is_open"].sum()) == (4359, 280, 8)
    first_missed = cell("first_missed").str.to_datetime("%Y-%m-%d %H:%M:%S%.f%:z")
    assert cards.select(pl.col("restarted_at").eq_missing(first_missed).all()).item()
    register = read_side_table(
        shared / "data" / "logs" / "elevator_register.csv", "assets.csv", REGISTER, settings_of()
    )
    assert cards.join(register, on="asset_id", how="anti").height == 38
