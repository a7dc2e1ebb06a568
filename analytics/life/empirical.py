"""Estimates of survival that assume no family: the points of a probability plot."""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.lives import Lives
from bathtub.analytics.life.runs import Runs, ranges
from bathtub.analytics.recurrence.segments import running_sum

MOST_ROUNDS = 2000


def empirical_curves(
    lives: Lives, confidence: float = 0.95, most_points: int | None = None, effort: int = 2_000_000
) -> pl.DataFrame:
    """A row for each group and age of failure, where d of the n items at risk fail.

    Kaplan-Meier: R = Π(1 − d/n), with Greenwood's variance and bounds on ln(−ln R).
    Nelson-Aalen: H = Σ d/n, with variance Σ d/n² and bounds on ln H.
    Mean order number of N items: (N + 1)·(1 − Π(1 − d/(n + 1))), which is Johnson's method, and
    median rank (order − 0.3)/(N + 0.4) (Sherwin, 1979, appendix A3).

    A failure within an interval stands at its end. Lives from a steady state are left out. Thinning to
    `most_points` keeps the first and the last, and more points in the tails than in the middle.
    `effort` limits each group's work on overlapping intervals: see `_shared_out`.
    """
    lives = lives.from_new.merged
    steps = _steps(lives, effort)
    failures, at_risk, size = pl.col("failures"), pl.col("at_risk"), pl.col("size")
    sums = {
        "minus_log_survival": -(-(failures / at_risk).clip(upper_bound=1)).log1p(),
        "greenwood": failures / (at_risk * (at_risk - failures)),
        "cumulative_hazard": failures / at_risk,
        "variance": failures / at_risk**2,
        "log_unranked": (-failures / (at_risk + 1)).log1p(),
    }
    place = steps["place"].to_numpy()
    steps = steps.with_columns(
        **{term.name: running_sum(place, term.to_numpy()) for term in steps.select(**sums)}
    )
    if most_points is not None:
        steps = steps.filter(_thinned(place, lives.groups, most_points))

    z = float(special.ndtri((1 + confidence) / 2))
    depth, hazard = pl.col("minus_log_survival"), pl.col("cumulative_hazard")
    widening, hazard_widening = (
        (z * pl.col("greenwood").sqrt() / depth).exp(),
        (z * pl.col("variance").sqrt() / hazard).exp(),
    )
    # With late entry, few are at risk at a time, and the product can pass the last of the N ranks.
    order_number = ((size + 1) * (1 - pl.col("log_unranked").exp())).clip(upper_bound=size)
    median_rank = (order_number - 0.3) / (size + 0.4)
    return steps.select(
        lives.labels.gather(steps["place"]),
        "time",
        "at_risk",
        "failures",
        "cumulative_hazard",
        cumulative_hazard_lower=hazard / hazard_widening,
        cumulative_hazard_upper=hazard * hazard_widening,
        survival=(-depth).exp(),
        survival_lower=(-depth * widening).exp().fill_nan(None),
        survival_upper=(-depth / widening).exp().fill_nan(None),
        order_number=order_number,
        median_rank=median_rank.clip(lower_bound=0),
        weibull_y=pl.when(median_rank > 0).then((-(-median_rank).log1p()).log()),
    )


