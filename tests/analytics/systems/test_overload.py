"""Stress against strength."""

import pytest
from scipy import integrate, stats
from system_models import example, exponential, variant

from bathtub.analytics.systems import evaluate_system


def test_normal_stress_and_strength():
    result = evaluate_system(example("stress_and_strength"))
    assert variant(result, "one load", "chance_of_overload") == pytest.approx(stats.norm.sf(200 / 50))
    assert (result["margin_of_safety"], result["loading_roughness"]) == pytest.approx((4, 0.6))
    holds = integrate.quad(
        lambda x: stats.norm.pdf(x, 500, 40) * stats.norm.cdf(x, 300, 30) ** 1000, 100, 900
    )[0]
    assert result["chance_of_overload"] == pytest.approx(1 - holds)


@pytest.mark.parametrize(
    ("stress", "strength", "chance"),
    [
        (exponential(1), exponential(9), 0.1),
        (exponential(2), {"family": "fixed", "mean": 10}, stats.expon.sf(5)),
        ({"family": "fixed", "mean": 1}, exponential(10), stats.expon.cdf(0.1)),
        (
            {"family": "lognormal", "mu": 1, "sigma": 0.3},
            {"family": "lognormal", "mu": 4.5, "sigma": 0.4},
            stats.norm.sf(7),
        ),
    ],
)
def test_other_families(stress, strength, chance):
    result = evaluate_system({"stress": stress, "strength": strength})
    assert result["chance_of_overload"] == pytest.approx(chance, rel=1e-6, abs=0)
