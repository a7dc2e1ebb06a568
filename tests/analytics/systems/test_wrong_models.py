"""A wrong model names the place and the cure; a change reaches the value that it names."""

import copy
import re
import tomllib

import pytest
from system_models import example

from bathtub.analytics.systems import ModelError, compare, evaluate_system

WRONG = {
    "inspection_date": [
        ({"top": "lime"}, "top: no block or part is called 'lime'. Did you mean 'line'?"),
        ({"blocks.fans.of": ["fann"]}, "blocks.fans.of: nothing is called 'fann'. Did you mean 'fan'?"),
        ({"blocks.fans.of": ["fan", "line"]}, "it contains itself: "),
        ({"blocks.fans.of": ["fan", "fan_1"]}, "blocks.fans.of: 'fan_1' is there twice"),
        ({"blocks.fans.need": 3}, "blocks.fans.need: 3 are needed, but it has only 2"),
        ({"blocks.fans.switch": 1.2}, "blocks.fans.switch: this should be less than or equal to 1, not 1.2"),
        ({"blocks.fans.switch": 0.9}, "blocks.fans.switch: only a standby block has one"),
        (
            {"blocks.fans.standby": True, "blocks.line.of": ["fans", "fan_1"]},
            "'fan_1' is on standby, so no other",
        ),
        ({"blocks.pump": {"of": ["fan"]}}, "'pump' names two things"),
        ({"survival_threshold": 95}, "survival_threshold: this should be less than"),
        ({"parts.pump.agee": 1}, "parts.pump.agee: there is no such key. Did you mean 'age'?"),
        ({"parts.pump.age": 1e9}, "parts.pump.age: no part with this life survives"),
        ({"parts.fan.age": [1]}, "parts.fan.age: there are 1 ages for a count of 2"),
        ({"parts.pump.life": 9000}, "parts.pump.life: this should be a table"),
        ({"parts.pump.life": "none"}, "parts.pump: give its life"),
        (
            {"parts.pump.life": "none", "parts.pump.asset": "P-1"},
            "parts.pump: it takes its life from a warehouse",
        ),
        ({"parts.pump.life.family": "weibul"}, "parts.pump.life: there is no family called 'weibul'"),
        ({"parts.pump.life.shape": -1}, "parts.pump.life: the shape of the weibull must be above 0"),
        ({"parts.pump.life.beta": 2}, "parts.pump.life: the weibull takes scale, shape"),
        ({"parts.pump.capacity": 0.5}, "top: with every part working, 'line' meets only 0.5 of the demand"),
        ({"parts.pmp.age": 1}, "parts.pmp.age: the model has no 'pmp'. Did you mean 'pump'?"),
        ({"parts.fan_2.age": 0}, "parts.fan_2.age: fan_2 is one of a count. Change 'fan'"),
        ({"crws": "none"}, "crws: there is no such key to remove"),
        ({"variants.big": {"crews": 0}}, "in the variant 'big', crews: "),
        ({"crew_cost": 40}, "crew_cost: also give downtime_cost"),
        ({"budget": 40}, "budget: this needs every part's repair time"),
        ({"states": {}}, "belong to different kinds of model"),
    ],
    "always_full_store": [
        (
            {"blocks.line.of": ["tank", "stage"]},
            "blocks.line.of: the store 'tank' needs a part or block before it",
        ),
        ({"blocks.line.need": 1}, "the store 'tank' must stand in the top block"),
    ],
    "ignored_faults_with_rest": [
        ({"transitions.delay.to.rest": 0.5}, "transitions.delay.to: the probabilities add up to 0.9"),
        ({"transitions.major.to": "broken"}, "transitions.major.to: no state is called 'broken'"),
        ({"transitions.major.rate": "none"}, "transitions.major: give either rate or after"),
        ({"states.rest.kind": "asleep"}, "states.rest.kind: "),
        ({"start": "runing"}, "start: no state is called 'runing'. Did you mean 'running'?"),
    ],
    "diagnostics_upgrade": [
        (
            {"diagnostics.upgrade.misleads": "none"},
            "diagnostics.upgrade.misleads: this is needed with an indicator",
        ),
        ({"diagnostics.availability": 0.999}, "diagnostics.availability: these outages alone leave at most"),
    ],
}


@pytest.mark.parametrize(
    ("name", "changes", "message"), [(name, *each) for name in WRONG for each in WRONG[name]]
)
def test_the_place_is_named(name, changes, message):
    with pytest.raises(ModelError, match=re.escape(message)):
        evaluate_system(example(name), changes)


@pytest.mark.parametrize(
    ("text", "message"), [("", "holds no model"), ("top = 'a'\n[parts", "not valid TOML")]
)
def test_text_that_is_no_model(text, message):
    with pytest.raises(ModelError, match=message):
        evaluate_system(text)


def test_variants_change_what_they_name_and_leave_the_model_alone():
    model = tomllib.loads(example("bridge"))
    before = copy.deepcopy(model)
    results = compare(model, {"same": {}, "doubled": {"parts.*.life_factor": 2}})
    same, doubled = (each["mean_time_to_failure_without_repair"] for each in results.values())
    assert doubled == pytest.approx(2 * same)
    assert model == before


def test_a_mean_takes_the_place_of_a_rate_and_none_may_remove_what_is_absent():
    result = evaluate_system(example("redundancy"), {"parts.pump.life.mean": 600, "crews": "none"})
    assert result["mean_time_to_failure_without_repair"] == pytest.approx(600 / 3 + 600 / 2)


def test_a_change_to_a_recorded_life_names_the_factor():
    with pytest.raises(ModelError, match=r"comes from the warehouse\. Change life_factor"):
        evaluate_system('top = "p"\nparts.p.asset = "P1"', {"parts.p.life.scale": 5000})
