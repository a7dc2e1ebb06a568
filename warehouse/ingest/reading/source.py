"""The file being read: its name, settings and profile, and what was guessed, noticed and asked on the way."""

from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.reading import SettingsOfFile
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading.profile import Guess, Profile
from bathtub.warehouse.ingest.reading.questions import Question


@dataclass
class Source:
    name: str
    settings: SettingsOfFile
    budget: MemoryBudget
    checksum: str = ""
    is_inherited: bool = False
    """A release that asked no questions has read it. It keeps that reading, and its doubts hold nothing back."""
    profile: Profile = field(default_factory=lambda: Profile([], "", "", ""))
    size: int = 0
    guesses: dict[tuple[str, str], Guess] = field(default_factory=dict)
    looked_up: set[tuple[str, str]] = field(default_factory=set)
    notices: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    @property
    def is_first(self) -> bool:
        """Of the files with its headers."""
        return self.checksum == self.profile.first_checksum

    @property
    def checks_itself(self) -> bool:
        """A later night may well be all routine work, or all on different assets."""
        return self.is_first and not self.profile.formerly

    def settled(self, key: str, section: str = "") -> Any:
        """What the profile says, if anything."""
        self.looked_up.add((section, key))
        if known := self.profile.find(section, key):
            self.guesses[section, key] = known
        return known and known.value

    def guess(self, key: str, value: Any, reason: str, section: str = "", *, is_sure: bool = True) -> None:
        self.guesses[section, key] = Guess(section, key, value, reason, is_sure)

    def ask(self, question: Question, row: int | None = None, *, was_guessed: bool = True) -> None:
        """Reading goes on with the likeliest answer, so that all questions come at once.

        `was_guessed` says that a release without questions would have gone on with it too.
        """
        holds_back = not (self.is_inherited and was_guessed)
        asked = replace(question, text=f"{self._place(row)}: {question.text}", holds_back=holds_back)
        if not any((each.options, each.values) == (asked.options, asked.values) for each in self.questions):
            self.questions.append(asked)

    def notice(self, message: str) -> None:
        self.notices.append(f"{self.name}: {message}")

    def error(self, message: str, row: int | None = None) -> InputError:
        return InputError(f"{self._place(row)}: {message}")

    def _place(self, row: int | None) -> str:
        return self.name if row is None else f"{self.name}, row {row}"


def rows_of(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def listed(names: list[str], most: int = 25) -> str:
    shown = ", ".join(" ".join(name[:80].split()) for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def commonest(values: pl.Series, most: int = 4) -> str:
    """Such as "2 value(s): PRESS (24), OVEN (20)"."""
    counts = (
        values.drop_nulls().alias("value").value_counts().sort("count", "value", descending=[True, False])
    )
    shown = [f"{value[:40]} ({count:,})" for value, count in counts.head(most).iter_rows()]
    return f"{counts.height:,} value(s): {listed(shown)}{', …' if counts.height > most else ''}"
