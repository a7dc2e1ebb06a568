"""From job cards to lives, fits, curves and forecasts, on plants whose truth is known."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from plants import build, notices
from scipy import stats

QUIET = ("valve", "fan", "hoist")
"""Classes with 38 assets that seldom or never fail."""
START, DAYS = datetime(2015, 1, 1), 2000
EXTRACT = '[analysis]\nobservation = "extract"\n'
SMALL = """
    job_id,asset_id,equipment_class,job_type,failure_mode,occurred_at
    1,P1,pump,inspection,,2021-01-01
    2,P1,pump,urgent_repair,leak,2021-01-11
    3,P1,pump,urgent_repair,leak,2021-02-10
    4,P1,pump,on_condition,leak,2021-03-02
    5,P2,pump,urgent_repair,noise,2021-03-22
    6,P2,pump,inspection,,2021-04-01
"""


def leaks(work):
    return (
        work.read("lives").filter(failure_mode="leak").select("entry", "time", "time_upper", "failed").rows()
    )


def test_whole_days_become_intervals_and_unknown_starts_are_left_out(tmp_path):
    work = build(tmp_path, SMALL, EXTRACT, upto="life_fits")
    assert leaks(work) == [(0.5, 29.5, 30.5, True), (0.5, 19.5, 20.5, True), (0.5, 30.5, None, False)]
    assert "count as failures on their own dates for pump" in notices(work)
    fits = work.read("life_fits")
    assert fits.filter(failure_mode="leak", status="ok")["family"].to_list() == [
        "exponential",
        "weibull_fixed_shape",
    ]
    noise = fits.filter(failure_mode="noise", family="weibull").row(0, named=True)
    assert (noise["status"], noise["scale"]) == ("no_failures", None)
    assert "1 recorded failure(s) came at an unknown age" in noise["warning"]


def test_a_renewal_on_condition_fails_half_an_inspection_interval_later(tmp_path):
    plan = "equipment_class,failure_mode,policy,interval\npump,leak,inspection,14\n"
    work = build(tmp_path, SMALL, EXTRACT, upto="lives", plan=plan)
    assert leaks(work)[1] == (0.5, 26.5, 27.5, True)
    assert "on their own dates" not in notices(work)


def test_the_settings_choose_families_shapes_and_steady_states(tmp_path):
    settings = EXTRACT + (
        '[fits]\nfamilies = ["normal"]\nsteady_state = ["pump", "pumpe"]\n'
        "assumed_shapes = { leak = 3.5, pump = 1.2 }\n"
    )
    work = build(tmp_path, SMALL, settings, upto="life_fits")
    fits = work.read("life_fits")
    assert set(fits["family"]) == {"normal", "weibull", "weibull_fixed_shape"}
    assumed = fits.filter("is_assumed").select("failure_mode", "shape", "failures").rows()
    assert assumed == [("all", 1.2, 3), ("leak", 3.5, 3), ("noise", 1.2, 1)]
    assert "names no class of this plant: pumpe" in notices(work)


def cards(name, assets, draw_gap, rng):
    """Failures of a long-established fleet, each repaired in a lognormal time."""
    lines = []
    for asset in range(assets):
        day = -3000.0
        while (day := day + draw_gap(day)) < DAYS:
            began, hours = START + timedelta(days=day), rng.lognormal(np.log(3), 0.6)
            if day > 0:
                ended = began + timedelta(hours=hours)
                lines.append(f"{name}{asset},{name},urgent_repair,worn,{began:%F %T},{ended:%F %T}\n")
            day += hours / 24
    return "".join(lines)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    rng = np.random.default_rng(1)
    gaps = {
        "belt": lambda _: 200 * rng.weibull(3),
        "relay": lambda _: rng.exponential(150),
        "seal": lambda _: 0.3 + rng.exponential(2) if rng.random() < 0.25 else 200 * rng.weibull(3),
        "drive": lambda day: rng.exponential(300 - max(day, 0) / 8),
    }
    jobs = "asset_id,equipment_class,job_type,failure_mode,occurred_at,finished_at\n" + "".join(
        cards(name, 40, gap, rng) for name, gap in gaps.items()
    )
    jobs += cards("valve", 2, lambda _: 50 * rng.weibull(3), rng)
    jobs += "".join(
        f"{name}{n},{name},inspection,,2016-01-01 08:00:00,\n" for name in QUIET for n in range(2, 40)
    )
    for n in (2, 3, 5):
        jobs += f"fan{n},fan,urgent_repair,worn,2020-06-0{n} 08:00:00,2020-06-0{n} 09:00:00\n"
        jobs += f"hoist2,hoist,urgent_repair,worn,2020-0{n}-01 08:00:00,2020-0{n}-01 09:00:00\n"
    folder = tmp_path_factory.mktemp("lives")
    build(folder, jobs, EXTRACT, upto="repair_fits")
    return build(folder, jobs, EXTRACT, upto="asset_forecasts")


def best(plant, table, name):
    return (
        plant.read(table).filter(equipment_class=name, failure_mode="worn", is_best=True).row(0, named=True)
    )


def test_each_class_gets_its_true_life(plant):
    belt, relay, seal = (best(plant, "life_fits", name) for name in ("belt", "relay", "seal"))
    assert [each["family"] for each in (belt, relay, seal)] == ["weibull", "exponential", "weibull_mixture"]
    for fit, name, truth in [
        (belt, "shape", 3),
        (belt, "scale", 200),
        (relay, "scale", 150),
        (seal, "early_share", 0.25),
    ]:
        assert fit[f"{name}_lower"] < truth < fit[f"{name}_upper"]
    assert (belt["bounds"], belt["unit"], belt["warning"]) == ("likelihood", "days", None)


def test_a_trend_stands_in_the_fits_row(plant):
    trend = plant.read("trend_checks").filter(equipment_class="drive", failure_mode="worn")["warning"].item()
    assert trend in best(plant, "life_fits", "drive")["warning"]


def test_repair_times_are_fitted_in_hours(plant):
    fit = best(plant, "repair_fits", "belt")
    assert (fit["family"], fit["unit"]) == ("lognormal", "hours")
    assert [fit["median"], fit["sigma"], fit["p90"]] == pytest.approx(
        [3, 0.6, stats.lognorm.ppf(0.9, 0.6, scale=3)], rel=0.1
    )


@pytest.mark.parametrize("table", ["empirical_curves", "fitted_curves"])
def test_the_curves_follow_the_true_life(plant, table):
    curve = plant.read(table).filter(equipment_class="belt", failure_mode="worn")
    assert 30 <= curve.height <= 60
    np.testing.assert_allclose(
        curve["survival"], stats.weibull_min.sf(curve["time"], 3, scale=200), atol=0.06
    )


def test_forecasts_start_from_each_assets_present_age(plant):
    belts = plant.read("asset_forecasts").filter(equipment_class="belt", failure_mode="worn").sort("asset_id")
    last = plant.read("jobs").filter(equipment_class="belt").group_by("asset_id").agg(pl.max("finished_at"))
    age = (
        (belts["forecast_from"] - last.sort("asset_id")["finished_at"])
        .dt.total_days(fractional=True)
        .to_numpy()
    )
    np.testing.assert_allclose(belts["age"], age, atol=1e-3)
    for days in (30, 90, 365):
        truth = -np.expm1((age / 200) ** 3 - ((age + days) / 200) ** 3)
        np.testing.assert_allclose(belts[f"chance_{days}_days"], truth, atol=0.07)


def test_a_class_is_forecast_to_go_on_failing_at_its_rate(plant):
    relays = plant.read("class_forecasts").filter(equipment_class="relay", failure_mode="worn")
    assert relays["in_service"].to_list() == [40] * 3
    truth = 40 * relays["horizon_days"] / 150
    np.testing.assert_allclose(relays["expected_failures"], truth, rtol=0.1)
    assert ((relays["failures_lower"] < truth) & (truth < relays["failures_upper"])).all()


def test_only_fits_that_the_quiet_assets_contradict_are_marked(plant):
    marked = plant.read("life_fits").filter("is_best", "overstates_failures", failure_mode="worn")
    assert sorted(marked["equipment_class"]) == ["hoist", "valve"]
    assert marked["warning"].str.contains("describes only those that have failed").all()


def test_quiet_service_counts_in_a_forecast(plant):
    """Two of the forty valves do all the failing, and go on doing so. No fan has failed twice."""
    year = plant.read("class_forecasts").filter(failure_mode="worn", horizon_days=365)
    valves = plant.read("jobs").filter(equipment_class="valve", job_type="urgent_repair").height
    assert year.filter(equipment_class="valve")["expected_failures"].item() == pytest.approx(
        valves * 365 / DAYS, rel=0.15
    )
    fans = year.filter(equipment_class="fan").row(0, named=True)
    assert fans["failures_lower"] == 0 < fans["expected_failures"] < 3
    assert fans["warning"] == "It rests on 3 failure(s)."
