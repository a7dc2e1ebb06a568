"""Which of two extracts is the later, where their rows do not say when they were changed."""

import polars as pl

from bathtub.warehouse.ingest.job_versions.dates import TIMES
from bathtub.warehouse.ingest.job_versions.identity import repeated_jobs
from bathtub.warehouse.ingest.memory_budget import MemoryBudget, beside
from bathtub.warehouse.notices import Notices, some_of

_IS_CALLED_OFF = pl.col("excluded_by").is_in(["cancelled", "deleted"]).fill_null(False)


def ranked_extracts(rows: pl.DataFrame, read_extracts: pl.DataFrame) -> pl.DataFrame:
    """Numbers the extracts by their last believable date, name, length and checksum; never by order of loading.

    An extract that calls a job off is no older than that job, as any other extract dates it.
    """
    believed = ~pl.col("is_broken") & pl.col("excluded_by").is_null()
    dated = rows.lazy().with_columns(at=pl.when(believed).then(pl.max_horizontal(TIMES)))
    called_off = (
        rows.lazy().filter(_IS_CALLED_OFF, "may_repeat").select("job_id", "checksum", "line").collect()
    )
    latest = (
        dated.filter(pl.col("job_id").is_in(called_off["job_id"].implode()))
        .group_by("job_id")
        .agg(pl.max("at"))
    )
    borrowed = called_off.lazy().join(latest, on="job_id")
    return (
        pl.concat(each.select("checksum", "line", "at") for each in (dated, borrowed))
        .group_by("checksum")
        .agg(last_job_at=pl.max("at"), first_line=pl.min("line"))
        .with_columns(pl.col("checksum").cast(pl.String))
        .join(read_extracts.lazy().select("checksum", "name", "rows_read"), on="checksum")
        .sort("last_job_at", "name", "rows_read", "checksum")
        .with_row_index("extract")
        .collect()
    )


def with_changes_dated(rows: pl.DataFrame, ranks: pl.DataFrame, budget: MemoryBudget) -> pl.DataFrame:
    """An extract with no dates of change still holds every change that was made before its last job.

    Without this, edits and cancellations would be ignored from the night on which that column was dropped.
    """
    if not 0 < rows["changed_at"].count() < rows.height:
        return rows
    changed = rows["changed_at"].clone()
    is_undated = ~pl.col("extract").is_in(rows["extract"].filter(changed.is_not_null()).unique().implode())
    reaches = pl.col("extract").replace_strict(ranks["extract"], ranks["last_job_at"])
    for versions in repeated_jobs(rows, budget, "line", "extract", "changed_at"):
        versions = versions.with_columns(latest=pl.col("changed_at").max().over("job_id"))
        holding = versions.filter(is_undated, pl.col("latest") <= reaches)
        changed.scatter(holding["line"], holding["latest"])
    return rows.with_columns(changed)


def tell_doubtful_versions(
    cards: pl.LazyFrame, rows: pl.DataFrame, ranks: pl.DataFrame, budget: MemoryBudget, notices: Notices
) -> None:
    """Warn where the version that lost may be the later."""
    rows = rows.with_columns(has_lost=(pl.col("outcome") == "superseded") & ~pl.col("is_repeat"))
    if not rows["has_lost"].any():
        return
    undated = (
        beside(cards.select(pl.col("cost").fill_null(0)), rows)
        .filter("may_repeat", pl.col("changed_at").is_null())
        .select(
            *("job_id", "extract", "outcome", "occurred_at", "excluded_by", "has_lost", "cost"),
            progress=pl.when(_IS_CALLED_OFF).then(2).otherwise(pl.col("finished_at").is_not_null()),
        )
    )
    shares = budget.shares(undated, int(rows["may_repeat"].sum()), by="job_id")
    doubtful = pl.concat(_doubtful(versions, ranks) for versions in shares).sort("job_id", "extract")
    if doubtful.height:
        ids, (_, lost, counted) = doubtful["job_id"].unique(maintain_order=True), doubtful.row(0)
        notices.warn(
            "versions",
            f"{len(ids):,} job(s) differ between extracts, and it is unsure which version is the later: "
            f"{some_of(ids)}. For the first, {ranks['name'][counted]} counts and {ranks['name'][lost]} does not. "
            "If that is wrong, withdraw the older extract, or export the date on which each order was changed.",
        )


def _doubtful(versions: pl.DataFrame, ranks: pl.DataFrame) -> pl.DataFrame:
    versions = versions.join(ranks.select("extract", "last_job_at"), on="extract")
    counting = versions.filter(pl.col("outcome").is_in(["jobs", "excluded"]))
    pairs = versions.filter("has_lost").join(counting, on="job_id", suffix="_counted")
    is_further = pl.any_horizontal(pl.col(name) > pl.col(f"{name}_counted") for name in ("cost", "progress"))
    # A date that was typed too late makes its extract seem later than the one that corrects it.
    was_known_before = pl.col("excluded_by").is_null() & (
        pl.col("occurred_at_counted") > pl.col("last_job_at")
    )
    return pairs.filter(
        pl.col("extract") != pl.col("extract_counted"),
        (pl.col("last_job_at") == pl.col("last_job_at_counted")) | is_further | was_known_before,
    ).select("job_id", "extract", "extract_counted")
