"""Where the hours went, for the plant; and the same sections for a class or an asset."""

from collections.abc import Iterator

import polars as pl

from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.data_contracts.tables.states import WAITING_STATES
from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Fact, Field, Grid, Page, Row, Section
from bathtub.reporting.columns import CLASS, FAILURES
from bathtub.reporting.frames import first, largest_first
from bathtub.reporting.published import Published

_DOWN = {
    "repair": ("Repair", charts.RED),
    "awaiting_spares": ("Waiting for spares", charts.AMBER),
    "awaiting_labour": ("Waiting for people", "#e3c27d"),
    "awaiting_admin": ("Other waiting", charts.PURPLE),
    "preventive": ("Preventive work", charts.GREEN),
}
_UP = {
    "running": ("Running", "#a9c3d6"),
    "impaired": ("Impaired", charts.BLUE),
    "standby": ("Standby", "#d9dee3"),
}
_STATES = _UP | _DOWN

ASSET_FIELDS = (
    FAILURES,
    Field("mtbf_hours", "MTBF (h)", "number", ("mtbf_lower_hours", "mtbf_upper_hours")),
    Field("mttr_hours", "MTTR (h)", "number"),
    Field("downtime_hours", "Down (h)", "number"),
    Field("availability", "Availability", "percent"),
)
ASSET_COLUMNS = [name for each in ASSET_FIELDS for name in (each.column, *(each.bounds or ()))]
_CLASS_FIELDS = (
    *ASSET_FIELDS,
    Field("intrinsic_availability", "Intrinsic", "percent"),
    Field("operational_availability", "Operational", "percent"),
    Field("safety_availability", "Safety-based", "percent"),
    Field("planned_share", "Planned work", "percent"),
    Field("plan_compliance", "Done on time", "percent"),
)


def hours_page(tables: Published) -> Page:
    kpis = tables.scan(KPIS)
    plant = kpis.filter(level="plant").collect()
    totals = largest_first(kpis.filter(period="all"), "failures")
    classes = tables.grid(
        totals.filter(level="class"), [Field("member", "Class", "class"), *_CLASS_FIELDS], page_size=15
    )
    of_assets = totals.filter(level="asset").select("member", "equipment_class", *ASSET_COLUMNS)
    assets = tables.grid(of_assets, [Field("member", "Asset", "asset"), CLASS, *ASSET_FIELDS], page_size=15)
    definitions = (
        "MTBF is running time per failure, and MTTR the mean time down after one. Availability counts "
        "standby as up. The other three set running time against active repair (intrinsic), against that "
        "and the waiting (operational), and against every stop (safety-based)."
    )
    order = (
        "Those that fail most come first. For the page of one with no link, run "
        "bathtub report PLANT --asset ID."
    )
    return Page(
        "hours.html",
        "Where the hours went",
        "How often assets fail, how long they stay down, and what they wait for.",
        kpi_facts(first(plant.filter(period="all"))),
        [
            *time_sections(plant, with_all_states=True),
            Section("classes", "Classes", definitions, [classes]),
            Section("assets", "Assets", order, [assets]),
        ],
    )


def kpi_facts(kpi: Row) -> list[Fact]:
    if kpi["failures"] is None:
        return []
    bounds = wording.between(kpi["mtbf_lower_hours"], kpi["mtbf_upper_hours"], 3)
    return [
        Fact("Failures", f"{kpi['failures']:,}"),
        Fact(
            "Time per failure" if kpi["mttr_hours"] is None else "Running time per failure",
            wording.span(kpi["mtbf_hours"], "hours"),
            f"MTBF; {bounds}" if bounds else "",
        ),
        Fact(
            "Time down per failure",
            wording.span(kpi["mttr_hours"], "hours", 2),
            "MTTR, waiting included" if kpi["mttr_hours"] else "",
        ),
        availability_fact(kpi),
    ]


def availability_fact(kpi: Row) -> Fact:
    if kpi["availability"] is not None:
        return Fact("Availability", wording.percent(kpi["availability"]), "of the hours observed")
    if kpi["availability_at_most"] is not None:
        most = wording.percent(kpi["availability_at_most"])
        return Fact("Availability", f"at most {most}", "a few stops have no length")
    return Fact("Availability", wording.NOT_KNOWN, "it needs the length of every stop")


