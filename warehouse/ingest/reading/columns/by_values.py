"""Columns whose headers say nothing known, but whose values show what they are."""

import polars as pl

from bathtub.warehouse.ingest.reading.columns.matching import BY_PLACE, BY_WORDS, TIME_FIELDS, Matching
from bathtub.warehouse.ingest.reading.headers import says
from bathtub.warehouse.ingest.reading.values import DATE_PARTS
from bathtub.warehouse.ingest.reading.words import spaced, word_list


def take_date_parts(matching: Matching) -> None:
    """Only where no column holds whole dates: beside one, a year and a month are helpers for a pivot table."""
    contents, free = matching.contents, matching.free()
    years, months, days = ([h for h in free if says(part, h)] for part in DATE_PARTS)
    if not (years and months and days) or "occurred_at" in matching.closed:
        return
    # "Tag" is a day in German and an asset in English.
    day = min(days, key=lambda header: abs(free.index(header) - free.index(months[0])))
    has_dates = any(contents.are_dates(h, serials="date" in spaced(h)) for h in matching.headers)
    if contents.are_numbers(day) and not has_dates:
        matching.take("occurred_at", [years[0], months[0], day], "a year, a month and a day")


def take_dates(matching: Matching) -> None:
    def dated() -> list[str]:
        return [h for h in matching.free() if matching.contents.are_dates(h, serials="date" in spaced(h))]

    def recorded() -> list[str]:
        return [header for header in dated() if not says("not_a_record", header)]

    times, planned = matching.matches.keys() & set(TIME_FIELDS), matching.guessed("planned_at")
    if "occurred_at" not in matching.closed and (not times or (planned and len(times) == 1)):
        if planned and (planned.reason != BY_WORDS or not recorded()):
            del matching.matches["planned_at"]
            matching.take("occurred_at", list(planned.headers), "the card's only date")
        elif recorded():
            first, *others = recorded()
            is_plain = says("stop", first) or not others
            matching.take("occurred_at", [first], "the first column of dates" if is_plain else BY_PLACE)
        elif len(dated()) == 1:
            matching.take("occurred_at", dated(), BY_PLACE)
    stop = matching.matches.get("occurred_at")
    has_no_end = not matching.closed & {"finished_at", "restarted_at"}
    if stop and says("stop", stop.headers[0]) and has_no_end and len(recorded()) == 1:
        matching.take("restarted_at", recorded(), "the only other time in a log of stops that is no forecast")


def take_job_types(matching: Matching) -> None:
    if not matching.closed & {"job_type", "is_preventive"}:
        types = [h for h in matching.free() if matching.contents.are_job_types(h) and not says("cause", h)]
        matching.take("job_type", types[:1], "its values name kinds of work")


def take_spread_cause(matching: Matching) -> None:
    """Neighbouring columns of words, such as Hardware, Software and Human Error, of which each row fills one."""
    contents, run = matching.contents, list[str]()
    if "cause" in matching.closed or matching.source.is_inherited:
        return
    for header in (*matching.headers, ""):
        if header in matching.free() and contents.are_sparse_words(header):
            run.append(header)
            continue
        filled = contents.rows.select(pl.sum_horizontal(pl.col(run).is_not_null())) if run[2:] else None
        if filled is not None and (filled.to_series() == 1).sum() >= 0.8 * filled.height > 0:
            has_mode = matching.closed & {"failure_mode", "component", "description"}
            for field in ("cause",) if has_mode else ("cause", "failure_mode"):
                matching.take(field, run, "each row fills one of these")
            return
        run = []


def take_own_number(matching: Matching) -> None:
    """In a log of incidents, an order number that many rows lack is only a reference. The row's own is its id."""
    contents, order = matching.contents, matching.guessed("job_id")
    if (
        order
        and not order.is_given
        and not matching.source.is_inherited
        and not contents.are_all_given(order.headers[0])
    ):
        own = [
            h
            for h in matching.free()
            if says("own_number", h) and contents.are_all_given(h) and contents.are_keys(h)
        ]
        matching.take("job_id", own[:1], "every row has its own")


def take_asset(matching: Matching) -> None:
    if not matching.closed & {"asset_id", "location"}:
        keys = [h for h in matching.free() if matching.contents.are_codes(h) and not says("not_an_asset", h)]
        repeating = [header for header in keys if not matching.contents.are_distinct(header)]
        if len(repeating or keys) == 1:
            matching.take("asset_id", repeating or keys, BY_PLACE)


def take_text(matching: Matching) -> None:
    if "description" not in matching.closed:
        contents = matching.contents
        free = [
            h
            for h in matching.free()
            if matching.source.is_inherited or not (says("person", h) or says("no_type", h))
        ]
        sentences = sorted(filter(contents.are_sentences, free), key=contents.distinct)
        texts = [*matching.called(word_list("headers")["lists"]["remarks"]), *reversed(sentences)]
        matching.take("description", texts[:1], "it holds free text")
