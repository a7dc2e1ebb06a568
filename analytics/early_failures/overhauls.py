"""Overhauls that had to be done again."""

import polars as pl

from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import share_bounds

SECONDS_A_DAY = 86_400


def count_repeated_overhauls(
    cards: pl.DataFrame, within_days: float, same_overhaul_days: float, confidence: float = 0.95
) -> pl.DataFrame:
    """Each class's overhauls, and those begun within `within_days` of the last (Sherwin, 1979, §11.2).

    `cards` has equipment_class, asset_id, job_id, began_at, ended_at and cost. An overhaul often runs to
    several cards, so one begun within `same_overhaul_days` of the end of another belongs to it.
    """
    last_end = pl.col("ended_at").cum_max().shift().over("asset_id")
    days_since = (pl.col("began_at") - last_end).dt.total_seconds() / SECONDS_A_DAY
    is_new = (days_since > same_overhaul_days).fill_null(True)
    cards = (
        cards.sort("equipment_class", "asset_id", "began_at", "job_id")
        .with_columns(
            is_new=is_new, is_repeat=pl.when(is_new).then((days_since <= within_days).fill_null(False))
        )
        .with_columns(pl.col("is_repeat").forward_fill())
    )
    opens_repeat = pl.col("is_new") & pl.col("is_repeat")
    classes = (
        cards.with_columns(repeat_cost=pl.when("is_repeat").then("cost"))
        .group_by("equipment_class", maintain_order=True)
        .agg(
            known_sum("repeat_cost"),
            overhauls=pl.col("is_new").sum().cast(pl.Int64),
            repeats=opens_repeat.sum().cast(pl.Int64),
            repeat_job_ids=pl.col("job_id").filter(opens_repeat).str.join(", "),
        )
    )
    lower, upper = share_bounds(classes["repeats"], classes["overhauls"], confidence)
    return classes.with_columns(
        pl.col("repeat_job_ids").replace("", None),
        within_days=within_days,
        repeat_share=pl.col("repeats") / pl.col("overhauls"),
        repeat_share_lower=lower,
        repeat_share_upper=upper,
    )
