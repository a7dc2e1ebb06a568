"""Overhauls that had to be done again."""

import polars as pl

from bathtub.analytics.recurrence.segments import run_numbers, starts_of_runs, sum_by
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
    of_class = run_numbers(cards, "equipment_class")
    classes = cards.select("equipment_class").filter(starts_of_runs(of_class))
    opens_repeat, repeat_cost = pl.col("is_new") & pl.col("is_repeat"), pl.when("is_repeat").then("cost")
    counted = cards.select(
        "is_new", repeats=opens_repeat, cost=repeat_cost.fill_null(0), costed=repeat_cost.is_not_null()
    )
    overhauls, repeats, cost, costed = (sum_by(of_class, each.to_numpy(), classes.height) for each in counted)
    lower, upper = share_bounds(repeats, overhauls, confidence)
    job_ids = (
        cards.filter(opens_repeat)
        .group_by("equipment_class")
        .agg(repeat_job_ids=pl.col("job_id").str.join(", "))
    )
    return classes.with_columns(
        within_days=within_days,
        overhauls=overhauls.astype(int),
        repeats=repeats.astype(int),
        repeat_share=repeats / overhauls,
        repeat_share_lower=lower,
        repeat_share_upper=upper,
        repeat_cost=pl.when(pl.Series(costed > 0)).then(pl.Series(cost)),
    ).join(job_ids, on="equipment_class", how="left", maintain_order="left")
