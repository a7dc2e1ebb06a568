"""The modes and positions in which every asset of a class is followed."""

import polars as pl

from bathtub.analytics.history.class_facts import modes_and_positions
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, GROUP, UNKNOWN_MODE
from bathtub.data_contracts.tables.history import CLASS_MODES
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.history.tbf import renewing_work


@step(CLASS_MODES, reads=("analysis.renewal",))
def class_modes(
    assets: pl.LazyFrame,
    jobs: pl.LazyFrame,
    common_cause_events: pl.LazyFrame,
    renewed_parts: pl.DataFrame,
    settings: Settings,
) -> pl.DataFrame:
    own = jobs.join(common_cause_events, on="job_id", how="anti")
    repairs = own.filter(pl.col("job_type").is_in(FAILURE_TYPES))
    modes = modes_and_positions(
        repairs.with_columns(pl.col("failure_mode").fill_null(UNKNOWN_MODE)),
        renewing_work(own, settings.analysis.renewal),
    )
    any_mode = assets.select(pl.col("equipment_class").unique(), failure_mode=pl.lit(ALL_MODES)).collect()
    # A part that the plan renews has lives even if it has only ever been changed as planned.
    unfailed = renewed_parts.select("equipment_class", "component", failure_mode="component").join(
        modes.with_columns(pl.col("failure_mode").str.to_lowercase()),
        left_on=["equipment_class", pl.col("failure_mode").str.to_lowercase()],
        right_on=GROUP,
        how="anti",
    )
    return pl.concat([modes, unfailed, any_mode], how="diagonal")
