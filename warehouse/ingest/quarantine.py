"""Marking source rows with the first rule that they break."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.data_contracts.suites import BATCH_ROWS, breaches_among, rules_broken, subjects_of, witnesses
from bathtub.data_contracts.table import Table
from bathtub.warehouse.checker import submit
from bathtub.warehouse.ingest.memory_budget import beside


def with_broken_rule(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Adds `rule` and `message`, both null on a good row."""
    found = faults(rows.lazy(), table)
    return rows.with_row_index("line").join(found, on="line", how="left", maintain_order="left").drop("line")


def faults(rows: pl.LazyFrame, table: Table) -> pl.DataFrame:
    """Each bad row's `line` among the rows, `rule` and `message`. A value that could not be read comes first."""
    subjects = subjects_of(table, rows)
    height = subjects.height or rows.select(pl.len()).collect().item()
    first = np.full(height, len(table.all_rules), dtype=np.uint16)
    place = {rule.name: number for number, rule in enumerate(table.all_rules)}
    for rule, lines in _breaches(table, subjects):
        np.minimum.at(first, lines, place[rule])
    problem, broken = pl.col("problem"), pl.col("broken")
    bad = (
        beside(rows.select(problem), pl.DataFrame({"broken": first}))
        .with_row_index("line")
        .filter(problem.is_not_null() | (broken < len(table.all_rules)))
        .collect()
    )
    names, messages = (
        pl.Series([*(getattr(each, name) for each in table.all_rules), None], dtype=pl.String).gather(
            bad["broken"]
        )
        for name in ("name", "message")
    )
    return bad.select(
        "line",
        rule=pl.when(problem.is_null()).then(names).otherwise(pl.lit("values_are_readable")),
        message=pl.coalesce(problem.str.strip_chars_end("."), messages),
    )


def _breaches(table: Table, subjects: pl.DataFrame) -> Iterator[tuple[str, NDArray[np.uint32]]]:
    """Each broken rule's name and lines. The checker gets a few witnesses, and then those rules' distinct values."""
    if subjects.is_empty():
        return
    for rule in submit(partial(rules_broken, table, witnesses(subjects))).result():
        alone, values = replace(table, columns=(), key=(), rules=(rule,)), subjects[rule.name]
        bad = [
            batch.to_series()[breach.rows]
            for batch in values.unique().to_frame().iter_slices(BATCH_ROWS)
            for breach in submit(partial(breaches_among, alone, batch)).result()
        ]
        yield rule.name, values.is_in(pl.concat(bad).implode(), nulls_equal=True).arg_true().to_numpy()
