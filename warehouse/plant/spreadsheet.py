"""CSV that a spreadsheet opens without running anything in it."""

import re

import polars as pl

_LIKE_A_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def as_text(cell: str) -> str:
    return f"'{cell}" if re.match(_LIKE_A_FORMULA, cell) else cell


def csv_text(frame: pl.DataFrame) -> str:
    """Text that begins like a formula gets the leading apostrophe by which spreadsheets mark text."""
    return frame.with_columns(pl.col(pl.String).str.replace(_LIKE_A_FORMULA, "'${1}")).write_csv()


def without_text_marks(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Undo that mark in a file that comes back filled in."""
    marked = rows.select(pl.col(pl.String).str.starts_with("'").any()).collect()
    names = [column.name for column in marked if column.item()]
    return rows.with_columns(pl.col(names).str.replace(r"^'(\s*[=+\-@]|[\t\r])", "${1}"))
