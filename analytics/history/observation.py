"""The span over which each asset was watched."""

from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.history.spans import job_end, local_midnight
from bathtub.analytics.time_states.silence import gaps_by_asset, is_silence
from bathtub.analytics.time_states.stale_cards import with_stale_cards_closed


def observation_windows(
    assets: pl.DataFrame,
    jobs: pl.LazyFrame,
    signs_of_life: pl.LazyFrame,
    *,
    first_at: datetime,
    as_of: datetime,
    rule: str,
    time_zone: str,
) -> pl.DataFrame:
    """Each asset's `observed_from` and `observed_to`, with the reason for each.

    `assets` says which are `date_only`, and gives the row of `class_spans` for their class.
    Under the rule "auto" its dates stand in for the log's own ends, where the register gives no date.

    A retired asset that stays in the data adds a long false survivor. So under the rule "auto", an asset with
    no register dates and ten or more gaps between its jobs, that is silent for over three times the longest,
    is watched only up to its last job; likewise at the start. `signs_of_life` (asset_id, at), such as starts
    and meter readings, break a silence. A window always holds all of its asset's jobs.
    """
    ends = pl.when("is_open").then(as_of).otherwise(job_end().clip(upper_bound=as_of))
    own = gaps_by_asset(
        with_stale_cards_closed(jobs).with_columns(ends=ends),
        "occurred_at",
        first_job=pl.min("occurred_at"),
        last_job=pl.max("ends"),
        last_begun=pl.max("occurred_at"),
    )
    signs = signs_of_life.group_by("asset_id").agg(
        first_sign=pl.col("at").min(), last_sign=pl.col("at").max()
    )

    first_seen, last_seen = (
        pl.min_horizontal("first_job", "first_sign"),
        pl.max_horizontal("last_job", "last_sign"),
    )
    installed, removed = pl.col("installed_at"), pl.col("removed_at")
    may_be_silent = pl.lit(rule == "auto") & installed.is_null() & removed.is_null()
    by_own_jobs = pl.lit(rule == "own_jobs") & pl.col("first_job").is_not_null()
    # Extracts are cut by whole days, so one holds all that happened in the hours before its first job too.
    eve = first_at - timedelta(days=1)
    opens = pl.min_horizontal(pl.lit(first_at), pl.when(pl.col("first_sign") > eve).then("first_sign"))
    # An asset that the register or its own records place outside its class's span does not share it.
    arrived = pl.when(pl.lit(rule == "auto") & installed.is_null()).then("arrived_at")
    arrived = pl.when((removed > arrived).fill_null(True), (first_seen >= arrived).fill_null(True)).then(
        arrived
    )
    retired = pl.when(pl.lit(rule == "auto") & removed.is_null()).then("retired_at")
    last_record = pl.max_horizontal("last_begun", "last_sign")
    retired = pl.when((installed < retired).fill_null(True), (last_record <= retired).fill_null(True)).then(
        retired
    )
    start = (
        pl.when((installed > eve) & (pl.col("first_job") < installed))
        .then(_edge("first_job", "own_jobs"))
        .when(installed > eve)
        .then(_edge(installed, "installed"))
        .when(by_own_jobs & installed.is_null())
        .then(_edge("first_job", "own_jobs"))
        .when(may_be_silent & is_silence(first_seen - pl.col("first_record_at").fill_null(first_at)))
        .then(_edge(first_seen, "silent"))
        .when(arrived.is_not_null())
        .then(_edge(arrived, "silent"))
        .otherwise(_edge(opens, "extract"))
    )
    end = (
        pl.when(removed <= as_of)
        .then(_edge(pl.max_horizontal(removed, "last_job"), "removed"))
        .when(by_own_jobs & removed.is_null())
        .then(_edge("last_job", "own_jobs"))
        .when(may_be_silent & is_silence(pl.col("last_record_at").fill_null(as_of) - last_seen))
        .then(_edge(last_seen, "silent"))
        .when(retired.is_not_null() & ~pl.col("has_lapsed") & (last_seen < as_of).fill_null(True))
        .then(_edge(pl.max_horizontal(retired, last_seen), "silent"))
        .otherwise(_edge(pl.lit(as_of), "extract"))
    )
    observed_from = start.struct.field("at")
    return (
        assets.lazy()
        .join(own.lazy(), on="asset_id", how="left")
        .join(signs, on="asset_id", how="left")
        .select(
            "asset_id",
            "equipment_class",
            "date_only",
            observed_from=pl.when("date_only")
            .then(local_midnight(observed_from, time_zone))
            .otherwise(observed_from),
            observed_to=end.struct.field("at"),
            from_reason=start.struct.field("reason"),
            to_reason=end.struct.field("reason"),
            outside_register=(pl.col("first_job") < installed)
            | (pl.col("last_job") - removed > pl.duration(days=1)),
        )
        .filter(pl.col("observed_to") >= pl.col("observed_from"))
        .collect()
    )


def _edge(at: pl.Expr | str, reason: str) -> pl.Expr:
    instant = pl.col(at) if isinstance(at, str) else at
    return pl.struct(at=instant.cast(pl.Datetime("us", "UTC")), reason=pl.lit(reason))
