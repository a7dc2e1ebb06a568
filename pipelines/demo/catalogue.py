"""What one area of the demo plant is made of, and how each kind of equipment truly fails."""

import tomllib
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from typing import Literal

START = datetime(2021, 7, 1, tzinfo=UTC)
END = datetime(2026, 7, 1, tzinfo=UTC)
"""The end of the extract, unless a caller asks for another night."""
HORIZON = datetime(2026, 10, 1, tzinfo=UTC)
"""The plant is always simulated to here and then cut, so that every night tells the same past."""

LABOUR_RATE = 130.0
"""The cost of an hour's work by two fitters."""
MEAN_WAIT_HOURS = 5.0


def day_of(instant: datetime) -> float:
    """The simulation's time: days since `START`."""
    return (instant - START).total_seconds() / 86_400


@dataclass(frozen=True)
class Mode:
    """A failure mode with a Weibull life, and today's task for it. Times are in the class's unit."""

    component: str
    symptom: str
    shape: float
    scale: float
    repair_hours: float
    repair_parts: float
    """What the materials of a repair cost."""
    texts: list[str]
    policy: Literal["run_to_failure", "age_replacement", "inspection"] = "run_to_failure"
    interval: float | None = None
    renewal_hours: float = 2.0
    renewal_parts: float = 300.0
    warning_time: float | None = None
    consequence: str = "economic"
    in_plan: bool = True
    rework: float = 0.0
    """The share of repairs that fail again within days."""
    rework_after_preventive: float = 0.0
    bad_actor: float = 1.0
    """How many times as often each area's third asset fails."""
    poor_maker: float = 1.0
    """How many times as often the second maker's assets fail."""
    hard_duty: float = 1.0
    """How many times as often the assets on hard duty fail: every third."""
    episode: float = 1.0
    """How many times as often it fails in the last five months of the extract, and after them."""
    improvement: float = 1.0
    """How many times as long lives are after the modification."""

    @property
    def name(self) -> str:
        return f"{self.component} / {self.symptom}"


@dataclass(frozen=True)
class Kind:
    """A kind of equipment. Each area of the plant has one class of it."""

    name: str
    tag: str
    assets: int
    """How many there are in an area of the standard size."""
    section: str
    makers: list[str]
    downtime_rate: float
    modes: tuple[Mode, ...]
    time_base: Literal["calendar", "running", "meter"] = "calendar"
    trips: bool = False
    """It stops when the power dips."""
    swapped: bool = False
    """Its first two units change places once."""

    @property
    def unit(self) -> str:
        return {"calendar": "days", "running": "running_days", "meter": "cycles"}[self.time_base]

    def failure_cost(self, mode: Mode) -> float:
        lost = self._loss_per_hour * (mode.repair_hours + MEAN_WAIT_HOURS)
        return round(mode.repair_parts + LABOUR_RATE * mode.repair_hours + lost, -1)

    def preventive_cost(self, mode: Mode) -> float:
        return round(mode.renewal_parts + (LABOUR_RATE + self._loss_per_hour) * mode.renewal_hours, -1)

    @property
    def _loss_per_hour(self) -> float:
        return 0.0 if self.time_base == "running" else self.downtime_rate  # A standby pump takes over.


@cache
def kinds() -> tuple[Kind, ...]:
    text = files(__package__).joinpath("catalogue.toml").read_text(encoding="utf-8")
    return tuple(
        Kind(**{**kind, "modes": tuple(Mode(**mode) for mode in kind["modes"])})
        for kind in tomllib.loads(text)["kinds"]
    )
