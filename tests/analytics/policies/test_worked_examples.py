"""Sherwin's examples of sections 14 to 16, against figures recomputed apart from this project."""

import json

import pytest

from bathtub.analytics.life import life_model
from bathtub.analytics.policies import (
    age_replacement,
    constant_risk_inspection,
    monitoring,
    random_inspection,
)


@pytest.fixture
def examples(shared):
    return json.loads((shared / "reference" / "worked_examples.json").read_text(encoding="utf-8"))


def columns(cases, *names):
    return {name: [case[name] for case in cases] for name in names}


@pytest.mark.parametrize("search", [{}, {"max_risk": 1}], ids=["weibull's own solver", "general search"])
def test_age_replacement(examples, search):
    cases = examples["age_replacement"]
    solved = age_replacement(**columns(cases, "shape", "scale", "failure_cost", "preventive_cost"), **search)
    for name, expected in columns(cases, "interval", "cost_rate", "cost_rate_over_run_to_failure").items():
        assert solved[name].to_list() == pytest.approx(expected, rel=1e-6)


def test_constant_risk_inspection(examples):
    cases = examples["constant_risk_inspection"]
    terms = columns(
        cases, "shape", "scale", "b", "failure_cost", "preventive_cost", "inspection_cost", "refund"
    )
    solved = constant_risk_inspection(**terms)
    results = ("risk", "miss_probability", "first_interval", "mean_cycle_time", "cost_rate")
    for name, expected in columns(cases, *results, "cost_rate_over_run_to_failure").items():
        assert solved[name].to_list() == pytest.approx(expected, rel=1e-4), name
    assert solved["inspections_before_renewal"].to_list() == [c["inspections_before_renewal"] for c in cases]


def roller(examples):
    case = examples["monitoring_against_inspection"]["steel_mill_roller"]
    given = case["inputs"]
    terms = {
        "life": life_model("exponential", mean=given["base_mtbf"]),
        "preventive_downtime": given["maintenance_time"],
        "failure_downtime": given["repair_time"],
        **{name: given[name] for name in ("warning_time", "planning_delay", "downtime_cost_rate")},
    }
    return case, terms


def test_monitoring_against_inspection(examples):
    case, terms = roller(examples)
    watched = monitoring(**terms, monitor_cost_rate=case["inputs"]["monitor_cost_rate"]).row(0, named=True)
    inspected = random_inspection(**terms, inspection_cost=case["inputs"]["inspection_cost"]).row(
        0, named=True
    )
    found = {
        "continuous_availability": watched["availability"],
        "continuous_cost_rate": watched["cost_rate"],
        "best_inspection_rate": 1 / inspected["interval"],
        "inspection_cost_rate": inspected["cost_rate"],
        "run_to_failure_cost_rate": watched["cost_rate"] / watched["cost_rate_over_run_to_failure"],
    }
    assert found == pytest.approx({name: case[name] for name in found}, rel=1e-6)


def test_fallible_monitor(examples):
    case = examples["monitoring_against_inspection"]["steel_mill_roller_with_fallible_monitor"]
    watched = monitoring(**roller(examples)[1], **case["inputs"])
    assert 1 - watched["availability"][0] == pytest.approx(1 - case["continuous_availability"], rel=1e-6)
    assert watched["mean_time_to_first_stop"][0] == pytest.approx(case["mean_time_to_first_stop"], rel=1e-6)


def test_boiler_feed_pump(examples):
    case = examples["monitoring_against_inspection"]["boiler_feed_pump_no_delay_no_repair_time"]
    terms = dict(case["inputs"])
    solved = random_inspection(life_model("exponential", mean=terms.pop("base_mtbf")), **terms)
    assert solved["interval"][0] == pytest.approx(case["best_inspection_interval"], rel=1e-6)
    assert solved["cost_rate"][0] == pytest.approx(case["cost_rate"], rel=1e-6)
