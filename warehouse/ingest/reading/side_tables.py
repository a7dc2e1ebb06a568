"""A table that is not an extract, such as the register or the plan, read into its declared columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from bathtub.data_contracts.settings.reading import ReadingSettings
from bathtub.data_contracts.table import DATE, FLAG, INSTANT, INTEGER, NUMBER, Column, Table
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading.amounts import amounts
from bathtub.warehouse.ingest.reading.contents import Contents
from bathtub.warehouse.ingest.reading.grid import json_records, only
from bathtub.warehouse.ingest.reading.headers import find_header, header_keys, says
from bathtub.warehouse.ingest.reading.questions import AmbiguousInput
from bathtub.warehouse.ingest.reading.sheets import Sheet, read_sheet
from bathtub.warehouse.ingest.reading.source import Source, listed
from bathtub.warehouse.ingest.reading.values import Values
from bathtub.warehouse.ingest.reading.words import fold, squeezed, word_list

_ATTRIBUTES = "attributes"
_MISSPELT_ABOVE = 0.79
"""One slip in a word of five letters, or two in ten."""


@dataclass(frozen=True)
class SideTable:
    rows: pl.LazyFrame
    """The table's columns, typed, with `source_row` and `problem`. Totals and notes are left out."""
    notices: list[str]
    sheet: Sheet
    used: list[str]
    """The headers that were read. No other column may be published."""
    matches: dict[str, list[str]]
    """The headers from which each column was read."""

    def with_records(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Adds `record` to some of the rows, given in their order."""
        places = self.sheet.rows.search_sorted(rows["source_row"])
        return rows.with_columns(json_records(only(self.sheet.cells, self.used), places))


def read_side_table(
    path: Path,
    name: str,
    table: Table,
    settings: ReadingSettings,
    tell: Callable[[str], object] | None = None,
) -> pl.DataFrame:
    """All rows with their records. `tell` is given each notice, such as that a column mixes currencies."""
    read = scan_side_table(path, name, table, settings, MemoryBudget())
    if tell:
        for notice in read.notices:
            tell(notice)
    return replace(read, used=read.sheet.headers).with_records(read.rows.collect())


def scan_side_table(
    path: Path,
    name: str,
    table: Table,
    settings: ReadingSettings,
    budget: MemoryBudget,
    *,
    is_inherited: bool = False,
) -> SideTable:
    """The run cannot do without it, so an open question is an error."""
    source = Source(name, settings.for_side_table(name), budget, is_inherited=is_inherited)
    known = {squeezed(each) for column in table.columns for each in _names(column)}
    known |= {squeezed(header) for headers in source.settings.columns.values() for header in headers}

    def fits(sheet: Sheet) -> bool:
        found = _matches(sheet, table, source, strict=False)
        return bool(found) and all(found.get(column.name) for column in table.columns if column.required)

    sheet = read_sheet(path, source, lambda header: not known.isdisjoint(header_keys(header)), fits)
    matches = _matches(sheet, table, source, strict=True)
    unmatched = [header for header in sheet.headers if not any(header in each for each in matches.values())]
    _refuse_what_is_missing(sheet, table, matches, unmatched, source)
    values = Values(sheet, source)

    def read() -> Iterator[pl.DataFrame]:
        for column in table.columns:
            if headers := matches.get(column.name):
                yield pl.select(_typed(column, headers, values).alias(column.name))
        yield sheet.rows.to_frame("source_row").with_columns(
            problem=values.problems(), is_data=sheet.not_data.is_null()
        )

    rows = budget.side_by_side(read()).with_columns(
        pl.lit(None, column.type).alias(column.name)
        for column in table.columns
        if not matches.get(column.name)
    )
    if _ATTRIBUTES in table.schema and unmatched:
        others = sheet.cells.select(pl.struct(unmatched).struct.json_encode().alias(_ATTRIBUTES))
        rows = pl.concat([rows.drop(_ATTRIBUTES), others], how="horizontal")
    for question in source.questions:
        if question.holds_back:
            raise AmbiguousInput(replace(question, scope={"source": name}))
        source.notices.append(
            f"{question.text} It is read as before; `bathtub check` shows the lines that answer."
        )
    used = [header for header in sheet.headers if _ATTRIBUTES in table.schema or header not in unmatched]
    return SideTable(
        rows.filter("is_data").select(*table.schema, "source_row", "problem"),
        source.notices,
        sheet,
        used,
        matches,
    )


def _names(column: Column) -> list[str]:
    """An asset and its class may also go by any header that an extract would give them."""
    headers = word_list("headers")
    tables = (
        (headers["common"], *headers["systems"].values())
        if column.name in ("asset_id", "equipment_class")
        else ()
    )
    return [
        column.name,
        *column.also_called,
        *(name for table in tables for name in table.get(column.name, [])),
    ]


def _matches(sheet: Sheet, table: Table, source: Source, *, strict: bool) -> dict[str, list[str]]:
    headers = sheet.headers
    matches: dict[str, list[str]] = {}
    for ours, names in source.settings.columns.items():
        found = {name: find_header(name, headers) for name in names if name}
        matches[ours] = [header for header in found.values() if header]
        if strict and ours not in table.schema:
            raise source.error(
                f"{ours!r} in plant.toml is not one of its columns: {', '.join(table.schema)}."
            )
        if strict and (missing := [name for name, header in found.items() if not header]):
            raise source.error(f"it has no column {missing[0]!r}, which plant.toml names as {ours}.")

    def free() -> list[str]:
        return [header for header in headers if not any(header in taken for taken in matches.values())]

    columns = [column for column in table.columns if column.name != _ATTRIBUTES]
    keys = {header: header_keys(header) for header in headers}
    for column, name in [(c, c.name) for c in columns] + [
        (c, name) for c in columns for name in _names(c)[1:]
    ]:
        if column.name not in matches and (called := [h for h in free() if squeezed(name) in keys[h]]):
            matches[column.name] = called[:1]
    contents = Contents(sheet)
    if table.key == ("asset_id",) and "asset_id" not in matches:
        distinct = [
            header for header in free() if contents.are_distinct(header) and not contents.is_empty(header)
        ]
        likely = [h for h in distinct if says("key", h)] or [h for h in distinct if contents.are_codes(h)]
        if len(likely) == 1:
            matches["asset_id"] = likely
    for column in columns:
        taken = matches.get(column.name, [])
        if column.type == INSTANT and len(taken) == 1 and column.name not in source.settings.columns:
            beside = [
                h
                for h in headers[headers.index(taken[0]) + 1 :][:1]
                if h in free() and says("time_of_day", h)
            ]
            if (
                beside
                and not says("not_a_time_of_day", beside[0])
                and contents.lack_times(taken[0])
                and contents.are_times_of_day(beside[0])
            ):
                taken += beside
    return matches


def _refuse_what_is_missing(
    sheet: Sheet, table: Table, matches: dict[str, list[str]], unmatched: list[str], source: Source
) -> None:
    """A misspelt header would quietly leave its column empty, and so change the results."""
    from rapidfuzz.distance import OSA

    section = f'[files."{source.name}".columns]'
    for column in table.columns:
        if column.name not in matches and (column.required or _ATTRIBUTES not in table.schema):
            for header in unmatched:
                if OSA.normalized_similarity(squeezed(header), squeezed(column.name)) > (
                    0.7 if len(column.name) < 5 else _MISSPELT_ABOVE
                ):
                    raise source.error(
                        f"the column {header!r} looks like a misspelling of {column.name}. Correct it or, if it is "
                        f'something else, rename it or put {column.name} = "" under {section} in plant.toml.',
                        sheet.header_row,
                    )
        if column.required and not matches.get(column.name):
            raise source.error(
                f"it has no column {column.name}, only {listed(sheet.headers)}. "
                f"Add or rename one, or name it under {section} in plant.toml.",
                sheet.header_row,
            )


def _typed(column: Column, headers: list[str], values: Values) -> pl.Expr:
    if column.type in (INSTANT, DATE):
        at = pl.lit(values.instants(headers)["at"])
        return (
            at
            if column.type == INSTANT
            else at.dt.convert_time_zone(values.source.settings.time_zone).dt.date()
        )
    if column.type == NUMBER:
        return pl.lit(amounts(column, headers, values))
    if column.type == INTEGER:
        return pl.lit(values.whole_number(headers[0]))
    if column.type == FLAG:
        return pl.lit(values.flag(headers[0]))
    if column.one_of:
        return fold(pl.lit(values.text(headers))).str.replace_all(" ", "_").replace("", None)
    if column.name.endswith("_id"):
        return pl.lit(values.identifier(headers, of_a_job=column.name.endswith("job_id")))
    return pl.lit(values.text(headers))
