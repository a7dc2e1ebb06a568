"""Looking from one term of a text to those around it. The rows are those of `find_terms`, in order."""

import polars as pl

from bathtub.warehouse.ingest.coding.terms import KIND

PARTS = ("component", "assembly")
THINGS = (*PARTS, "system", "ordinary", "noun", "whole")
RENEWALS = ("replace", "fit", "overhaul")
WORK = (*RENEWALS, "repair", "routine", "upkeep", "service")
LINKS = ("link", "nearby", "purpose", "other_time", "condition", "denial")


def is_a(*kinds: str) -> pl.Expr:
    return pl.col("kind").is_in(pl.Series(kinds, dtype=KIND).implode())


def previous(value: pl.Expr, where: pl.Expr) -> pl.Expr:
    """The value on the nearest earlier row that meets the condition."""
    return pl.when(where).then(value).forward_fill().shift()


def coming(value: pl.Expr, where: pl.Expr) -> pl.Expr:
    return pl.when(where).then(value).backward_fill().shift(-1)


def follows(where: pl.Expr, within: str) -> pl.Expr:
    """An earlier row of the same text, clause, phrase or name meets the condition."""
    return previous(pl.col(within), where).eq_missing(pl.col(within))


def precedes(where: pl.Expr, within: str) -> pl.Expr:
    return coming(pl.col(within), where).eq_missing(pl.col(within))
