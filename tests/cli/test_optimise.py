"""`bathtub optimise`."""

import json

import numpy as np
import pytest
from maintained_plants import true_cost_rate
from typer.testing import CliRunner

from bathtub.cli.main import app
from bathtub.data_contracts.errors import InputError

LIFE = "--shape 2.5 --scale 1000"
COSTS = "--failure-cost 10000 --preventive-cost 1000"
SIGNS = "--inspection-cost 50 --warning-time 60 --monitor-cost-rate 2"
AGES = np.arange(50, 2000, 0.05)
CURVE = true_cost_rate(2.5, 1000, AGES, 10_000, 1000)


def run(options):
    return CliRunner().invoke(app, ["optimise", *options.split()], catch_exceptions=False).stdout


def solved(options):
    return {row["policy"]: row for row in json.loads(run(f"{options} --json"))}


def best(options):
    return [name for name, row in solved(options).items() if row["is_best"]]


def test_the_best_age_and_its_range():
    row, near = solved(f"{LIFE} {COSTS}")["age_replacement"], AGES[1.05 * CURVE.min() > CURVE]
    assert (row["interval"], row["cost_rate"]) == pytest.approx((AGES[CURVE.argmin()], CURVE.min()), rel=1e-4)
    assert (row["interval_lower"], row["interval_upper"]) == pytest.approx((near[0], near[-1]), rel=0.01)
    printed = run(f"{LIFE} {COSTS}")
    assert "Best: age_replacement at 354.6" in printed
    assert "inspection: this policy needs --warning-time" in printed


def test_an_interval_is_priced():
    rows = solved(f"{LIFE} {COSTS} {SIGNS} --interval 500")
    assert rows["age_replacement"]["cost_rate"] == pytest.approx(true_cost_rate(2.5, 1000, 500, 10_000, 1000))


def test_all_policies_at_once():
    assert len(solved(f"{LIFE} {COSTS} {SIGNS} --repair-cost 300 --age 100 --max-unavailability 0.01")) == 10


def test_the_best_is_chosen_fairly():
    assert best(f"--mean 900 {COSTS}") == ["run_to_failure"]
    assert best(f"{LIFE} {COSTS} {SIGNS}") == ["monitoring"]
    assert best(f"{LIFE} {COSTS} {SIGNS} --detection 0.2") == ["age_replacement"]
    assert best(f"{LIFE} --failure-cost 1100 --preventive-cost 1000 --max-risk 0.01") == ["age_replacement"]


def test_downtime_is_the_aim_or_is_priced():
    stops = f"{LIFE} --failure-downtime 10 --preventive-downtime 1"
    for options in ("--aim availability", "--downtime-cost-rate 1000"):
        row = solved(f"{stops} {options}")["age_replacement"]
        assert row["interval"] == pytest.approx(AGES[CURVE.argmin()], rel=1e-4)
        assert row["availability"] == pytest.approx(1 / (1 + CURVE.min() / 1000))
        assert row["is_best"]


def test_other_families_and_hidden_failures():
    row = solved("--family lognormal --parameter mu=6 --parameter sigma=0.5 --failure-cost 7")[
        "run_to_failure"
    ]
    assert row["cost_rate"] == pytest.approx(7 / np.exp(6.125))
    assert solved("--mean 1e4 --max-unavailability 0.001")["proof_test"]["interval"] == pytest.approx(
        20, rel=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (COSTS, "Give the life"),
        (LIFE, "needs --failure-cost and --preventive-cost"),
        (f"--shape 2 {COSTS}", "takes scale, shape"),
        (f"--shape -2 --scale 5 {COSTS}", "shape"),
        (f"{LIFE} --family gumball {COSTS}", "gumball"),
        (f"{LIFE} --parameter sigma {COSTS}", "a name and a number"),
        (f"{LIFE} {COSTS} --policy hope", "no such policy"),
        (f"{LIFE} {COSTS} --policy inspection", "--warning-time"),
        (f"{LIFE} {COSTS} --max-risk 5", "--max-risk is a share"),
        (f"{LIFE} {COSTS} --warning-time nan", "--warning-time nan"),
        (f"{LIFE} {COSTS} --interval 0", "above 0"),
        (f"{LIFE} {COSTS} --interval 900 --max-risk 0.01", "cannot go with --interval"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        run(options)


def test_a_cap_that_nothing_meets_is_not_passed_over():
    assert "cannot meet the cap" in run(f"--shape 0.8 --scale 1000 {COSTS} --max-risk 0.02")
    assert "cannot meet the cap" not in run(f"{LIFE} {COSTS} --max-risk 0.02")
