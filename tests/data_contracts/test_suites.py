"""Great Expectations catches each way in which a table can break its contract."""

from datetime import UTC, datetime

import polars as pl
import pytest

from bathtub.data_contracts import suites
from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.rules import Rule
from bathtub.data_contracts.table import TEXT, Column, Table
from bathtub.data_contracts.tables.history import TBF
from bathtub.warehouse.publishing.publish import published_tables


def at(day):
    return datetime(2021, 1, day, tzinfo=UTC)


def intervals(row=None, **changes):
    rows = [
        {"starts_at": at(1), "ends_at": at(5), "duration": 4.0, "is_failure": True, "ended_by": "failure"},
        {
            "starts_at": at(5),
            "ends_at": at(8),
            "duration": 3.0,
            "is_failure": False,
            "ended_by": "preventive",
        },
        {"starts_at": at(8), "ends_at": at(9), "duration": 1.0, "is_failure": False, "ended_by": "removal"},
    ]
    same = {"equipment_class": "pump", "failure_mode": "leak", "asset_id": "P1", "start_known": True}
    rows = [same | {"sequence": n + 1} | each | (changes if n == row else {}) for n, each in enumerate(rows)]
    return TBF.complete(pl.DataFrame(rows))


def test_a_sound_table_breaks_nothing():
    assert suites.breaches(TBF, intervals()) == []


@pytest.mark.parametrize("batch_rows", [1, 1000])
@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"duration": -1.0}, "duration_is_not_negative"),
        ({"duration": None}, "duration_is_given"),
        ({"ends_at": at(9)}, "intervals_do_not_overlap"),
        ({"is_failure": True}, "only_failures_are_marked"),
        ({"ended_by": "end_of_observation"}, "open_interval_is_last"),
        ({"ended_by": "boredom"}, "ended_by_is_known"),
        ({"sequence": 1}, "key_is_unique"),
    ],
)
def test_each_breach_names_its_rule_and_row(monkeypatch, changes, rule, batch_rows):
    monkeypatch.setattr(suites, "BATCH_ROWS", batch_rows)
    found = suites.breaches(TBF, intervals(1, **changes))
    assert [(breach.rule.name, breach.rows.tolist()) for breach in found] == [(rule, [1])]


def test_an_expectation_that_raises_is_not_taken_for_a_result():
    rule = Rule("compares_text", "", pl.col("name"), "ExpectColumnValuesToBeBetween", {"min_value": 1})
    table = Table("names", "records", "A name.", (Column("name", TEXT, "It."),), rules=(rule,))
    with pytest.raises(RunError, match="could not be run"):
        suites.breaches(table, pl.DataFrame({"name": ["a"]}))


def test_every_published_table_and_column_is_described_once():
    for table in published_tables():
        assert table.meaning
        assert all(column.meaning for column in table.columns)
        assert len(table.schema) == len(table.columns), table.name
        assert len({rule.name for rule in table.all_rules}) == len(table.all_rules), table.name
