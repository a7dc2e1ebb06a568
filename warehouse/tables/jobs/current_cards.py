"""Sorts every source row into jobs, superseded, excluded or quarantined."""

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.bookkeeping import DATA_SPAN, EXTRACTS, GUESSES, OUTCOMES
from bathtub.data_contracts.tables.jobs import CURRENT_CARDS, EXCLUDED, JOB_CARDS, QUARANTINE, SUPERSEDED
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.quarantining import with_broken_rule
from bathtub.warehouse.reading import settle_job_types
from bathtub.warehouse.step import Frame, step
from bathtub.warehouse.tables.jobs.corrections import by_job, corrected, corrected_source_rows, tell_unmatched
from bathtub.warehouse.tables.jobs.dates import (
    TIMES,
    as_known_at,
    last_work_done,
    stated_as_of,
    with_far_off_dates_marked,
)
from bathtub.warehouse.tables.jobs.guesses import recorded_guesses
from bathtub.warehouse.tables.jobs.identity import with_job_ids, with_outcomes

_CONTENT = [
    name for name in JOB_CARDS.schema if name not in ("source_file", "source_row", "record", "job_type")
]


@step(CURRENT_CARDS, QUARANTINE, SUPERSEDED, EXCLUDED, EXTRACTS, GUESSES, DATA_SPAN)
def current_cards(
    source_rows: pl.LazyFrame,
    read_extracts: pl.DataFrame,
    corrections: pl.DataFrame,
    side_quarantine: pl.DataFrame,
    plant: Plant,
    settings: Settings,
    notices: Notices,
) -> tuple[Frame, ...]:
    corrections = by_job(corrections)
    rows = with_job_ids(source_rows.drop("record").with_row_index("line").collect(), settings.time_zone)
    rows = with_broken_rule(corrected_source_rows(rows, corrections, settings.time_zone), JOB_CARDS)
    if not settings.analysis.keep_far_off_dates:
        rows = with_far_off_dates_marked(rows)
    ranks = _ranked_extracts(rows)
    rows = with_outcomes(
        rows.with_columns(pl.col("extract").replace_strict(ranks["checksum"], ranks["extract"]))
    )
    tell_unmatched(rows["job_id"], corrections, notices)

    as_of = stated_as_of(settings, rows.filter(outcome="jobs")["date_only"].all())
    if as_of is not None:
        later = (pl.col("outcome") == "jobs") & (pl.col("occurred_at") > as_of)
        rows = rows.with_columns(
            outcome=pl.when(later).then(pl.lit("excluded")).otherwise("outcome"),
            excluded_by=pl.when(later).then(pl.lit("after_as_of")).otherwise("excluded_by"),
        )
    jobs = rows.filter(outcome="jobs")
    if jobs.is_empty():
        raise InputError(_why_no_jobs(rows))
    _tell(rows, notices)

    types = settle_job_types(jobs, settings)
    for notice in types.notices:
        notices.warn("job_types", notice)
    jobs = corrected(types.cards, corrections, ["job_type"]).with_columns(
        pl.col("date_only", "is_open").fill_null(False)
    )
    span = {
        "first_at": [jobs["occurred_at"].min()],
        "as_of": [as_of or last_work_done(jobs)],
        "time_zone": [settings.time_zone],
        "provisional": [types.provisional],
    }
    quarantined, superseded, excluded = _set_aside(rows, source_rows)
    return (
        jobs if as_of is None else as_known_at(jobs, as_of),
        pl.concat([quarantined, side_quarantine]),
        superseded,
        excluded,
        _reconciled(read_extracts, rows, ranks),
        recorded_guesses(read_extracts, types.guesses, plant),
        pl.DataFrame(span),
    )


def _ranked_extracts(rows: pl.DataFrame) -> pl.DataFrame:
    """Extracts rank by their last believable date, then by checksum; never by the order of loading."""
    believed = pl.col("rule").is_null() & pl.col("excluded_by").is_null()
    last = rows.group_by(checksum="extract").agg(last_job_at=pl.max_horizontal(TIMES).filter(believed).max())
    return last.sort("last_job_at", "checksum").with_row_index("extract")


def _set_aside(
    rows: pl.DataFrame, source_rows: pl.LazyFrame
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The quarantined, superseded and excluded rows, each with its source record."""
    older = pl.col("outcome") == "superseded"
    aside = rows.filter(pl.col("outcome") != "jobs")
    standing = rows.filter(~older, pl.col("job_id").is_in(aside["job_id"].implode()))
    content = pl.struct(_CONTENT).hash()
    aside = aside.with_columns(
        is_repeat=older & content.is_in(standing.select(content).to_series().implode())
    )
    wanted = aside.filter(~pl.col("is_repeat"))["line"]
    records = (
        source_rows.select("record").with_row_index("line").filter(pl.col("line").is_in(wanted.implode()))
    )
    aside = aside.join(records.collect(engine="streaming"), on="line", how="left", maintain_order="left")
    return (
        QUARANTINE.conform(aside.filter(outcome="quarantined").with_columns(source_table=pl.lit("jobs"))),
        aside.filter(older),
        aside.filter(outcome="excluded").with_columns(rule="excluded_by"),
    )


def _reconciled(read_extracts: pl.DataFrame, rows: pl.DataFrame, ranks: pl.DataFrame) -> pl.DataFrame:
    counts = rows.group_by("extract").agg((pl.col("outcome") == name).sum().alias(name) for name in OUTCOMES)
    return read_extracts.join(ranks.join(counts, on="extract"), on="checksum", how="left").with_columns(
        pl.col(OUTCOMES).fill_null(0)
    )


def _first_quarantined(rows: pl.DataFrame) -> str:
    first = rows.filter(outcome="quarantined").select("source_file", "source_row", "message").head(1)
    return "".join(f"{file}, row {row}: {message}." for file, row, message in first.iter_rows())


def _why_no_jobs(rows: pl.DataFrame) -> str:
    rules = rows.filter(outcome="excluded")["excluded_by"].unique().sort()
    excluded = f" Rows are excluded as {some_of(rules)}." if len(rules) else ""
    return f"None of the {rows.height:,} rows read is a usable job.{excluded} {_first_quarantined(rows)}".rstrip()


def _tell(rows: pl.DataFrame, notices: Notices) -> None:
    if quarantined := (rows["outcome"] == "quarantined").sum():
        notices.warn(
            "quarantine",
            f"{quarantined:,} job row(s) are quarantined; mend them in the CMMS or in corrections.csv. "
            f"The first: {_first_quarantined(rows)}",
        )
    older = rows.filter("has_id", pl.col("changed_at").is_null(), outcome="superseded").select(
        "job_id", "extract"
    )
    twice = older.join(
        rows.select("job_id", "extract", "outcome").filter(outcome="jobs"), on=["job_id", "extract"]
    )
    if twice.height:
        notices.warn(
            "versions",
            f"{twice.height:,} row(s) have the id and asset of a later row of the same extract, which alone counts "
            f"({some_of(twice['job_id'].unique().sort())}). If they are different jobs, set job_id under [columns].",
        )
