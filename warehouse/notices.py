"""What a step has to tell the engineer, beside its tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from bathtub.data_contracts.tables.bookkeeping import NOTICES

_MOST_NAMED = 5


@dataclass(frozen=True)
class _Notice:
    severity: str
    topic: str
    subject: str | None
    message: str


@dataclass(frozen=True)
class _Tally:
    count: int = 0
    first: tuple[str, ...] = ()

    def __add__(self, other: "_Tally") -> "_Tally":
        return _Tally(self.count + other.count, tuple(sorted(self.first + other.first)[:_MOST_NAMED]))


@dataclass
class Notices:
    """A step that is built in partitions must count things with `warn_of` and `info_of`, which add up."""

    _said: dict[_Notice, _Tally | None] = field(default_factory=dict)

    def info(self, topic: str, message: str, subject: str | None = None) -> None:
        """Something that was assumed or done. Sum up: one notice for a thousand assets, not a thousand."""
        self._said[_Notice("info", topic, subject, message)] = None

    def warn(self, topic: str, message: str, subject: str | None = None) -> None:
        """Something that may make the findings wrong or incomplete, with its cure."""
        self._said[_Notice("warning", topic, subject, message)] = None

    def info_of(self, topic: str, names: pl.Series, message: str) -> None:
        """A notice on these things, if there are any. {count} and {some} in the message stand for them."""
        self._tally(_Notice("info", topic, None, message), names)

    def warn_of(self, topic: str, names: pl.Series, message: str) -> None:
        self._tally(_Notice("warning", topic, None, message), names)

    @classmethod
    def merged(cls, partitions: Sequence["Notices"]) -> "Notices":
        said: dict[_Notice, _Tally | None] = {}
        for each in partitions:
            for notice, tally in each._said.items():
                said[notice] = tally and (said.get(notice) or _Tally()) + tally
        return cls(said)

    @property
    def rows(self) -> list[dict[str, str | None]]:
        return [
            vars(replace(notice, message=_filled(notice.message, tally)) if tally else notice)
            for notice, tally in self._said.items()
            if tally is None or tally.count
        ]

    def frame(self) -> pl.DataFrame:
        return pl.DataFrame(self.rows, schema=NOTICES.schema)

    def _tally(self, notice: _Notice, names: pl.Series) -> None:
        first = names.cast(pl.String).drop_nulls().bottom_k(_MOST_NAMED)
        self._said[notice] = (self._said.get(notice) or _Tally()) + _Tally(len(names), tuple(first))


def some_of(names: pl.Series, most: int = _MOST_NAMED) -> str:
    """A list for a message: "A, B, C and 12 more"."""
    return _listed(names.head(most).to_list(), len(names))


def _filled(message: str, tally: _Tally) -> str:
    return message.replace("{count}", f"{tally.count:,}").replace("{some}", _listed(tally.first, tally.count))


def _listed(first: Sequence[object], count: int) -> str:
    listed = ", ".join(str(name) for name in first)
    return f"{listed} and {count - len(first):,} more" if count > len(first) else listed
