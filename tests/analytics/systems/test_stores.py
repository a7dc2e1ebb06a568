"""Stores that drain and refill, and what a budget buys."""

import math

import numpy as np
import pytest
from system_models import example, option_of, part, variant, within_bounds

from bathtub.analytics.systems import compare, evaluate_system
from bathtub.analytics.systems.stores import deliver
from bathtub.analytics.systems.system import Store


def line(parts, order, **stores):
    return {
        "top": "line",
        "parts": parts,
        "stores": stores,
        "blocks": {"line": {"of": order}},
        "confidence": 0.999,
    }


@pytest.mark.parametrize(("capacity", "size"), [(1.25, 10), (2, 4), (1.05, 30)])
def test_a_refilled_store_follows_the_two_state_fluid_model(capacity, size):
    """The level has the density e^(θx) while draining, with an atom at empty (down) and at full (up)."""
    fails, mends, surplus = 0.01, 0.1, capacity - 1
    theta = mends - fails / surplus
    inside = (1 + 1 / surplus) * math.expm1(theta * size) / theta
    empty = (1 / mends) / (1 / mends + inside + math.exp(theta * size) / fails)
    model = line({"p": part(100, 10, capacity=capacity)}, ["p", "tank"], tank={"size": size})
    result = evaluate_system(model, {"simulation.histories": 200})
    assert within_bounds(1 - empty, result.measures["throughput_availability"])
    assert result.measures["availability"].method == "simulation, because stores drain and refill"


def test_stores_of_no_size_leave_a_series():
    parts = {"a": part(100, 10, capacity=1.5), "b": part(200, 5), "c": part(50, 2)}
    result = evaluate_system(line(parts, ["a", "x", "b", "y", "c"], x={"size": 0}, y={"size": 0}))
    assert within_bounds(100 / 110 * 200 / 205 * 50 / 52, result.measures["availability"])
    assert within_bounds(1 / (0.01 + 0.005 + 0.02), result.measures["mean_time_to_failure"])


def test_the_flow_through_a_store_by_hand():
    """Four hours' stock. The feed stops from 10 to 16, refills at half the demand, and stops again at 20."""
    ends = np.array([[10.0, 16, 20, 30]])
    delivery = deliver(
        ends, np.array([[[1.5, 0, 1.5, 0]], [[1.0] * 4]]), [Store("tank", 4.0, always_full=False)]
    )
    assert delivery.ends.tolist() == [[10, 14, 16, 20, 22, 30]]
    assert delivery.outputs.tolist() == [[1, 1, 0, 1, 1, 0]]


def test_a_store_that_cannot_refill_is_noted():
    model = line({"a": part(100, 5), "b": part(100, 5)}, ["a", "tank", "b"], tank={"size": 5})
    assert "no capacity above the demand" in evaluate_system(model, {"simulation.histories": 10}).notes[0]


def test_a_budget_goes_to_the_store_that_helps_and_is_weighed_against_a_spare():
    parts = {"poor": part(100, 10, capacity=2, price=80), "sound": part(1e5, 0.1, capacity=1, price=500)}
    stores = {"useful": {"size": 0, "price": 10}, "idle": {"size": 0, "price": 10}}
    model = line(parts, ["poor", "useful", "sound", "idle"], **stores) | {"budget": 100}
    result = evaluate_system(model, {"simulation.histories": 60})
    best = {row["option"]: row["is_best"] for row in result.options}
    assert best == {"as it stands": False, "stores: useful 10, idle 0": False, "a spare poor": True}
    assert variant(result, "stores: useful 10, idle 0", "outlay") == 100
    assert within_bounds(1.1 / 1.105, option_of(result, "a spare poor", "availability"))


def test_the_sizes_chosen_are_no_worse_than_other_uses_of_the_budget():
    quick = {"simulation.histories": 60}
    result = evaluate_system(example("store_sizing"), quick)
    chosen = next(
        row for row in result.options if row["is_best"] and row["measure"] == "throughput_availability"
    )
    others = {
        str(silo): quick | {"stores.silo.size": silo, "stores.ore_bin.size": (120_000 - 250 * silo) / 150}
        for silo in (0, 100, 200, 400)
    }
    assert chosen["option"].startswith("stores")
    assert all(
        each["throughput_availability"] < chosen["upper"]
        for each in compare(example("store_sizing"), others).values()
    )


@pytest.mark.parametrize(("spare", "stops"), [(0, False), (-0.5, True)])
def test_a_store_sized_for_a_planned_stop_still_has_its_stock_for_a_failure_at_the_end_of_it(spare, stops):
    """The feed stops for 8 planned hours, and then for the 4 of a failure that the store was sized for."""
    tank = {"size": 4, "planned_stop_before": 8, "planned_stop_after": 3}
    model = line({"p": part(100, 4, capacity=1.5)}, ["p", "tank"], tank=tank)
    size = evaluate_system(model, {"simulation.histories": 10}).measures["size_for_planned_stops: tank"].value
    delivery = deliver(
        np.array([[10.0, 22, 40]]),
        np.array([[[1.5, 0, 1.5]], [[1.0] * 3]]),
        [Store("tank", size + spare, always_full=False)],
    )
    assert (delivery.outputs == 0).any() == stops