def time_sections(kpis: pl.DataFrame, *, with_all_states: bool = False) -> Iterator[Section]:
    """Failures and states by month, from the rows of one member of kpis."""
    months, whole = kpis.filter(pl.col("period") != "all").sort("period"), first(kpis.filter(period="all"))
    if months.is_empty():
        return
    yield _failures_by_month(whole, months)
    notes = [whole["availability_note"]] if whole["availability_note"] else []
    if not whole["downtime_hours"]:
        sentence = "No downtime is recorded." + (" That does not mean there was none." if notes else "")
        yield Section("down", "Hours down", sentence, warnings=notes)
        return
    chart = _states(months, _DOWN)
    yield Section("down", "Hours down by month", _downtime_sentence(whole), [chart], notes, is_half=True)
    if with_all_states:
        yield from _all_states(whole, months)


def _failures_by_month(whole: Row, months: pl.DataFrame) -> Section:
    failures, hours = months["failures"].to_list(), months["observed_hours"].to_list()
    full = failures[1:-1]  # The first and the last month are seldom observed in full.
    sentence = (
        f"A full month has {wording.number(sum(full) / len(full), 2)} failures on average."
        if full
        else "The record is too short to show a usual month."
    )
    if lately := {"higher": "more", "lower": "fewer"}.get(whole["recent_failure_rate"]):
        sentence += f" Lately there are {lately} than chance explains."
    bars = charts.bars("Failures", months["period"], months["failures"])
    ends = ((0, 1), (-1, -2)) if len(hours) > 1 else ()
    if partly := [end % len(hours) for end, inner in ends if hours[end] < 0.85 * hours[inner]]:
        bars["marker"]["opacity"] = [0.4 if place in partly else 1 for place in range(len(hours))]
        sentence += " A pale month was observed only in part."
    y_axis = charts.axis("Failures") if max(failures) > 6 else charts.axis("Failures", dtick=1)
    return Section("failures", "Failures by month", sentence, [_by_month([bars], y_axis)], is_half=True)


def _all_states(whole: Row, months: pl.DataFrame) -> Iterator[Section]:
    hours = [
        (name, whole[f"{state}_hours"]) for state, (name, _) in _STATES.items() if whole[f"{state}_hours"]
    ]
    totals = pl.DataFrame(hours, schema=["state", "hours"], orient="row")
    totals = totals.with_columns(share=pl.col("hours") / whole["observed_hours"])
    fields = [Field("state", "State"), Field("hours", "Hours", "number"), Field("share", "Share", "percent")]
    sentence = "Every observed hour of every asset is booked to one state."
    untimed = "Stops with no recorded length count as running here, so its share is too high."
    warnings = [untimed] if whole["availability"] is None else []
    yield Section("totals", "Hours in each state", sentence, [Grid(totals, fields)], warnings)
    if whole["standby_hours"] or whole["impaired_hours"]:
        sentence = (
            "Running would dwarf the rest, so it is hidden at first. Click a state's name to show or hide it."
        )
        yield Section("states", "All states by month", sentence, [_states(months, _STATES)])


def _downtime_sentence(kpi: Row) -> str:
    down = kpi["downtime_hours"]
    total = f"{wording.number(down)} hours down are recorded."
    if (kpi["unsplit_hours"] or 0) > down / 2:
        return f"{total} Most records do not tell work from waiting, so their hours show as repair."
    if waiting := sum(kpi[f"{state}_hours"] or 0 for state in WAITING_STATES):
        return f"{total} {wording.percent(waiting / down)} of that was waiting, not working."
    return total


def _states(months: pl.DataFrame, states: dict[str, tuple[str, str]]) -> Chart:
    traces = [
        charts.bars(name, months["period"], months[f"{state}_hours"], colour)
        | {"visible": "legendonly" if state == "running" else True}
        for state, (name, colour) in states.items()
        if months[f"{state}_hours"].sum()
    ]
    return _by_month(traces, charts.axis("Hours"), barmode="stack", showlegend=True)


def _by_month(traces: list[Row], y_axis: Row, **layout: object) -> Chart:
    months = charts.axis("Month", type="date", hoverformat="%B %Y", showgrid=False)
    return Chart(
        traces,
        {"xaxis": months, "yaxis": y_axis, "hovermode": "x unified", "height": 300, **layout},
    )
