"""Sorts every source row into jobs, superseded, excluded or quarantined."""

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.bookkeeping import DATA_SPAN, EXTRACTS, GUESSES, OUTCOMES
from bathtub.data_contracts.tables.jobs import CURRENT_CARDS, EXCLUDED, JOB_CARDS, QUARANTINE, SUPERSEDED
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.quarantining import broken_rules
from bathtub.warehouse.reading import settle_job_types
from bathtub.warehouse.spellings import in_one_spelling, tell_lookalikes
from bathtub.warehouse.step import Frame, step
from bathtub.warehouse.tables.jobs.corrections import by_job, corrected, corrected_source_rows, tell_unmatched
from bathtub.warehouse.tables.jobs.dates import (
    TIMES,
    as_known_at,
    last_work_done,
    stated_as_of,
    with_far_off_dates_marked,
)
from bathtub.warehouse.tables.jobs.extract_order import (
    ranked_extracts,
    tell_doubtful_versions,
    with_changes_dated,
)
from bathtub.warehouse.tables.jobs.guesses import recorded_guesses
from bathtub.warehouse.tables.jobs.identity import beside, with_job_ids, with_outcomes

_CONTENT = [
    name
    for name in JOB_CARDS.schema
    if name not in ("source_file", "source_row", "record", "job_type", "site")
]
_DECIDING = (
    *("line", "extract", "job_id", "has_id", "asset_id", "source_row"),
    *(*TIMES, "changed_at", "date_only", "is_open", "excluded_by"),
)
"""All that a row's outcome depends on. The other columns are only ever streamed."""
_TYPE_EVIDENCE = ("source_file", "source_job_type", "asset_id", "occurred_at", "description")


@step(CURRENT_CARDS, QUARANTINE, SUPERSEDED, EXCLUDED, EXTRACTS, GUESSES, DATA_SPAN)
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
    corrections = by_job(corrections)
    cards = with_job_ids(source_rows.with_row_index("line"), settings.time_zone)
    cards = corrected_source_rows(cards, corrections, settings.time_zone)
    cards = in_one_spelling(cards, notices, listed_assets=register["asset_id"])
    rows = cards.select(_DECIDING).collect().hstack(broken_rules(cards, JOB_CARDS))
    if not settings.analysis.keep_far_off_dates:
        rows = with_far_off_dates_marked(rows)
    ranks = ranked_extracts(rows, read_extracts)
    rows = rows.with_columns(pl.col("extract").replace_strict(ranks["checksum"], ranks["extract"]))
    rows = with_outcomes(with_changes_dated(rows, ranks))
    tell_unmatched(rows, corrections, notices)

    as_of = stated_as_of(settings, rows["date_only"].filter(rows["outcome"] == "jobs").all())
    if as_of is not None:
        later = (pl.col("outcome") == "jobs") & (pl.col("occurred_at") > as_of)
        rows = rows.with_columns(
            outcome=pl.when(later).then(pl.lit("excluded")).otherwise("outcome"),
            excluded_by=pl.when(later).then(pl.lit("after_as_of")).otherwise("excluded_by"),
        )
    aside = _set_aside(cards, rows)
    counted = rows.select("job_id", counts=pl.col("outcome") == "jobs")
    if not counted["counts"].any():
        raise InputError(_why_no_jobs(aside, read_extracts))
    _tell(rows, aside, notices)
    differing = aside.filter(outcome="superseded", is_repeat=False)["line"]
    tell_doubtful_versions(cards, rows, differing, ranks, notices)
    extracts = _reconciled(read_extracts, rows, ranks)
    del rows

    jobs = beside(cards, counted).filter("counts")
    types = settle_job_types(jobs.select(_TYPE_EVIDENCE).collect(), settings)
    for notice in types.notices:
        notices.warn("job_types", notice)
    jobs = corrected(beside(jobs, types.cards.select("job_type")), corrections, ["job_type"]).with_columns(
        pl.col("date_only", "is_open").fill_null(False)
    )
    span = {
        "first_at": [jobs.select(pl.min("occurred_at")).collect().item()],
        "as_of": [as_of or last_work_done(jobs)],
        "time_zone": [settings.time_zone],
        "provisional": [types.provisional],
    }
    quarantined = QUARANTINE.conform(
        aside.filter(outcome="quarantined").with_columns(source_table=pl.lit("jobs"))
    )
    return (
        jobs if as_of is None else as_known_at(jobs, as_of),
        pl.concat([quarantined, side_quarantine]),
        aside.filter(outcome="superseded"),
        aside.filter(outcome="excluded").with_columns(rule="excluded_by"),
        extracts,
        recorded_guesses(read_extracts, types.guesses, plant),
        pl.DataFrame(span),
    )


