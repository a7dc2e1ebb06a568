"""An asset's page: its timeline, its modes, its hours and its job cards."""

from collections.abc import Iterator

import polars as pl

from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.time_states.kpis import USUALLY
from bathtub.data_contracts.tables.bookkeeping import FINDINGS
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, GROUP
from bathtub.data_contracts.tables.components import CHANGEOUTS, COMPONENT_AGES, COMPONENT_LIVES, PART
from bathtub.data_contracts.tables.costs import FAILURE_COSTS
from bathtub.data_contracts.tables.forecasts import ASSET_FORECASTS
from bathtub.data_contracts.tables.history import COMMON_CAUSE_EVENTS, OBSERVATION
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.data_contracts.tables.patterns import EPISODES
from bathtub.data_contracts.tables.register import ASSETS, CHANGES
from bathtub.data_contracts.tables.schedule import DUE_DATES
from bathtub.data_contracts.tables.states import STATE_INTERVALS
from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Fact, Field, Grid, Page, Row, Section, table_section
from bathtub.reporting.columns import FAILURES, MODE
from bathtub.reporting.frames import first, largest_first, listed
from bathtub.reporting.pages.cards import CODED_AS, cards_section, latest_cards
from bathtub.reporting.pages.components import timeline
from bathtub.reporting.pages.findings import finding_entries
from bathtub.reporting.pages.hours import kpi_facts, time_sections
from bathtub.reporting.pages.patterns import ROUNDED_CHANCES, episode_shades
from bathtub.reporting.pages.schedule import due_section
from bathtub.reporting.published import Published, rows_by_key
from bathtub.reporting.selection import Selection, file_name

_MOST_LANES = 12
_EVERY_JOB = "Every job on this asset, the latest first."
_MARKS: dict[str, Row] = {
    "Failure": {"colour": charts.RED, "size": 8},
    "Preventive": {"colour": charts.GREEN, "symbol": "diamond", "size": 7},
    "Inspection": {"colour": charts.GREY, "symbol": "line-ns", "line": {"width": 1.5, "color": charts.GREY}},
    "Common cause": {"colour": charts.AMBER, "symbol": "triangle-up", "size": 9},
    "Other": {"colour": charts.PURPLE, "symbol": "square"},
}
_MARK_OF_TYPE = {
    **dict.fromkeys(FAILURE_TYPES, "Failure"),
    **dict.fromkeys(("preventive", "on_condition", "brought_forward", "opportunity"), "Preventive"),
    "inspection": "Inspection",
}
_STAY = (
    pl.col("asset_id", "starts_at"),
    pl.col("state").replace_strict({"standby": "Standby", "impaired": "Impaired"}, default="Down"),
    (pl.col("ends_at") - pl.col("starts_at")).dt.total_milliseconds().alias("length"),
)


