"""Lane's six classes of outage."""

import pytest
from system_models import example, shares

from bathtub.analytics.systems import evaluate_system


def test_the_unavailability_of_each_class():
    result, rate = evaluate_system(example("diagnostics_upgrade")), 1.1e-4
    ratios = {
        "reset": rate * 0.9 * 0.1 / 0.2,
        "false_alarm": rate * 0.1 * 0.95 / 0.8,
        "located_automatically": rate * 0.9 * 0.9 / 0.02,
        "misled": rate * 0.1 * 0.05 * (1 / 0.02 + 1 / 0.2),
        "unjustified": 0,
        "located_by_hand": 0,
        "other": 1 / 0.95 - 1 - 1e-4 * (0.2 / 0.04 + 0.8 * (1 / 0.04 + 1 / 0.015)),
    }
    expected = {name: ratio / (1 + sum(ratios.values())) for name, ratio in ratios.items()}
    assert shares(result, "unavailability_after_upgrade") == pytest.approx(expected)
    assert result.notes == []


def test_a_poor_indicator_is_not_credited_with_preventing_faults():
    poor = {"diagnostics.upgrade.dependability": 0.5}
    (note,) = evaluate_system(example("diagnostics_upgrade"), poor).notes
    assert "35% fewer real repairs" in note
    assert "outage_rate to 0.000168" in note
    assert not evaluate_system(
        example("diagnostics_upgrade"), poor | {"diagnostics.upgrade.outage_rate": 1.68e-4}
    ).notes


def test_an_upgrade_that_loses_has_no_payback():
    result = evaluate_system(example("diagnostics_upgrade"), {"diagnostics.upgrade.repair_time": 500})
    assert result["return_per_year"] < 0
    assert "payback_time" not in result.measures
