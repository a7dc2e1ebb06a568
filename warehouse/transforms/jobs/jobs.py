"""Gives each current card its asset's class, and codes its part and mode."""

import polars as pl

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
    classes = assets.select("asset_id", "equipment_class").collect()
    cards = current_cards.collect().with_columns(
        equipment_class=pl.col("asset_id").replace_strict(
            classes["asset_id"], classes["equipment_class"], default=None
        )
    )
    coded = code_jobs(cards, settings, next(iter(vocabulary["text"]), None))
    # A corrected mode stands exactly as it is written, whatever coding would make of it.
    mended = corrected(coded.lazy(), by_job(corrections), ["failure_mode", "component", "position", "renews"])
    return mended.with_columns(
        coded_by=pl.when("is_corrected").then(pl.lit("correction")).otherwise("coded_by")
    ).collect(engine="streaming")
