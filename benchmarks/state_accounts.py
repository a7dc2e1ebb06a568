"""Time the account of every hour on a million overlapping job cards, beside a plain union of them in DuckDB.

The union gives only the total downtime, which the account must match.
"""

import argparse
from datetime import UTC, datetime, timedelta

import duckdb
import numpy as np
import polars as pl
from timing import timed

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.history import COMMON_CAUSE_EVENTS, OBSERVATION
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.data_contracts.tables.kpis import KPI_SUMS
from bathtub.data_contracts.tables.plan import PLAN
from bathtub.data_contracts.tables.register import CHANGES, CLOCK_READINGS, TIME_BASES
from bathtub.data_contracts.tables.states import PREVENTIVE_DURATIONS, STATE_INTERVALS, STATES, TTR
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.transforms.history.card_conventions import card_conventions
from bathtub.warehouse.transforms.history.state_intervals import state_intervals
from bathtub.warehouse.transforms.kpis.kpis import kpis
from bathtub.warehouse.transforms.kpis.scope import kpi_scope
from bathtub.warehouse.transforms.kpis.sums import kpi_sums

START, END = datetime(2015, 1, 1, tzinfo=UTC), datetime(2025, 1, 1, tzinfo=UTC)
UNION = """
    SELECT sum(greatest(0, epoch(restarted_at) - epoch(greatest(occurred_at, reached)))) / 3600
    FROM (
        SELECT occurred_at, restarted_at, max(restarted_at) OVER (
            PARTITION BY asset_id ORDER BY occurred_at ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) AS reached
        FROM jobs
    )
"""


def simulated_jobs(count: int, assets: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    asset = rng.permutation(count) % assets
    mean_seconds = min(3 * 3600, (END - START).total_seconds() * assets / count / 6)
    steps = rng.exponential(mean_seconds, (count, 4)) + 1
    steps[:, 0] = np.sort(rng.uniform(0, (END - START - timedelta(days=30)).total_seconds(), count))
    names = ["occurred_at", "started_at", "finished_at", "restarted_at"]
    seconds = pl.DataFrame(steps.cumsum(axis=1).astype(np.int64), schema=names, orient="row")
    cards = seconds.with_columns(
        **{name: START + pl.duration(seconds=name) for name in names},
        job_id=pl.format("J{}", pl.int_range(10**7, 10**7 + count)),
        asset_id=pl.format("A{}", pl.Series(asset)),
        equipment_class=pl.format("class {}", pl.Series(asset % 500)),
        failure_mode=pl.format("mode {}", pl.Series(rng.integers(4, size=count))),
        job_type=pl.Series(["urgent_repair", "preventive"]).gather(rng.integers(2, size=count)),
        delay_reason=pl.Series(["no parts", "no fitters", None]).gather(rng.integers(3, size=count)),
        date_only=False,
        is_open=False,
    )
    return JOBS.complete(cards)


def measure(count: int, assets: int) -> str:
    jobs, settings = simulated_jobs(count, assets), Settings()
    watched = jobs.select("asset_id", "equipment_class", "date_only").unique()
    observation = OBSERVATION.complete(watched.with_columns(observed_from=START, observed_to=END))
    failures = jobs.lazy().filter(job_type="urgent_repair").with_columns(event_job_id="job_id")
    events = pl.concat([failures, failures.with_columns(failure_mode=pl.lit(ALL_MODES))])

    notices = Notices()
    conventions = card_conventions(jobs.lazy(), observation.lazy(), STATES.empty().lazy(), settings, notices)
    built, states_time = timed(
        lambda: state_intervals(
            jobs.lazy(), conventions, observation, events, events, STATES.empty(), END, settings, notices
        )
    )
    tables = (STATE_INTERVALS, TTR, PREVENTIVE_DURATIONS)
    stays, ttr, preventive = (
        table.conform(frame).lazy() for table, frame in zip(tables, built[:3], strict=True)
    )
    del built

    def key_figures() -> pl.DataFrame:
        scope = kpi_scope(observation.lazy(), jobs.lazy(), stays, ttr, settings, notices)
        sums, tests, recent_failures, recent_repairs = kpi_sums(
            kpi_scope=scope,
            observation=observation,
            state_intervals=stays,
            ttr=ttr,
            preventive_durations=preventive,
            jobs=jobs.lazy(),
            common_cause_events=COMMON_CAUSE_EVENTS.empty().lazy(),
            plan=PLAN.empty(),
            changes=CHANGES.empty(),
            time_bases=TIME_BASES.empty(),
            clock_readings=CLOCK_READINGS.empty(),
            settings=settings,
            notices=notices,
        )
        return kpis(scope, KPI_SUMS.conform(sums), tests, recent_failures, recent_repairs, settings, notices)

    figures, kpis_time = timed(key_figures)
    union, union_time = timed(lambda: duckdb.connect().register("jobs", jobs).sql(UNION).fetchall()[0][0])
    down = figures.filter(level="plant", period="all")["downtime_hours"].item()
    return f"| {assets:,} | {states_time:.1f} | {kpis_time:.1f} | {union_time:.1f} | {down:,.2f} | {union:,.2f} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1_000_000)
    count = parser.parse_args().jobs
    print("| assets | states, CPU s | KPIs, CPU s | DuckDB union, CPU s | hours down | by the union |")
    print("|---|---|---|---|---|---|")
    for assets in (1, max(count // 20, 1), count):
        print(measure(count, assets), flush=True)
