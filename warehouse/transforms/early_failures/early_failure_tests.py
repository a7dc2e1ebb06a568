"""The evidence of early failures, with the job cards behind it. Each class's rows depend on it alone."""

import numpy as np
import polars as pl

from bathtub.analytics.early_failures.evidence import Evidence, gather_evidence
from bathtub.analytics.early_failures.overhauls import count_repeated_overhauls
from bathtub.analytics.early_failures.service import IS_EVIDENCE, record_spans
from bathtub.analytics.early_failures.splits import compare_members
from bathtub.analytics.early_failures.verdicts import VERDICTS
from bathtub.analytics.history.class_facts import ONE_POSITION
from bathtub.analytics.history.spans import job_end
from bathtub.analytics.life import fit_life
from bathtub.analytics.losses.measures import with_usual_measures
from bathtub.analytics.recurrence.segments import ratio, sum_by
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.early_failures import (
    EARLY_FAILURE_CASES,
    EARLY_FAILURE_SPLIT_TESTS,
    EARLY_FAILURE_TESTS,
    REPEATED_OVERHAULS,
)
from bathtub.warehouse.step import step

_OF_INTERVALS = (EARLY_FAILURE_TESTS, EARLY_FAILURE_CASES, EARLY_FAILURE_SPLIT_TESTS)


