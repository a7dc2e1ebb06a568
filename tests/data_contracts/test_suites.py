"""Great Expectations catches each way in which a table can break its contract."""

import random
from datetime import UTC, datetime

import polars as pl
import pytest

from bathtub.assets.stages import TABLES
from bathtub.data_contracts import suites
from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.faults import faults_of
from bathtub.data_contracts.rules import Rule
from bathtub.data_contracts.table import NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.history import TBF
from bathtub.warehouse.publish.publish import published_tables


def judged(table, rows):
    """Great Expectations' verdict, which must be that of Polars."""
    suspected = faults_of(table, rows.lazy())
    found = suites.validate(table, rows.lazy(), rows.height, suspected).faults
    assert found == suspected
    return found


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
    assert judged(TBF, intervals()) == {}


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
    assert judged(TBF, intervals(1, **changes)) == {rule: [1]}


@pytest.mark.parametrize("seed", range(5))
def test_every_bad_row_is_found_also_outside_the_sample(monkeypatch, seed):
    monkeypatch.setattr(suites, "SAMPLE_ROWS", 20)
    chance = random.Random(seed)
    columns = (
        Column("share", NUMBER, "It.", minimum=0, maximum=1),
        Column("word", TEXT, "It.", required=True, one_of=("a", "b")),
    )
    shares, words = [chance.choice([None, chance.random()]) for _ in range(500)], chance.choices("ab", k=500)
    *outside, unknown, empty = chance.sample(range(500), chance.randint(3, 5))
    for row in outside:
        shares[row] = chance.choice([-1e-9, 1.5, float("inf")])
    words[unknown], words[empty] = "c", None
    found = judged(Table("t", "records", "It.", columns), pl.DataFrame({"share": shares, "word": words}))
    assert found == {
        "share_is_in_range": sorted(outside),
        "word_is_given": [empty],
        "word_is_known": [unknown],
    }


def test_great_expectations_judges_the_rows_own_values():
    validation = suites.validate(TBF, intervals(2, duration=-1.5).lazy(), 3, suspected={})
    assert (validation.faults, validation.rows_judged) == ({"duration_is_not_negative": [2]}, 3)
    [failed] = (each["result"] for each in validation.result["results"] if not each["success"])
    assert (failed["element_count"], failed["unexpected_list"]) == (3, [-1.5])


def test_an_expectation_that_raises_is_not_taken_for_a_result():
    rule = Rule("compares_text", "", pl.lit(True), "name", "ExpectColumnValuesToBeBetween", {"min_value": 1})
    table = Table("names", "records", "A name.", (Column("name", TEXT, "It."),), rules=(rule,))
    with pytest.raises(RunError, match="could not be run"):
        judged(table, pl.DataFrame({"name": ["a"]}))


def test_every_published_table_and_column_is_described_once():
    for table in published_tables(TABLES.values()):
        assert table.meaning
        assert all(column.meaning for column in table.columns)
        assert len(table.schema) == len(table.columns), table.name
        assert len({rule.name for rule in table.all_rules}) == len(table.all_rules), table.name
