"""Where the rows of a regular text file lie in it, so that a few can be read again without a copy of all."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from bathtub.warehouse.ingest.reading import encodings
from bathtub.warehouse.ingest.reading.delimited import cells_of_rows
from bathtub.warehouse.ingest.reading.sheets import Sheet
from bathtub.warehouse.ingest.reading.source import Source


def spans_of(path: Path, sheet: Sheet) -> pl.DataFrame | None:
    """The `start` and `length` of each row in bytes. None unless those bytes alone give the row's cells."""
    grid = sheet.grid
    if not grid.is_verbatim or len(sheet.headers) != grid.cells.collect_schema().len():
        return None
    line_starts, size = [np.zeros(1, np.int64)], 0
    with path.open("rb") as file:
        for begun in iter(partial(file.read, encodings.SCAN_BYTES), b""):
            piece = begun + file.read(1) if begun.endswith(b"\r") else begun
            # A carriage return on its own ends a line too.
            if b"\r" in piece and re.search(rb"\r(?!\n)", piece):
                return None
            line_starts.append(np.flatnonzero(np.frombuffer(piece, np.uint8) == ord("\n")) + size + 1)
            size += len(piece)
    starts = np.concatenate(line_starts)[sheet.rows.to_numpy() - 1]
    return pl.DataFrame({"start": starts, "length": np.diff(starts, append=size)})


def cells_at(
    path: Path, spans: pl.DataFrame, headers: list[str], separator: str, source: Source
) -> pl.LazyFrame:
    text = bytearray()
    with path.open("rb") as file:
        for start, length in spans.iter_rows():
            file.seek(start)
            text += file.read(length)
    cells = cells_of_rows(text.decode(), separator, len(headers), source)
    return cells.select(pl.nth(n).alias(header) for n, header in enumerate(headers))
