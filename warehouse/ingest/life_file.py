"""Reads a table of lives that comes with no plant."""

import re
from collections.abc import Callable
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.reading import ReadingSettings
from bathtub.data_contracts.tables.life import LIFE_FILE
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading.questions import AmbiguousInput
from bathtub.warehouse.ingest.reading.side_tables import SideTable, scan_side_table
from bathtub.warehouse.ingest.reading.words import any_of, spaced

_OUTCOMES = dict.fromkeys(("f", "failed", "failure"), True) | dict.fromkeys(
    ("s", "c", "suspended", "suspension", "censored", "survived"), False
)
"""These mean the same under any header."""
_FAILED = (
    _OUTCOMES
    | dict.fromkeys(("1", "1.0", "true", "yes", "y"), True)
    | dict.fromkeys(("0", "0.0", "false", "no", "n"), False)
)
_STATUS_WORDS = any_of(["status", "state", "event", "outcome", r"(cens|susp|surviv|fail)\w*"])
_OUTCOME_WORDS = r"^f$|\b(fail|cens|susp|surviv|broke|running)"
_COUNT_WORDS = "^number$|" + any_of(
    [r"counts?|freq\w*|qty|quantity|weights?|units|items|n|(number|num|no) (of|in)"]
)
_BOUND_WORDS = any_of([r"last inspect\w*|(start|end) time|lower|upper"])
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
    table = _table(path)
    if tell:
        for notice in table.notices:
            tell(notice)
    rows = table.rows.collect()
    if rows.is_empty():
        raise InputError(
            f"{path.name}: there are no lives in it. Give a row for each, under the header time."
        )
    unused = _checked_unused_headers(table, path.name)
    _refuse_a_censor_code(table, path.name)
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
    if tell and unused:
        tell(f"{path.name}: not used: {', '.join(unused)}. The columns are {', '.join(LIFE_FILE.schema)}.")
    failed = pl.when(is_endless).then(False).otherwise(failed)
    return rows.with_columns(failed=failed).drop("censored", "problem")


def _checked_unused_headers(table: SideTable, name: str) -> list[str]:
    """A column of survivors or of counts under another name would change the fit if it were read, so is refused."""
    unused = [header for header in table.sheet.headers if header not in table.used]
    for header in unused:
        if meaning := _looks_like(header, _cells(table, header), set(table.matches)):
            raise InputError(
                f"{name}: the column {header!r} is not used, but looks like {meaning}. "
                "If it is something else, delete it."
            )
    return unused


def _looks_like(header: str, cells: pl.Series, found: set[str]) -> str | None:
    """By its header or its cells where the sheet lacks such a column, and by both where it has one."""
    if cells.is_empty():
        return None
    words, numbers = spaced(header), cells.cast(pl.Float64, strict=False)

    def resembles(pattern: str, by_cells: bool, *columns: str) -> bool:
        signs = bool(re.search(pattern, words)), by_cells
        return any(signs) if found.isdisjoint(columns) else all(signs)

    are_ones = (numbers == 1).sum() == len(cells)
    are_flags = (cells.is_in(list(_FAILED)).all() and not are_ones) or cells.str.contains(
        _OUTCOME_WORDS
    ).any()
    are_whole = ((numbers >= 0) & (numbers % 1 == 0)).sum() == len(cells)
    if resembles(_STATUS_WORDS, are_flags, "failed", "censored"):
        return "a status. Keep one such column, called failed, with 1 for a failure and 0 for a survivor"
    if are_whole and not are_ones and resembles(_COUNT_WORDS, (numbers == 1).sum() > 1, "count"):
        return "a count. Keep one such column, called count"
    if numbers.count() and re.search(_BOUND_WORDS, words):
        return "one end of an interval. Call the two ends time and time_upper"
    return None


def _refuse_a_censor_code(table: SideTable, name: str) -> None:
    """Under "Censor", 1 is a failure in some programs and a survivor in others."""
    for header in table.matches.get("failed", []):
        codes = _cells(table, header)
        if "censor" in spaced(header) and codes.is_in(list(_FAILED.keys() - _OUTCOMES.keys())).any():
            raise InputError(
                f"{name}: the column {header!r} could mark the failures or the survivors. "
                "Call it failed if 1 or yes is a failure, and censored if it is a survivor."
            )


def _cells(table: SideTable, header: str) -> pl.Series:
    return table.sheet.column(header).drop_nulls().str.strip_chars().str.to_lowercase()


def _table(path: Path) -> SideTable:
    """There is no plant here, so a cure in plant.toml gives way to one in the file itself."""
    try:
        return scan_side_table(path, path.name, LIFE_FILE, ReadingSettings(), MemoryBudget())
    except AmbiguousInput as error:
        raise InputError(
            f"{error.question.text.rpartition('. ')[0] or error.question.text}. {_PLAIN_FORM}"
        ) from None
    except InputError as error:
        if "plant.toml" not in str(error):
            raise
        facts = (each for each in re.split(r"(?<=\.) ", str(error)) if "plant.toml" not in each)
        raise InputError(" ".join([*facts, _PLAIN_FORM])) from None
