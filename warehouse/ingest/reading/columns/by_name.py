"""Columns that the settings name, or that their own headers do."""

import re

from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS
from bathtub.warehouse.ingest.reading.columns.matching import BY_WORDS, OF_A_SYSTEM, OWN_NAME, SET, Matching
from bathtub.warehouse.ingest.reading.headers import find_header, says, suggests
from bathtub.warehouse.ingest.reading.source import listed
from bathtub.warehouse.ingest.reading.words import spaced, squeezed, word_list

_HEADERS_TO_RECOGNISE_A_SYSTEM = 3


def take_settings(matching: Matching) -> None:
    source = matching.source
    for field, names in (source.settings.columns | source.settings.answered_columns).items():
        if field not in EXTRACT_FIELDS:
            raise source.error(
                f"{field!r} in plant.toml is not one of our names: {', '.join(EXTRACT_FIELDS)}."
            )
        found = {name: find_header(name, matching.headers) for name in names if name}
        missing = [name for name, header in found.items() if header is None]
        if not missing:
            matching.take(field, [header for header in found.values() if header], SET)
        elif field not in source.settings.answered_columns and find_header(field, matching.headers) is None:
            raise source.error(
                f"it has no column {missing[0]!r}, which plant.toml names as {field}. Its columns are "
                f"{listed(matching.headers)}. Correct [columns] or, if layouts differ, give each its own "
                '[files."PATTERN".columns].'
            )


def take_profile(matching: Matching) -> None:
    """A later file is read as the first was. The first is matched again where the settings have changed."""
    source, stated = matching.source, set(matching.taken)
    for guess in source.profile.guesses:
        if guess.section == "columns" and guess.key not in matching.closed:
            found = [header for name in guess.value if (header := find_header(name, matching.headers))]
            if not source.is_first or (found and len(found) == len(guess.value) and stated.isdisjoint(found)):
                matching.take(guess.key, found, guess.reason)


def take_own_names(matching: Matching) -> None:
    for field in EXTRACT_FIELDS:
        headers = _about_the_job_first(matching, list(matching.called([field])))
        is_sure = "_" in field and field != "is_task"
        fitting = [h for h in headers if h == field and is_sure] or matching.fitting(field, headers)
        # A site or a location is a help only where a known system says what it means.
        if fitting and field not in matching.closed | {"site", "location", "attributes"}:
            matching.take(field, fitting[:1], OWN_NAME)


def take_known_headers(matching: Matching) -> None:
    known = word_list("headers")
    if system := _system(matching):
        matching.taken.update(list(matching.called(known["misleading"].get(system, []))))
        _take_notification(matching)
        _take_from(matching, known["systems"][system], f"{OF_A_SYSTEM} {system}", recognised=True)
    _take_from(matching, known["common"], "a usual header for it")
    for other, table in known["systems"].items():
        _take_from(matching, table, f"a header that {other} has too")
    _take_neighbours(matching)


def take_by_words(matching: Matching) -> None:
    contents = matching.contents
    for field in word_list("headers")["words"]:
        named = [h for h in matching.free() if suggests(field, h)]
        if field != "planned_at":
            named = [h for h in named if not says("not_a_record", h)]
        headers = [h for h in named if contents.fit(field, h)]
        if field.endswith("_at"):
            headers = [h for h in headers if contents.are_dates(h, serials=says("date_or_time", h))]
        if field == "status":
            headers = [h for h in headers if contents.are_statuses(h)]
        if field in word_list("headers")["lists"]["cumulative"] and headers:
            if (earlier := matching.guessed(field)) or field not in matching.closed:
                parts = _one_of_each_kind(field, [*(earlier.headers if earlier else ()), *headers])
                matching.take(field, parts, BY_WORDS)
        elif headers and field not in matching.closed:
            matching.take(field, [max(headers, key=lambda header: says("total", header))], BY_WORDS)


def _one_of_each_kind(field: str, headers: list[str]) -> list[str]:
    """Where there is both a "Service cost" and a "Total service cost", the second holds the first."""
    kinds = {}
    for header in sorted(headers, key=lambda header: says("total", header)):
        kind = re.search(word_list("headers")["words"][field], spaced(header))
        kinds[kind[0] if kind else header] = header
    return [header for header in headers if header in kinds.values()]


def add_more_text(matching: Matching) -> None:
    """A title and a description, or a problem and what was done about it, make one text."""
    lists = word_list("headers")["lists"]
    if match := matching.guessed("description"):
        title, action = (list(matching.called(lists[name]))[:1] for name in ("titles", "actions"))
        if title or action:
            matching.take("description", [*title, *match.headers, *action], "the headers name the job's text")


