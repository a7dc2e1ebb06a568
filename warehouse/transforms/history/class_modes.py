"""What must be known of a whole class before its assets' histories can be derived apart."""

import polars as pl

from bathtub.analytics.history.class_facts import dated_to_the_day, modes_and_positions
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, UNKNOWN_MODE
from bathtub.data_contracts.tables.history import CLASS_DATES, CLASS_MODES
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.history.tbf import renewing_work


@step(CLASS_MODES, CLASS_DATES, reads=("analysis.renewal",))
def class_facts(
    assets: pl.LazyFrame, jobs: pl.LazyFrame, common_cause_events: pl.LazyFrame, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    classes = assets.select("equipment_class").unique()
    jobs = jobs.with_columns(is_failure=pl.col("job_type").is_in(FAILURE_TYPES))
    own = jobs.join(common_cause_events, on="job_id", how="anti")
    modes = modes_and_positions(
        own.filter("is_failure").with_columns(pl.col("failure_mode").fill_null(UNKNOWN_MODE)),
        renewing_work(own, settings.analysis.renewal),
    )
    any_mode = classes.with_columns(failure_mode=pl.lit(ALL_MODES)).collect()
    return pl.concat([modes, any_mode], how="diagonal"), dated_to_the_day(classes, jobs)
