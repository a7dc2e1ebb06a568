import numpy as np
import polars as pl
import pytest
from scipy import stats
from simulated_losses import judged_assets, judged_changes

from bathtub.analytics.losses.rate_ratios import Rate, bunching, rate_ratios
from bathtub.analytics.losses.sums import known_sum


@pytest.mark.parametrize(("events", "others"), [(12, 5), (1, 40), (0, 7), (6, 0)])
def test_poisson_counts_get_the_exact_conditional_test(events, others):
    rows = pl.DataFrame({"events": [float(events)], "others": [float(others)]})
    one = pl.lit(1.0)
    rates = Rate.of_count(pl.col("events"), one * 2, one), Rate.of_count(pl.col("others"), one * 6, one)
    found = rate_ratios(rows, *rates).row(0, named=True)
    low, high = stats.binomtest(events, events + others).proportion_ci()
    assert found["ratio_lower"] == pytest.approx(3 * low / (1 - low))
    assert found["ratio_upper"] == (pytest.approx(3 * high / (1 - high)) if others else None)
    assert found["p_value"] == pytest.approx(stats.binom.sf(events - 1, events + others, 0.25))


@pytest.mark.parametrize(("variation", "expected"), [(0.2, 1), (1, 1), (2.5, 2.5)])
def test_bunching_is_the_variation_of_gaps_whatever_the_assets_rates(variation, expected):
    chance = np.random.default_rng(0)
    asset = np.repeat(np.arange(2000), 12)
    gaps = pl.LazyFrame({"group": 0, "asset": asset, "duration": chance.gamma(1 / variation, 1 + asset % 50)})
    assert bunching(gaps, ["group"], ["asset"]).collect()["dispersion"].item() == pytest.approx(
        expected, rel=0.06
    )


@pytest.mark.parametrize("rework", [0, 0.4])
def test_equal_assets_are_not_accused_even_where_repairs_fail_again(rework):
    assert (judged_assets(300, rework=rework)["p_value"] < 0.01).sum() / 3000 <= 0.015


def test_an_asset_that_fails_three_times_as_often_is_found():
    found = judged_assets(200, worst=3).filter(pl.col("q_value") <= 0.05)
    assert (found["asset_id"] % 10 == 0).sum() >= 170
    assert (found["asset_id"] % 10 != 0).mean() <= 0.05


@pytest.mark.parametrize(("ratio", "spread"), [(1, 0), (0.4, 0), (1, 1), (0.4, 1)])
def test_bounds_cover_the_true_effect_though_the_worst_assets_were_changed_first(ratio, spread):
    found = judged_changes(1500, ratio, spread=spread)
    assert 0.94 <= ((found["ratio_lower"] <= ratio) & (ratio <= found["ratio_upper"])).mean() <= 0.99
    assert found["ratio"].median() == pytest.approx(ratio, rel=0.04)


def test_sums_do_not_depend_on_order_and_unknown_is_not_zero():
    values = pl.DataFrame({"cost": np.random.default_rng(0).lognormal(5, 3, 10_000)})
    sums = {
        values.sample(fraction=1, shuffle=True, seed=seed).select(known_sum("cost")).item()
        for seed in range(5)
    }
    assert list(sums) == [pytest.approx(values["cost"].sum())]
    assert values.clear(3).select(known_sum("cost")).item() is None
