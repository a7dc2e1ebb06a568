"""Rows that lie in one run for each group, and sums over those runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats, Integers

BLOCK = 16384
"""Rows worked on at a time, so that the temporaries stay in the processor's cache."""

Rows = slice | Integers


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """start, start + 1, ... for each length, end to end."""
    rows: Integers = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    return rows


@dataclass(frozen=True, eq=False)
class Runs:
    offsets: Integers
    """Group g has the rows from offsets[g] up to offsets[g + 1]."""

    @classmethod
    def of(cls, sorted_group: Integers, groups: int) -> "Runs":
        return cls(np.searchsorted(sorted_group, np.arange(groups + 1)))

    @cached_property
    def lengths(self) -> Integers:
        return np.diff(self.offsets)

    def reduce(self, operation: np.ufunc, values: Floats | Flags) -> Floats:
        """Over each group's rows; 0 for a group with none."""
        result, filled = np.zeros(len(self.lengths)), self.lengths > 0
        result[filled] = operation.reduceat(values, self.offsets[:-1][filled], dtype=np.float64)
        return result

    def total(
        self, sums_of: Callable[[Integers, Rows, Integers], Floats], groups: Integers, height: int
    ) -> Floats:
        """Sums over each of `groups`, which may repeat: (height, len(groups)).

        `sums_of` gets each of the `blocks`, and gives a column for each of its runs.
        """
        totals = np.zeros((height, len(groups)))
        for owners, rows, lengths in self.blocks(groups):
            totals[:, owners] += sums_of(owners, rows, lengths)
        return totals

    def blocks(self, groups: Integers) -> Iterator[tuple[Integers, Rows, Integers]]:
        """The runs of `groups` that have rows, a few at a time: their places in `groups`, rows and lengths.

        A long run is cut at fixed distances from its own start, so its sum does not depend on its neighbours.
        """
        pieces = (self.lengths[groups] + BLOCK - 1) // BLOCK
        owners, done = np.repeat(np.arange(len(groups)), pieces), BLOCK * ranges(0 * pieces, pieces)
        starts = self.offsets[groups[owners]] + done
        lengths = np.minimum(self.lengths[groups[owners]] - done, BLOCK)
        ends, block = starts + lengths, (np.cumsum(lengths) - lengths) // BLOCK
        for first, last in pairwise(np.flatnonzero(np.diff(block, prepend=-1, append=-1))):
            rows: Rows = slice(starts[first], ends[last - 1])
            if (starts[first + 1 : last] != ends[first : last - 1]).any():
                rows = ranges(starts[first:last], lengths[first:last])
            yield owners[first:last], rows, lengths[first:last]