def asset_pages(tables: Published, selection: Selection, asset_ids: list[str]) -> Iterator[Page]:
    wanted = pl.DataFrame({"asset_id": asset_ids}, schema={"asset_id": pl.String})
    chosen = pl.col("asset_id").is_in(asset_ids)
    details = rows_by_key(tables.scan(ASSETS).join(tables.scan(OBSERVATION), on="asset_id"), wanted)
    cards = rows_by_key(_cards(tables, chosen), wanted)
    outlook = rows_by_key(_outlook(tables, chosen), wanted)
    due = rows_by_key(tables.scan(DUE_DATES), wanted)
    findings = rows_by_key(tables.scan(FINDINGS), wanted)
    of_assets = tables.scan(KPIS).filter(level="asset").rename({"member": "asset_id"})
    kpis = rows_by_key(of_assets, wanted)
    modes = rows_by_key(_modes(tables.scan(FAILURE_COSTS).filter(chosen)), wanted)
    stops = tables.scan(STATE_INTERVALS).filter(chosen, pl.col("state") != "running").select(_STAY)
    stays = rows_by_key(stops, wanted)
    episodes = rows_by_key(tables.scan(EPISODES), wanted)
    changes = rows_by_key(tables.scan(CHANGES), wanted)
    is_major = pl.col("is_major")
    major = tables.scan(COMPONENT_LIVES).filter(is_major | ~is_major.any().over("equipment_class"))
    changeouts = rows_by_key(tables.scan(CHANGEOUTS).join(major, on=PART, how="semi"), wanted)
    ages = rows_by_key(tables.scan(COMPONENT_AGES), wanted)
    for asset_id in asset_ids:
        asset, most = first(details(asset_id)), tables.settings.report.table_rows
        sections = [
            *_timeline(
                asset, cards(asset_id), stays(asset_id).tail(most), changes(asset_id), episodes(asset_id)
            ),
            *timeline(tables, "components", "Components", changeouts(asset_id), ages(asset_id), "component"),
            *_mode_section(tables, modes(asset_id)),
            *_outlook_section(outlook(asset_id)),
            *due_section(tables, due(asset_id).lazy(), MODE),
            *time_sections(kpis(asset_id)),
            cards_section(tables, cards(asset_id), _EVERY_JOB, [CODED_AS]),
        ]
        yield Page(
            file_name("asset", asset_id),
            asset_id,
            _introduction(asset),
            [*kpi_facts(first(kpis(asset_id).filter(period="all"))), *_chance(outlook(asset_id))],
            sections,
            above=(
                wording.class_name(asset["equipment_class"]),
                selection.groups.get((asset["equipment_class"], ALL_MODES)),
            ),
            findings=finding_entries(tables, findings(asset_id)),
        )


def _cards(tables: Published, chosen: pl.Expr) -> pl.LazyFrame:
    """The latest cards of each asset, with the `mark` that stands for each on its timeline."""
    common = tables.scan(COMMON_CAUSE_EVENTS).filter(chosen).select("job_id", mark=pl.lit("Common cause"))
    by_type = pl.col("job_type").replace_strict(_MARK_OF_TYPE, default="Other")
    return (
        latest_cards(tables, tables.scan(JOBS).filter(chosen), ["asset_id"])
        .lazy()
        .join(common, on="job_id", how="left", maintain_order="left")
        .with_columns(pl.col("mark").fill_null(by_type))
    )


def _introduction(asset: Row) -> str:
    made = " ".join(filter(None, (asset["maker"], asset["model"])))
    parts = (
        made and f"{made}.",
        asset["parent"] and f"Part of {asset['parent']}.",
        asset["installed_at"] and f"Installed on {wording.day(asset['installed_at'])}.",
        asset["observed_from"]
        and f"Observed from {wording.day(asset['observed_from'])} to {wording.day(asset['observed_to'])}.",
        asset["to_reason"] == "silent" and "Its jobs stop there, so it is taken to have been retired.",
    )
    return " ".join(filter(None, parts))


def _timeline(
    asset: Row, cards: pl.DataFrame, stays: pl.DataFrame, changes: pl.DataFrame, episodes: pl.DataFrame
) -> Iterator[Section]:
    """A lane for each of the commonest modes, and one for the asset's state."""
    if cards.is_empty():
        return
    failed = cards.filter(mark="Failure").drop_nulls("coded_as")
    common = failed.group_by("coded_as").len().sort("len", "coded_as", descending=[True, False])
    lanes = common["coded_as"].head(_MOST_LANES).to_list()
    lane = pl.col("coded_as").replace_strict(
        lanes, range(len(lanes)), default=len(lanes), return_dtype=pl.Int64
    )
    jobs = cards.with_columns(lane=lane)
    names = [*lanes, *(["all others"] if (jobs["lane"] == len(lanes)).any() else [])]
    traces = [
        charts.points(name, own["occurred_at"], own["lane"], **style)
        | {
            "customdata": listed(own["job_id"]),
            "hovertext": charts.labels(own["description"].fill_null("").str.slice(0, 60)),
            "hoverinfo": "x+text",
        }
        for name, style in _MARKS.items()
        if (own := jobs.filter(mark=name)).height
    ]
    if stays.height:
        traces += _stay_traces(stays, len(names))
        names.append("state")
    layout = {
        "xaxis": charts.axis("Date", type="date"),
        "yaxis": charts.lanes(names),
        "shapes": [
            charts.rule(kind.capitalize(), charts.AMBER, x=when.isoformat())
            for kind, when in changes.select("kind", "changed_at").head(10).iter_rows()
        ]
        + episode_shades(episodes, cards["occurred_at"].dt.date().max()),
        "height": 140 + 30 * len(names),
        "showlegend": True,
    }
    sentence = (
        "Each mark is a job, in the lane of its mode. "
        "Failures in bunches point to rework or a common cause. Drag to zoom, and click a mark for its card."
    )
    drawn, total = cards.height, cards["total"][0]
    cut = [f"Only the latest {drawn:,} of its {total:,} jobs are drawn."] if total > drawn else []
    yield Section("timeline", "Timeline", sentence, [Chart(traces, layout)], cut)


