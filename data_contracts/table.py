"""A table's declaration: the one source of its types, comments, checks and dictionary entry."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import polars as pl

from bathtub.data_contracts.rules import Rule, is_between, is_given, is_one_of, is_unique

Layer = Literal["landing", "records", "history", "analysis", "advice", "dimensions"]

TEXT = pl.String()
NUMBER = pl.Float64()
INTEGER = pl.Int64()
FLAG = pl.Boolean()
DATE = pl.Date()
INSTANT = pl.Datetime("us", "UTC")
"""A moment in UTC. Days, weekdays and months are taken in the plant's time zone."""


@dataclass(frozen=True)
class Column:
    name: str
    type: pl.DataType
    meaning: str
    required: bool = False
    one_of: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    also_called: tuple[str, ...] = ()
    """Other headers under which a side table may give this column."""

    def rules(self) -> Iterator[Rule]:
        if self.required:
            yield is_given(self.name)
        if self.one_of:
            yield is_one_of(self.name, self.one_of)
        if self.minimum is not None or self.maximum is not None:
            yield is_between(self.name, self.minimum, self.maximum)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    layer: Layer
    meaning: str
    """What a row is."""
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Columns that identify a row. Rows are stored in this order, or as built where there is no key."""
    rules: tuple[Rule, ...] = ()
    """Rules beyond those that the columns and the key imply."""
    published: bool = True
    has_suite: bool = False
    """Great Expectations judges it, and Dagster shows its checks. Polars checks the rules of every table."""

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.type for column in self.columns})

    @cached_property
    def all_rules(self) -> tuple[Rule, ...]:
        of_columns = (rule for column in self.columns for rule in column.rules())
        return (*of_columns, *([is_unique(self.key)] if self.key else []), *self.rules)

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns, in their order and types, with the rows in key order and NaN as null."""
        return self.conform_lazily(frame).collect()

    def conform_lazily(self, frame: pl.DataFrame | pl.LazyFrame) -> pl.LazyFrame:
        if isinstance(frame, pl.DataFrame) and frame.is_empty():
            return self.empty().lazy()
        typed = frame.lazy().select(pl.col(name).cast(dtype) for name, dtype in self.schema.items())
        typed = typed.with_columns(pl.col(pl.Float64).fill_nan(None))
        if not self.key or (isinstance(frame, pl.DataFrame) and self._is_in_key_order(typed)):
            return typed
        return typed.sort(self.key, maintain_order=True)

    def _is_in_key_order(self, typed: pl.LazyFrame) -> bool:
        """Looking is far quicker than sorting, which copies every column."""
        return typed.select(self.key).collect().is_sorted(self.key)

    def complete(self, frame: pl.DataFrame) -> pl.DataFrame:
        """As `conform`, with nulls in the columns that the frame lacks."""
        if frame.is_empty():
            return self.empty()
        missing = {name: pl.lit(None) for name in self.schema if name not in frame.columns}
        return self.conform(frame.with_columns(**missing))
