"""Columns that hold a time of day, and the dates that they belong to."""

import re

from bathtub.warehouse.ingest.reading.columns.matching import TIME_FIELDS, Matching
from bathtub.warehouse.ingest.reading.headers import says, suggests
from bathtub.warehouse.ingest.reading.words import spaced, squeezed, word_list

_SHARED = "a time on the card's date"


def add_times_of_day(matching: Matching) -> None:
    """A date gains the column with its time; and times with no date of their own share the card's."""
    days = {
        field: match
        for field in matching.matches
        if field.endswith("_at")
        and (match := matching.guessed(field))
        and matching.contents.lack_times(match.headers[0])
    }
    for field, match in days.items():
        if time := time_of(matching, field, match.headers[-1]):
            matching.take(field, [*match.headers, time], f"{match.reason}, with the time of day")
    if (
        list(days) == ["reported_at"]
        and not matching.source.is_inherited
        and matching.matches["reported_at"] == days["reported_at"]
    ):
        plain = [
            h for h in matching.called(word_list("headers")["times"]["occurred_at"]) if h in _clocks(matching)
        ]
        if plain:
            matching.take("reported_at", [*days["reported_at"].headers, plain[0]], _SHARED)
    if list(days) == ["occurred_at"]:
        _take_stop(matching, days["occurred_at"].headers)
    if list(days) in (["occurred_at"], ["started_at"]):
        _take_work(matching, next(iter(days.values())).headers)
    if list(days) == ["occurred_at"] and not matching.source.is_inherited:
        _take_only_time(matching, days["occurred_at"].headers)


def _take_stop(matching: Matching, date: tuple[str, ...]) -> None:
    """Alone, "Time down" could be a length of time. Beside "Time up" it is when the asset stopped."""
    clocks = _clocks(matching)
    for names in word_list("headers")["lists"]["stop_and_restart"]:
        stop, restart = (next((h for h in matching.called([name]) if h in clocks), "") for name in names)
        if stop and restart and "restarted_at" not in matching.closed and _lacks_time(matching, date):
            matching.take("occurred_at", [*date, stop], _SHARED)
            matching.take("restarted_at", [*date, restart], _SHARED)


def _take_work(matching: Matching, date: tuple[str, ...]) -> None:
    """The start also dates a card that has no other time: midnight would add hours to its stop."""
    for field in ("started_at", "finished_at", "restarted_at"):
        times = [h for h in _clocks(matching) if suggests(field, h) and not says("not_a_time_of_day", h)]
        if times and field not in matching.closed:
            matching.take(field, [*date, times[0]], _SHARED)
            if field == "started_at" and _lacks_time(matching, date):
                matching.take("occurred_at", [*date, times[0]], _SHARED)


def _take_only_time(matching: Matching, date: tuple[str, ...]) -> None:
    """Alone, "Stop time" could be a length of time. Beside the downtime it is when the asset stopped."""
    times = [h for h in _clocks(matching) if says("stop", h) and not says("not_a_time_of_day", h)]
    if len(times) == 1 and "downtime_hours" in matching.matches and _lacks_time(matching, date):
        matching.take("occurred_at", [*date, *times], _SHARED)


def _lacks_time(matching: Matching, date: tuple[str, ...]) -> bool:
    return matching.matches["occurred_at"].headers == date


def _clocks(matching: Matching) -> list[str]:
    return [header for header in matching.free() if matching.contents.are_times_of_day(header)]


def time_of(matching: Matching, field: str, date: str) -> str | None:
    known = word_list("headers")

    def stem(header: str) -> str:
        return squeezed(re.sub(known["patterns"]["date_or_time"], "", spaced(header)))

    def is_its_own(header: str) -> bool:
        names_another = any(suggests(other, header) for other in TIME_FIELDS if other != field)
        return says("time_of_day", header) and not says("not_a_time_of_day", header) and not names_another

    clocks = _clocks(matching)
    beside = matching.headers[matching.headers.index(date) + 1 :][:1]
    candidates = [
        *(header for header in clocks if stem(header) == stem(date)),
        *(header for header in matching.called(known["times"].get(field, [])) if header in clocks),
        *(header for header in clocks if header in beside and is_its_own(header)),
    ]
    return candidates[0] if candidates else None
