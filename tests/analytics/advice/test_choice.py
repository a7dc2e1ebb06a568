"""The choice over a fit's uncertainty, and its steadiness, on fits that are set by hand."""

import numpy as np
import polars as pl
import pytest
from maintained_plants import true_cost_rate

from bathtub.analytics.advice import Rules, advise
from bathtub.analytics.advice.codes import first_code, reads
from bathtub.analytics.advice.groups import POLICIES, TIMED
from bathtub.analytics.life import fit_life
from bathtub.data_contracts.tables.schedule_gates import DECIDED_BY, GATES


def advice(groups, rules=None):
    """Each group has `failures` lives at the quantiles of a Weibull of `true_shape` and scale 200."""
    groups = pl.DataFrame(groups, infer_schema_length=None).with_row_index("group")
    lives = [
        200 * (-np.log1p(-(np.arange(count) + 0.5) / count)) ** (1 / shape)
        for count, shape in groups.select("failures", "true_shape").rows()
    ]
    groups = groups.with_columns(
        equipment_class=pl.col("of_class" if "of_class" in groups.columns else "group").cast(pl.String),
        failure_mode=pl.format("mode {}", "group"),
        exposure=pl.Series([each.sum() for each in lives]),
        oldest_age=pl.Series([each.max() for each in lives]),
    )
    fits = fit_life(np.concatenate(lives), group=np.repeat(groups["group"], groups["failures"]))
    fits = fits.hstack(
        groups.select("equipment_class", "failure_mode", overstates_failures=False, includes_standby=False)
    )
    return advise(groups, fits, rules).schedule


GROUP = {
    "failures": 200,
    "true_shape": 3,
    "failure_cost": 10.0,
    "preventive_cost": 1.0,
    "consequence": "economic",
}


def test_the_same_estimate_is_no_change_when_it_is_unsure():
    modest = GROUP | {"true_shape": 2.2, "failure_cost": 2.2}
    many, few = advice([modest, modest | {"failures": 12}]).iter_rows(named=True)
    assert (many["verdict"], few["verdict"]) == ("change", "cannot_tell")
    assert (few["decided_by"], few["doubted_policy"]) == ("unsure", "age_replacement")
    assert few["policy"] is few["saving_per_year"] is None


def test_standing_advice_yields_only_to_a_material_gain():
    standing = [
        {"standing_policy": "age_replacement", "standing_interval": each} for each in (None, 91.0, 152.0)
    ]
    fresh, near, far = advice([GROUP | each for each in standing])["interval_length"]
    costs = true_cost_rate(3, 200, np.array([70, 91, 152]), 10, 1)
    assert costs[0] < costs[1] < 1.05 * costs[0] < costs[2]
    assert (fresh, near, far) == (70, 91, 70)


def test_standing_advice_to_lengthen_lapses_with_the_consequence():
    today = {"current_policy": "age_replacement", "current_interval": 30.0}
    standing = GROUP | today | {"standing_policy": "age_replacement", "standing_interval": 70.0}
    assert advice([standing, standing | {"consequence": "safety"}])["interval_length"].to_list() == [70, 30]


def test_the_planners_own_intervals_are_used():
    assert advice([GROUP], Rules(intervals={"days": [25, 80, 300]}))["interval_length"][0] == 80


def test_a_useless_renewal_is_dropped_once_whole_lives_have_been_seen():
    row = advice(
        [
            GROUP
            | {
                "true_shape": 0.8,
                "current_policy": "age_replacement",
                "current_interval": 20.0,
                "failure_cost": 2.0,
                "planned_renewals": 2200,
            }
        ]
    )
    assert row.select("verdict", "policy").row(0) == ("change", "run_to_failure")


