import numpy as np
import polars as pl
import pytest

from bathtub.analytics.life import fit_life, models_from_fits


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [1, -2, 3]}, "row 1 .*time must be a finite number"),
        ({"time": [1, 2, None]}, "row 2 .*time must be a finite number"),
        ({"time": [1, np.inf, 3]}, "row 1 .*time must be a finite number"),
        ({"time": [0, 2, 3]}, "row 0 .*Give time_upper"),
        ({"time": ["soon"]}, "time must hold numbers"),
        ({"time": [[1, 2], [3, 4]]}, "flat list"),
        ({"failed": [1, 0]}, "one value for each life"),
        ({"failed": [1, 2, 0]}, "row 1 .*failed must be 1 or 0"),
        ({"group": ["a"]}, "it has 1 for 3"),
        ({"count": [1, 0.5, 1]}, "row 1 .*whole number"),
        ({"time_upper": [2, 1, 4]}, "row 1 .*time_upper is below time"),
        ({"time_upper": [2, 3, 4], "failed": [1, 1, 0]}, "row 2 .*a survivor has a time_upper"),
        ({"time_upper": [2, 3, 4], "resolution": 1}, "not both"),
        ({"entry": [0, 0, 4]}, "row 2 .*from 0 to time"),
        ({"family": "weibul"}, "Choose from exponential, weibull"),
        ({"bounds": "exact"}, "'likelihood' or 'wald'"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"fixed_shape": 0}, "above 0"),
        ({"fixed_shape": 2, "family": "gamma"}, "needs both"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_life(**{"time": [1, 2, 3]} | arguments)


def test_groups_keep_their_names_in_order_of_appearance():
    fits = fit_life(
        pl.Series([3, 1, 4, 1, 5, 9]), group=["b", None, "a", "b", "a", "a"], family="exponential"
    )
    assert fits["group", "failures"].rows() == [("b", 2), (None, 1), ("a", 3)]
    np.testing.assert_allclose(models_from_fits(fits).mean(), [2, 1, 6])


def test_no_lives_give_no_fit():
    assert fit_life([])["status"].to_list() == ["no_failures"]
    assert fit_life([], group=[]).is_empty()


@pytest.mark.parametrize("family", ["weibull", "gamma", "hyper_exponential"])
def test_one_look_at_one_age_cannot_fix_two_parameters(family):
    fits = fit_life([0, 5], [1, 0], time_upper=[5, None], count=[10, 20], family=family)
    assert fits["status", "scale"].row(0) == ("no_finite_maximum", None)


def test_items_that_had_all_failed_when_first_seen_have_no_maximum():
    fits = fit_life([0, 0, 0], time_upper=[5, 8, 13])
    assert fits["status", "scale"].row(0) == ("no_finite_maximum", None)
