"""Whether jobs still arrive at their usual rate. Years of history hide a half-empty export in the total."""

import math
import statistics
from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

_PERIOD = timedelta(weeks=2)
_MOST_COMPARED, _FEWEST_COMPARED = 26, 4
_DEVIATIONS = 4
_MEDIAN_DEVIATIONS_IN_ONE = 1.4826


@dataclass(frozen=True)
class Volume:
    latest: int
    usual: float | None = None
    """The median of the periods before; none where there are too few."""
    scatter: float = 0
    """Their standard deviation, taken from medians so that a shutdown does not widen it; at least a Poisson's."""

    def is_steady(self, share: float) -> bool:
        if self.usual is None:
            return True
        return abs(self.latest - self.usual) <= max(share * self.usual, _DEVIATIONS * self.scatter)


def recent_volume(jobs: pl.LazyFrame, as_of: datetime) -> Volume:
    age = (as_of - pl.col("occurred_at")).dt.total_seconds() // int(_PERIOD.total_seconds())
    counts = dict(jobs.group_by(age.alias("age")).len().drop_nulls().collect().rows())
    oldest = max(counts, default=0)  # The record begins within it, so it is left out.
    before = [counts.get(period, 0) for period in range(1, min(oldest, _MOST_COMPARED + 1))]
    if len(before) < _FEWEST_COMPARED:
        return Volume(counts.get(0, 0))
    usual = float(statistics.median(before))
    scatter = _MEDIAN_DEVIATIONS_IN_ONE * statistics.median(abs(count - usual) for count in before)
    return Volume(counts.get(0, 0), usual, max(scatter, math.sqrt(usual + 1)))
