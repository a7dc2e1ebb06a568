"""What commands print. Users' text is shown as text: no markup and no control codes."""

import json
import math
import re
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import polars as pl

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDTH_WHEN_PIPED = 240


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL_CODES.sub(" ", text), style=style)


def say(text: str = "", style: str = "") -> None:
    Console().print(plain(text, style), soft_wrap=True)


def complain(text: str, style: str = "red") -> None:
    Console(stderr=True).print(plain(text, style), soft_wrap=True)


def show_table(frame: "pl.DataFrame", title: str | None = None) -> None:
    table = Table(title=plain(title, "bold") if title else None, title_justify="left", box=box.SIMPLE_HEAD)
    for name, dtype in frame.schema.items():
        table.add_column(plain(name), justify="right" if dtype.is_numeric() else "left", overflow="fold")
    for row in frame.iter_rows():
        table.add_row(*(plain(_cell(value)) for value in row))
    console = Console()
    if not console.is_terminal:
        console.width = _WIDTH_WHEN_PIPED
    console.print(table)


def show_json(value: object) -> None:
    print(json.dumps(_finite(value), indent=2, default=str))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
    return "" if value is None else str(value)


def _finite(value: object) -> object:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
