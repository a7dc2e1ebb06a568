import numpy as np
import polars as pl
import pytest
from scipy import stats
from scipy_lives import simulate

from bathtub.analytics.life import fit_life
from bathtub.analytics.life.curves import fitted_curves
from bathtub.analytics.life.empirical import empirical_curves
from bathtub.analytics.life.lives import Lives


def points_of(*columns, **named):
    return empirical_curves(Lives.from_arrays(*columns, **named))


def test_kaplan_meier_and_its_bounds_are_scipys():
    lives = simulate("weibull", "right", 80, 0)
    time, failed = np.append(np.ceil(lives["time"] / 5), 999), np.append(lives["failed"], False)
    points = points_of(time, failed)
    peer = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    bounds = peer.confidence_interval(0.95, method="log-log")
    for name, curve in {
        "survival": peer,
        "survival_lower": bounds.low,
        "survival_upper": bounds.high,
    }.items():
        np.testing.assert_allclose(points[name], curve.evaluate(points["time"].to_numpy()))


def test_a_late_entry_is_at_risk_only_from_its_entry():
    points = points_of([2, 4, 5, 6, 9], [1, 1, 0, 1, 1], entry=[0, 0, 3, 4.5, 0])
    assert points["at_risk"].to_list() == [3, 3, 2, 1]
    np.testing.assert_allclose(points["cumulative_hazard"], np.cumsum([1 / 3, 1 / 3, 1 / 2, 1]))
    np.testing.assert_allclose(points["survival"], [2 / 3, 4 / 9, 2 / 9, 0])
    assert points["cumulative_hazard_upper"][0] == pytest.approx(np.exp(stats.norm.ppf(0.975)) / 3)


def test_overlapping_intervals_get_the_most_likely_shares():
    """With 3 in (0, 1], 1 in (1, 2], 4 in (0, 2] and 2 survivors, the four split as the other four did."""
    points = points_of([0, 1, 0, 2], [1, 1, 1, 0], time_upper=[1, 2, 2, np.nan], count=[3, 1, 4, 2])
    np.testing.assert_allclose(points["failures"], [6, 2], rtol=1e-6)
    np.testing.assert_allclose(points["survival"], [0.4, 0.2], rtol=1e-6)


def test_thinning_keeps_both_ends_and_moves_no_point():
    lives = Lives.from_arrays(**simulate("weibull", "right", 900, 0))
    every, few = empirical_curves(lives), empirical_curves(lives, most_points=30)
    assert 25 <= few.height <= 30
    assert few[[0, -1]].equals(every[[0, -1]])
    assert few.equals(every.filter(pl.col("time").is_in(few["time"].implode())))


def test_a_fitted_curve_is_the_fit_and_its_band_covers_the_truth():
    groups, truth = 500, stats.weibull_min(1.8, scale=100)
    fits = fit_life(
        **simulate("weibull", "right", 80 * groups, 0), group=np.arange(80 * groups) % groups, bounds="wald"
    )
    curves = fitted_curves(fits, ["group", "shape", "scale"])
    time, shape, scale = (curves[name].to_numpy() for name in ("time", "shape", "scale"))
    np.testing.assert_allclose(curves["survival"], stats.weibull_min.sf(time, shape, scale=scale))
    np.testing.assert_allclose(curves["density"], stats.weibull_min.pdf(time, shape, scale=scale))
    np.testing.assert_allclose(curves["weibull_y"], shape * np.log(time / scale), atol=1e-9)
    for name, values in {"survival": truth.sf(time), "hazard": truth.pdf(time) / truth.sf(time)}.items():
        assert (
            0.93
            < curves.select(pl.lit(values).is_between(f"{name}_lower", f"{name}_upper").mean()).item()
            < 0.97
        )


def test_late_entry_never_takes_a_rank_beyond_the_last():
    time = np.arange(1.0, 11)
    points = points_of(time, entry=time - 0.5)
    assert points["order_number"].max() == 10
    assert points["median_rank"].max() == pytest.approx(9.7 / 10.4)
