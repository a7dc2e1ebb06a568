"""Reads a table of lives that comes with no plant."""

import json
import re
from collections.abc import Callable
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.reading import ReadingSettings
from bathtub.data_contracts.tables.life import LIFE_FILE
from bathtub.warehouse.reading import read_side_table
from bathtub.warehouse.reading.headers import header_keys
from bathtub.warehouse.reading.words import squeezed

_FAILED = dict.fromkeys(("1", "1.0", "true", "yes", "y", "f", "failed", "failure"), True) | dict.fromkeys(
    ("0", "0.0", "false", "no", "n", "s", "c", "suspended", "suspension", "censored", "survived"), False
)
_ENDLESS = r"(?i)^time_upper '\+?(inf|infinity|∞)' is not a number\.?$"
"""Other tools write a survivor as an interval with no end."""
_PLAIN_FORM = (
    "Save one table whose first row has the header time, and any of failed, count, group, time_upper, entry "
    "and system. Write numbers as 1200.5."
)


def read_life_file(path: Path, tell: Callable[[str], object] | None = None) -> pl.DataFrame:
    """The columns of `LIFE_FILE` with `source_row`, and `failed` as a flag that is null only if never given.

    `tell` is given what was guessed, and the columns that are not used.
    """
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give a table with a column called time.")
    rows = _table(path, tell)
    if rows.is_empty():
        raise InputError(
            f"{path.name}: there are no lives in it. Give a row for each, under the header time."
        )
    word = pl.col("failed").str.strip_chars().str.to_lowercase()
    said = word.replace_strict(_FAILED, default=None, return_dtype=pl.Boolean)
    failed = pl.coalesce(said, ~pl.col("censored"))
    is_endless = pl.col("problem").str.contains(_ENDLESS).fill_null(False)
    problem = pl.coalesce(
        pl.when(~is_endless).then("problem"),
        pl.when(pl.col("time").is_null()).then(
            pl.lit("time is empty. Give 0 for a failure known only to precede time_upper")
        ),
        pl.when(word.is_not_null() & said.is_null()).then(
            pl.format("failed is '{}'. Give 1 for a failure and 0 for a survivor", "failed")
        ),
        pl.when(said == pl.col("censored")).then(pl.lit("failed and censored contradict each other")),
        pl.when(
            failed.is_null() & failed.is_not_null().any() & pl.col("time_upper").is_null() & ~is_endless
        ).then(pl.lit("failed is empty. Give 1 for a failure and 0 for a survivor")),
        *(
            pl.when(pl.col(name).is_null() & pl.col(name).is_not_null().any()).then(
                pl.lit(f"{name} is empty. Give it on every row, or on none")
            )
            for name in ("group", "system")
        ),
    )
    if (bad := rows.select("source_row", problem=problem).drop_nulls()).height:
        row, text = bad.row(0)
        more = f" {bad.height - 1:,} more row(s) have a problem." if bad.height > 1 else ""
        raise InputError(f"{path.name}, row {row}: {text.rstrip('.')}.{more}")
    if tell and (unused := _unused_headers(rows["record"][0])):
        tell(f"{path.name}: not used: {', '.join(unused)}. The columns are {', '.join(LIFE_FILE.schema)}.")
    failed = pl.when(is_endless).then(False).otherwise(failed)
    return rows.with_columns(failed=failed).drop("censored", "problem", "record")


def _unused_headers(record: str) -> list[str]:
    """A column of counts or of survivors under another name would otherwise change the fit unseen."""
    known = {squeezed(name) for column in LIFE_FILE.columns for name in (column.name, *column.also_called)}
    return [header for header in json.loads(record) if known.isdisjoint(header_keys(header))]


def _table(path: Path, tell: Callable[[str], object] | None) -> pl.DataFrame:
    """There is no plant here, so a cure in plant.toml gives way to one in the file itself."""
    try:
        return read_side_table(path, path.name, LIFE_FILE, ReadingSettings(), tell)
    except InputError as error:
        if "plant.toml" not in str(error):
            raise
        facts = (each for each in re.split(r"(?<=\.) ", str(error)) if "plant.toml" not in each)
        raise InputError(" ".join([*facts, _PLAIN_FORM])) from None
