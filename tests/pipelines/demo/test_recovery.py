"""The pipeline finds what was planted in the demo plant, and nothing else."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from plants import build_tables
from scipy import integrate, optimize, stats

from bathtub.pipelines.demo import END, write_demo
from bathtub.warehouse.plant import Plant

GROUP = ["equipment_class", "failure_mode"]
PLAIN_WEIBULL = [
    ("process pump", "seal / leak"),  # in running time
    ("process pump", "bearing / overheating"),
    ("filter press", "cloth / torn"),  # on meters that roll over
    ("conveyor", "belt / torn"),  # censored by planned renewals
    ("cooling fan", "belt / broken"),
    ("cooling fan", "bearing / vibration"),  # half are caught at inspections
    ("agitator", "gearbox / worn"),  # two units change places
]
WORTH_REPLACING = [PLAIN_WEIBULL[place] for place in (0, 2, 3, 6)]


def one(rows, group, **more):
    return rows.filter(equipment_class=group[0], failure_mode=group[1], **more).row(0, named=True)


def true_cost_rate(mode, age):
    life = stats.weibull_min(mode["shape"], scale=mode["scale"])
    cost = mode["preventive_cost"] * life.sf(age) + mode["failure_cost"] * life.cdf(age)
    return cost / integrate.quad(life.sf, 0, age)[0]


def test_exactly_the_spoilt_rows_are_quarantined(demo):
    quarantined = demo.read("quarantine")["job_id"]
    assert quarantined.len() == demo.truth.dirty_rows > 0
    assert quarantined.str.ends_with("A").all()
    assert demo.read("jobs").height == demo.truth.rows - demo.truth.dirty_rows


@pytest.mark.parametrize("group", PLAIN_WEIBULL, ids=": ".join)
def test_lives_are_recovered(demo, group):
    planted, fit = one(demo.truth.modes, group), one(demo.read("life_fits"), group, family="weibull")
    assert fit["unit"] == planted["unit"]
    for name in ("shape", "scale"):
        standard_error = np.log(fit[f"{name}_upper"] / fit[f"{name}_lower"]) / (2 * 1.96)
        assert standard_error < 0.17
        assert abs(np.log(fit[name] / planted[name])) < 3 * standard_error


def test_rework_is_flagged_where_it_was_planted_and_nowhere_else(demo):
    flagged = demo.read("early_failure_flags").filter(pl.col("failure_mode") != "all", verdict="flagged")
    planted = demo.truth.modes.select(*GROUP, repair="rework", preventive="rework_after_preventive")
    planted = planted.unpivot(index=GROUP, variable_name="after_work").filter(pl.col("value") > 0)
    both = planted.join(flagged, on=[*GROUP, "after_work"])
    assert both.height == planted.height == flagged.height == 2
    assert both["early_share"].to_list() == pytest.approx(both["value"].to_list(), abs=0.07)


def test_rework_comes_before_any_new_interval(demo):
    assert (
        one(demo.read("schedule"), ("dosing pump", "diaphragm / leak"))["verdict"]
        == "fix_early_failures_first"
    )


@pytest.mark.parametrize("group", WORTH_REPLACING, ids=": ".join)
def test_the_advised_interval_is_near_the_true_best(demo, group):
    planted, advice = one(demo.truth.modes, group), one(demo.read("schedule"), group)
    best = optimize.minimize_scalar(lambda age: true_cost_rate(planted, age), bounds=(1, planted["scale"]))
    assert (advice["verdict"], advice["policy"]) == ("change", "age_replacement")
    assert advice["interval_length"] == pytest.approx(best.x, rel=0.2)
    assert true_cost_rate(planted, advice["interval_length"]) < 1.03 * best.fun


def test_what_does_not_wear_is_given_no_new_replacement_interval(demo):
    random = demo.read("schedule").join(demo.truth.modes.filter(shape=1).select(GROUP), on=GROUP)
    assert random.height >= 8
    replaced = pl.col("policy").is_in(["age_replacement", "block_replacement", "overhaul"])
    assert random.filter(replaced, verdict="change").is_empty()


def test_availability_is_the_true_one(demo):
    kpis = demo.truth.hours.join(demo.read("kpis").filter(level="class", period="all"), on="equipment_class")
    assert kpis.height == demo.truth.hours.height
    true_share_down = (kpis["down"] / kpis["observed"]).to_numpy()
    assert 1 - kpis["availability"].to_numpy() == pytest.approx(true_share_down, rel=2e-3)


def test_hours_down_after_failures_are_the_true_ones(demo):
    costs = demo.read("job_costs").filter(pl.col("job_type").is_in(["urgent_repair", "planned_repair"]))
    assert costs["downtime_hours"].sum() == pytest.approx(demo.truth.hours["failed"].sum(), rel=2e-3)


def test_the_improvement_is_measured(demo):
    group = ("air compressor", "valve / leak")
    effect = one(demo.read("change_effects"), group, measure="failures")
    assert effect["verdict"] == "better"
    assert (
        effect["ratio_lower"] < 1 / one(demo.truth.modes, group)["improvement"] < effect["ratio_upper"] < 0.7
    )
    assert one(demo.read("trend_checks"), group)["trend"] == "improving"


def test_a_swapped_unit_takes_its_age_along(demo):
    stays = demo.read("tbf").filter(failure_mode="gearbox / worn")
    left = dict(
        stays.filter(ended_by="move").select("asset_id", pl.col("entry_age") + pl.col("duration")).rows()
    )
    came = dict(stays.filter(started_by="move").select("asset_id", "entry_age").rows())
    assert set(came) == {"AG-101", "AG-102"}
    assert came == {"AG-101": left["AG-102"], "AG-102": left["AG-101"]}


def test_the_bad_actor_is_named(demo):
    assert demo.read("bad_actors").filter("is_bad_actor", pl.col("ratio") > 2.5)["asset_id"].to_list() == [
        "CV-103"
    ]


def test_the_makers_defect_is_listed(demo):
    worse = demo.read("supplier_defects").filter(verdict="worse_than_others")
    assert worse.select("maker", "failure_mode").unique().rows() == [("Jessop", "positioner / drift")]
    assert worse["ratio_lower"][0] < 7 < worse["ratio_upper"][0]


def test_the_power_dip_is_one_event_and_no_failure(demo):
    dips = demo.read("jobs").filter(pl.col("description").str.contains("power dip"))["job_id"]
    assert set(demo.read("common_cause_events")["job_id"]) == set(dips)
    assert len(dips) > 50
    assert not set(dips) & set(demo.read("failure_jobs")["job_id"])


def test_the_system_is_fed_from_the_plants_own_fits(demo):
    assert {"standby", "store"} <= set(demo.read("system_structure")["kind"])
    fitted = demo.read("life_fits").filter("is_best", equipment_class="conveyor", failure_mode="all")[
        "mean_life"
    ][0]
    assert demo.read("system_parts").filter(part="conveyor")["mean_life_hours"][0] == pytest.approx(
        24 * fitted
    )
    # Nothing stands in for the conveyor, and the tank covers some of what stops before it.
    up = dict(demo.truth.hours.select("equipment_class", 1 - pl.col("failed") / pl.col("observed")).rows())
    output = demo.read("system_results").filter(measure="throughput_availability")["value"][0]
    assert up["conveyor"] * up["filter press"] * up["agitator"] < output < up["conveyor"]


def test_one_more_night_changes_no_advice(demo, tmp_path):
    write_demo(tmp_path, until=END + timedelta(days=1))
    work = build_tables(Plant(tmp_path), upto="schedule")
    assert work.read("jobs").height > demo.read("jobs").height
    advice = [*GROUP, "verdict", "policy", "interval_length"]
    assert work.read("schedule").select(advice).equals(demo.read("schedule").select(advice))


def test_hard_duty_and_the_bad_batch_of_hoses_are_found(demo):
    (duty,) = demo.read("failure_drivers").filter("is_significant", failure_mode="valve / blocked").to_dicts()
    assert (duty["factor"], duty["level"]) == ("duty", "hard")
    assert duty["ratio_lower"] < 2.5 < duty["ratio_upper"]
    (batch,) = demo.read("episodes").filter(failure_mode="hose / leak").to_dicts()
    assert abs((batch["starts_on"] - date(2026, 1, 31)).days) < 45
    assert batch["ends_on"] is None
    assert batch["ratio_lower"] < 4 < batch["ratio_upper"]


def test_any_failure_is_at_least_as_likely_as_each_mode_and_more_so_with_time(demo):
    rows = demo.read("asset_forecasts")
    chances = [pl.col(f"chance_{days}_days") for days in (30, 90, 365)]
    is_all = pl.col("failure_mode") == "all"
    assert set(rows.filter(is_all)["asset_id"]) == set(
        demo.read("observation").filter(to_reason="extract")["asset_id"]
    )
    for chance in chances:
        assert rows.select((chance <= chance.filter(is_all).first().over("asset_id")).all()).item()
    assert rows.select(chances[1].is_between(chances[0], chances[2]).all()).item()
