"""Runs of like rows in a sorted frame."""

import polars as pl


def starts_run(*columns: str) -> pl.Expr:
    """Whether a row is the first, or differs from the one before it in any of the columns."""
    return _differs(columns, 1) | (pl.int_range(pl.len()) == 0)


def ends_run(*columns: str) -> pl.Expr:
    """Whether a row is the last, or differs from the one after it in any of the columns."""
    return _differs(columns, -1) | (pl.int_range(pl.len()) == pl.len().cast(pl.Int64) - 1)


def _differs(columns: tuple[str, ...], back: int) -> pl.Expr:
    return pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift(back)) for name in columns)
