"""Where the losses gather: the staged Pareto, the jack-knife plot, and the comparisons between assets."""

import math
from collections.abc import Iterator, Sequence

import polars as pl

from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.comparisons import BAD_ACTORS, CHANGE_EFFECTS, SUPPLIER_DEFECTS
from bathtub.data_contracts.tables.costs import COST_ROLLUP, JACK_KNIFE, PARETO
from bathtub.data_contracts.tables.early_failures import EARLY_FAILURE_FLAGS
from bathtub.data_contracts.tables.parts import PARTS_STOCK
from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import GROUP_FIELDS, Chart, Field, Grid, Page, Row, Section, Widget, first
from bathtub.reporting.published import Published

_CLASSES_STAGED = 50
_BARS = 12
_QUADRANTS = {
    "frequent_and_long": ("Frequent and long", charts.RED),
    "frequent": ("Frequent", charts.AMBER),
    "long": ("Long", charts.PURPLE),
    "neither": ("Neither", charts.GREY),
}
_RATIO = (Field("ratio_lower", "at least", "estimate"), Field("ratio_upper", "at most", "estimate"))


def losses_page(tables: Published) -> Page:
    return Page(
        "losses.html",
        "Where the losses are",
        "A few classes, assets and failure modes cause most of the loss. Start with those.",
        sections=[
            _pareto(tables),
            _jack_knife(tables),
            *_bad_actors(tables),
            *_rework(tables),
            *_makers(tables),
            *_changes(tables),
            *_places(tables),
            *_stock(tables),
        ],
    )


def _pareto(tables: Published) -> Section:
    rows = tables.scan(PARETO).select(
        "level", "measure", "equipment_class", "member", "value", "share", "cumulative_share", "rank"
    )
    classes = rows.filter(pl.col("rank") <= _CLASSES_STAGED, level="class").collect()
    within = rows.filter(pl.col("rank") <= _BARS, pl.col("level") != "class")
    within = within.join(classes.lazy(), on=["measure", "equipment_class"], how="semi", maintain_order="left")
    staged = pl.concat([classes, within.collect()]).sort("rank", maintain_order=True)
    measures = [
        measure
        for measure in (
            ("cost", "cost", tables.in_money("Cost of failures")),
            ("downtime", "downtime", "Hours down"),
            ("failures", "number of failures", "Failures"),
        )
        if measure[0] in classes["measure"]
    ]
    if not measures:
        return Section("pareto", "Pareto", "There are no failures to rank.")
    key, name, _ = measures[0]
    top = first(staged.filter(level="class", measure=key))
    mode = first(staged.filter(level="mode", measure=key, equipment_class=top["member"]))
    sentence = f"By {name}, the class {top['member']} is {wording.percent(top['share'])} of the whole"
    sentence += (
        f", and {wording.percent(mode['share'])} of that is {mode['member']}." if mode["member"] else "."
    )
    sentence += " Click a class to open it, and an asset or a mode to go to its page."
    return Section(
        "pareto", "Pareto", sentence, [Widget("pareto", {"rows": staged.to_dicts(), "measures": measures})]
    )


def _jack_knife(tables: Published) -> Section:
    title = "Frequent or long?"
    modes = (
        tables.scan(JACK_KNIFE)
        .filter(pl.col("mttr_hours") > 0, scope="plant")
        .sort(pl.col("failures") * pl.col("mttr_hours"), descending=True, maintain_order=True)
    )
    modes, _ = tables.head(modes.with_columns(name=pl.format("{}: {}", "equipment_class", "failure_mode")))
    if modes.is_empty():
        return Section(
            "jack-knife",
            title,
            "The jack-knife plot needs the downtime of failures, which these records do not give.",
        )
    traces = [
        charts.points(name, own["failures"], own["mttr_hours"], colour, size=11 if modes.height < 100 else 6)
        | {
            "hovertext": charts.labels(own["name"]),
            "hoverinfo": "text+x+y",
            "customdata": own.select("equipment_class", "failure_mode").rows(),
        }
        for quadrant, (name, colour) in _QUADRANTS.items()
        if (own := modes.filter(quadrant=quadrant)).height
    ]
    worst = first(modes)
    layout = {
        "xaxis": charts.log_axis("Failures", modes["failures"]),
        "yaxis": charts.log_axis("Mean time down (hours)", modes["mttr_hours"]),
        "shapes": [
            charts.rule("The average", charts.GREY, x=worst["failures_limit"]),
            charts.rule("", charts.GREY, y=worst["mttr_limit_hours"]),
        ],
        "annotations": [_name_of_dot(row) for row in modes.head(4).iter_rows(named=True)],
        "height": 420,
    }
    sentence = (
        "In this jack-knife plot each dot is a failure mode. Those on the right fail often: find the cause. "
        f"Those at the top keep an asset down long: speed up the repair. The most time is lost to {worst['name']}."
    )
    fields = [
        *GROUP_FIELDS,
        Field("failures", "Failures", "count"),
        Field("mttr_hours", "Mean time down (h)", "number"),
        Field("quadrant", "It is", "code"),
    ]
    return Section("jack-knife", title, sentence, [Chart(traces, layout), Grid(modes, fields, page_size=5)])


def _name_of_dot(mode: Row) -> Row:
    place = {"x": math.log10(mode["failures"]), "y": math.log10(mode["mttr_hours"])}
    return {
        **place,
        "text": charts.label(mode["name"][:40]),
        "showarrow": False,
        "xanchor": "right",
        "xshift": 8,
        "yshift": 14,
    }


