"""Formats that name their columns: Parquet, JSON and JSON Lines."""

import io
import json
import re
from collections.abc import Iterator

import polars as pl

from bathtub.warehouse.reading import limits
from bathtub.warehouse.reading.grid import Grid, counted, rectangle
from bathtub.warehouse.reading.source import Source


def read_parquet(data: bytes, source: Source) -> Grid:
    import pyarrow.parquet

    metadata = pyarrow.parquet.read_metadata(io.BytesIO(data))
    limits.check_shape(metadata.num_rows, metadata.num_columns, source)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    limits.check_unpacked_size(sum(group.total_byte_size for group in groups), source)
    frame = pl.read_parquet(data)
    header = pl.DataFrame({name: [name] for name in frame.columns})
    cells = pl.concat([header, pl.DataFrame([_as_text(column) for column in frame])])
    return Grid(cells, counted(cells.height), "Parquet", typed=True, headed=True)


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
    documents = list(_documents(text, source))
    tables = list(_tables(documents[0], "")) if len(documents) == 1 else []
    grids = []
    for name, items in tables or [("", documents)]:
        if all(isinstance(item, list) for item in items):
            records = [[_cell(value) for value in item] for item in items if isinstance(item, list)]
        else:
            objects = [dict(_flattened(item, "")) for item in items]
            header: list[str] = list(dict.fromkeys(key for each in objects for key in each))
            limits.check_shape(len(objects), len(header), source)
            records = [list(header), *([each.get(key) for key in header] for each in objects)]
        cells = rectangle(records, source)
        grids.append(Grid(cells, counted(cells.height), "JSON", name, typed=True, headed=True))
    return grids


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
