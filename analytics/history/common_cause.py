"""Many assets stopping at one instant: a power cut or a trip, and no failure of each."""

import polars as pl
from scipy.special import gammainc

_FALSE_EVENTS_PER_LOG = 0.01
_MINUTES_A_DAY = 1440


def common_cause_jobs(repairs: pl.LazyFrame, fewest_assets: int, time_zone: str) -> pl.DataFrame:
    """The repairs (job_id, asset_id, occurred_at, date_only) that belong to such a stop, with its `assets`.

    Shared instants are more often an artefact. So a stop does not count where only the date is known, where its
    time of day is a default (it recurs on far more days than the average minute does), or where so many
    failures at once are likely by chance somewhere in a log this dense.
    """
    timed = repairs.filter(~pl.col("date_only")).select("job_id", "asset_id", "occurred_at")
    clock = pl.col("occurred_at").dt.convert_time_zone(time_zone).dt.time()
    # Numbers for names keep this small where nearly every repair has an instant of its own.
    stops = timed.select("occurred_at", pl.col("asset_id").hash()).collect(engine="streaming")
    instants = stops.unique().group_by("occurred_at").agg(assets=pl.len()).with_columns(clock=clock)
    if instants.is_empty():
        return timed.with_columns(assets=0).collect()
    days = (pl.col("occurred_at").max() - pl.col("occurred_at").min()).dt.total_days() + 1
    by_minute = instants.height / _MINUTES_A_DAY
    crowded = instants.with_columns(
        other_days=pl.len().over("clock") - 1,
        expected=pl.max_horizontal(pl.col("assets").sum().over("clock") - pl.col("assets"), by_minute) / days,
        chances=days.cast(pl.Int64) * _MINUTES_A_DAY,
    ).filter(
        pl.col("assets") >= fewest_assets,
        pl.col("clock") != pl.time(0),
        pl.col("other_days") <= 2 + 4 * by_minute,
    )
    by_chance = (
        gammainc(crowded["assets"].to_numpy(), crowded["expected"].to_numpy()) * crowded["chances"].to_numpy()
    )
    events = crowded.filter(by_chance < _FALSE_EVENTS_PER_LOG).select("occurred_at", "assets")
    at_an_event = pl.col("occurred_at").is_in(events["occurred_at"].implode())
    return timed.filter(at_an_event).collect(engine="streaming").join(events, on="occurred_at")
