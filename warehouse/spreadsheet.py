"""CSV that a spreadsheet opens without running anything in it."""

import polars as pl


def csv_text(frame: pl.DataFrame) -> str:
    """Text that begins like a formula gets the leading apostrophe by which spreadsheets mark text."""
    return frame.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}")).write_csv()


def without_text_mark(column: pl.Expr) -> pl.Expr:
    """Undo that mark in a file that comes back filled in."""
    return column.str.replace(r"^'(\s*[=+\-@]|[\t\r])", "${1}")
