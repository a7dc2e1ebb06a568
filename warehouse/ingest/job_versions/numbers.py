"""Makes each order number name one order, and each asset number one asset, across all extracts."""

from collections.abc import Mapping

import polars as pl

from bathtub.warehouse.ingest.job_versions.database import column, landed, run
from bathtub.warehouse.ingest.memory_budget import MemoryBudget, beside
from bathtub.warehouse.notices import Notices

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
_RECONCILED = ("job_id", "asset_id", "follow_on_job_id", "excluded_by", "problem")
_NOTICES = {
    "SELECT DISTINCT job_id FROM cards WHERE is_changed AND starts_with(job_id, site || '/') UNION "
    "SELECT DISTINCT asset_id FROM cards WHERE is_changed AND starts_with(asset_id, site || '/')": (
        "{count} order or asset number(s) occur at several sites, so they take the site before them: {some}. "
        "Write them so in corrections.csv and the other side tables."
    ),
    "SELECT name || ' is now ' || successor FROM successors": (
        "{count} asset(s) were renamed, as their orders show: {some}. Each keeps one history, under the name that "
        "assets.csv has, or else the new one."
    ),
    "SELECT new_id FROM uses WHERE new_id <> job_id": (
        "{count} order(s) have a number that an earlier order had, and are told apart as {some}."
    ),
    "SELECT DISTINCT job_id FROM cards WHERE is_changed AND excluded_by = 'child_task' AND cost <> 0": (
        "{count} child order(s) with a cost are excluded: {some}. It is missing from the results unless their "
        "parents' costs include it."
    ),
}


def with_numbers_reconciled(
    rows: pl.LazyFrame,
    checksums: list[str],
    register: pl.LazyFrame,
    renamed: Mapping[str, str],
    budget: MemoryBudget,
    notices: Notices,
) -> pl.LazyFrame:
    """`rows` have their `line`, and come from the extracts with these `checksums`."""
    for old, new in renamed.items():
        rows = rows.with_columns(pl.col("asset_id").replace(old, new))
    cards = rows.select(
        *("line", "site", *_RECONCILED, "parent_job_id", "occurred_at", "cost"),
        extract=pl.col("extract").cast(pl.Enum(checksums)).to_physical(),
        text=pl.when(pl.col("description").is_not_null()).then(pl.col("description").hash()),
        is_changed=False,
    )
    with landed(budget, cards=cards, register=register.select("asset_id")) as database:
        run(database, "formatted_numbers", "sites", "renamed_assets", "reused_numbers", "child_orders")
        for query, message in _NOTICES.items():
            notices.warn_of("reading", column(database, query), message)
        changed = database.sql(f"SELECT line, {', '.join(_RECONCILED)} FROM cards WHERE is_changed").pl()
    return rows.update(changed.lazy(), on="line") if changed.height else rows


def with_job_ids(rows: pl.LazyFrame, time_zone: str, budget: MemoryBudget) -> pl.LazyFrame:
    """Gives a row with no id the hash of its fields and its occurrence number within its extract.

    So a row counts as often as in the extract that holds it most. Values are hashed as read, not as written,
    so the same job saved as CSV and as a workbook has one id.
    """
    rows = rows.with_columns(has_id=pl.col("job_id").is_not_null())
    ids = rows.select("job_id").collect().to_series()
    if not ids.has_nulls():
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
    with landed(
        budget, cards=rows.filter(~pl.col("has_id")).select("line", "extract", text=text)
    ) as database:
        run(database, "card_ids")
        ids.scatter(*database.table("card_ids").pl())
    return beside(rows, ids.to_frame())
