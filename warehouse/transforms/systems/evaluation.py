"""Evaluating a model against a plant's records, and its results as the system_* tables."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from bathtub.analytics.systems import Evaluation
from bathtub.analytics.systems.schema import BlockModel, DiagnosticsModel, Model, StateModel
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.systems import (
    SYSTEM_CURVES,
    SYSTEM_OPTIONS,
    SYSTEM_PARTS,
    SYSTEM_RESULTS,
    SYSTEM_SHARES,
    SYSTEM_STRUCTURE,
)
from bathtub.warehouse.transforms.systems.outages import with_recorded_outages
from bathtub.warehouse.transforms.systems.parts import RecordedParts
from bathtub.warehouse.transforms.systems.records import Records
from bathtub.warehouse.transforms.systems.states import with_recorded_rates

TABLES = (SYSTEM_RESULTS, SYSTEM_STRUCTURE, SYSTEM_PARTS, SYSTEM_CURVES, SYSTEM_SHARES, SYSTEM_OPTIONS)
_FURTHEST_DAYS = 365_000


def fill_in(records: Records, model: Model) -> tuple[Model, list[str]]:
    """The model with all that it leaves to the plant, and notes on what was assumed."""
    if "confidence" not in model.model_fields_set:
        model = model.model_copy(update={"confidence": records.settings.analysis.confidence})
    if isinstance(model, BlockModel) and any(part.is_recorded for part in model.parts.values()):
        parts = RecordedParts(model, records)
        return parts.model, parts.notes
    if isinstance(model, StateModel) and model.history is not None:
        return with_recorded_rates(model, model.history, records)
    if isinstance(model, DiagnosticsModel) and model.diagnostics.is_recorded:
        return with_recorded_outages(model, records)
    return model, []


def as_tables(name: str, result: Evaluation, records: Records | None = None) -> dict[Table, pl.DataFrame]:
    rows = result.results, result.structure, result.parts, result.curve, result.shares, result.options
    frames = {
        table: pl.DataFrame([{"system": name, **row} for row in own], schema=table.schema, strict=False)
        for table, own in zip(TABLES, rows, strict=True)
    }
    days = result["days_to_inspection"] if "days_to_inspection" in result.measures else None
    if records and days is not None and days < _FURTHEST_DAYS:
        due: datetime = records.as_of.astimezone(ZoneInfo(records.settings.time_zone)) + timedelta(days=days)
        falls_on = pl.when(pl.col("measure").str.ends_with("_to_inspection")).then(due.date())
        frames[SYSTEM_RESULTS] = frames[SYSTEM_RESULTS].with_columns(falls_on=falls_on)
    return frames
