"""What the key figures must learn from the whole plant before they take each class apart."""

import polars as pl

from bathtub.analytics.time_states.departures import latest_silence
from bathtub.analytics.time_states.kpis import USUALLY
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.kpis import KPI_SCOPE
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step


@step(KPI_SCOPE, reads=("states.recent_days", "time_zone"))
def kpi_scope(
    observation: pl.LazyFrame,
    jobs: pl.LazyFrame,
    state_intervals: pl.LazyFrame,
    ttr: pl.LazyFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    scope = observation.select(
        first_at=pl.col("observed_from").min(),
        last_at=pl.col("observed_to").max(),
        assets=pl.len(),
        classes=pl.col("equipment_class").n_unique(),
        first_class=pl.col("equipment_class").min(),
    ).collect(engine="streaming")
    moments = pl.concat([jobs.select(at="occurred_at"), scope.lazy().select(at="last_at")])
    # Turning every instant into a local date is slow, and an hour has just one.
    hours = moments.select(pl.col("at").dt.truncate("1h").drop_nulls().unique()).collect(engine="streaming")
    silence = latest_silence(hours["at"].dt.convert_time_zone(settings.time_zone).dt.date().unique().sort())
    if silence:
        began, ended = silence
        is_at_the_end = (hours["at"].sort()[-1].date() - ended).days < settings.states.recent_days
        other_cure = ", or set as_of under [analysis] in plant.toml to a day before the gap" * is_at_the_end
        notices.warn(
            "kpis",
            f"The plant has no job between {began} and {ended}, {(ended - began).days:,} days. If records are "
            f"missing, MTBF and availability are too high: load them{other_cure}.",
        )
    return scope.with_columns(
        records_downtime=_records_downtime(ttr, state_intervals), resumed_on=silence[1] if silence else None
    )


def _records_downtime(ttr: pl.LazyFrame, stays: pl.LazyFrame) -> bool:
    repairs = ttr.filter(failure_mode=ALL_MODES).select(pl.len(), pl.col("downtime_hours").count())
    failures, timed = repairs.collect(engine="streaming").row(0)
    if failures:
        return bool(timed >= USUALLY * failures)
    on_record = pl.col("cause").is_not_null() | (pl.col("source") == "log")
    return bool(stays.select(on_record.any()).collect(engine="streaming").item())
