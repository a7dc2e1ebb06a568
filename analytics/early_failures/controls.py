"""Telling rework from clustering: do failures that the work cannot have caused follow it just as soon?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from bathtub.analytics.early_failures.excess import RateComparison, compare_rates
from bathtub.analytics.early_failures.follow_up import FollowUp
from bathtub.analytics.early_failures.service import Service, sort_keys
from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.recurrence.segments import ratio, sum_by

PROOF_P_VALUE = 0.005
"""A mode that outdoes its control as clearly as this needs nothing more."""
PLAIN_SCORE = 2.5
"""Otherwise the control's normal score must stay under this, and the mode's own must lead it."""
LEAD = 1.8
"""A control with n times the mode's failures would show a shared cause √n times as plainly, so that much
less lead is asked over it."""
SMALLEST_RATIO = 1.1
FEWEST_EXPECTED = 3


@dataclass(frozen=True)
class Control:
    rates: RateComparison
    """The control's failures within a window of the work or the next failure, against those between."""
    p_value: Floats
    """The chance that the mode's own failures would favour the window so much more than the control's."""
    lead: Floats

    def casts_doubt(self, own_p_value: Floats) -> Flags:
        """The control bunches enough, beside the mode's own excess, that both may have one cause."""
        own, control = -ndtri(own_p_value), -ndtri(self.rates.p_value)
        rivals = (own < control + self.lead) | (control > PLAIN_SCORE)
        return rivals & (self.rates.rate_ratio > SMALLEST_RATIO) & ~(self.p_value <= PROOF_P_VALUE)

    @property
    def bunches(self) -> Flags:
        return self.rates.p_value < 0.1

    @property
    def is_thin(self) -> Flags:
        return self.rates.expected < FEWEST_EXPECTED


def other_parts(follow_up: FollowUp, window: Floats, plant: Service) -> Control:
    """The same asset's failures of other modes, or at other positions, which share its duty.

    Work on the whole asset may have caused any of them, so it has no such control.
    """
    service = follow_up.service
    is_near = np.isin(plant.asset, service.asset)
    overhauls = is_near & plant.any_mode & plant.after_preventive
    overhauled = np.isin(
        sort_keys(service.asset, service.start), sort_keys(plant.asset[overhauls], plant.start[overhauls])
    )
    follow_up = follow_up.where(~service.any_mode & ~overhauled)
    failures = is_near & (plant.failed | plant.elsewhere) & ~plant.any_mode
    return _control(follow_up, window, follow_up.service.asset, plant.asset[failures], plant.end[failures])


def other_assets(follow_up: FollowUp, window: Floats, plant: Service) -> Control:
    """The same mode on the class's other assets, which share its season, weather and feedstock."""
    group = follow_up.service.group
    failures = plant.failed & np.isin(plant.group, group)
    return _control(follow_up, window, group, plant.group[failures], plant.end[failures])


def _control(follow_up: FollowUp, window: Floats, key: Integers, keys: Integers, days: Floats) -> Control:
    """Count, within each interval, the failures (`keys`, `days`) that share its key, less its own.

    A spell of duty raises them on both sides of the mode's own failure, so the window before one counts
    towards their bunching too.
    """
    service, early = follow_up.service, follow_up.censored_at(window)
    failures, own = np.sort(sort_keys(keys, days)), sort_keys(key, service.end)

    def up_to(day: Floats) -> Floats:
        moment = sort_keys(key, day)
        return np.searchsorted(failures, moment, side="right") - 1.0 * (service.failed & (moment >= own))

    opening = np.maximum(early.until, follow_up.entry)
    closing = np.maximum(service.end - (opening - service.start) * service.failed, opening)
    at_entry, at_opening, at_closing, at_end = map(up_to, (follow_up.entry, opening, closing, service.end))
    events, middle_events = at_end - at_entry, at_closing - at_opening
    middle = np.maximum(follow_up.exposure_to(closing) - follow_up.exposure_to(opening), 0)
    near = np.maximum(follow_up.exposure_to(service.end) - middle, 0)
    rates = compare_rates(
        follow_up.series,
        service.group,
        follow_up.groups,
        (events - middle_events, middle_events),
        (near, middle),
    )
    size = ratio(rates.early + rates.late, follow_up.total(follow_up.failed))
    lead = LEAD / np.sqrt(np.fmax(size, 1))
    return Control(
        rates, _mantel_haenszel_p_value(follow_up, early.failed, at_opening - at_entry, events), lead
    )


def _mantel_haenszel_p_value(
    follow_up: FollowUp, own_early: Flags, other_early: Floats, other: Floats
) -> Floats:
    """The Mantel-Haenszel test, by series, that early failures are the mode's own more often than late ones.

    Both kinds are counted over just the same spans, so whatever speeds up both alike cancels, clock or no.
    """
    group = follow_up.service.group[follow_up.series.offsets[:-1]]
    hits, own, early, events = (
        follow_up.series.reduce(np.add, each)
        for each in (own_early, follow_up.failed, own_early + other_early, follow_up.failed + other)
    )
    share = np.nan_to_num(ratio(own, events))
    variance = early * share * (1 - share) * (events - early) / np.maximum(events - 1, 1)
    surplus, variance = (sum_by(group, each, follow_up.groups) for each in (hits - early * share, variance))
    return ndtr(-ratio(surplus, np.sqrt(variance)))
