"""What makes some assets fail more than others: a negative binomial regression in each group (Lawless, 1987).

An asset's failures have the mean `expected` × exp(Σ effects), times a gamma effect of its own. Terms enter one at
a time, the strongest first, and each is judged with all those in the model held equal.

Where two columns pick out nearly the same assets, one is named and the other is its `rival`. Groups with under eight
failures, and modes beyond a class's 25 commonest, are not tested.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from bathtub.analytics.fleet.clock import ratio, sums
from bathtub.analytics.life.arrays import Flags, Floats, Integers

_ENTERS_BELOW = 0.03
_TRIES = 6
_ITERATIONS, _TOLERANCE = 25, 1e-3
_SIZE = 1
_PRECISIONS = np.array([1e-6, 2, *[0.1] * _TRIES])
_CENTRES = np.array([0, np.log(2), *[0] * _TRIES])
"""Weak normal priors: on the level, on a doubling of size (which about doubles the rate), and on each effect."""
_WORTH_A_TRY, _PLAIN = 4.0, 4.0
"""Squared z-scores: to be tried, and the lead by which a term is plainly better than a rival."""


@dataclass(frozen=True)
class Terms:
    """A term is a level of a factor in one group, or a log size. Each entry gives a row its value for a term."""

    row: Integers
    term: Integers
    value: Floats
    group: Integers
    """Of each term, as are the next two."""
    factor: Integers
    is_size: Flags


@dataclass(frozen=True)
class Drivers:
    effect: Floats
    """Of each term: its log rate ratio. NaN where the terms in the model leave it nothing to be compared with."""
    error: Floats
    freedom: Floats
    p_value: Floats
    is_used: Flags
    rival: Integers
    """For a term in the model: one of another factor that would do nearly as well, or −1."""
    multiplier: Floats
    """Of each row: what the terms in the model do to its rate."""
    size_multiplier: Floats


def find_drivers(group: Integers, failures: Floats, expected: Floats, terms: Terms, groups: int) -> Drivers:
    """Rows are the assets of each group. One with nothing `expected` is given its multiplier and no weight.

    The size that explains most is always in the model.
    """
    model = _Model(group, failures * (expected > 0), expected, terms, groups)
    rival = np.full(len(terms.group), -1)
    is_open = (model.sum(expected) > 0) & (sums(terms.group, None, groups) > 0)
    model.fit(is_open)
    size = _best(terms.group, terms.is_size * (1 + model.try_terms()[0]), groups)
    model.put(_SIZE, size)
    model.fit(is_open & (size >= 0))
    is_tried = np.zeros(len(rival), dtype=np.bool_)
    scores, effect, error = model.try_terms()
    for slot in range(_SIZE + 1, _SIZE + 1 + _TRIES):
        # Of two levels that mirror each other, the worse is the one to name.
        strength = np.where(is_tried | (scores < _WORTH_A_TRY), 0, scores * (1 + 0.01 * (effect > 0)))
        chosen = _best(terms.group, strength * is_open[terms.group], groups)
        is_open = chosen >= 0
        if not is_open.any():
            break
        is_tried[chosen[is_open]] = True
        model.put(slot, chosen)
        model.fit(is_open)
        fails = is_open & ~(model.judge(slot, is_open)[0] < _ENTERS_BELOW)
        model.put(slot, np.where(fails, -1, chosen))
        model.fit(fails)
        before, (scores, effect, error) = scores, model.try_terms()
        entered = model.slots[terms.group, slot]
        is_rival = (entered >= 0) & (terms.factor != terms.factor[entered]) & (scores < _WORTH_A_TRY)
        is_rival &= before > np.maximum(before[entered] - _PLAIN, _WORTH_A_TRY)
        best = _best(terms.group, before * is_rival * (1 + 0.01 * (model.agreement(slot) > 0)), groups)
        rival[chosen[best >= 0]] = best[best >= 0]

    freedom = model.freedom[terms.group]
    p_value = np.maximum(2 * special.stdtr(freedom, -np.abs(effect / error)), _ENTERS_BELOW)
    is_used = np.zeros(len(p_value), dtype=np.bool_)
    for slot in range(_SIZE, model.width):
        has = model.slots[:, slot] >= 0
        term = model.slots[has, slot]
        chances, errors = model.judge(slot, has)
        effect[term], error[term], p_value[term] = model.effects[has, slot], errors[has], chances[has]
        is_used[term] = True
    parts = model.values[:, : model.width] * model.effects[group, : model.width]
    multiplier = np.exp(parts[:, _SIZE:].sum(axis=1))
    is_size = np.append(terms.is_size, False)[model.slots[group, : model.width]]
    return Drivers(
        effect, error, freedom, p_value, is_used, rival, multiplier, np.exp((parts * is_size).sum(axis=1))
    )


def _best(group: Integers, strength: Floats, groups: int) -> Integers:
    """Each group's strongest term above 0, or −1. Of equals, the first."""
    order = np.lexsort((-np.arange(len(group)), strength.round(6)))
    order = order[strength[order] > 0]
    best = np.full(groups, -1)
    best[group[order]] = order
    return best