def _stay_traces(stays: pl.DataFrame, lane: int) -> list[Row]:
    return [
        {
            "type": "bar",
            "name": name,
            "orientation": "h",
            "base": listed(own["starts_at"]),
            "x": listed(own["length"]),
            "y": [lane] * own.height,
            "width": 0.5,
            "offset": -0.25,
            "hoverinfo": "name",
            "marker": {"color": colour, "line": {"color": colour, "width": 1}},
        }
        for name, colour in (("Standby", "#d9dee3"), ("Impaired", "#a9c3d6"), ("Down", charts.INK))
        if (own := stays.filter(state=name)).height
    ]


def _modes(failures: pl.LazyFrame) -> pl.LazyFrame:
    """By cost where half of the asset's failures have one, else by count."""
    is_costed = (pl.sum("costed") >= USUALLY * pl.sum("failures")).over("asset_id")
    return (
        failures.filter(pl.col("failure_mode") != ALL_MODES)
        .group_by("asset_id", "equipment_class", "failure_mode")
        .agg(
            known_sum("total", "downtime_hours"),
            failures=pl.len(),
            costed=(pl.col("total") != 0).sum(),
            last=pl.col("occurred_at").max().dt.date(),
        )
        .sort(
            pl.when(is_costed).then("total"),
            "failures",
            "failure_mode",
            descending=[True, True, False],
            nulls_last=True,
        )
    )


def _mode_section(tables: Published, modes: pl.DataFrame) -> list[Section]:
    fields = [
        MODE,
        FAILURES,
        Field("downtime_hours", "Down (h)", "number"),
        Field("total", tables.in_money("Cost"), "number"),
        Field("last", "Last failure", "time"),
    ]
    grid = Grid(modes, fields, page_size=8)
    sentence = "Its failure modes, the largest losses first."
    return table_section("modes", "How it fails", sentence, grid, is_half=True)


def _outlook(tables: Published, chosen: pl.Expr) -> pl.LazyFrame:
    rows = tables.scan(ASSET_FORECASTS).filter(chosen).sort(*GROUP, "asset_id", "position")
    return largest_first(
        rows.with_columns(is_any=pl.col("failure_mode") == ALL_MODES), "is_any", "chance_90_days"
    )


def _chance(outlook: pl.DataFrame) -> Iterator[Fact]:
    chance = first(outlook.filter("is_any").select(ROUNDED_CHANCES))["chance_90_days"]
    if chance is not None:
        yield Fact("Chance of any failure", wording.percent(chance), "within 90 days")


def _outlook_section(outlook: pl.DataFrame) -> Iterator[Section]:
    if outlook.is_empty():
        return
    bounds = ("chance_90_days_lower", "chance_90_days_upper")
    chance = Field("chance_90_days", "Fails within 90 days", "percent", bounds)
    fields = [MODE, Field("position", "Position"), chance]
    grid = Grid(outlook.with_columns(ROUNDED_CHANCES), fields, page_size=8)
    sentence = (
        "From its own record, its class's, and the age of parts that wear, if maintenance goes on as now."
    )
    yield Section("outlook", "What to expect", sentence, [grid], is_half=True)
