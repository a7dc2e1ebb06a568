"""The service that assets share with others of their class, year by year."""

import polars as pl

from bathtub.analytics.losses.sums import known_sum

_CLASS, _ASSET = "equipment_class", ("equipment_class", "asset_id")
_ENOUGH_GAPS, _LONG_WAIT = 10, 20
_AT, _FROM, _TO = pl.col("at"), pl.col("starts_at"), pl.col("ends_at")


def shared_service(intervals: pl.DataFrame) -> pl.DataFrame:
    """Each asset's sums for each `period`: a calendar year, or the part of it with two or more assets in service.

    `intervals` are rows of `tbf` for any mode, with the `total` cost and the `downtime_hours` of the failure
    that ends each. An interval gives its service to the periods in proportion to its time in each.
    """
    windows = intervals.group_by(_ASSET).agg(_FROM.min(), _TO.max())
    periods = _periods(windows)
    years = _cut(windows, periods).select(*_ASSET, "period", years=pl.col("days") / 365.25)
    has_failed = pl.col("is_failure") & (pl.col("period") == pl.col("last"))
    whole = (_TO - _FROM).dt.total_days(fractional=True)
    cost = pl.when(has_failed).then("total")
    return (
        _cut(intervals, periods)
        .with_columns(
            exposure=pl.col("duration") * (pl.col("days") / whole).fill_nan(1),
            failures=has_failed,
            known=cost.is_not_null(),
            cost=cost.fill_null(0),
            squares=cost.fill_null(0) ** 2,
            downtime_hours=pl.when(has_failed).then("downtime_hours"),
        )
        .group_by(*_ASSET, "period")
        .agg(pl.sum("failures", "known"), known_sum("exposure", "cost", "squares", "downtime_hours"))
        .join(years, on=[*_ASSET, "period"], how="left")
    )


def is_long_wait() -> pl.Expr:
    """True on an asset's first interval if it is over twenty times the mean of ten or more later ones.

    Chance gives that less than once in 50,000. A peer that had yet to arrive would make any asset look bad.
    """
    duration, later = pl.col("duration"), pl.len().over("asset_id") - 1
    mean = (duration.sum().over("asset_id") - duration) / later
    return (pl.col("sequence") == 1) & (later >= _ENOUGH_GAPS) & (duration > _LONG_WAIT * mean)


def _periods(windows: pl.DataFrame) -> pl.DataFrame:
    """A class's time is cut at each new year, and wherever an asset gains its first peer or loses its last."""
    new_years = pl.datetime_ranges(_FROM.min().dt.truncate("1y"), _TO.max(), "1y").first()
    marks = pl.concat(
        [
            windows.select(_CLASS, at=_FROM, joins=1, is_new_year=False),
            windows.select(_CLASS, at=_TO, joins=-1, is_new_year=False),
            windows.group_by(_CLASS).agg(at=new_years).explode("at").with_columns(joins=0, is_new_year=True),
        ]
    )
    is_shared = pl.col("is_shared")
    return (
        marks.group_by(_CLASS, "at")
        .agg(pl.sum("joins"), pl.any("is_new_year"))
        .sort(_CLASS, "at")
        .with_columns(is_shared=pl.col("joins").cum_sum() > 1)
        .filter(pl.col("is_new_year") | (is_shared != is_shared.shift()))
        .select(_CLASS, "at", "is_shared", until=_AT.shift(-1))
        .with_row_index("period")
    )


def _cut(spans: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """A row for each span and shared period that it touches, with its `days` there and its `last` period."""
    cuts = periods.sort("at")
    for name, instant, at_a_cut in (("first", "starts_at", True), ("last", "ends_at", False)):
        spans = spans.sort(instant).join_asof(
            cuts.select(_CLASS, _AT.alias(instant), pl.col("period").alias(name)),
            on=instant,
            by=_CLASS,
            allow_exact_matches=at_a_cut,
            check_sortedness=False,
        )
    inside = pl.min_horizontal(_TO, "until") - pl.max_horizontal(_FROM, _AT)
    return (
        spans.with_columns(last=pl.max_horizontal("first", "last"))
        .with_columns(period=pl.int_ranges("first", pl.col("last") + 1, dtype=pl.UInt32))
        .explode("period")
        .join(periods.filter("is_shared").drop(_CLASS), on="period")
        .with_columns(days=inside.dt.total_days(fractional=True))
    )
