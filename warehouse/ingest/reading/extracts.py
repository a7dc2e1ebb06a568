"""An export of work orders, as job cards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS, ReadingSettings
from bathtub.data_contracts.table import FLAG, NUMBER, TEXT
from bathtub.data_contracts.tables.bookkeeping import SOURCE_ROWS
from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.data_contracts.tables.jobs import JOB_CARDS
from bathtub.warehouse.ingest.memory_budget import MemoryBudget, beside
from bathtub.warehouse.ingest.reading import doubts
from bathtub.warehouse.ingest.reading.amounts import shares
from bathtub.warehouse.ingest.reading.cautions import give_cautions
from bathtub.warehouse.ingest.reading.columns import TIME_FIELDS, Match, Matching, match_columns
from bathtub.warehouse.ingest.reading.columns.of_the_asset import attributes
from bathtub.warehouse.ingest.reading.contents import COST_FIELDS, FLAG_FIELDS, HOURS_FIELDS
from bathtub.warehouse.ingest.reading.downtime import downtime_unit
from bathtub.warehouse.ingest.reading.grid import json_records
from bathtub.warehouse.ingest.reading.headers import is_known_header, meter_unit
from bathtub.warehouse.ingest.reading.job_types import NOT_PREVENTIVE, job_types
from bathtub.warehouse.ingest.reading.kinds_of_work import BETWEEN_STATUSES
from bathtub.warehouse.ingest.reading.order_lines import with_lines_added
from bathtub.warehouse.ingest.reading.profile import Profile, profile_for
from bathtub.warehouse.ingest.reading.progress import progress
from bathtub.warehouse.ingest.reading.sheets import Sheet, read_sheet
from bathtub.warehouse.ingest.reading.source import Source, listed
from bathtub.warehouse.ingest.reading.times import read_times, with_occurrence
from bathtub.warehouse.ingest.reading.values import Values, given, text_of, total
from bathtub.warehouse.ingest.reading.words import squeezed

_IDENTIFIERS = ("job_id", "asset_id", "location", "site", "parent_job_id", "follow_on_job_id", "task_id")
_NUMBERS = (*COST_FIELDS, *HOURS_FIELDS, "output_lost", "meter_reading")
_CODES = ("failure_mode", "component", "position", "cause")
_WORDS = (
    *("job_type", "description", "equipment_class", "delay_reason", "state_at_finish"),
    *("as_found", "crew", "supplier"),
)
"""These and the codes are copied as they stand, and so need never be in memory."""
_FILLS = {
    "reported_at": "occurred_at",
    "planned_at": "occurred_at",
    "location": "asset_id",
    "other_cost": "cost",
}
"""The field of a job that a helping column stands in for."""
_BETWEEN = {"description": "; ", "status": BETWEEN_STATUSES}
_OPENING = ("encoding", "separator", "sheet", "header_row")
"""The settings that bear on a file before its headers show its source."""
_PLACEHOLDER_SHARE, _PLACEHOLDER_ROWS = 0.9, 20


@dataclass(frozen=True)
class Extract:
    rows: pl.LazyFrame
    """One row of SOURCE_ROWS for each row below the header that is not blank. Sink it, if they are millions."""
    sheet: Sheet
    """The same rows as text, under the file's own headers."""
    matches: dict[str, Match]
    source: Source
    """With what was guessed, noticed and asked."""

    @property
    def used(self) -> list[str]:
        matched = {header for match in self.matches.values() for header in match.headers}
        return [header for header in self.sheet.headers if header in matched]

    @property
    def fields(self) -> set[str]:
        """Those that its columns fill."""
        return {*self.matches, *(["cost"] if self.matches.keys() & {*COST_FIELDS} else [])}

    @cached_property
    def cards(self) -> pl.DataFrame:
        """The rows as JOB_CARDS."""
        record = json_records(
            self.sheet.cells.drop(self.sheet.labels.keys()), pl.int_range(len(self.sheet.rows), eager=True)
        )
        return JOB_CARDS.conform(self.rows.collect().with_columns(record))


