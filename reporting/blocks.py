"""What a page is made of. The templates escape every text, and the scripts set it only as text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from bathtub.reporting.frames import listed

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
    bounds: tuple[str, str] | None = None
    """The columns of its lower and upper bounds, which are shown beside it."""

    def columns(self, rows: pl.DataFrame) -> Iterator[Row]:
        if rows[self.column].null_count() < rows.height:
            yield {"title": self.title, "kind": self.kind, "values": listed(rows[self.column])}
        if self.bounds and any(rows[name].null_count() < rows.height for name in self.bounds):
            lower, upper = (listed(rows[name]) for name in self.bounds)
            yield {"title": "Range", "kind": "range", "of": self.kind, "values": lower, "upper": upper}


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
        links_modes = any(each.kind == "mode" for each in self.fields)
        return {
            "type": "grid",
            "columns": [column for each in self.fields for column in each.columns(rows)],
            "total": self.total or self.rows.height,
            "pageSize": self.page_size,
        } | ({"classes": listed(rows["equipment_class"])} if links_modes else {})


@dataclass(frozen=True)
class GridByAsset(Grid):
    """The rows of many assets, each with its asset's `total`. The page's address says whose to show."""

    def data(self, most: int) -> Row:
        owners = {"assets": listed(self.rows["asset_id"]), "totals": listed(self.rows["total"])}
        return {"type": "grid", "columns": []} | super().data(self.rows.height) | owners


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
    findings: Sequence[Row] = ()
    warnings: Sequence[str] = ()
    """Why its facts may mislead."""
    template: str = "base.html"
    extras: Row = field(default_factory=dict)
    """What a template of its own needs."""

    @property
    def has_charts(self) -> bool:
        return any(not isinstance(block, Grid) for section in self.sections for block in section.blocks)


def table_section(
    anchor: str, title: str, sentence: str, grid: Grid, *, is_half: bool = False
) -> list[Section]:
    """A section that is one table; none if there are no rows."""
    return [Section(anchor, title, sentence, [grid], is_half=is_half)] if grid.rows.height else []
