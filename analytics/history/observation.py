"""The span over which each asset was watched."""

from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.history.spans import job_end, local_midnight, with_stale_cards_closed

_FEWEST_GAPS = 10
_SILENCE_FACTOR = 3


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
    """Each asset's `observed_from` and `observed_to`, with the reason for each. `assets` says which are `date_only`.

    A retired asset that stays in the data adds a long false survivor. So under the rule "auto", an asset with
    no register dates and ten or more gaps between its jobs, that is silent for over three times the longest,
    is watched only up to its last job; likewise at the start. `signs_of_life` (asset_id, at), such as starts
    and meter readings, break a silence. A window always holds all of its asset's jobs.
    """
    gaps = pl.col("occurred_at").unique().sort().diff()
    own = (
        with_stale_cards_closed(jobs)
        .group_by("asset_id")
        .agg(
            first_job=pl.col("occurred_at").min(),
            last_job=pl.when("is_open").then(as_of).otherwise(job_end().clip(upper_bound=as_of)).max(),
            gaps=pl.col("occurred_at").n_unique() - 1,
            longest=gaps.max(),
        )
    )
    signs = signs_of_life.group_by("asset_id").agg(
        first_sign=pl.col("at").min(), last_sign=pl.col("at").max()
    )

    first_seen, last_seen = (
        pl.min_horizontal("first_job", "first_sign"),
        pl.max_horizontal("last_job", "last_sign"),
    )
    installed, removed = pl.col("installed_at"), pl.col("removed_at")
    may_be_silent = (
        pl.lit(rule == "auto") & (pl.col("gaps") >= _FEWEST_GAPS) & installed.is_null() & removed.is_null()
    )
    silence = pl.col("longest") * _SILENCE_FACTOR
    by_own_jobs = pl.lit(rule == "own_jobs") & pl.col("first_job").is_not_null()
    # Extracts are cut by whole days, so one holds all that happened in the hours before its first job too.
    eve = first_at - timedelta(days=1)
    opens = pl.min_horizontal(pl.lit(first_at), pl.when(pl.col("first_sign") > eve).then("first_sign"))
    start = (
        pl.when((installed > eve) & (pl.col("first_job") < installed))
        .then(_edge("first_job", "own_jobs"))
        .when(installed > eve)
        .then(_edge(installed, "installed"))
        .when(by_own_jobs & installed.is_null())
        .then(_edge("first_job", "own_jobs"))
        .when(may_be_silent & (first_seen - first_at > silence))
        .then(_edge(first_seen, "silent"))
        .otherwise(_edge(opens, "extract"))
    )
    end = (
        pl.when(removed <= as_of)
        .then(_edge(pl.max_horizontal(removed, "last_job"), "removed"))
        .when(by_own_jobs & removed.is_null())
        .then(_edge("last_job", "own_jobs"))
        .when(may_be_silent & (as_of - last_seen > silence))
        .then(_edge(last_seen, "silent"))
        .otherwise(_edge(pl.lit(as_of), "extract"))
    )
    observed_from = start.struct.field("at")
    return (
        assets.lazy()
        .join(own, on="asset_id", how="left")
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
        .sort("asset_id")
        .collect()
    )


def _edge(at: pl.Expr | str, reason: str) -> pl.Expr:
    instant = pl.col(at) if isinstance(at, str) else at
    return pl.struct(at=instant.cast(pl.Datetime("us", "UTC")), reason=pl.lit(reason))