def read_extract(
    path: Path,
    name: str,
    settings: ReadingSettings,
    budget: MemoryBudget | None = None,
    profiles: Sequence[Profile] = (),
    *,
    checksum: str = "",
    is_inherited: bool = False,
) -> Extract:
    """`name` is the user's name for the file. It is read by the one of the `profiles` that has its headers, if any."""
    budget, checksum = budget or MemoryBudget(), checksum or path.name
    source = Source(name, settings.for_extract(name, checksum), budget, checksum, is_inherited)
    sheet = _sheet(path, source, profiles)
    if sheet.grid.format == "JSON":
        sheet = _with_omitted_keys(sheet, profiles)
    profile = profile_for(sheet.layout, name, checksum, is_inherited, list(profiles))
    as_opened, source.profile = source.settings, profile
    source.settings = settings.for_extract(name, checksum, profile.names)
    if any(getattr(as_opened, key) != getattr(source.settings, key) for key in _OPENING):
        source.questions.clear()
        sheet = _sheet(path, source, profiles)
    matching = match_columns(sheet.with_labels(), source)
    if sheet.rows.is_empty() and not _is_sufficient(matching):
        raise source.error("there is no row below its headers. Export the jobs again.", sheet.header_row)
    rows = _cards(matching).with_columns(extract=pl.lit(checksum))
    source.questions = [
        replace(each, scope=each.scope or {"source": profile.called}) for each in source.questions
    ]
    if not all(each.options or each.values for each in source.questions):
        raise source.error(
            f"it has no column for the asset and one for a date, only {listed(sheet.headers)}.",
            sheet.header_row,
        )
    return Extract(SOURCE_ROWS.conform_lazily(rows), matching.sheet, matching.matches, source)


def _sheet(path: Path, source: Source, profiles: Sequence[Profile]) -> Sheet:
    stated = source.settings.columns | source.settings.answered_columns
    named = {squeezed(header) for headers in stated.values() for header in headers}

    def fits(sheet: Sheet) -> int:
        if any(each.layout == sheet.layout and each.guesses for each in profiles):
            return 3
        try:
            matching = match_columns(sheet, Source(source.name, source.settings, source.budget))
        except InputError:
            return 0
        return _is_sufficient(matching) + bool(matching.headers_of(*TIME_FIELDS))

    return read_sheet(path, source, lambda header: is_known_header(header) or squeezed(header) in named, fits)


def _with_omitted_keys(sheet: Sheet, profiles: Sequence[Profile]) -> Sheet:
    """JSON leaves out a field that is empty on every row. That is no change of its headers."""
    known = next((each.layout for each in profiles if {*sheet.layout} <= {*each.layout}), [])
    omitted = {name: pl.lit(None, TEXT) for name in known if name not in sheet.layout}
    return replace(sheet, cells=sheet.cells.with_columns(**omitted))


def _is_sufficient(matching: Matching) -> bool:
    return bool(matching.headers_of("asset_id", "location") and matching.headers_of(*TIME_FIELDS))


def _cards(matching: Matching) -> pl.LazyFrame:
    source, matches = matching.source, matching.matches
    fields = {
        header: _FILLS.get(ours, ours)
        for ours, match in reversed(matches.items())
        for header in match.headers
    }
    values = Values(matching.sheet, source, fields)
    if source.is_first and source.profile.formerly:
        doubts.question_lost_columns(matching)
    doubts.question_asset(matching)
    times = read_times(values, matches)
    doubts.question_date(matching, times)
    cards = _with_other_fields(times, matches, values)
    no_asset = doubts.placeholders(cards.select("asset_id").collect().to_series(), matching)
    marked = (
        pl.when("is_preventive")
        .then(pl.lit("preventive"))
        .when(~pl.col("is_preventive"))
        .then(pl.lit(NOT_PREVENTIVE))
    )
    raised_by_a_plan = pl.when(pl.col("task_id").is_not_null()).then(pl.lit("planned task"))
    cards = cards.with_columns(
        asset_id=pl.coalesce(pl.when(~pl.col("asset_id").is_in(no_asset)).then("asset_id"), "location"),
        source_job_type=pl.coalesce("job_type", marked, raised_by_a_plan),
        cost=pl.coalesce("cost", total(pl.col(COST_FIELDS[1:]))),
        source_file=pl.lit(source.name),
        meter_unit=pl.lit(meter_unit(" ".join(matching.headers_of("meter_reading"))), TEXT),
        # Where tasks are marked, a child order that is none is a job of its own.
        parent_job_id=pl.when(pl.col("is_task").is_null()).then("parent_job_id"),
    )
    give_cautions(cards, matching)
    found = progress(cards, source)
    types = job_types(beside(cards, found), matching)
    occurred = with_occurrence(times, found["is_done"] & ~types.is_in(FAILURE_TYPES), values)
    return with_lines_added(beside(cards, occurred.hstack(found).with_columns(types)), source)


