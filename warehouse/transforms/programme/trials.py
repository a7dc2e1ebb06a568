"""Trials of a longer interval, which changes.csv records under the task's id, and what has come of them."""

import polars as pl
from scipy import special

from bathtub.warehouse.transforms.programme.recurring_jobs import day_number

_SERIES = ("task", "asset_id")


def trial_assets(tasks: pl.DataFrame, changed_assets: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    """Each task and asset on trial, with the day `since`."""
    name = pl.col("change_id").str.to_lowercase().str.strip_prefix("trial ")
    return (
        changed_assets.filter(kind="policy")
        .join(
            tasks,
            left_on=["equipment_class", name],
            right_on=["equipment_class", pl.col("task_id").str.to_lowercase()],
        )
        .drop_nulls("asset_id")
        .group_by(_SERIES)
        .agg(since=day_number(pl.col("changed_at"), time_zone).min())
    )


def followed_up(
    on_trial: pl.DataFrame,
    gaps: pl.DataFrame,
    failures: pl.DataFrame,
    watched: pl.DataFrame,
    confidence: float,
) -> pl.DataFrame:
    """The rate after over the rate before on the assets on trial, over the same on the task's other assets.

    So what befell the whole class meanwhile cancels, and so does any difference between the two sets.
    """
    began = on_trial.group_by("task").agg(pl.min("since"))
    assets = (
        gaps.select(_SERIES)
        .unique()
        .join(began, on="task")
        .join(on_trial.select(*_SERIES, is_tried=True), on=_SERIES, how="left")
        .join(watched, on="asset_id")
        .with_columns(pl.col("is_tried").fill_null(False))
    )
    since, day = pl.col("since"), pl.col("day")
    counts = (
        failures.join(assets, on=_SERIES)
        .group_by("task", "is_tried")
        .agg(after=(day > since).sum(), before=(day <= since).sum())
    )
    after, before = (pl.col(name).fill_null(0) + 0.5 for name in ("after", "before"))
    sides = (
        assets.group_by("task", "is_tried")
        .agg(
            days_after=(pl.col("last") - pl.max_horizontal("first", since)).clip(0).sum(),
            days_before=(pl.min_horizontal("last", since) - pl.col("first")).clip(0).sum(),
        )
        .filter(pl.min_horizontal("days_after", "days_before") > 0)
        .join(counts, on=["task", "is_tried"], how="left")
        .select(
            "task",
            "is_tried",
            change=after / pl.col("days_after") / before * pl.col("days_before"),
            variance=1 / after + 1 / before,
        )
    )
    ratio = pl.col("change") / pl.col("change_right")
    margin = (
        special.ndtri((1 + confidence) / 2) * (pl.col("variance") + pl.col("variance_right")).sqrt()
    ).exp()
    ratios = (
        sides.filter("is_tried")
        .join(sides.filter(~pl.col("is_tried")), on="task")
        .select("task", trial_ratio=ratio, trial_ratio_lower=ratio / margin, trial_ratio_upper=ratio * margin)
    )
    kept = (
        gaps.join(on_trial, on=_SERIES)
        .filter(day + pl.col("gap") > since)
        .group_by("task")
        .agg(trial_interval_days=pl.median("gap"))
    )
    return (
        began.select("task", trial_since=since.cast(pl.Date))
        .join(kept, on="task", how="left")
        .join(ratios, on="task", how="left")
    )
