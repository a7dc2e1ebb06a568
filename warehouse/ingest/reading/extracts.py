"""An export of work orders, as job cards."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS, ReadingSettings
from bathtub.data_contracts.table import FLAG, NUMBER, TEXT
from bathtub.data_contracts.tables.bookkeeping import SOURCE_ROWS
from bathtub.data_contracts.tables.jobs import JOB_CARDS
from bathtub.warehouse.ingest.memory_budget import MemoryBudget, beside
from bathtub.warehouse.ingest.reading.amounts import shares
from bathtub.warehouse.ingest.reading.cautions import give_cautions
from bathtub.warehouse.ingest.reading.columns import OWN_NAME, SET, TIME_FIELDS, Match, match_columns
from bathtub.warehouse.ingest.reading.contents import COST_FIELDS, FLAG_FIELDS, HOURS_FIELDS
from bathtub.warehouse.ingest.reading.downtime import downtime_unit
from bathtub.warehouse.ingest.reading.grid import json_records
from bathtub.warehouse.ingest.reading.headers import is_known_header
from bathtub.warehouse.ingest.reading.job_types import NOT_PREVENTIVE, JobTypes, settle_job_types
from bathtub.warehouse.ingest.reading.progress import progress
from bathtub.warehouse.ingest.reading.sheets import Sheet, read_sheet
from bathtub.warehouse.ingest.reading.source import Guess, Source, listed, rows_of
from bathtub.warehouse.ingest.reading.times import read_times, with_occurrence
from bathtub.warehouse.ingest.reading.values import Values, given, text_of, total
from bathtub.warehouse.ingest.reading.words import squeezed

_IDENTIFIERS = ("job_id", "asset_id", "location", "site", "parent_job_id", "follow_on_job_id", "task_id")
_NUMBERS = (*COST_FIELDS, *HOURS_FIELDS, "output_lost")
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
_BETWEEN = {"description": "; ", "status": " "}
_PLACEHOLDER_SHARE, _PLACEHOLDER_ROWS = 0.9, 20


@dataclass(frozen=True)
class Extract:
    rows: pl.LazyFrame
    """One row of SOURCE_ROWS for each row below the header that is not blank. Sink it, if they are millions."""
    sheet: Sheet
    """The same rows as text, under the file's own headers."""
    guesses: list[Guess]
    notices: list[str]
    name: str
    layout: str
    matches: dict[str, Match]
    unused: list[str]
    settings: ReadingSettings

    @property
    def height(self) -> int:
        return len(self.sheet.rows)

    @cached_property
    def types(self) -> JobTypes:
        """Its job types, as far as this file alone shows them."""
        return settle_job_types(self.rows, self.settings)

    @cached_property
    def cards(self) -> pl.DataFrame:
        """The rows as JOB_CARDS."""
        record = json_records(self.sheet.cells, pl.int_range(self.height, eager=True))
        return JOB_CARDS.conform(self.rows.collect().with_columns(self.types.job_type, record))


def read_extract(
    path: Path, name: str, settings: ReadingSettings, budget: MemoryBudget | None = None
) -> Extract:
    """`name` is the user's name for the file, which picks its settings. The format is told from the content."""
    source = Source(name, settings.for_extract(name), budget or MemoryBudget())
    named = {squeezed(header) for headers in source.settings.columns.values() for header in headers}
    sheet = read_sheet(
        path,
        source,
        lambda header: is_known_header(header) or squeezed(header) in named,
        lambda sheet: _holds_jobs(sheet, source),
    )
    matches = _sufficient_matches(sheet, source)
    for ours, match in matches.items():
        if match.reason not in (SET, OWN_NAME):
            source.guess(
                "columns", ours, list(match.headers) if match.headers[1:] else match.headers[0], match.reason
            )
    rows = _cards(sheet, matches, source).with_columns(extract=pl.lit(path.name))
    used = {header for match in matches.values() for header in match.headers}
    where = f"{sheet.grid.format}, {sheet.grid.name}" if sheet.grid.name else sheet.grid.format
    return Extract(
        rows=SOURCE_ROWS.conform_lazily(rows),
        sheet=sheet,
        guesses=source.guesses,
        notices=source.notices,
        name=name,
        layout=f"{where}, with its headers in row {sheet.header_row}",
        matches=matches,
        unused=[header for header in sheet.headers if header not in used],
        settings=settings,
    )


def _holds_jobs(sheet: Sheet, source: Source) -> bool:
    try:
        _sufficient_matches(sheet, source)
    except InputError:
        return False
    return True


def _sufficient_matches(sheet: Sheet, source: Source) -> dict[str, Match]:
    matches = match_columns(sheet, source)
    for what, fields in (("the asset", ("asset_id", "location")), ("a date", TIME_FIELDS)):
        if not matches.keys() & set(fields):
            if sheet.rows.is_empty():
                raise source.error(
                    "there is no row below its headers. Export the jobs again.", sheet.header_row
                )
            raise source.error(
                f"no column is known to give {what}. Its columns are {listed(sheet.headers)}. "
                f'Name one in plant.toml: [columns] {fields[0]} = "HEADER".',
                sheet.header_row,
            )
    return matches


def _cards(sheet: Sheet, matches: dict[str, Match], source: Source) -> pl.LazyFrame:
    fields = {
        header: _FILLS.get(ours, ours)
        for ours, match in reversed(matches.items())
        for header in match.headers
    }
    values = Values(sheet, source, fields)
    times = read_times(values, matches)
    cards = _with_other_fields(times, matches, values)
    marked = (
        pl.when("is_preventive")
        .then(pl.lit("preventive"))
        .when(~pl.col("is_preventive"))
        .then(pl.lit(NOT_PREVENTIVE))
    )
    raised_by_a_plan = pl.when(pl.col("task_id").is_not_null()).then(pl.lit("planned task"))
    cards = cards.with_columns(
        asset_id=pl.coalesce("asset_id", "location"),
        source_job_type=pl.coalesce("job_type", marked, raised_by_a_plan),
        cost=pl.coalesce("cost", total(pl.col(COST_FIELDS[1:]))),
        source_file=pl.lit(source.name),
    )
    give_cautions(cards, sheet, matches, source)
    found = progress(cards, source)
    return beside(cards, with_occurrence(times, found["is_done"], values).hstack(found))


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
    if hours.count() >= _PLACEHOLDER_ROWS:
        usual = hours.to_frame().median().item()
        rows = int((hours == usual).sum())
        if rows >= _PLACEHOLDER_SHARE * hours.count() and not source.settings.keep_placeholders:
            source.notice(
                f"{header} is {usual:g} h on {rows:,} of {rows_of(hours.count())}. That looks like a default, so it is "
                "left out. If it was measured, set keep_placeholders = true in plant.toml."
            )
            return hours.replace(usual, None)
    return hours
