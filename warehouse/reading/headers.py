"""Which of an extract's columns is which: from the settings, from known headers, and from the values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS
from bathtub.warehouse.reading.contents import Contents
from bathtub.warehouse.reading.framed_lists import FRAMED_LIST
from bathtub.warehouse.reading.sheets import Sheet
from bathtub.warehouse.reading.source import Source, listed
from bathtub.warehouse.reading.words import header_keys, spaced, squeezed, word_list

TIME_FIELDS = ("occurred_at", "reported_at", "planned_at", "started_at", "finished_at", "restarted_at")
SET = "set in plant.toml"
OWN_NAME = "our own name"
_HEADERS_TO_RECOGNISE_A_SYSTEM = 3


@dataclass(frozen=True)
class Match:
    headers: tuple[str, ...]
    reason: str


def is_known_header(header: str) -> bool:
    return not _known_keys().isdisjoint(header_keys(header))


@cache
def _known_keys() -> frozenset[str]:
    headers = word_list("headers")
    lists = (names for table in (headers["common"], *headers["systems"].values()) for names in table.values())
    return frozenset(squeezed(name) for names in (EXTRACT_FIELDS, *lists) for name in names)


def find_header(wanted: str, headers: list[str]) -> str | None:
    """The header that a setting names: exactly, or else in another case or spacing."""
    if wanted in headers:
        return wanted
    return next((header for header in headers if squeezed(header) == squeezed(wanted)), None)


def match_columns(sheet: Sheet, source: Source) -> dict[str, Match]:
    """Our name for each column that is used."""
    matcher = _Matcher(sheet)
    matcher.take_settings(source)
    matcher.take_own_names()
    matcher.take_known_headers()
    matcher.take_by_words()
    matcher.take_times_by_values()
    matcher.add_times_of_day()
    matcher.take_by_values()
    matcher.report_misfits(source)
    return {name: matcher.matches[name] for name in EXTRACT_FIELDS if name in matcher.matches}


def says(pattern: str, header: str) -> bool:
    return bool(re.search(word_list("headers")["patterns"][pattern], spaced(header)))


def _uncut(header: str) -> list[str]:
    """The SAP headers that may have been cut to this one, to fit their column."""
    start = squeezed(header)
    if len(start) < 5 or is_known_header(header):
        return []
    names = (squeezed(name) for names in word_list("headers")["systems"]["SAP PM"].values() for name in names)
    return [name for name in names if name.startswith(start)]


class _Matcher:
    """Each method fills fields that are still open from columns that are still free, surest first."""

    def __init__(self, sheet: Sheet) -> None:
        self.headers = sheet.headers
        self.keys = {header: header_keys(header) for header in self.headers}
        self.contents = Contents(sheet)
        if sheet.grid.format == FRAMED_LIST:
            self.keys = {header: _uncut(header) + keys for header, keys in self.keys.items()}
        self.lists = word_list("headers")
        self.matches: dict[str, Match] = {}
        self.closed: set[str] = set()
        self.taken: set[str] = set()
        self.misfits: dict[str, str] = {}

    def take(self, field: str, headers: list[str], reason: str) -> None:
        self.closed.add(field)
        self.taken.update(headers)
        if headers:
            self.matches[field] = Match(tuple(headers), reason)

    def free(self) -> list[str]:
        return [header for header in self.headers if header not in self.taken]

    def called(self, names: list[str]) -> Iterator[str]:
        """The free headers with those names, in the names' order."""
        free = self.free()
        for name in map(squeezed, names):
            yield from (header for header in free if name in self.keys[header])

    def take_settings(self, source: Source) -> None:
        for field, names in source.settings.columns.items():
            if field not in EXTRACT_FIELDS:
                raise source.error(
                    f"{field!r} in plant.toml is not one of our names: {', '.join(EXTRACT_FIELDS)}."
                )
            found = {name: find_header(name, self.headers) for name in names if name}
            missing = [name for name, header in found.items() if header is None]
            if not missing:
                self.take(field, [header for header in found.values() if header], SET)
            elif find_header(field, self.headers) is None:
                raise source.error(
                    f"it has no column {missing[0]!r}, which plant.toml names as {field}. Its columns are "
                    f"{listed(self.headers)}. Correct [columns] or, if layouts differ, give each its own "
                    '[files."PATTERN".columns].'
                )

    def take_own_names(self) -> None:
        for field in EXTRACT_FIELDS:
            headers = self._not_about_the_asset(list(self.called([field])))
            is_sure = "_" in field and field != "is_task"
            fitting = [h for h in headers if h == field and is_sure] or self._fitting(field, headers)
            # A site or a location is a help only where a known system says what it means.
            if fitting and field not in self.closed | {"site", "location"}:
                self.take(field, fitting[:1], OWN_NAME)

    def take_known_headers(self) -> None:
        systems = self.lists["systems"]
        found = {
            system: sum(
                any(squeezed(name) in keys for keys in self.keys.values() for name in names)
                for names in table.values()
            )
            for system, table in systems.items()
        }
        system = max(found, key=found.__getitem__)
        everyday = {
            squeezed(name) for names in (EXTRACT_FIELDS, *self.lists["common"].values()) for name in names
        }
        is_typical = any(
            self.called(
                [
                    name
                    for names in systems[system].values()
                    for name in names
                    if squeezed(name) not in everyday
                ]
            )
        )
        if found[system] >= _HEADERS_TO_RECOGNISE_A_SYSTEM and is_typical:
            self._take_from(systems[system], f"a header of {system}", recognised=True)
        self._take_from(self.lists["common"], "a usual header for it")
        for other, table in systems.items():
            self._take_from(table, f"a header of {other}")
        self._take_neighbours()

    def _take_from(self, table: dict[str, list[str]], reason: str, *, recognised: bool = False) -> None:
        for field, names in table.items():
            if field in self.closed:
                continue
            if not recognised:
                names = [
                    name for name in names if name.lower() not in self.lists["lists"]["only_in_their_system"]
                ]
            headers = self._fitting(field, self._not_about_the_asset(list(dict.fromkeys(self.called(names)))))
            headers = [
                header
                for header in headers
                if recognised
                or squeezed(header) not in self.lists["lists"]["vague"]
                or self.contents.bear_out(field, header)
            ]
            if headers:
                self.take(
                    field, headers if field in self.lists["lists"]["cumulative"] else headers[:1], reason
                )

    def _fitting(self, field: str, headers: list[str]) -> list[str]:
        """Those whose values suit the field, an empty column last."""
        fitting = [header for header in headers if self.contents.fit(field, header)]
        self.misfits |= {header: field for header in headers if header not in fitting}
        return sorted(fitting, key=self.contents.is_empty)

    def _not_about_the_asset(self, headers: list[str]) -> list[str]:
        """SAP repeats "Description" after the equipment and after the location, for their names."""
        owners = {
            squeezed(name)
            for field in ("asset_id", "location")
            for name in self.lists["systems"]["SAP PM"][field]
        }
        before = dict(zip(self.headers[1:], self.headers, strict=False))
        namesakes = [header for header in headers if self.keys[header][-1] == self.keys[headers[0]][-1]]
        about_the_job = [header for header in namesakes if squeezed(before.get(header, "")) not in owners]
        if len(namesakes) > 1 and not about_the_job:
            about_the_job = [max(namesakes, key=self.contents.distinct)]
        return list(dict.fromkeys(about_the_job + headers))

    def _take_neighbours(self) -> None:
        if "downtime_hours" in self.matches and "downtime_unit" not in self.closed:
            place = self.headers.index(self.matches["downtime_hours"].headers[0])
            units = [
                h for h in self.called(self.lists["lists"]["units"]) if self.headers.index(h) == place + 1
            ]
            self.take("downtime_unit", units, "it stands after the downtime")
        causes = [header for header in self.free() if says("cause", header)]
        known = self.matches.get("cause")
        if causes and (known.reason != SET if known else "cause" not in self.closed):
            self.take("cause", [*(known.headers if known else ()), *causes], "the headers name causes")

    def take_by_words(self) -> None:
        for field, pattern in self.lists["words"].items():
            named = (h for h in self.free() if re.search(pattern, spaced(h)) and not says("not_a_record", h))
            headers = [header for header in named if self.contents.fit(field, header)]
            if field.endswith("_at"):
                headers = [
                    header
                    for header in headers
                    if self.contents.are_dates(header, serials=says("date_or_time", header))
                ]
            if headers and field not in self.closed:
                self.take(field, headers[:1], "the words of its header, and its values")

    def take_by_values(self) -> None:
        if not self.closed & {"job_type", "is_preventive"}:
            types = [header for header in self.free() if self.contents.are_job_types(header)]
            if types:
                self.take("job_type", types[:1], "its values name kinds of work")
        if not self.closed & {"asset_id", "location"}:
            keys = [h for h in self.free() if self.contents.are_codes(h) and not says("not_an_asset", h)]
            repeating = [header for header in keys if not self.contents.are_distinct(header)]
            if len(repeating or keys) == 1:
                self.take("asset_id", repeating or keys, "the only column of codes that could name an asset")
        if "description" not in self.closed:
            sentences = sorted(filter(self.contents.are_sentences, self.free()), key=self.contents.distinct)
            texts = [*self.called(self.lists["lists"]["remarks"]), *reversed(sentences)]
            self.take("description", texts[:1], "it holds free text")

    def take_times_by_values(self) -> None:
        def dated() -> list[str]:
            return [h for h in self.free() if self.contents.are_dates(h, serials="date" in spaced(h))]

        def recorded() -> list[str]:
            return [header for header in dated() if not says("not_a_record", header)]

        if not self.matches.keys() & set(TIME_FIELDS) and "occurred_at" not in self.closed:
            if recorded():
                self.take("occurred_at", recorded()[:1], "the first column of dates")
            elif len(dated()) == 1:
                self.take("occurred_at", dated(), "the only column of dates")
        if (
            self.matches.keys() & set(TIME_FIELDS) == {"planned_at"}
            and self.matches["planned_at"].reason != SET
        ):
            self.take("occurred_at", list(self.matches.pop("planned_at").headers), "the card's only date")
        stop = self.matches.get("occurred_at")
        has_no_end = not self.closed & {"finished_at", "restarted_at"}
        if stop and says("stop", stop.headers[0]) and has_no_end and len(recorded()) == 1:
            self.take("restarted_at", recorded(), "the only other time in a log of stops that is no forecast")

    def add_times_of_day(self) -> None:
        """A date gains the column with its time; and times with no date of their own share the card's."""
        days = {
            field: match
            for field, match in self.matches.items()
            if field.endswith("_at") and match.reason != SET and self.contents.lack_times(match.headers[0])
        }
        for field, match in days.items():
            if time := self._time_of(field, match.headers[0]):
                self.take(field, [*match.headers, time], f"{match.reason}, with the time of day")
        if len(days) == 1 and "occurred_at" in days:
            for field in ("occurred_at", "started_at", "finished_at", "restarted_at"):
                times = [h for h in self._free_times() if re.search(self.lists["words"][field], spaced(h))]
                if times and field not in self.closed:
                    self.take(field, [days["occurred_at"].headers[0], times[0]], "a time on the card's date")

    def _free_times(self) -> list[str]:
        return [
            h for h in self.free() if self.contents.are_times_of_day(h) and not says("not_a_time_of_day", h)
        ]

    def _time_of(self, field: str, date: str) -> str | None:
        def stem(header: str) -> str:
            return squeezed(re.sub(self.lists["patterns"]["date_or_time"], "", spaced(header)))

        def names_another_time(header: str) -> bool:
            others = (other for other in TIME_FIELDS if other != field and other in self.lists["words"])
            return any(re.search(self.lists["words"][other], spaced(header)) for other in others)

        times = [header for header in self.free() if self.contents.are_times_of_day(header)]
        beside = self.headers[self.headers.index(date) + 1 :][:1]
        candidates = [
            *(header for header in times if stem(header) == stem(date)),
            *(header for header in self.called(self.lists["times"].get(field, [])) if header in times),
            *(
                h
                for h in self._free_times()
                if h in beside and says("time_of_day", h) and not names_another_time(h)
            ),
        ]
        return candidates[0] if candidates else None

    def report_misfits(self, source: Source) -> None:
        for header, field in self.misfits.items():
            if (
                header not in self.taken
                and field not in self.closed
                and not field.startswith(("is_", "stops"))
            ):
                source.notice(
                    f"{header} is not used, as its values cannot be read as {field}. "
                    f'To see why, set {field} = "{header}" under [columns] in plant.toml.'
                )
