"""The early-failure verdict of every group of a plant, after repairs and after preventive work.

An excess needs p ≤ 0.02, an early rate 1.5 times the later one, and to pass false-discovery control (Benjamini-
Hochberg). `clear` rules out an excess in 30% of jobs. Under eight jobs are `too_few`.
"""

import numpy as np
import polars as pl

from bathtub.analytics.early_failures.evidence import WORKS, gather_evidence
from bathtub.analytics.early_failures.service import record_spans
from bathtub.analytics.early_failures.wording import finding
from bathtub.analytics.names import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.analytics.significance import q_values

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


_FIGURES = (
    *GROUP,
    *("after_work", "verdict", "ground", "early_share", "early_share_lower", "early_share_upper"),
    *("p_value", "q_value", "control_p_value", "window", "unit", "jobs", "early_failures"),
    *("observed_share", "expected_share", "excess_per_year", "finding"),
)


def find_early_failures(
    intervals: pl.DataFrame,
    *,
    time_zone: str = "UTC",
    window_share: float = 0.1,
    same_fault_hours: float = 1.0,
    false_discovery_rate: float = 0.1,
    confidence: float = 0.95,
) -> pl.DataFrame:
    """Test every group for an excess of failures soon after repairs, and soon after preventive work.

    `intervals` has these columns of the table `tbf`, in its order: equipment_class, failure_mode, asset_id,
    position, starts_at, ends_at, duration, unit, resolution, is_failure and started_by. An optional
    `is_planned` marks the failures that a planned repair put right, and `is_elsewhere` those at another
    position than the work before them.

    The result is as the table `early_failure_flags`, without its costs and shapes.
    """
    spans = record_spans(intervals.lazy(), time_zone)
    evidence = gather_evidence(intervals, spans, time_zone, window_share, same_fault_hours, confidence)
    return give_verdicts(evidence.tests, false_discovery_rate).select(_FIGURES)


def give_verdicts(tests: pl.DataFrame, false_discovery_rate: float) -> pl.DataFrame:
    """Judge the tests of a whole plant together, and word each verdict.

    False discoveries are controlled for each kind of work: among the modes, and apart from them among the
    rows that pool modes.
    """
    p_value, pooled = tests["p_value"].to_numpy(), (tests["failure_mode"] == ALL_MODES).to_numpy()
    q_value = np.full(tests.height, np.nan)
    for work in WORKS:
        after = (tests["after_work"] == work).to_numpy()
        for family in (after & pooled, after & ~pooled):
            q_value[family] = q_values(p_value[family])
    tests = tests.with_columns(
        q_value=pl.Series(q_value, nan_to_null=True),
        has_excess=pl.col("is_suspect") & pl.Series(q_value <= false_discovery_rate),
    )
    return _judge(tests).with_columns(
        finding=finding(), control_p_value=pl.when("has_excess").then("control_p_value")
    )


def _judge(tests: pl.DataFrame) -> pl.DataFrame:
    """The ground for each verdict, and the verdict.

    A row that pools modes cannot show that the fault repaired came back. So 'all' is flagged only where
    flagged modes make up half of its excess, and 'unknown' only where the class has hardly another mode
    and the excess is large.
    """
    mode, failures, has_excess = pl.col("failure_mode"), pl.col("failures"), pl.col("has_excess")
    after_repair = pl.col("after_work") == "repair"

    def over_modes(value: pl.Expr) -> pl.Expr:
        return value.filter(mode != ALL_MODES).sum().over("equipment_class", "after_work")

    is_a_remainder = failures < MOSTLY * over_modes(failures)
    is_uncoded = (mode == UNKNOWN_MODE) & (is_a_remainder | (pl.col("rate_ratio") < UNCODED_RATIO))
    ground = (
        pl.when(has_excess & pl.col("parts_bunch"))
        .then(pl.lit("other_parts"))
        .when(has_excess & pl.col("assets_bunch"))
        .then(pl.lit("other_assets"))
        .when(has_excess & after_repair & is_uncoded)
        .then(pl.lit("uncoded"))
        .when(has_excess & ~pl.col("in_doubt"))
        .then(pl.lit("rework"))
        .otherwise("default_ground")
    )
    is_rework, excess_jobs = pl.col("ground") == "rework", pl.col("early_share") * pl.col("jobs")
    is_mixed = after_repair & (mode == ALL_MODES) & (over_modes(excess_jobs * is_rework) < excess_jobs / 2)
    has_no_modes = over_modes(failures * (mode == UNKNOWN_MODE)) >= MOSTLY * over_modes(failures)
    pooled_ground = pl.when(has_no_modes).then(pl.lit("uncoded")).otherwise(pl.lit("mixed_modes"))
    return (
        tests.with_columns(ground=ground)
        .with_columns(ground=pl.when(is_rework & is_mixed).then(pooled_ground).otherwise("ground"))
        .with_columns(
            verdict=pl.col("ground").replace_strict(VERDICTS),
            lacks_control=pl.when(mode == ALL_MODES)
            .then(over_modes(is_rework & ~pl.col("lacks_control")) == 0)
            .otherwise("lacks_control"),
            excess_per_year=pl.when(is_rework).then(excess_jobs / pl.col("years")),
        )
    )
