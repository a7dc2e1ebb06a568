"""Each asset's rate of failures of any mode: its class's recent rate, times its drivers, times its own record.

The own record is (failures + a) / (expected failures + a), both sums fading with age: the mean of a gamma frailty.
How fast the sums should fade, and the prior `a`, are not known. So several choices are averaged, each weighted in each
class by how well it forecast the windows before. A forecast uses nothing that came after its own date.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from bathtub.analytics.fleet.clock import YEAR, Calendar, Clock, ratio, sums, yearly_clock
from bathtub.analytics.fleet.drivers import Terms, find_drivers
from bathtub.analytics.fleet.seasons import find_seasons
from bathtub.analytics.life.arrays import Flags, Floats, Integers

WINDOWS = 8
"""How many earlier windows a forecast learns from."""
CLASS_MEMORIES = (0.5, 1.5, 5, 15, 1e3)
OWN_MEMORIES = (1, 3, 10, 1e3)
"""In windows."""
PRIORS = (0.1, 0.3, 1, 3, 10, 30, 300)
SPREADS = np.array([0.01, 0.1, 0.3, 0.6, 1, 2])
"""Choices for the variance of an asset's true rate about its forecast, relative to the forecast's square."""
FADING = 0.8
"""What a window's evidence counts for after each later one."""
USUAL_DRIFT, DRIFT_WEIGHT = 0.25, 2.0
"""How far a class's rate is taken to stray from its forecast, and for how many windows of evidence that counts."""
LEAST_DRIFT = 0.1
_LIKE_PRIOR = 5.0
"""Assets with no failure on record may be sound, idle or mistyped, so their share is corrected by what came of it
in earlier windows. So many failures are added to both sides of that ratio."""


@dataclass(frozen=True)
class Record:
    """The assets, and when they failed in any mode."""

    calendar: Calendar
    classes: int
    kind: Integers
    """Each asset's class."""
    start: Floats
    """From when it is followed."""
    end: Floats
    """Until when it would have been forecast for; infinite if it still is."""
    pace: Floats
    """Its use in a day, over its class's."""
    terms: Terms
    asset: Integers
    at: Floats
    is_first: Flags
    """Each failure's asset and time, and whether it is what first named the asset, and so says nothing of its rate."""
    _weights: dict[float, Floats] = field(default_factory=dict)

    def in_service(self, now: float) -> Flags:
        return (self.start <= now) & (self.end > now)

    def failures(self, after: float, until: float) -> Floats:
        return sums(self.asset[(self.at > after) & (self.at <= until)], None, len(self.kind))

    def by_class(self, values: Floats | Flags) -> Floats:
        return sums(self.kind, values, self.classes)

    def by_month(self, now: float) -> tuple[Floats, Floats]:
        """(classes, periods): the failures that count, and the days of service, until `now`."""
        counts = (self.at <= now) & ~self.is_first
        start, end = np.minimum(self.start, now), np.minimum(self.end, now)
        return (
            self.calendar.counts(self.kind[self.asset[counts]], self.at[counts], self.classes),
            self.calendar.service(self.kind, start, end, self.pace, self.classes),
        )

    def weights(self, now: float) -> Floats:
        """What each asset's use and drivers do to its rate. Earlier forecasts take the drivers of whole years ago."""
        then = float(np.floor(now / YEAR) * YEAR)
        if len(self.terms.group) and then not in self._weights:
            clock = yearly_clock(self.calendar, *self.by_month(then), then)
            expected = self.pace * clock.between(self.kind, self.start, np.minimum(self.end, then))
            failures = sums(self.asset[(self.at <= then) & ~self.is_first], None, len(self.kind))
            drivers = find_drivers(self.kind, failures, expected, self.terms, self.classes)
            self._weights[then] = self.pace * drivers.multiplier
        return self._weights.get(then, self.pace)


@dataclass(frozen=True)
class Rates:
    """A forecast as made at `now`. Rates are for a day of `clock`, which runs faster in a class's season."""

    now: float
    clock: Clock
    service: Floats
    """(classes, periods): the days of service until then."""
    of_asset: Floats
    average: Floats
    """Of each class, as are the rest: an asset's rate over the whole record, for a calendar day."""
    newcomers: Floats
    """The rate of first failures on assets that nothing has named yet."""
    spread: Floats
    drift: Floats
    """The relative variance of the class's rate about its forecast."""


