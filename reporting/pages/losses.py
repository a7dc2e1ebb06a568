"""Where the losses gather: the staged Pareto and the jack-knife plot."""

import math

import polars as pl

from bathtub.analytics.losses.rankings import jack_knife_split
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.costs import JACK_KNIFE, PARETO
from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Fact, Field, Grid, Page, Row, Section, Widget
from bathtub.reporting.columns import CLASS, FAILURES, MODE
from bathtub.reporting.frames import first, listed
from bathtub.reporting.pages.comparisons import comparison_sections
from bathtub.reporting.published import Published

_CLASSES_STAGED = 50
_BARS = 12
_QUADRANTS = {
    "frequent_and_long": ("Frequent and long", charts.RED),
    "frequent": ("Frequent", charts.AMBER),
    "long": ("Long", charts.PURPLE),
    "neither": ("Neither", charts.GREY),
}
_NUMBERED = 5


def losses_page(tables: Published) -> Page:
    return Page(
        "losses.html",
        "Where the losses are",
        "The classes, assets and failure modes that lose the most. Start with those.",
        sections=[
            _pareto(tables),
            _jack_knife(tables),
            *comparison_sections(tables),
        ],
    )


def cost_fact(tables: Published, cost: float) -> Fact:
    if tables.years < 0.5:
        return Fact("Cost of failures", tables.money(cost, 3), "as recorded")
    return Fact("Cost of failures", tables.money(cost / tables.years), "a year, as recorded")


def _pareto(tables: Published) -> Section:
    rows = tables.scan(PARETO).select(
        "level", "measure", "equipment_class", "member", "value", "share", "cumulative_share", "rank"
    )
    classes = rows.filter(pl.col("rank") <= _CLASSES_STAGED, level="class").collect()
    within = rows.filter(pl.col("rank") <= _BARS, pl.col("level") != "class")
    within = within.join(classes.lazy(), on=["measure", "equipment_class"], how="semi", maintain_order="left")
    staged = pl.concat([classes, within.collect()]).sort("rank", maintain_order=True)
    offered = (
        ("cost", "cost", tables.in_money("Cost of failures")),
        ("downtime", "downtime", "Hours down"),
        ("failures", "number of failures", "Failures"),
    )
    measures = [measure for measure in offered if measure[0] in classes["measure"]]
    if not measures:
        return Section("pareto", "Pareto", "There are no failures to rank.")
    measures.sort(key=lambda measure: measure[0] not in tables.measures)
    key, name, _ = measures[0]
    leaders = _leaders(staged.filter(measure=key), name)
    sentence = f"The failures of {wording.length(tables.years)}, the worst first.{leaders} Click a bar to go further."
    return Section(
        "pareto", "Pareto", sentence, [Widget("pareto", {"rows": staged.to_dicts(), "measures": measures})]
    )


def _leaders(ranked: pl.DataFrame, measure: str) -> str:
    classes = ranked.filter(level="class")
    top = first(classes)
    asset, mode = (
        first(ranked.filter(level=level, equipment_class=top["member"])) for level in ("asset", "mode")
    )
    if not (top["share"] and asset["share"] and mode["share"]):
        return ""
    shares = [f"“{each['member']}” is {wording.percent(each['share'])}" for each in (top, asset, mode)]
    if classes.height == 1:
        return f" By {measure}, the asset {shares[1]} of the whole, and the mode {shares[2]}."
    return f" By {measure}, the class {shares[0]} of the whole, and the mode {shares[2]} of that."


def _jack_knife(tables: Published) -> Section:
    """Of the failure modes or, where the records tell none apart, of the assets."""
    title, noun, names = "Frequent or long?", "a failure mode", [CLASS, MODE]
    dots = tables.read(JACK_KNIFE).filter(pl.col("mttr_hours") > 0, scope="plant")
    dots = dots.with_columns(name=pl.format("{}: {}", "equipment_class", "failure_mode"))
    if dots.height == 1:
        assets = tables.scan(KPIS).filter(
            pl.col("failures") > 0, pl.col("mttr_hours") > 0, level="asset", period="all"
        )
        dots = jack_knife_split(
            assets.select("level", "failures", "mttr_hours", name="member").collect(), ["level"]
        )
        noun, names = "an asset", [Field("name", "Asset", "asset")]
    if dots.is_empty():
        sentence = "The jack-knife plot needs the downtime of failures, which these records do not give."
        return Section("jack-knife", title, sentence)
    ranked = dots.lazy().sort(pl.col("failures") * pl.col("mttr_hours"), descending=True, maintain_order=True)
    dots, total = tables.head(ranked.with_row_index("place", offset=1))
    sentence = (
        f"In this jack-knife plot each dot is {noun}. Those on the right fail often: find the cause. Those at the "
        f"top stay down long: speed up the repair. The most time is lost to number 1, “{dots['name'][0]}”."
    )
    fields = [
        Field("place", "Rank", "count"),
        *names,
        FAILURES,
        Field("mttr_hours", "Mean time down (h)", "number"),
        Field("quadrant", "It is", "code"),
    ]
    grid = Grid(dots, fields, total, _NUMBERED)
    return Section("jack-knife", title, sentence, [_jack_knife_plot(dots), grid])


def _jack_knife_plot(dots: pl.DataFrame) -> Chart:
    dots = dots.with_columns(
        size=pl.when(pl.col("place") <= _NUMBERED).then(20).otherwise(11 if dots.height < 100 else 6)
    )
    subject = GROUP if "failure_mode" in dots.columns else [pl.col("name").alias("asset_id")]
    traces = [
        charts.points(
            name, own["failures"], own["mttr_hours"], colour, size=listed(own["size"]), opacity=0.85
        )
        | {"hovertext": charts.labels(own["name"]), "hoverinfo": "text+x+y"}
        | {"customdata": own.select(subject).to_dicts()}
        for quadrant, (name, colour) in _QUADRANTS.items()
        if (own := dots.filter(quadrant=quadrant).reverse()).height
    ]
    layout = {
        "xaxis": charts.log_axis("Failures", dots["failures"]),
        "yaxis": charts.log_axis("Mean time down (hours)", dots["mttr_hours"]),
        "shapes": [
            charts.rule("The average", charts.GREY, x=dots["failures_limit"][0]),
            charts.rule("", charts.GREY, y=dots["mttr_limit_hours"][0]),
        ],
        "annotations": [_number_of_dot(row) for row in dots.head(_NUMBERED).iter_rows(named=True)],
        "height": 420,
    }
    return Chart(traces, layout)


def _number_of_dot(dot: Row) -> Row:
    at = {"x": math.log10(dot["failures"]), "y": math.log10(dot["mttr_hours"])}
    return {**at, "text": str(dot["place"]), "showarrow": False, "font": {"color": "white", "size": 11}}
