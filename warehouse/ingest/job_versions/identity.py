"""Which rows are the same job, and which of them counts."""

from collections.abc import Iterator

import duckdb
import polars as pl

from bathtub.data_contracts.tables.bookkeeping import OUTCOMES
from bathtub.warehouse.ingest.memory_budget import MemoryBudget, beside

# These fields and their order define the ids of jobs without one. Users' corrections name those ids.
_HASHED_TEXT = (
    "asset_id",
    "source_job_type",
    "description",
    "failure_mode",
    "component",
    "position",
    "task_id",
)
_HASHED_TIMES = ("occurred_at", "started_at", "finished_at", "restarted_at")
OUTCOME = pl.Enum(OUTCOMES)


def with_job_ids(rows: pl.LazyFrame, time_zone: str, budget: MemoryBudget) -> pl.LazyFrame:
    """Gives a row with no id the hash of its fields and its occurrence number within its extract.

    So a row counts as often as in the extract that holds it most. Values are hashed as read, not as written,
    so the same job saved as CSV and as a workbook has one id.
    """
    rows = rows.with_columns(has_id=pl.col("job_id").is_not_null())
    count = rows.select(pl.col("job_id").null_count()).collect().item()
    if not count:
        return rows
    fields = [
        *(pl.col(name) for name in _HASHED_TEXT),
        *(
            pl.col(name).dt.convert_time_zone(time_zone).dt.replace_time_zone(None).dt.epoch("s")
            for name in _HASHED_TIMES
        ),
        (pl.col("cost") * 100).round().cast(pl.Int64, strict=False),
    ]
    text = pl.concat_str((field.cast(pl.String).fill_null("") for field in fields), separator="\x1f")
    nameless = rows.filter(~pl.col("has_id")).select("line", "checksum", text=text)
    with duckdb.connect() as database:
        hashed = budget.stacked(
            batch.drop("text").hstack(
                database.from_arrow(batch.select("text").to_arrow())
                .select("left(md5(text), 16) AS hash")
                .pl()
            )
            for batch in nameless.collect_batches()
            if batch.height
        )
    occurrence = pl.int_range(1, pl.len() + 1).over("checksum", "hash")
    ids = rows.select("job_id").collect().to_series()
    for cards in budget.shares(hashed, count, by="hash"):
        ids.scatter(cards["line"], cards.select(pl.format("{}-{}", "hash", occurrence)).to_series())
    return beside(rows, ids.to_frame())


def repeated_jobs(rows: pl.DataFrame, budget: MemoryBudget, *columns: str) -> Iterator[pl.DataFrame]:
    """The jobs that may have several rows, a share at a time."""
    repeated = rows.lazy().filter("may_repeat").select("job_id", *columns)
    return budget.shares(repeated, int(rows["may_repeat"].sum()), by="job_id")


def with_outcomes(rows: pl.DataFrame, budget: MemoryBudget) -> pl.DataFrame:
    """Adds `outcome`: jobs, superseded, excluded or quarantined. `extract` ranks the extracts, the latest highest.

    The latest version is the one changed last, else that of the latest extract, else the later row. A version
    that breaks a rule is quarantined, and the last good one stands. An order that lists several assets is a job
    on each; all but the first take the asset into their id.
    """
    outcome = (
        pl.when(pl.col("excluded_by").is_not_null())
        .then(pl.lit("excluded", OUTCOME))
        .when("is_broken")
        .then(pl.lit("quarantined", OUTCOME))
        .otherwise(pl.lit("jobs", OUTCOME))
    )
    rows = rows.with_columns(outcome=outcome)
    is_older = pl.repeat(False, rows.height, eager=True).scatter(_closed_later(rows), True)
    renamed = []
    for repeated in repeated_jobs(rows, budget, "line", "asset_id", "changed_at", "extract", "outcome"):
        versions = _versions(repeated)
        is_older.scatter(versions["line"].filter(~versions["counts"]), True)
        renamed.append(
            versions.filter("counts", "is_further_asset").select(
                "line", pl.format("{}@{}", "job_id", "asset_id")
            )
        )
    if (further := pl.concat(renamed)).height:
        rows = rows.with_columns(rows["job_id"].clone().scatter(*further))
    return rows.with_columns(
        outcome=pl.when(is_older).then(pl.lit("superseded", OUTCOME)).otherwise("outcome")
    )


def _versions(repeated: pl.DataFrame) -> pl.DataFrame:
    latest_first = repeated.sort("changed_at", "extract", "line", descending=True, nulls_last=True)
    edition = pl.struct("changed_at", "extract").rle_id()
    is_good = pl.col("outcome") != "quarantined"
    standing = is_good & (pl.col("edition") == pl.col("edition").filter(is_good).min().over("job_id"))
    is_latest = pl.col("edition") == pl.col("edition").min().over("job_id")
    return (
        latest_first.with_columns(edition=edition)
        .with_columns(standing=standing, is_latest=is_latest)
        .with_columns(
            stands=pl.col("standing") & pl.struct("job_id", "asset_id", "standing").is_first_distinct()
        )
        .with_columns(
            counts=pl.col("stands") | (~is_good & pl.col("is_latest")),
            is_further_asset=pl.col("stands")
            & (pl.col("outcome") == "jobs")
            & (pl.col("asset_id") != pl.col("asset_id").filter("stands").min().over("job_id")),
        )
    )


def _closed_later(rows: pl.DataFrame) -> pl.Series:
    """An open card with no id gets another hash once it is closed, and must not stay open beside it."""
    nameless = rows.lazy().filter(~pl.col("has_id"), pl.col("outcome") == "jobs")
    later = nameless.select("asset_id", "occurred_at", later="extract")
    still_open = nameless.filter("is_open").select("line", "asset_id", "occurred_at", "extract")
    closed = still_open.join(later, on=["asset_id", "occurred_at"]).filter(
        pl.col("later") > pl.col("extract")
    )
    return closed.collect()["line"]
