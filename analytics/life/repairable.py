"""Records of repairable systems: from ages to gaps and back, and the checks that need their order.

Each function takes rows with `group`, `system`, `time` and `failed`.
"""

from datetime import UTC, datetime

import polars as pl

from bathtub.analytics.early_failures import find_early_failures

_SYSTEM = ("group", "system")
_MICROSECONDS_A_DAY = 86_400e6


def look_like_ages(rows: pl.DataFrame) -> bool:
    """Systems fail repeatedly, and either each has one survivor row that ends it, or all times only rise."""
    time, is_end = pl.col("time"), ~pl.col("failed")
    systems = rows.group_by(_SYSTEM).agg(
        steps=pl.len() - 1,
        is_ended=(is_end.sum() == 1) & (time.filter(is_end).max() == time.max()),
        rises=(time.diff() >= 0).all(),
    )
    is_clear = pl.col("is_ended").all() | pl.col("rises").all()
    return bool(systems.select(is_clear & (pl.col("steps").sum() >= 5)).item())


def gaps_of(ages: pl.DataFrame) -> pl.DataFrame:
    """The times between failures. Failures of one system at one age count once, since a life is never 0."""
    gap = pl.col("time") - pl.col("time").shift(fill_value=0).over(_SYSTEM)
    in_order = ages.sort(pl.int_range(pl.len()).min().over("group"), "system", "time", ~pl.col("failed"))
    return in_order.with_columns(time=gap).filter((pl.col("time") > 0) | ~pl.col("failed"))


def ages_of(gaps: pl.DataFrame) -> pl.DataFrame:
    """From gaps in their order. A survivor before a system's last row adds service, but does not end it."""
    is_last = pl.struct(*_SYSTEM).is_last_distinct()
    return gaps.with_columns(pl.col("time").cum_sum().over(_SYSTEM)).filter(pl.col("failed") | is_last)


def early_repeats(gaps: pl.DataFrame, resolution: float, confidence: float) -> pl.DataFrame:
    """The nightly test for early failures after repairs, on a made-up calendar: a row for each group."""
    day = resolution or pl.col("time").mean().over("group").clip(lower_bound=1e-300) / 60
    after_failure = pl.col("failed").shift(fill_value=False).over(_SYSTEM)

    def instant(age: pl.Expr) -> pl.Expr:
        return pl.lit(datetime(2000, 1, 1, tzinfo=UTC)) + pl.duration(
            microseconds=(age / day * _MICROSECONDS_A_DAY).round()
        )

    age = pl.col("time").cum_sum().over(_SYSTEM)
    intervals = gaps.sort(_SYSTEM, maintain_order=True).select(
        equipment_class="group",
        failure_mode=pl.lit("failure"),
        asset_id=pl.concat_str(_SYSTEM, separator="\t"),
        position=pl.lit(None, pl.String),
        starts_at=instant(age - pl.col("time")),
        ends_at=instant(age),
        duration="time",
        unit=pl.lit("units"),
        resolution=pl.lit(resolution, pl.Float64),
        is_failure="failed",
        started_by=pl.when(after_failure).then(pl.lit("repair")).otherwise(pl.lit("installation")),
    )
    flags = find_early_failures(intervals, same_fault_hours=0, confidence=confidence)
    return flags.select(
        pl.col("verdict", "p_value", "window").name.prefix("early_failure_"),
        pl.col("early_share").alias("early_failure_share"),
        group="equipment_class",
    )
