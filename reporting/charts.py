"""The few kinds of trace that the report draws, in Plotly's terms."""

import html
import math

import polars as pl

from bathtub.reporting import wording
from bathtub.reporting.blocks import Chart, Row
from bathtub.reporting.frames import listed

INK, BLUE, GREEN, AMBER, RED, PURPLE, GREY = (
    "#1c2733", "#23618f", "#2b7a5b", "#c9871a", "#b5443a", "#7a5ba6", "#8793a0",
)  # fmt: skip
SERIES = (BLUE, GREEN, AMBER, PURPLE, RED, GREY)


def label(text: str) -> str:
    """Plotly reads some tags in a label, so the plant's own words are escaped."""
    return html.escape(text, quote=False)


def labels(texts: pl.Series) -> list[str]:
    return [label(text) for text in texts.to_list()]


def short_label(text: str, most: int = 26) -> str:
    return label(text if len(text) <= most else text[: most - 1] + "…")


def axis(title: str, **options: object) -> Row:
    return {"title": {"text": label(title)}, **options}


def log_axis(title: str, values: pl.Series) -> Row:
    """An axis that just holds these positive values, with its ticks written out in full."""
    low, high = math.log10(min(values)), math.log10(max(values))
    margin = max(0.05 * (high - low), 0.2 - (high - low) / 2, 0.06)
    steps = (1,) if high - low > 3 else (1, 2, 5) if high - low > 1.2 else (1, 1.5, 2, 3, 4, 5, 7)
    ticks = [
        step * 10.0**power for power in range(math.floor(low) - 1, math.ceil(high) + 1) for step in steps
    ]
    texts = [wording.number(tick) for tick in ticks]
    return axis(title, type="log", range=[low - margin, high + margin], tickvals=ticks, ticktext=texts)


def lanes(names: list[str], most: int = 26) -> Row:
    """An axis with a named lane at 0, 1 and so on, from the top."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [short_label(name, most) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "fixedrange": True,
        "ticklabelstandoff": 6,
    }


def line(name: str, x: pl.Series, y: pl.Series, colour: str = BLUE, **style: object) -> Row:
    return {**_trace(name, x, y), "mode": "lines", "line": {"color": colour, "width": 2, **style}}


def points(name: str, x: pl.Series, y: pl.Series, colour: str = INK, **style: object) -> Row:
    marker = {"color": colour, "size": 6, "opacity": 0.75, **style}
    return {**_trace(name, x, y), "mode": "markers", "marker": marker}


def bars(name: str, x: pl.Series, y: pl.Series, colour: str = BLUE) -> Row:
    return {**_trace(name, x, y), "type": "bar", "marker": {"color": colour}}


def ranking(names: pl.Series, values: pl.Series, x_axis: Row) -> Chart:
    """Level bars, the first on top."""
    trace = {"type": "bar", "orientation": "h", "marker": {"color": BLUE}}
    y_axis = {"type": "category", "autorange": "reversed", "showgrid": False, "ticklabelstandoff": 6}
    layout = {"xaxis": x_axis, "yaxis": y_axis, "showlegend": False, "height": 110 + 28 * len(names)}
    return Chart([trace | {"x": listed(values), "y": labels(names)}], layout)


def band(name: str, x: pl.Series, lower: pl.Series, upper: pl.Series) -> list[Row]:
    """The shaded space between two bounds; nothing where there are none."""
    corners = zip(listed(x), listed(lower), listed(upper), strict=True)
    known = [corner for corner in corners if None not in corner]
    if not known:
        return []
    along, low, high = zip(*known, strict=True)
    edge = {
        "type": "scatter",
        "name": name,
        "x": along,
        "mode": "lines",
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    shade = "rgba({}, {}, {}, 0.14)".format(*bytes.fromhex(BLUE[1:]))
    return [edge | {"y": low, "showlegend": False}, edge | {"y": high, "fill": "tonexty", "fillcolor": shade}]


def whiskers(middle: pl.Series, lower: pl.Series, upper: pl.Series, colour: str) -> Row:
    """A trace's error bars."""
    lengths = {"array": listed(upper - middle), "arrayminus": listed(middle - lower)}
    return {"type": "data", "symmetric": False, "color": colour, "thickness": 1.5, "width": 3, **lengths}


def rule(name: str, colour: str, *, x: float | None = None, y: float | None = None) -> Row:
    """A shape: a line right across the chart at this x or this y, named in the legend."""
    ends = {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    if x is None:
        ends = {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}
    style = {"color": colour, "width": 1.5, "dash": "dash"}
    return {"type": "line", "name": label(name), "showlegend": bool(name), "line": style, **ends}


def _trace(name: str, x: pl.Series, y: pl.Series) -> Row:
    return {"type": "scatter", "name": label(name), "x": listed(x), "y": listed(y)}
