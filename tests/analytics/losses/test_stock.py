import numpy as np
import pytest
from scipy import stats

from bathtub.analytics.losses.stock import service_level_of, stock_needed


@pytest.mark.parametrize("level", [0.5, 0.9, 0.95, 0.999])
def test_single_issues_need_the_poisson_quantile_and_at_least_one(level):
    demand = np.geomspace(1e-4, 1e5, 400)
    assert stock_needed(demand, level).tolist() == stats.poisson.ppf(level, demand).clip(1).tolist()


def test_parts_used_in_fours_are_stocked_in_fours():
    assert stock_needed(8, 0.95, batch=4) == 4 * stats.poisson.ppf(0.95, 2)
    assert service_level_of(7, 8, batch=4) == pytest.approx(stats.poisson.cdf(1, 2))


def test_an_empty_shelf_serves_no_use_however_rare():
    assert service_level_of([0, 1], 0.01).tolist() == pytest.approx([0, stats.poisson.cdf(1, 0.01)])


def test_mixed_batches_are_covered_about_as_often_as_promised():
    chance = np.random.default_rng(0)
    used = chance.poisson(3, 100_000) + 6 * chance.poisson(1, 100_000)
    stock = stock_needed(9, 0.95, batch=(3 + 36) / 9)
    assert 0.94 <= np.mean(used <= stock) <= 0.985


def test_no_demand_unknown_demand_and_bad_arguments():
    np.testing.assert_equal(stock_needed([0, np.nan], 0.95), [0, np.nan])
    with pytest.raises(ValueError, match="service level"):
        stock_needed(1, 1.0)
    with pytest.raises(ValueError, match="negative"):
        stock_needed(-1, 0.9)
