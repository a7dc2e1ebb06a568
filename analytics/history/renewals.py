"""What renews what: the marks that end one interval of service and begin the next.

A mark lies on a series (an asset, mode and position), from `begins` to `ends`.
"""

import polars as pl

from bathtub.analytics.history.failure_events import SERIES
from bathtub.analytics.history.spans import with_clusters
from bathtub.analytics.names import GROUP
from bathtub.analytics.ordering import ends_run, starts_run

MARK = ("series", "begins", "ends", "job_id", "ended_by", "started_by")
_ENDINGS = {
    "failure": "repair",
    "on_condition": "on_condition",
    "other_failure": "other_repair",
    "preventive": "preventive",
    "move": "move",
}
"""What ends an interval, in order of precedence, and what the next is then started by."""
ENDING = pl.Enum([*_ENDINGS, "removal", "end_of_observation", "gap"])
BEGINNING = pl.Enum([*_ENDINGS.values(), "installation", "unknown"])
_PRECEDENCE = pl.col("ended_by").to_physical()


def service_series(events: pl.DataFrame, modes: pl.DataFrame, observation: pl.DataFrame) -> pl.DataFrame:
    """A series for each asset, and each of its class's `modes` and their positions.

    Failures that name no position, in a mode whose others do, form a series only on the assets that have them.
    Series are numbered in order of class, mode, `asset` (the row of `observation`) and position.
    """
    modes = modes.sort(GROUP).with_columns(group=pl.struct(GROUP).rle_id())
    assets = observation.select("equipment_class", "asset_id").with_row_index("asset")
    placed = modes.drop_nulls("position").select(*GROUP, "group", "component").unique()
    unplaced = (
        events.select(*GROUP, "asset_id")
        .filter(events["position"].is_null())
        .join(placed, on=GROUP)
        .unique()
        .join(assets.drop("equipment_class"), on="asset_id")
    )
    series = pl.concat([modes.join(assets, on="equipment_class"), unplaced], how="diagonal")
    return series.sort("group", "asset", "position").drop("group").with_row_index("series")


def renewal_marks(
    series: pl.DataFrame, events: pl.DataFrame, work: pl.DataFrame, any_mode: str
) -> pl.DataFrame:
    """Each series' own failures, and the `work` that renews it, with overlaps resolved.

    `work` has a `kind` (preventive, on_condition or other_failure) and `renews` its own mode, its component or
    the asset. The rows of any mode end only at a failure or at a renewal of the whole asset.
    """
    failures = (
        events.select(*SERIES, "begins", "ends", "job_id")
        .join(series.select(*SERIES, "series"), on=SERIES, nulls_equal=True)
        .select("series", "begins", "ends", "job_id", ended_by=pl.lit("failure", ENDING))
    )
    targets = series.select(
        "series", "asset_id", own_mode="failure_mode", own_part="component", own_position="position"
    )
    of_modes = targets.filter(pl.col("own_mode") != any_mode)
    in_place = (pl.col("position") == pl.col("own_position")).fill_null(True)
    reached = [
        work.filter(renews="asset").join(targets, on="asset_id"),
        work.filter(renews="component")
        .join(of_modes, left_on=["asset_id", "component"], right_on=["asset_id", "own_part"])
        .filter(in_place),
        work.filter(pl.col("renews") != "asset", pl.col("kind") != "other_failure")
        .join(
            of_modes, left_on=["asset_id", "failure_mode"], right_on=["asset_id", "own_mode"], coalesce=False
        )
        .filter(in_place),
    ]
    # Only the mode that was found failing was caught early; the others were merely renewed with it.
    bystander = (pl.col("kind") == "on_condition") & pl.col("failure_mode").ne_missing(pl.col("own_mode"))
    ended_by = pl.when(bystander).then(pl.lit("preventive", ENDING)).otherwise("kind")
    renewals = [each.select("series", "begins", "ends", "job_id", ended_by=ended_by) for each in reached]
    marks = _without_overlaps(pl.concat([failures, *renewals]))
    started_by = pl.lit(pl.Series(_ENDINGS.values(), dtype=BEGINNING)).gather(_PRECEDENCE)
    return marks.with_columns(started_by=started_by).select(MARK)


def _without_overlaps(marks: pl.DataFrame) -> pl.DataFrame:
    """Work done during a repair is part of it, and renewals that overlap are one.

    Work that goes on for over a day after the last repair within it renews the item again when it ends.
    """
    clustered = with_clusters(marks.with_columns(reaches=pl.col("ends")), "ended_by", "job_id")
    alone = starts_run("cluster") & ends_run("cluster")
    shared = clustered.filter(~alone)
    is_failure = pl.col("ended_by") == "failure"
    merged = (
        shared.group_by("cluster")
        .agg(
            pl.col("series", "begins").first(),
            pl.col("ends").max(),
            pl.col("job_id", "ended_by")
            .filter(~is_failure)
            .get(_PRECEDENCE.filter(~is_failure).arg_min(), null_on_oob=True),
            repaired=pl.col("ends").filter(is_failure).max(),
        )
        .filter(pl.col("repaired").is_null() | (pl.col("ends") - pl.col("repaired") > pl.duration(days=1)))
        .with_columns(begins=pl.when(pl.col("repaired").is_null()).then("begins").otherwise("ends"))
    )
    kept = clustered.lazy().filter(alone | is_failure).select(marks.columns).collect()
    return pl.concat([kept, merged.select(marks.columns)])
