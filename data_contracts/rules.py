"""The rules that a table's rows must keep, each in the terms of Polars and of Great Expectations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

import polars as pl

KEY_IS_UNIQUE = "key_is_unique"


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    message: str
    """What is wrong with a row that breaks the rule, in plain words."""
    condition: pl.Expr
    """True or null on every good row. It may look at other rows."""
    column: str | None = None
    """The column that the expectation is on. Without one, it is on the condition, under the rule's name."""
    expectation: str = "ExpectColumnValuesToBeInSet"
    arguments: Mapping[str, object] = field(default_factory=lambda: {"value_set": [True]})


def is_given(column: str) -> Rule:
    condition = pl.col(column).is_not_null()
    return Rule(
        f"{column}_is_given", f"{column} is empty", condition, column, "ExpectColumnValuesToNotBeNull", {}
    )


def is_one_of(column: str, values: Sequence[str]) -> Rule:
    return Rule(
        f"{column}_is_known",
        f"{column} is not one of {', '.join(values)}",
        pl.col(column).cast(pl.String).is_in(values),
        column,
        arguments={"value_set": list(values)},
    )


def is_between(column: str, minimum: float | None, maximum: float | None) -> Rule:
    limits = [
        f"{side} {limit:g}" for side, limit in (("below", minimum), ("above", maximum)) if limit is not None
    ]
    return Rule(
        f"{column}_is_not_negative" if (minimum, maximum) == (0, None) else f"{column}_is_in_range",
        f"{column} is {' or '.join(limits)}",
        pl.col(column).is_between(-inf if minimum is None else minimum, inf if maximum is None else maximum),
        column,
        "ExpectColumnValuesToBeBetween",
        {"min_value": minimum, "max_value": maximum},
    )


def holds(name: str, message: str, condition: pl.Expr) -> Rule:
    """A rule over several columns or rows."""
    return Rule(name, message, condition)


def is_unique(key: Sequence[str]) -> Rule:
    message = f"an earlier row has the same {', '.join(key)}"
    return holds(KEY_IS_UNIQUE, message, pl.struct(*key).is_first_distinct())


VALUES_ARE_READABLE = Rule(
    "values_are_readable",
    "a value could not be read",
    pl.col("problem").is_null(),
    "problem",
    "ExpectColumnValuesToBeNull",
    {},
)
"""For the rows of a file, whose reader leaves a `problem` where it could not give a cell its type."""