@step(
    *_OF_INTERVALS,
    REPEATED_OVERHAULS,
    by="class",
    reads=("analysis.confidence", "early_failures", "time_zone"),
)
def early_failure_tests(
    tbf: pl.LazyFrame,
    jobs: pl.LazyFrame,
    failure_jobs: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    overhauls = _repeated_overhauls(jobs, settings)
    planned = jobs.filter(job_type="planned_repair").select("job_id").collect().to_series()
    intervals = tbf.filter(IS_EVIDENCE).drop("sequence", "ended_by", "entry_age", "unit").collect()
    intervals = intervals.with_columns(
        is_planned=intervals["end_job_id"].is_in(planned.implode()).fill_null(False),
        is_elsewhere=_is_elsewhere(intervals, jobs, failure_jobs),
    )
    if intervals.is_empty():
        return *(table.empty() for table in _OF_INTERVALS), overhauls

    limits = settings.early_failures
    found = gather_evidence(
        intervals,
        record_spans(tbf, settings.time_zone),
        settings.time_zone,
        limits.window_share,
        limits.same_fault_hours,
        settings.analysis.confidence,
    )
    pairs = _pairs(found, intervals, jobs)
    shape = _shapes(found, intervals)
    tests = found.tests.with_columns(
        cost_each=_cost_each(found.tests, pairs, failure_costs), shape=shape, shape_below_one=shape < 1
    )
    return tests, pairs, _splits(found, intervals, jobs, settings), overhauls


def _is_elsewhere(intervals: pl.DataFrame, jobs: pl.LazyFrame, failure_jobs: pl.LazyFrame) -> pl.Series:
    """The cards at both ends of an interval name positions, and share none: they are about different parts.

    That happens in a mode whose cards name a position too seldom for each to have intervals of its own.
    """
    of_a_mode = pl.col("failure_mode") != ALL_MODES
    events = failure_jobs.filter(of_a_mode).select("job_id", "event_job_id")
    named = (
        jobs.filter(ONE_POSITION.is_not_null(), pl.col("renews").ne_missing("asset"))
        .join(events, on="job_id", how="left")
        .select("position", job=pl.coalesce("event_job_id", "job_id"))
    )
    elsewhere = (
        intervals.lazy()
        .with_row_index()
        .filter(of_a_mode, "is_failure", pl.col("position").is_null())
        .select("index", "start_job_id", "end_job_id")
        .join(named.rename({"position": "worked_on"}), left_on="start_job_id", right_on="job")
        .join(named, left_on="end_job_id", right_on="job")
        .group_by("index")
        .agg(differ=(pl.col("position") != pl.col("worked_on")).all())
        .filter("differ")
        .collect()
    )
    return pl.repeat(False, intervals.height, eager=True).scatter(elsewhere["index"], True)


def _cases(found: Evidence, intervals: pl.DataFrame, of_tests: pl.Expr, outcome: str) -> pl.DataFrame:
    """The chosen tests' jobs with this outcome, each with its interval."""
    chosen = found.tests.select(of_tests).to_series().gather(found.outcomes["test"])
    cases = found.outcomes.filter(chosen, outcome)
    return cases.hstack(intervals[cases["row"]]).with_columns(
        found.tests.select("after_work", "unit")[cases["test"]]
    )


def _pairs(found: Evidence, intervals: pl.DataFrame, jobs: pl.LazyFrame) -> pl.DataFrame:
    is_open = pl.col("default_ground").replace_strict(VERDICTS, return_dtype=pl.String) != "clear"
    pairs = _cases(found, intervals, is_open, "is_early").rename(
        {
            "start_job_id": "work_job_id",
            "starts_at": "returned_at",
            "end_job_id": "failure_job_id",
            "ends_at": "failed_at",
            "duration": "gap",
        }
    )
    named = pl.concat([pairs["work_job_id"], pairs["failure_job_id"]]).to_frame("job_id")
    texts = jobs.select("job_id", "description").join(named.lazy(), on="job_id", how="semi").collect()
    for side in ("work", "failure"):
        text = texts.select(pl.all().name.prefix(f"{side}_"))
        pairs = pairs.join(text, on=f"{side}_job_id", how="left", maintain_order="left")
    return pairs


def _cost_each(tests: pl.DataFrame, pairs: pl.DataFrame, failure_costs: pl.LazyFrame) -> pl.Series:
    """An excess failure costs what the group's early failures cost, which is often less than the others."""
    early = pairs.filter(tests["is_suspect"].gather(pairs["test"])).select(
        *GROUP, "test", job_id="failure_job_id"
    )
    costs = with_usual_measures(failure_costs, pl.col("failure_mode") == ALL_MODES)
    costs = costs.select(*GROUP, "job_id", "total").drop_nulls("total")
    costed = costs.join(early.lazy(), on=[*GROUP, "job_id"], maintain_order="left").collect()
    test, total = costed["test"].to_numpy(), costed["total"].to_numpy()
    each = ratio(sum_by(test, total, tests.height), sum_by(test, None, tests.height))
    return pl.Series(np.maximum(each, 0), nan_to_null=True)


def _shapes(found: Evidence, intervals: pl.DataFrame) -> pl.Series:
    """Sherwin's own sign: a Weibull shape below 1 in the lives that follow the work."""
    test = found.outcomes["test"]
    lives = intervals.select(
        "duration", "resolution", "start_known", is_failure=pl.col("is_failure") & ~pl.col("is_elsewhere")
    )[found.outcomes["row"]]
    lives = lives.with_columns(test).filter("start_known", found.tests["p_value"].is_not_null().gather(test))
    shapes = pl.repeat(None, found.tests.height, dtype=pl.Float64, eager=True)
    if lives.is_empty():
        return shapes
    fits = fit_life(
        lives["duration"],
        lives["is_failure"],
        group=lives["test"],
        resolution=lives["resolution"],
        bounds="wald",
    )
    return shapes.scatter(fits["group"], fits["shape"])


def _splits(found: Evidence, intervals: pl.DataFrame, jobs: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    fields = sorted(set(settings.early_failures.split_by))
    if not fields:
        return EARLY_FAILURE_SPLIT_TESTS.empty()
    cases = _cases(found, intervals, pl.col("is_suspect"), "is_known")
    cases = jobs.select(*fields, start_job_id="job_id").join(cases.lazy(), on="start_job_id").collect()
    test = EARLY_FAILURE_TESTS.key
    cases = cases.unpivot(
        fields, index=[*test, "asset_id", "is_early"], variable_name="split_by", value_name="member"
    )
    return compare_members(cases, [*test, "split_by"], settings.analysis.confidence)


def _repeated_overhauls(jobs: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    began_at = pl.max_horizontal("occurred_at", "started_at")
    cards = jobs.filter(renews="asset").select(
        "equipment_class", "asset_id", "job_id", "cost", began_at=began_at, ended_at=job_end()
    )
    limits = settings.early_failures
    return count_repeated_overhauls(
        cards.collect(), limits.repeat_overhaul_days, limits.same_overhaul_days, settings.analysis.confidence
    )
