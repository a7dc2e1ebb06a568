"""The major components: how long each lasts, and a timeline of each on each machine."""

from collections.abc import Iterator

import polars as pl

from bathtub.data_contracts.tables.components import CHANGEOUTS, COMPONENT_AGES, COMPONENT_LIVES, PART
from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Fact, Field, Grid, Page, Row, Section, table_section
from bathtub.reporting.columns import ASSET, CLASS
from bathtub.reporting.frames import largest_first, listed
from bathtub.reporting.published import Published, rows_by_key

_MOST_TIMELINES, _MOST_LANES = 8, 30
_COMPONENT, _POSITION = Field("component", "Component"), Field("position", "Position")
_UNIT = Field("unit", "Unit", "code")
_READING = (
    "A bar runs from the last changeout to the age B10, by which a tenth are changed. An open mark is when half of "
    "such components will have gone, and its line covers eight in ten."
)


def components_page(tables: Published) -> Page:
    lives = largest_first(tables.read(COMPONENT_LIVES), "is_major", "total_cost", "changeouts")
    major = lives.filter("is_major")
    shown = lives.head(_MOST_TIMELINES).select(PART)
    changed, ages = (rows_by_key(tables.scan(table), shown) for table in (CHANGEOUTS, COMPONENT_AGES))
    timelines = (
        timeline(tables, f"part-{number}", wording.group_name(*part), changed(*part), ages(*part), "asset_id")
        for number, part in enumerate(shown.rows())
    )
    facts = [
        Fact(label, f"{rows.height:,}", wording.count(int(rows["changeouts"].sum()), "changeout"))
        for label, rows in (("Components", lives), ("Major components", major))
        if rows.height
    ]
    if cost := float(major["total_cost"].sum()):
        facts.append(Fact("Their changeouts cost", tables.money(cost), f"in {wording.length(tables.years)}"))
    return Page(
        "components.html",
        "Components",
        "A component is major if its changeout is ten times the usual repair of its class, in cost or in hours.",
        facts,
        [*_lives(tables, lives), *_ages(tables), *(section for each in timelines for section in each)],
    )


def _lives(tables: Published, lives: pl.DataFrame) -> list[Section]:
    fields = [
        CLASS,
        _COMPONENT,
        Field("is_major", "Major", "flag"),
        Field("changeouts", "Changeouts", "count"),
        Field("planned_changeouts", "Planned", "count"),
        Field("complete_lives", "Of known age", "count"),
        Field("positions", "Positions", "count"),
        Field("mean_life", "Mean life", "number", ("mean_life_lower", "mean_life_upper")),
        Field("b10", "B10", "number"),
        _UNIT,
        Field("shape", "Shape", "number", ("shape_lower", "shape_upper")),
        Field("median_cost", tables.in_money("Median cost"), "money"),
    ]
    sentence = (
        "Planned changeouts end a life here too, so these figures show practice and not wear. Where the cards name "
        "no position, like parts on one machine count as one, and their life looks short."
    )
    rows = lives.lazy().with_columns(pl.col("positions").replace(0, None))
    return table_section("lives", "Life between changeouts", sentence, tables.grid(rows, fields, 12))


def _ages(tables: Published) -> list[Section]:
    ages = (
        tables.scan(COMPONENT_AGES).filter("age_known").sort("next_on", *COMPONENT_AGES.key, nulls_last=True)
    )
    fields = [
        ASSET,
        _COMPONENT,
        _POSITION,
        Field("age", "Age", "number"),
        Field("b10", "B10", "number"),
        _UNIT,
        Field("is_past_b10", "Past B10", "flag"),
        Field("next_on", "Next expected", "time"),
        Field("next_on_lower", "One in ten by", "time"),
        Field("next_on_upper", "Nine in ten by", "time"),
    ]
    sentence = "Components of known age, the soonest to go first. A date needs three known lives."
    rows, total = tables.head(ages)
    return table_section("ages", "What is fitted now", sentence, Grid(rows, fields, total, 10))


def timeline(
    tables: Published, anchor: str, title: str, changeouts: pl.DataFrame, ages: pl.DataFrame, by: str
) -> Iterator[Section]:
    """A lane for each position of each asset, or of each component. The dearest in service are drawn first."""
    name = pl.concat_str(by, "position", separator=", ", ignore_nulls=True)
    ages = ages.filter("age_known").sort("next_on", by, "position", nulls_last=True).with_columns(name=name)
    changeouts = largest_first(changeouts, "cost").with_columns(name=name)
    is_fitted = pl.col("name").is_in(ages["name"].implode())
    names = pl.concat([changeouts.filter(is_fitted)["name"], changeouts["name"]]).unique(maintain_order=True)
    if names.is_empty():
        return
    lanes = names.head(_MOST_LANES).sort().to_frame().with_row_index("lane")
    changeouts, ages = (rows.join(lanes, on="name", maintain_order="left") for rows in (changeouts, ages))
    done = (
        charts.points(label, own["changed_at"], own["lane"], colour, size=9, symbol=symbol)
        | {"hovertext": [tables.money(cost) for cost in own["cost"]], "hoverinfo": "x+text"}
        | {"customdata": own.select("asset_id").to_dicts() if by == "asset_id" else listed(own["job_id"])}
        for label, is_planned, colour, symbol in (
            ("After a fault", False, charts.RED, "circle"),
            ("Planned", True, charts.GREEN, "diamond"),
        )
        if (own := changeouts.filter(is_planned=is_planned)).height
    )
    layout = {
        "xaxis": charts.axis("Date", type="date"),
        "yaxis": charts.lanes(lanes["name"].to_list(), 34),
        "shapes": [charts.rule("Now", charts.INK, x=tables.span["as_of"].isoformat())],
        "height": 140 + 24 * lanes.height,
        "showlegend": True,
    }
    cut = [f"Only {lanes.height} of {len(names):,} are drawn."] if len(names) > lanes.height else []
    sentence = f"{_READING if ages['b10_on'].count() else ''} Click a changeout for the cards.".strip()
    yield Section(anchor, title, sentence, [Chart([*_outlook(ages), *done], layout)], cut)


def _outlook(ages: pl.DataFrame) -> Iterator[Row]:
    def spans(name: str, start: str, end: str, colour: str, width: int) -> Iterator[Row]:
        rows = ages.drop_nulls(end).select(pl.col(start).cast(pl.Date), end, "lane")
        x = [
            day
            for first, last in zip(listed(rows[start]), listed(rows[end]), strict=True)
            for day in (first, last, None)
        ]
        if x:
            y = [each for lane in rows["lane"] for each in (lane, lane, None)]
            style = {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "x+name"}
            yield {"type": "scatter", "name": name, "x": x, "y": y, **style}

    yield from spans("Up to B10", "since", "b10_on", "#a9c3d6", 9)
    yield from spans("Likely range", "next_on_lower", "next_on_upper", charts.GREY, 1)
    for name, column, colour in (
        ("Next", "next_on", charts.BLUE),
        ("The one after", "next_but_one_on", charts.GREY),
    ):
        if (rows := ages.drop_nulls(column)).height:
            yield charts.points(
                name, rows[column], rows["lane"], colour, size=9, symbol="circle-open", opacity=1
            )
