"""How many more failures come soon after the work than the ordinary rate would bring."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import betainc

from bathtub.analytics.early_failures.follow_up import CensoredAt, FollowUp
from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.runs import Runs
from bathtub.analytics.recurrence.segments import ratio, sum_by
from bathtub.analytics.significance import poisson_rate_bounds, share_bounds, tail_of


class WindowPair(NamedTuple):
    """An early and an ordinary span of age to compare, as multiples of the group's window."""

    early_until: int
    ordinary_until: int
    weight: float
    """Its part of the chance of a false flag."""


PAIRS = (
    WindowPair(1, 12, 0.7),
    WindowPair(1, 4, 0.15),
    WindowPair(2, 12, 0.1),
    WindowPair(2, 4, 0.05),
)
"""The first is the most powerful. The others find rework under wear-out, slower rework, and both at once."""
FEWEST_JOBS = 8
FEWEST_FAILURES = 3
LARGEST_P_VALUE = 0.02
"""False-discovery control alone would accept p = 0.1 in a plant with one group."""


@dataclass(frozen=True)
class RateComparison:
    """Each group's events in an early and a late span of age, compared within strata."""

    early: Floats
    late: Floats
    expected: Floats
    """The early events that equal rates would give."""
    early_rate: Floats
    late_rate: Floats

    @property
    def rate_ratio(self) -> Floats:
        return np.where((self.late == 0) & (self.early > 0), np.inf, ratio(self.early_rate, self.late_rate))

    @property
    def p_value(self) -> Floats:
        """The mid-p binomial tail at the strata's mean chance. Pooling only widens it (Hoeffding, 1956)."""
        chance = np.clip(ratio(self.expected, self.early + self.late), 0, 1)
        beyond = np.where(self.late > 0, betainc(self.early + 1, self.late, chance), 0.0)
        return np.where(self.early > 0, (betainc(self.early, self.late + 1, chance) + beyond) / 2, 1.0)


def compare_rates(
    strata: Runs,
    group: Integers,
    groups: int,
    events: tuple[Floats | Flags, Floats | Flags],
    spans: tuple[Floats, Floats],
) -> RateComparison:
    """Compare early with late events over early and late exposure (Mantel and Haenszel, 1959).

    `group`, `events` and `spans` have a value for each row of the `strata`.
    At equal rates, each of a stratum's events is early with chance E/(E + L), E and L being its exposures.
    The two rates are averages over the strata, weighted by EL/(E + L).
    """
    early, late, early_span, late_span = (strata.reduce(np.add, each) for each in (*events, *spans))
    both = (early_span > 0) & (late_span > 0)
    chance = early_span[both] / (early_span + late_span)[both]
    early, late, of_stratum = early[both], late[both], group[strata.offsets[:-1][both]]

    def total(values: Floats) -> Floats:
        return sum_by(of_stratum, values, groups)

    weight = total(chance * late_span[both])
    rates = ratio(total(early * (1 - chance)), weight), ratio(total(late * chance), weight)
    return RateComparison(total(early), total(late), total((early + late) * chance), *rates)


@dataclass(frozen=True)
class Excess:
    """Each group's failures within one window."""

    rates: RateComparison
    early_failures: Floats
    observed_share: Floats
    expected_share: Floats
    share: Floats
    lower: Floats
    upper: Floats


