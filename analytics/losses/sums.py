"""Sums in which an unknown value is not a zero, and the order of adding does not show."""

import polars as pl

_SCALE = 1e9
_LARGEST = 1e24


def billionths(values: pl.Expr) -> pl.Expr:
    return (values.clip(-_LARGEST, _LARGEST) * _SCALE).round().cast(pl.Int128)


def known_sum(*columns: str) -> pl.Expr:
    """The sum of each column's known values; null if it has none.

    Threads add floats in a different order on each run, so the sum is taken in whole billionths.
    """
    values = pl.col(*columns).cast(pl.Float64).fill_nan(None)
    return pl.when(values.count() > 0).then((billionths(values).sum().cast(pl.Float64) / _SCALE).round(9))


def known_total(*values: str | pl.Expr) -> pl.Expr:
    """The sum of the values known on each row; null if it has none."""
    return pl.when(pl.coalesce(*values).is_not_null()).then(pl.sum_horizontal(*values))
