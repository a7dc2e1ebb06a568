"""Is a hidden failure tested often enough to meet its target? It is never tested less often than today."""

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from bathtub.analytics.advice.codes import first_code, reads, surely
from bathtub.analytics.advice.gates.pricing import IS_PROOF_TESTED
from bathtub.analytics.advice.groups import (
    INSPECTION,
    IS_BEHIND,
    IS_WORSENING,
    LACKS_CODES,
    RUNS_TO_FAILURE,
    TODAY,
    Rules,
)
from bathtub.analytics.advice.ladder import rungs_around
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.policies.inspection import share_found
from bathtub.analytics.policies.search import last_within

_MOST_FAILED = 0.99
"""Tests that all fail set no limit on the rate. They count as this share failing."""


@reads(
    "current_policy current_interval unit max_unavailability failures exposure tests untested_exposure "
    "finds_interval overdue_share uncoded_share trend pricing_gate records_gate"
)
def gate(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    target, figures = pl.col("max_unavailability"), _figures(rows, rules)
    falls_short = target.is_not_null() & (RUNS_TO_FAILURE | surely(pl.col("unavailability") > target))
    is_shorter = ~surely(pl.col("test_interval") >= pl.col("current_interval"))
    code = first_code(
        not_applicable=~IS_PROOF_TESTED,
        never_tested=(pl.col("tests") == 0) & (pl.col("failures") == 0),
        test_more=falls_short & is_shorter & (pl.col("records_gate") != "exceeds_plan"),
        tests_overdue=IS_BEHIND,
        tests_suffice=surely(pl.col("unavailability_upper") <= target) & ~LACKS_CODES & ~IS_WORSENING,
        tests_unproven=target.is_not_null() & pl.col("unavailability").is_not_null(),
        otherwise="no_target",
    )
    return rows.hstack(figures).select(code.alias("proof_test_gate"), *figures.columns)


@np.errstate(all="ignore")
def _figures(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Today's `unavailability` with its upper bound, and the `test_interval` that meets the target.

    The rate is taken as constant, so the share of time failed is 1 − (1 − e^(−λt)) / λt. A new interval meets
    the target at the rate's upper bound.

    A failure shows only at a test, so the service since the last one proves nothing. And an item fails at most
    once between tests: if the share p of tests T apart fail, then λ = −ln(1 − p) / T, which is more than p / T.
    """
    if_tested, service = pl.when(TODAY == INSPECTION), pl.col("exposure")
    gap = if_tested.then(pl.coalesce("finds_interval", "current_interval"))
    proven = pl.max_horizontal(service - pl.col("untested_exposure"), pl.col("tests") * gap, service / 10)
    terms = rows.select(
        "failures",
        "max_unavailability",
        exposure=pl.when(pl.col("tests") > 0).then(pl.min_horizontal(proven, service)).otherwise(service),
        gap=gap,
        interval=if_tested.then("current_interval"),
    )
    is_tested = rows.select(IS_PROOF_TESTED).to_series().to_numpy()
    failures, target, exposure, test_gap, interval = (
        np.where(is_tested, each.cast(pl.Float64).to_numpy(), np.nan) for each in terms
    )
    seen = np.stack([failures, gammaincinv(failures + 1, rules.tails[1])]) / exposure
    rate, upper_rate = np.fmax(seen, -np.log1p(-np.minimum(seen * test_gap, _MOST_FAILED)) / test_gap)

    def unavailability(rate_times_interval: Floats) -> Floats:
        return np.where(rate_times_interval == 0, 0, 1 - share_found(rate_times_interval))

    longest = last_within(unavailability, target, 1e-12 + 0 * target, 1e6 + 0 * target) / upper_rate
    below = rungs_around(np.nan_to_num(longest)[:, None], rows["unit"].to_list(), rules.intervals, 1)[:, 0]
    figures = {
        "unavailability": unavailability(rate * interval),
        "unavailability_upper": unavailability(upper_rate * interval),
        "test_interval": np.minimum(below, longest),
    }
    return pl.DataFrame(figures, nan_to_null=True)
