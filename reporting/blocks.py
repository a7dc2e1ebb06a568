"""What a page is made of. The templates escape every text, and the scripts set it only as text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

Row = dict[str, Any]
Kind = Literal[
    "text",
    "id",
    "time",
    "prose",
    "record",
    "code",
    "verdict",
    "count",
    "number",
    "money",
    "estimate",
    "percent",
    "chance",
    "flag",
    "job",
    "asset",
    "class",
    "mode",
]
"""How tables.js shows a column. An asset, class or mode links to its page, and a job to its card."""


@dataclass(frozen=True)
class Field:
    column: str
    title: str
    kind: Kind = "text"


GROUP_FIELDS = (Field("equipment_class", "Class", "class"), Field("failure_mode", "Mode", "mode"))


@dataclass(frozen=True)
class Grid:
    """A table that sorts and filters. Columns with nothing in them are left out."""

    rows: pl.DataFrame
    fields: Sequence[Field]
    total: int | None = None
    """How many rows there are, if these are only the first."""
    page_size: int = 15

    def data(self, most: int) -> Row:
        if self.rows.is_empty():
            return {}
        rows = self.rows.head(most)
        fields = [each for each in self.fields if rows[each.column].null_count() < rows.height]
        keys = {"classes": "equipment_class"} if any(each.kind == "mode" for each in fields) else {}
        return {
            "type": "grid",
            "columns": [
                {"title": each.title, "kind": each.kind, "values": listed(rows[each.column])}
                for each in fields
            ],
            "total": self.total or self.rows.height,
            "pageSize": self.page_size,
            **{key: listed(rows[column]) for key, column in keys.items()},
        }


@dataclass(frozen=True)
class Chart:
    """Traces and layout in Plotly's own terms; charts.js adds the theme."""

    traces: Sequence[Row]
    layout: Row

    def data(self, most: int) -> Row:
        return {"type": "chart", "traces": self.traces, "layout": self.layout}


@dataclass(frozen=True)
class Widget:
    """Data for a script of the report's own, named by its type."""

    type: str
    content: Row

    def data(self, most: int) -> Row:
        return {"type": self.type, **self.content}


@dataclass(frozen=True)
class Fact:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Section:
    """A heading, the sentence that says what to see, and then the thing itself."""

    id: str
    title: str
    sentence: str = ""
    blocks: Sequence[Grid | Chart | Widget] = ()
    warnings: Sequence[str] = ()
    is_half: bool = False
    """It may stand beside another on a wide screen."""


@dataclass(frozen=True)
class Page:
    file: str
    title: str
    lead: str = ""
    facts: Sequence[Fact] = ()
    sections: Sequence[Section] = ()
    above: tuple[str, str | None] | None = None
    """The name and the file of what this page belongs to."""
    template: str = "base.html"
    extras: Row = field(default_factory=dict)
    """What a template of its own needs."""

    @property
    def has_charts(self) -> bool:
        return any(not isinstance(block, Grid) for section in self.sections for block in section.blocks)


def listed(values: pl.Series) -> list[Any]:
    """A column as JSON can hold it: local times as text, and no infinity."""
    if values.dtype.is_float():
        values = values.set(~values.is_finite().fill_null(False), None).round_sig_figs(9)
    elif values.dtype == pl.Datetime:
        values = values.dt.strftime(
            "%Y-%m-%d" if (values.dt.truncate("1d") == values).all() else "%Y-%m-%d %H:%M"
        )
    elif values.dtype == pl.Date:
        values = values.cast(pl.String)
    return values.to_list()


def first(rows: pl.DataFrame) -> Row:
    """The first row; all its values are None if there is none."""
    return rows.row(0, named=True) if rows.height else dict.fromkeys(rows.columns)
