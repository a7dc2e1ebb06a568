"""The cases of ../shared/cases: each is right with no question, or asks and is right once it is answered."""

import re
import tomllib
from pathlib import Path

import duckdb
import pytest
from plants import build_tables, make_plant, write
from questions import answer, open_questions

CASES = Path(__file__).parents[4] / "shared" / "cases"
ANSWERS = {
    "file_asset_in_title": ["sheet title"],
    "file_kind_and_number": ["Equipment + Machine"],
    "file_user_status_alone": [[]],
    "file_other_language": [["APROVADA"]],
    "file_code_page": ["cp1250"],
    "night_column_renamed": ["Amt LC"],
    "night_column_dropped": ["none"],
    "real_lanl": ["System + nodenum"],
    "real_solar": ["randid + Asset"],
    "real_streetcars": [["Mechanical"]],
}
"""The start of an option, or the values to pick. No other case may ask."""


def cases():
    return tomllib.loads((CASES / "cases.toml").read_text(encoding="utf-8")) if CASES.is_dir() else {}


def holds(plant, expected):
    tables = [name for name in ("jobs", "tbf") if any(f"from {name}" in sql for sql, *_ in expected)]
    work = build_tables(plant, upto=tables[-1])
    with duckdb.connect() as database:
        database.execute("SET timezone = 'UTC'")
        for name in tables:
            database.register(name, work.read(name))
        for sql, low, *high in expected:
            assert low <= database.sql(sql).fetchall()[0][0] <= max([low, *high]), sql


@pytest.mark.parametrize("name", cases())
def test_a_case(tmp_path, name):
    case = cases()[name]
    plant = make_plant(tmp_path, settings=case.get("settings"))
    nights = (
        [[CASES / case["file"]]] if "file" in case else map(Path.iterdir, sorted((CASES / name).iterdir()))
    )
    for files in nights:
        for file in files:
            write(plant.inbox / file.name, file.read_bytes())
        questions = open_questions(plant)
    assert len(questions) == len(ANSWERS.get(name, []))
    if questions and "until_answered" in case:
        holds(plant, case["until_answered"])
    for question, reply in zip(questions, ANSWERS.get(name, []), strict=True):
        assert re.search("|".join(case["may_ask"]), question.in_full())
        answer(plant, question, reply)
    assert open_questions(plant) == []
    # Its workbook is refused, which is no question.
    holds(plant, case["until_answered" if name == "night_far_cell" else "expect"])
