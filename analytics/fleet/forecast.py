"""From each asset's rate to its chances and counts of failures, of any mode and of each.

The mix of modes fades over a year, or a hundred failures if that is longer. A mode that has been silent for a year,
and for far longer than chance allows, has died out. Bounds allow for a drift of a quarter in the rate, until the
class's own past errors show how much. An asset that no register lists is followed from its first job, and a failure
on that job is not counted in its rate.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.analytics.fleet.clock import YEAR, Clock, ratio, sums
from bathtub.analytics.fleet.rates import Rates, Record
from bathtub.analytics.fleet.seasons import find_seasons
from bathtub.analytics.fleet.wear import Wear, wear_ahead
from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.significance import tail_of

HORIZONS_LEARNT = (7, 14, 30, 90, 365)
FAILURES_REMEMBERED = 100
_DIES_OUT = 0.02
_LIVES_OUTLAST_MIX = 3
"""One item has few lives, so they are remembered for so many times as long as its class's mix of modes."""
FEWEST_FOR_A_PATTERN = 8
"""A series with fewer failures is searched for no season, episode or driver."""


@dataclass(frozen=True)
class Modes:
    """A group is a class and a mode, a place is a group and a position, and an item is a place on an asset."""

    group_kind: Integers
    place_group: Integers
    item_place: Integers
    item_asset: Integers
    item: Integers
    at: Floats
    """Each failure's item and time."""
    wear: Wear

    @property
    def item_group(self) -> Integers:
        return self.place_group[self.item_place]


@dataclass(frozen=True)
class Outlook:
    """For assets or for items."""

    expected: Floats
    chance: Floats
    hazard: Floats
    """What −ln of the chance of no failure would be, if the rate were known."""


@dataclass(frozen=True)
class Forecast:
    assets: Outlook
    items: Outlook
    newcomers: Floats
    """Of each class: the first failures of assets that nothing has named yet."""
    group_share: Floats
    """Of each group: its failures for each failure of its class."""
    group_drift: Floats


def window_for(horizon: float, span: float) -> int:
    """The windows to learn from: as long as the horizon, if the record holds three of them."""
    return max(days for days in HORIZONS_LEARNT if days <= max(min(horizon, span / 3), HORIZONS_LEARNT[0]))


def memory_of_mix(record: Record, now: float) -> Floats:
    """How long each class's mix of modes, and of costs, is remembered: a year, or a hundred failures if longer."""
    opened = np.full(record.classes, float(now))
    np.minimum.at(opened, record.kind, record.start)
    failures = record.by_class(record.failures(-np.inf, now))
    return np.maximum(FAILURES_REMEMBERED * ratio(now - opened, failures), YEAR)


def forecast(record: Record, modes: Modes, rates: Rates, horizon: float) -> Forecast:
    """An asset's rate is shared among its items. Where wear is shown, an item's age takes the place of its share.

    That item's hazard is then its Weibull curve's, times its own record against that curve.
    """
    now, kind, asset, group, wear = rates.now, record.kind, modes.item_asset, modes.item_group, modes.wear
    days = rates.clock.between(np.arange(record.classes), now, now + horizon)
    whole = rates.of_asset * days[kind]
    share, overlap, counts = _shares(record, modes, rates, horizon)
    steady = whole[asset] * np.minimum(share * overlap[kind[asset]], 1)

    wears = np.flatnonzero(~np.isnan(wear.shape[group]) & (steady > 0))
    own, pace = group[wears], record.pace[asset[wears]]
    age, is_known = wear.ages(now, len(asset))
    factor = wear.own_factors(now, group, _LIVES_OUTLAST_MIX * memory_of_mix(record, now)[modes.group_kind])[
        wears
    ]
    scale = wear.scale[own] * factor ** (-1 / wear.shape[own])
    by_age = wear_ahead(wear.shape[own], scale, wear.renewed_at[own], age[wears], horizon * pace)
    hazard, count = (np.where(is_known[wears], each, np.maximum(each, steady[wears])) for each in by_age)

    def of_items(values: Floats) -> Floats:
        return sums(wears, values, len(asset))

    def of_assets(values: Floats) -> Floats:
        return sums(asset[wears], values, len(kind))

    steady[wears] = 0
    rest = whole * (1 - of_assets(share[wears])).clip(0)
    np.maximum.at(rest, asset, steady)
    return Forecast(
        _outlook(rest, rates.spread[kind], of_assets(hazard), of_assets(count)),
        _outlook(steady, rates.spread[kind[asset]], of_items(hazard), of_items(count)),
        rates.newcomers * days,
        ratio(counts, sums(modes.group_kind, counts, record.classes)[modes.group_kind])
        * overlap[modes.group_kind],
        rates.drift[modes.group_kind] + 1 / (counts + 0.5),
    )


def _outlook(steady: Floats, spread: Floats, wear_hazard: Floats, wear_count: Floats) -> Outlook:
    hazard = np.log1p(spread * steady) / spread + wear_hazard
    return Outlook(steady + wear_count, -np.expm1(-hazard), steady + wear_hazard)


