"""Finds the table in a file: its sheet, its header, and the rows in it that are not data."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

import polars as pl

from bathtub.warehouse.ingest.memory_budget import beside
from bathtub.warehouse.ingest.reading.formats import read_grids
from bathtub.warehouse.ingest.reading.grid import Grid
from bathtub.warehouse.ingest.reading.not_data import DATE, VALUE, why_not_data
from bathtub.warehouse.ingest.reading.profile import layout_of
from bathtub.warehouse.ingest.reading.questions import Question, toml
from bathtub.warehouse.ingest.reading.source import Source, listed
from bathtub.warehouse.ingest.reading.words import squeezed

TITLE, NAME = "sheet title", "sheet name"
_HEADER_WITHIN_ROWS = 100
_UNNAMED = re.compile(r"column \d+$")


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
    titles: tuple[str, ...] = ()
    """The text of each row above the header."""
    labels: dict[str, pl.Series] = field(default_factory=dict)
    """`TITLE` and `NAME` of each row's list or sheet, if it has them. They may be all that names the asset."""

    @cached_property
    def headers(self) -> list[str]:
        return self.cells.collect_schema().names()

    @cached_property
    def layout(self) -> list[str]:
        """A note typed beside the table makes no new layout."""
        return layout_of(
            name for name in self.headers if name not in self.labels and not _UNNAMED.match(name)
        )

    def with_labels(self) -> "Sheet":
        return replace(self, cells=beside(self.cells, pl.DataFrame(self.labels))) if self.labels else self

    def column(self, header: str) -> pl.Series:
        """Its cells, with those of the rows that are not data emptied."""
        cells = self.cells.select(header).collect().to_series()
        return cells.set(self.not_data.is_not_null(), None) if self.not_data.count() else cells

    def unit(self, header: str) -> str:
        """What a row of units below the headers says of the column, if there is one."""
        has_units = self.not_data.head(1).to_list() == ["units_row"]
        return (has_units and self.cells.select(header).head(1).collect().item()) or ""


def read_sheet(
    path: Path, source: Source, is_known: Callable[[str], bool], fits: Callable[[Sheet], int]
) -> Sheet:
    """`is_known` recognises a header. `fits` says how surely a sheet holds the kind of table wanted, if at all."""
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
    grids: list[Grid], source: Source, is_known: Callable[[str], bool], fits: Callable[[Sheet], int]
) -> Sheet:
    """Sheets with the same headers are one table, unless one of them copies another's rows."""
    alike: dict[object, list[Sheet]] = {}
    for grid in grids:
        if _header_place(grid, source, is_known) >= 0:
            sheet = _sheet(grid, source, is_known)
            alike.setdefault((*sheet.layout, grid.hidden), []).append(sheet)
    if not alike:
        return _sheet(grids[0], source, is_known)
    tables = [(sheets, _stacked(sheets)) for sheets in alike.values()]
    merits = [
        (len(table.rows) > 0, fits(table), not table.grid.hidden, sum(map(is_known, table.headers)))
        for _, table in tables
    ]
    best = max(merits)
    sheets, table = tables[merits.index(best)]
    near = [
        each for (each, _), merit in zip(tables, merits, strict=True) if merit >= (*best[:3], best[3] - 1)
    ]
    choices = (
        near if best[1] and near[1:] else [[each] for each in sheets] if _copy_each_other(sheets) else []
    )
    if choices:
        options = {}
        for choice in (*choices, [sheet for each in choices for sheet in each]):
            names = [sheet.grid.name for sheet in choice]
            rows, headers = sum(len(sheet.rows) for sheet in choice), listed(choice[0].headers, 6)
            options[f"{toml(names)}: {rows:,} rows of {headers}"] = {"sheet": names}
        source.ask(
            Question("more than one sheet could be the table. Which is it?", options), was_guessed=False
        )
    elif unread := [
        each.grid.name
        for (other, _), merit in zip(tables, merits, strict=True)
        for each in other
        if other is not sheets and merit[0] and merit[1]
    ]:
        source.notice(f"{table.grid.name} was read, and not {listed(unread)}. Set sheet to change that.")
    return table


