"""Replacement, stops, months and budgets, against closed forms and plain search."""

from datetime import date, timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy import optimize

from bathtub.analytics.programme.planning import into_shared_stops, labour_by_month, within_budget
from bathtub.analytics.programme.replacement import AGES, failures_per_year, replacement

TODAY = date(2024, 1, 15)


def solved(age, price=50_000, rate=0.0, horizon=None):
    life, limit = replacement(
        1000 * AGES[None], np.array([float(age)]), np.array([float(price)]), rate, horizon
    )
    return life.item(), limit.item()


@pytest.mark.parametrize("age", [0, 4, 9, 15])
def test_the_repair_limit_is_the_gap_between_the_cost_curve_and_its_tangent(age):
    """The curve 50,000 + 500 t² has its tangent from the origin at t = 10, with a slope of 10,000."""
    assert solved(age) == (10, pytest.approx((50_000 + 500 * age**2 - 10_000 * age) * (age < 10), abs=1))


def test_discounting_gives_the_life_of_least_present_cost():
    rate = np.log(1.1)

    def present(life):
        running = 1000 * (1 - np.exp(-rate * life) * (1 + rate * life)) / rate**2
        return (50_000 + running) / -np.expm1(-rate * life)

    assert solved(0, rate=0.1)[0] == pytest.approx(
        optimize.minimize_scalar(present, bounds=(1, 40)).x, abs=0.2
    )


def test_near_the_horizon_an_old_asset_is_kept_and_before_it_the_time_is_shared():
    assert np.isnan(solved(12, horizon=4)[0])
    assert solved(12, horizon=4)[1] == pytest.approx(50_000 - 12_000 * 4, abs=1)
    assert solved(8, horizon=16)[0] == 12


def test_the_rate_under_imperfect_repair_is_that_of_simulated_assets():
    random, now, counts = np.random.default_rng(0), np.zeros(20_000), np.zeros(2)
    for _ in range(120):
        age = 0.3 * now
        now = now + 2 * ((age / 2) ** 2.5 + random.exponential(size=len(now))) ** 0.4 - age
        counts += [((year < now) & (now < year + 2)).mean() / 2 for year in (5, 14)]
    rates = failures_per_year(*(np.array([each]) for each in (2.5, 2.0, 0.3)))[0]
    np.testing.assert_allclose(np.interp([6, 15], AGES, rates), counts, rtol=0.08)


def test_a_job_joins_an_earlier_stop_only_if_that_is_near_and_both_stop_the_asset():
    jobs = pl.DataFrame(
        [
            ("a", 0, 30, True),
            ("b", 20, 365, True),
            ("c", 20, 90, True),
            ("d", 1, 365, False),
            ("e", 25, 90, True),
        ],
        ["task_id", "day", "interval_days", "stops_asset"],
        orient="row",
    ).with_columns(
        asset_id=pl.lit("P"), planned_on=TODAY + pl.duration(days="day"), shared_stop=pl.lit(None, pl.String)
    )
    placed = (
        into_shared_stops(jobs)
        .sort("task_id")
        .select((pl.col("planned_on") - TODAY).dt.total_days(), "shared_stop")
    )
    assert placed.rows() == [(0, "a"), (0, "a"), (20, "c"), (1, None), (20, "c")]


def test_each_month_holds_the_jobs_that_fall_in_it():
    jobs = pl.DataFrame(
        {
            "equipment_class": "pump",
            "planned_on": TODAY + timedelta(40),
            "interval_days": 45.0,
            "labour_hours": 2.0,
        }
    )
    days = [TODAY + timedelta(40 + 45 * turn) for turn in range(12)]
    months = labour_by_month(jobs, TODAY).sort("month")
    assert (months["month"][0], months.height) == (date(2024, 2, 1), 12)
    assert months["labour_hours"].to_list() == [
        2 * sum(day.replace(day=1) == month for day in days) for month in months["month"]
    ]


def test_the_budget_buys_the_best_set_and_never_leaves_out_safety():
    random = np.random.default_rng(0)
    saving, hours, is_needed = random.uniform(0, 100, 10), random.uniform(-5, 40, 10), np.arange(10) == 3
    sets = np.array([each for each in product([False, True], repeat=10) if each[3] and hours @ each <= 80])
    taken = within_budget(saving, hours, is_needed, 80)
    assert taken[3]
    assert saving @ taken == pytest.approx((sets @ saving).max())