class _Model:
    """Each group has the same few slots for its terms, so that all groups are solved together."""

    def __init__(
        self, group: Integers, failures: Floats, expected: Floats, terms: Terms, groups: int
    ) -> None:
        self.group, self.failures, self.expected, self.terms = group, failures, expected, terms
        self.groups, self.width = groups, _SIZE + 1
        self.values = np.zeros((len(group), len(_CENTRES)))
        self.values[:, 0] = 1
        self.slots = np.full((groups, len(_CENTRES)), -1)
        self.effects = np.zeros(self.slots.shape)
        self.effects[:, 0] = np.log(ratio(self.sum(failures) + 1e-3, self.sum(expected), 1))
        self.spread = np.zeros(groups)
        """The variance of the assets' own effects."""
        self.assets = self.sum((expected > 0).astype(np.float64))

    @property
    def freedom(self) -> Floats:
        freedom: Floats = np.maximum(self.assets - 1 - (self.slots >= 0).sum(axis=1), 0.5)
        return freedom

    def sum(self, values: Floats) -> Floats:
        return sums(self.group, values, self.groups)

    def put(self, slot: int, chosen: Integers) -> None:
        terms = self.terms
        is_in = chosen[terms.group[terms.term]] == terms.term
        self.values[:, slot] = sums(terms.row[is_in], terms.value[is_in], len(self.group))
        self.effects[self.slots[:, slot] != chosen, slot] = 0
        self.slots[:, slot], self.width = chosen, max(self.width, slot + 1)

    def fit(self, wanted: Flags) -> None:
        effects, spread, _ = self._solve(wanted)
        self.effects[wanted, : self.width], self.spread[wanted] = effects[wanted], spread[wanted]

    def judge(self, slot: int, wanted: Flags) -> tuple[Floats, Floats]:
        """The p-value by the likelihood ratio, and the standard error, of the term in this slot.

        Where the level's own assets scatter clearly more than the others, that counts instead, so that one bad asset
        does not convict its maker.
        """
        mean, x = self._mean(), self.values[:, : self.width]
        _, _, without = self._solve(wanted, slot)
        likelihood = self._likelihood(self.group, self.failures, mean, self.spread)
        variance = mean * (1 + self.spread[self.group] * mean)
        member = (x[:, slot] != 0) & (mean > 0)
        weight = member * ratio(mean, variance) ** 2
        members = self.sum(member.astype(np.float64))
        scatter = ratio(self.sum(weight * (self.failures - mean) ** 2), self.sum(weight * variance))
        others = np.maximum(members - 1, 1)
        inflation = np.maximum(scatter * members / others - 2 * np.sqrt(2 / others), 1)
        z = np.sqrt(2 * np.maximum(likelihood - without, 0) / inflation)
        error = np.sqrt(self._covariance(mean)[:, slot, slot] * inflation)
        return 2 * special.stdtr(self.freedom, -z), error

    def try_terms(self) -> tuple[Floats, Floats, Floats]:
        """Each term's squared z-score, effect and error, if it alone were added."""
        terms, mean, x = self.terms, self._mean(), self.values[:, : self.width]
        damping = 1 / (1 + self.spread[self.group] * mean)
        entries = sparse.csr_array(
            (terms.value, (terms.term, terms.row)), shape=(len(terms.group), len(mean))
        )
        seen = np.asarray(entries @ (damping * self.failures), np.float64)
        shared = np.asarray(entries @ ((damping * mean)[:, None] * x), np.float64)
        due, due_all = shared[:, 0], self.sum(damping * mean)[terms.group]
        covariance = self._covariance(mean, 1e-7)[terms.group]
        alone = entries.power(2) @ (damping * mean)
        information = alone - np.einsum("ti,tij,tj->t", shared, covariance, shared)
        is_free = (information > 1e-3 * alone) & (alone > 0)
        information = np.where(is_free, information, np.nan)
        # Seen over expected, in the level and out of it (Mantel and Haenszel), scaled up for what the model explains.
        rest, unexplained = due_all - due, ratio(information * due_all, due * (due_all - due), np.nan)
        seen_rest = np.maximum(due_all - seen, 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            effect = np.log((seen + 0.5) / (due + 0.5) * (rest + 0.5) / (seen_rest + 0.5)) / unexplained
            error = np.sqrt((1 / (seen + 0.5) + 1 / (seen_rest + 0.5)) / unexplained)
        effect = np.where(terms.is_size, (seen - due) / information, effect)
        error = np.where(terms.is_size, information**-0.5, error)
        return np.nan_to_num((seen - due) ** 2 / information), effect, error

    def agreement(self, slot: int) -> Floats:
        """Above 0 for the terms whose assets are more often in this slot's level than the group's are."""
        terms, x = self.terms, self.values[:, slot]
        share = ratio(self.sum(x), sums(self.group, None, self.groups))
        return sums(terms.term, (x - share[self.group])[terms.row], len(terms.group))

    def _mean(self) -> Floats:
        effects = self.effects[self.group, : self.width]
        mean: Floats = self.expected * np.exp((self.values[:, : self.width] * effects).sum(axis=1))
        return mean

    def _covariance(self, mean: Floats, least: float | None = None) -> Floats:
        weight = mean / (1 + self.spread[self.group] * mean)
        information = self._information(self.group, self.values[:, : self.width], weight)
        precisions = _PRECISIONS[: self.width] if least is None else np.full(self.width, least)
        return np.linalg.inv(information + np.diag(precisions)).astype(np.float64)

    def _information(self, group: Integers, x: Floats, weight: Floats) -> Floats:
        information = np.empty((self.groups, self.width, self.width))
        for i, j in zip(*np.triu_indices(self.width), strict=True):
            information[:, i, j] = information[:, j, i] = sums(group, weight * x[:, i] * x[:, j], self.groups)
        return information

    def _likelihood(self, group: Integers, failures: Floats, mean: Floats, spread: Floats) -> Floats:
        own = np.maximum(spread, 1e-8)[group]
        each = special.xlogy(failures, mean) - (failures + 1 / own) * np.log1p(own * mean)
        return sums(group, each, self.groups)

    def _solve(self, wanted: Flags, without: int | None = None) -> tuple[Floats, Floats, Floats]:
        """Fisher scoring, with the spread by pseudo-likelihood (Breslow, 1984). `without` a slot, the spread stays."""
        effects, spread = self.effects[:, : self.width].copy(), self.spread.copy()
        precisions, is_active = _PRECISIONS[: self.width], wanted.copy()
        is_kept = np.arange(self.width) != without

        def of(groups: Flags) -> tuple[Integers, Floats, Floats, Floats]:
            rows = np.flatnonzero(groups[self.group])
            group, x = self.group[rows], self.values[rows, : self.width] * is_kept
            mean = self.expected[rows] * np.exp(np.einsum("ri,ri->r", x, effects[group]))
            return group, x, self.failures[rows], mean

        for _ in range(_ITERATIONS):
            if not is_active.any():
                break
            group, x, y, mean = of(is_active)
            moved = np.zeros(self.groups)
            if without is None:
                weight = (1 + spread[group] * mean) ** -2
                excess = (y - mean) ** 2 * (self.assets / self.freedom)[group] - mean
                found = ratio(
                    sums(group, weight * excess, self.groups), sums(group, weight * mean**2, self.groups)
                )
                moved = is_active * (found.clip(0) - spread)
                spread += moved
            damping = 1 / (1 + spread[group] * mean)
            slope = np.column_stack([sums(group, each * damping * (y - mean), self.groups) for each in x.T])
            slope -= precisions * (effects - _CENTRES[: self.width])
            information = self._information(group, x, damping * mean) + np.diag(precisions)
            step = (
                np.linalg.solve(information, slope[:, :, None])[:, :, 0].clip(-1.5, 1.5) * is_active[:, None]
            )
            effects += step
            is_active &= np.maximum(np.abs(step).max(axis=1), 0.1 * np.abs(moved) / (1 + spread)) > _TOLERANCE
        group, _, y, mean = of(wanted)
        return effects, spread, self._likelihood(group, y, mean, spread)
