"""Many assets stopping at once: a power cut or a trip, and no failure of each."""

from datetime import timedelta

import polars as pl
from scipy.special import gammainc

_FALSE_EVENTS_PER_LOG = 0.01
_MINUTES_A_DAY = 1440

_AT = pl.col("occurred_at")


def common_cause_jobs(
    repairs: pl.LazyFrame, fewest_assets: int, seconds_apart: float, time_zone: str
) -> pl.DataFrame:
    """The repairs (job_id, asset_id, occurred_at, date_only) that belong to such a stop, with its `assets`.

    A stop goes on while each repair follows the last within `seconds_apart`, and all get the first's time.
    Shared times are more often an artefact. So a stop does not count where only the date is known, where its
    time of day is a default (it recurs on far more days than the average minute does), or where so many
    failures at once are likely by chance somewhere in a log this dense.
    """
    timed = repairs.filter(~pl.col("date_only")).select("job_id", "asset_id", "occurred_at")
    # Numbers for names keep this small where nearly every repair has an instant of its own.
    stops = timed.select(_AT, pl.col("asset_id").hash()).collect(engine="streaming").sort(_AT)
    if stops.is_empty():
        return timed.with_columns(assets=0).collect()
    is_first = (_AT.diff() > timedelta(seconds=seconds_apart)).fill_null(True)
    stops = stops.with_columns(began_at=pl.when(is_first).then(_AT).forward_fill())
    events = _beyond_chance(stops, fewest_assets, time_zone)
    instants = stops.join(events, on="began_at").select(_AT, "began_at", "assets").unique()
    return (
        timed.filter(_AT.is_in(instants["occurred_at"].implode()))
        .collect(engine="streaming")
        .join(instants, on="occurred_at")
        .select("job_id", "asset_id", "assets", occurred_at="began_at")
    )


def _beyond_chance(stops: pl.DataFrame, fewest_assets: int, time_zone: str) -> pl.DataFrame:
    began, assets = pl.col("began_at"), pl.col("assets")
    local = began.dt.convert_time_zone(time_zone)
    bunches = (
        stops.unique(["began_at", "asset_id"], keep="last")
        .group_by(began)
        .agg(_AT.max(), assets=pl.len())
        .with_columns(minute=local.dt.hour().cast(pl.Int16) * 60 + local.dt.minute())
    )
    days = (began.max() - began.min()).dt.total_days() + 1
    by_minute = bunches.height / _MINUTES_A_DAY
    usual = pl.max_horizontal(
        assets.sum().over("minute") - assets, stops["occurred_at"].n_unique() / _MINUTES_A_DAY
    )
    crowded = bunches.with_columns(
        other_days=pl.len().over("minute") - 1,
        expected=usual / days * (1 + (_AT - began).dt.total_minutes(fractional=True)),
        chances=days.cast(pl.Int64) * _MINUTES_A_DAY,
    ).filter(assets >= fewest_assets, pl.col("minute") != 0, pl.col("other_days") <= 2 + 4 * by_minute)
    by_chance = (
        gammainc(crowded["assets"].to_numpy(), crowded["expected"].to_numpy()) * crowded["chances"].to_numpy()
    )
    return crowded.filter(by_chance < _FALSE_EVENTS_PER_LOG).select(began, assets)
