"""Marking source rows with the first rule that they break."""

import polars as pl

from bathtub.data_contracts.suites import breaches
from bathtub.data_contracts.table import Table


def with_broken_rule(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Adds `rule` and `message`, both null on good rows. A value that the reader could not read comes first."""
    rule, message = (pl.repeat(None, rows.height, dtype=pl.String, eager=True) for _ in range(2))
    for breach in reversed(breaches(table, rows)):
        rule, message = (
            rule.scatter(breach.rows, breach.rule.name),
            message.scatter(breach.rows, breach.rule.message),
        )
    return rows.with_columns(rule=rule, message=message).with_columns(
        rule=pl.when(pl.col("problem").is_null()).then("rule").otherwise(pl.lit("values_are_readable")),
        message=pl.coalesce(pl.col("problem").str.strip_chars_end("."), "message"),
    )
