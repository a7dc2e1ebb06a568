"""Formats that name their columns: Parquet, JSON and JSON Lines."""

import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import polars as pl

from bathtub.warehouse.ingest.reading import limits
from bathtub.warehouse.ingest.reading.grid import Grid, Part, gathered, in_batches, rectangle
from bathtub.warehouse.ingest.reading.source import Source

_PARQUET_ROWS = 500_000


def read_parquet(data: bytes, source: Source) -> Grid:
    import pyarrow.parquet

    metadata = pyarrow.parquet.read_metadata(io.BytesIO(data))
    limits.check_shape(metadata.num_rows, metadata.num_columns, source)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    limits.check_unpacked_size(sum(group.total_byte_size for group in groups), source)
    frame = pl.scan_parquet(data)
    header = rectangle([frame.collect_schema().names()], source)
    slices = (frame.slice(at, _PARQUET_ROWS).collect() for at in range(0, metadata.num_rows, _PARQUET_ROWS))
    body = (pl.DataFrame([_as_text(column) for column in rows]) for rows in slices)
    return Grid(*gathered(map(Part, chain([header], body)), source), "Parquet", typed=True, headed=True)


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Duration:
        return (column.dt.total_milliseconds() / 1000).cast(pl.String) + " s"
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if column.dtype == pl.Binary:
        return column.bin.encode("hex")
    if column.dtype.is_nested():
        wrapped = column.to_frame("v").to_struct(column.name).struct.json_encode()
        return wrapped.str.strip_prefix('{"v":').str.strip_suffix("}")
    return column.cast(pl.String)


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text))


def read_json(text: str, source: Source) -> list[Grid]:
    """A list of objects, an object to a line, or either within a wrapper such as {"results": [...]}."""
    documents = _documents(text, source)
    opening = list(islice(documents, 2))
    tables = list(_tables(opening[0], "")) if len(opening) == 1 else []
    grids = [_json_grid(name, items, source) for name, items in tables]
    return grids or [_json_grid("", chain(opening, documents), source)]


def _json_grid(name: str, items: Iterable[object], source: Source) -> Grid:
    """The items are all lists, of which the first is the header, or else objects that name their cells."""
    header: dict[str, None] = {}

    def part(batch: list[object]) -> Part:
        lists = [list(map(_cell, item)) for item in batch if isinstance(item, list)]
        if len(lists) == len(batch) and not header:
            return Part(rectangle(lists, source))
        objects = [dict(_flattened(item, "")) for item in batch]
        header.update(dict.fromkeys(key for each in objects for key in each))
        limits.check_sheet(len(objects), len(header), sum(map(len, objects)), source)
        return Part(rectangle([list(map(each.get, header)) for each in objects], source))

    cells, rows = gathered(map(part, in_batches(items)), source)
    if header:
        names, first = gathered([Part(rectangle([list(header)], source))], source)
        cells, rows = pl.concat([names, cells], how="diagonal"), pl.concat([first, rows + 1])
    return Grid(cells, rows, "JSON", name, typed=True, headed=True)


def _documents(text: str, source: Source) -> Iterator[object]:
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
    visible = re.compile(r"\S")
    end = 0
    while start := visible.search(text, end):
        try:
            document, end = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise source.error(
                f"the JSON breaks off or is malformed ({error.msg}). Export it again.", error.lineno
            ) from None
        yield document


def _tables(document: object, name: str) -> Iterator[tuple[str, list[object]]]:
    if isinstance(document, list) and (not name or any(isinstance(item, dict) for item in document)):
        yield name, document
    elif isinstance(document, dict):
        columns, rows = document.get("columns"), document.get("data", document.get("rows"))
        if isinstance(columns, list) and isinstance(rows, list) and all(isinstance(r, list) for r in rows):
            yield name, [columns, *rows]
        elif document and all(isinstance(column, list) and _is_flat(column) for column in document.values()):
            yield name, [list(document), *map(list, zip(*document.values(), strict=True))]
        else:
            for key, value in document.items():
                yield from _tables(value, f"{name}.{key}" if name else key)


def _is_flat(values: list[object]) -> bool:
    return not any(isinstance(value, dict | list) for value in values)


def _flattened(value: object, name: str) -> Iterator[tuple[str, str | None]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(inner, f"{name}.{key}" if name else key)
    else:
        yield name, _cell(value)


def _cell(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