def rates_through_time(record: Record, window: float) -> Iterator[Rates]:
    """The forecast at the start of each of the last windows, and then now."""
    kind, classes = record.kind, record.classes
    class_fit = np.zeros((len(CLASS_MEMORIES), classes))
    own_fit = np.zeros((len(OWN_MEMORIES) * len(PRIORS), classes))
    spread_fit, errors = np.zeros((len(SPREADS), classes)), np.zeros((2, classes))
    like_fit = np.zeros((2, 2 * classes))
    for now in window * np.arange(-WINDOWS, 1.0):
        if now and not (record.start < now - window / 2).any():
            continue
        past = _Past(record, now)
        totals, counts, newcomers = np.stack(
            [past.of_classes(each * window) for each in CLASS_MEMORIES], axis=1
        )
        shares = np.concatenate([past.shares(each * window) for each in OWN_MEMORIES])
        # Before any evidence, a memory counts for less where it holds too few failures to give a rate.
        weights = special.softmax(class_fit - np.log(USUAL_DRIFT**2 + 1 / counts), axis=0)
        total, evidence = (weights * totals).sum(axis=0), 1 / (weights / counts).sum(axis=0)
        share = np.einsum("ca,ca->a", special.softmax(own_fit, axis=0)[:, kind], shares)
        like = 2 * kind + past.has_failed
        mended = share * np.divide(*(like_fit + _LIKE_PRIOR))[like]
        of_asset = total[kind] * ratio(mended, record.by_class(mended)[kind])
        drift = (DRIFT_WEIGHT * USUAL_DRIFT**2 + errors[0]) / (DRIFT_WEIGHT + errors[1])
        yield Rates(
            now,
            past.clock,
            past.service,
            of_asset,
            past.average,
            (weights * newcomers).sum(axis=0),
            SPREADS @ special.softmax(spread_fit, axis=0),
            np.maximum(drift, LEAST_DRIFT**2 + 1 / evidence),
        )
        if not now:
            return
        days = past.clock.between(np.arange(classes), now, now + window)
        days *= record.by_class(record.start < now - window / 2) > 0
        seen = record.failures(now, now + window) * past.is_live * (days > 0)[kind]
        seen_total = record.by_class(seen)
        class_fit = FADING * class_fit + _log_likelihood(seen_total, totals * days, USUAL_DRIFT**2)
        own_fit = FADING * own_fit + [
            record.by_class(_log_likelihood(seen, each * seen_total[kind], 0.5)) for each in shares
        ]
        like_fit = FADING * like_fit + [
            sums(like, each, 2 * classes) for each in (seen, share * seen_total[kind])
        ]
        mean = of_asset * days[kind]
        spread_fit = FADING * spread_fit + [record.by_class(_log_score(seen, mean, each)) for each in SPREADS]
        errors = FADING * errors + _drift_shown(seen_total, total * days)


class _Past:
    """What was known at `now`."""

    def __init__(self, record: Record, now: float) -> None:
        self.record, calendar, kind, classes = record, record.calendar, record.kind, record.classes
        counted, firsts = (record.at <= now) & ~record.is_first, (record.at <= now) & record.is_first
        self.asset, at = record.asset[counted], record.at[counted]
        start, end = np.minimum(record.start, now), np.minimum(record.end, now)
        by_month = record.by_month(now)
        self.service = by_month[1]
        self.clock = Clock(calendar, calendar.days * find_seasons(calendar, *by_month, now).factors(calendar))
        today = self.clock.at(np.arange(classes), now)

        def age(asset: Integers, time: Floats) -> Floats:
            return self.clock.at(kind[asset], time) - today[kind[asset]]

        every = np.arange(len(kind))
        self.at, self.start, self.end = age(self.asset, at), age(every, start), age(every, end)
        self.newcomer, self.came_at = record.asset[firsts], age(record.asset[firsts], record.at[firsts])
        self.opened = np.zeros(classes)
        np.minimum.at(self.opened, kind, self.start)
        self.is_live, self.weight = record.in_service(now), record.weights(now)
        self.has_failed = sums(self.asset, None, len(kind)) > 0
        self.average = ratio(by_month[0].sum(axis=1) + 0.5, by_month[1].sum(axis=1))

    def _faded(self, memory: float) -> tuple[Floats, Floats]:
        failures = sums(self.asset, np.exp(self.at / memory), len(self.start))
        return failures, self.weight * memory * (np.exp(self.end / memory) - np.exp(self.start / memory))

    def of_classes(self, memory: float) -> Floats:
        """Each class's rate over the assets in service, the count behind it, and its newcomers' rate.

        Half a failure is added at the class's long-run rate, so that a short memory of a rare failure is not nil.
        """
        by_class = self.record.by_class
        failures, service = map(by_class, self._faded(memory))
        count = sums(self.record.kind[self.asset], None, len(failures)) + 0.5
        wait = np.maximum(by_class(self.weight * (self.end - self.start)), by_class(self.weight)) / count
        total = ratio(failures + 0.5, service + 0.5 * wait) * by_class(self.weight * self.is_live)
        # The first weeks of any log are all newcomers, so they are counted over the later half of it.
        since = self.opened / 2
        is_late = self.came_at > since[self.record.kind[self.newcomer]]
        came = sums(self.record.kind[self.newcomer], is_late * np.exp(self.came_at / memory), len(failures))
        return np.stack([total, failures + 0.5, ratio(came, -memory * np.expm1(since / memory))])

    def shares(self, memory: float) -> Floats:
        """(priors, assets): each asset's share of its class's failures."""
        by_class, kind = self.record.by_class, self.record.kind
        failures, service = self._faded(memory)
        expected = service * ratio(by_class(failures), by_class(service))[kind]
        rates = [self.weight * self.is_live * (failures + prior) / (expected + prior) for prior in PRIORS]
        return np.stack([ratio(each, by_class(each)[kind]) for each in rates])


def _log_likelihood(seen: Floats, mean: Floats, spread: float) -> Floats:
    """The part of a negative binomial's that depends on its mean."""
    return special.xlogy(seen, np.maximum(mean, 1e-12)) - (seen + 1 / spread) * np.log1p(spread * mean)


def _log_score(seen: Floats, mean: Floats, spread: float) -> Floats:
    hazard = np.log1p(spread * np.maximum(mean, 1e-12)) / spread
    return np.where(seen > 0, np.log(-np.expm1(-hazard)), -hazard)


def _drift_shown(seen: Floats, mean: Floats) -> Floats:
    """The squared log error beyond chance, weighted by how much of it could be drift; and that weight."""
    chance = 1 / (mean + 0.5)
    weight = (mean > 0) * (USUAL_DRIFT**2 / (USUAL_DRIFT**2 + chance)) ** 2
    return np.stack([weight * (np.log((seen + 0.5) / (mean + 0.5)) ** 2 - chance), weight])
