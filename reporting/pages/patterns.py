"""The pictures of a class or mode's fleet: its rate over time, its season, its drivers, and its cost by age."""

import calendar
from collections.abc import Iterator

import polars as pl

from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Field, Grid, Row, Section
from bathtub.reporting.columns import ASSET, FAILURES
from bathtub.reporting.frames import largest_first
from bathtub.reporting.published import Published

RATIO = Field("rate_ratio", "Times the rate", "estimate", ("ratio_lower", "ratio_upper"))
SPELL = (Field("starts_on", "From", "time"), Field("ends_on", "To", "time"), Field("lasts", "Lasts", "flag"))
ROUNDED_CHANCES = pl.col("^chance_.*$").round_sig_figs(2).clip(upper_bound=0.99)
"""No forecast is surer than that."""
_MOST_BARS, _MOST_LEVELS = 80, 14


def episode_shades(episodes: pl.DataFrame, until: object) -> list[Row]:
    """Shapes that shade each episode on an axis of dates."""
    style = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    return [
        style
        | {"x0": str(start), "x1": str(end or until), "fillcolor": charts.AMBER, "opacity": 0.2}
        | {"name": "Episode", "showlegend": place == 0}
        for place, (start, end) in enumerate(episodes.select("starts_on", "ends_on").iter_rows())
    ]


def rate_section(months: pl.DataFrame, episodes: pl.DataFrame, seasons: pl.DataFrame) -> Iterator[Section]:
    if months.height < 3:
        return
    step, period = ("1mo", "month") if months.height <= _MOST_BARS else ("1q", "quarter")
    rows = (
        months.group_by(pl.col("month").dt.truncate(step))
        .agg(pl.sum("failures", "first_failures", "usual_failures"))
        .sort("month")
    )
    middle = rows["month"].dt.offset_by("14d" if period == "month" else "45d")
    traces = [
        charts.bars("Recorded", middle, rows["failures"]),
        charts.line(
            "Usual, for the assets then in service", middle, rows["usual_failures"], charts.INK, width=1.5
        ),
    ]
    if rows["first_failures"].sum():
        traces.append(charts.bars("An asset's first on record", middle, rows["first_failures"], "#c3cbd3"))
    of_class = episodes.filter(pl.col("asset_id").is_null())
    layout = {
        "xaxis": charts.axis("Date", type="date"),
        "yaxis": charts.axis(f"Failures in a {period}", rangemode="tozero"),
        "barmode": "stack",
        "shapes": episode_shades(of_class, rows["month"].dt.offset_by(step).max()),
        "showlegend": True,
    }
    sentence = (
        f"An episode is a spell well above the usual rate{', allowing for the season' if seasons.height else ''}. "
        + (
            "Those of the whole class are shaded."
            if of_class.height
            else "The class as a whole has had none."
        )
    )
    fields = [ASSET, *SPELL, FAILURES, Field("excess_failures", "Excess", "estimate"), RATIO]
    listed = largest_first(
        episodes.with_columns(lasts=pl.col("ends_on").is_null()), "lasts", "excess_failures"
    )
    yield Section(
        "rate", "Failures over time", sentence, [Chart(traces, layout), Grid(listed, fields, page_size=5)]
    )


def season_section(months: pl.DataFrame, seasons: pl.DataFrame) -> Iterator[Section]:
    for season in seasons.iter_rows(named=True):
        first, last = season["first_month"], season["last_month"]
        rows = (
            months.group_by(pl.col("month").dt.month().cast(pl.Int64))
            .agg(failures=pl.sum("failures") + pl.sum("first_failures"))
            .sort("month")
        )
        names = pl.Series([calendar.month_abbr[month] for month in rows["month"]])
        colours = [
            charts.AMBER if (month - first) % 12 <= (last - first) % 12 else charts.BLUE
            for month in rows["month"]
        ]
        trace = charts.bars("Failures", names, rows["failures"]) | {"marker": {"color": colours}}
        layout = {
            "xaxis": charts.axis("Month", type="category"),
            "yaxis": charts.axis("Failures in all years"),
        }
        sentence = (
            f"{season['failures']:,} of {season['all_failures']:,} failures fall in the marked months, at "
            f"{wording.number(season['rate_ratio'], 2)} times the rate of the others."
        )
        yield Section("season", "Its season", sentence, [Chart([trace], layout)], is_half=True)


def driver_section(drivers: pl.DataFrame) -> Iterator[Section]:
    """The levels with the strongest evidence, each with its bounds."""
    rows = drivers.drop_nulls(["ratio_lower", "ratio_upper"]).filter(pl.col("ratio_lower") > 0)
    if rows.is_empty():
        return
    rows = (
        rows.sort(~pl.col("is_significant"), "p_value", "factor", "level", nulls_last=True)
        .head(_MOST_LEVELS)
        .sort("factor", "level")
        .with_row_index("lane")
    )
    traces = [
        charts.points(name, own["rate_ratio"], own["lane"], colour, size=9, opacity=1)
        | {"error_x": charts.whiskers(own["rate_ratio"], own["ratio_lower"], own["ratio_upper"], colour)}
        for name, colour, is_found in (("A driver", charts.RED, True), ("May be chance", charts.GREY, False))
        if (own := rows.filter(is_significant=is_found)).height
    ]
    reach = pl.concat([rows["ratio_lower"], rows["ratio_upper"]]).clip(0.05, 20)
    layout = {
        "xaxis": charts.log_axis(
            "Times the rate of the other levels", pl.concat([reach, rows["rate_ratio"]])
        ),
        "yaxis": charts.axis("Level")
        | charts.lanes(rows.select(pl.format("{}: {}", "factor", "level")).to_series().to_list(), 36),
        "shapes": [charts.rule("", charts.GREY, x=1)],
        "height": 130 + 26 * rows.height,
        "showlegend": True,
    }
    sentence = "The register's columns, each with the drivers among the others held equal. " + (
        "A driver goes with the failures; that does not prove that it causes them."
        if rows["is_significant"].any()
        else "No level stands out from chance."
    )
    yield Section("drivers", "What drives it?", sentence, [Chart(traces, layout)], is_half=True)


def age_section(tables: Published, ages: pl.DataFrame) -> Iterator[Section]:
    if ages.height < 3:
        return
    is_costed = ages["cost_per_year"].count() > 0
    column, title = (
        ("cost_per_year", tables.in_money("Cost")) if is_costed else ("failures_per_year", "Failures")
    )
    trace = charts.bars(title, ages["year"], ages[column]) | {
        "hovertext": [wording.count(count, "asset") for count in ages["assets"]],
        "marker": {"color": [charts.BLUE if count >= 3 else charts.GREY for count in ages["assets"]]},
    }
    since = "installation" if ages["counted_from"][0] == "installed" else "its first job"
    layout = {
        "xaxis": charts.axis(f"Year since {since}"),
        "yaxis": charts.axis(f"{title} per asset and year"),
    }
    sentence = "The mean over the assets that were watched at each age. Grey bars rest on under three."
    if is_costed:
        sentence += " It covers all work, in the prices of its time."
    yield Section(
        "age",
        f"{'Cost' if is_costed else 'Failures'} by age",
        sentence,
        [Chart([trace], layout)],
        is_half=True,
    )
