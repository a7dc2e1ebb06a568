"""The most that a file may hold. Each limit is above anything real, and is checked before it costs much."""

from bathtub.warehouse.ingest.reading.source import Source

FILE_BYTES = 4 * 2**30
UNPACKED_BYTES = 4 * 2**30
PACKED_TIMES, FREELY_UNPACKED_BYTES = 200, 2**26
"""Real exports unpack to 5 to 50 times their size."""
NESTED_ARCHIVES = 3
COLUMNS = 2_000
CELLS = 1_000_000_000
SHEET_CELLS = 100_000_000
"""In a format that can only be read whole, such as a workbook."""
SPARSE_TIMES, FREELY_SPARSE_CELLS = 20, 3_000_000
"""A sheet is laid out as a whole rectangle, so one stray cell can make it millions of times larger."""
CELL_CHARACTERS = 1_000_000
ROW_CHARACTERS = 20_000_000

_SPLIT = "Export it in parts, such as a year to a file."


def check_file_size(source: Source) -> None:
    if source.size > FILE_BYTES:
        raise source.error(f"the file is larger than the limit of {FILE_BYTES / 2**30:g} GiB. {_SPLIT}")


def check_unpacked_size(size: int, source: Source) -> None:
    if size > UNPACKED_BYTES:
        raise source.error(f"it unpacks to more than the limit of {UNPACKED_BYTES / 2**30:g} GiB. {_SPLIT}")
    if size > max(FREELY_UNPACKED_BYTES, PACKED_TIMES * source.size):
        raise source.error(
            f"it unpacks to over {PACKED_TIMES} times its size, as no export does. Export it again."
        )


def check_shape(height: int, width: int, source: Source) -> None:
    if width > COLUMNS:
        raise source.error(
            f"it has {width:,} columns, and the limit is {COLUMNS:,}. Export only the columns that you need."
        )
    _check_cells(height, width, CELLS, source)


def check_sheet(height: int, width: int, written: int, source: Source) -> None:
    """`written` counts the cells that the file spells out."""
    _check_cells(height, width, min(SHEET_CELLS, max(FREELY_SPARSE_CELLS, SPARSE_TIMES * written)), source)
    check_shape(height, width, source)


def _check_cells(height: int, width: int, most: int, source: Source) -> None:
    if height * width > most:
        raise source.error(
            f"it spans {height:,} rows by {width:,} columns, and its limit is {most:,} cells. "
            f"Clear any stray cell far from the table. {_SPLIT}"
        )


def check_row_length(length: int, row: int, source: Source) -> None:
    if length > ROW_CHARACTERS:
        raise source.error(
            f"a row is longer than the limit of {ROW_CHARACTERS:,} characters. Export it as CSV or xlsx.", row
        )


def check_cell_length(length: int, row: int, source: Source) -> None:
    if length > CELL_CHARACTERS:
        raise source.error(
            f"a cell is longer than the limit of {CELL_CHARACTERS:,} characters. "
            "Look for a quotation mark that is never closed, or leave that column out.",
            row,
        )
