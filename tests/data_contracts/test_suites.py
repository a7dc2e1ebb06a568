"""Great Expectations catches each way in which a table can break its contract."""

import random
from datetime import UTC, datetime

import polars as pl
import pytest

from bathtub.data_contracts import suites
from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.rules import Rule
from bathtub.data_contracts.table import INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.history import TBF
from bathtub.warehouse.publish.publish import published_tables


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


@pytest.mark.parametrize("seed", range(5))
def test_every_bad_row_is_found_wherever_it_lies(seed):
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
    found = suites.breaches(
        Table("t", "records", "It.", columns), pl.DataFrame({"share": shares, "word": words})
    )
    assert {each.rule.name: each.rows.tolist() for each in found} == {
        "share_is_in_range": sorted(outside),
        "word_is_given": [empty],
        "word_is_known": [unknown],
    }


@pytest.mark.parametrize("bad", "abcde")
def test_a_breach_is_found_in_any_of_several_columns_with_the_same_rule(bad):
    kinds = dict(zip("abcde", (NUMBER, INTEGER, NUMBER, INTEGER, NUMBER), strict=True))
    table = Table("t", "records", "It.", tuple(Column(*each, "It.", minimum=0) for each in kinds.items()))
    rows = table.conform(pl.DataFrame({name: [3, -1 if name == bad else 0] for name in kinds}))
    assert [each.rule.name for each in suites.breaches(table, rows)] == [f"{bad}_is_not_negative"]


def test_what_has_passed_before_lets_no_bad_value_through():
    columns = (
        Column("score", NUMBER, "It.", required=True, minimum=-7, maximum=7),
        Column("word", TEXT, "It.", one_of=("x", "y", "z")),
    )
    table, chance = Table("t", "records", "It.", columns), random.Random(0)
    for _ in range(40):
        score, word = chance.choice([None, *range(-8, 9)]), chance.choice([None, *"wxxyyzz"])
        expected = {
            "score_is_given": score is None,
            "score_is_in_range": score in (-8, 8),
            "word_is_known": word == "w",
        }
        rows = table.conform(pl.DataFrame({"score": [0, score], "word": ["x", word]}))
        found = suites.rules_broken(table, suites.subjects_of(table, rows))
        assert {rule.name for rule in found} == {name for name in expected if expected[name]}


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
