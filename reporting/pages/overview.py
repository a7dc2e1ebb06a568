"""The first page: what to do, what has changed, and how far to trust it. It loads no charting library."""

from collections.abc import Iterator

import polars as pl

from bathtub.data_contracts.tables.bookkeeping import EXTRACTS, FINDINGS, NOTICES, RUNS
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, UNKNOWN_MODE
from bathtub.data_contracts.tables.costs import PARETO
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.data_contracts.tables.schedule import ADVICE_HISTORY, SCHEDULE
from bathtub.reporting import wording
from bathtub.reporting.blocks import Fact, Field, Grid, Page, Row, Section, table_section
from bathtub.reporting.columns import ASSET, CLASS, MODE
from bathtub.reporting.frames import first, largest_first
from bathtub.reporting.pages.findings import finding_entries
from bathtub.reporting.pages.hours import availability_fact
from bathtub.reporting.pages.losses import cost_fact
from bathtub.reporting.pages.outlook import trust_in_forecasts
from bathtub.reporting.pages.quality import row_counts
from bathtub.reporting.published import Published
from bathtub.reporting.selection import Selection, leading_findings
from bathtub.reporting.workbook import WORKBOOK

_MOST_LISTED = 500
_MOST_NEWS = 5
_News = tuple[str, str | None, str]
"""A subject, the file of its page, and what is new."""


def overview_page(tables: Published, selection: Selection) -> Page:
    findings = tables.read(FINDINGS)
    totals = tables.scan(KPIS).filter(pl.col("level") != "asset", period="all").collect()
    plant = first(totals.filter(level="plant"))
    priced, unpriced, losses = leading_findings(findings)
    shown = pl.concat([priced, unpriced, losses])
    other = "other " if shown.height > losses.height else ""
    lists = [
        (anchor, title, finding_entries(tables, rows, selection))
        for anchor, title, rows in (
            ("findings", "What to do, by what it can gain", priced),
            ("unpriced", "What to do, with no price on it", unpriced),
            ("losses", f"The largest {other}losses to come", losses),
        )
        if rows.height
    ]
    return Page(
        "index.html",
        "What to do next",
        facts=_facts(tables, plant),
        sections=_further_findings(
            tables, findings.join(shown, on="rank", how="anti", maintain_order="left")
        ),
        template="overview.html",
        extras={
            "lists": lists,
            "names_weibull": shown["detail"].str.contains("Weibull").any(),
            "trust": _trust(tables, plant),
            "news": [
                *_new_data(tables),
                *_changed_advice(tables, selection),
                *_rising_classes(totals, selection),
            ],
            "workbook": WORKBOOK,
        },
    )


def _facts(tables: Published, plant: Row) -> list[Fact]:
    changes = tables.read(SCHEDULE).filter(pl.col("decision").ne_missing("rejected"), verdict="change")
    cards = tables.scan(JOBS).select(pl.col("job_type").is_in(FAILURE_TYPES).sum()).collect().item()
    from_cards = f", from {wording.count(cards, 'repair card')}" if cards != (plant["failures"] or 0) else ""
    costs = tables.scan(PARETO).filter(level="class", measure="cost").collect()["value"]
    findings = tables.read(FINDINGS)
    facts = [
        _changes_fact(tables, changes),
        *(
            Fact(label, f"{found.height:,}", _worth(tables, verb, found["money_per_year"]))
            for kind, label, verb in (
                ("rework", "Rework to stop", "saving"),
                ("bad_actor", "Bad actors", "losing"),
            )
            if (found := findings.filter(kind=kind)).height
        ),
        Fact("Failures", f"{plant['failures'] or 0:,}", f"in {wording.length(tables.years)}{from_cards}"),
    ]
    if "cost" in tables.measures:
        facts.append(cost_fact(tables, float(costs.sum())))
    if (availability := availability_fact(plant)).value != wording.NOT_KNOWN:
        facts.append(availability)
    if tables.span["as_of"]:
        facts.append(
            Fact("Data to", wording.day(tables.span["as_of"]), f"from {wording.day(tables.span['first_at'])}")
        )
    return facts


def _changes_fact(tables: Published, changes: pl.DataFrame) -> Fact:
    """A change that is made for safety saves nothing, and so stands far down the page."""
    notes = [_worth(tables, "saving", changes["saving_per_year"])]
    if unpriced := changes["saving_per_year"].null_count():
        notes.append(f"{unpriced:,} {'is' if unpriced == 1 else 'are'} for risk or uptime")
    return Fact("Changes advised", f"{changes.height:,}", "; ".join(filter(None, notes)))


def _worth(tables: Published, verb: str, amounts: pl.Series) -> str:
    total = float(amounts.sum())
    return f"{verb} {tables.money(total)} a year" if total > 0 else ""


