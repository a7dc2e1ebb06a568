"""The job cards at the foot of a group's or an asset's page."""

from collections.abc import Sequence

import polars as pl

from bathtub.data_contracts.tables.costs import JOB_COSTS
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.reporting.blocks import Field, Grid, Section
from bathtub.reporting.published import Published

_COLUMNS = (
    "job_id",
    "occurred_at",
    "asset_id",
    "equipment_class",
    "job_type",
    "failure_mode",
    "description",
    "source_file",
    "source_row",
)


def job_cards(tables: Published, chosen: pl.Expr) -> pl.LazyFrame:
    """These jobs with their costs, the latest first."""
    costs = tables.scan(JOB_COSTS).select("job_id", "invoice", "downtime_hours", "lost_production")
    jobs = tables.scan(JOBS).filter(chosen).select(_COLUMNS).join(costs, on="job_id", how="left")
    return jobs.sort("occurred_at", "job_id", descending=True)


def cards_section(
    tables: Published, cards: pl.DataFrame, sentence: str, own_fields: Sequence[Field]
) -> Section:
    fields = [
        Field("job_id", "Job", "id"),
        Field("occurred_at", "Date", "time"),
        Field("job_type", "Type", "code"),
        Field("description", "Description", "prose"),
        *own_fields,
        Field("downtime_hours", "Down (h)", "number"),
        Field("invoice", tables.in_money("Invoice"), "money"),
        Field("lost_production", tables.in_money("Lost output"), "money"),
        Field("source_file", "File", "id"),
        Field("source_row", "Row", "id"),
    ]
    return Section("cards", "Job cards", sentence, [Grid(cards, fields, is_evidence=True)])
