"""What its age says of an item's next failures, in the modes where wear is shown."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.analytics.fleet.clock import ratio, sums
from bathtub.analytics.life.arrays import Flags, Floats, Integers

_STEPS = 6


@dataclass(frozen=True)
class Wear:
    """Ages are in days of the class's usual use."""

    shape: Floats
    """Of each group, as are the next two: NaN where no wear is shown."""
    scale: Floats
    renewed_at: Floats
    """The age at which today's practice renews it; infinite if it is left to fail."""
    item: Integers
    """The rest describe the intervals of service of the items that wear."""
    start: Floats
    end: Floats
    is_open: Flags
    entry_age: Floats
    """NaN where it is not known."""
    duration: Floats
    failed: Flags

    def ages(self, now: float, items: int) -> tuple[Floats, Flags]:
        """Each item's age, and whether it is known or only the least. One that is under repair is new."""
        covers = (self.start <= now) & ((self.end > now) | self.is_open)
        start, end, entry = self.start[covers], self.end[covers], self.entry_age[covers]
        gone = ((now - start) / np.maximum(end - start, 1e-9)).clip(0, 1)
        age = sums(self.item[covers], np.nan_to_num(entry) + gone * self.duration[covers], items)
        return age, sums(self.item[covers], np.isnan(entry), items) == 0

    def own_factors(self, now: float, item_group: Integers, memory: Floats) -> Floats:
        """Each item's failures over those that its ages would bring, both fading over its group's `memory`.

        They are shrunk to 1 as far as its group's items are alike: the mean of a gamma frailty.
        """
        rows = np.flatnonzero((self.start < now) & ~np.isnan(self.entry_age))
        item, start, end, entry = self.item[rows], self.start[rows], self.end[rows], self.entry_age[rows]
        group, size, groups = item_group[item], len(item_group), len(self.shape)
        served = self.duration[rows] * ratio(now - start, end - start).clip(0, 1)
        shape, scale = self.shape[group], self.scale[group]
        hazard = np.minimum(((entry + served) / scale) ** shape - (entry / scale) ** shape, 50)
        failed = self.failed[rows] & (end <= now)
        seen, due = sums(item, failed, size), sums(item, hazard, size)
        spread = ratio(sums(item_group, (seen - due) ** 2 - seen, groups), sums(item_group, due**2, groups))
        prior = 1 / spread.clip(1e-3, 2)[item_group]
        weight = np.exp(np.minimum(end - now, 0) / memory[group])
        factors: Floats = (sums(item, weight * failed, size) + prior) / (
            sums(item, weight * hazard, size) + prior
        )
        return factors


@np.errstate(invalid="ignore", over="ignore")
def wear_ahead(
    shape: Floats, scale: Floats, renewed_at: Floats, age: Floats, use: Floats
) -> tuple[Floats, Floats]:
    """For Weibull items with this much `use` ahead: −ln of the chance of no failure, and the failures to expect.

    Each is renewed at the age `renewed_at`, unless it is already past it. After its first failure, a new item's count
    is taken as the greater of its chance of failing and the renewal function's asymptote (Cox, 1962, section 4.2).
    """

    def from_new(time: Floats) -> Floats:
        cycles, rest = np.divmod(time, renewed_at)
        hazard: Floats = np.nan_to_num(cycles * at_renewal) + (rest / scale) ** shape
        return hazard

    def from_now(time: Floats) -> Floats:
        left = np.minimum(time, np.where(age < renewed_at, renewed_at - age, np.inf))
        hazard: Floats = ((age + left) / scale) ** shape - (age / scale) ** shape + from_new(time - left)
        return np.fmin(hazard, 50)

    at_renewal = (renewed_at / scale) ** shape
    fails_first, mean = -np.expm1(-at_renewal), special.gamma(1 + 1 / shape)
    rate = fails_first / (scale * mean * special.gammainc(1 / shape, at_renewal))
    regularity = fails_first * (special.gamma(1 + 2 / shape) / mean**2 - 2) / 2
    edges = np.linspace(0, 1, _STEPS + 1)[:, None] ** 2
    hazards = from_now(edges * use)
    left = use * (1 - (edges[1:] + edges[:-1]) / 2)
    later = np.maximum(-np.expm1(-from_new(left)), rate * left + regularity)
    return hazards[-1], (-np.diff(np.exp(-hazards), axis=0) * (1 + later)).sum(axis=0)