def test_an_inspection_that_is_only_too_frequent_is_stepped_out_and_not_dropped():
    """Dropping it saves more than the first step, and far less than inspecting every 30 days or so."""
    often = GROUP | {"true_shape": 1, "current_policy": "inspection", "current_interval": 3.0, "finds": 195}
    often |= {"warning_time": 60.0, "inspection_cost": 0.25}
    rows = advice([often, often | {"recent_interval": 2.0}, often | {"inspection_cost": 5.0}])
    assert rows.select("policy", "interval_length").rows() == [
        ("inspection", 4),
        (None, None),
        ("run_to_failure", None),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_whatever_the_inputs_the_rules_of_the_house_hold(seed):
    rng = np.random.default_rng(seed)

    def maybe(value, chance=0.8):
        return float(value) if rng.random() < chance else None

    def groups_of(task):
        policy = str(rng.choice(POLICIES))
        interval = maybe(10 ** rng.uniform(0.5, 2.5), 0.9) if policy in TIMED else None
        for _ in range(rng.choice([1, 1, 2, 3])):
            failures = int(rng.choice([3, 9, 40, 200]))
            yield {
                "of_class": task,
                "task": "task",
                "current_policy": policy,
                "current_interval": interval,
                "failures": failures,
                "finds": int(
                    failures * rng.random() * (policy in ("inspection", "monitoring") or rng.random() < 0.2)
                ),
                "true_shape": rng.uniform(0.6, 4),
                "consequence": rng.choice(["economic"] * 9 + ["safety", "hidden", None]),
                "failure_cost": maybe(10 ** rng.uniform(0, 2), 0.9),
                "preventive_cost": maybe(10 ** rng.uniform(-0.5, 1), 0.9),
                "inspection_cost": maybe(10 ** rng.uniform(-3, 0)),
                "monitor_cost_per_year": maybe(10 ** rng.uniform(-1, 2), 0.5),
                "warning_time": maybe(10 ** rng.uniform(0, 2.5)),
                "max_risk": maybe(10 ** rng.uniform(-3, -0.5), 0.15),
                "max_unavailability": maybe(0.05, 0.1),
                "other_renewals": int(rng.choice([0, 0, 30])),
                "trend": rng.choice([None] * 14 + ["worsening", "improving"]),
                "rework_share_lower": rng.choice([0.0] * 9 + [0.1]),
            }

    rows = advice([group for task in range(250) for group in groups_of(task)], Rules(draws=40))
    policy, today = pl.col("policy"), pl.col("current_policy")
    is_eased = (today != "run_to_failure") & (
        (policy != today) | (pl.col("interval_length") > pl.col("current_interval"))
    )
    is_economic = pl.col("consequence").eq_missing("economic").all().over("equipment_class")
    is_unsteady = (
        (pl.col("trend").is_not_null() | (pl.col("rework_share_lower") > 0.05)).any().over("equipment_class")
    )
    renews = policy.is_in(["age_replacement", "block_replacement", "overhaul"])
    assert rows.filter(is_eased).height > 5
    assert rows.filter(is_eased, ~is_economic).is_empty()
    assert rows.filter("changes_plan", renews, is_unsteady).is_empty()
    assert rows.filter("changes_plan", policy.is_in(TIMED), pl.col("interval_length").is_null()).is_empty()
    for_money = rows.filter(decided_by="change")
    assert for_money.height > 20
    assert (for_money["saving_lower"].fill_null(0) > 0).all()
    assert (rows.filter(is_eased)["easing_gate"] == "allowed").all()
    for column in (*GATES, DECIDED_BY):
        assert rows[column.name].null_count() == 0
        assert set(rows[column.name]) <= set(column.one_of)
    assert rows["action"].null_count() == 0


def test_each_gate_has_the_codes_that_are_declared_for_it():
    schema = advice([GROUP]).schema
    codes = {name: tuple(schema[name].categories) for name in schema if name.endswith("_gate")}
    assert codes == {column.name: column.one_of for column in GATES}


def test_a_null_decides_nothing():
    rows = pl.DataFrame({"a": [True, False, False, None], "b": [None, True, False, True]})
    codes = rows.select(first_code(a=pl.col("a"), b=pl.col("b"), otherwise="c")).to_series()
    assert codes.to_list() == ["a", "b", "c", None]


def test_a_gate_cannot_read_what_it_does_not_name():
    rows = pl.DataFrame({"equipment_class": "pump", "failure_mode": "leak", "failures": 3, "finds": 1})
    with pytest.raises(pl.exceptions.ColumnNotFoundError):
        reads("failures")(lambda rows, rules: rows.select("finds"))(rows, Rules())


def test_wear_that_is_not_ruled_out_is_no_reason_to_keep_running_to_failure():
    slight = GROUP | {"true_shape": 1.1}
    many, few = advice([slight | {"true_shape": 1}, slight | {"failures": 10}]).iter_rows(named=True)
    assert (many["verdict"], few["verdict"]) == ("keep", "cannot_tell")
    assert (many["wear_gate"], few["wear_gate"]) == ("random", "may_wear")


def test_an_inspection_that_finds_next_to_nothing_meets_no_cap():
    capped = GROUP | {"true_shape": 1, "max_risk": 0.01, "must_cap": True, "inspection_cost": 0.05}
    rows = advice([capped | {"warning_time": 10.0, "detection": each} for each in (0.05, 1)])
    assert rows.select("policy", "action").rows() == [(None, "redesign"), ("inspection", "change_plan")]


def test_a_proof_test_is_not_said_to_suffice_while_failures_come_faster():
    tested = GROUP | {"consequence": "hidden", "current_policy": "inspection", "current_interval": 5.0}
    rows = advice([tested | {"max_unavailability": 0.05, "trend": each} for each in (None, "worsening")])
    assert rows["verdict"].to_list() == ["keep", "cannot_tell"]
