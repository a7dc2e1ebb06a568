"""The page of a class and mode: its advice, the evidence for it, and the job cards behind that."""

from collections.abc import Iterator

import polars as pl

from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import FINDINGS
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.costs import FAILURE_COSTS, PARETO
from bathtub.data_contracts.tables.early_failures import EARLY_FAILURE_FLAGS, EARLY_FAILURE_PAIRS
from bathtub.data_contracts.tables.forecasts import CLASS_FORECASTS, COST_BY_AGE
from bathtub.data_contracts.tables.history import FAILURE_JOBS, TBF
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.data_contracts.tables.life import EMPIRICAL_CURVES, FITTED_CURVES, LIFE_FITS
from bathtub.data_contracts.tables.life_changes import REPAIR_EFFECTS, RUN_INS, SHAPE_CHANGES, SHARED_SHAPES
from bathtub.data_contracts.tables.patterns import EPISODES, FAILURE_DRIVERS, MONTHLY_FAILURES, SEASONS
from bathtub.data_contracts.tables.schedule import (
    COST_CURVES,
    DUE_DATES,
    POLICY_OPTIONS,
    SCHEDULE,
    SCHEDULE_INPUTS,
    SCHEDULE_SENSITIVITY,
)
from bathtub.data_contracts.tables.trends import MEAN_CUMULATIVE_FAILURES, TREND_CHECKS
from bathtub.reporting import wording
from bathtub.reporting.blocks import Fact, Field, Grid, Page, Row, Section, table_section
from bathtub.reporting.columns import ASSET, FAILURES, MODE
from bathtub.reporting.frames import first, largest_first
from bathtub.reporting.pages import group_advice, group_history, group_life, patterns
from bathtub.reporting.pages.cards import cards_section, latest_cards
from bathtub.reporting.pages.findings import finding_entries
from bathtub.reporting.pages.hours import ASSET_COLUMNS, ASSET_FIELDS, time_sections
from bathtub.reporting.pages.losses import cost_fact
from bathtub.reporting.pages.schedule import due_section
from bathtub.reporting.published import Published, among, may_be_among, rows_by_key
from bathtub.reporting.selection import Selection, file_name

_BY_GROUP = (
    *(FINDINGS, SCHEDULE, SCHEDULE_INPUTS, SCHEDULE_SENSITIVITY, POLICY_OPTIONS, COST_CURVES, DUE_DATES),
    *(MONTHLY_FAILURES, EPISODES, SEASONS, FAILURE_DRIVERS),
    *(SHARED_SHAPES, RUN_INS, REPAIR_EFFECTS, SHAPE_CHANGES),
    *(LIFE_FITS, EMPIRICAL_CURVES, FITTED_CURVES),
    *(TREND_CHECKS, MEAN_CUMULATIVE_FAILURES, EARLY_FAILURE_FLAGS, EARLY_FAILURE_PAIRS),
)
_LEADS_THE_PAGE = ("change", "fix_early_failures_first")


def group_pages(tables: Published, selection: Selection, groups: list[tuple[str, str]]) -> Iterator[Page]:
    wanted = pl.DataFrame(groups, schema=dict.fromkeys(GROUP, pl.String), orient="row")
    rows = {table: rows_by_key(tables.scan(table), wanted) for table in _BY_GROUP}
    rows[CLASS_FORECASTS] = rows_by_key(tables.scan(CLASS_FORECASTS).filter(horizon_days=365), wanted)
    failures = among(tables.scan(FAILURE_COSTS), wanted).group_by(GROUP)
    mode_of = pl.when(level="mode").then("member").otherwise(pl.lit(ALL_MODES))
    costs = tables.scan(PARETO).filter(pl.col("level") != "asset", measure="cost")
    costs = costs.select("equipment_class", failure_mode=mode_of, total="value")
    losses = rows_by_key(failures.len("failures").join(costs, on=GROUP, how="left"), wanted)
    cards = rows_by_key(_cards(tables, wanted), wanted)
    classes = wanted.filter(failure_mode=ALL_MODES).select("equipment_class")
    kpis = rows_by_key(tables.scan(KPIS).filter(level="class"), classes)
    ages = rows_by_key(tables.scan(COST_BY_AGE), classes)
    totals = tables.scan(KPIS).filter(level="asset", period="all")
    assets = rows_by_key(totals.select("equipment_class", "member", *ASSET_COLUMNS), classes)
    for group in groups:
        own = {table: of_group(*group) for table, of_group in rows.items()}
        name, mode = group
        advice, fits = first(own[SCHEDULE]), group_life.chosen_fits(own[LIFE_FITS])
        forecast = first(own[CLASS_FORECASTS])
        modes = _modes_section(tables, name) if mode == ALL_MODES else []
        whole_class = [*time_sections(kpis(name)), _assets_section(assets(name))] if mode == ALL_MODES else []
        evidence = list(_evidence(tables, advice, fits, own))
        when = [
            *patterns.rate_section(own[MONTHLY_FAILURES], own[EPISODES], own[SEASONS]),
            *patterns.season_section(own[MONTHLY_FAILURES], own[SEASONS]),
            *patterns.driver_section(own[FAILURE_DRIVERS]),
            *(patterns.age_section(tables, ages(name)) if mode == ALL_MODES else ()),
        ]
        yield Page(
            file_name("group", *group),
            wording.group_name(*group),
            facts=[
                *_saving(tables, advice),
                *_losses(tables, first(losses(*group)), advice),
                *group_life.life_facts(*fits, forecast),
            ],
            sections=[
                *modes,
                *(evidence + when if advice["verdict"] in _LEADS_THE_PAGE else when + evidence),
                *whole_class,
                _cards_section(tables, cards(*group), mode),
            ],
            above=("Schedule", "schedule.html")
            if mode == ALL_MODES
            else (wording.class_name(name), selection.groups.get((name, ALL_MODES))),
            findings=finding_entries(tables, _other_findings(own[FINDINGS], advice)),
            warnings=group_life.life_warnings(*fits, forecast),
            template="group.html",
            extras={"advice": group_advice.advice_box(advice)},
        )


