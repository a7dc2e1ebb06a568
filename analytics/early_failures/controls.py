"""Telling rework from clustering: do failures that the work cannot have caused follow it just as soon?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bathtub.analytics.early_failures.excess import RateComparison, compare_rates
from bathtub.analytics.early_failures.follow_up import FollowUp
from bathtub.analytics.early_failures.service import Service
from bathtub.analytics.recurrence.segments import Flags, Floats, Indices, ratio, starts_of_runs, sum_by

HINT_P_VALUE = 0.25
HINT_RATIO = 1.2
"""A mere hint that the control bunches too is enough to put the burden of proof on the flag."""
PROOF_P_VALUE = 0.005
"""The mode must then outdo the control more clearly than the control bunches, or as clearly as this."""
FEWEST_EXPECTED = 3


@dataclass(frozen=True)
class Control:
    rates: RateComparison
    """The control's failures within the window, against those in the rest of the intervals."""
    p_value: Floats
    """The chance that the mode's own failures would favour the window so much more than the control's."""

    @property
    def explains_excess(self) -> Flags:
        bunches = (self.rates.p_value < HINT_P_VALUE) & (self.rates.rate_ratio > HINT_RATIO)
        return bunches & ~(self.p_value <= np.maximum(self.rates.p_value, PROOF_P_VALUE))

    @property
    def is_thin(self) -> Flags:
        return self.rates.expected < FEWEST_EXPECTED


def other_parts(follow_up: FollowUp, window: Floats, plant: Service) -> Control:
    """The same asset's failures of other modes, or at other positions, which share its duty.

    Work on the whole asset may have caused any of them, so it has no such control.
    """
    service = follow_up.service
    overhauls = plant.where(plant.any_mode & plant.after_preventive)
    overhauled = np.isin(_moments(service.asset, service.start), _moments(overhauls.asset, overhauls.start))
    follow_up = follow_up.where(~service.any_mode & ~overhauled)
    failures = plant.failed & ~plant.any_mode
    return _control(follow_up, window, follow_up.service.asset, plant.asset[failures], plant.end[failures])


def other_assets(follow_up: FollowUp, window: Floats, plant: Service) -> Control:
    """The same mode on the class's other assets, which share its season, weather and feedstock."""
    return _control(
        follow_up, window, follow_up.service.group, plant.group[plant.failed], plant.end[plant.failed]
    )


def _control(follow_up: FollowUp, window: Floats, key: Indices, keys: Indices, days: Floats) -> Control:
    """Count, within each interval, the failures (`keys`, `days`) that share its key, less its own.

    Both kinds are counted over just the same spans. So whatever speeds up both alike leaves the chance that
    a failure is the mode's own the same early and late, and the Mantel-Haenszel test of that needs no clock.
    """
    service, early = follow_up.service, follow_up.reach(window)
    moments = np.sort(_moments(keys, days))
    until = np.maximum(early.until, follow_up.entry)
    at_entry, at_window, at_end = (
        np.searchsorted(moments, _moments(key, day), side="right")
        for day in (follow_up.entry, until, service.end)
    )
    ended_early = until == service.end
    others = (
        np.maximum(at_window - at_entry - 1.0 * (service.failed & ended_early), 0),
        np.maximum(at_end - at_window - 1.0 * (service.failed & ~ended_early), 0),
    )
    early_span = follow_up.exposure_to(until)
    spans = early_span, np.maximum(follow_up.exposure_to(service.end) - early_span, 0)
    first = starts_of_runs(service.series)
    series = np.cumsum(first) - 1
    rates = compare_rates(series, service.group, follow_up.groups, others, spans)

    own_early, own, other_early, other_late = (
        sum_by(series, each, int(first.sum())) for each in (early.failed, follow_up.failed, *others)
    )
    events = own + other_early + other_late
    own_share, early_events = np.nan_to_num(ratio(own, events)), own_early + other_early
    variance = (
        early_events * own_share * (1 - own_share) * (events - early_events) / np.maximum(events - 1, 1)
    )
    surplus, variance = (
        sum_by(service.group[first], each, follow_up.groups)
        for each in (own_early - early_events * own_share, variance)
    )
    return Control(rates, ndtr(-ratio(surplus, np.sqrt(variance))))


def _moments(key: Indices, day: Floats) -> Indices:
    """One whole number that sorts by key and then by time, to the second."""
    return (key << 39) + np.round(day * 86_400).astype(np.intp)