def _system(matching: Matching) -> str | None:
    """The system with most of the headers, if one of them is more than an everyday word.

    Columns that are taken count too, so that confirming the guesses in the settings changes nothing.
    """
    known = word_list("headers")
    keys = {key for keys in matching.keys.values() for key in keys}
    found = {
        system: [keys.intersection(map(squeezed, names)) for names in table.values()]
        for system, table in known["systems"].items()
    }
    system = max(found, key=lambda system: sum(map(bool, found[system])))
    everyday = {squeezed(name) for names in (EXTRACT_FIELDS, *known["common"].values()) for name in names}
    is_typical = any(names - everyday for names in found[system])
    return system if is_typical and sum(map(bool, found[system])) >= _HEADERS_TO_RECOGNISE_A_SYSTEM else None


def _take_notification(matching: Matching) -> None:
    """A notification gains its order later, or never, so only its own number is the same in every extract."""
    known = word_list("headers")
    keys = {key for keys in matching.keys.values() for key in keys}
    of_notifications, of_orders = (
        not keys.isdisjoint(map(squeezed, known["lists"][name])) for name in ("of_notifications", "of_orders")
    )
    numbers = list(matching.called(known["lists"]["notification_numbers"]))[:1]
    if numbers and of_notifications and not of_orders and "job_id" not in matching.closed:
        matching.take("job_id", numbers, "it is a list of notifications")
        if "follow_on_job_id" not in matching.closed:
            orders = list(matching.called(known["systems"]["SAP PM"]["job_id"]))
            matching.take("follow_on_job_id", orders[:1], "the notification's order")


def _take_from(
    matching: Matching, table: dict[str, list[str]], reason: str, *, recognised: bool = False
) -> None:
    lists = word_list("headers")["lists"]
    for field, names in table.items():
        if field in matching.closed:
            continue
        if not recognised:
            names = [name for name in names if name.lower() not in lists["only_in_their_system"]]
        called = _about_the_job_first(matching, list(dict.fromkeys(matching.called(names))))
        headers = [
            header
            for header in matching.fitting(field, called)
            if recognised or squeezed(header) not in lists["vague"] or _is_borne_out(matching, field, header)
        ]
        if headers:
            matching.take(field, headers if field in lists["cumulative"] else headers[:1], reason)


def _is_borne_out(matching: Matching, field: str, header: str) -> bool:
    """Whether the values show that a column with a vague name, such as "ID" or "Type", is the field."""
    contents = matching.contents
    if field == "equipment_class":
        asset = matching.matches.get("asset_id")
        return asset is None or contents.are_fixed_by(header, asset.headers)
    if field == "task_id":
        # A number of its own on every row is the card's, and would make every failure a planned task.
        is_cards_own = (
            "job_type" not in matching.matches
            and contents.distinct(header) > 1
            and contents.are_distinct(header)
            and contents.are_all_given(header)
        )
        return (contents.are_codes(header) or contents.are_numbers(header)) and not is_cards_own
    return contents.are_keys(header) if field == "job_id" else contents.may_be_job_types(header)


def _about_the_job_first(matching: Matching, headers: list[str]) -> list[str]:
    """SAP repeats "Description" after the equipment and after the location, for their names."""
    sap = word_list("headers")["systems"]["SAP PM"]
    owners = {squeezed(name) for field in ("asset_id", "location") for name in sap[field]}
    before = dict(zip(matching.headers[1:], matching.headers, strict=False))
    namesakes = [header for header in headers if matching.keys[header][-1] == matching.keys[headers[0]][-1]]
    about_the_job = [header for header in namesakes if squeezed(before.get(header, "")) not in owners]
    if len(namesakes) > 1 and not about_the_job:
        about_the_job = [max(namesakes, key=matching.contents.distinct)]
    return list(dict.fromkeys(about_the_job + headers))


def _take_neighbours(matching: Matching) -> None:
    lists = word_list("headers")["lists"]
    if "downtime_hours" in matching.matches and "downtime_unit" not in matching.closed:
        place = matching.headers.index(matching.matches["downtime_hours"].headers[0])
        units = [h for h in matching.called(lists["units"]) if matching.headers.index(h) == place + 1]
        matching.take("downtime_unit", units, "it stands after the downtime")
    causes = [header for header in matching.free() if says("cause", header)]
    cause = matching.guessed("cause")
    if causes and (cause or "cause" not in matching.closed):
        matching.take("cause", [*(cause.headers if cause else ()), *causes], "the headers name causes")
    own = list(matching.called(lists["user_statuses"]))[:1]
    if own and (status := matching.guessed("status")):
        matching.take("status", [*status.headers, *own], f"{status.reason}, with the site's own status")
    elif own and "status" not in matching.closed:
        matching.take("status", own, "the site's own status")
