"""Which rows are the same job, and which of them counts. The rules are in the .sql files."""

from dataclasses import dataclass

import polars as pl

from bathtub.data_contracts.tables.bookkeeping import OUTCOMES, SOURCE_ROWS
from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.warehouse.ingest.job_versions.database import column, landed, run
from bathtub.warehouse.ingest.job_versions.dates import TIMES
from bathtub.warehouse.ingest.memory_budget import MemoryBudget, beside
from bathtub.warehouse.notices import Notices

OUTCOME = pl.Enum(OUTCOMES)
_CONTENT = [
    name for name in SOURCE_ROWS.schema if name not in ("source_file", "source_row", "site", "extract")
]
_CARRIED = (
    *(
        "cost",
        "labour_cost",
        "material_cost",
        "downtime_hours",
        "labour_hours",
        "description",
        "equipment_class",
    ),
    *(
        "failure_mode",
        "component",
        "position",
        "cause",
        "task_id",
        "as_found",
        "crew",
        "supplier",
        "stops_asset",
    ),
)
_DOUBTS = {
    "doubtful_versions": "{count} job(s) differ between extracts, and it is unsure which version is the later: "
    "{some}. `superseded` has the one that lost. If that is wrong, withdraw the older extract, or export the date "
    "on which each order was changed.",
    "repeated_in_one_extract": "{count} row(s) have the id and asset of a later row of the same extract, which alone "
    'counts ({some}). If they are its lines, set rows_of_an_order = "lines"; if they are other jobs, set job_id '
    "under [columns].",
    "twins_across_extracts": "{count} job(s) with no id have the asset and time of a job in another extract, and both "
    "count: {some}. If they were only edited, exclude them in corrections.csv, or export the order number.",
}


@dataclass(frozen=True)
class Reconciliation:
    rows: pl.DataFrame
    """For each row: its `line`, `extract`, `job_id`, `outcome`, `excluded_by`, and whether it `is_repeat`."""
    last_dates: pl.DataFrame
    """`extract` and `last_job_at`."""
    gaps: pl.DataFrame
    older: pl.DataFrame
    """The `line` of each good version of a repeated job that does not count, the latest first."""


def reconcile(
    cards: pl.LazyFrame, marks: pl.DataFrame, extracts: pl.DataFrame, budget: MemoryBudget, notices: Notices
) -> Reconciliation:
    """`marks` says of each card whether it `is_broken`, and `may_repeat`. `extracts` are numbered as `extract`."""
    is_believed = ~pl.col("is_broken") & pl.col("excluded_by").is_null()
    content = pl.struct(_CONTENT).hash() if marks["may_repeat"].any() else pl.lit(0, pl.UInt64)
    rows = beside(cards, marks).select(
        *("line", "extract", "source_row", "job_id", "has_id", "asset_id", "occurred_at", "changed_at"),
        *("is_open", "is_broken", "excluded_by", pl.col("cost").fill_null(0)),
        last_at=pl.when(is_believed).then(pl.max_horizontal(TIMES)),
        is_finished=pl.col("finished_at").is_not_null(),
        is_failure=pl.col("job_type").is_in(FAILURE_TYPES),
        content=content,
    )
    described = extracts.lazy().select(
        *("extract", "name", "arrival", "layout", "rows_read", "is_full"),
        has_status=_has("status") | _has("is_deleted"),
        has_changes=_has("changed_at"),
    )
    with landed(budget, rows=rows, extracts=described) as database:
        run(database, "extract_order", "versions", "edited_cards", "doubtful_versions", "coverage_gaps")
        for table, message in _DOUBTS.items():
            notices.warn_of("versions", column(database, f"FROM {table}"), message)
        outcomes = database.table("outcomes").pl()
        repeats = column(
            database,
            "SELECT line FROM versions SEMI JOIN (FROM versions WHERE stands) USING (job_id, content) WHERE NOT stands",
        )
        last_dates, gaps, older = (
            database.sql(query).pl().with_columns(pl.col(pl.Datetime).dt.replace_time_zone("UTC"))
            for query in (
                "FROM last_dates",
                "FROM coverage_gaps",
                "SELECT line FROM versions WHERE is_good AND NOT stands ORDER BY edition, line DESC",
            )
        )
    found = cards.select("line", "extract", "job_id").collect()

    def marked(name: str, default: object, kind: pl.DataType, lines: pl.Series, values: object) -> pl.Series:
        return pl.repeat(default, found.height, dtype=kind, eager=True).alias(name).scatter(lines, values)  # type: ignore[call-overload,no-any-return]

    lines = outcomes["line"]
    found = found.with_columns(
        found["job_id"].clone().scatter(lines, outcomes["job_id"]),
        marked("outcome", "jobs", OUTCOME, lines, outcomes["outcome"].cast(OUTCOME)),
        marked("excluded_by", None, pl.String(), lines, outcomes["excluded_by"]),
        marked("is_repeat", False, pl.Boolean(), repeats, True),
    )
    return Reconciliation(found, last_dates, gaps, older)


def with_known_values(
    jobs: pl.LazyFrame, cards: pl.LazyFrame, older: pl.DataFrame, extracts: pl.DataFrame
) -> pl.LazyFrame:
    """A column that an export has lost takes nothing away: the job keeps what its last version with one said."""
    lacking = {name: extracts.filter(~_has(name))["extract"] for name in _CARRIED}
    lacking = {name: each for name, each in lacking.items() if 0 < len(each) < extracts.height}
    if not lacking or older.is_empty():
        return jobs
    known = (
        older.lazy()
        .join(cards, on="line", maintain_order="left")
        .group_by("job_id")
        .agg(pl.col(name).drop_nulls().first().alias(f"known_{name}") for name in lacking)
    )
    return jobs.join(known, on="job_id", how="left", maintain_order="left").with_columns(
        pl.coalesce(name, pl.when(pl.col("extract").is_in(each.implode())).then(f"known_{name}"))
        for name, each in lacking.items()
    )


def _has(field: str) -> pl.Expr:
    return pl.col("fields").str.split(" ").list.contains(field)
