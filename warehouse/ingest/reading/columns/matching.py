"""The matches made so far. Each way of matching fills fields that are still open from columns still free."""

from collections.abc import Iterator
from dataclasses import dataclass

from bathtub.warehouse.ingest.reading.contents import Contents
from bathtub.warehouse.ingest.reading.framed_lists import FRAMED_LIST
from bathtub.warehouse.ingest.reading.headers import header_keys, uncut
from bathtub.warehouse.ingest.reading.sheets import Sheet
from bathtub.warehouse.ingest.reading.source import Source
from bathtub.warehouse.ingest.reading.words import squeezed

TIME_FIELDS = ("occurred_at", "reported_at", "planned_at", "started_at", "finished_at", "restarted_at")
SET = "set in plant.toml"
OWN_NAME = "our own name"
BY_WORDS = "the words of its header, and its values"
OF_A_SYSTEM = "a header of"
BY_PLACE = "nothing but its values and its place"
"""A match for this reason is asked about, if it decides the figures."""


@dataclass(frozen=True)
class Match:
    headers: tuple[str, ...]
    reason: str

    @property
    def is_given(self) -> bool:
        return self.reason.startswith((SET, OWN_NAME))

    @property
    def is_of_a_system(self) -> bool:
        return self.reason.startswith(OF_A_SYSTEM)


class Matching:
    def __init__(self, sheet: Sheet, source: Source) -> None:
        self.sheet, self.source = sheet, source
        self.headers = sheet.headers
        self.keys = {header: header_keys(header) for header in self.headers}
        if sheet.grid.format == FRAMED_LIST:
            self.keys = {header: uncut(header) + keys for header, keys in self.keys.items()}
        self.contents = Contents(sheet)
        self.matches: dict[str, Match] = {}
        self.closed: set[str] = set()
        self.taken = set(sheet.labels)
        self.fixed: set[str] = set()
        """The fields that the settings or the profile give. Nothing is added to them."""
        self._misfits: dict[str, str] = {}

    def take(self, field: str, headers: list[str], reason: str) -> None:
        self.closed.add(field)
        self.taken.update(headers)
        if headers:
            self.matches[field] = Match(tuple(headers), reason)

    def guessed(self, field: str) -> Match | None:
        """The field's match, if it may still be added to."""
        return None if field in self.fixed else self.matches.get(field)

    def is_settled(self, field: str) -> bool:
        """An earlier file has shown it, so this one need not."""
        return field in self.fixed and not self.source.checks_itself

    def headers_of(self, *fields: str) -> list[str]:
        """Those of the first of these fields that has any."""
        return next((list(self.matches[field].headers) for field in fields if field in self.matches), [])

    def free(self) -> list[str]:
        return [header for header in self.headers if header not in self.taken]

    def called(self, names: list[str]) -> Iterator[str]:
        """The free headers with those names, in the names' order."""
        free = self.free()
        for name in map(squeezed, names):
            yield from (header for header in free if name in self.keys[header])

    def fitting(self, field: str, headers: list[str]) -> list[str]:
        """Those whose values suit the field, an empty column last."""
        fitting = [header for header in headers if self.contents.fit(field, header)]
        self._misfits |= {header: field for header in headers if header not in fitting}
        return sorted(fitting, key=self.contents.is_empty)

    def report_misfits(self) -> None:
        for header, field in self._misfits.items():
            if (
                header not in self.taken
                and field not in self.closed
                and not field.startswith(("is_", "stops"))
            ):
                self.source.notice(
                    f"{header} is not used, as its values cannot be read as {field}. "
                    f'To see why, set {field} = "{header}" under [columns] in plant.toml.'
                )
