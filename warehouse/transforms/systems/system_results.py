"""Every model in the systems folder, evaluated on the latest fits."""

from datetime import datetime
from functools import partial

import polars as pl

from bathtub.analytics.systems import ModelError, evaluate_system
from bathtub.data_contracts.settings import Settings
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.systems.evaluation import TABLES, as_tables, fill_in
from bathtub.warehouse.transforms.systems.records import Records


@step(*TABLES, reads=("analysis.confidence", "systems", "time_zone"))
def system_results(
    system_models: pl.DataFrame,
    assets: pl.LazyFrame,
    time_bases: pl.LazyFrame,
    life_fits: pl.LazyFrame,
    repair_fits: pl.LazyFrame,
    tbf: pl.LazyFrame,
    ttr: pl.LazyFrame,
    state_intervals: pl.LazyFrame,
    jobs: pl.LazyFrame,
    as_of: datetime,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, ...]:
    records = Records(
        assets, time_bases, life_fits, repair_fits, tbf, ttr, state_intervals, jobs, as_of, settings
    )
    evaluated = []
    for name, text in system_models.select("name", "text").iter_rows():
        try:
            result = evaluate_system(text, records=partial(fill_in, records))
        except ModelError as error:
            notices.warn("systems", f"systems/{name}.toml was not evaluated: {error}", name)
            continue
        evaluated.append(as_tables(name, result, records))
        for note in result.notes:
            notices.warn("systems", f"systems/{name}.toml: {note}", name)
    return tuple(pl.concat([table.empty(), *(each[table] for each in evaluated)]) for table in TABLES)
