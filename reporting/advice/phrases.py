"""Sentences from templates, for all rows at once.

`{column}` or `{column:style}` is filled from the row. `{column:if}` adds nothing, and asks for a value that is true,
above zero, or a text. " | " parts alternatives: the first whose figures are all known is used, or else none.
"""

from collections.abc import Mapping
from string import Formatter

import polars as pl

from bathtub.analytics.advice.groups import AGE, BLOCK, INSPECTION, MONITORING, OVERHAUL, RUN_TO_FAILURE
from bathtub.analytics.sentences import joined

Words = str | tuple[str, ...]
"""A template, or several whose sentences follow one another."""

WORK = {"repair": "repairs", "preventive": "preventive jobs"}
_DOING = {
    RUN_TO_FAILURE: "running to failure",
    AGE: "renewing at an age of ",
    BLOCK: "renewing every ",
    OVERHAUL: "overhauling every ",
    INSPECTION: "inspecting every ",
    MONITORING: "monitoring continuously",
}


def sentence(template: str) -> pl.Expr:
    def filled(alternative: str) -> pl.Expr:
        parts = []
        for literal, name, style, _ in Formatter().parse(alternative):
            parts.append(pl.lit(literal))
            if name:
                parts.append(_STYLES[style or "text"](pl.col(name)))
        return pl.concat_str(parts)

    return pl.coalesce(map(filled, template.split(" | ")))


def text(words: Words) -> pl.Expr:
    return sentence(words) if isinstance(words, str) else joined(*map(sentence, words))


def worded(codes: pl.Series, table: Mapping[str, Words]) -> pl.Expr:
    """Each row's words, by its code in that column. A code that the table lacks has none."""
    used = (code for code in codes.unique() if code in table)
    cases = (pl.when(pl.col(codes.name) == code).then(text(table[code])) for code in used)
    return pl.coalesce(*cases, pl.lit(None, pl.String))


def figure(value: pl.Expr, digits: int = 3) -> pl.Expr:
    """Such as 0.52, 37 or 12,400."""
    rounded = value.cast(pl.Float64).round_sig_figs(digits)
    # Rounding to tens or more divides by an inexact power of ten, and can miss the whole number.
    rounded = pl.when(rounded.abs() >= 10 ** (digits - 1)).then(rounded.round()).otherwise(rounded)
    plain = rounded.cast(pl.String).str.strip_suffix(".0")
    grouped = (
        plain.str.reverse().str.replace_all(r"(\d{3})", "${1},").str.reverse().str.replace("^(-?),", "${1}")
    )
    return (
        pl.when(rounded.abs().is_between(1000, 1e15) & ~plain.str.contains(".", literal=True))
        .then(grouped)
        .otherwise(plain)
    )


def time(value: pl.Expr, digits: int = 3) -> pl.Expr:
    """Such as "91 days" or "8 hours", in the row's unit."""
    unit = pl.col("unit").str.replace_all("_", " ")
    in_hours = unit.is_in(["days", "running days"]) & (value < 1)
    number = figure(pl.when(in_hours).then(24 * value).otherwise(value), digits)
    unit = pl.when(in_hours).then(unit.str.replace("days", "hours")).otherwise(unit)
    return pl.concat_str(
        number, pl.when(number == "1").then(unit.str.strip_suffix("s")).otherwise(unit), separator=" "
    )


def doing(policy: str, interval: str) -> pl.Expr:
    """Such as "inspecting every 28 days"."""
    words = pl.col(policy).replace_strict(_DOING, default=None, return_dtype=pl.String)
    return pl.when(words.str.ends_with(" ")).then(words + time(pl.col(interval), 4)).otherwise(words)


def listed(names: pl.Expr) -> pl.Expr:
    return names.str.replace(r", ([^,]+)$", " and ${1}")


def _if(value: pl.Expr) -> pl.Expr:
    holds = (value.cast(pl.Float64, strict=False) > 0).fill_null(value.is_not_null())
    return pl.when(holds).then(pl.lit(""))


_STYLES = {
    "if": _if,
    "text": lambda value: value.cast(pl.String),
    "count": lambda value: figure(value, 12),
    "figure": figure,
    "rough": lambda value: figure(value, 2),
    "percent": lambda value: figure(100 * value, 2) + "%",
    "time": time,
    "rough_time": lambda value: time(value, 2),
    "list": listed,
}
