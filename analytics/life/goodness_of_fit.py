"""A goodness-of-fit test that holds under censoring, late entry and estimated parameters.

Age is cut into cells with about equal numbers of failures. In each, the failures seen are compared with the
fitted hazard that the items lived through there. The differences are independent whatever the censoring
(Hjort, 1990). What a change of parameters could explain is projected out, leaving a chi-square on
cells − parameters degrees of freedom (Dzhaparidze and Nikulin, 1974). A failure within an interval counts
by its expectation, which errs a little towards accepting the fit.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.life.derivatives import STEP
from bathtub.analytics.life.families import Family
from bathtub.analytics.life.lives import Lives
from bathtub.analytics.life.runs import ranges

FAILURES_PER_CELL = 5
MOST_CELLS = 12


class ChiSquareTest:
    """Each group's cells of age and the rows' places in them, which serve for every family."""

    def __init__(self, lives: Lives) -> None:
        lives = lives.from_new.merged
        self.lives, self.cuts = lives, _cuts(lives)
        is_interval = lives.ends > lives.time
        self.points, intervals = lives.where(~is_interval), lives.where(is_interval)
        self.point_cell = self._cell(self.points.time, self.points.group)
        self.entries = lives.entries()
        self.entry_cell = self._cell(self.entries.time, self.entries.group)

        first = self._cell(np.nextafter(intervals.time, np.inf), intervals.group)
        pieces = self._cell(intervals.ends, intervals.group) - first + 1
        self.intervals, self.pieces, self.piece_cell = intervals, pieces, ranges(first, pieces)
        self.piece_group = np.repeat(intervals.group, pieces)
        self.piece_end = np.minimum(
            np.repeat(intervals.ends, pieces), self.cuts[self.piece_group, self.piece_cell + 1]
        )

    def _cell(self, time: Floats, group: Integers) -> Integers:
        """Cell j is (cuts[j], cuts[j + 1]]."""
        return sum((time > cut[group] for cut in self.cuts.T[1:-1]), np.zeros_like(group))

    @np.errstate(all="ignore")
    def p_values(self, family: Family, theta: Floats) -> Floats:
        """NaN where there is no fit, or too few cells to test it."""
        p_values = np.full(self.lives.groups, np.nan)
        seen, expected = self._seen_and_expected(family, theta)
        is_used = expected > 1e-9
        freedom = is_used.sum(axis=1) - len(theta)
        groups = np.flatnonzero((freedom > 0) & np.isfinite(expected).all(axis=1))
        seen, expected, is_used, theta = seen[groups], expected[groups], is_used[groups], theta[:, groups]
        deviance = 2 * np.maximum(special.xlogy(seen, seen / expected) - seen + expected, 0)
        residuals = np.where(is_used, np.sign(seen - expected) * np.sqrt(deviance), 0)

        def log_hazards(at: Floats) -> Floats:
            return np.log(-np.diff(family.log_survival(at[:, :, None], self.cuts[groups])))

        explained: list[Floats] = []
        for shift in np.eye(len(theta))[:, :, None] * STEP * family.units(theta):
            direction = np.sqrt(expected) * (log_hazards(theta + shift) - log_hazards(theta - shift))
            direction = np.where(is_used & np.isfinite(direction), direction, 0)
            for earlier in explained:
                direction -= earlier * (earlier * direction).sum(axis=1, keepdims=True)
            direction /= np.sqrt((direction**2).sum(axis=1, keepdims=True)) + 1e-12
            residuals -= direction * (direction * residuals).sum(axis=1, keepdims=True)
            explained.append(direction)
        p_values[groups] = special.chdtrc(freedom[groups], (residuals**2).sum(axis=1))
        return p_values

    def _seen_and_expected(self, family: Family, theta: Floats) -> tuple[Floats, Floats]:
        """Failures and hazard lived through, (groups, cells)."""
        is_fitted = np.isfinite(theta[0])

        def hazard(time: Floats, group: Integers) -> Floats:
            values, rows = np.full(len(time), np.nan), np.flatnonzero(is_fitted[group])
            values[rows] = -family.log_survival(theta.take(group[rows], axis=1), time[rows])
            return values

        at_cuts = -family.log_survival(theta[:, :, None], self.cuts)
        points, late = self.points, self.entries
        at_points = hazard(points.time, points.group)
        piece_hazard, piece_weight = self._expected_failures(hazard)
        # Each is (group, cell, cumulative hazard, items that leave there, items that fail there).
        exits = [
            (points.group, self.point_cell, at_points, points.weight, points.weight * points.failed),
            (self.piece_group, self.piece_cell, piece_hazard, piece_weight, piece_weight),
            (late.group, self.entry_cell, hazard(late.time, late.group), -late.weight, 0 * late.weight),
        ]
        totals = np.zeros((3, self.lives.groups * MOST_CELLS))
        for group, cell, reached, leaving, failing in exits:
            place = group * MOST_CELLS + cell
            for total, values in zip(totals, (failing, leaving, leaving * reached), strict=True):
                total += np.bincount(place, values, len(total))
        seen, leaving, reached = totals.reshape(3, -1, MOST_CELLS)
        passing = leaving[:, ::-1].cumsum(axis=1)[:, ::-1] - leaving
        return seen, reached - leaving * at_cuts[:, :-1] + passing * np.diff(at_cuts)

    def _expected_failures(self, hazard: Callable[[Floats, Integers], Floats]) -> tuple[Floats, Floats]:
        """For each piece of an interval: the mean cumulative hazard at a failure in it, and its share."""
        intervals, pieces = self.intervals, self.pieces
        lasts = np.cumsum(pieces) - 1
        start, upper = hazard(intervals.time, intervals.group), hazard(self.piece_end, self.piece_group)
        lower = np.roll(upper, 1)
        lower[lasts - pieces + 1] = start
        width = upper - lower
        chance = np.exp(np.repeat(start, pieces) - lower) * np.expm1(-width)
        share = chance * np.repeat(intervals.weight / np.expm1(start - upper[lasts]), pieces)
        return lower + 1 - 1 / special.exprel(width), share


def _cuts(lives: Lives) -> Floats:
    """(groups, cells + 1) ages, from the first entry to the last exit. Spare cells are empty."""
    last = lives.runs.reduce(np.maximum, lives.ends)[:, None]
    first = np.zeros(lives.groups) if lives.entry is None else lives.runs.reduce(np.minimum, lives.entry)
    failures = lives.failures[:, None]
    cells = np.clip(np.minimum(failures // FAILURES_PER_CELL, np.floor(2 * failures**0.4)), 1, MOST_CELLS)
    steps = np.arange(1, MOST_CELLS + 1)
    ranks = np.cumsum(failures, axis=0) - failures + np.ceil(failures * steps / cells)
    rows = np.searchsorted(np.cumsum(lives.weight * lives.failed), ranks)
    inner = np.where(steps < cells, np.append(lives.ends, 0)[rows], last)
    return np.hstack([first[:, None], np.sort(inner, axis=1)])
