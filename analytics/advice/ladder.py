"""The intervals that planners use."""

from collections.abc import Mapping, Sequence

import numpy as np

from bathtub.analytics.life.arrays import Floats

_HOURS = (1, 2, 3, 4, 6, 8, 12)
_DAYS = (1, 2, 3, 4, 5, 7, 10, 14, 21, 28, 35, 42, 56, 70)
_MONTHS = (3, 4, 5, 6, 8, 10, 12, 15, 18, 24, 30, 36, 48, 60, 72, 96, 120, 144, 180, 240, 300, 360)
_CALENDAR = np.array(
    [*(hours / 24 for hours in _HOURS), *_DAYS, *(int(m * 365.25 / 12 + 0.3) for m in _MONTHS)]
)
_COUNTS = np.array(
    [float(f"{step}e{power}") for power in range(-2, 13) for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)]
)


def rungs_around(
    interval: Floats, units: Sequence[str], own: Mapping[str, Sequence[float]], each_side: int = 3
) -> Floats:
    """For each interval of a column, the nearest rungs below and above it on its unit's ladder."""
    rungs = np.empty((len(interval), 2 * each_side))
    names = np.array(units)
    for unit in set(units):
        usual = _CALENDAR if unit in ("days", "running_days") else _COUNTS
        ladder, rows = np.unique(own.get(unit, usual)), names == unit
        above = np.searchsorted(ladder, interval[rows], side="right")
        rungs[rows] = ladder[np.clip(above + np.arange(-each_side, each_side), 0, len(ladder) - 1)]
    return rungs
