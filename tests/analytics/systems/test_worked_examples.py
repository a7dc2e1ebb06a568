"""The shipped example files reproduce the reference figures: exact ones to 1e-6, simulated ones within bounds."""

import json

import pytest
from system_models import EXAMPLES, example, option_of, shares, variant, within_bounds

from bathtub.analytics.systems import evaluate_system


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "reference" / "worked_examples.json").read_text(encoding="utf-8"))


def exactly(value):
    return pytest.approx(value, rel=1e-6)


def test_redundancy(reference):
    known, result = reference["redundancy"], evaluate_system(example("redundancy"))
    three, two = "2 of 3, standby, 3 crews", "1 of 2, standby, 2 crews"
    for found, name in (
        (result["throughput_availability"], "two_of_three_active_throughput"),
        (variant(result, three, "throughput_availability"), "two_of_three_standby_three_crews_throughput"),
        (variant(result, two, "availability"), "one_of_two_standby_two_crews_availability"),
    ):
        assert found == pytest.approx(known[name], abs=1e-9)
    assert variant(result, two, "mean_time_to_failure") == exactly(
        known["one_of_two_standby_mean_time_to_failure"]
    )
    assert all(row["method"].startswith("exact") for row in result.options)


def test_always_full_store(reference):
    result = evaluate_system(example("always_full_store"))
    for known, name in zip(
        reference["always_full_store"], ("a tenth of a repair", "as written", "3.5 repairs"), strict=True
    ):
        found = option_of(result, name, "availability")
        assert found.method.startswith("exact")
        assert found.value == pytest.approx(known["availability"], abs=1e-9)
        assert 1 - (1 - found.value) * 101 == exactly(known["share_of_downtime_removed"])
        changes = {"stores.tank.size": known["store_cover"], "simulation.always": True, "variants": "none"}
        simulated = evaluate_system(example("always_full_store"), changes).measures["availability"]
        assert within_bounds(known["availability"], simulated)
    refilled = option_of(result, "refilled by 2% of spare capacity", "availability")
    assert 100 / 101 < refilled.lower < refilled.upper < result["availability"]


def test_diagnostics_upgrade(reference):
    known, result = reference["diagnostics_upgrade"], evaluate_system(example("diagnostics_upgrade"))
    after = known["after_with_outage_rate_1.1e-4"]["availability"]
    assert result["availability"] == exactly(0.95)
    assert result["availability_after_upgrade"] == exactly(after)
    assert variant(result, "the rate behind the printed result", "availability_after_upgrade") == exactly(
        known["after_with_outage_rate_1.222e-4"]["availability"]
    )
    by_class = shares(result, "unavailability_by_class")
    assert by_class.pop("other") / 0.95 == exactly(known["before"]["J_rest"])
    assert sum(by_class.values()) / 0.95 == exactly(known["before"]["J"])
    assert result["return_per_year"] == exactly((after - 0.95) * 1500 * 8766)
    assert result["payback_time"] == exactly(40000 / ((after - 0.95) * 1500 * 8766))


def test_ignored_faults_with_rest(reference):
    known, result = (
        reference["ignored_faults_with_rest"],
        evaluate_system(example("ignored_faults_with_rest")),
    )
    for measure in ("availability", "mean_time_to_failure", "mean_time_to_failure_or_rest"):
        assert result[measure] == exactly(known[measure])
    assert variant(result, "no fault is ignored", "cost_per_hour") < result["cost_per_hour"]
    assert variant(result, "no fault is ignored", "availability") > result["availability"]


def test_inspection_date(reference):
    known, result = reference["inspection_date"], evaluate_system(example("inspection_date"))
    assert result["time_to_inspection"] == exactly(known["running_hours_to_inspection"])
    assert result["days_to_inspection"] == exactly(known["calendar_days_at_12_hours_a_day"])
    assert shares(result, "risk_by_type") == pytest.approx(known["share_of_risk"], abs=5e-5)
    simulated = evaluate_system(example("inspection_date"), {"simulation.always": True})
    assert within_bounds(known["running_hours_to_inspection"], simulated.measures["time_to_inspection"])
    assert shares(simulated, "risk_by_type") == pytest.approx(known["share_of_risk"], abs=0.03)


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.toml")))
def test_every_example_runs_and_names_its_methods(name):
    result = evaluate_system(example(name), {"simulation.histories": 20})
    assert result.measures
    assert all(row["method"].startswith(("exact: ", "simulation")) for row in result.results + result.options)