def _further_findings(tables: Published, rest: pl.DataFrame) -> list[Section]:
    fields = [
        Field("rank", "Rank", "count"),
        Field("kind", "Kind", "verdict"),
        CLASS,
        MODE,
        ASSET,
        Field("headline", "Finding", "prose"),
        Field("next_action", "Next action", "prose"),
        Field("worth_per_year", "Worth a year", "estimate"),
        Field("measure", "In", "code"),
    ]
    grid = Grid(rest.head(_MOST_LISTED), fields, rest.height, page_size=8)
    return table_section("more", "Further findings", "", grid)


def _trust(tables: Published, plant: Row) -> Iterator[tuple[bool, str]]:
    """A few checks on the data, each with whether it is in order."""
    counts = row_counts(tables)
    others = [f"{counts[fate]:,} {fate}" for fate in ("superseded", "excluded") if counts[fate]]
    rest = f" ({', '.join(others)})" if others else ""
    used = f"{counts['jobs']:,} of {wording.count(counts['rows_read'], 'row')} count as jobs{rest}"
    broken = counts["quarantined"]
    yield broken <= 0.01 * counts["rows_read"], f"{used}; {broken or 'none'} broke a rule."
    if unread := tables.read(EXTRACTS).filter(status="unreadable").height:
        yield False, f"{wording.count(unread, 'file')} could not be read."
    modes = tables.scan(PARETO).filter(level="mode", measure="failures").collect()
    if total := modes["value"].sum():
        named = float(modes.filter(pl.col("member") != UNKNOWN_MODE)["value"].sum()) / float(total)
        yield named >= 0.8, f"{wording.percent(named)} of failures have a mode."
    if plant["failures"]:
        if timed := 1 - (plant["untimed_failures"] or 0) / plant["failures"]:
            yield timed >= 0.95, f"{wording.percent(timed)} of failures have a downtime."
        else:
            yield False, "Downtime is not recorded, so the costs leave out lost output."
    is_mode, is_told = pl.col("failure_mode") != ALL_MODES, pl.col("verdict") != "cannot_tell"
    stands_for_class = is_told & ~(is_mode & is_told).any().over("equipment_class")
    schedule = tables.read(SCHEDULE).filter(is_mode | stands_for_class)
    if schedule.height:
        told, groups = schedule.filter(is_told).height, wording.count(schedule.height, "failure mode")
        yield 2 * told >= schedule.height, f"The data are enough for advice on {told:,} of {groups}."
    yield trust_in_forecasts(tables)
    if warnings := tables.read(NOTICES).filter(severity="warning").height:
        yield False, f"{wording.count(warnings, 'warning')} may bear on the findings."
    else:
        yield True, "The run gave no warnings."


def _new_data(tables: Published) -> list[_News]:
    """Against the last run that had other inputs."""
    runs = tables.read(RUNS).sort("finished_at", descending=True)
    now = first(runs)
    before = first(runs.filter(pl.col("fingerprint").ne_missing(now["fingerprint"])))
    if before["rows_jobs"] is None:
        return []
    gained = now["rows_jobs"] - before["rows_jobs"]
    jobs = wording.count(abs(gained), "more job" if gained > 0 else "fewer job") if gained else "As many jobs"
    than = "than" if gained else "as"
    return [("", None, f"{jobs} {than} in the run with data to {wording.day(before['data_as_of'])}.")]


def _changed_advice(tables: Published, selection: Selection) -> Iterator[_News]:
    changed = largest_first(tables.read(ADVICE_HISTORY).filter("is_new"), "saving_per_year")
    for row in changed.head(_MOST_NEWS).iter_rows(named=True):
        group = (row["equipment_class"], row["failure_mode"])
        yield wording.group_name(*group), selection.groups.get(group), _now_and_before(row)
    if changed.height > _MOST_NEWS:
        yield f"{changed.height - _MOST_NEWS:,} more", "schedule.html#history", ""
    elif changed.is_empty() and tables.read(RUNS)["fingerprint"].n_unique() <= 1:
        yield "", None, "This is the first advice, so there is none to compare."
    elif changed.is_empty():
        yield "", None, "No advice has changed."


def _now_and_before(row: Row) -> str:
    now = wording.advice(row["verdict"], row["policy"], row["interval_length"], row["unit"])
    before = wording.advice(
        row["previous_verdict"], row["previous_policy"], row["previous_interval"], row["unit"]
    )
    return f"Now: {wording.in_a_sentence(now)}. Before: {wording.in_a_sentence(before)}."


def _rising_classes(totals: pl.DataFrame, selection: Selection) -> Iterator[_News]:
    rising = largest_first(totals.filter(level="class", recent_failure_rate="higher"), "failures")
    for name in rising["member"].head(3):
        file = selection.groups.get((name, ALL_MODES))
        yield wording.class_name(name), file, "Lately it fails more often than chance explains."
