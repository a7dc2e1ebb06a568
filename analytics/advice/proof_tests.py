"""Advice for hidden failures: test often enough to meet a target, and never less often than today."""

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from bathtub.analytics.advice.groups import INSPECTION, Rules
from bathtub.analytics.advice.ladder import rungs_around
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.policies.inspection import share_found
from bathtub.analytics.policies.search import last_within

_MOST_FAILED = 0.99
"""Tests that all fail set no limit on the rate. They count as this share failing."""


@np.errstate(all="ignore")
def with_proof_tests(groups: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Add today's `unavailability` with its upper bound, and the `test_interval` that meets the target.

    The rate is taken as constant, so the share of time failed is 1 − (1 − e^(−λt)) / λt. A new interval meets
    the target at the rate's upper bound.

    A failure shows only at a test, so the service since the last one proves nothing. And an item fails at most
    once between tests: if the share p of tests T apart fail, then λ = −ln(1 − p) / T, which is more than p / T.
    """
    gap = pl.when(pl.col("current_policy") == INSPECTION).then(
        pl.coalesce("finds_interval", "current_interval")
    )
    service = pl.col("exposure")
    proven = pl.max_horizontal(service - pl.col("untested_exposure"), pl.col("tests") * gap, service / 10)
    groups = groups.with_columns(
        test_gap=gap,
        tested_exposure=pl.when(pl.col("tests") > 0)
        .then(pl.min_horizontal(proven, service))
        .otherwise(service),
    )
    tested = groups.select(
        pl.when("is_proof_tested", pl.col("exposure") > 0).then(pl.col(name).cast(pl.Float64)).alias(name)
        for name in ("failures", "tested_exposure", "test_gap", "current_interval", "max_unavailability")
    )
    failures, exposure, test_gap, interval, target = (each.to_numpy() for each in tested)
    interval = np.where((groups["current_policy"] == INSPECTION).to_numpy(), interval, np.nan)
    seen = np.stack([failures, gammaincinv(failures + 1, rules.tails[1])]) / exposure
    rate, upper_rate = np.fmax(seen, -np.log1p(-np.minimum(seen * test_gap, _MOST_FAILED)) / test_gap)

    def unavailability(rate_times_interval: Floats) -> Floats:
        return np.where(rate_times_interval == 0, 0, 1 - share_found(rate_times_interval))

    longest = last_within(unavailability, target, 1e-12 + 0 * target, 1e6 + 0 * target) / upper_rate
    below = rungs_around(np.nan_to_num(longest)[:, None], groups["unit"].to_list(), rules.intervals, 1)[:, 0]
    figures = {
        "unavailability": unavailability(rate * interval),
        "unavailability_upper": unavailability(upper_rate * interval),
        "test_interval": np.minimum(below, longest),
    }
    return groups.with_columns(pl.Series(name, values, nan_to_null=True) for name, values in figures.items())
