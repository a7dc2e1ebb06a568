"""What must change nothing: the unit of time, the order of rows, counts for repeats, and the other groups."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy_lives import KINDS, TRUTHS, simulate, stacked

from bathtub.analytics.life import draw_models, fit_life
from bathtub.analytics.life.comparison import compare_families
from bathtub.analytics.life.empirical import empirical_curves
from bathtub.analytics.life.families import FAMILIES
from bathtub.analytics.life.lives import Lives
from bathtub.analytics.life.runs import BLOCK

NIGHTLY = ["exponential", "weibull", "lognormal", "gamma"]
TIMES = ("time", "time_upper", "entry", "resolution")
HOPELESS = [
    {"time": [5.0, 9.0], "failed": [False, False]},
    {"time": [7.0, 7.0, 7.0], "failed": [True, True, True]},
]


def same(first, second, tolerance=2e-5):
    first, second = (each.drop("covariance", strict=False) for each in (first, second))
    assert_frame_equal(first, second, rel_tol=tolerance, abs_tol=1e-9)


@pytest.fixture(scope="module", params=FAMILIES)
def case(request):
    family = request.param
    samples = [simulate(family, kind, 120, seed) for seed, kind in enumerate(KINDS, 20)]
    bounds = "likelihood" if len(TRUTHS[family]) < 3 else "wald"

    def fit(lives):
        return fit_life(**lives, family=family, bounds=bounds).sort("group")

    fits = fit(stacked(samples))
    assert (fits["status"] == "ok").sum() >= 4
    return samples, fit, fits


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_the_unit_of_time_only_rescales(case, factor):
    samples, fit, fits = case
    lives = stacked(samples)
    rescaled = fit(lives | {name: lives[name] * factor for name in TIMES})
    in_time = pl.col("^(.*scale|location|mean_life|b10|median|resolution|longest_life).*$")
    unitless = ("log_likelihood", "aicc", "mu")
    same(rescaled.with_columns(in_time / factor).drop(unitless), fits.drop(unitless))


def test_the_order_of_rows_changes_nothing(case):
    samples, fit, fits = case
    lives = stacked(samples)
    order = np.random.default_rng(0).permutation(len(lives["time"]))
    same(fit({name: values[order] for name, values in lives.items()}), fits)


def test_a_count_is_so_many_rows(case):
    samples, fit, _ = case
    lives = stacked(samples)
    count = np.random.default_rng(0).integers(0, 4, len(lives["time"]))
    repeated = {name: np.repeat(values, count) for name, values in lives.items()}
    same(fit(lives | {"count": count}), fit(repeated | {"count": None}))


def test_a_group_fits_alone_as_in_a_batch(case):
    samples, fit, fits = case
    alone = pl.concat([fit(sample) for sample in samples])
    same(alone.drop("group"), fits.drop("group"))


def test_a_group_that_spans_several_blocks_fits_alone_as_in_a_batch():
    samples = [simulate("weibull", "right", size, size) for size in (30, 2 * BLOCK + 7, 11, BLOCK)]
    alone = pl.concat([fit_life(**sample) for sample in samples])
    same(alone.drop("group"), fit_life(**stacked(samples)).drop("group"), 1e-12)


def test_a_whole_comparison_is_the_same_to_the_last_digit_in_any_batch():
    samples = [simulate("weibull_mixture", kind, 80, seed) for seed, kind in enumerate(KINDS * 2)] + HOPELESS

    def analyse(chosen):
        lives = stacked(samples)
        keep = np.isin(lives["group"], chosen)
        lives = Lives.from_arrays(**{name: values[keep] for name, values in lives.items()})
        fits = compare_families(lives, NIGHTLY, profiled=["best"], try_mixture=True, has_early_failures=True)
        return fits, empirical_curves(lives, most_points=20, effort=5000)

    parts = [analyse(chosen) for chosen in ([0], [1, 3, 11], [2, 4, 5, 10], [6, 7, 8, 9])]
    for whole, pieces in zip(analyse(range(len(samples))), zip(*parts, strict=True), strict=True):
        assert_frame_equal(pl.concat(pieces).sort("group", maintain_order=True), whole, check_exact=True)


def test_the_draws_from_a_fit_ignore_the_other_fits():
    fits = fit_life(**stacked([simulate("weibull", "right", 200, seed) for seed in range(3)]), bounds="wald")
    drawn = draw_models(fits[1], 400).parameters["shape"]
    np.testing.assert_array_equal(draw_models(fits, 400).parameters["shape"][400:800], drawn)
    np.testing.assert_allclose(
        np.quantile(drawn, [0.025, 0.975]), fits["shape_lower", "shape_upper"].row(1), rtol=0.005
    )


@pytest.mark.filterwarnings("error")
def test_awkward_little_groups_get_a_status_and_never_a_number_without_a_maximum():
    rng, size = np.random.default_rng(5), 600
    time = np.where(rng.random(size) < 0.5, rng.integers(1, 4, size), rng.lognormal(0, 3, size))
    failed = rng.random(size) < 0.7
    lives = Lives.from_arrays(
        time,
        failed,
        group=rng.integers(0, 150, size),
        time_upper=np.where(failed & (rng.random(size) < 0.2), 2 * time, np.nan),
        entry=time * rng.choice([0, 0, 0, 0.5, 1], size),
    )
    fits = compare_families(lives, list(FAMILIES), profiled=NIGHTLY)
    is_ok = fits["status"] == "ok"
    assert set(fits["status"]) >= {"ok", "no_failures", "no_finite_maximum", "too_few_failures"}
    for name in ("scale", "log_likelihood"):
        assert (fits[name].is_not_null() == is_ok).all()
    assert fits.filter(~is_ok)["warning"].is_not_null().all()
    for name in ("shape", "scale", "mean_life", "b10"):
        assert fits.filter(~pl.col(name).is_between(f"{name}_lower", f"{name}_upper")).is_empty(), name
