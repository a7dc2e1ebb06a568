"""Every family, on every kind of record, against SciPy."""

from collections import Counter

import numpy as np
import pytest
from scipy import integrate, stats
from scipy_lives import IN_SCIPY, KINDS, TRUTHS, log_likelihood, simulate, stacked

from bathtub.analytics.life import fit_life, life_model
from bathtub.analytics.life.derivatives import by_differences, unpack
from bathtub.analytics.life.families import FAMILIES
from bathtub.analytics.life.families.base import Ages
from bathtub.analytics.life.lives import Lives
from bathtub.analytics.life.runs import BLOCK
from bathtub.data_contracts.settings.fits import FAMILY_NAMES

every_family = pytest.mark.parametrize("family", FAMILIES)


def test_the_settings_offer_every_family():
    assert set(FAMILY_NAMES) == set(FAMILIES) == set(TRUTHS)


@every_family
def test_a_fit_is_a_peak_of_the_likelihood_and_above_the_truth(family):
    samples = [simulate(family, kind, 240, seed) for seed, kind in enumerate(KINDS)]
    fits = fit_life(**stacked(samples), family=family, bounds="wald")
    for kind, lives, fit in zip(KINDS, samples, fits.to_dicts(), strict=True):
        assert fit["status"] == "ok", kind
        found = {name: fit[name] for name in TRUTHS[family]}
        peak = log_likelihood(IN_SCIPY[family](**found), **lives)
        assert fit["log_likelihood"] == pytest.approx(peak, abs=1e-5), kind
        assert peak > log_likelihood(IN_SCIPY[family](**TRUTHS[family]), **lives), kind
        for name, value in found.items():
            step = (fit[f"{name}_upper"] - fit[f"{name}_lower"]) / 1000
            below, above = (
                log_likelihood(IN_SCIPY[family](**found | {name: value + each}), **lives)
                for each in (-step, step)
            )
            assert abs(above - below) < 0.1 * (2 * peak - above - below), (kind, name)


@pytest.mark.parametrize(
    ("family", "peer", "names"),
    [
        ("exponential", stats.expon, (None, "scale")),
        ("weibull", stats.weibull_min, ("shape", None, "scale")),
        ("lognormal", stats.lognorm, ("shape", None, "scale")),
        ("gamma", stats.gamma, ("shape", None, "scale")),
        ("birnbaum_saunders", stats.fatiguelife, ("shape", None, "scale")),
        ("normal", stats.norm, ("location", "scale")),
        ("smallest_extreme_value", stats.gumbel_l, ("location", "scale")),
        ("largest_extreme_value", stats.gumbel_r, ("location", "scale")),
        ("weibull_3", stats.weibull_min, ("shape", "location", "scale")),
    ],
)
def test_scipy_finds_the_same_fit_to_censored_lives(family, peer, names):
    lives, truth = simulate(family, "right", 150, 1), TRUTHS[family]
    start = {"floc": 0} if None in names else {"loc": truth["location"]}
    theirs = peer.fit(
        stats.CensoredData.right_censored(lives["time"], ~lives["failed"]),
        *([truth["shape"]] if "shape" in names else []),
        scale=truth["scale"],
        **start,
    )
    fit = fit_life(**lives, family=family, bounds="wald").row(0, named=True)
    assert [fit.get(name, 0) for name in names] == pytest.approx(theirs, rel=1e-4)


@every_family
def test_a_model_has_the_curves_of_scipys(family):
    model, peer = life_model(family, **TRUTHS[family]), IN_SCIPY[family](**TRUTHS[family])
    time = np.array([[60.0, 85, 100, 110]])
    np.testing.assert_allclose(model.survival(time), peer.sf(time), rtol=1e-7)
    np.testing.assert_allclose(model.density(time), peer.pdf(time), rtol=1e-7)
    np.testing.assert_allclose(model.hazard(time), peer.pdf(time) / peer.sf(time), rtol=1e-7)
    np.testing.assert_allclose(model.quantile(1 - peer.sf(time)), time, rtol=1e-6)
    np.testing.assert_allclose(model.mean(), peer.mean(), rtol=1e-7)
    grid = np.linspace(0, 100, 20_001)
    np.testing.assert_allclose(
        model.restricted_mean(100), integrate.simpson(peer.sf(grid), x=grid), rtol=1e-6
    )
    older = model.given_survival_to(85)
    np.testing.assert_allclose(older.survival(time), np.minimum(peer.sf(time) / peer.sf(85), 1), rtol=1e-7)
    drawn = model.age_at(np.random.default_rng(0).standard_exponential(2000))
    assert stats.kstest(drawn, lambda age: 1 - peer.sf(age)).pvalue > 0.01


def test_equal_lives_merge_whatever_their_order():
    rng = np.random.default_rng(0)
    time = np.where(rng.random(600) < 0.5, rng.integers(2, 9, 600), rng.uniform(2, 9, 600))
    group, failed, entry = np.arange(600) % 3, rng.random(600) < 0.5, rng.integers(0, 2, 600)
    lives = Lives.from_arrays(time, failed, group=group, entry=entry).merged
    rows = zip(lives.group, lives.time, lives.failed, lives.entry, strict=True)
    expected = Counter(zip(group, time, failed, entry, strict=True))
    assert list(zip(rows, lives.count, strict=True)) == sorted(expected.items())


