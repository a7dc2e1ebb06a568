"""Finds the table in a file: its sheet, its header, and the rows in it that are not data."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

import polars as pl

from bathtub.warehouse.reading import limits
from bathtub.warehouse.reading.formats import read_grids
from bathtub.warehouse.reading.grid import Grid
from bathtub.warehouse.reading.source import Source, listed
from bathtub.warehouse.reading.words import squeezed

_HEADER_WITHIN_ROWS = 100
_VALUE = re.compile(r"[-+(]?[$€£]?[\d.,]+\)?-?|\d+[-/.: ]\w+[-/.: ]\d.*")
_DATE = r"\d[-/. ]\w+[-/. ]\d|^\d{8}$"
_TOTAL = (
    r"(?i)^(\*+ *)?((grand |sub-? ?)?totals?|sum|(zwischen|gesamt|end)?summe|gesamt(ergebnis)?|totaal|totale)"
    r"( ?:.*| for .*| \(.*)?$|^.{1,40} (sub)?total:?$"
)
_UNIT = re.compile(
    r"[(\[].{0,20}[)\]]|[-–$€£%#]|[A-Z]{3}|(?i:h|hrs?|hours|min|d|days|text|date|[ymdhs:/. -]{5,})"
)


@dataclass(frozen=True)
class Sheet:
    """A table of cleaned text under distinct headers. Every series has a value for each of its rows."""

    cells: pl.DataFrame
    rows: pl.Series
    not_data: pl.Series
    """subtotal, repeated_header, units_row or note; null for a row of data."""
    problem: pl.Series
    grid: Grid
    header_row: int

    def data(self) -> pl.DataFrame:
        """The cells, with those of the rows that are not data emptied."""
        if self.not_data.null_count() == self.cells.height:
            return self.cells
        return self.cells.select(pl.when(self.not_data.is_null()).then(pl.all()).name.keep())

    def records(self) -> pl.Series:
        return self.cells.to_struct("record").struct.json_encode()


def read_sheet(
    path: Path, source: Source, is_known: Callable[[str], bool], fits: Callable[[Sheet], bool]
) -> Sheet:
    """`is_known` recognises a header, and `fits` a sheet that holds the kind of table wanted."""
    grids = [
        grid for grid in (_cleaned(grid, source) for grid in read_grids(path, source)) if grid.cells.height
    ]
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
        return sheet.cells.height > 0, not sheet.grid.hidden, sum(map(is_known, sheet.cells.columns))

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
    if unread := [sheet.grid.name for sheet in others if sheet.cells.height]:
        source.notice(f"{best.grid.name} was read, and not {listed(unread)}. Set sheet to change that.")
    return best


def _stacked(sheets: list[Sheet]) -> Sheet:
    """Several sheets as one, their rows numbered on from sheet to sheet."""
    rows, offset = [], 0
    for sheet in sheets:
        rows.append(sheet.rows + offset)
        offset += sheet.grid.rows[-1]
    spelling = {squeezed(name): name for sheet in reversed(sheets) for name in sheet.cells.columns}
    return replace(
        sheets[0],
        cells=pl.concat(
            [sheet.cells.rename(lambda name: spelling[squeezed(name)]) for sheet in sheets], how="diagonal"
        ),
        rows=pl.concat(rows),
        not_data=pl.concat([sheet.not_data for sheet in sheets]),
        problem=pl.concat([sheet.problem for sheet in sheets]),
    )


def _cleaned(grid: Grid, source: Source) -> Grid:
    """Without padding, invisible characters and blank rows, and with null for an empty cell."""
    if not grid.cells.width:
        return grid
    lengths = grid.cells.select(pl.max_horizontal(pl.all().str.len_chars()).fill_null(0)).to_series()
    if (longest := lengths.arg_max()) is not None:
        limits.check_cell_length(lengths[longest], grid.rows[longest], source)
    untidy = grid.cells.select(pl.all().str.contains(r"[^ -~]|^[ =]| $|^$").any())
    cells = grid.cells.with_columns(_tidy(pl.nth(n)) for n, flag in enumerate(untidy.row(0)) if flag)
    filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    cells.columns = [str(n) for n in range(cells.width)]
    return replace(grid, cells=cells.filter(filled), rows=grid.rows.filter(filled))


def _tidy(cell: pl.Expr) -> pl.Expr:
    return (
        cell.str.replace_all(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b-\x1f\x7f\u200b\ufeff]", "")
        .str.replace_all(r"[\u00a0\u2007\u2009\u202f]", " ")
        .str.replace(r'^="(.*)"$', "${1}")
        .str.normalize("NFC")
        .str.strip_chars()
        .replace("", None)
    )


def _header_place(grid: Grid, source: Source, is_known: Callable[[str], bool]) -> int:
    """The first row with the most names, known ones counting most, and the fewest values; else -1."""
    if (row := source.settings.header_row) is not None:
        return -1 if (place := grid.rows.index_of(row)) is None else place
    if grid.headed:
        return 0
    best, best_score = -1, 0
    for place, record in enumerate(grid.cells.head(_HEADER_WITHIN_ROWS).iter_rows()):
        cells = [cell[:200] for cell in record if cell is not None]
        values = sum(bool(_VALUE.fullmatch(cell)) for cell in cells)
        known = sum(map(is_known, set(cells)))
        is_dated = any(_VALUE.fullmatch(cell) and re.search(_DATE, cell) for cell in cells)
        score = 0 if is_dated and known < 3 else 2 * known + len(cells) - 2 * values
        if score > best_score and not (best >= 0 and values and known < 2):
            best, best_score = place, score
        if known >= 3 and len(cells) == grid.cells.width and not values:
            break
    return best


def _sheet(grid: Grid, source: Source, is_known: Callable[[str], bool]) -> Sheet:
    place = _header_place(grid, source, is_known)
    if place < 0:
        raise source.error("no row of headers was found. Add one, or set header_row in plant.toml.")
    written = grid.cells.row(place)
    body, rows = grid.cells.slice(place + 1), grid.rows.slice(place + 1)
    problem = rows.replace_strict(dict(grid.problems), default=None, return_dtype=pl.String)
    last_named = max(n for n, name in enumerate(written) if name)
    if grid.separator and last_named + 1 < body.width:
        overflows = pl.any_horizontal(pl.col(body.columns[last_named + 1 :]).is_not_null())
        message = f"the row has more cells than the header: a {grid.separator!r} in a value needs quotes"
        problem = body.select(pl.when(overflows).then(pl.lit(message)).otherwise(problem)).to_series()
    above = grid.cells.row(place - 1) if place and grid.rows[place - 1] + 1 == grid.rows[place] else ()
    names = _distinct_names(written, above if sum(map(bool, above)) > 1 else ())
    kept = [n for n, name in enumerate(written) if name or body[:, n].count()]
    not_data = _not_data(body, written, grid.cells.head(place))
    cells = pl.DataFrame([body[:, n].alias(names[n]) for n in kept])
    return Sheet(cells, rows, not_data, problem, grid, grid.rows[place])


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


def _not_data(body: pl.DataFrame, header: tuple[str | None, ...], titles: pl.DataFrame) -> pl.Series:
    """Why a row is not data. Only a row that begins suspiciously, or is nearly empty, is looked into."""
    first, filled = pl.coalesce(pl.all()), pl.sum_horizontal(pl.all().is_not_null())
    named = {str(n): name.lower() for n, name in enumerate(header) if name}
    title_starts = titles.select(first).to_series().to_list()
    place = pl.int_range(pl.len())
    is_units = pl.lit(_is_units_row(body)) & (pl.col("place") == 0)
    suspects = body.with_columns(place=place, first=first, filled=filled).filter(
        (pl.col("first").str.to_lowercase() == next(iter(named.values())))
        | pl.col("first").str.contains(r"(?i)^\*|tota|sum|gesamt")
        | pl.col("first").is_in(title_starts)
        | (pl.col("filled") <= 2)
        | is_units
    )
    unmarked = pl.repeat(None, body.height, dtype=pl.String, eager=True)
    if suspects.is_empty():
        return unmarked
    cells, first, filled = pl.col(body.columns), pl.col("first"), pl.col("filled")
    repeats = pl.sum_horizontal(pl.col(n).str.to_lowercase() == name for n, name in named.items())
    is_dated = pl.any_horizontal(cells.str.contains(_DATE))
    words = pl.sum_horizontal(
        cells.str.contains(r"\pL{2}") & ~cells.str.contains(r"^[\d., -]*[A-Z]{3}[\d., -]*$")
    )
    is_total = first.str.contains(_TOTAL) & ~is_dated.fill_null(False) & (words <= 1 + (filled < len(named)))
    is_starred = first.str.contains(r"^\*+$") & (header[0] is None or filled <= (len(named) + 1) // 2 + 1)
    is_alone = (filled == 1) & (len(named) > 2)
    is_remark = first.str.contains(
        r"(?i)^(```|[-=_]{3}|#|page \d|seite \d|end of|\(?\d+ (rows|records))|^\pL[\pL ]+: "
    )
    is_title = (filled <= 2) & (len(named) > 2) & first.is_in(title_starts)
    reasons = suspects.select(
        pl.when(repeats > len(named) / 2)
        .then(pl.lit("repeated_header"))
        .when(is_total | (is_starred & (words <= 1)))
        .then(pl.lit("subtotal"))
        .when(is_units)
        .then(pl.lit("units_row"))
        .when((is_alone & is_remark) | is_title | (first == "```"))
        .then(pl.lit("note"))
    ).to_series()
    return unmarked.scatter(suspects["place"], reasons)


def _is_units_row(body: pl.DataFrame) -> bool:
    if body.height < 2:
        return False
    pairs = [(unit, below) for unit, below in zip(body.row(0), body.row(1), strict=True) if unit]
    heads_values = any(below and _VALUE.fullmatch(below) and unit != "-" for unit, below in pairs)
    return heads_values and all(_UNIT.fullmatch(unit) for unit, _ in pairs)
