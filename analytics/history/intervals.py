"""Intervals of service: the gaps between the marks of each series."""

import polars as pl

from bathtub.analytics.history.coverage import within_coverage
from bathtub.analytics.history.renewals import BEGINNING, ENDING
from bathtub.analytics.names import GROUP
from bathtub.analytics.ordering import ends_run


def service_intervals(
    series: pl.DataFrame, marks: pl.DataFrame, observation: pl.DataFrame, gaps: pl.DataFrame
) -> pl.DataFrame:
    """One interval before each mark and one after the last, in order within each series.

    The first has a known age only where the asset was installed while watched. The last is censored by the end
    of observation, and is left out where the asset is still down. One that meets a gap in the exports is censored
    there, and goes on after it at an unknown age.
    """
    ending = pl.when(to_reason="removed").then(pl.lit("removal", ENDING))
    beginning = pl.when(from_reason="installed").then(pl.lit("installation", BEGINNING))
    windows = observation.select(
        "observed_from",
        "observed_to",
        started_by=beginning.otherwise(pl.lit("unknown", BEGINNING)),
        ended_by=ending.otherwise(pl.lit("end_of_observation", ENDING)),
    )[series["asset"]].with_columns(series["series"])
    marks = marks.sort(
        "series", "begins", pl.col("ended_by") == "move", "ends", "job_id", maintain_order=True
    )

    def by_series(*frames: pl.DataFrame) -> pl.DataFrame:
        return pl.concat(frames, how="diagonal").sort("series", maintain_order=True)

    starts = by_series(
        windows.select("series", "started_by", starts_at="observed_from"),
        marks.select(
            *("series", "started_by", "comes_from", "left_at", "is_new", "is_open"),
            starts_at="ends",
            start_job_id="job_id",
        ),
    )
    ends = by_series(
        marks.select("series", "ended_by", "moved_at", ends_at="begins", end_job_id="job_id"),
        windows.select("series", "ended_by", ends_at="observed_to"),
    )
    is_still_down = ends_run("series") & pl.col("is_open").fill_null(False)
    intervals = starts.hstack(ends.drop("series")).filter(~is_still_down).drop("is_open")
    if gaps.height:
        intervals = _cut_at(intervals.with_columns(starts_at=pl.min_horizontal("starts_at", "ends_at")), gaps)
    as_new = ~pl.col("started_by").is_in(["unknown", "move"]) | pl.col("is_new")
    return intervals.with_columns(
        *series.select(*GROUP, "asset_id", "position")[intervals["series"]],
        sequence=pl.col("series").cum_count().over("series"),
        starts_at=pl.min_horizontal("starts_at", "ends_at"),
        entry_age=pl.when(as_new).then(0.0),
        is_failure=pl.col("ended_by") == "failure",
    )


def _cut_at(intervals: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    follows, precedes = pl.col("follows_gap"), pl.col("precedes_gap")
    return within_coverage(intervals, gaps, "starts_at", "ends_at").with_columns(
        pl.when(~follows).then(pl.col("start_job_id", "comes_from", "left_at", "is_new")),
        pl.when(~precedes).then(pl.col("end_job_id", "moved_at")),
        started_by=pl.when(follows).then(pl.lit("unknown", BEGINNING)).otherwise("started_by"),
        ended_by=pl.when(precedes).then(pl.lit("gap", ENDING)).otherwise("ended_by"),
    )
