"""Dates so far from all the others that they must be mistyped."""

import numpy as np
from numpy.typing import NDArray

_GAP_FACTOR = 5
_LEAST_DAYS_AFTER = 90
_LEAST_DAYS_BEFORE = 365
_MOST_DAYS_FOR_A_STRAGGLER = 730
_FEW_DAYS = 30
_LEAST_DAYS_IN_A_SPARSE_LOG = 3650


def plausible_days(days: NDArray[np.int64], counts: NDArray[np.int64]) -> tuple[int, int]:
    """The first and last day to believe, from the distinct days in order and the number of dates on each.

    The log is cut wherever it falls silent for five times the longest silence of its middle 98%, and for long
    enough to matter: an eighth of its length (up to two years), and at least 90 days. Before the log, where old
    open orders are common, that least is a year; in a log too short to have a rhythm it is ten. Pieces beyond
    the last real one are isolated: they hold a few dates, or one day such as 1900-01-01 that stands for "none".
    """
    total = int(counts.sum())
    if len(days) < 3:
        return int(days[0]), int(days[-1])
    trimmed = min(max(total // 100, 4), total // 4)
    first, last = np.searchsorted(np.cumsum(counts), [trimmed + 1, total - trimmed])
    gaps = np.diff(days)
    ordinary = np.sort(gaps[first:last])
    # A placeholder day can be common enough to lie inside the middle; one or two huge gaps are no rhythm.
    if len(ordinary) >= _FEW_DAYS:
        ordinary = ordinary[ordinary < _LEAST_DAYS_IN_A_SPARSE_LOG]
    before = np.arange(len(gaps)) < np.searchsorted(np.cumsum(counts), total / 2)
    least = np.where(before, _LEAST_DAYS_BEFORE, _LEAST_DAYS_AFTER)
    least = np.maximum(least, min(ordinary.sum() // 8, _MOST_DAYS_FOR_A_STRAGGLER))
    if len(days) < _FEW_DAYS:
        least = np.full(len(gaps), _LEAST_DAYS_IN_A_SPARSE_LOG)
    piece = np.concatenate([[0], np.cumsum(gaps > np.maximum(least, _GAP_FACTOR * ordinary.max(initial=0)))])
    dates, distinct = np.bincount(piece, weights=counts), np.bincount(piece)
    isolated = (dates <= max(4, total // 1000)) | ((distinct == 1) & (dates <= total / 10))
    isolated[dates.argmax()] = False
    believed = days[~isolated[piece]]
    return int(believed[0]), int(believed[-1])