def _shares(record: Record, modes: Modes, rates: Rates, horizon: float) -> tuple[Floats, Floats, Floats]:
    """Each item's share of its asset's failures, each class's modes for a failure, and each group's faded count.

    The asset's own mix is shrunk to its class's, as far as the assets' mixes are alike (Dirichlet-multinomial).
    """
    now, kind, asset, group = rates.now, record.kind, modes.item_asset, modes.item_group
    groups, memory = len(modes.group_kind), memory_of_mix(record, now)
    item, at = modes.item[modes.at <= now], modes.at[modes.at <= now]
    faded = sums(item, np.exp((at - now) / memory[kind[asset[item]]]), len(asset))
    overlapping = sums(kind[asset], faded, record.classes)
    faded *= _still_occurs(modes, group[item], at - now, sums(group, faded, groups))[group]
    of_place, of_group = sums(modes.item_place, faded, len(modes.place_group)), sums(group, faded, groups)
    of_class, places = sums(modes.group_kind, of_group, record.classes), sums(modes.place_group, None, groups)
    usual = ratio(of_group, of_class[modes.group_kind])[group]
    usual *= (of_place[modes.item_place] + 1) / (of_group + places)[group]

    counts = sums(item, None, len(asset))
    of_asset, overall = sums(asset, counts, len(kind)), sums(modes.item_place, counts, len(modes.place_group))
    place_kind, total = modes.group_kind[modes.place_group], record.by_class(of_asset)
    pairs = record.by_class(of_asset * (of_asset - 1))
    by_chance = ratio(sums(place_kind, overall * (overall - 1), record.classes), total * (total - 1), 1)
    alike = ratio(sums(kind[asset], counts * (counts - 1), record.classes), pairs)
    prior = (1 / ratio(alike - by_chance, 1 - by_chance).clip(1e-4, 1 / 3) - 1)[kind[asset]]
    weight = (faded + prior * usual) * _season_ahead(record, modes, rates, horizon, group[item], at)[group]

    is_past = record.at <= now
    failed = kind[record.asset[is_past]]
    failures = sums(failed, np.exp((record.at[is_past] - now) / memory[failed]), record.classes)
    return ratio(weight, sums(asset, weight, len(kind))[asset]), ratio(overlapping, failures, 1), of_group


def _still_occurs(modes: Modes, group: Integers, at: Floats, faded: Floats) -> Floats:
    """The chance that each mode has not died out, once a year of its class's failures has passed without it."""
    kind, last = modes.group_kind, np.full(len(faded), -np.inf)
    np.maximum.at(last, group, at)
    span = 1 - at.min(initial=0)
    ordered = np.sort(kind[group] * span + at)
    since = np.searchsorted(ordered, kind * span, "right") - np.searchsorted(
        ordered, kind * span + last, "right"
    )
    by_chance = (1 - ratio(faded, sums(kind, faded, 0)[kind])) ** (since * (last < -YEAR))
    chance: Floats = by_chance / (by_chance + _DIES_OUT * (1 - by_chance))
    return chance


def _season_ahead(
    record: Record, modes: Modes, rates: Rates, horizon: float, group: Integers, at: Floats
) -> Floats:
    """What each group's own season does to its rate over the horizon."""
    calendar, now = record.calendar, rates.now
    is_tested = sums(group, None, len(modes.group_kind)) >= FEWEST_FOR_A_PATTERN
    series, size = np.cumsum(is_tested) - 1, int(is_tested.sum())
    failures = calendar.counts(series[group[is_tested[group]]], at[is_tested[group]], size)
    seasons = find_seasons(calendar, failures, rates.service[modes.group_kind[is_tested]], now)
    ahead = Clock(calendar, np.diff(calendar.edges) * seasons.factors(calendar))
    factor = np.ones(len(is_tested))
    factor[is_tested] = ahead.between(np.arange(size), now, now + horizon) / horizon
    return factor


def count_bounds(mean: Floats, drift: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The quantiles of a negative binomial: a Poisson count whose mean has this relative variance."""
    tail, size = tail_of(confidence), 1 / drift
    share = size / (size + np.maximum(mean, 1e-9))
    lower, upper = (
        np.where(share**size >= chance, 0, np.ceil(special.nbdtrik(chance, size, share)))
        for chance in (tail, 1 - tail)
    )
    return lower, upper


def count_p_value(count: Floats, mean: Floats, drift: Floats) -> Floats:
    """Twice the smaller tail of the same distribution."""
    size = 1 / drift
    share = size / (size + mean)
    at_least = np.where(count > 0, special.betaincc(size, np.maximum(count, 1), share), 1)
    p_value: Floats = np.minimum(2 * np.minimum(special.betainc(size, count + 1, share), at_least), 1)
    return p_value


def gamma_bounds(variance: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The quantiles of a gamma variable with the mean 1."""
    tail = tail_of(confidence)
    lower, upper = (special.gammaincinv(1 / variance, chance) * variance for chance in (tail, 1 - tail))
    return lower, np.maximum(upper, 1)
