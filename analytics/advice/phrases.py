"""Figures and policies in words, for all groups at once."""

from string import Formatter

import polars as pl

from bathtub.analytics.advice.groups import AGE, BLOCK, INSPECTION, MONITORING, OVERHAUL, RUN_TO_FAILURE

_DOING = {
    RUN_TO_FAILURE: "running to failure",
    AGE: "renewing at an age of ",
    BLOCK: "renewing every ",
    OVERHAUL: "overhauling every ",
    INSPECTION: "inspecting every ",
    MONITORING: "monitoring continuously",
}


def sentence(template: str) -> pl.Expr:
    """Fill `{column}` or `{column:style}` from each row. The sentence is null if any of its figures is."""
    parts = []
    for text, name, style, _ in Formatter().parse(template):
        parts.append(pl.lit(text))
        if name:
            parts.append(_STYLES[style or "text"](pl.col(name)))
    return pl.concat_str(parts)


def first_of(*cases: tuple[pl.Expr, str] | str) -> pl.Expr:
    """The first sentence whose condition holds and whose figures are all known."""
    return pl.coalesce(
        sentence(case) if isinstance(case, str) else pl.when(case[0]).then(sentence(case[1]))
        for case in cases
    )


def figure(value: pl.Expr, digits: int = 3) -> pl.Expr:
    """Such as 0.52, 37 or 12,400."""
    rounded = value.cast(pl.Float64).round_sig_figs(digits)
    # Rounding to tens or more divides by an inexact power of ten, and can miss the whole number.
    rounded = pl.when(rounded.abs() >= 10 ** (digits - 1)).then(rounded.round()).otherwise(rounded)
    text = rounded.cast(pl.String).str.strip_suffix(".0")
    grouped = (
        text.str.reverse().str.replace_all(r"(\d{3})", "${1},").str.reverse().str.replace("^(-?),", "${1}")
    )
    return (
        pl.when(rounded.abs().is_between(1000, 1e15) & ~text.str.contains(".", literal=True))
        .then(grouped)
        .otherwise(text)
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


_STYLES = {
    "text": lambda value: value.cast(pl.String),
    "count": lambda value: figure(value, 12),
    "figure": figure,
    "rough": lambda value: figure(value, 2),
    "percent": lambda value: figure(100 * value, 2) + "%",
    "time": time,
    "rough_time": lambda value: time(value, 2),
    "list": listed,
}
