"""The parts of the fleet model, against SciPy and against simulation."""

import numpy as np
import pytest
from scipy import optimize, stats

from bathtub.analytics.fleet.clock import Calendar, Clock
from bathtub.analytics.fleet.drivers import Terms, find_drivers
from bathtub.analytics.fleet.episodes import find_episodes
from bathtub.analytics.fleet.forecast import count_bounds, count_p_value
from bathtub.analytics.fleet.seasons import find_seasons
from bathtub.analytics.fleet.wear import wear_ahead

CALENDAR = Calendar.of(np.arange(-73, 14) * 30.4375, 0, np.zeros((0, 2)))


def drivers_of(failures, *levels, groups=1):
    """Each of `levels` marks the rows of one term, in every group."""
    group, count = np.repeat(np.arange(groups), len(failures) // groups), len(levels)
    term, row = np.nonzero(levels)
    terms = Terms(
        row,
        group[row] * count + term,
        np.ones(len(row)),
        np.repeat(np.arange(groups), count),
        np.tile(np.arange(count), groups),
        np.zeros(groups * count, bool),
    )
    return find_drivers(group, failures.astype(float), np.ones(len(group)), terms, groups)


def test_time_that_no_extract_covers_is_no_service():
    calendar = Calendar.of(np.array([-90.0, -60, -30, 0, 30]), 0, np.array([[-70.0, -40]]))
    service = calendar.service(
        np.array([0, 0]), np.array([-80.0, -35]), np.array([-10.0, 0]), np.array([1, 2.0]), 1
    )
    assert service.sum() == pytest.approx(40 + 2 * 35)
    assert Clock(calendar, calendar.days[None]).between(np.array([0]), -75, -38) == pytest.approx(7)


def test_effects_are_those_of_the_negative_binomials_maximum_likelihood():
    random = np.random.default_rng(0)
    first = random.random(600) < 0.4
    second = np.where(random.random(600) < 0.7, first, ~first)
    failures = random.poisson(5 * 2.0**first * 1.5**second * random.gamma(3, 1 / 3, 600))

    def misfit(x):
        size, mean = np.exp(x[3]), np.exp(x[0] + x[1] * first + x[2] * second)
        return -stats.nbinom.logpmf(failures, size, size / (size + mean)).sum()

    best, found = optimize.minimize(misfit, [1, 0, 0, 0], method="BFGS"), drivers_of(failures, first, second)
    np.testing.assert_allclose(found.effect, best.x[1:3], atol=0.005)
    np.testing.assert_allclose(found.error, np.sqrt(np.diag(best.hess_inv))[1:3], rtol=0.15)


@pytest.mark.parametrize("spread", [0.01, 1])
def test_a_maker_is_not_blamed_for_assets_that_merely_differ(spread):
    random = np.random.default_rng(1)
    failures = random.poisson(3 * random.gamma(1 / spread, spread, 24_000))
    assert (drivers_of(failures, np.arange(24_000) % 2 == 0, groups=1000).p_value < 0.025).mean() <= 0.035


def test_one_bad_asset_does_not_convict_its_maker():
    failures = np.random.default_rng(2).poisson(10, 60)
    failures[0] = 120
    assert drivers_of(failures, np.arange(60) < 3).p_value[0] > 0.01


def test_a_factor_that_names_the_same_assets_is_a_rival_and_has_no_ratio():
    level = np.arange(60) < 30
    found = drivers_of(np.random.default_rng(3).poisson(np.where(level, 30, 10)), level, level)
    assert found.rival.tolist() == [1, -1]
    assert np.isnan(found.effect[1])


@pytest.mark.parametrize("failures", [10, 300])
def test_even_rates_have_an_episode_or_a_season_about_as_seldom_as_stated(failures):
    series = np.repeat(np.arange(2000), failures)
    position = np.sort(np.random.default_rng(4).random((2000, failures))).ravel()
    assert find_episodes(series, position, np.ones(2000)).height <= 0.015 * 2000
    service = CALENDAR.service(np.arange(2000), np.full(2000, -2190.0), np.zeros(2000), np.ones(2000), 2000)
    seasons = find_seasons(CALENDAR, CALENDAR.counts(series, 2190 * (position - 1), 2000), service)
    assert (seasons.p_value < 0.01).mean() <= 0.015


def test_two_episodes_in_one_series_are_both_dated():
    random = np.random.default_rng(5)
    position = np.sort([*random.random(600), *random.uniform(0.2, 0.28, 150), *random.uniform(0.9, 1, 150)])
    found = find_episodes(np.zeros(900, int), position, np.ones(1))
    np.testing.assert_allclose(
        position[found.select("first", "last").to_numpy()], [[0.2, 0.28], [0.9, 1]], atol=0.015
    )
    assert found["goes_on"].to_list() == [False, True]


@pytest.mark.parametrize(("renewed_at", "age"), [(np.inf, 0), (np.inf, 180), (120, 100)])
@pytest.mark.parametrize("days", [30, 365])
def test_wearing_items_fail_as_simulated_ones_do(renewed_at, age, days):
    random, items = np.random.default_rng(6), 100_000
    life = 200 * ((age / 200) ** 3 + random.exponential(size=items)) ** (1 / 3)
    now, failures = np.full(items, -float(age)), np.zeros(items)
    for _ in range(12):
        now += np.minimum(life, renewed_at)
        failures += (now < days) & (life < renewed_at)
        life = 200 * random.weibull(3, items)
    hazard, count = wear_ahead(*(np.array([each], float) for each in (3, 200, renewed_at, age, days)))
    assert -np.expm1(-hazard) == pytest.approx((failures > 0).mean(), abs=0.005)
    assert count == pytest.approx(failures.mean(), rel=0.12)


def test_bounds_and_p_values_are_the_negative_binomials():
    mean, drift = np.array([0, 0.01, 0.7, 12, 900]), np.array([0.1, 2, 0.5, 0.0625, 0.01])
    count = stats.nbinom(1 / drift, 1 / (1 + drift * mean))
    np.testing.assert_array_equal(count_bounds(mean, drift, 0.95), [count.ppf(0.025), count.ppf(0.975)])
    seen = np.array([0, 1, 0, 25, 700.0])
    np.testing.assert_allclose(
        count_p_value(seen, mean, drift), np.minimum(2 * np.minimum(count.cdf(seen), count.sf(seen - 1)), 1)
    )