def measure_excess(follow_up: FollowUp, early: CensoredAt, late: CensoredAt, confidence: float) -> Excess:
    """Set the failures within the window against the rate from there to the `late` age.

    Rates are compared within short runs of one asset's history, so assets that differ and slow trends
    cancel. Wear makes the late rate the higher, which errs towards finding nothing.

    If a share s of jobs goes wrong and fails within the window, survival there is S = (1 − s)·exp(−H), H
    being the ordinary rate times the window. So s = 1 − S·exp(H). Exact bounds on S and on the rate are
    combined on the scale of ln(1 − s) (Zou and Donner, 2008).
    """
    tested = follow_up.is_tested
    late_exposure = np.maximum(late.exposure - early.exposure, 0)
    rates = compare_rates(
        follow_up.blocks,
        follow_up.service.group,
        follow_up.groups,
        (early.failed & tested, late.failed & ~early.failed),
        (early.exposure * tested, late_exposure),
    )
    failures, jobs = follow_up.total(early.failed), follow_up.total(early.share_seen)
    # The window as it counts on the recording clock, for a job that lasts it out.
    lasted = (early.share_seen == 1) & ~early.failed
    window = ratio(follow_up.total(early.exposure * lasted), follow_up.total(lasted))
    # Those rates lean towards the quiet runs. Every job counts alike in a share, so the lean is undone.
    lean = ratio(ratio(failures, follow_up.total(early.exposure)), rates.early_rate)
    window = window * np.nan_to_num(lean, nan=1)
    hazard = rates.late_rate * window
    all_late = follow_up.by_group.reduce(np.add, late_exposure)
    per_failure = np.where(rates.late > 0, ratio(hazard, rates.late), ratio(window, all_late))
    low_hazard, high_hazard = (per_failure * each for each in poisson_rate_bounds(rates.late, 1, confidence))

    observed = ratio(failures, jobs)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        total, low, high = (
            -np.log1p(-each) for each in (observed, *share_bounds(failures, jobs, confidence))
        )
        excess = total - hazard
        ends = (
            excess - np.hypot(total - low, high_hazard - hazard),
            excess + np.hypot(high - total, hazard - low_hazard),
        )
        share, lower, upper = (-np.expm1(-np.maximum(each, 0)) for each in (excess, *ends))
    return Excess(rates, failures, observed, -np.expm1(-hazard), share, lower, upper)


def choose_window(after: FollowUp, resolution: Floats, window_share: float, same_fault_days: float) -> Floats:
    """A share of the mean interval, as a round figure: whole days if only dates are known."""
    service = after.total(after.service.duration)
    window = window_share * ratio(service, after.total(after.is_tested))
    pace = ratio(service, after.total(after.length))
    timed = np.maximum(window, 4 * same_fault_days * pace)
    step = np.where(resolution > 0, resolution, 10 ** (np.floor(np.log10(timed)) - 1))
    rounded: Floats = np.nan_to_num(
        step * np.maximum(np.round(np.where(resolution > 0, window, timed) / step), 1)
    )
    return rounded


def compare_windows(after: FollowUp, window: Floats, confidence: float) -> pl.DataFrame:
    """Test each pair of windows, and allow for the several tests by a weighted Bonferroni correction.

    The figures shown are the first pair's, unless another is significant and stronger. The share is the
    largest of all, since each errs low: under wear-out, or where bad jobs outlast its window. Its lower
    bound is 0 unless the test itself finds an excess.
    """
    ages = {age for pair in PAIRS for age in (pair.early_until, pair.ordinary_until)}
    followed = {age: after.censored_at(age * window) for age in ages}
    found = [measure_excess(after, followed[early], followed[late], confidence) for early, late, _ in PAIRS]
    p_values = np.array([each.rates.p_value / pair.weight for each, pair in zip(found, PAIRS, strict=True)])
    p_value = np.minimum(p_values.min(axis=0), 1)
    shown = np.where(p_value <= LARGEST_P_VALUE, p_values.argmin(axis=0), 0)
    jobs, first = after.total(after.is_tested), found[0]
    tested = (jobs >= FEWEST_JOBS) & ~np.isnan(first.share)

    def largest(values: list[Floats]) -> Floats:
        return np.where(tested, np.fmax.reduce(values), np.nan)

    # A test that could never be significant would only weaken the others.
    can_show = tested & (first.rates.early + first.rates.late >= FEWEST_FAILURES)
    windows = window * np.choose(shown, [pair.early_until for pair in PAIRS])
    expected = np.choose(shown, [each.expected_share for each in found])
    return pl.DataFrame(
        {
            "window": np.where(jobs > 0, windows, np.nan),
            "jobs": jobs.astype(np.int64),
            "early_failures": np.choose(shown, [each.early_failures for each in found]).astype(np.int64),
            "observed_share": np.choose(shown, [each.observed_share for each in found]),
            "expected_share": np.where(tested, expected, np.nan),
            "rate_ratio": np.choose(shown, [each.rates.rate_ratio for each in found]),
            "early_share": largest([each.share for each in found]),
            "early_share_lower": largest([each.lower * (p_value <= tail_of(confidence)) for each in found]),
            "early_share_upper": largest([each.upper for each in found]),
            "window_share_upper": first.upper,
            "p_value": np.where(can_show, p_value, np.nan),
        },
        nan_to_null=True,
    )
