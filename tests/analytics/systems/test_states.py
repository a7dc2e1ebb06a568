"""Markov and semi-Markov models against renewal theory."""

import math

import pytest
from scipy import integrate, stats
from system_models import example, shares, within_bounds

from bathtub.analytics.systems import evaluate_system

approx = pytest.approx


def move(leaves, to, **how):
    return {"from": leaves, "to": to, **how}


def test_two_states():
    result = evaluate_system(
        {
            "states": {"up": {"kind": "up", "output": 0.9}, "down": {"kind": "failed", "cost_per_hour": 100}},
            "transitions": {"a": move("up", "down", rate=0.01, cost=500), "b": move("down", "up", rate=0.25)},
            "mission_time": 30,
        }
    )
    assert shares(result, "time_by_state") == approx({"up": 100 / 104, "down": 4 / 104})
    assert (result["availability"], result["throughput_availability"]) == approx((100 / 104, 90 / 104))
    assert result["cost_per_hour"] == approx((400 + 500) / 104)
    assert (result["mean_time_to_failure"], result["reliability"]) == approx((100, math.exp(-0.3)))
    assert result.measures["availability"].method == "exact: Markov chain"


@pytest.mark.parametrize("shape", [0.6, 1.8, 6])
def test_general_holding_times_give_the_age_replacement_formulas(shape):
    model = {
        "states": {"up": {"kind": "up"}, "down": {"kind": "failed"}, "service": {"kind": "resting"}},
        "transitions": {
            "fails": move("up", "down", after={"family": "weibull", "shape": shape, "scale": 100}, cost=10),
            "is_due": move("up", "service", after={"family": "fixed", "mean": 80}, cost=1),
            "mended": move("down", "up", after={"family": "lognormal", "mean": 12, "sigma": 1}),
            "serviced": move("service", "up", after={"family": "fixed", "mean": 2}),
        },
        "mission_time": 120,
        "confidence": 0.999,
    }
    life, result = stats.weibull_min(shape, scale=100), evaluate_system(model)
    served, fails = integrate.quad(life.sf, 0, 80)[0], life.cdf(80)
    cycle = served + 12 * fails + 2 * (1 - fails)
    assert result["availability"] == approx(served / cycle)
    assert result["cost_per_hour"] == approx((1 + 9 * fails) / cycle)
    assert result["mean_time_to_failure_or_rest"] == approx(served)
    assert result["mean_time_to_failure"] == approx((served + 2 * (1 - fails)) / fails)
    assert result.measures["availability"].method == "exact: semi-Markov process"
    assert within_bounds(life.sf(80) * life.sf(38), result.measures["reliability"])


def test_the_centrifuges_exact_and_simulated_survival_agree():
    model, changes = example("ignored_faults_with_rest"), {"mission_time": 300, "variants": "none"}
    simulated = evaluate_system(model, changes | {"simulation.always": True, "confidence": 0.999})
    assert within_bounds(evaluate_system(model, changes)["reliability"], simulated.measures["reliability"])


def test_a_repair_with_no_rival_counts_by_its_mean_alone():
    model = example("ignored_faults_with_rest")
    general = {
        "transitions.repair_failed.rate": "none",
        "transitions.repair_failed.after": {"family": "gamma", "shape": 5, "mean": 10},
    }
    assert evaluate_system(model, general)["availability"] == approx(evaluate_system(model)["availability"])


def test_a_process_that_can_end_in_two_ways():
    result = evaluate_system(
        {
            "states": {"new": {"kind": "up"}, "sound": {"kind": "up"}, "scrap": {"kind": "failed"}},
            "transitions": {"trial": move("new", {"sound": 0.7, "scrap": 0.3}, rate=1)},
        }
    )
    assert result["availability"] == approx(0.7)
    assert "mean_time_to_failure" not in result.measures
    assert "a failure is not certain" in result.notes[0]


def test_counted_rates_carry_their_uncertainty():
    model = {
        "states": {"up": {"kind": "up"}, "down": {"kind": "failed"}},
        "transitions": {"a": move("up", "down", rate=0.01, observed=20), "b": move("down", "up", rate=1)},
    }
    found = evaluate_system(model).measures["mean_time_to_failure"]
    assert (found.lower, found.upper) == approx(2 * 2000 / stats.chi2.ppf([0.975, 0.025], 40), rel=0.01)
