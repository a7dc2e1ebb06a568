"""Block structures against textbook formulas, and against a count of every state."""

import itertools
import math

import pytest
from scipy import integrate, stats
from system_models import block_of, by_part, example, part, shares, variant, within_bounds

from bathtub.analytics.systems import evaluate_system

approx = pytest.approx
SURE = {"confidence": 0.999}


def test_a_series():
    result = evaluate_system(block_of({"a": part(100, 5), "b": part(300, 20)}) | {"mission_time": 50})
    assert result["availability"] == approx(100 / 105 * 300 / 320)
    assert result["mean_time_to_failure"] == result["mean_time_to_failure_without_repair"] == approx(75)
    assert result["mean_time_between_failures"] == approx(75)
    assert result["reliability"] == approx(math.exp(-50 / 75))
    assert [row["survival"] for row in result.curve] == approx(
        [math.exp(-row["hours"] / 75) for row in result.curve]
    )
    assert by_part(result, "share_of_risk") == approx({"a": 0.75, "b": 0.25})
    # Mending one regains output only while the other works.
    assert by_part(result, "share_of_lost_output") == approx({"a": 1500 / 3500, "b": 2000 / 3500})


@pytest.mark.parametrize(("need", "count"), [(1, 2), (2, 3), (3, 5), (30, 40)])
def test_k_of_n(need, count):
    result = evaluate_system(block_of({"p": part(100, 25, count=count)}, need=need))
    assert result["availability"] == approx(stats.binom.sf(need - 1, count, 0.8))
    assert result["mean_time_to_failure_without_repair"] == approx(
        sum(100 / n for n in range(need, count + 1))
    )


def test_a_tiny_unavailability_keeps_its_precision():
    result = evaluate_system(block_of({"p": part(1e6, 1, count=4)}, need=1) | {"downtime_cost": 1})
    assert result["cost_per_hour"] == approx((1 + 1e6) ** -4, rel=1e-9, abs=0)


def test_a_repaired_pair_lasts_longer():
    fails, mends = 0.01, 0.2
    result = evaluate_system(block_of({"p": part(1 / fails, 1 / mends, count=2)}, need=1))
    assert result["mean_time_to_failure"] == approx((3 * fails + mends) / (2 * fails**2))


@pytest.mark.parametrize("switch", [1, 0.9, 0])
def test_standby_with_a_switch_that_can_fail(switch):
    model = block_of({"p": part(100, count=2)}, standby=True, switch=switch) | {"mission_time": 150}
    result = evaluate_system(model)
    assert result["reliability"] == approx(math.exp(-1.5) * (1 + switch * 1.5))
    assert result["mean_time_to_failure"] == approx(100 * (1 + switch))


def test_a_part_on_standby_does_not_age():
    life = {"family": "gamma", "shape": 3, "scale": 100}
    result = evaluate_system(block_of({"p": {"life": life, "count": 2}}, standby=True) | SURE)
    assert within_bounds(600, result.measures["mean_time_to_failure"])
    assert within_bounds(stats.gamma.ppf(0.05, 6, scale=100), result.measures["time_to_inspection"])


def test_a_bridge():
    def works(pump, cooler, crossover):
        crossed = (1 - (1 - pump) ** 2) * (1 - (1 - cooler) ** 2)
        return crossover * crossed + (1 - crossover) * (1 - (1 - pump * cooler) ** 2)

    def survival(hours):
        return works(*(math.exp(-hours / life) for life in (2000, 5000, 10000)))

    result = evaluate_system(example("bridge"))
    assert result["availability"] == approx(works(2000 / 2024, 5000 / 5072, 10000 / 10008), abs=1e-12)
    assert result["reliability_without_repair"] == approx(survival(1000))
    assert result["mean_time_to_failure_without_repair"] == approx(integrate.quad(survival, 0, 1e5)[0])


def test_open_and_short_failures():
    result, failed = evaluate_system(example("open_and_short")), 1 - math.exp(-8760 / 50000)
    shut, passing = 0.7 * failed, 0.3 * failed
    assert result["reliability"] == approx((1 - passing) ** 2 - shut**2)
    assert variant(result, "three in parallel", "reliability") == approx((1 - passing) ** 3 - shut**3)
    assert variant(result, "two in series", "reliability") == approx((1 - shut) ** 2 - passing**2)


