"""Every code of the advice has words, and a line in the docs."""

from pathlib import Path

import polars as pl
import pytest

from bathtub.analytics.advice.next_steps import ACTIONS
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.life_changes import SHARED_SHAPES
from bathtub.data_contracts.tables.schedule_basis import SCHEDULE_GROUPS
from bathtub.data_contracts.tables.schedule_codes import SCHEDULE_CODES
from bathtub.data_contracts.tables.schedule_gates import DECIDED_BY, GATES
from bathtub.reporting.advice.next_actions import NEXT_ACTIONS
from bathtub.reporting.advice.phrases import text
from bathtub.reporting.advice.reasons import CONCLUSIONS, WEAR
from bathtub.reporting.advice.schedule import in_words, with_shared_shapes


def test_the_tables_of_words_have_every_code_and_no_other():
    assert set(CONCLUSIONS) == set(DECIDED_BY.one_of)
    assert set(WEAR) == set(GATES[0].one_of)
    assert set(NEXT_ACTIONS) == set(ACTIONS)


def test_every_template_can_be_filled_from_the_tables():
    def rows(table, **cells):
        every = {name: "1" if dtype == pl.String else 1 for name, dtype in table.schema.items()}
        every |= {"current_policy": "inspection", "policy": "inspection", "doubted_policy": "inspection"}
        modes = pl.DataFrame({"failure_mode": list(ACTIONS), **cells})
        return table.conform(modes.join(pl.DataFrame(every).drop(modes.columns), how="cross"))

    def in_turn(codes):
        return [list(codes)[place % len(codes)] for place in range(len(ACTIONS))]

    codes = rows(
        SCHEDULE_CODES, next_step=list(ACTIONS), decided_by=in_turn(CONCLUSIONS), wear_gate=in_turn(WEAR)
    )
    worded = in_words(codes, with_shared_shapes(rows(SCHEDULE_GROUPS), rows(SHARED_SHAPES)), Settings())
    assert worded["reason"].null_count() == worded["next_action"].null_count() == 0


def test_a_sentence_is_the_first_alternative_whose_figures_are_known():
    rows = pl.DataFrame({"cost": [1234.0, 1234.0, None], "finds": [2, 0, 2]})
    words = text(("{finds:if}Found at {cost:rough}. | Lost {cost:figure}.", "Done."))
    assert rows.select(words).to_series().to_list() == ["Found at 1,200. Done.", "Lost 1,230. Done.", "Done."]


@pytest.mark.parametrize("column", [*GATES, DECIDED_BY], ids=lambda column: column.name)
def test_the_docs_list_every_code(column):
    page = (Path(__file__).parents[2] / "docs/codes.md").read_text(encoding="utf-8")
    assert [code for code in (column.name, *column.one_of) if f"`{code}`" not in page] == []
