"""An export of work orders, as job cards."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS, ReadingSettings
from bathtub.data_contracts.table import FLAG, NUMBER, TEXT
from bathtub.data_contracts.tables.jobs import JOB_CARDS
from bathtub.warehouse.reading.amounts import shares
from bathtub.warehouse.reading.cautions import give_cautions
from bathtub.warehouse.reading.columns import OWN_NAME, SET, TIME_FIELDS, Match, match_columns
from bathtub.warehouse.reading.contents import COST_FIELDS, FLAG_FIELDS, HOURS_FIELDS
from bathtub.warehouse.reading.downtime import downtime_unit
from bathtub.warehouse.reading.headers import is_known_header
from bathtub.warehouse.reading.job_types import NOT_PREVENTIVE, settle_job_types
from bathtub.warehouse.reading.progress import with_progress
from bathtub.warehouse.reading.sheets import Sheet, read_sheet
from bathtub.warehouse.reading.source import Guess, Source, listed, rows_of
from bathtub.warehouse.reading.times import read_times, with_occurrence
from bathtub.warehouse.reading.values import Values, given, text_of, total
from bathtub.warehouse.reading.words import squeezed

_IDENTIFIERS = ("job_id", "asset_id", "location", "site", "parent_job_id", "follow_on_job_id", "task_id")
_CODES = ("failure_mode", "component", "position", "cause")
_WORDS = ("equipment_class", "delay_reason", "state_at_finish", "as_found", "crew", "supplier")
"""These and the codes are copied as they stand, and nothing in reading depends on them."""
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
    """One row of JOB_CARDS for each row below the header that is not blank. Sink it, if they are millions."""
    height: int
    guesses: list[Guess]
    notices: list[str]
    provisional: bool
    """Its job types are guessed."""
    name: str
    type_notices: list[str]
    """About its job types, as far as this file alone shows them."""
    layout: str
    matches: dict[str, Match]
    unused: list[str]

    @cached_property
    def cards(self) -> pl.DataFrame:
        return self.rows.collect()


def read_extract(path: Path, name: str, settings: ReadingSettings) -> Extract:
    """`name` is the user's name for the file, which picks its settings. The format is told from the content."""
    source = Source(name, settings.for_extract(name))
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
    copied = {
        ours: text_of(match.headers[0], coded=ours in _CODES)
        for ours, match in matches.items()
        if ours in (*_CODES, *_WORDS) and len(match.headers) == 1
    }
    types = settle_job_types(_cards(sheet, matches, source, leaving=copied.keys()), settings)
    is_data = pl.col("is_data")
    rows = sheet.beside(types.cards.with_columns(is_data=sheet.not_data.is_null()), **copied)
    rows = rows.with_columns(pl.when(is_data).then(name).alias(name) for name in copied)
    used = {header for match in matches.values() for header in match.headers}
    where = f"{sheet.grid.format}, {sheet.grid.name}" if sheet.grid.name else sheet.grid.format
    return Extract(
        rows=JOB_CARDS.conform_lazily(rows),
        height=len(sheet.rows),
        guesses=source.guesses + types.guesses,
        notices=source.notices,
        provisional=types.provisional,
        name=name,
        type_notices=types.notices,
        layout=f"{where}, with its headers in row {sheet.header_row}",
        matches=matches,
        unused=[header for header in sheet.headers if header not in used],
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


def _cards(sheet: Sheet, matches: dict[str, Match], source: Source, leaving: Collection[str]) -> pl.DataFrame:
    fields = {
        header: _FILLS.get(ours, ours)
        for ours, match in reversed(matches.items())
        for header in match.headers
    }
    values = Values(sheet, source, fields)
    cards = read_times(values, matches)
    cards = cards.with_columns(
        _field(name, matches, values, cards).alias(name)
        for name in EXTRACT_FIELDS
        if name not in (*cards.columns, *leaving)
    )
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
        excluded_by=sheet.not_data,
        problem=values.problems(),
    )
    give_cautions(cards, sheet, matches, source)
    return with_occurrence(with_progress(cards, source), values)


def _field(name: str, matches: dict[str, Match], values: Values, times: pl.DataFrame) -> pl.Expr:
    is_number = name in (*COST_FIELDS, *HOURS_FIELDS, "output_lost")
    if name not in matches:
        return pl.lit(None, NUMBER if is_number else FLAG if name in FLAG_FIELDS else TEXT)
    headers = matches[name].headers
    if name in HOURS_FIELDS:
        unit = downtime_unit(matches, values, times) if name == "downtime_hours" else None
        return _without_placeholder(values.hours(headers, unit), headers[0], values.source)
    if is_number:
        return pl.lit(values.money(headers) if name in COST_FIELDS else shares(list(headers), values))
    if name in FLAG_FIELDS:
        return pl.any_horizontal(pl.lit(values.flag(header)) for header in headers)
    if name in _IDENTIFIERS:
        return pl.lit(values.identifier(headers, of_a_job=name.endswith("job_id")))
    if name in _CODES:
        return pl.lit(given(values.text(headers)))
    return pl.lit(values.text(headers, _BETWEEN.get(name, " / ")))


def _without_placeholder(hours: pl.Series, header: str, source: Source) -> pl.Expr:
    """One value on nearly all rows is the system's default, and was never measured."""
    if hours.count() >= _PLACEHOLDER_ROWS:
        usual = hours.to_frame().median().item()
        rows = int((hours == usual).sum())
        if rows >= _PLACEHOLDER_SHARE * hours.count() and not source.settings.keep_placeholders:
            source.notice(
                f"{header} is {usual:g} h on {rows:,} of {rows_of(hours.count())}. That looks like a default, so it is "
                "left out. If it was measured, set keep_placeholders = true in plant.toml."
            )
            return pl.when(hours != usual).then(hours)
    return pl.lit(hours)