def _set_aside(cards: pl.LazyFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The quarantined, superseded and excluded rows, each with its source record unless it is a mere repeat."""
    older = pl.col("outcome") == "superseded"
    rows = rows.select("line", "job_id", "outcome", "rule", "message", "excluded_by")
    is_repeat = pl.lit(False)
    if rows.select(older.any()).item():
        content = (
            beside(cards, rows.select("job_id")).select(pl.struct(_CONTENT).hash()).collect().to_series()
        )
        is_repeat = older & pl.lit(content).is_in(pl.lit(content).filter(~older).implode())
    rows = rows.with_columns(is_repeat=is_repeat)
    return (
        beside(cards.select("source_file", "source_row", "record"), rows)
        .filter(pl.col("outcome") != "jobs")
        # Joining nothing to the text copies it. A mere filter would keep every row's record in memory.
        .with_columns(record=pl.when(~pl.col("is_repeat")).then(pl.col("record") + ""))
        .collect(engine="streaming")
    )


def _reconciled(read_extracts: pl.DataFrame, rows: pl.DataFrame, ranks: pl.DataFrame) -> pl.DataFrame:
    counts = rows.group_by("extract").agg((pl.col("outcome") == name).sum().alias(name) for name in OUTCOMES)
    return read_extracts.join(
        ranks.drop("name", "rows_read").join(counts, on="extract"), on="checksum", how="left"
    ).with_columns(pl.col(OUTCOMES).fill_null(0))


def _first_quarantined(rows: pl.DataFrame) -> str:
    first = rows.filter(outcome="quarantined").select("source_file", "source_row", "message").head(1)
    return "".join(f"{file}, row {row}: {message}." for file, row, message in first.iter_rows())


def _why_no_jobs(rows: pl.DataFrame, read_extracts: pl.DataFrame) -> str:
    if rows.is_empty():
        return (
            f"There is no row below the headers of {some_of(read_extracts['name'])}. Export the jobs again."
        )
    rules = rows.filter(outcome="excluded")["excluded_by"].unique().sort()
    excluded = f" Rows are excluded as {some_of(rules)}." if len(rules) else ""
    excluded += " Check analysis.as_of in plant.toml." if "after_as_of" in rules else ""
    return f"None of the {rows.height:,} rows read is a usable job.{excluded} {_first_quarantined(rows)}".rstrip()


def _tell(rows: pl.DataFrame, aside: pl.DataFrame, notices: Notices) -> None:
    if quarantined := (aside["outcome"] == "quarantined").sum():
        notices.warn(
            "quarantine",
            f"{quarantined:,} job row(s) are quarantined; mend them in the CMMS or in corrections.csv. "
            f"The first: {_first_quarantined(aside)}",
        )
    tell_lookalikes(rows["asset_id"], "assets", notices)
    if rows["extract"].n_unique() > 1:
        _tell_edited_cards(rows, notices)
        if (rows["job_id"].str.starts_with("0") & rows["has_id"]).any():
            tell_lookalikes(rows["job_id"], "jobs", notices)
    further = rows.select("job_id", "asset_id").filter(pl.col("job_id").str.contains("@", literal=True))
    notices.info_of(
        "versions",
        further.filter(pl.col("job_id").str.ends_with("@" + pl.col("asset_id")))["job_id"],
        "{count} job(s) are further assets of one order: {some}. Each has the cost on its own row, so if the "
        "export repeats the order's total, clear it in corrections.csv.",
    )
    version = ["job_id", "extract", "changed_at"]
    older = rows.filter("has_id", outcome="superseded").select(version)
    twice = older.join(rows.select(*version, "outcome").filter(outcome="jobs"), on=version, nulls_equal=True)
    if twice.height:
        notices.warn(
            "versions",
            f"{twice.height:,} row(s) have the id and asset of a later row of the same extract, which alone counts "
            f"({some_of(twice['job_id'].unique().sort())}). If they are different jobs, set job_id under [columns].",
        )


def _tell_edited_cards(rows: pl.DataFrame, notices: Notices) -> None:
    """A card with no id counts from two extracts if it was edited between them, or if the other gives its id."""
    if rows["has_id"].all():
        return
    jobs = rows.select("job_id", "has_id", "extract", "asset_id", "occurred_at", "outcome").filter(
        outcome="jobs"
    )
    extract = pl.col("extract")
    best = pl.coalesce(
        pl.when("has_id").then(extract).max().over("asset_id", "occurred_at"),
        extract.max().over("asset_id", "occurred_at"),
    )
    if len(older := jobs.filter(~pl.col("has_id") & (extract != best))["job_id"].sort()):
        notices.warn(
            "versions",
            f"{len(older):,} job(s) with no id have the asset and time of a job in another extract, and both count: "
            f"{some_of(older)}. If they were only edited, exclude them in corrections.csv, or export the order number.",
        )
