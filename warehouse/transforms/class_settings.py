"""Settings that are given by class. Letter case is free, and "pump" also covers "pump / north site"."""

from collections.abc import Collection, Mapping

import polars as pl

_OWN_NAME = pl.col("equipment_class").str.to_lowercase()
_NAMES = (_OWN_NAME, _OWN_NAME.str.split(" / ").list.first())


def of_its_class(values: Mapping[str, object], dtype: pl.DataType) -> pl.Expr:
    """The value for each row's class, or null. Its whole name wins over its first part."""
    if not values:
        return pl.lit(None, dtype)
    by_name = {name.lower(): value for name, value in values.items()}
    return pl.coalesce(name.replace_strict(by_name, default=None, return_dtype=dtype) for name in _NAMES)


def of_named_classes(naming: pl.DataFrame, column: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Each row of `naming`, joined to the `rows` whose class its `column` covers."""
    whole, first_part = _NAMES
    spellings = pl.concat(
        [rows.with_columns(key=whole), rows.filter(first_part != whole).with_columns(key=first_part)]
    )
    return naming.with_columns(key=pl.col(column).str.to_lowercase()).join(spellings, on="key").drop("key")


def unknown_classes(names: Collection[str], classes: pl.DataFrame) -> pl.Series:
    known = {name for spelling in _NAMES for name in classes.select(spelling).to_series()}
    return pl.Series([name for name in names if name.lower() not in known], dtype=pl.String)
