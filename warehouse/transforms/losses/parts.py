"""Spare parts, and their use by class and mode."""

import polars as pl

from bathtub.analytics.fleet.clock import YEAR
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import FAILURE_TYPES, GROUP
from bathtub.data_contracts.tables.parts import PART_ISSUES, PARTS_USAGE
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step

_FEWEST_DAYS_OF_ISSUES = 10
"""With issues on fewer days than this, they cannot show what time the file covers."""
_SHORTEST_RECORD_DAYS = 28


@step(PART_ISSUES, reads=("time_zone",))
def part_issues(parts: pl.LazyFrame, jobs: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    """Plant-wide, since a row of parts.csv names no asset until it has met its job."""
    if parts.head(1).collect().is_empty():
        return PART_ISSUES.empty()
    listed = last_given(parts, "unit_cost").rename({"unit_cost": "listed"})
    quantity = pl.col("quantity").fill_null(1)
    facts = jobs.select(
        *("job_id", "asset_id", *GROUP),
        day=pl.col("occurred_at").dt.convert_time_zone(settings.time_zone).dt.date(),
        is_failure=pl.col("job_type").is_in(FAILURE_TYPES),
    )
    return (
        parts.with_row_index("row")
        .join(listed, on="part", how="left", maintain_order="left")
        .select(
            "row",
            "part",
            quantity,
            job_id=_known_job_id(parts, jobs),
            cost=pl.coalesce("cost", quantity * pl.coalesce("unit_cost", "listed")),
        )
        .join(facts, on="job_id", maintain_order="left")
        .with_columns(is_first=pl.struct("job_id", "part").is_first_distinct())
        .collect()
    )


def _known_job_id(parts: pl.LazyFrame, jobs: pl.LazyFrame) -> pl.Expr:
    """`job_id` as the jobs have it. The stores often write one without its leading zeros, or with them."""
    job_id = pl.col("job_id")
    bare = job_id.str.to_lowercase().str.strip_chars_start("0").alias("bare")
    strays = parts.select(job_id).drop_nulls().join(jobs, on="job_id", how="anti").unique().collect()
    if strays.is_empty():
        return job_id
    twins = (
        jobs.select(bare, known=job_id)
        .join(strays.lazy().with_columns(bare), on="bare")
        .filter(job_id.is_unique())
        .collect()
    )
    return job_id.replace(twins["job_id"], twins["known"])


@step(PARTS_USAGE)
def parts_usage(
    parts: pl.LazyFrame, part_issues: pl.LazyFrame, data_span: pl.DataFrame, notices: Notices
) -> pl.DataFrame:
    if parts.head(1).collect().is_empty():
        return PARTS_USAGE.empty()
    _note_strays(parts, part_issues, notices)
    days = days_covered(part_issues, data_span)
    usage = (
        part_issues.with_columns(quantity_in_failures=pl.col("quantity") * pl.col("is_failure"))
        .group_by(*GROUP, "part")
        .agg(known_sum("cost", "quantity", "quantity_in_failures"), jobs=pl.col("is_first").sum())
        .collect(engine="streaming")
    )
    return usage.with_columns(quantity_per_year=pl.col("quantity") * YEAR / pl.lit(days, pl.Float64))


def last_given(parts: pl.LazyFrame, *columns: str) -> pl.LazyFrame:
    return parts.group_by("part").agg(pl.col(*columns).last(ignore_nulls=True))


def _note_strays(parts: pl.LazyFrame, issues: pl.LazyFrame, notices: Notices) -> None:
    is_known = pl.col("row").is_in(issues.select("row").collect().to_series().implode())
    strays = (
        parts.with_row_index("row")
        .filter(~is_known, pl.col("job_id").is_not_null() | (pl.col("quantity") != 0))
        .select("job_id")
        .collect(engine="streaming")["job_id"]
    )
    if strays.count():
        notices.warn(
            "parts",
            f"{strays.count():,} row(s) of parts.csv name jobs that are not among the jobs, so the use of parts "
            f"is understated: {some_of(strays.drop_nulls().unique().sort())}. Check the ids, or load their extract.",
        )
    if strays.null_count():
        notices.warn(
            "parts",
            f"{strays.null_count():,} row(s) of parts.csv have a quantity and no job_id, and count as no use. "
            "Give the job or, if it is the stock held, call the column in_stock.",
        )


def days_covered(issues: pl.LazyFrame, data_span: pl.DataFrame) -> float | None:
    """The time that parts.csv covers, which may be less than the jobs do; None if too short for a rate.

    The range of n days of issues falls short of it by the factor (n − 1)/(n + 1), on average.
    """
    days: float = (data_span["as_of"].item() - data_span["first_at"].item()).total_seconds() / 86_400
    seen = issues.select(pl.col("day").unique()).collect(engine="streaming")["day"].sort()
    if (count := len(seen)) >= _FEWEST_DAYS_OF_ISSUES:
        days = min(days, (seen[-1] - seen[0]).days * (count + 1) / (count - 1))
    return days if days >= _SHORTEST_RECORD_DAYS else None
