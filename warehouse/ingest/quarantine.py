"""Marking the rows of an input with the first rule that they break."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from bathtub.data_contracts.faults import faults_of
from bathtub.data_contracts.rules import VALUES_ARE_READABLE
from bathtub.data_contracts.suites import validate
from bathtub.data_contracts.table import Table
from bathtub.warehouse.plant.files import write_json


def with_broken_rule(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Adds `rule` and `message`, both null on a good row."""
    found = bad_rows(rows.lazy(), rows.height, table)
    return rows.with_row_index("line").join(found, on="line", how="left", maintain_order="left").drop("line")


def bad_rows(rows: pl.LazyFrame, height: int, table: Table, result: Path | None = None) -> pl.DataFrame:
    """Each bad row's `line` among the rows, `rule` and `message`. A value that could not be read comes first.

    What Great Expectations says of the rows is saved as `result`.
    """
    contract = replace(table, rules=(*table.rules, VALUES_ARE_READABLE))
    validation = validate(contract, rows, height, faults_of(contract, rows))
    if result:
        write_json(result, validation.result)
    found = pl.concat(
        pl.DataFrame({"line": validation.faults.get(rule.name, [])}, {"line": pl.UInt32}).with_columns(
            rule=pl.lit(rule.name), message=pl.lit(rule.message)
        )
        for rule in (VALUES_ARE_READABLE, *table.all_rules)
    ).unique("line", keep="first")
    if VALUES_ARE_READABLE.name in validation.faults:
        problems = rows.select(pl.col("problem").str.strip_chars_end(".")).with_row_index("line")
        found = found.update(problems.drop_nulls().rename({"problem": "message"}).collect(), on="line")
    return found.sort("line")
