"""The months in which a series fails more often, year after year."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.analytics.fleet.clock import Calendar, ratio, sums, yearly_clock
from bathtub.analytics.life.arrays import Flags, Floats, Integers

USED_BELOW = 0.01
"""The p-value under which a season or an episode enters the model."""
_FIRST, _LENGTH = (each.ravel() for each in np.meshgrid(np.arange(12), np.arange(1, 7)))
_SEASONS = (np.arange(12) - _FIRST[:, None]) % 12 < _LENGTH[:, None]
_LIKE_TESTS = 25
"""The 72 runs of months overlap, and are worth so many independent tests: found by simulation."""
_OTHER_YEARS_SHOW_IT = 2.5
"""A z-score. The months were chosen with those years in view, so it is well above a single test's."""


@dataclass(frozen=True)
class Seasons:
    """Each series' likeliest season of one to six months."""

    first_month: Integers
    """0 for January."""
    months: Integers
    inside: Floats
    outside: Floats
    """The failures in the season and out of it."""
    expected_inside: Floats
    dispersion: Floats
    p_value: Floats

    @property
    def rate_ratio(self) -> Floats:
        """In the season over out of it, where half a failure stands in for none."""
        expected_outside = self.inside + self.outside - self.expected_inside
        return ratio(self.inside * expected_outside, np.maximum(self.outside, 0.5) * self.expected_inside, 1)

    def factors(self, calendar: Calendar) -> Floats:
        """(series, periods): the rate over its mean for the year; 1 where no season is shown."""
        raised = np.where(self.p_value < USED_BELOW, self.rate_ratio, 1)[:, None]
        mean = 1 + (raised - 1) * self.months[:, None] / 12
        factors: Floats = np.where(_is_in(calendar, self.first_month, self.months), raised, 1) / mean
        return factors


def find_seasons(calendar: Calendar, failures: Floats, service: Floats, now: float = 0.0) -> Seasons:
    """From (series, periods) of failures and service. Each year is compared with itself, so a trend is no season.

    The likelihood ratio is divided by the scatter that remains between months. A season must also show with its
    worst year left out, or one bad summer would make one.
    """
    expected = ratio(service, calendar.days) * yearly_clock(calendar, failures, service, now).gains
    in_season = _SEASONS[:, calendar.month % 12].T.astype(np.float64)
    total = failures.sum(axis=1)
    scores = excess_score(failures @ in_season, expected @ in_season, total[:, None])
    best = scores.round(9).argmax(axis=1)
    first, months = _FIRST[best], _LENGTH[best]
    is_in = _is_in(calendar, first, months)
    inside, due = (failures * is_in).sum(axis=1), (expected * is_in).sum(axis=1)

    level = np.where(is_in, ratio(inside, due)[:, None], ratio(total - inside, total - due)[:, None])
    fitted = expected * level
    cells = (fitted > 0).sum(axis=1)
    freedom = np.maximum(cells * 11 / 12 - 3, 1)
    # Summed before they are divided, so that a month with hardly any service counts for little.
    scatter = ratio(((failures - fitted) ** 2).sum(axis=1), fitted.sum(axis=1)) * cells / freedom
    dispersion = np.maximum(scatter, 1)
    z = np.sqrt(excess_score(inside, due, total) / dispersion)

    # Years are cut in the middle of the off season, so that each holds one season whole.
    year = (calendar.month - calendar.month[0] // 12 * 12 - (first + (months + 12) // 2)[:, None]) // 12 + 2
    rows, years = np.arange(len(total)), int(year.max(initial=0)) + 1
    cell = (rows[:, None] * years + year).ravel()
    seen, due_in, seen_all, due_all = (
        sums(cell, each.ravel(), len(rows) * years).reshape(-1, years)
        for each in (failures * is_in, expected * is_in, failures, expected)
    )
    due_in = due_in * ratio(seen_all, due_all)
    others = [each.sum(axis=1, keepdims=True) - each for each in (seen, due_in, seen_all)]
    recurs = excess_score(*others).min(axis=1) / dispersion > _OTHER_YEARS_SHOW_IT**2
    p_value = np.where(recurs, np.minimum(_LIKE_TESTS * special.stdtr(freedom, -z), 1), 1)
    return Seasons(first, months, inside, total - inside, due, dispersion, p_value)


def excess_score(inside: Floats, expected: Floats, total: Floats) -> Floats:
    """Twice the log likelihood ratio for a raised rate in a part that would hold `expected` of the `total`."""
    rest, expected_rest = np.maximum(total - inside, 0), total - expected
    score = special.xlogy(inside, ratio(inside, expected, 1)) + special.xlogy(
        rest, ratio(rest, expected_rest, 1)
    )
    return np.where(inside > expected, 2 * score.clip(0), 0)


def _is_in(calendar: Calendar, first: Integers, months: Integers) -> Flags:
    return (calendar.month - first[:, None]) % 12 < months[:, None]