def _steps(lives: Lives, effort: int) -> pl.DataFrame:
    """The ages of failure in order, with the items at risk and failing at each."""
    group, weight, failed = lives.group, lives.weight, lives.failed
    # Complex numbers sort by real part, then imaginary: here by group, then age.
    ends = group + 1j * lives.ends
    ages = np.sort(ends[failed], kind="stable")
    ages = ages[np.diff(ages, prepend=-1) != 0]
    place = ages.real.astype(np.intp)
    last = np.searchsorted(ages, ends, side="right")

    def tally(positions: Integers, weights: Floats) -> Floats:
        return np.bincount(positions, weights, len(ages) + 1).astype(np.float64)

    entered_at = Runs.of(place, lives.groups).offsets[group]
    if lives.entry is not None:
        late = np.flatnonzero(lives.entry)
        # An item that fails at the age of entry was at risk of it.
        entry = lives.entry[late]
        entry = np.where(failed[late] & (entry == lives.ends[late]), np.nextafter(entry, 0), entry)
        entered_at[late] = np.searchsorted(ages, group[late] + 1j * entry, side="right")
    entered = tally(entered_at, weight)
    unless_failed = np.cumsum(entered - tally(last, weight * ~failed))[:-1]
    unless_failed -= (np.cumsum(lives.failures) - lives.failures)[place]
    failures = tally(last[failed] - 1, weight[failed])[:-1]
    if lives.upper is not None:
        first, beyond = np.searchsorted(ages, (group + 1j * lives.time)[failed], side="right"), last[failed]
        if (wide := first < beyond - 1).any():
            spans = _Spans(first[wide], beyond[wide] - first[wide], weight[failed][wide])
            failures = _shared_out(place, unless_failed, failures, spans, effort)
    steps = {"place": place, "time": ages.imag, "at_risk": _at_risk(place, unless_failed, failures)}
    return pl.DataFrame({**steps, "failures": failures, "size": lives.sizes[place]}).filter(
        pl.col("failures") > 1e-4
    )


def _at_risk(place: Integers, unless_failed: Floats, failures: Floats) -> Floats:
    survivors = unless_failed - running_sum(place, failures)
    return failures + np.where(survivors > 1e-7, survivors, 0)


class _Spans(NamedTuple):
    """Failures whose intervals each hold several of the ages."""

    first: Integers
    length: Integers
    weight: Floats

    def where(self, keep: Flags) -> "_Spans":
        return _Spans(self.first[keep], self.length[keep], self.weight[keep])


def _shared_out(
    place: Integers, unless_failed: Floats, failures: Floats, spans: _Spans, effort: int
) -> Floats:
    """Turnbull's (1976) self-consistency. `failures` has each of the `spans` at its last age.

    Each is shared among its ages as the present curve expects, and the curve is drawn again, until the group
    settles or has drawn `effort` shares. If that is too few for one round, each stands at its middle age.
    """
    size = len(failures)
    fixed = failures - np.bincount(spans.first + spans.length - 1, spans.weight, size)
    failures = fixed + np.bincount(spans.first + spans.length // 2, spans.weight, size)
    shares_of_group = np.bincount(place[spans.first], spans.length, place[-1] + 1)
    rounds = np.where(shares_of_group > 0, effort // np.maximum(shares_of_group, 1), 0)
    rows, is_going = np.arange(size), rounds[place] > 0
    for done in range(MOST_ROUNDS):
        if not is_going.any():
            break
        if not done or not is_going.all():
            spans = spans.where(is_going[spans.first])
            spans = spans._replace(first=(np.cumsum(is_going) - 1)[spans.first])
            rows, place = rows[is_going], place[is_going]
            fixed, unless_failed = fixed[is_going], unless_failed[is_going]
            ages, starts = ranges(spans.first, spans.length), np.cumsum(spans.length) - spans.length
        before, chance = failures[rows], np.ones(len(ages))
        if done:
            hazard = np.clip(before / (_at_risk(place, unless_failed, before) + 1e-300), 1e-300, 1 - 1e-9)
            log_passed = np.log1p(-hazard)
            log_reached = running_sum(place, log_passed) - log_passed
            chance = hazard[ages] * np.exp(
                log_reached[ages] - np.repeat(log_reached[spans.first], spans.length)
            )
        shares = chance * np.repeat(spans.weight / np.add.reduceat(chance, starts), spans.length)
        failures[rows] = fixed + np.bincount(ages, shares, len(rows))
        is_moving = np.bincount(place, np.abs(failures[rows] - before) > 1e-7)[place] > 0
        is_going = is_moving & (rounds[place] > done + 1)
    return failures


def _thinned(place: Integers, groups: int, most: int) -> Flags:
    runs = Runs.of(place, groups)
    rank, length = np.arange(len(place)) - runs.offsets[place], runs.lengths[place]
    band = np.ceil((most - 1) * np.arcsin(np.sqrt(rank / np.maximum(length - 1, 1))) / (np.pi / 2) - 1e-9)
    is_kept: Flags = (length <= most) | (np.diff(band, append=0) != 0)
    return is_kept
