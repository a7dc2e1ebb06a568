"""Great Expectations suites, built from the tables' declarations and run in batches of bounded size."""

import os
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.rules import Rule
from bathtub.data_contracts.table import Table

if TYPE_CHECKING:
    from great_expectations import ExpectationSuite
    from great_expectations.core import ExpectationSuiteValidationResult
    from great_expectations.core.batch_definition import BatchDefinition

BATCH_ROWS = 500_000

# Great Expectations reports its use unless this is set before it is imported. Plant data is private.
os.environ["GX_ANALYTICS_ENABLED"] = "false"


@dataclass(frozen=True)
class Breach:
    rule: Rule
    rows: NDArray[np.int64]
    """The positions of the rows that break it."""


def breaches(table: Table, frame: pl.DataFrame | pl.LazyFrame) -> list[Breach]:
    """Each of the table's rules that some row breaks."""
    return breaches_among(table, subjects_of(table, frame)) if table.all_rules else []


def breaches_among(table: Table, subjects: pl.DataFrame) -> list[Breach]:
    found: dict[str, list[NDArray[np.int64]]] = {}
    for offset in range(0, subjects.height, BATCH_ROWS):
        batch = subjects.slice(offset, BATCH_ROWS)
        if validate(table, batch, "BOOLEAN_ONLY").success:
            continue
        for result in validate(table, batch, "COMPLETE").results:
            if result.success:
                continue
            assert result.expectation_config is not None
            name = result.expectation_config.kwargs["column"]
            # An expectation that raised comes back as an ordinary failure, without rows.
            if "unexpected_index_list" not in result.result:
                raise RunError(f"The rule {name} of {table.name} could not be run: {result.exception_info}")
            rows = np.asarray(result.result["unexpected_index_list"], dtype=np.int64)
            found.setdefault(name, []).append(offset + rows)
    return [Breach(rule, np.concatenate(found[rule.name])) for rule in table.all_rules if rule.name in found]


def subjects_of(table: Table, frame: pl.DataFrame | pl.LazyFrame) -> pl.DataFrame:
    """A column for each rule, named after it. Whole-table rules are computed here, so batches cannot split them."""
    return frame.lazy().select(rule.subject.alias(rule.name) for rule in table.all_rules).collect()


def validate(table: Table, subjects: pl.DataFrame, result_format: str) -> "ExpectationSuiteValidationResult":
    batch = _batches().get_batch({"dataframe": subjects.to_pandas()})
    return batch.validate(suite(table), result_format=result_format)  # type: ignore[call-overload,no-any-return]


def suite(table: Table) -> "ExpectationSuite":
    import great_expectations as gx

    expectations = [
        getattr(gx.expectations, rule.expectation)(column=rule.name, notes=rule.message, **rule.arguments)
        for rule in table.all_rules
    ]
    return gx.ExpectationSuite(table.name, expectations=expectations)


def load() -> None:
    """Get ready for the first suite, which takes some seconds."""
    _batches()


@cache
def _batches() -> "BatchDefinition[None]":
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    tables = context.data_sources.add_pandas("bathtub").add_dataframe_asset("table")
    return tables.add_batch_definition_whole_dataframe("rows")
