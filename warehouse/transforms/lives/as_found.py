"""The condition in which planned jobs found their items, as evidence of life."""

import polars as pl

from bathtub.analytics.history.clock import days_of
from bathtub.data_contracts.settings.schedule import Schedule
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP

ENDED_LIFE = (*GROUP, "asset_id", "end_job_id")
_REPAIRED_WITHIN_DAYS = 30


def says(words: list[str]) -> pl.Expr:
    """Whether `as_found` has one of these words, and does not deny it as in "not seized"."""
    text = pl.col("as_found").str.to_lowercase()
    pattern = "|".join(pl.escape_regex(word.lower()) for word in words if word.strip())
    if not pattern:
        return pl.lit(False)
    affirmed = text.str.replace_all(rf"\b(not|no|never|non|nothing)[\s-]+(\w+\s+)?({pattern})\b", "")
    return affirmed.str.contains(rf"\b({pattern})\b").fill_null(False)


def with_findings(lives: pl.DataFrame, jobs: pl.LazyFrame, options: Schedule) -> pl.DataFrame:
    """Turn survivors that a planned renewal found failed, or failing, into failures.

    One found failed had failed at some age before. One found failing would have done so before it was twice as
    old, which is when the next job would have come. A job that ended several modes and names none of them
    counts against the one that fails most.
    """
    found = (
        jobs.filter(pl.col("as_found").is_not_null(), pl.col("renews").is_not_null())
        .select(
            end_job_id="job_id",
            job_mode="failure_mode",
            was_failed=says(options.found_failed),
            was_failing=says(options.found_failing),
        )
        .filter(pl.col("was_failed") | pl.col("was_failing"))
        .collect()
    )
    if found.is_empty():
        return lives
    mode, is_whole = pl.col("failure_mode"), pl.col("failure_mode") == ALL_MODES
    rows = lives.with_row_index().with_columns(mode_failures=pl.col("failed").sum().over(GROUP))
    likeliest = mode.sort_by(
        is_whole, mode.ne_missing(pl.col("job_mode")), -pl.col("mode_failures").cast(pl.Int64), mode
    )
    blamed = (
        rows.join(found, on="end_job_id")
        .filter(is_whole | (mode == likeliest.first().over("end_job_id")))
        .filter(~pl.col("failed"), ~pl.col("steady_state"), pl.col("time") > pl.col("entry"))
        .select(
            "index",
            failed=True,
            time=pl.when("was_failed").then("entry").otherwise("time"),
            time_upper=pl.when("was_failed").then("time").otherwise(2 * pl.col("time")),
        )
    )
    return rows.update(blamed, on="index").sort("index").select(lives.columns)


def failed_at_renewals(lives: pl.LazyFrame, marks: pl.DataFrame) -> pl.DataFrame:
    """The lives that a planned renewal ended, and that the fits take as failures."""
    planned = marks.lazy().filter(ended_by="preventive").select(*GROUP, "asset_id", end_job_id="job_id")
    return (
        lives.filter("failed", pl.col("time_upper").is_not_null())
        .select(ENDED_LIFE)
        .join(planned, on=ENDED_LIFE, how="semi")
        .collect()
    )


def found_at_tests(inspected: pl.DataFrame, failure_events: pl.LazyFrame, options: Schedule) -> pl.DataFrame:
    """How many of each group's inspections found it failed, with no repair of that mode to count the failure."""
    failed = inspected.filter(says(options.found_failed)).lazy()
    repairs = failure_events.select("asset_id", "failure_mode", repaired=days_of(pl.col("occurred_at")))
    lag = pl.col("repaired") - pl.col("day")
    counted = failed.join(repairs, on=["asset_id", "failure_mode"]).filter(
        lag.is_between(-1, _REPAIRED_WITHIN_DAYS)
    )
    uncounted = failed.join(counted, on=["job_id", "failure_mode"], how="anti")
    return uncounted.group_by(GROUP).len("found_testing").collect()
