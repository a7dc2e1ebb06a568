"""A page for each system model, and one that lists them."""

from collections.abc import Iterator

import polars as pl

from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import NOTICES
from bathtub.data_contracts.tables.systems import (
    SYSTEM_CURVES,
    SYSTEM_OPTIONS,
    SYSTEM_PARTS,
    SYSTEM_RESULTS,
    SYSTEM_SHARES,
    SYSTEM_STRUCTURE,
)
from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Fact, Field, Grid, Page, Row, Section, table_section
from bathtub.reporting.columns import ASSET
from bathtub.reporting.frames import largest_first
from bathtub.reporting.published import Published
from bathtub.reporting.selection import Selection

_HEADLINES = {
    "availability": "Availability",
    "throughput_availability": "Share of demand met",
    "mean_time_to_failure": "Mean time to failure",
    "time_to_inspection": "Inspect within",
}
_OUTAGES = "The class “{name}” keeps it down longest, for {share} of the time."
_BREAKDOWNS = {
    "time_by_output": (
        "Time at each level of output",
        "Share of time",
        "Output is {name} for {share} of the time.",
    ),
    "time_by_state": (
        "Time in each state",
        "Share of time",
        "It is in the state “{name}” for {share} of the time.",
    ),
    "risk_by_type": (
        "Risk by type of part",
        "Share of system failures",
        "“{name}” sets off {share} of its failures.",
    ),
    "lost_output_by_type": (
        "Lost output by type of part",
        "Share of lost output",
        "“{name}” causes {share} of it.",
    ),
    "unavailability_by_class": ("Time down by class of outage", "Share of time", _OUTAGES),
    "unavailability_after_upgrade": ("The same with better diagnostics", "Share of time", _OUTAGES),
}
_MOST_DRAWN = 600
_RESULT_FIELDS = (
    Field("measure", "Measure", "code"),
    Field("shown", "Value"),
    Field("range", "Range", "id"),
    Field("method", "How it was found", "prose"),
)


def system_pages(tables: Published, selection: Selection) -> Iterator[Page]:
    pages = [_system_page(tables, selection, name) for name in selection.systems]
    if pages:
        lead = (
            "Each model takes its parts' lives, repair times and ages from this run, unless it gives its own."
        )
        yield Page("systems.html", "Systems", lead, template="systems.html", extras={"systems": pages})
    yield from pages


def _system_page(tables: Published, selection: Selection, name: str) -> Page:
    def own(table: Table) -> pl.DataFrame:
        return tables.read(table).filter(system=name)

    results, parts, structure = _in_words(own(SYSTEM_RESULTS)), own(SYSTEM_PARTS), own(SYSTEM_STRUCTURE)
    measures = {row["measure"]: row for row in results.iter_rows(named=True)}
    sections = [
        *_survival(own(SYSTEM_CURVES), measures),
        *_criticality(tables, parts),
        *_breakdowns(own(SYSTEM_SHARES), has_like_parts=parts["type"].n_unique() < parts.height),
        *_transitions(structure),
        *_options(_in_words(own(SYSTEM_OPTIONS))),
        Section(
            "measures",
            "All measures",
            "A range is that of the simulation or the count. It does not cover the doubt in the parts' lives.",
            [Grid(results, _RESULT_FIELDS)],
        ),
    ]
    return Page(
        selection.systems[name],
        wording.words(name),
        facts=[
            Fact(label, measures[key]["shown"], measures[key]["range"] or "")
            for key, label in _HEADLINES.items()
            if key in measures
        ],
        sections=sections,
        warnings=tables.read(NOTICES).filter(topic="systems", subject=name)["message"].to_list(),
        above=("Systems", "systems.html"),
        template="system.html",
        extras={"diagram": _diagram(structure, parts)},
    )


def _in_words(results: pl.DataFrame) -> pl.DataFrame:
    def say(value: float | None, unit: str | None) -> str:
        if unit in ("share", "probability"):
            return wording.percent(value)
        return wording.span(value, unit and unit.replace("money/", "per ").removeprefix("money"))

    shown, ranges = [], []
    for value, lower, upper, unit in results.select("value", "lower", "upper", "unit").iter_rows():
        shown.append(say(value, unit) if value is not None or lower is None else f"over {say(lower, unit)}")
        is_wide = lower is not None and upper is not None and say(lower, unit) != say(upper, unit)
        ranges.append(f"{say(lower, unit).split()[0]} to {say(upper, unit)}" if is_wide else None)
    return results.with_columns(
        shown=pl.Series(shown, dtype=pl.String), range=pl.Series(ranges, dtype=pl.String)
    )


