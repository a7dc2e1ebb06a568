"""Sorts every source row into jobs, superseded, excluded or quarantined."""

import polars as pl

from bathtub.analytics.history.spans import local_midnight
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import READING
from bathtub.data_contracts.tables.bookkeeping import (
    COVERAGE_GAPS,
    DATA_SPAN,
    EXTRACT_ROWS,
    EXTRACTS,
    OUTCOMES,
)
from bathtub.data_contracts.tables.jobs import CURRENT_CARDS, EXCLUDED, QUARANTINE, SUPERSEDED
from bathtub.warehouse.ingest.job_versions.corrections import (
    by_job,
    corrected,
    corrected_source_rows,
    tell_unmatched,
)
from bathtub.warehouse.ingest.job_versions.dates import (
    TIMES,
    as_known_at,
    far_off_dates,
    last_work_done,
    stated_as_of,
)
from bathtub.warehouse.ingest.job_versions.numbers import with_job_ids
from bathtub.warehouse.ingest.job_versions.reconciliation import OUTCOME, reconcile, with_known_values
from bathtub.warehouse.ingest.job_versions.set_aside import set_aside
from bathtub.warehouse.ingest.memory_budget import MemoryBudget, beside, may_repeat
from bathtub.warehouse.ingest.quarantine import bad_rows
from bathtub.warehouse.ingest.readings import Reader
from bathtub.warehouse.ingest.spellings import in_one_spelling, tell_lookalikes
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.step import Frame, step


@step(
    CURRENT_CARDS,
    QUARANTINE,
    SUPERSEDED,
    EXCLUDED,
    EXTRACTS,
    COVERAGE_GAPS,
    DATA_SPAN,
    reads=(*READING, "analysis.as_of", "analysis.keep_far_off_dates"),
)
def current_cards(
    source_rows: pl.LazyFrame,
    read_extracts: pl.DataFrame,
    corrections: pl.DataFrame,
    register: pl.DataFrame,
    side_quarantine: pl.DataFrame,
    plant: Plant,
    settings: Settings,
    notices: Notices,
) -> tuple[Frame, ...]:
    budget = MemoryBudget(settings.operations.memory_limit_gb, plant.spill)
    corrections = by_job(corrections)
    in_use = (
        read_extracts.filter(status="read").sort("arrival", maintain_order=True).with_row_index("extract")
    )
    number = pl.col("extract").cast(pl.Enum(in_use["checksum"])).to_physical().cast(pl.UInt32)
    cards = with_job_ids(source_rows.with_row_index("line").with_columns(number), settings.time_zone, budget)
    cards = corrected_source_rows(cards, corrections, settings.time_zone)
    cards = in_one_spelling(cards, notices, listed_assets=register["asset_id"])
    broken = bad_rows(
        cards, int(in_use["rows_read"].sum()), EXTRACT_ROWS, plant.validation(EXTRACT_ROWS.name)
    )
    dates = cards.select(
        "line", "job_id", *TIMES, "date_only", pl.col("excluded_by").cast(pl.Categorical)
    ).collect()
    dates = _marked(dates.with_columns(may_repeat=may_repeat(dates["job_id"])), broken)
    if not settings.analysis.keep_far_off_dates:
        broken = pl.concat([broken, far_off_dates(dates, budget)])
    dates = _marked(dates, broken).select("is_broken", "may_repeat", "occurred_at", "date_only")
    found = reconcile(cards, dates.select("is_broken", "may_repeat"), in_use, budget, notices)

    rows, is_job = found.rows, pl.col("outcome") == "jobs"
    as_of = stated_as_of(settings, dates["date_only"].filter(rows["outcome"] == "jobs").all())
    if as_of is not None:
        later = is_job & (dates["occurred_at"] > as_of)
        rows = rows.with_columns(
            outcome=pl.when(later).then(pl.lit("excluded", OUTCOME)).otherwise("outcome"),
            excluded_by=pl.when(later).then(pl.lit("after_as_of")).otherwise("excluded_by"),
        )
    aside = budget.stacked(set_aside(cards, rows, broken, in_use, Reader(plant, settings)))
    counted = rows.select("job_id", counts=is_job)
    if not counted["counts"].any():
        raise InputError(_why_no_jobs(rows, aside, read_extracts))
    named = beside(cards.select("asset_id", "has_id", "cost"), rows).collect()
    tell_unmatched(named, corrections, notices)
    _tell(named, aside, notices)
    counts = rows.group_by("extract").agg((pl.col("outcome") == name).sum().alias(name) for name in OUTCOMES)
    counts = (
        in_use.select("extract", "checksum").join(counts, on="extract").join(found.last_dates, on="extract")
    )
    del rows, named

    jobs = with_known_values(beside(cards, counted).filter("counts"), cards, found.older, in_use)
    jobs = corrected(jobs, corrections, ["job_type"]).with_columns(
        pl.col("date_only", "is_open").fill_null(False)
    )
    span = {
        "first_at": [dates["occurred_at"].filter(counted["counts"]).min()],
        "as_of": [as_of or last_work_done(jobs)],
        "time_zone": [settings.time_zone],
    }
    quarantined = QUARANTINE.conform_lazily(
        aside.filter(outcome="quarantined").with_columns(source_table=pl.lit("jobs"))
    )
    return (
        jobs if as_of is None else as_known_at(jobs, as_of),
        pl.concat([quarantined, side_quarantine.lazy()]),
        aside.filter(outcome="superseded"),
        aside.filter(outcome="excluded").with_columns(rule="excluded_by"),
        read_extracts.join(counts, on="checksum", how="left").with_columns(pl.col(OUTCOMES).fill_null(0)),
        _gaps(found.gaps, settings.time_zone, notices),
        pl.DataFrame(span),
    )


