"""Spells of a raised rate in many series of failures, by a scan statistic (Kulldorff, 1997).

A series is given as the `position` of each failure, from 0 to 1, in the failures that its service would bring at
an even rate. So seasons, and assets that come and go, have been allowed for.

An episode needs five failures or more, at 1.5 times the rate of other times. A class's spell in which one asset has
half of the excess is that asset's, and a mode that only takes over from another name has none.
"""

import numpy as np
import polars as pl
from scipy import special

from bathtub.analytics.fleet.clock import ratio, sums
from bathtub.analytics.fleet.forecast import FEWEST_FOR_A_PATTERN
from bathtub.analytics.fleet.seasons import USED_BELOW, excess_score
from bathtub.analytics.life.arrays import Floats, Integers

LEAST_RATIO = 1.5
_BINS = 64
_LENGTHS = (1, 2, 3, 4, 6, 8, 11, 16, 22, 32)
_LIKE_TESTS = 200
"""The windows overlap, and are worth so many independent tests: found by simulation."""
_MOST_EPISODES, _FEWEST = 3, 5
_HAS_ENDED = 4.6
"""The log likelihood by which an end must beat going on until now: a spell that lasts passes it once in 100."""


def bunching_of(series: Integers, position: Floats, size: int) -> Floats:
    """(2, series): the scatter of each one's counts in short stretches, and what chance alone would give."""
    counts = _binned(series, position, size)
    return np.stack([counts.var(axis=1, ddof=1), counts.mean(axis=1)])


def find_episodes(series: Integers, position: Floats, least_dispersion: Floats) -> pl.DataFrame:
    """A row for each episode: its `series`, its `first` and `last` failure by index, and its figures.

    Failures are in order of series and time. The likeliest spell is judged against the scatter outside it. It is
    then cut out, and the rest is searched again. Spells that fill over half of a record are its usual state, and
    no episodes.
    """
    size, found = len(least_dispersion), []
    index, width, rest = np.arange(len(series)), np.ones(size), sums(series, None, size)
    for _ in range(_MOST_EPISODES):
        wanted, own = np.unique(series[index], return_inverse=True)
        spells = _likeliest(own, position, least_dispersion[wanted])
        first, last = spells["first"].to_numpy(), spells["last"].to_numpy()
        # The spell runs from one failure to another, which is short by the wait for about one more.
        length = np.minimum((position[last] - position[first]) * (last - first + 2) / (last - first), 0.9)
        length = np.maximum(length, 1e-4)
        of = wanted[own[first]]
        found.append(
            spells.with_columns(series=of, first=index[first], last=index[last], length=length * width[of])
        )
        width[of], rest[of] = width[of] * (1 - length), rest[of] - (last - first + 1)
        spell = np.full(len(wanted), -1)
        spell[own[first]] = np.arange(len(first))
        at, spell = np.arange(len(own)), spell[own]
        at, spell = at[spell >= 0], spell[spell >= 0]
        is_out = (at < first[spell]) | (at > last[spell])
        at, spell = at[is_out], spell[is_out]
        cut = (position[last] - position[first])[spell]
        index, position = index[at], (position[at] - cut * (at > last[spell])) / np.maximum(1 - cut, 1e-9)
    usual = np.maximum(rest, 0.5) / width
    is_apart = (pl.col("first") > pl.col("last").cum_max().shift()).fill_null(True)
    rows = (
        pl.concat(found)
        .sort("first")
        .group_by("series", spell=is_apart.cum_sum(), maintain_order=True)
        .agg(
            pl.min("first", "p_value"), pl.max("last", "dispersion", "goes_on"), pl.sum("failures", "length")
        )
    )
    of = rows["series"].to_numpy()
    return (
        rows.with_columns(expected_failures=pl.col("length") * usual[of], other_failures=rest[of])
        .filter(
            pl.Series(width[of] >= 0.5),
            pl.col("failures") >= (LEAST_RATIO * pl.col("expected_failures")).clip(_FEWEST),
        )
        .drop("length", "spell")
    )


def _binned(series: Integers, position: Floats, size: int) -> Floats:
    bins = np.minimum((position * _BINS).astype(np.intp), _BINS - 1)
    return sums(series * _BINS + bins, None, size * _BINS).reshape(size, _BINS)


def _likeliest(series: Integers, position: Floats, least_dispersion: Floats) -> pl.DataFrame:
    size = len(least_dispersion)
    counts, rows = _binned(series, position, size), np.arange(size)
    running = np.column_stack([np.zeros(size), counts.cumsum(axis=1)])
    total = running[:, -1]
    starts, insides = np.empty((len(_LENGTHS), size), np.intp), np.empty((len(_LENGTHS), size))
    for each, length in enumerate(_LENGTHS):
        windows = running[:, length:] - running[:, :-length]
        starts[each], insides[each] = windows.argmax(axis=1), windows.max(axis=1)
    scores = excess_score(insides, np.outer(_LENGTHS, total) / _BINS, total)
    best = scores.round(9).argmax(axis=0)
    start, bins, inside = starts[best, rows], np.array(_LENGTHS)[best], insides[best, rows]

    # The bins on either side may hold the ends of the spell.
    offset = np.arange(_BINS) - start[:, None]
    is_out = (offset < -1) | (offset > bins[:, None])
    freedom = is_out.sum(axis=1) - 1
    mean = (counts * is_out).sum(axis=1) / (freedom + 1)
    scatter = ratio(((counts - mean[:, None]) ** 2 * is_out).sum(axis=1) / freedom, mean)
    dispersion = np.maximum(np.maximum(scatter, least_dispersion), 1)
    p_value = _LIKE_TESTS * special.ndtr(-np.sqrt(scores[best, rows] / dispersion))
    usual, raised = (total - inside + 0.5) * _BINS / (_BINS - bins), inside * _BINS / bins
    is_found = (p_value < USED_BELOW) & (total >= FEWEST_FOR_A_PATTERN) & (raised > usual)

    # The log likelihood of the raised rate climbs while it holds, so its trough and its peak date the spell.
    index = np.flatnonzero(is_found[series])
    of = series[index]
    rank = index - np.searchsorted(series, of)
    step, slope = np.log(raised[of] / usual[of]), (raised - usual)[of]
    climb, is_early = pl.col("climb"), pl.col("rank") < pl.col("middle")
    spells = (
        pl.DataFrame(
            {
                "of": of,
                "index": index,
                "rank": rank,
                "middle": np.maximum(running[rows, start] + inside // 2, 1)[of],
                "climb": (rank * step - slope * position[index]).round(9),
                "at_end": (total[of] - 1) * step - slope,
            }
        )
        .group_by("of", maintain_order=True)
        .agg(
            first=pl.col("index").filter(is_early).get(climb.filter(is_early).arg_min()),
            last=pl.col("index").filter(~is_early).get(climb.filter(~is_early).arg_max()),
            fall=climb.filter(~is_early).max() - pl.first("at_end"),
        )
    )
    of = spells["of"].to_numpy()
    return spells.select(
        "first",
        "last",
        failures=pl.col("last") - pl.col("first") + 1,
        goes_on=pl.col("fall") < _HAS_ENDED * pl.lit(pl.Series(dispersion[of])),
        dispersion=pl.Series(dispersion[of]),
        p_value=pl.Series(p_value[of]),
    )
