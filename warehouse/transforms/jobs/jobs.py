"""Gives each current card its asset's class, and codes its part and mode."""

import polars as pl

from bathtub.analytics.lookups import places_in
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.warehouse.ingest.coding import code_jobs
from bathtub.warehouse.ingest.job_versions.corrections import by_job, corrected
from bathtub.warehouse.step import step


@step(JOBS, by="asset", reads=("analysis.modes_by", "coding"))
def jobs(
    current_cards: pl.LazyFrame,
    assets: pl.LazyFrame,
    corrections: pl.DataFrame,
    vocabulary: pl.DataFrame,
    settings: Settings,
) -> pl.DataFrame:
    cards = current_cards.drop("equipment_class").collect()
    # Most exports come in the order of their numbers, and sorting copies every column.
    if not cards["job_id"].is_sorted():
        cards = cards.sort("job_id")
    classes = assets.select("asset_id", "equipment_class").collect()
    cards = cards.with_columns(classes["equipment_class"][places_in(classes["asset_id"], cards["asset_id"])])
    coded = code_jobs(cards, settings, next(iter(vocabulary["text"]), None))
    # A corrected mode stands exactly as it is written, whatever coding would make of it.
    mended = corrected(coded.lazy(), by_job(corrections), ["failure_mode", "component", "position", "renews"])
    return mended.with_columns(
        coded_by=pl.when("is_corrected").then(pl.lit("correction")).otherwise("coded_by")
    ).collect(engine="streaming")
