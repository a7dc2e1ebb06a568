"""The modes and positions in which every asset of a class is followed."""

import polars as pl

from bathtub.analytics.history.class_facts import modes_and_positions
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, UNKNOWN_MODE
from bathtub.data_contracts.tables.history import CLASS_MODES
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.history.tbf import renewing_work


@step(CLASS_MODES, reads=("analysis.renewal",))
def class_modes(
    assets: pl.LazyFrame, jobs: pl.LazyFrame, common_cause_events: pl.LazyFrame, settings: Settings
) -> pl.DataFrame:
    own = jobs.join(common_cause_events, on="job_id", how="anti")
    repairs = own.filter(pl.col("job_type").is_in(FAILURE_TYPES))
    modes = modes_and_positions(
        repairs.with_columns(pl.col("failure_mode").fill_null(UNKNOWN_MODE)),
        renewing_work(own, settings.analysis.renewal),
    )
    any_mode = assets.select(pl.col("equipment_class").unique(), failure_mode=pl.lit(ALL_MODES)).collect()
    return pl.concat([modes, any_mode], how="diagonal")
