"""The file being read: its name and settings, and what was guessed and noticed on the way."""

from dataclasses import dataclass, field

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.reading import FileSettings
from bathtub.warehouse.ingest.memory_budget import MemoryBudget


class AmbiguousInput(InputError):
    """The values cannot decide a convention. The message names the setting that does."""


@dataclass(frozen=True)
class Guess:
    """A setting that was worked out from a file. The section of a top-level key is ""."""

    section: str
    key: str
    value: str | list[str]
    reason: str


@dataclass
class Source:
    name: str
    settings: FileSettings
    budget: MemoryBudget
    guesses: list[Guess] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def guess(self, section: str, key: str, value: str | list[str], reason: str) -> None:
        if not any((made.section, made.key) == (section, key) for made in self.guesses):
            self.guesses.append(Guess(section, key, value, reason))

    def notice(self, message: str) -> None:
        self.notices.append(f"{self.name}: {message}")

    def error(self, message: str, row: int | None = None) -> InputError:
        return InputError(f"{self._place(row)}: {message}")

    def ambiguity(self, message: str, row: int | None = None) -> AmbiguousInput:
        return AmbiguousInput(f"{self._place(row)}: {message}")

    def _place(self, row: int | None) -> str:
        return self.name if row is None else f"{self.name}, row {row}"


def rows_of(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def listed(names: list[str], most: int = 25) -> str:
    shown = ", ".join(name[:80] for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown
