"""Sorts every source row into jobs, superseded, excluded or quarantined."""

from functools import partial

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import READING
from bathtub.data_contracts.tables.bookkeeping import DATA_SPAN, EXTRACT_ROWS, EXTRACTS, GUESSES, OUTCOMES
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
from bathtub.warehouse.ingest.job_versions.extract_order import (
    ranked_extracts,
    tell_doubtful_versions,
    with_changes_dated,
)
from bathtub.warehouse.ingest.job_versions.guesses import recorded_guesses
from bathtub.warehouse.ingest.job_versions.identity import OUTCOME, repeated_jobs, with_job_ids, with_outcomes
from bathtub.warehouse.ingest.job_versions.set_aside import is_repeat, set_aside
from bathtub.warehouse.ingest.memory_budget import MemoryBudget, beside, may_repeat
from bathtub.warehouse.ingest.quarantine import bad_rows
from bathtub.warehouse.ingest.reading import settle_job_types
from bathtub.warehouse.ingest.source_rows import source_records
from bathtub.warehouse.ingest.spellings import in_one_spelling, tell_lookalikes
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.stored_files import VerifiedFiles
from bathtub.warehouse.step import Frame, step

_DECIDING = ("line", "checksum", "job_id", "has_id", "asset_id", *TIMES, "changed_at", "date_only", "is_open")
"""With `excluded_by`, all that a row's outcome depends on. The other columns are only ever streamed."""


@step(
    CURRENT_CARDS,
    QUARANTINE,
    SUPERSEDED,
    EXCLUDED,
    EXTRACTS,
    GUESSES,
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
    checksum = pl.col("extract").cast(pl.Enum(read_extracts["checksum"]))
    cards = source_rows.with_row_index("line").with_columns(checksum=checksum)
    cards = with_job_ids(cards, settings.time_zone, budget)
    cards = corrected_source_rows(cards, corrections, settings.time_zone)
    cards = in_one_spelling(cards, notices, listed_assets=register["asset_id"])
    broken = bad_rows(
        cards, int(read_extracts["rows_read"].sum()), EXTRACT_ROWS, plant.validation(EXTRACT_ROWS.name)
    )
    rows = cards.select(*_DECIDING, pl.col("excluded_by").cast(pl.Categorical)).collect()
    rows = _marked(rows.with_columns(may_repeat=may_repeat(rows["job_id"])), broken)
    if not settings.analysis.keep_far_off_dates:
        broken = pl.concat([broken, far_off_dates(rows, budget)])
        rows = _marked(rows, broken)
    ranks = ranked_extracts(rows, read_extracts)
    rank_of = dict(ranks.select("checksum", "extract").iter_rows())
    extract = pl.Series([rank_of.get(each) for each in read_extracts["checksum"]], dtype=pl.UInt32)
    rows = rows.drop("checksum", "started_at", "restarted_at").with_columns(
        extract=extract.gather(rows["checksum"].to_physical())
    )
    rows = with_outcomes(with_changes_dated(rows, ranks, budget), budget)
    tell_unmatched(rows, corrections, notices)

    as_of = stated_as_of(settings, rows["date_only"].filter(rows["outcome"] == "jobs").all())
    if as_of is not None:
        later = (pl.col("outcome") == "jobs") & (pl.col("occurred_at") > as_of)
        rows = rows.with_columns(
            outcome=pl.when(later).then(pl.lit("excluded", OUTCOME)).otherwise("outcome"),
            excluded_by=pl.when(later).then(pl.lit("after_as_of", pl.Categorical)).otherwise("excluded_by"),
        )
    rows = rows.with_columns(is_repeat=is_repeat(cards, rows))
    records_of = partial(source_records, plant, VerifiedFiles(plant), settings)
    aside = budget.stacked(set_aside(cards, rows, broken, ranks, records_of))
    counted = rows.select("job_id", counts=pl.col("outcome") == "jobs")
    if not counted["counts"].any():
        raise InputError(_why_no_jobs(rows, aside, read_extracts))
    _tell(rows, aside, budget, notices)
    tell_doubtful_versions(cards, rows, ranks, budget, notices)
    extracts = _reconciled(read_extracts, rows, ranks)
    first_at = rows["occurred_at"].filter(counted["counts"]).min()
    del rows

    jobs = beside(cards, counted).filter("counts")
    types = settle_job_types(jobs, settings, budget)
    for notice in types.notices:
        notices.warn("job_types", notice)
    jobs = beside(jobs, types.job_type.to_frame()).cast({"job_type": pl.String})
    jobs = corrected(jobs, corrections, ["job_type"]).with_columns(
        pl.col("date_only", "is_open").fill_null(False)
    )
    span = {
        "first_at": [first_at],
        "as_of": [as_of or last_work_done(jobs)],
        "time_zone": [settings.time_zone],
        "provisional": [types.provisional],
    }
    quarantined = QUARANTINE.conform_lazily(
        aside.filter(outcome="quarantined").with_columns(source_table=pl.lit("jobs"))
    )
    return (
        jobs if as_of is None else as_known_at(jobs, as_of),
        pl.concat([quarantined, side_quarantine.lazy()]),
        aside.filter(outcome="superseded"),
        aside.filter(outcome="excluded").with_columns(rule="excluded_by"),
        extracts,
        recorded_guesses(read_extracts, types.guesses, plant),
        pl.DataFrame(span),
    )


def _marked(rows: pl.DataFrame, broken: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        is_broken=pl.repeat(False, rows.height, eager=True).scatter(broken["line"], True)
    )


def _reconciled(read_extracts: pl.DataFrame, rows: pl.DataFrame, ranks: pl.DataFrame) -> pl.DataFrame:
    counts = rows.group_by("extract").agg((pl.col("outcome") == name).sum().alias(name) for name in OUTCOMES)
    return read_extracts.join(
        ranks.select("checksum", "extract", "last_job_at").join(counts, on="extract"),
        on="checksum",
        how="left",
    ).with_columns(pl.col(OUTCOMES).fill_null(0))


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


def _tell(rows: pl.DataFrame, aside: pl.LazyFrame, budget: MemoryBudget, notices: Notices) -> None:
    if quarantined := (rows["outcome"] == "quarantined").sum():
        notices.warn(
            "quarantine",
            f"{quarantined:,} job row(s) are quarantined; mend them in the CMMS or in corrections.csv. "
            f"The first: {_first_quarantined(aside)}",
        )
    tell_lookalikes(rows["asset_id"], "assets", notices)
    if rows["extract"].n_unique() > 1:
        _tell_edited_cards(rows, budget, notices)
        if (rows["job_id"].str.starts_with("0") & rows["has_id"]).any():
            tell_lookalikes(rows["job_id"], "jobs", notices)
    further = rows.select("job_id", "asset_id").filter(pl.col("job_id").str.contains("@", literal=True))
    notices.info_of(
        "versions",
        further.filter(pl.col("job_id").str.ends_with("@" + pl.col("asset_id")))["job_id"],
        "{count} job(s) are further assets of one order: {some}. Each has the cost on its own row, so if the "
        "export repeats the order's total, clear it in corrections.csv.",
    )
    _tell_ids_used_twice(rows, budget, notices)


def _tell_ids_used_twice(rows: pl.DataFrame, budget: MemoryBudget, notices: Notices) -> None:
    version = ["job_id", "extract", "changed_at"]
    twice = pl.concat(
        each.filter("has_id", outcome="superseded").join(
            each.filter(outcome="jobs"), on=version, nulls_equal=True
        )
        for each in repeated_jobs(rows, budget, "extract", "changed_at", "has_id", "outcome")
    )
    if twice.height:
        notices.warn(
            "versions",
            f"{twice.height:,} row(s) have the id and asset of a later row of the same extract, which alone counts "
            f"({some_of(twice['job_id'].unique().sort())}). If they are different jobs, set job_id under [columns].",
        )


def _tell_edited_cards(rows: pl.DataFrame, budget: MemoryBudget, notices: Notices) -> None:
    """A card with no id counts from two extracts if it was edited between them, or if the other gives its id."""
    if rows["has_id"].all():
        return
    jobs = rows.lazy().filter(outcome="jobs").select("job_id", "has_id", "extract", "asset_id", "occurred_at")
    extract = pl.col("extract")
    best = pl.coalesce(
        pl.when("has_id").then(extract).max().over("asset_id", "occurred_at"),
        extract.max().over("asset_id", "occurred_at"),
    )
    shares = budget.shares(jobs, rows.height, by="occurred_at")
    older = pl.concat(each.filter(~pl.col("has_id") & (extract != best))["job_id"] for each in shares).sort()
    if len(older):
        notices.warn(
            "versions",
            f"{len(older):,} job(s) with no id have the asset and time of a job in another extract, and both count: "
            f"{some_of(older)}. If they were only edited, exclude them in corrections.csv, or export the order number.",
        )
