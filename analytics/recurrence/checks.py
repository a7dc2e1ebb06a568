"""The checks that must pass before one life distribution is fitted to a group, with their warnings."""

import polars as pl
from numpy.typing import ArrayLike

from bathtub.analytics.recurrence.histories import Histories
from bathtub.analytics.recurrence.mcf import duane_slope, nelson_curve
from bathtub.analytics.recurrence.power_law import crow_amsaa
from bathtub.analytics.recurrence.spread import spread_p_value, worst_systems
from bathtub.analytics.recurrence.trend import laplace, lewis_robinson, two_sided
from bathtub.analytics.sentences import joined
from bathtub.analytics.significance import q_values


def check_trends(
    time: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    system: ArrayLike | None = None,
    group: ArrayLike | None = None,
    confidence: float = 0.95,
    false_discovery_rate: float = 0.05,
) -> pl.DataFrame:
    """Test each group for a trend and for systems that differ. The rows are as for `Histories.of`."""
    histories = Histories.of(time, failed, system, group)
    tests = measure_histories(histories, nelson_curve(histories, confidence), confidence)
    return give_warnings(tests, false_discovery_rate)


def measure_histories(histories: Histories, curve: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """A row for each group, from that group alone. `curve` is the histories' `nelson_curve`."""
    trend_score, laplace_score = lewis_robinson(histories), laplace(histories)
    worst, worst_ratio = worst_systems(histories)
    tests = pl.DataFrame(
        {
            "assets": histories.systems.astype(int),
            "failures": histories.failures.astype(int),
            "lewis_robinson": trend_score,
            "trend_p_value": two_sided(trend_score),
            "laplace": laplace_score,
            "laplace_p_value": two_sided(laplace_score),
            "assets_differ_p_value": spread_p_value(histories),
            "worst_asset_id": histories.system_names.gather(worst),
            "worst_asset_ratio": worst_ratio,
            "duane_slope": duane_slope(curve, histories.groups.height),
        },
        nan_to_null=True,
    )
    power_law = crow_amsaa(histories, confidence).select(
        pl.col("shape", "shape_lower", "shape_upper", "scale").name.prefix("power_law_"),
        "cumulative_mtbf",
        "current_mtbf",
    )
    return histories.groups.hstack(tests).hstack(power_law)


def give_warnings(tests: pl.DataFrame, false_discovery_rate: float) -> pl.DataFrame:
    """Control false discoveries over all the groups, and word what remains."""
    columns = (
        pl.Series(f"{test}_q_value", q_values(tests[f"{test}_p_value"].to_numpy()), nan_to_null=True)
        for test in ("trend", "assets_differ")
    )
    direction = pl.when(pl.col("lewis_robinson") > 0).then(pl.lit("worsening")).otherwise(pl.lit("improving"))
    return (
        tests.with_columns(columns)
        .with_columns(
            has_trend=(pl.col("trend_q_value") <= false_discovery_rate).fill_null(False),
            assets_differ=(pl.col("assets_differ_q_value") <= false_discovery_rate).fill_null(False),
        )
        .with_columns(
            pl.when("assets_differ").then(pl.col("worst_asset_id", "worst_asset_ratio")),
            trend=pl.when("has_trend").then(direction),
        )
        .with_columns(warning=_warning())
    )


def _warning() -> pl.Expr:
    trend = pl.col("trend").replace(
        {
            "worsening": "Failures are coming faster as time goes on, so one life distribution flatters the "
            "present. Look for ageing that repairs do not undo, or a change of duty or of recording.",
            "improving": "Failures are coming more slowly as time goes on, so one life distribution "
            "understates the present life. Look for a change of parts, duty or recording.",
        }
    )
    contradicted = (pl.col("trend") == "worsening") != (pl.col("power_law_shape") > 1)
    unsteady = pl.when(contradicted).then(
        pl.lit("The change is not steady, so trust the mean cumulative curve and not the power law.")
    )
    spread = pl.format(
        "The assets fail at different rates ({} at {} times the average), and pooling them can hide "
        "wear-out. Look at that one first, or split the class.",
        "worst_asset_id",
        pl.col("worst_asset_ratio").round(1),
    )
    return joined(trend, unsteady, spread)
