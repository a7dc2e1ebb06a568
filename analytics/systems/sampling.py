"""Estimates and their bounds from independent simulated histories."""

import numpy as np
from scipy.special import gammaincinv, stdtrit

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.significance import poisson_rate_bounds, share_bounds, tail_of
from bathtub.analytics.systems.results import Estimate

_FEWEST_FOR_A_TAIL = 10


def mean_with_gamma_bounds(
    amounts: Floats, one_event: float, method: str, confidence: float, most: float = np.inf
) -> Estimate:
    """The mean of amounts that are sums of rare events, such as the time lost in a history.

    Fay and Feuer's gamma bounds: Student's where events are many, and still honest with a few or none, when
    `one_event` says how much one would have added to a history.
    """
    count, tail = len(amounts), tail_of(confidence)
    mean = float(amounts.mean())
    widening = (stdtrit(count - 1, tail) / stdtrit(np.inf, tail)) ** 2
    variance = float(amounts.var(ddof=1) / count * widening)
    if mean == 0:
        return Estimate(0.0, method, 0.0, min(-float(np.log(tail)) * one_event / count, most))
    step = max(variance / mean, one_event / count if np.count_nonzero(amounts) < 30 else 1e-12 * mean)
    lower = float(gammaincinv(mean / step, tail)) * step
    upper = float(gammaincinv(mean / step + 1, 1 - tail)) * step
    mean = min(mean, most)
    return Estimate(mean, method, min(lower, mean), min(upper, most))


class SampledFailures:
    """Times to first failure, infinite where a history reached the horizon without one."""

    def __init__(self, times: Floats, horizon: float, method: str, confidence: float) -> None:
        self._times, self._horizon, self._confidence = np.sort(times), horizon, confidence
        self.method = method
        self.unfinished = float(np.isinf(times).mean())

    def curve(self, hours: Floats) -> tuple[Floats, Floats, Floats]:
        """Survival with its bounds; NaN beyond the horizon, if any history reached it."""
        alive = len(self._times) - np.searchsorted(self._times, hours, side="right")
        unknown = np.where((hours > self._horizon) & (self.unfinished > 0), np.nan, 0)
        lower, upper = share_bounds(alive, len(self._times), self._confidence)
        return alive / len(self._times) + unknown, lower + unknown, upper + unknown

    def time_at(self, survival: float) -> Estimate:
        """A quantile, between the order statistics that bound it. Beyond the sample there is only a bound."""
        count = len(self._times)
        lower, upper = share_bounds(count * (1 - survival), count, self._confidence)
        ranks = np.floor(count * lower) - 1, np.floor(count * (1 - survival)), np.ceil(count * upper)
        low, value, high = (float(self._times[int(rank)]) if 0 <= rank < count else None for rank in ranks)
        return Estimate(value if low and high else None, self.method, low, high)

    def mean(self) -> Estimate:
        """The mean up to the horizon, plus a tail at the failure rate seen in the last half before it."""
        served = np.minimum(self._times, self._horizon)
        seen = mean_with_gamma_bounds(served, 0, self.method, self._confidence)
        if self.unfinished == 0:
            return seen
        late = served > (self._horizon / 2 if self.unfinished > 0.01 else 0)
        failures = int(np.count_nonzero(late & np.isfinite(self._times)))
        exposure = float((served[late] - served[late].min()).sum())
        if failures < _FEWEST_FOR_A_TAIL:
            return Estimate(None, f"{self.method}; too few failed for more than a bound", seen.lower)
        least, greatest = poisson_rate_bounds(failures, exposure, self._confidence)
        return Estimate(
            float(served.mean()) + self.unfinished * exposure / failures,
            self.method + (f"; {self.unfinished:.0%} extrapolated" if self.unfinished > 0.01 else ""),
            (seen.lower or 0) + self.unfinished / float(greatest),
            (seen.upper or 0) + self.unfinished / float(least),
        )
