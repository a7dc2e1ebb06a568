"""Trend checks and mean cumulative functions, from each asset's intervals of service laid end to end."""

import numpy as np
import polars as pl

from bathtub.analytics.recurrence.checks import give_warnings, measure_histories
from bathtub.analytics.recurrence.histories import Histories
from bathtub.analytics.recurrence.mcf import nelson_curve
from bathtub.analytics.recurrence.segments import run_numbers, running_sum, starts_of_runs
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.trends import MEAN_CUMULATIVE_FAILURES, TREND_CHECKS, TREND_TESTS
from bathtub.warehouse.step import step

MOST_POINTS = 50
"""Enough to draw a group's curve."""


@step(TREND_TESTS, MEAN_CUMULATIVE_FAILURES, by="group", reads=("analysis.confidence",))
def trend_tests(tbf: pl.LazyFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    histories = _histories(tbf)
    if not histories.failures.any():
        return TREND_TESTS.empty(), MEAN_CUMULATIVE_FAILURES.empty()
    confidence = settings.analysis.confidence
    curve = nelson_curve(histories, confidence)
    checks = measure_histories(histories, curve, confidence)
    points = _thinned(curve)
    points = points.hstack(
        checks.select(*GROUP, "unit", "power_law_shape", "power_law_scale")[points["group_index"]]
    )
    power_law = (pl.col("time") / pl.col("power_law_scale")) ** pl.col("power_law_shape")
    return (
        checks.filter(pl.col("failures") > 0),
        points.with_columns(power_law=pl.when(power_law.is_finite()).then(power_law)),
    )


@step(TREND_CHECKS, reads=("early_failures.trend_false_discovery_rate",))
def trend_checks(trend_tests: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The plant-wide part: false-discovery control."""
    return give_warnings(trend_tests, settings.early_failures.trend_false_discovery_rate)


def _histories(tbf: pl.LazyFrame) -> Histories:
    """Each asset, or each recorded position on it, as a system whose age is its observed service.

    `tbf` is stored in order of group, asset, position and time. The wait for the first failure is no gap. Either
    it began before the record, or every part was then new, which no later repair brings back: a steady fleet with
    several wearing parts would seem to worsen.
    """
    rows = tbf.select(*GROUP, "unit", "asset_id", "position", "duration", "is_failure").collect()
    group, system = run_numbers(rows, *GROUP), run_numbers(rows, *GROUP, "asset_id", "position")
    # Rounded, so that ages which differ only by the order of adding are tied.
    age = running_sum(system, rows["duration"].to_numpy()).round(6)
    failed, first = rows["is_failure"].to_numpy(), starts_of_runs(system)
    return Histories(
        age=age[failed],
        system=system[failed],
        end=age[np.roll(first, -1)],
        group=group[first],
        counts_first_gap=False,
        system_names=rows["asset_id"].filter(first),
        groups=rows.select(*GROUP, "unit").filter(starts_of_runs(group)),
    )


def _thinned(curve: pl.DataFrame) -> pl.DataFrame:
    """Evenly spaced points of each group's curve, ending with its last."""
    group = curve["group_index"].to_numpy()
    points = np.bincount(group)
    still_to_come = np.cumsum(points)[group] - np.arange(1, len(group) + 1)
    return curve.filter(still_to_come % np.ceil(points / MOST_POINTS).astype(int)[group] == 0)
