"""Whether the recent failure rate or repair time differs from its history by more than chance.

The recent span is compared with up to twelve like it, at a false-discovery rate of 5%. A rate needs ten failures and
a history twice the recent span, and a repair time needs five timed repairs on each side.
"""

from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import betainc, ndtr, stdtr, xlogy

RECENT_BLOCKS = 3
"""The recent span is this many blocks of time, and the history as many more as fit."""
FEWEST_BLOCKS = 6
"""Blocks of history with running time, without which its scatter cannot be judged."""
FEWEST_FAILURES = 10
FEWEST_REPAIRS = 5
_FEWEST_GAPS = 20
_GAPS_IN_A_SILENCE = 20
_SHORTEST_SILENCE_DAYS = 45


def compare_rates(failures: NDArray[np.float64], hours: NDArray[np.float64]) -> pl.DataFrame:
    """`recent` and `before` rates, `is_higher` and a two-sided `p_value` for each row of members × blocks.

    Given the total, the recent count of a constant rate is binomial in the share of the hours (Przyborowski and
    Wilenski, 1940). Real failures come in bursts, so the signed root of the deviance is also referred to
    Student's t, after scaling by the scatter between the blocks of history (quasi-Poisson; McCullagh and
    Nelder, 1989, §6.2). The larger p-value stands. It is NaN where there is too little to test.
    """
    old_failures, old_hours = failures[:, :-RECENT_BLOCKS], hours[:, :-RECENT_BLOCKS]
    old, new = old_failures.sum(axis=1), failures[:, -RECENT_BLOCKS:].sum(axis=1)
    old_time, new_time = old_hours.sum(axis=1), hours[:, -RECENT_BLOCKS:].sum(axis=1)
    blocks = (old_hours > 0).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        before, recent, share = old / old_time, new / new_time, new_time / (old_time + new_time)
        at_least = np.where(new > 0, betainc(new, old + 1, share), 1)
        at_most = np.where(old > 0, betainc(old, new + 1, 1 - share), 1)
        exact = np.minimum(1, 2 * np.minimum(at_least, at_most))

        expected = before[:, None] * old_hours
        pearson = np.where(expected > 0, (old_failures - expected) ** 2 / expected, 0).sum(axis=1)
        scatter = np.maximum(1, pearson / (blocks - 1))
        total = old + new
        deviance = 2 * (xlogy(new, new / (total * share)) + xlogy(old, old / (total * (1 - share))))
        scaled = 2 * stdtr(blocks - 1, -np.sqrt(np.maximum(deviance, 0) / scatter))
    is_tested = (blocks >= FEWEST_BLOCKS) & (new_time > 0) & (total >= FEWEST_FAILURES)
    p_value = np.where(is_tested, np.maximum(exact, scaled), np.nan)
    return pl.DataFrame(
        {"recent": recent, "before": before, "is_higher": recent > before, "p_value": p_value}
    ).with_row_index("member")


def tally_repairs(repairs: pl.DataFrame) -> pl.DataFrame:
    """How many of each `member`'s repairs took so many `hours`, to three figures: `count`, and `recent` of them.

    `repairs` has `member`, `hours`, `is_complete` and `is_recent`. Tallies can be added, and stay small.
    """
    return repairs.group_by("member", pl.col("hours").round_sig_figs(3), "is_complete").agg(
        count=pl.len().cast(pl.Int64), recent=pl.col("is_recent").sum().cast(pl.Int64)
    )


def compare_repair_times(tallies: pl.DataFrame) -> pl.DataFrame:
    """Median finished `recent` and `before` hours, `is_higher` and a two-sided `p_value` for each `member`.

    The test is Gehan's (1965) form of the rank sum, with Mantel's permutation variance: a repair scores the number
    known to be shorter less the number known to be longer. It assumes no distribution, and an open repair counts
    as at least as long as it has been.
    """
    member, hours, is_complete = map(pl.col, ("member", "hours", "is_complete"))
    ties = tallies.sort(member, hours, ~is_complete)
    count, recent, score = pl.col("count"), pl.col("recent"), pl.col("score")
    finished = count * is_complete
    shorter, longer = finished.cum_sum() - finished, count.sum() - count.cum_sum()
    scores = ties.with_columns(score=(shorter - longer * is_complete).over(member)).group_by(member)
    medians = (
        ties.filter(is_complete)
        .group_by(member)
        .agg(recent=_median(hours, recent), before=_median(hours, count - recent))
    )
    sums = scores.agg(
        n=count.sum(),
        m=recent.sum(),
        statistic=(recent * score).sum(),
        squares=(count.cast(pl.Int128) * score * score).sum().cast(pl.Float64),
    ).sort(member)
    n, m = pl.col("n").cast(pl.Float64), pl.col("m").cast(pl.Float64)
    deviate = pl.col("statistic") / (m * (n - m) / (n * (n - 1)) * pl.col("squares")).sqrt()
    is_tested = (m >= FEWEST_REPAIRS) & (n - m >= FEWEST_REPAIRS)
    z = sums.select(pl.when(is_tested).then(deviate.fill_nan(0))).to_series().to_numpy()
    tests = sums.select(member, is_higher=pl.Series(z > 0), p_value=pl.Series(2 * ndtr(-np.abs(z))))
    return tests.join(medians, on="member", how="left", maintain_order="left")


def _median(rising: pl.Expr, count: pl.Expr) -> pl.Expr:
    twice_so_far = 2 * count.cum_sum()
    return (
        rising.filter(twice_so_far >= count.sum()).min() + rising.filter(twice_so_far > count.sum()).min()
    ) / 2


def latest_silence(days: pl.Series) -> tuple[date, date] | None:
    """The days on either side of the last gap in a log that chance cannot explain. `days` are distinct and in order.

    Records were lost there, or the plant stood.
    """
    gaps = days.diff().dt.total_days().to_numpy()[1:]
    if len(gaps) < _FEWEST_GAPS:
        return None
    usual = (gaps.sum() - gaps) / (len(gaps) - 1)
    silent = np.flatnonzero(gaps >= np.maximum(_SHORTEST_SILENCE_DAYS, _GAPS_IN_A_SILENCE * usual))
    return (days[int(silent[-1])], days[int(silent[-1]) + 1]) if len(silent) else None
