"""Great Expectations suites, made from the tables' declarations and run on their rows in batches of bounded size."""

import os
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.faults import Faults
from bathtub.data_contracts.table import Table

if TYPE_CHECKING:
    from great_expectations import ExpectationSuite
    from great_expectations.core.batch_definition import BatchDefinition

SAMPLE_ROWS = 50_000
"""A longer table is judged on so many rows, evenly spread, and on every row that Polars finds at fault."""
BATCH_ROWS = 100_000
_SHOWN_OFFENDERS = 20

# Great Expectations reports its use unless this is set before it is imported. Plant data is private.
os.environ["GX_ANALYTICS_ENABLED"] = "false"


@dataclass(frozen=True)
class Validation:
    faults: Faults
    rows_judged: int
    result: dict[str, Any] | None
    """That of the first batch with a fault, or else of the first, for the Data Docs. An empty table has none."""


def validate(table: Table, rows: pl.LazyFrame, height: int, suspected: Faults) -> Validation:
    """Judge the rows by the table's suite. `suspected` is what Polars has found among all of them."""
    sample = np.linspace(0, height - 1, min(height, SAMPLE_ROWS)).round().astype(np.int64)
    places = np.unique(np.concatenate([sample, *suspected.values()]))
    faults: Faults = {}
    shown = None
    for batch in _columns_judged(table, rows, pl.Series(places), suspected).iter_slices(BATCH_ROWS):
        judged = _batches().get_batch({"dataframe": batch.drop("").to_pandas()})
        # Looking for the offending rows takes as long again as the verdict does.
        for detail in ("BOOLEAN_ONLY", "COMPLETE"):
            wanted = {"result_format": detail, "return_unexpected_index_query": False}
            if (result := judged.validate(suite_of(table), result_format=wanted)).success:
                break
        is_first_fault = not faults and not result.success
        for each in result.results:
            assert each.expectation_config
            rule = each.expectation_config.meta["rule"]
            offenders = each.result.pop("unexpected_index_list", None)
            each.result["unexpected_list"] = each.result.get("unexpected_list", [])[:_SHOWN_OFFENDERS]
            # An expectation that raised comes back as an ordinary failure, without rows.
            if not each.success and not offenders:
                raise RunError(f"The rule {rule} of {table.name} could not be run: {each.exception_info}")
            if offenders:
                faults.setdefault(rule, []).extend(batch[""][offenders])
        if shown is None or is_first_fault:
            shown = result.to_json_dict()
    return Validation(faults, len(places), shown)


def _columns_judged(table: Table, rows: pl.LazyFrame, places: pl.Series, suspected: Faults) -> pl.DataFrame:
    """The rows' own values, with their places in the column "", and a column for each rule over several."""
    if places.is_empty():
        return pl.DataFrame()
    columns = dict.fromkeys(rule.column for rule in table.all_rules if rule.column)
    place = pl.col("")
    return (
        rows.with_row_index("")
        .select(place.cast(pl.Int64), *columns)
        .filter(place.is_in(places.implode()))
        .with_columns(
            place.is_in(pl.Series(suspected.get(rule.name, []), dtype=pl.Int64).implode())
            .not_()
            .alias(rule.name)
            for rule in table.all_rules
            if not rule.column
        )
        .collect(engine="streaming")
    )


@cache
def suite_of(table: Table) -> "ExpectationSuite":
    import great_expectations as gx

    expectations = [
        getattr(gx.expectations, rule.expectation)(
            column=rule.column or rule.name, notes=rule.message, meta={"rule": rule.name}, **rule.arguments
        )
        for rule in table.all_rules
    ]
    return gx.ExpectationSuite(table.name, expectations=expectations)


@cache
def _batches() -> "BatchDefinition[None]":
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    tables = context.data_sources.add_pandas("bathtub").add_dataframe_asset("table")
    return tables.add_batch_definition_whole_dataframe("rows")