@pytest.mark.parametrize("threshold", [1, 0.6])
def test_capacities_add_up_to_the_demand_and_a_series_takes_the_least(threshold):
    sizes, downtimes = {"a": 30, "b": 50, "c": 70, "belt": 120}, {"a": 10, "b": 20, "c": 30, "belt": 5}
    model = {
        "top": "line",
        "demand": 100,
        "output_threshold": threshold,
        "parts": {name: part(100, downtimes[name], capacity=size) for name, size in sizes.items()},
        "blocks": {"mills": {"of": ["a", "b", "c"], "need": 1}, "line": {"of": ["mills", "belt"]}},
    }

    def output(up):
        return min(sum(sizes[name] for name in up - {"belt"}), 100) * ("belt" in up)

    levels, regained = {}, dict.fromkeys(sizes, 0)
    for flags in itertools.product([True, False], repeat=4):
        up = set(itertools.compress(sizes, flags))
        chance = math.prod((100 if name in up else down) / (100 + down) for name, down in downtimes.items())
        levels[output(up)] = levels.get(output(up), 0) + chance
        for name in sizes:
            regained[name] += chance * (output(up | {name}) - output(up))
    result = evaluate_system(model)
    assert shares(result, "time_by_output") == approx({f"{level}%": share for level, share in levels.items()})
    assert result["throughput_availability"] == approx(
        sum(level * share for level, share in levels.items()) / 100
    )
    assert result["availability"] == approx(
        sum(share for level, share in levels.items() if level >= 100 * threshold)
    )
    total = sum(regained.values())
    assert by_part(result, "share_of_lost_output") == approx(
        {name: each / total for name, each in regained.items()}
    )


def looms_down(count, crews, ratio):
    """The machine-repair queue: the chance of each number of failed machines."""
    weights = [1.0]
    for down in range(count):
        weights.append(weights[-1] * (count - down) * ratio / min(down + 1, crews))
    return [weight / sum(weights) for weight in weights]


def test_limited_crews_and_the_best_number_of_them():
    def cost(crews):
        return (
            45 * crews + 2400 * sum(n * chance for n, chance in enumerate(looms_down(20, crews, 3 / 40))) / 20
        )

    result = evaluate_system(example("crew_size"))
    assert result["availability"] == approx(sum(looms_down(20, 2, 3 / 40)[:5]))
    assert result["cost_per_hour"] == approx(cost(2))
    assert result["best_crews"] == min(range(1, 21), key=cost) == 3
    assert variant(result, "1 crew", "cost_per_hour") == approx(cost(1))


def test_one_crew_with_fixed_repairs_follows_gavers_formula():
    """A cold standby pair lasts (1 + 1/(1 − g))/λ, where g is the chance that a repair ends within a life."""
    unit = {
        "life": {"family": "exponential", "mean": 100},
        "repair": {"family": "fixed", "mean": 30},
        "count": 2,
    }
    result, g = evaluate_system(block_of({"p": unit}, standby=True) | {"crews": 1} | SURE), math.exp(-0.3)
    assert within_bounds(100 * (1 + 1 / (1 - g)), result.measures["mean_time_to_failure"])
    assert within_bounds(1 / (g + 0.3), result.measures["availability"])


def test_availability_under_a_sites_context():
    result = evaluate_system(example("site_context"))
    life, repair, risk = 800 * (1 - 0.8 / 4), 6 * (1 + 1.2 / 4), 0.05 * (1 + 0.9 / 3)
    between_stops = life / (1 + risk)
    assert result["intrinsic_availability"] == approx(life / (life + repair))
    assert result["operational_availability"] == result["availability"] == approx(life / (life + repair + 3))
    assert result["safety_based_availability"] == approx(between_stops / (between_stops + repair + 3 + 1.25))
    assert variant(result, "good conditions", "intrinsic_availability") == approx(800 / 806)


def test_what_is_left_out_is_noted():
    model = block_of({"a": part(100, 5), "b": part(100)})
    result = evaluate_system(model | {"parts": model["parts"] | {"forgotten": part(1)}})
    assert "availability" not in result.measures
    assert "does not use them: forgotten" in result.notes[0]
    assert "without a repair time for b" in result.notes[1]


def test_capacities_in_tonnes_without_a_demand_are_pointed_out():
    model = block_of({"p": part(100, 1, count=2, capacity=50)}, need=1)
    assert evaluate_system(model).notes[0].startswith("No demand is given, so a capacity of 50")
    assert evaluate_system(model | {"demand": 100}).notes == []
