"""The choice between families, the test of fit, and the warnings."""

import numpy as np
import polars as pl
import pytest
from scipy_lives import simulate, stacked

from bathtub.analytics.life import life_model
from bathtub.analytics.life.comparison import compare_families
from bathtub.analytics.life.lives import Lives

NIGHTLY = ["exponential", "weibull", "lognormal", "gamma"]


def compare(lives, families=NIGHTLY, **options):
    return compare_families(Lives.from_arrays(**lives), families, profiled=[], **options)


def many(family, kind, size, groups):
    """The rows of one long sample are independent, so they can be dealt into groups."""
    lives = simulate(family, kind, size * groups, 0)
    return lives | {"count": None, "group": np.arange(len(lives["time"])) % groups}


def test_aicc_counts_failures_and_not_survivors():
    fit = compare(simulate("weibull", "right", 20, 0), ["weibull"]).row(0, named=True)
    assert fit["censored"] > 0
    assert fit["aicc"] == pytest.approx(4 - 2 * fit["log_likelihood"] + 12 / (fit["failures"] - 3))


def test_the_simpler_family_wins_a_tie_and_no_more():
    fits = compare(many("exponential", "right", 40, 300))
    groups = fits.group_by("group").agg(
        lead=pl.col("aicc").first() - pl.col("aicc").min(),
        is_constant=pl.col("is_best").first(),
        winners=pl.col("is_best").sum(),
    )
    assert (groups["winners"] == 1).all()
    assert groups["lead"].is_between(0.1, 2).sum() > 10
    assert (groups["is_constant"] == (groups["lead"] <= 2)).all()


def test_with_many_lives_the_true_family_is_best():
    fits = compare(stacked([simulate(family, "right", 3000, 0) for family in NIGHTLY]))
    assert fits.filter("is_best")["family"].to_list() == NIGHTLY


@pytest.mark.parametrize("kind", ["right", "late_entry", "dates"])
@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal"])
def test_a_true_family_is_rejected_about_one_time_in_twenty(family, kind):
    p_values = compare(many(family, kind, 120, 600), [family])["fit_p_value"]
    assert p_values.null_count() == 0
    assert 0.025 < (p_values < 0.05).mean() < 0.08
    assert p_values.mean() == pytest.approx(0.5, abs=0.05)


def test_the_mixture_is_tried_where_the_weibull_fits_badly_or_rework_is_suspected():
    families = ["weibull_mixture", "weibull", "weibull"]
    lives = stacked([simulate(family, "right", 400, 1) for family in families])
    fits = compare(lives, try_mixture=True, has_early_failures=np.array([False, False, True]))
    assert fits.filter(family="weibull_mixture")["group"].to_list() == [0, 2]
    assert "fits the lives badly" in fits.filter(group=0, family="weibull")["warning"].item()
    best = fits.filter("is_best").to_dicts()
    assert [each["family"] == "weibull_mixture" for each in best] == [True, False, False]
    assert best[0]["early_share_lower"] < 0.3 < best[0]["early_share_upper"]
    assert best[0]["shape_lower"] < 3.5 < best[0]["shape_upper"]


def test_few_failures_get_a_rate_and_an_assumed_shape_that_is_never_best():
    lives = {"time": [40, 90, 100, 120], "failed": [1, 1, 0, 0]}
    fits = compare(lives, min_failures=5, assumed_shapes=np.array([2.0]))
    assert fits["status"].to_list() == ["ok", *["too_few_failures"] * 3, "ok"]
    assert fits["is_best"].to_list() == [True, False, False, False, False]
    assert "It rests on 2 failure(s)" in fits["warning"][0]
    assert "The shape of 2 is an assumption" in fits["warning"][4]


@pytest.mark.parametrize(
    ("scale", "watched", "day", "words"),
    [
        (100, np.inf, 0, None),
        (100, np.inf, 1, None),
        (100, 50, 0, "short for so long a life: 22% of items fail"),
        (2, np.inf, 1, "too coarse for so short a life: the curve puts 22%"),
    ],
)
def test_a_short_window_and_coarse_dates_are_named(scale, watched, day, words):
    life = life_model("weibull", shape=2, scale=scale).quantile((np.arange(2000)[None] + 0.5) / 2000)[0]
    time = np.minimum(life, watched)
    lives = {"time": np.round(time) if day else time, "failed": life <= watched, "resolution": day}
    warning = compare(lives, ["weibull"])["warning"].item()
    assert warning is None if words is None else words in warning
