"""Each group's evidence of early failures. A class's figures depend on its own intervals alone."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from bathtub.analytics.early_failures.clock import RecordingClock
from bathtub.analytics.early_failures.controls import other_assets, other_parts
from bathtub.analytics.early_failures.excess import LARGEST_P_VALUE, choose_window, compare_windows
from bathtub.analytics.early_failures.follow_up import FollowUp, follow_up
from bathtub.analytics.early_failures.service import Service
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.names import GROUP
from bathtub.analytics.recurrence.segments import starts_of_runs, sum_by

WORKS = ("repair", "preventive")
SMALLEST_RATIO = 1.5
"""With thousands of jobs, the least flaw in the clock is significant. A smaller rise is not reported."""
CLEAR_BELOW = 0.3
"""A group is clear only if its upper bound rules out this excess share."""
RAISED_P_VALUE = 0.05


@dataclass(frozen=True)
class Evidence:
    tests: pl.DataFrame
    """A row for each group and kind of work."""
    outcomes: pl.DataFrame
    """A row for each job: the `row` of the interval that follows it, the row of its `test`, whether its
    outcome within the window `is_known`, and whether that `is_early`."""


def gather_evidence(
    intervals: pl.DataFrame,
    spans: pl.DataFrame,
    time_zone: str,
    window_share: float,
    same_fault_hours: float,
    confidence: float,
) -> Evidence:
    """Test every group after each kind of work.

    `intervals` is as for `find_early_failures`, or just its rows that meet `IS_EVIDENCE`. `spans` is the
    `record_spans` of them all.
    """
    if intervals.is_empty():
        raise ValueError("there are no intervals of service to test")
    plant = Service.of(intervals, time_zone)
    names = intervals.select(GROUP).filter(starts_of_runs(plant.group))
    groups = names.join(spans, on=GROUP, nulls_equal=True, maintain_order="left").with_columns(
        failures=sum_by(plant.group, plant.failed | plant.elsewhere, names.height)
    )
    classes = groups.unique("equipment_class", maintain_order=True)
    clock = RecordingClock.of(plant, classes["opened"].to_numpy(), classes["closed"].to_numpy())
    tests, outcomes = [], []
    for number, work in enumerate(WORKS):
        after = follow_up(plant, work, clock, groups.height, same_fault_hours / 24)
        window = choose_window(after, groups["resolution"].to_numpy(), window_share, same_fault_hours / 24)
        found = _weigh(groups.hstack(compare_windows(after, window, confidence)))
        tests.append(found.hstack(_controls(after, found, plant)).with_columns(after_work=pl.lit(work)))
        outcomes.append(_outcomes(after, found["window"].fill_null(0).to_numpy(), number * groups.height))

    every, jobs = pl.concat(tests), pl.concat(outcomes)
    has_failed = (pl.col("after_work") == "repair") & (pl.col("failures") > 0)
    is_shown = every.select((pl.col("jobs") > 0) | has_failed).to_series().to_numpy()
    renumbered = (np.cumsum(is_shown) - 1)[jobs["test"].to_numpy()]
    return Evidence(every.filter(is_shown), jobs.with_columns(test=renumbered))


def _weigh(tests: pl.DataFrame) -> pl.DataFrame:
    """Which groups are suspects, and the ground on which each rests unless an excess is proven."""
    is_raised, is_large = pl.col("p_value") <= RAISED_P_VALUE, pl.col("rate_ratio") >= SMALLEST_RATIO
    is_suspect = pl.all_horizontal(
        pl.col("p_value") <= LARGEST_P_VALUE,
        is_large,
        pl.col("observed_share") > pl.col("expected_share"),
        pl.col("early_share") > 0,
    )
    return tests.with_columns(
        is_suspect=is_suspect.fill_null(False),
        default_ground=pl.when(is_raised & is_large)
        .then(pl.lit("unproven"))
        .when(pl.col("early_share").is_null() | (pl.col("window_share_upper").fill_null(1) >= CLEAR_BELOW))
        .then(pl.lit("too_few"))
        .when(is_raised)
        .then(pl.lit("slight_excess"))
        .otherwise(pl.lit("no_excess")),
    )


def _controls(after: FollowUp, tests: pl.DataFrame, plant: Service) -> pl.DataFrame:
    window, p_value, is_suspect = (tests[name].to_numpy() for name in ("window", "p_value", "is_suspect"))
    suspects = after.where(after.is_tested & is_suspect[after.service.group])
    parts, assets = other_parts(suspects, window, plant), other_assets(suspects, window, plant)
    return pl.DataFrame(
        {
            "control_p_value": parts.p_value,
            "lacks_control": parts.is_thin,
            "parts_bunch": parts.casts_doubt(p_value) & parts.bunches,
            "assets_bunch": assets.casts_doubt(p_value) & assets.bunches,
            "in_doubt": parts.casts_doubt(p_value) | assets.casts_doubt(p_value),
        },
        nan_to_null=True,
    )


def _outcomes(after: FollowUp, window: Floats, first_test: int) -> pl.DataFrame:
    followed, tested = after.censored_at(window), after.is_tested
    return pl.DataFrame(
        {
            "row": after.service.row[tested],
            "test": first_test + after.service.group[tested],
            "is_known": followed.share_seen[tested] == 1,
            "is_early": followed.failed[tested],
        }
    )
