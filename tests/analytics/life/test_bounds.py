import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats
from scipy_lives import IN_SCIPY, TRUTHS, log_likelihood, simulate

from bathtub.analytics.life import fit_life, life_model
from bathtub.analytics.life.families import FAMILIES

CHI_SQUARE = stats.chi2.ppf(0.95, 1)


def corrected(failures):
    return CHI_SQUARE * (1 + 1.5 / failures)


@pytest.mark.parametrize("kind", ["right", "late_entry", "dates"])
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_the_profile_likelihood_falls_by_the_chi_square_at_each_bound(family, kind):
    lives, peer = simulate(family, kind, 25, 3), IN_SCIPY[family]
    fit = fit_life(**lives, family=family).row(0, named=True)
    with_fixed = {
        "shape": lambda bound, free: peer(bound, fit["scale"] * free),
        "scale": lambda bound, free: peer(fit["shape"] * free, bound),
        "b10": lambda bound, free: peer(fit["shape"] * free, bound / peer(fit["shape"] * free, 1).ppf(0.1)),
        "mean_life": lambda bound, free: peer(
            fit["shape"] * free, bound / peer(fit["shape"] * free, 1).mean()
        ),
    }
    if kind == "dates":
        del with_fixed["mean_life"]
    for name, distribution in with_fixed.items():
        assert fit[f"{name}_lower"] < fit[name] < fit[f"{name}_upper"]
        for bound in (fit[f"{name}_lower"], fit[f"{name}_upper"]):
            best = optimize.minimize_scalar(
                lambda free, at, make: -log_likelihood(make(at, np.exp(free)), **lives),
                args=(bound, distribution),
                bounds=(-1.5, 1.5),
                options={"xatol": 1e-4},
            )
            assert 2 * (fit["log_likelihood"] + best.fun) == pytest.approx(
                corrected(fit["failures"]), abs=1e-4
            )


@pytest.mark.parametrize("family", FAMILIES)
def test_on_many_lives_the_two_kinds_of_bound_agree(family):
    lives = simulate(family, "right", 4000, 0)
    exact, quick = (
        fit_life(**lives, family=family, bounds=kind).row(0, named=True) for kind in ("likelihood", "wald")
    )
    assert (exact["bounds"], quick["bounds"]) == ("likelihood", "wald")
    for name in (*TRUTHS[family], "b10", "mean_life"):
        sides = [f"{name}_lower", f"{name}_upper"]
        width = quick[sides[1]] - quick[sides[0]]
        assert [exact[side] for side in sides] == pytest.approx(
            [quick[side] for side in sides], abs=0.1 * width
        )


def test_wald_bounds_on_a_constant_rate_have_their_closed_form():
    fit = fit_life(
        [10, 20, 30, 40, 100], [1, 1, 1, 1, 0], family="exponential", bounds="wald", confidence=0.9
    )
    factor = np.exp(stats.norm.ppf(0.95) / np.sqrt(4))
    assert fit["scale_lower", "scale", "scale_upper"].row(0) == pytest.approx([50 / factor, 50, 50 * factor])


@pytest.mark.parametrize(("lives", "bias"), [(10, 0.02), (20, 0.07)])
def test_at_ten_failures_bounds_cover_the_truth_and_the_correction_removes_bias(lives, bias):
    rng, groups, truth = np.random.default_rng(lives), 4000, life_model("weibull", shape=2, scale=50)
    life = truth.age_at(rng.standard_exponential(groups * lives))
    watched = truth.age_at(rng.standard_exponential(groups * lives)) if lives == 20 else np.inf
    fits = fit_life(np.minimum(life, watched), life <= watched, group=np.repeat(np.arange(groups), lives))
    for name, value in {"shape": 2, "b10": truth.quantile(0.1)[0], "mean_life": truth.mean()[0]}.items():
        assert (
            0.93
            <= fits.select(pl.lit(value).is_between(f"{name}_lower", f"{name}_upper").mean()).item()
            <= 0.97
        )
    assert fits["shape"].mean() > 2.2
    assert fits["shape_corrected"].mean() == pytest.approx(2, rel=bias)


def test_a_fixed_shape_gives_the_weibayes_scale_and_says_that_it_is_assumed():
    time = np.array([30.0, 50, 80, 120, 60, 70])
    fits = fit_life(time, [0, 1, 0, 0, 0, 0], group=[*"aaaabb"], fixed_shape=3)
    one, none = fits.to_dicts()
    assert (one["family"], one["is_assumed"], one["shape"], one["shape_lower"]) == (
        "weibull_fixed_shape",
        True,
        3,
        None,
    )
    assert one["scale"] == pytest.approx((time[:4] ** 3).sum() ** (1 / 3))
    assert (none["status"], none["scale"], none["scale_upper"]) == ("no_failures", None, None)
    assert stats.weibull_min.sf(time[4:], 3, scale=none["scale_lower"]).prod() == pytest.approx(0.025)


def test_a_bound_is_never_on_the_wrong_side_of_a_mixtures_peak():
    failures = [1] * 10 + [2, 2, 3, 3, 4, 4, 7, 9, 10, 11, 16, 21, 29, 32, 33, 35, 39, 42, 47, 57, 63, 67]
    failures += [98, 112, 168, 440]
    time = [*failures, 61, 159, 187, 285, 420]
    fit = fit_life(time, np.arange(len(time)) < len(failures), resolution=1, family="weibull_mixture")
    assert fit["status"].item() == "ok"
    for name in ("shape", "scale", "early_share", "early_shape", "early_scale", "mean_life"):
        assert fit.select(pl.col(name).is_between(f"{name}_lower", f"{name}_upper")).item() is not False, name