def _other_findings(findings: pl.DataFrame, advice: Row) -> pl.DataFrame:
    """Those that the advice does not already say. An asset's are on its own page."""
    said = ["change", "top_loss", *(["rework"] if advice["verdict"] == "fix_early_failures_first" else [])]
    return findings.filter(~pl.col("kind").is_in(said), pl.col("asset_id").is_null())


def _saving(tables: Published, advice: Row) -> Iterator[Fact]:
    if advice["saving_per_year"]:
        lower, upper = advice["saving_lower"], advice["saving_upper"]
        bounds = "" if lower is None or upper is None else f"{tables.money(lower)} to {tables.money(upper)}"
        yield Fact("Saving a year", tables.money(advice["saving_per_year"]), bounds)


def _losses(tables: Published, losses: Row, advice: Row) -> Iterator[Fact]:
    failures, note = losses["failures"] or 0, f"in {wording.length(tables.years)}"
    if (caught := (advice["failures"] or 0) - failures) > 0:
        note += f", and {caught:,} more caught in time"
    yield Fact("Failures", f"{failures:,}", note)
    if losses["total"]:
        yield cost_fact(tables, losses["total"])


def _evidence(
    tables: Published, advice: Row, fits: tuple[Row, Row], own: dict[Table, pl.DataFrame]
) -> Iterator[Section]:
    early = list(
        group_history.early_failure_section(tables, own[EARLY_FAILURE_FLAGS], own[EARLY_FAILURE_PAIRS])
    )
    is_flagged = "flagged" in own[EARLY_FAILURE_FLAGS]["verdict"]
    yield from early if is_flagged else ()
    yield from group_advice.cost_section(tables, advice, own[COST_CURVES])
    yield from group_life.life_sections(*fits, own[EMPIRICAL_CURVES], own[FITTED_CURVES])
    yield from group_life.beyond_the_fit(
        *(own[each] for each in (SHARED_SHAPES, RUN_INS, REPAIR_EFFECTS, SHAPE_CHANGES))
    )
    yield from group_history.trend_section(first(own[TREND_CHECKS]), own[MEAN_CUMULATIVE_FAILURES])
    yield from () if is_flagged else early
    yield from group_advice.policies_section(tables, own[POLICY_OPTIONS])
    yield from group_advice.inputs_section(own[SCHEDULE_INPUTS])
    yield from group_advice.sensitivity_section(tables, own[SCHEDULE_SENSITIVITY])
    yield from due_section(tables, own[DUE_DATES].lazy(), ASSET)
    yield from group_life.fits_section(own[LIFE_FITS])


def _modes_section(tables: Published, name: str) -> list[Section]:
    modes = tables.read(SCHEDULE).filter(pl.col("failure_mode") != ALL_MODES, equipment_class=name)
    fields = [
        MODE,
        FAILURES,
        Field("verdict", "Verdict", "verdict"),
        Field("next_action", "Next action", "prose"),
    ]
    grid = Grid(modes.sort("cost_rank", nulls_last=True), fields, page_size=8)
    return table_section("modes", "Its failure modes", "The largest losses come first.", grid)


def _assets_section(assets: pl.DataFrame) -> Section:
    ranked = largest_first(assets, "failures")
    grid = Grid(ranked, [Field("member", "Asset", "asset"), *ASSET_FIELDS], page_size=8)
    return Section("assets", "Its assets", "Those that fail most come first.", [grid])


def _cards(tables: Published, wanted: pl.DataFrame) -> pl.LazyFrame:
    """A group's cards are its repairs, the jobs that renewed it, and any others coded to its mode.

    A group may hold all the plant's jobs, so it goes by a number until its latest cards have been chosen.
    """
    pages = wanted.with_row_index("page").lazy()

    def own(table: Table) -> pl.LazyFrame:
        return tables.scan(table).filter(may_be_among(wanted)).join(pages, on=GROUP)

    sources = ((FAILURE_JOBS, "job_id"), (JOBS, "job_id"), (TBF, "start_job_id"), (TBF, "end_job_id"))
    members = (
        pl.concat(own(table).drop_nulls(column).select("page", job_id=column) for table, column in sources)
        .unique()
        .collect()
    )
    dates = tables.scan(JOBS).select("job_id", "occurred_at")
    cards = latest_cards(tables, members.lazy().join(dates, on="job_id"), ["page"])
    lasted = (
        own(TBF)
        .filter("start_known", pl.col("end_job_id").is_in(cards["job_id"].implode()))
        .group_by("page", job_id="end_job_id")
        .agg(pl.col("duration").max(), pl.col("unit").first())
    )
    return (
        cards.lazy()
        .drop("equipment_class")
        .join(lasted, on=["page", "job_id"], how="left", maintain_order="left")
        .join(pages, on="page", maintain_order="left")
    )


def _cards_section(tables: Published, cards: pl.DataFrame, mode: str) -> Section:
    unit = wording.words(first(cards.drop_nulls("unit"))["unit"])
    fields = [
        ASSET,
        *([Field("coded_as", "Mode")] if mode == ALL_MODES else []),
        Field("duration", f"Lasted ({unit})", "number"),
    ]
    sentence = (
        "The jobs behind this page, the latest first, each with its row in the extract. "
        "“Lasted” is the life that the job ended, as in the table tbf."
    )
    return cards_section(tables, cards, sentence, fields)
