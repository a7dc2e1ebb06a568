import numpy as np
import pytest
from scipy import integrate, stats

from bathtub.analytics.life import fit_life
from bathtub.analytics.life.forecast import Items, forecast

HORIZONS = np.array([[30.0, 90, 365]])


def known(shape, scale):
    """A fit with next to no error."""
    life = stats.weibull_min.ppf((np.arange(2000) + 0.5) / 2000, shape, scale=scale)
    fits = fit_life(life, count=10**6, bounds="wald")
    return fits, stats.weibull_min(fits["shape"][0], scale=fits["scale"][0])


def fleet(ages, age_known=True):
    return Items(
        np.zeros(len(ages), dtype=int), np.array(ages), np.full(len(ages), age_known), np.ones(len(ages))
    )


def failures_by(horizons, truth, ages, rng):
    """Simulated: each item fails from its age, and is renewed each time."""
    first = truth.isf(rng.random(ages.shape) * truth.sf(ages)) - ages
    later = truth.rvs((*ages.shape, 60), random_state=rng).cumsum(axis=-1)
    times = first[..., None] + np.concatenate([np.zeros((*ages.shape, 1)), later], axis=-1)
    return np.stack([(times <= horizon).sum(axis=(-1, -2)) for horizon in horizons], axis=-1)


def test_the_chance_of_failing_is_conditional_on_the_present_age():
    fits, truth = known(2.5, 400)
    ages = np.array([0.0, 100, 600])[:, None]
    chance = forecast(fits, fleet(ages[:, 0]), HORIZONS).chance[0]
    np.testing.assert_allclose(chance, 1 - truth.sf(ages + HORIZONS) / truth.sf(ages), rtol=1e-9)


def test_an_item_of_unknown_age_has_the_remaining_life_of_a_steady_state():
    fits, truth = known(2.5, 400)
    beyond = np.array([integrate.quad(truth.sf, 50 + ahead, 5000)[0] for ahead in (0, *HORIZONS[0])])
    chance = forecast(fits, fleet([50.0], age_known=False), HORIZONS).chance[0, 0]
    np.testing.assert_allclose(chance, 1 - beyond[1:] / beyond[0], rtol=1e-6)


def test_a_constant_rate_gives_poisson_counts_even_where_lives_are_short():
    fits = fit_life([2.0], count=10**9, family="exponential")
    expected, fewest, most = forecast(fits, fleet([0.0, 1, 7]), HORIZONS).failures[:, 0]
    mean = 3 * HORIZONS[0] / 2
    np.testing.assert_allclose(expected, mean, rtol=0.005)
    np.testing.assert_allclose([fewest, most], stats.poisson.interval(0.95, mean), rtol=0.05)


@pytest.mark.parametrize(("shape", "scale"), [(0.7, 60), (3, 12), (3, 100), (3, 900)])
def test_the_failures_of_a_class_match_a_simulation(shape, scale):
    fits, truth = known(shape, scale)
    ages = np.linspace(0, scale, 20)
    counts = failures_by(HORIZONS[0], truth, np.tile(ages, (1500, 1)), np.random.default_rng(0))
    expected, fewest, most = forecast(fits, fleet(ages), HORIZONS).failures[:, 0]
    np.testing.assert_allclose(expected, counts.mean(axis=0), rtol=0.02, atol=0.05)
    assert (((counts >= fewest) & (counts <= most)).mean(axis=0) > 0.94).all()


def test_the_bounds_allow_for_the_error_of_a_small_fit():
    rng, groups, truth = np.random.default_rng(0), 400, stats.weibull_min(1.5, scale=200)
    fits = fit_life(
        truth.rvs(groups * 20, random_state=rng), group=np.arange(groups * 20) % groups, bounds="wald"
    )
    ages = np.tile(np.linspace(0, 300, 30), (groups, 1))
    items = Items(
        np.repeat(np.arange(groups), 30), ages.ravel(), np.ones(ages.size, bool), np.ones(ages.size)
    )
    ahead = forecast(fits, items, np.repeat(HORIZONS, groups, axis=0))
    counts = failures_by(HORIZONS[0], truth, ages, rng)
    chance = 1 - truth.sf(items.age[:, None] + HORIZONS) / truth.sf(items.age[:, None])
    assert 0.92 < ((counts >= ahead.failures[1]) & (counts <= ahead.failures[2])).mean() < 0.985
    assert 0.91 < ((chance >= ahead.chance[1]) & (chance <= ahead.chance[2])).mean() < 0.97
