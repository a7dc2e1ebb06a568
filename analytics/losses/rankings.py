"""Rankings of failures: Pareto's, and the jack-knife's split into the frequent and the long."""

from collections.abc import Sequence

import polars as pl

from bathtub.analytics.losses.sums import billionths, known_sum


def pareto_ranking(values: pl.DataFrame, within: Sequence[str]) -> pl.DataFrame:
    """Rank each `member` by its `value`, among the rows that share the columns `within`.

    Adds `rank`, `share` and `cumulative_share`. Ties go in the order of their names. A negative value, which is
    a net credit, has no share.
    """
    loss = pl.col("loss")
    total = loss.sum().over(within).cast(pl.Float64)
    return (
        values.sort(*within, -pl.col("value"), "member")
        .with_columns(loss=billionths(pl.col("value").clip(0)))
        .with_columns(
            rank=pl.int_range(1, pl.len() + 1).over(within),
            share=loss.cast(pl.Float64) / total,
            cumulative_share=loss.cum_sum().over(within).cast(pl.Float64) / total,
        )
        .drop("loss")
    )


def jack_knife_split(modes: pl.DataFrame, within: Sequence[str]) -> pl.DataFrame:
    """Place each mode by its `failures` and `mttr_hours`, among the rows that share the columns `within`.

    With Q modes, N failures and D hours down in all, a mode is frequent above N/Q failures and long above
    D/N hours (Knights, 2001). Adds `failures_limit`, `mttr_limit_hours` and `quadrant`.
    """
    failures, mttr = pl.col("failures"), pl.col("mttr_hours")
    is_frequent = failures > pl.col("failures_limit")
    is_long = mttr > pl.col("mttr_limit_hours") * (1 + 1e-9)
    return (
        modes.with_columns(hours=failures * mttr)
        .with_columns(
            failures_limit=failures.mean().over(within),
            mttr_limit_hours=(known_sum("hours") / failures.sum()).over(within),
        )
        .with_columns(
            quadrant=pl.when(is_frequent & is_long)
            .then(pl.lit("frequent_and_long"))
            .when(is_frequent)
            .then(pl.lit("frequent"))
            .when(is_long)
            .then(pl.lit("long"))
            .otherwise(pl.lit("neither"))
        )
    )
