"""The early-failure verdict of every group of a plant, after repairs and after preventive work."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from bathtub.analytics.early_failures.clock import RecordingClock
from bathtub.analytics.early_failures.controls import other_assets, other_parts
from bathtub.analytics.early_failures.follow_up import FollowUp, follow_up
from bathtub.analytics.early_failures.looks import LARGEST_P_VALUE, choose_window, measure
from bathtub.analytics.early_failures.service import ALL_MODES, GROUP, UNKNOWN_MODE, Service
from bathtub.analytics.early_failures.wording import finding
from bathtub.analytics.recurrence.segments import Flags, Floats, starts_of_runs, sum_by
from bathtub.analytics.significance import benjamini_hochberg

STRONG_P_VALUE = 0.002
"""A weaker excess could come of spells too mild to show in the control, so it must also outdo the control."""
SMALLEST_RATIO = 1.5
"""With thousands of jobs, the least flaw in the clock is significant. A smaller rise is not reported."""
CLEAR_BELOW = 0.3
"""A group is clear only if its upper bound rules out this excess share."""
MOSTLY = 0.9
UNCODED_RATIO = 2.5
"""Where no job names a mode, changes of duty are unchecked. They seldom raise the early rate this much."""

VERDICTS = {
    "rework": "flagged",
    "other_parts": "clustered",
    "other_assets": "clustered",
    "mixed_modes": "clustered",
    "uncoded": "clustered",
    "no_excess": "clear",
    "slight_excess": "clear",
    "unproven": "cannot_tell",
    "too_few": "cannot_tell",
}
"""The verdict that follows from each ground."""


@dataclass(frozen=True)
class EarlyFailures:
    flags: pl.DataFrame
    """A row for each group and kind of work."""
    outcomes: pl.DataFrame
    """A row for each job: the `row` of the interval that follows it, the row of its `flag`, whether its
    outcome within the window `is_known`, and whether that `is_early`."""


def find_early_failures(
    intervals: pl.DataFrame,
    *,
    time_zone: str = "UTC",
    window_share: float = 0.1,
    same_fault_hours: float = 1.0,
    false_discovery_rate: float = 0.1,
    confidence: float = 0.95,
) -> EarlyFailures:
    """Test every group for an excess of failures soon after repairs, and soon after preventive work.

    `intervals` has these columns of the table `tbf`, in its order: equipment_class, failure_mode, asset_id,
    position, starts_at, ends_at, duration, unit, resolution, is_failure and started_by. An optional
    `is_planned` marks the failures that a planned repair put right.
    """
    if intervals.is_empty():
        raise ValueError("there are no intervals of service to test")
    plant = Service.of(intervals, time_zone)
    clock = RecordingClock.of(
        plant.end, plant.equipment_class, plant.date_only, plant.failed & ~plant.any_mode
    )
    groups = _describe_groups(intervals, plant)
    flags, outcomes = [], []
    for work in ("repair", "preventive"):
        after = follow_up(plant, work, clock, groups.height, same_fault_hours / 24)
        window = choose_window(after, groups["resolution"].to_numpy(), window_share, same_fault_hours / 24)
        tests = groups.hstack(measure(after, window, confidence)).with_columns(after_work=pl.lit(work))
        tests = _mark_excess(tests, false_discovery_rate)
        window = tests["window"].fill_null(0).to_numpy()
        flags.append(_judge(tests.hstack(_controls(after, window, tests["has_excess"].to_numpy(), plant))))
        outcomes.append(_outcomes(after, window, first_flag=len(outcomes) * groups.height))

    every = pl.concat(flags)
    shown = every.select(
        (pl.col("jobs") > 0) | ((pl.col("after_work") == "repair") & (pl.col("failures") > 0))
    )
    is_shown = shown.to_series().to_numpy()
    jobs = pl.concat(outcomes)
    return EarlyFailures(
        every.filter(is_shown).with_columns(finding=finding()),
        jobs.with_columns(flag=(np.cumsum(is_shown) - 1)[jobs["flag"].to_numpy()]),
    )


def _describe_groups(intervals: pl.DataFrame, plant: Service) -> pl.DataFrame:
    is_first = starts_of_runs(plant.group)
    first, size = np.flatnonzero(is_first), int(is_first.sum())
    resolution = intervals["resolution"].fill_null(0).to_numpy()
    days = np.maximum.reduceat(plant.end, first) - np.minimum.reduceat(plant.start, first)
    return (
        intervals.select(*GROUP, "unit")
        .filter(is_first)
        .with_columns(
            resolution=np.maximum.reduceat(resolution, first).astype(np.float64),
            failures=sum_by(plant.group, plant.failed, size),
            years=days / 365.25,
        )
    )


def _mark_excess(tests: pl.DataFrame, false_discovery_rate: float) -> pl.DataFrame:
    """Control false discoveries among the modes, and apart from them among the rows that pool modes."""
    p_value, pooled = tests["p_value"].to_numpy(), (tests["failure_mode"] == ALL_MODES).to_numpy()
    q_values = (benjamini_hochberg(np.where(family, p_value, np.nan)) for family in (pooled, ~pooled))
    is_significant = (pl.col("q_value") <= false_discovery_rate) & (pl.col("p_value") <= LARGEST_P_VALUE)
    is_large = (pl.col("rate_ratio") >= SMALLEST_RATIO) & (
        pl.col("observed_share") > pl.col("expected_share")
    )
    return tests.with_columns(q_value=pl.Series(np.where(pooled, *q_values), nan_to_null=True)).with_columns(
        has_excess=(is_significant & is_large & (pl.col("early_share") > 0)).fill_null(False)
    )


def _controls(after: FollowUp, window: Floats, has_excess: Flags, plant: Service) -> pl.DataFrame:
    suspects = after.where(after.is_tested & has_excess[after.service.group])
    neighbours = plant.where(np.isin(plant.equipment_class, suspects.service.equipment_class))
    parts, assets = other_parts(suspects, window, neighbours), other_assets(suspects, window, neighbours)
    return pl.DataFrame(
        {
            "control_p_value": parts.p_value,
            "lacks_control": parts.is_thin,
            "parts_bunch": parts.explains_excess,
            "assets_bunch": assets.explains_excess,
        },
        nan_to_null=True,
    )


def _judge(tests: pl.DataFrame) -> pl.DataFrame:
    """The ground for each verdict, and the verdict.

    A row that pools modes cannot show that the fault repaired came back. So 'all' is flagged only where
    flagged modes make up half of its excess, and 'unknown' only where the class has hardly another mode
    and the excess is large.
    """
    mode, has_excess = pl.col("failure_mode"), pl.col("has_excess")
    after_repair = pl.col("after_work") == "repair"

    def over_modes(value: pl.Expr) -> pl.Expr:
        return value.filter(mode != ALL_MODES).sum().over("equipment_class")

    is_a_remainder = pl.col("failures") < MOSTLY * over_modes(pl.col("failures"))
    is_uncoded = (mode == UNKNOWN_MODE) & (is_a_remainder | (pl.col("rate_ratio") < UNCODED_RATIO))
    is_borderline = (
        (pl.col("p_value") > STRONG_P_VALUE)
        & ~pl.col("lacks_control")
        & (pl.col("control_p_value") > LARGEST_P_VALUE)
    )
    is_raised = pl.col("p_value") <= 0.05
    ground = (
        pl.when(has_excess & pl.col("parts_bunch"))
        .then(pl.lit("other_parts"))
        .when(has_excess & pl.col("assets_bunch"))
        .then(pl.lit("other_assets"))
        .when(has_excess & after_repair & is_uncoded)
        .then(pl.lit("uncoded"))
        .when(has_excess & ~is_borderline)
        .then(pl.lit("rework"))
        .when(is_raised & (pl.col("rate_ratio") >= SMALLEST_RATIO))
        .then(pl.lit("unproven"))
        .when(pl.col("early_share").is_null() | (pl.col("window_share_upper").fill_null(1) >= CLEAR_BELOW))
        .then(pl.lit("too_few"))
        .when(is_raised)
        .then(pl.lit("slight_excess"))
        .otherwise(pl.lit("no_excess"))
    )
    is_rework, excess_jobs = pl.col("ground") == "rework", pl.col("early_share") * pl.col("jobs")
    is_mixed = after_repair & (mode == ALL_MODES) & (over_modes(excess_jobs * is_rework) < excess_jobs / 2)
    return (
        tests.with_columns(ground=ground)
        .with_columns(ground=pl.when(is_rework & is_mixed).then(pl.lit("mixed_modes")).otherwise("ground"))
        .with_columns(
            verdict=pl.col("ground").replace_strict(VERDICTS),
            lacks_control=pl.when(mode == ALL_MODES)
            .then(over_modes(is_rework & ~pl.col("lacks_control")) == 0)
            .otherwise("lacks_control"),
            excess_per_year=pl.when(is_rework).then(excess_jobs / pl.col("years")),
        )
    )


def _outcomes(after: FollowUp, window: Floats, first_flag: int) -> pl.DataFrame:
    reach = after.reach(window)
    tested = after.is_tested
    return pl.DataFrame(
        {
            "row": after.service.row[tested],
            "flag": first_flag + after.service.group[tested],
            "is_known": reach.share_seen[tested] == 1,
            "is_early": reach.failed[tested],
        }
    )
