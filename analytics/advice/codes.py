"""How a gate, or any other rule of the advice, is written: from named columns to a code for each group."""

from collections.abc import Callable
from functools import wraps

import polars as pl

from bathtub.analytics.advice.groups import Rules
from bathtub.analytics.names import GROUP

Judge = Callable[[pl.DataFrame, Rules], pl.DataFrame]


def reads(columns: str) -> Callable[[Judge], Judge]:
    """The function sees only the group's key and these columns. Its table, a row for each group, gets that key."""

    def declare(judge: Judge) -> Judge:
        @wraps(judge)
        def table(known: pl.DataFrame, rules: Rules) -> pl.DataFrame:
            return known.select(GROUP).hstack(judge(known.select(*GROUP, *columns.split()), rules))

        return table

    return declare


def first(*cases: tuple[pl.Expr | str, pl.Expr], otherwise: pl.Expr | str) -> pl.Expr:
    """The code of the first case that holds. A null is not taken for a no: it gives no code, which stops the run."""

    def text(code: pl.Expr | str) -> pl.Expr:
        return pl.lit(code) if isinstance(code, str) else code.cast(pl.String)

    chosen = text(otherwise)
    for code, holds in reversed(cases):
        chosen = pl.when(holds).then(text(code)).when(~holds).then(chosen)
    return chosen


def first_code(*, otherwise: str, **cases: pl.Expr) -> pl.Expr:
    """As `first`, in a type that lists the codes."""
    return first(*cases.items(), otherwise=otherwise).cast(pl.Enum([*cases, otherwise]))


def surely(condition: pl.Expr) -> pl.Expr:
    """For a condition on a figure that may be unknown, and must then count as not shown."""
    return condition.fill_null(False)