def test_a_model_takes_the_usual_other_names():
    assert life_model("exponential", rate=0.25).mean() == pytest.approx(4)
    assert life_model("weibull", shape=2, mean=10).parameters["scale"] == pytest.approx(20 / np.sqrt(np.pi))
    assert life_model("lognormal", mu=1, sigma=2).mean() == pytest.approx(np.exp(3))
    assert life_model("normal", mean=50, sigma=2).quantile(stats.norm.cdf(1)) == pytest.approx(52)


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("weibul", {"scale": 1}, "no family called 'weibul'"),
        ("weibull", {"alpha": 1, "beta": 2}, "takes scale, shape, not alpha, beta"),
        ("weibull", {"shape": -1, "scale": 2}, "shape of the weibull must be above 0"),
        ("gamma", {"shape": 1, "mean": 0}, "mean of the gamma must be above 0"),
    ],
)
def test_an_impossible_model_is_refused(family, parameters, message):
    with pytest.raises(ValueError, match=message):
        life_model(family, **parameters)


@pytest.mark.parametrize("shape", [0.7, 1.0, 2.5])
def test_whole_days_do_not_look_like_wear(shape):
    life = life_model("weibull", shape=shape, mean=4).age_at(
        np.random.default_rng(0).standard_exponential(50_000)
    )
    fit = fit_life(np.round(life), resolution=1).row(0, named=True)
    assert fit["shape"] == pytest.approx(shape, rel=0.02)
    assert fit["mean_life"] == pytest.approx(life[life > 0.5].mean(), rel=0.01)
    assert (fit["b10"] is None) == (np.quantile(life, 0.1) < 1)


@every_family
@pytest.mark.parametrize("kind", ["density", "survival", "interval"])
def test_a_familys_own_derivatives_are_those_of_its_curves(family, kind):
    distribution, theta = FAMILIES[family], life_model(family, **TRUTHS[family]).theta
    time = np.array([45.0, 60, 85, 100])
    ages = Ages(time, np.log(time), np.array([4]), time + np.array([1, 40, 3, 1]))

    def interval(at, start):
        return np.log(
            np.exp(distribution.log_survival(at, start)) - np.exp(distribution.log_survival(at, ages.upper))
        )

    curve = interval if kind == "interval" else getattr(distribution, f"log_{kind}")
    units = ages.each(distribution.units(theta))
    found = unpack(getattr(distribution, f"{kind}_jet")(theta, ages), units)
    expected = unpack(by_differences(lambda at: curve(at, time), ages.each(theta), 10 * units), units)
    for ours, by_definition in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, by_definition, rtol=2e-3, atol=1e-4)


@every_family
@pytest.mark.parametrize("kind", ["density", "survival"])
def test_the_derivatives_of_counted_runs_are_those_of_the_sums_of_their_curves(family, kind):
    distribution, truth = FAMILIES[family], life_model(family, **TRUTHS[family]).theta
    theta, time, count = truth * [1, 1.01], np.array([45.0, 60, 85, 100, 90]), np.array([1.0, 3, 1, 2, 5])
    ages, units = Ages(time, np.log(time), np.array([3, 2]), weight=count), distribution.units(theta)

    def sums(at):
        terms = count * getattr(distribution, f"log_{kind}")(at[..., [0, 0, 0, 1, 1]], time)
        return np.stack([terms[:, :3].sum(axis=1), terms[:, 3:].sum(axis=1)], axis=1)

    found = unpack(getattr(distribution, f"{kind}_total")(theta, ages), units)
    for ours, by_definition in zip(found, unpack(by_differences(sums, theta, units), units), strict=True):
        np.testing.assert_allclose(ours, by_definition, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("family", ["exponential", "lognormal", "gamma"])
@pytest.mark.parametrize("spread", [1e-2, 3.0])
def test_sufficient_statistics_keep_the_likelihood_of_a_long_counted_run(family, spread):
    rng = np.random.default_rng(0)
    time, count = rng.lognormal(4, spread, 2 * BLOCK + 5), rng.integers(1, 4, 2 * BLOCK + 5)
    fit = fit_life(time, count=count, family=family).row(0, named=True)
    peer = IN_SCIPY[family](**{name: fit[name] for name in TRUTHS[family]})
    assert fit["log_likelihood"] == pytest.approx(count @ peer.logpdf(time), rel=1e-9)


@pytest.mark.parametrize("family", ["normal", "smallest_extreme_value", "largest_extreme_value"])
def test_a_rising_hazard_has_no_best_fit_to_a_falling_one_seen_from_entry(family):
    time = 1 + stats.weibull_min.ppf(np.arange(0.5, 40) / 40, 0.5)
    assert fit_life(time, entry=1, family=family)["status"].item() == "no_finite_maximum"
