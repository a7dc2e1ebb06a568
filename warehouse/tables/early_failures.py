"""The early-failure verdicts, with their cost and the job cards behind them."""

import numpy as np
import polars as pl

from bathtub.analytics.early_failures import (
    EarlyFailures,
    count_repeated_overhauls,
    find_early_failures,
    split_early_failures,
)
from bathtub.analytics.history.spans import job_end
from bathtub.analytics.life import fit_life
from bathtub.analytics.recurrence.segments import ratio, sum_by
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.early_failures import (
    EARLY_FAILURE_FLAGS,
    EARLY_FAILURE_PAIRS,
    EARLY_FAILURE_SPLITS,
    REPEATED_OVERHAULS,
)
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

_TEST = (*GROUP, "after_work")


@step(EARLY_FAILURE_FLAGS, EARLY_FAILURE_PAIRS, EARLY_FAILURE_SPLITS, REPEATED_OVERHAULS)
def early_failure_flags(
    tbf: pl.LazyFrame, jobs: pl.LazyFrame, failure_costs: pl.LazyFrame, settings: Settings, notices: Notices
) -> tuple[pl.DataFrame, ...]:
    overhauls = _repeated_overhauls(jobs, settings)
    planned = jobs.filter(job_type="planned_repair").select("job_id").collect().to_series()
    is_planned = pl.col("end_job_id").is_in(planned.implode()).fill_null(False)
    intervals = tbf.drop("sequence", "ended_by", "entry_age").with_columns(is_planned=is_planned).collect()
    if intervals.is_empty():
        return (
            EARLY_FAILURE_FLAGS.empty(),
            EARLY_FAILURE_PAIRS.empty(),
            EARLY_FAILURE_SPLITS.empty(),
            overhauls,
        )

    found = find_early_failures(
        intervals,
        time_zone=settings.time_zone,
        window_share=settings.early_failures.window_share,
        same_fault_hours=settings.early_failures.same_fault_hours,
        false_discovery_rate=settings.early_failures.false_discovery_rate,
        confidence=settings.analysis.confidence,
    )
    pairs = _pairs(found, intervals, jobs)
    flags = _with_shape(_with_costs(found.flags, pairs, failure_costs), found.outcomes, intervals)
    return flags, pairs, _splits(found, intervals, jobs, settings, notices), overhauls


def _cases(found: EarlyFailures, intervals: pl.DataFrame, chosen: pl.Expr) -> pl.DataFrame:
    """The chosen outcomes, each with its interval and its verdict."""
    outcomes = found.outcomes.with_columns(
        found.flags.select("after_work", "verdict")[found.outcomes["flag"]]
    )
    outcomes = outcomes.filter(chosen)
    return outcomes.hstack(intervals[outcomes["row"]])


def _pairs(found: EarlyFailures, intervals: pl.DataFrame, jobs: pl.LazyFrame) -> pl.DataFrame:
    pairs = _cases(found, intervals, pl.col("is_early") & (pl.col("verdict") != "clear")).rename(
        {
            "start_job_id": "work_job_id",
            "starts_at": "returned_at",
            "end_job_id": "failure_job_id",
            "ends_at": "failed_at",
            "duration": "gap",
        }
    )
    named = pl.concat([pairs["work_job_id"], pairs["failure_job_id"]]).implode()
    texts = jobs.select("job_id", "description").filter(pl.col("job_id").is_in(named)).collect()
    for side in ("work", "failure"):
        text = texts.select(pl.all().name.prefix(f"{side}_"))
        pairs = pairs.join(text, on=f"{side}_job_id", how="left", maintain_order="left")
    return pairs


def _with_costs(flags: pl.DataFrame, pairs: pl.DataFrame, failure_costs: pl.LazyFrame) -> pl.DataFrame:
    """An excess failure costs what the group's early failures cost, which is often less than the others."""
    costs = failure_costs.select(*GROUP, "total", failure_job_id="job_id").drop_nulls("total")
    early = pairs.lazy().filter(verdict="flagged").select(*GROUP, "failure_job_id", "flag")
    costed = early.join(costs, on=[*GROUP, "failure_job_id"], maintain_order="left").collect()
    flag, total = costed["flag"].to_numpy(), costed["total"].to_numpy()
    each = ratio(sum_by(flag, total, flags.height), sum_by(flag, None, flags.height))
    yearly = pl.col("excess_per_year") * pl.Series(np.maximum(each, 0), nan_to_null=True)
    return flags.with_columns(
        cost_per_year=yearly,
        cost_per_year_lower=yearly * pl.col("early_share_lower") / pl.col("early_share"),
        cost_per_year_upper=yearly * pl.col("early_share_upper") / pl.col("early_share"),
    )


def _with_shape(flags: pl.DataFrame, outcomes: pl.DataFrame, intervals: pl.DataFrame) -> pl.DataFrame:
    """The thesis's own sign: a Weibull shape below 1 in the lives that follow the work."""
    lives = intervals.select("duration", "is_failure", "resolution", "start_known")[outcomes["row"]]
    was_tested = flags["p_value"].is_not_null().gather(outcomes["flag"])
    lives = lives.with_columns(outcomes["flag"]).filter("start_known", was_tested)
    shapes = pl.repeat(None, flags.height, dtype=pl.Float64, eager=True)
    if lives.height:
        fits = fit_life(
            lives["duration"],
            lives["is_failure"],
            group=lives["flag"],
            resolution=lives["resolution"],
            bounds="wald",
        )
        shapes = shapes.scatter(fits["group"], fits["shape"])
    return flags.with_columns(shape=shapes, shape_below_one=shapes < 1)


def _splits(
    found: EarlyFailures, intervals: pl.DataFrame, jobs: pl.LazyFrame, settings: Settings, notices: Notices
) -> pl.DataFrame:
    fields = sorted(set(settings.early_failures.split_by))
    if not fields:
        return EARLY_FAILURE_SPLITS.empty()
    who = jobs.select(*fields, start_job_id="job_id").collect()
    for field in fields:
        if who[field].is_null().all():
            notices.warn(
                "early failures",
                f"No job names its {field}, so early failures cannot be split by it. "
                f"Name the extract's column as {field} under [columns] in plant.toml.",
            )
    is_flagged = pl.col("is_known") & (pl.col("verdict") == "flagged")
    cases = _cases(found, intervals, is_flagged).join(who, on="start_job_id")
    cases = cases.unpivot(
        fields, index=[*_TEST, "asset_id", "is_early"], variable_name="split_by", value_name="member"
    )
    return split_early_failures(cases, [*_TEST, "split_by"], settings.analysis.confidence)


def _repeated_overhauls(jobs: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    began_at = pl.max_horizontal("occurred_at", "started_at")
    cards = jobs.filter(renews="asset").select(
        "equipment_class", "asset_id", "job_id", "cost", began_at=began_at, ended_at=job_end()
    )
    limits = settings.early_failures
    return count_repeated_overhauls(
        cards.collect(), limits.repeat_overhaul_days, limits.same_overhaul_days, settings.analysis.confidence
    )