def _marked(rows: pl.DataFrame, broken: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        is_broken=pl.repeat(False, rows.height, eager=True).scatter(broken["line"], True)
    )


def _gaps(gaps: pl.DataFrame, time_zone: str, notices: Notices) -> pl.DataFrame:
    """Each ends at midnight, since a class with only dates has the next day's jobs then."""
    gaps = gaps.with_columns(ends_at=local_midnight(pl.col("ends_at"), time_zone))
    days = (pl.col(name).dt.convert_time_zone(time_zone).dt.date() for name in gaps.columns)
    notices.warn_of(
        "coverage",
        gaps.select(pl.format("{} to {}", *days)).to_series(),
        "No export covers {some}. That time does not count as service. If you can, export its jobs too.",
    )
    return gaps


def _first_quarantined(aside: pl.LazyFrame) -> str:
    first = aside.filter(outcome="quarantined").select("source_file", "source_row", "message").head(1)
    return "".join(f"{file}, row {row}: {message}." for file, row, message in first.collect().iter_rows())


def _why_no_jobs(rows: pl.DataFrame, aside: pl.LazyFrame, read_extracts: pl.DataFrame) -> str:
    if rows.is_empty():
        return (
            f"There is no row below the headers of {some_of(read_extracts['name'])}. Export the jobs again."
        )
    rules = rows.filter(outcome="excluded")["excluded_by"].unique().cast(pl.String).sort()
    excluded = f" Rows are excluded as {some_of(rules)}." if len(rules) else ""
    excluded += " Check analysis.as_of in plant.toml." if "after_as_of" in rules else ""
    return f"None of the {rows.height:,} rows read is a usable job.{excluded} {_first_quarantined(aside)}".rstrip()


def _tell(rows: pl.DataFrame, aside: pl.LazyFrame, notices: Notices) -> None:
    if quarantined := (rows["outcome"] == "quarantined").sum():
        notices.warn(
            "quarantine",
            f"{quarantined:,} job row(s) are quarantined; mend them in the CMMS or in corrections.csv. "
            f"The first: {_first_quarantined(aside)}",
        )
    tell_lookalikes(rows["asset_id"], "assets", notices)
    if rows["extract"].n_unique() > 1 and (rows["job_id"].str.starts_with("0") & rows["has_id"]).any():
        tell_lookalikes(rows["job_id"], "jobs", notices)
    further = rows.select("job_id", "asset_id").filter(pl.col("job_id").str.contains("@", literal=True))
    notices.info_of(
        "versions",
        further.filter(pl.col("job_id").str.ends_with("@" + pl.col("asset_id")))["job_id"],
        "{count} job(s) are further assets of one order: {some}. Each has the cost on its own row, so if the "
        "export repeats the order's total, clear it in corrections.csv.",
    )
    repeats = rows.filter(~pl.col("has_id"), ~pl.col("job_id").str.ends_with("-1"), outcome="jobs")
    worth = f", with a cost of {repeats['cost'].sum():,.0f}" if repeats["cost"].count() else ""
    notices.warn_of(
        "repeats",
        repeats["job_id"],
        f"{{count}} row(s) repeat an earlier row exactly{worth}: {{some}}. With no order number to tell, each "
        "counts as a job. If the export doubled them, export the number too, or exclude them in corrections.csv.",
    )
