"""What an evaluation hands back, whatever the kind of model."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

Row = dict[str, str | float | int | bool | None]

SHARE = "share"
HOURS = "hours"
MONEY_PER_HOUR = "money/hour"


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
