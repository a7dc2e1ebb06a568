"""The inspection date, the health matrix and what to replace, against SciPy's distributions."""

import pytest
from scipy import optimize, stats
from system_models import block_of, by_part, example, part

from bathtub.analytics.systems import evaluate_system

PARTS = {
    "pump": (2.5, 9000, 2000, 60000, 3000),
    "sensor_1": (1.5, 20000, 0, 2000, 400),
    "sensor_2": (1.5, 20000, 3000, 2000, 400),
    "sensor_3": (1.5, 20000, 8000, 2000, 400),
    "fan_1": (3, 6000, 1000, 6000, 900),
    "fan_2": (3, 6000, 2500, 6000, 900),
}


def lasts(name, hours):
    shape, scale, age, *_ = PARTS[name]
    return stats.weibull_min.sf(age + hours, shape, scale=scale) / stats.weibull_min.sf(
        age, shape, scale=scale
    )


def survival(hours):
    pump, a, b, c, fan, other = (lasts(name, hours) for name in PARTS)
    return pump * (a * b + a * c + b * c - 2 * a * b * c) * (fan + other - fan * other)


@pytest.mark.parametrize("period", [None, 300, 4000])
def test_the_date_the_curve_and_the_health_matrix(period):
    result = evaluate_system(example("inspection_date"), {"inspection_period": period} if period else {})
    due = optimize.brentq(lambda hours: survival(hours) - 0.95, 0, 1e4)
    assert (result["time_to_inspection"], result["days_to_inspection"]) == pytest.approx((due, due / 12))
    for row in result.curve:
        assert (row["survival"], row["days"]) == pytest.approx((survival(row["hours"]), row["hours"] / 12))
    for row, (name, (*_, failure_cost, price)) in zip(result.parts, PARTS.items(), strict=True):
        goes_on = lasts(name, due + (period or due)) / lasts(name, due)
        assert row["fails_before_inspection"] == pytest.approx(1 - lasts(name, due))
        assert row["survives_next_period"] == pytest.approx(goes_on)
        assert row["replace"] == (failure_cost * (1 - goes_on) > price)


@pytest.mark.parametrize("shape", [1, 0.7])
def test_a_part_that_does_not_wear_is_never_replaced(shape):
    form = {"life": {"family": "weibull", "shape": shape, "scale": 100}, "age": 50}
    (row,) = evaluate_system(block_of({"p": form | {"failure_cost": 1e6, "replacement_cost": 1}})).parts
    assert (row["replace"], row["reason"]) == (False, "A new part would be no less likely to fail.")


def test_without_costs_nothing_is_decided():
    assert by_part(evaluate_system(block_of({"p": part(100)})), "replace") == {"p": None}


def test_failure_may_be_output_below_a_threshold():
    model = block_of({"p": part(1000, count=4, capacity=0.25)}, need=1) | {"output_threshold": 0.7}
    due = evaluate_system(model)["time_to_inspection"]
    assert stats.binom.sf(2, 4, stats.expon.sf(due / 1000)) == pytest.approx(0.95)
