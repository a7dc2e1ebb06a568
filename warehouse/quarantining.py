"""Marking source rows with the first rule that they break."""

from functools import partial

import numpy as np
import polars as pl

from bathtub.data_contracts.suites import BATCH_ROWS, breaches_among, subjects_of
from bathtub.data_contracts.table import Table
from bathtub.warehouse.checker import submit


def with_broken_rule(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    return rows.with_columns(broken_rules(rows.lazy(), table))


def broken_rules(rows: pl.LazyFrame, table: Table) -> pl.DataFrame:
    """Each row's `rule` and `message`, both null if it is good. A value that could not be read comes first."""
    subjects, problems = subjects_of(table, rows), rows.select("problem").collect()
    first = np.full(problems.height, len(table.all_rules), dtype=np.uint16)
    place = {rule.name: number for number, rule in enumerate(table.all_rules)}
    for offset in range(0, subjects.height, BATCH_ROWS):
        for breach in submit(partial(breaches_among, table, subjects.slice(offset, BATCH_ROWS))).result():
            np.minimum.at(first, offset + breach.rows, place[breach.rule.name])
    rule, message = (
        pl.Series([*(getattr(each, name) for each in table.all_rules), None], dtype=pl.String).gather(first)
        for name in ("name", "message")
    )
    return problems.select(
        rule=pl.when(pl.col("problem").is_null()).then(rule).otherwise(pl.lit("values_are_readable")),
        message=pl.coalesce(pl.col("problem").str.strip_chars_end("."), message),
    )
