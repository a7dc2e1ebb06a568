"""What an evaluation hands back, whatever the kind of model."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

import numpy as np

from bathtub.analytics.life.arrays import Floats

Row = dict[str, str | float | int | bool | None]

SHARE = "share"
HOURS = "hours"
MONEY_PER_HOUR = "money/hour"
_CURVE_POINTS = 61


class ModelError(ValueError):
    """A wrong model. The message names the place in the file and the cure."""


class NotExact(Exception):
    """No exact engine can solve the model. The message completes "simulation, because"."""


@dataclass(frozen=True)
class Estimate:
    value: float | None
    method: str
    lower: float | None = None
    upper: float | None = None

    def mapped(self, factor: float, offset: float = 0) -> "Estimate":
        """The estimate of factor × value + offset."""
        value, lower, upper = (
            None if each is None else each * factor + offset for each in (self.value, self.lower, self.upper)
        )
        return Estimate(value, self.method, *((lower, upper) if factor >= 0 else (upper, lower)))

    def complement(self) -> "Estimate":
        return self.mapped(-1, 1)


@dataclass
class Evaluation:
    """The rows of the system_* tables for one model, and what the engineer should know about them."""

    measures: dict[str, Estimate] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    structure: list[Row] = field(default_factory=list)
    parts: list[Row] = field(default_factory=list)
    curve: list[Row] = field(default_factory=list)
    shares: list[Row] = field(default_factory=list)
    options: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, measure: str) -> float | None:
        return self.measures[measure].value

    def add(self, measure: str, estimate: Estimate, unit: str) -> None:
        self.measures[measure], self.units[measure] = estimate, unit

    def add_shares(self, breakdown: str, shares: Iterable[tuple[str, float]]) -> None:
        for position, (member, share) in enumerate(shares, 1):
            bounded = min(max(float(share), 0.0), 1.0)
            self.shares.append(
                {"breakdown": breakdown, "position": position, "member": member, "share": bounded}
            )

    def add_study(self, study: str, options: dict[str, "Evaluation"], best: str | None = None) -> None:
        for position, (option, evaluation) in enumerate(options.items(), 1):
            is_best = None if best is None else option == best
            heading: Row = {"study": study, "position": position, "option": option, "is_best": is_best}
            self.options += [heading | row for row in evaluation.results]

    @property
    def results(self) -> list[Row]:
        return [
            {"measure": name, **asdict(each), "unit": self.units[name]}
            for name, each in self.measures.items()
        ]


def _known(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else float(value) for value in values]


def curve_hours(end: float, *marks: float | None) -> Floats:
    """Even steps to the end, and any times of note."""
    return np.unique([*np.linspace(0, end, _CURVE_POINTS), *(mark for mark in marks if mark is not None)])


def curve_rows(hours: Floats, hours_per_day: float, **columns: Floats) -> list[Row]:
    table = {"hours": hours, "days": hours / hours_per_day, **columns}
    return [dict(zip(table, row, strict=True)) for row in zip(*map(_known, table.values()), strict=True)]


def point_estimate(curve: tuple[Floats, Floats, Floats], method: str) -> Estimate:
    """From a curve and its bounds at a single time."""
    value, lower, upper = _known(np.concatenate(curve))
    return Estimate(value, method, lower, upper)
