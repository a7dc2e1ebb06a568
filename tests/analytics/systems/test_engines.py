"""The exact engines, the simulation and repyability agree, and each result says which engine gave it."""

import math

import pytest
from system_models import block_of, by_part, part, random_model, stages_in_series, within_bounds

from bathtub.analytics.systems import evaluate_system
from bathtub.analytics.systems.documents import check_document
from bathtub.analytics.systems.layout import Layout
from bathtub.analytics.systems.long_run import long_run
from bathtub.analytics.systems.schema import ModelSpec

SIMULATED = {"simulation.always": True, "simulation.histories": 200, "confidence": 0.9999}


@pytest.mark.parametrize("seed", range(24))
def test_exact_and_simulated_agree_on_random_models(seed):
    exact = evaluate_system(random_model(seed))
    simulated = evaluate_system(random_model(seed), SIMULATED | {"simulation.seed": seed})
    solved = {name: each.value for name, each in exact.measures.items() if each.method.startswith("exact")}
    assert {"availability", "throughput_availability", "time_to_inspection"} <= set(solved)
    for name, value in solved.items():
        found = simulated.measures[name]
        assert within_bounds(value, found), name
        assert found.upper - found.lower < (0.5 if "failure" in name else 0.2) * value, name
    for column in ("share_of_lost_output", "share_of_risk"):
        assert by_part(simulated, column) == pytest.approx(by_part(exact, column), abs=0.04)


def test_the_bounds_cover_as_often_as_they_claim():
    model, truth = block_of({"p": part(100, 10, count=2)}, need=1), 1 - (10 / 110) ** 2
    system, settings = (
        Layout(check_document(model)).system,
        {"always": True, "histories": 30, "failures": 100},
    )
    runs = (ModelSpec(simulation=settings | {"seed": seed}, confidence=0.8) for seed in range(300))
    found = [long_run(system, each).unavailability.complement() for each in runs]
    assert 0.74 <= sum(within_bounds(truth, each) for each in found) / 300 <= 0.88


def test_it_agrees_with_repyability():
    """The figure is RepairableRBD.mean_availability() of repyability 0.15; benchmarks/systems.py asks it anew."""
    model, theirs = stages_in_series([1, 2, 3, 2, 1, 3, 2, 3, 2, 1, 3, 2], shape=1.5), 0.9558250675
    assert evaluate_system(model)["availability"] == pytest.approx(theirs, abs=1e-10)
    assert within_bounds(theirs, evaluate_system(model, {"simulation.always": True}).measures["availability"])


def test_500_parts_are_solved_exactly():
    model = stages_in_series([2, 3] * 100, shape=1.5)

    def down(form):
        return 1 / (1 + form["life"]["scale"] * math.gamma(1 + 1 / 1.5) / form["repair"]["mean"])

    stages = (model["blocks"][name]["of"] for name in model["blocks"]["line"]["of"])
    truth = math.prod(1 - math.prod(down(model["parts"][name]) for name in stage) for stage in stages)
    found = evaluate_system(model, {"simulation.histories": 10}).measures["availability"]
    assert (found.value, found.method) == (pytest.approx(truth, abs=1e-12), "exact: block structure")


def test_too_many_states_fall_back_to_simulation_and_say_so():
    """With one crew and like repair times, the chance that no part is down has a product form."""
    lives = [300 + 20 * number for number in range(12)]
    model = block_of({f"p{life}": part(life, 10) for life in lives}) | {"crews": 1, "confidence": 0.999}
    sums = [1] + [0] * len(lives)
    for life in lives:
        sums = [1] + [sums[n] + sums[n - 1] * 10 / life for n in range(1, len(sums))]
    found = evaluate_system(model).measures["availability"]
    assert found.method == "simulation, because its Markov chain has over 2,000 states"
    assert within_bounds(1 / sum(math.factorial(n) * each for n, each in enumerate(sums)), found)


def test_too_large_a_diagram_falls_back_too():
    """Only 24 or 23 of these meet the demand, and their unlike capacities make 2^24 sums."""
    parts = {f"p{n}": part(100, capacity=1 + math.sqrt(n + 0.5) / 100) for n in range(24)}
    result = evaluate_system(block_of(parts, need=1) | {"demand": 23.5, "confidence": 0.999})
    assert result.measures["mean_time_to_failure"].method.startswith(
        "simulation, because its decision diagram"
    )
    assert within_bounds(100 / 24 + 100 / 23, result.measures["mean_time_to_failure"])


def test_a_seed_repeats_and_another_differs():
    first, again, other = (
        evaluate_system(random_model(0), SIMULATED | {"simulation.seed": seed}) for seed in (1, 1, 2)
    )
    assert first == again
    assert first["availability"] != other["availability"]


def test_a_failure_too_rare_to_see_gives_a_bound_and_no_figure():
    model = block_of({"p": part(1e4, 1, count=4)}, need=1)
    exact, simulated = evaluate_system(model), evaluate_system(model, {"simulation.always": True})
    assert simulated.measures["availability"].lower < exact["availability"]
    assert simulated["mean_time_to_failure"] is None
    assert 0 < simulated.measures["mean_time_to_failure"].lower < exact["mean_time_to_failure"]
