"""Finds the table in a file: its sheet, its header, and the rows in it that are not data."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

import polars as pl

from bathtub.warehouse.ingest.reading.formats import read_grids
from bathtub.warehouse.ingest.reading.grid import Grid
from bathtub.warehouse.ingest.reading.not_data import DATE, VALUE, why_not_data
from bathtub.warehouse.ingest.reading.source import Source, listed
from bathtub.warehouse.ingest.reading.words import squeezed

_HEADER_WITHIN_ROWS = 100


@dataclass(frozen=True)
class Sheet:
    """A table of cleaned text under distinct headers. Every series has a value for each of its rows."""

    cells: pl.LazyFrame
    rows: pl.Series
    not_data: pl.Series
    """subtotal, repeated_header, units_row or note; null for a row of data."""
    problem: pl.Series
    grid: Grid
    header_row: int

    @cached_property
    def headers(self) -> list[str]:
        return self.cells.collect_schema().names()

    def column(self, header: str) -> pl.Series:
        """Its cells, with those of the rows that are not data emptied."""
        cells = self.cells.select(header).collect().to_series()
        return cells.set(self.not_data.is_not_null(), None) if self.not_data.count() else cells

    def unit(self, header: str) -> str:
        """What a row of units below the headers says of the column, if there is one."""
        has_units = self.not_data.head(1).to_list() == ["units_row"]
        return (has_units and self.cells.select(header).head(1).collect().item()) or ""


def read_sheet(
    path: Path, source: Source, is_known: Callable[[str], bool], fits: Callable[[Sheet], bool]
) -> Sheet:
    """`is_known` recognises a header, and `fits` a sheet that holds the kind of table wanted."""
    grids = [grid for grid in read_grids(path, source) if len(grid.rows)]
    if not grids:
        raise source.error("it is empty. Export it again, or remove it.")
    if source.settings.sheet and (len(grids) > 1 or grids[0].name):
        return _stacked([_sheet(grid, source, is_known) for grid in _named(grids, source)])
    if len(grids) == 1:
        return _sheet(grids[0], source, is_known)
    return _likeliest(grids, source, is_known, fits)


def _named(grids: list[Grid], source: Source) -> list[Grid]:
    def answers(grid: Grid, pattern: str) -> bool:
        return grid.name == pattern or fnmatchcase(grid.name.casefold().strip(), pattern.casefold())

    for pattern in source.settings.sheet:
        if not any(answers(grid, pattern) for grid in grids):
            names = listed([grid.name for grid in grids])
            raise source.error(f"it has no sheet {pattern!r}, only {names}. Correct sheet in plant.toml.")
    return [grid for grid in grids if any(answers(grid, pattern) for pattern in source.settings.sheet)]


def _likeliest(
    grids: list[Grid], source: Source, is_known: Callable[[str], bool], fits: Callable[[Sheet], bool]
) -> Sheet:
    sheets = [_sheet(grid, source, is_known) for grid in grids if _header_place(grid, source, is_known) >= 0]
    if not sheets:
        return _sheet(grids[0], source, is_known)

    def merit(sheet: Sheet) -> tuple[bool, bool, int]:
        return len(sheet.rows) > 0, not sheet.grid.hidden, sum(map(is_known, sheet.headers))

    fitting = sorted((sheet for sheet in sheets if fits(sheet)), key=merit, reverse=True)
    if not fitting:
        return max(sheets, key=merit)
    best, *others = fitting
    *standing, known = merit(best)
    rivals = [
        other for other in others if list(merit(other)[:2]) == standing and merit(other)[2] >= known - 1
    ]
    if rivals:
        names = ", ".join(f'"{sheet.grid.name}"' for sheet in (best, *rivals))
        raise source.ambiguity(
            f"more than one sheet could be the table. Set sheet in plant.toml to one of them, "
            f"or read them all with sheet = [{names}]."
        )
    if unread := [sheet.grid.name for sheet in others if len(sheet.rows)]:
        source.notice(f"{best.grid.name} was read, and not {listed(unread)}. Set sheet to change that.")
    return best


def _stacked(sheets: list[Sheet]) -> Sheet:
    """Several sheets as one, their rows numbered on from sheet to sheet."""
    rows, offset = [], 0
    for sheet in sheets:
        rows.append(sheet.rows + offset)
        offset += sheet.grid.rows[-1]
    spelling = {squeezed(name): name for sheet in reversed(sheets) for name in sheet.headers}
    return replace(
        sheets[0],
        cells=pl.concat(
            [sheet.cells.rename(_respelt(sheet.headers, spelling)) for sheet in sheets], how="diagonal"
        ),
        rows=pl.concat(rows),
        not_data=pl.concat([sheet.not_data for sheet in sheets]),
        problem=pl.concat([sheet.problem for sheet in sheets]),
    )


def _respelt(headers: list[str], spelling: dict[str, str]) -> dict[str, str]:
    """Headers that only their punctuation tells apart, such as "Cost $" and "Cost %", stay as they are."""
    keys = Counter(map(squeezed, headers))
    return {name: spelling[squeezed(name)] for name in headers if keys[squeezed(name)] == 1}


def _header_place(grid: Grid, source: Source, is_known: Callable[[str], bool]) -> int:
    """The first row with the most names, known ones counting most, and the fewest values; else -1."""
    if (row := source.settings.header_row) is not None:
        return -1 if (place := grid.rows.index_of(row)) is None else place
    if grid.headed:
        return 0
    best, best_score = -1, 0
    for place, record in enumerate(grid.cells.head(_HEADER_WITHIN_ROWS).collect().iter_rows()):
        cells = [cell[:200] for cell in record if cell is not None]
        values = sum(bool(VALUE.fullmatch(cell)) for cell in cells)
        known = sum(map(is_known, set(cells)))
        is_dated = any(VALUE.fullmatch(cell) and re.search(DATE, cell) for cell in cells)
        score = 0 if is_dated and known < 3 else 2 * known + len(cells) - 2 * values
        if score > best_score and not (best >= 0 and values and known < 2):
            best, best_score = place, score
        if known >= 3 and len(cells) == len(record) and not values:
            break
    return best


def _sheet(grid: Grid, source: Source, is_known: Callable[[str], bool]) -> Sheet:
    place = _header_place(grid, source, is_known)
    if place < 0:
        raise source.error("no row of headers was found. Add one, or set header_row in plant.toml.")
    top = grid.cells.head(place + 1).collect()
    written = top.row(place)
    body, rows = grid.cells.slice(place + 1), grid.rows.slice(place + 1)
    problem = pl.repeat(None, len(rows), dtype=pl.String, eager=True)
    if grid.problems:
        problem = rows.replace_strict(dict(grid.problems), default=None, return_dtype=pl.String)
    unnamed = [str(n) for n, name in enumerate(written) if not name]
    filled = body.select(pl.col(unnamed).is_not_null()).collect(engine="streaming")
    beyond = top.columns[max((n for n, name in enumerate(written) if name), default=0) + 1 :]
    if grid.separator and beyond:
        message = f"the row has more cells than the header: a {grid.separator!r} in a value needs quotes"
        overflows = pl.when(pl.any_horizontal(beyond)).then(pl.lit(message))
        problem = filled.select(overflows.otherwise(problem)).to_series()
    above = top.row(place - 1) if place and grid.rows[place - 1] + 1 == grid.rows[place] else ()
    names = _distinct_names(written, above if sum(map(bool, above)) > 1 else ())
    cells = body.select(
        pl.nth(n).alias(names[n]) for n, name in enumerate(written) if name or filled[str(n)].any()
    )
    return Sheet(cells, rows, why_not_data(body, len(rows), top), problem, grid, grid.rows[place])


def _distinct_names(written: tuple[str | None, ...], above: tuple[str | None, ...]) -> list[str]:
    """A repeated header becomes "Description (2)", unless a row of group names above tells them apart."""
    repeats = Counter(name for name in written if name)
    names: dict[str, str] = {}
    group = None
    for n, name in enumerate(written):
        group = (above[n] or group) if above else None
        if name and group and repeats[name] > 1:
            name = f"{group} {name}"
        name = " ".join((name or (above[n] if above else None) or f"column {n + 1}").split())
        # Polars would take these for patterns, not names.
        name = f"({name})" if name == "*" or (name.startswith("^") and name.endswith("$")) else name
        unique, count = name, 1
        while unique.casefold() in names:
            count += 1
            unique = f"{name} ({count})"
        names[unique.casefold()] = unique
    return list(names.values())