def _with_other_fields(times: pl.DataFrame, matches: dict[str, Match], values: Values) -> pl.LazyFrame:
    """Every field of an extract, with `problem`, and `excluded_by` for the rows that are not data."""
    sheet, others = values.sheet, [name for name in EXTRACT_FIELDS if name not in times.columns]
    copied = {
        ours: text_of(match.headers[0], coded=ours in _CODES)
        for ours, match in matches.items()
        if ours in (*_CODES, *_WORDS) and len(match.headers) == 1
    }

    def read() -> Iterator[pl.DataFrame]:
        for name in others:
            if name in matches and name not in copied:
                yield _field(name, matches, values, times).to_frame(name)
        yield pl.DataFrame({"excluded_by": sheet.not_data, "problem": values.problems()})

    cards = beside(values.source.budget.side_by_side(read()), times)
    if copied:
        cards = pl.concat([cards, sheet.cells.select(**copied)], how="horizontal")
    if sheet.not_data.count():
        cards = cards.with_columns(pl.when(pl.col("excluded_by").is_null()).then(name) for name in copied)
    return cards.with_columns(
        pl.lit(None, NUMBER if name in _NUMBERS else FLAG if name in FLAG_FIELDS else TEXT).alias(name)
        for name in others
        if name not in matches
    )


def _field(name: str, matches: dict[str, Match], values: Values, times: pl.DataFrame) -> pl.Series:
    headers = matches[name].headers
    if name in HOURS_FIELDS:
        unit = downtime_unit(matches, values, times) if name == "downtime_hours" else None
        return _without_placeholder(values.hours(headers, unit), headers[0], values.source)
    if name == "meter_reading":
        return values.bare_numbers(headers[0])
    if name == "attributes":
        return attributes(headers, values)
    if name in _NUMBERS:
        return values.money(headers) if name in COST_FIELDS else shares(list(headers), values)
    if name in FLAG_FIELDS:
        return reduce(or_, map(values.flag, headers))
    if name in _IDENTIFIERS:
        return values.identifier(headers, of_a_job=name.endswith("job_id"))
    if name in _CODES:
        return given(values.text(headers))
    return values.text(headers, _BETWEEN.get(name, " / "))


def _without_placeholder(hours: pl.Series, header: str, source: Source) -> pl.Series:
    """One value on nearly all rows is the system's default, and was never measured."""
    usual = source.settled(squeezed(header), "placeholders")
    if usual is None and hours.count() >= _PLACEHOLDER_ROWS and (source.is_first or source.is_inherited):
        median = hours.to_frame().median().item()
        usual = median if (hours == median).sum() >= _PLACEHOLDER_SHARE * hours.count() else None
    if usual is None or source.settings.keep_placeholders:
        return hours
    source.guess(squeezed(header), usual, "nine rows in ten have it", "placeholders")
    source.notice(
        f"{header} is {usual:g} h on nearly all rows. That looks like a default, so it is left out. If it was "
        "measured, set keep_placeholders = true in plant.toml."
    )
    return hours.replace(usual, None)