def _diagram(structure: pl.DataFrame, parts: pl.DataFrame) -> list[Row]:
    """The blocks as a tree. A block used twice is opened only once, which keeps the tree in proportion."""
    blocks = structure.filter(~pl.col("kind").is_in(["state", "transition"])).sort("position")
    if blocks.height > _MOST_DRAWN:
        return []
    members: dict[str | None, list[Row]] = {}
    for row in blocks.iter_rows(named=True):
        members.setdefault(row["parent"], []).append(row)
    details = {row["part"]: row for row in parts.iter_rows(named=True)}

    def node(row: Row) -> Row:
        part = details.get(row["name"], {}) if row["kind"] == "part" else {}
        loss = part.get("share_of_lost_output")
        return row | {
            "name": wording.words(row["name"]),
            "members": [node(member) for member in members.pop(row["name"], [])],
            "asset_id": part.get("asset_id"),
            "loss": None if loss is None else wording.percent(loss),
        }

    return [node(top) for top in members.pop(None, [])]


def _survival(curve: pl.DataFrame, measures: dict[str, Row]) -> Iterator[Section]:
    if curve.is_empty():
        return
    hours = curve["hours"]
    traces = [
        *charts.band("Range", hours, curve["lower"], curve["upper"]),
        charts.line("With no repairs", hours, curve["survival"]),
    ]
    if curve["survival_with_repair"].count():
        mended = curve["survival_with_repair"]
        traces.append(charts.line("With repairs while it runs", hours, mended, charts.GREEN, dash="dot"))
    sentence, marks = "The chance that the system is still working, from its parts' present ages.", []
    if (due := measures.get("time_to_inspection")) and due["value"] and due["unit"] == "hours":
        marks.append(charts.rule("Inspect", charts.AMBER, x=due["value"]))
        sentence += f" It falls to the model's threshold in {due['shown']}."
    layout = {
        "xaxis": charts.axis("Operating hours from now"),
        "yaxis": charts.axis(
            "Chance of no system failure", tickformat=".0%", hoverformat=".1%", range=[0, 1.02]
        ),
        "shapes": marks,
    }
    yield Section("survival", "Survival", sentence, [Chart(traces, layout)], is_half=True)


def _criticality(tables: Published, parts: pl.DataFrame) -> Iterator[Section]:
    measure, what = (
        ("share_of_lost_output", "lost output")
        if parts["share_of_lost_output"].count()
        else ("share_of_risk", "the risk")
    )
    ranked = largest_first(parts, measure)
    top = ranked.drop_nulls(measure).head(12)
    if top.height:
        names = top["part"].str.replace_all("_", " ")
        x_axis = charts.axis(f"Share of {what}", tickformat=".0%", hoverformat=".1%")
        chart = charts.ranking(names, top[measure], x_axis)
        sentence = (
            f"The part that matters most is {names[0]}, with {wording.percent(top[measure][0])} of {what}."
        )
        yield Section("criticality", "Criticality", sentence, [chart], is_half=True)
    fields = [
        Field("part", "Part", "code"),
        ASSET,
        Field("age_hours", "Age (h)", "number"),
        Field("mean_life_hours", "Mean life (h)", "number"),
        Field("mean_downtime_hours", "Time down (h)", "number"),
        Field("share_of_risk", "Share of risk", "percent"),
        Field("fails_before_inspection", "Fails before inspection", "percent"),
        Field("risk_cost", tables.in_money("Risk cost"), "estimate"),
        Field("replace", "Replace", "flag"),
        Field("reason", "Why", "prose"),
        Field("source", "Data from", "prose"),
    ]
    sentence = "What each part was taken to be, and whether to replace it at the inspection."
    yield from table_section("parts", "Parts", sentence, Grid(ranked, fields))


def _breakdowns(shares: pl.DataFrame, *, has_like_parts: bool) -> Iterator[Section]:
    for breakdown, (title, unit, sentence) in _BREAKDOWNS.items():
        rows = shares.drop_nulls("share").filter(breakdown=breakdown)
        repeats_the_parts = breakdown.endswith("by_type") and not has_like_parts
        if rows.is_empty() or repeats_the_parts:
            continue
        top = largest_first(rows, "share").head(15)
        names = top["member"].str.replace_all("_", " ")
        chart = charts.ranking(names, top["share"], charts.axis(unit, tickformat=".3~%", hoverformat=".3~%"))
        sentence = sentence.format(name=names[0], share=wording.percent(top["share"][0]))
        yield Section(breakdown, title, sentence, [chart], is_half=True)


def _transitions(structure: pl.DataFrame) -> list[Section]:
    fields = [Field("parent", "From", "code"), Field("name", "To", "code"), Field("label", "When", "prose")]
    grid = Grid(structure.filter(kind="transition"), fields)
    return table_section("transitions", "States", "The moves that the model allows.", grid)


def _options(options: pl.DataFrame) -> list[Section]:
    fields = [Field("study", "Study", "code"), Field("option", "Option"), Field("is_best", "Best", "flag")]
    grid = Grid(options, [*fields, *_RESULT_FIELDS[:3]])
    return table_section("options", "Alternatives", "The system as it might be.", grid)
