"""Which of two extracts is the later, where their rows do not say when they were changed."""

import polars as pl

from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.tables.jobs.dates import TIMES

_IS_CALLED_OFF = pl.col("excluded_by").is_in(["cancelled", "deleted"]).fill_null(False)


def ranked_extracts(rows: pl.DataFrame, read_extracts: pl.DataFrame) -> pl.DataFrame:
    """Numbers the extracts by their last believable date, name, length and checksum; never by order of loading.

    An extract that calls a job off is no older than that job, as any other extract dates it.
    """
    believed = pl.col("rule").is_null() & pl.col("excluded_by").is_null()
    dated = rows.lazy().select(
        "job_id", checksum="extract", at=pl.when(believed).then(pl.max_horizontal(TIMES))
    )
    called_off = rows.lazy().filter(_IS_CALLED_OFF).select("job_id", checksum="extract")
    borrowed = called_off.join(dated.select("job_id", "at"), on="job_id")
    return (
        pl.concat([dated, borrowed])
        .group_by("checksum")
        .agg(last_job_at=pl.max("at"))
        .join(read_extracts.lazy().select("checksum", "name", "rows_read"), on="checksum")
        .sort("last_job_at", "name", "rows_read", "checksum")
        .with_row_index("extract")
        .collect()
    )


def with_changes_dated(rows: pl.DataFrame, ranks: pl.DataFrame) -> pl.DataFrame:
    """An extract with no dates of change still holds every change that was made before its last job.

    Without this, edits and cancellations would be ignored from the night on which that column was dropped.
    """
    if not 0 < rows["changed_at"].count() < rows.height:
        return rows
    changed = pl.col("changed_at")
    latest = changed.max().over("job_id")
    reaches = pl.col("extract").replace_strict(ranks["extract"], ranks["last_job_at"])
    holds_it = (changed.count().over("extract") == 0) & (latest <= reaches)
    return rows.with_columns(changed_at=pl.when(holds_it).then(latest).otherwise(changed))


def tell_doubtful_versions(
    cards: pl.LazyFrame, rows: pl.DataFrame, differing: pl.Series, ranks: pl.DataFrame, notices: Notices
) -> None:
    """Warn where the version that lost may be the later. `differing` holds the lines of those that are no repeat."""
    if differing.is_empty():
        return
    has_lost = pl.col("line").is_in(differing.implode())
    versions = (
        rows.filter(
            pl.col("job_id").is_in(rows.filter(has_lost)["job_id"].implode()), pl.col("changed_at").is_null()
        )
        .join(ranks, on="extract")
        .lazy()
        .join(cards.select("line", "cost"), on="line")
        .select(
            "job_id",
            "extract",
            "name",
            "last_job_at",
            "outcome",
            "occurred_at",
            "excluded_by",
            has_lost=has_lost,
            cost=pl.col("cost").fill_null(0),
            progress=pl.when(_IS_CALLED_OFF).then(2).otherwise(pl.col("finished_at").is_not_null()),
        )
        .collect()
    )
    counting = versions.filter(pl.col("outcome").is_in(["jobs", "excluded"]))
    pairs = versions.filter("has_lost").join(counting, on="job_id", suffix="_counted")
    is_further = pl.any_horizontal(pl.col(name) > pl.col(f"{name}_counted") for name in ("cost", "progress"))
    # A date that was typed too late makes its extract seem later than the one that corrects it.
    was_known_before = pl.col("excluded_by").is_null() & (
        pl.col("occurred_at_counted") > pl.col("last_job_at")
    )
    doubtful = pairs.filter(
        pl.col("extract") != pl.col("extract_counted"),
        (pl.col("last_job_at") == pl.col("last_job_at_counted")) | is_further | was_known_before,
    ).sort("job_id", "extract")
    if doubtful.height:
        ids, first = doubtful["job_id"].unique(maintain_order=True), doubtful.row(0, named=True)
        notices.warn(
            "versions",
            f"{len(ids):,} job(s) differ between extracts, and it is unsure which version is the later: "
            f"{some_of(ids)}. For the first, {first['name_counted']} counts and {first['name']} does not. "
            "If that is wrong, withdraw the older extract, or export the date on which each order was changed.",
        )