def _table(
    tables: Published, rows: pl.LazyFrame, fields: Sequence[Field], anchor: str, title: str, sentence: str
) -> Iterator[Section]:
    head, total = tables.head(rows)
    if total:
        yield Section(anchor, title, sentence, [Grid(head, fields, total, page_size=10)])


def _largest_first(rows: pl.LazyFrame, *columns: str) -> pl.LazyFrame:
    return rows.sort(columns, descending=True, nulls_last=True, maintain_order=True)


def _bad_actors(tables: Published) -> Iterator[Section]:
    fields = [
        Field("asset_id", "Asset", "asset"),
        GROUP_FIELDS[0],
        Field("failures", "Failures", "count"),
        Field("expected_failures", "Expected", "estimate"),
        Field("ratio", "Times as often", "estimate"),
        *_RATIO,
        Field("excess_cost_per_year", tables.in_money("Excess a year"), "estimate"),
        Field("leading_mode", "Mostly"),
    ]
    rows = _largest_first(tables.scan(BAD_ACTORS).filter("is_bad_actor"), "excess_cost_per_year", "failures")
    return _table(
        tables,
        rows,
        fields,
        "bad-actors",
        "Bad actors",
        "These assets fail more often than the rest of their class, by more than chance.",
    )


def _rework(tables: Published) -> Iterator[Section]:
    fields = [
        *GROUP_FIELDS,
        Field("after_work", "After", "code"),
        Field("verdict", "Verdict", "verdict"),
        Field("jobs", "Jobs", "count"),
        Field("observed_share", "Failed early", "percent"),
        Field("expected_share", "By chance", "percent"),
        Field("cost_per_year", tables.in_money("Cost a year"), "estimate"),
    ]
    found = tables.scan(EARLY_FAILURE_FLAGS).filter(pl.col("verdict").is_in(["flagged", "clustered"]))
    is_only_one = pl.len().over("equipment_class", "after_work", "verdict") == 1
    rows = _largest_first(
        found.filter((pl.col("failure_mode") != ALL_MODES) | is_only_one), "verdict", "cost_per_year"
    )
    sentence = (
        "Flagged: too many failures follow the work itself. Clustered: failures come in bunches, "
        "but nothing ties them to the work. Neither is proof of poor work."
    )
    return _table(tables, rows, fields, "rework", "Early failures", sentence)


def _makers(tables: Published) -> Iterator[Section]:
    fields = [
        Field("maker", "Maker"),
        Field("model", "Model"),
        *GROUP_FIELDS,
        Field("assets", "Assets", "count"),
        Field("assets_failed", "Affected", "count"),
        Field("failures", "Failures", "count"),
        Field("ratio", "Times as often", "estimate"),
        *_RATIO,
        Field("cost", tables.in_money("Cost"), "number"),
    ]
    rows = _largest_first(tables.scan(SUPPLIER_DEFECTS).filter(verdict="worse_than_others"), "cost")
    return _table(
        tables,
        rows,
        fields,
        "makers",
        "For the supplier",
        "These failures repeat across one maker's assets more than across other makes.",
    )


def _changes(tables: Published) -> Iterator[Section]:
    fields = [
        Field("change_id", "Change", "id"),
        Field("changed_at", "Date", "time"),
        Field("description", "What was done", "prose"),
        *GROUP_FIELDS,
        Field("measure", "Measure", "code"),
        Field("verdict", "Result", "verdict"),
        Field("ratio", "After over before", "estimate"),
        *_RATIO,
    ]
    return _table(
        tables,
        tables.scan(CHANGE_EFFECTS),
        fields,
        "changes",
        "Did the changes work?",
        "Each change in changes.csv, for the same time in service. A ratio of 0.4 is a cut of 60%.",
    )


def _places(tables: Published) -> Iterator[Section]:
    fields = [
        Field("ancestor_id", "Place"),
        Field("parent", "Part of"),
        Field("assets", "Assets", "count"),
        Field("failures", "Failures", "count"),
        Field("downtime_hours", "Down (h)", "number"),
        Field("invoice", tables.in_money("Invoices"), "number"),
        Field("lost_production", tables.in_money("Lost output"), "number"),
        Field("total", tables.in_money("Total"), "number"),
    ]
    rows = _largest_first(tables.scan(COST_ROLLUP).filter(pl.col("assets") > 1), "total", "failures")
    return _table(
        tables,
        rows,
        fields,
        "places",
        "By place",
        "All work, planned work included, summed up the register's hierarchy.",
    )


def _stock(tables: Published) -> Iterator[Section]:
    fields = [
        Field("part", "Part"),
        Field("quantity_per_year", "Used a year", "estimate"),
        Field("unit_cost", tables.in_money("Price"), "number"),
        Field("lead_time_days", "Lead time (days)", "number"),
        Field("service_level", "Service level", "percent"),
        Field("stock", "Stock needed", "count"),
        Field("stock_upper", "at most", "count"),
        Field("in_stock", "In stock", "count"),
        Field("status", "Why no figure", "code"),
    ]
    rows = tables.scan(PARTS_STOCK).with_columns(
        pl.when(pl.col("status") != "ok").then("status"),
        spent=pl.col("quantity_per_year") * pl.col("unit_cost"),
    )
    return _table(
        tables,
        _largest_first(rows, "spent"),
        fields,
        "stock",
        "Spare parts",
        "The stock that lasts until an order arrives, at the rate of use seen.",
    )