def _copy_each_other(sheets: list[Sheet]) -> bool:
    """As a sheet of the whole year does, beside those of its months."""
    if len(sheets) == 1:
        return False
    rows = [
        each.cells.select(pl.struct(pl.all()).struct.json_encode().hash().unique().alias("row"))
        for each in sheets
    ]
    hashes = pl.concat(each.with_columns(sheet=n) for n, each in enumerate(pl.collect_all(rows)))
    copied = hashes.with_columns(pl.col("row").is_duplicated()).group_by("sheet").agg(pl.mean("row"))
    return bool((copied["row"] > 0.5).any())


def _stacked(sheets: list[Sheet]) -> Sheet:
    """Several sheets as one, their rows numbered on from sheet to sheet."""
    if len(sheets) == 1:
        return sheets[0]
    rows, offset = [], 0
    for sheet in sheets:
        rows.append(sheet.rows + offset)
        offset += sheet.grid.rows[-1]
    spelling = {squeezed(name): name for sheet in reversed(sheets) for name in sheet.headers}
    names = [sheet.grid.name for sheet in sheets]
    # Of several rows of titles, one names the company and one the machine: the one that differs most.
    titles = max(
        zip(*(sheet.titles[::-1] for sheet in sheets), strict=False), key=lambda row: len({*row}), default=()
    )
    places = pl.concat(pl.repeat(n, len(sheet.rows), eager=True) for n, sheet in enumerate(sheets))
    return replace(
        sheets[0],
        grid=replace(sheets[0].grid, name=listed(names, 3)),
        labels={
            label: pl.Series(texts)[places] for label, texts in ((TITLE, titles), (NAME, names)) if texts
        },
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
    not_data = why_not_data(body, len(rows), top)
    titles = tuple(" ".join(filter(None, row)) for row in top.head(-1).iter_rows())
    labels = {NAME: pl.repeat(grid.name, len(rows), eager=True)} if grid.name else {}
    if titles:
        is_title = (not_data == "note") & (not_data.shift(-1) == "repeated_header")
        title = pl.when(is_title).then(pl.coalesce(pl.all())).forward_fill().fill_null(titles[-1])
        labels[TITLE] = body.select(title).collect().to_series() if len(rows) else pl.Series(dtype=pl.String)
    if len(repeats := (not_data == "repeated_header").arg_true()):
        body = _in_one_order(body, written, repeats)
    cells = body.select(
        pl.nth(n).alias(names[n]) for n, name in enumerate(written) if name or filled[str(n)].any()
    )
    return Sheet(cells, rows, not_data, problem, grid, grid.rows[place], titles, labels)


def _in_one_order(body: pl.LazyFrame, header: tuple[str | None, ...], repeats: pl.Series) -> pl.LazyFrame:
    """A list that is pasted below another may have its columns in another order. Each goes by its own header."""
    names = [squeezed(name or "") for name in header]

    def order(row: tuple[str | None, ...]) -> tuple[int | None, ...]:
        own = [squeezed(name or "") for name in row]
        stays = [own[n] == name or (name not in own and own[n] not in names) for n, name in enumerate(names)]
        return tuple(
            n if stays[n] else own.index(name) if name in own else None for n, name in enumerate(names)
        )

    numbered = body.with_row_index("place")
    headers = numbered.filter(pl.col("place").is_in(repeats.implode())).drop("place").collect()
    orders = [tuple(range(len(names))), *map(order, headers.iter_rows())]
    if len({*orders}) == 1:
        return body
    in_list = pl.lit(repeats).search_sorted(pl.col("place"), side="right")
    lists = (
        numbered.filter(in_list.is_in([n for n, each in enumerate(orders) if each == one])).select(
            "place",
            *(
                (pl.lit(None, pl.String) if at is None else pl.col(str(at))).alias(str(n))
                for n, at in enumerate(one)
            ),
        )
        for one in dict.fromkeys(orders)
    )
    return pl.concat(lists).sort("place").drop("place").collect().lazy()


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
