"""Borrowed shapes, run-in, imperfect repair and changes of shape, on simulated plants."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from fleets import DAYS, START, cards_of, register_of
from maintained_plants import ECONOMIC, Part, advised, captured_saving, plan_row, standby_cards, thin_plant
from plants import built, make_plant
from scipy import integrate

from bathtub.analytics.life import shared_shapes


def test_five_lives_a_group_get_nine_tenths_of_the_saving(tmp_path):
    schedule, parts, costs = thin_plant(tmp_path, 12, lambda rng: rng.uniform(2, 4))
    assert 4 < schedule["failures"].mean() < 6
    assert captured_saving(schedule, parts, costs, 1000) >= 0.9
    assert schedule["break_even_cost_ratio"].null_count() == 0
    assert (
        schedule.filter(life_model="shared_shape")["reason"]
        .str.contains("of the evidence, and come from class")
        .all()
    )


def test_parts_that_do_not_wear_get_no_interval_from_each_other(tmp_path):
    schedule, *_ = thin_plant(tmp_path, 12, lambda rng: 1)
    assert schedule["interval_length"].is_not_null().mean() <= 0.03


def test_parts_that_only_share_a_name_still_cost_less_than_no_change(tmp_path):
    assert (
        captured_saving(
            *thin_plant(tmp_path, 12, lambda rng: rng.choice([0.8, 1, 3.5]), are_alike=False), 1000
        )
        > 0.25
    )


def test_pairs_whose_turns_on_duty_go_unseen_do_not_together_pass_for_wear(tmp_path):
    parts = [Part(f"pair {number}") for number in range(50)]
    jobs = pl.concat(
        standby_cards(each.equipment_class, 1, days=1000, seed=n) for n, each in enumerate(parts)
    )
    plan = [plan_row(each, policy="run_to_failure", **ECONOMIC) for each in parts]
    schedule = advised(tmp_path, parts, plan, "schedule", jobs=jobs).read("schedule")
    assert schedule["interval_length"].count() <= 4


def test_a_stated_shape_adds_a_task_but_eases_none(tmp_path):
    parts = [
        Part("new", "seal", assets=2, scale=900),
        Part("planned", "seal", assets=3, scale=500, renewed_at=330),
    ]
    plan = [
        plan_row(parts[0], policy="run_to_failure", **ECONOMIC),
        plan_row(parts[1], policy="age_replacement", interval=330, **ECONOMIC | {"failure_cost": 1500}),
    ]
    work = advised(tmp_path, parts, plan, "schedule", settings="[fits]\nknown_shapes = { Seal = [2.5, 3.5] }")
    new, planned = work.read("schedule").filter(failure_mode="seal").to_dicts()
    assert (new["verdict"], new["life_model"]) == ("change", "shared_shape")
    assert new["interval_length"] == pytest.approx(0.38 * 900, rel=0.4)
    assert (planned["easing_gate"], planned["changes_plan"]) == ("borrows_shape", False)


def test_the_scale_is_integrated_out_as_by_quadrature():
    time, entry, failed = np.array([3.0, 5, 8, 9]), np.array([0.0, 0, 2, 0]), np.array([1.0, 1, 1, 0])
    found, _ = shared_shapes.shape_evidence(np.zeros(4, int), time, entry, failed, 1)

    def whole(shape):
        def likelihood(log_scale):
            hazard = (time**shape - entry**shape) / np.exp(shape * log_scale)
            return np.prod(
                (shape * time ** (shape - 1) / np.exp(shape * log_scale)) ** failed * np.exp(-hazard)
            )

        return np.log(integrate.quad(likelihood, -2, 12, points=[2])[0])

    places = [16, 24, 32]
    np.testing.assert_allclose(
        np.diff(found[0, places]), np.diff([whole(each) for each in shared_shapes.SHAPES[places]]), atol=1e-5
    )


def lives(name, assets, life, random):
    """`life` gives the next life from the day on which it begins."""
    rows = []
    for asset in range(assets):
        day = 0.0
        while (day := day + life(day, random)) < DAYS:
            rows.append((asset, day))
    return cards_of(name, *map(np.array, zip(*rows, strict=True)))


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    random = np.random.default_rng(0)

    def kijima(day, random):
        return 400 * ((0.2 * day / 400) ** 3 + random.exponential()) ** (1 / 3) - 0.2 * day

    # Sherwin's new primary refiner: 18 failures in its first 75 days, and 58 in the 1,417 after them.
    refiner = np.r_[np.linspace(2, 74, 18), np.linspace(95, 1492, 58)]
    cards = pl.concat(
        [
            cards_of("refiner", np.zeros(76, int), refiner),
            lives(
                "teething",
                30,
                lambda day, random: random.exponential(6) if day < 20 else 200 * random.weibull(3),
                random,
            ),
            lives("patched", 30, kijima, random),
            lives("renewed", 30, lambda day, random: 400 * random.weibull(3), random),
            lives(
                "retrained", 30, lambda day, random: 100 * random.weibull(0.8 if day < 1096 else 1.6), random
            ),
        ]
    )
    names = ("teething", "patched", "renewed", "retrained")
    register = pl.concat(
        [
            register_of("refiner", 1, removed_at=f"{START + timedelta(1492):%F}"),
            *(register_of(name, 30) for name in names),
        ],
        how="diagonal",
    ).with_columns(installed_at=START.date())
    changes = "change_id,changed_at,kind,equipment_class\n" + "".join(
        f"{name},2021-01-01,policy,{name}\n" for name in names[2:]
    )
    plant = make_plant(
        tmp_path_factory.mktemp("plant"),
        cards.drop("day").write_csv(),
        assets=register.write_csv(),
        changes=changes,
        plan="equipment_class,failure_mode,failure_cost\npatched,leak,5000",
    )
    run = built(plant, "asset_replacement")
    run.update("shape_changes", "life_fits")
    return {
        name: run.cache.read(name)
        for name in ("run_ins", "life_fits", "repair_effects", "shape_changes", "asset_replacement")
    }


def test_the_refiners_run_in_is_as_in_the_thesis_and_later_wear_is_fitted_without_it(work):
    run_ins = (
        work["run_ins"].filter(failure_mode="leak").rows_by_key("equipment_class", named=True, unique=True)
    )
    assert set(run_ins) == {"refiner", "teething"}
    assert [run_ins["refiner"][name] for name in ("days", "failures", "later_failures")] == [75, 18, 58]
    assert run_ins["refiner"]["rate_ratio"] == pytest.approx(24.4 / 4.2, rel=0.02)
    fit = work["life_fits"].filter(equipment_class="teething", failure_mode="leak", family="weibull")
    assert fit["shape"].item() == pytest.approx(3, rel=0.2)


def test_lives_that_shorten_are_told_from_renewals_and_give_the_asset_an_economic_life(work):
    effects = (
        work["repair_effects"]
        .filter(failure_mode="leak")
        .rows_by_key("equipment_class", named=True, unique=True)
    )
    patched = effects["patched"]
    assert (patched["verdict"], effects["renewed"]["verdict"]) == ("lives_shorten", "as_new")
    assert patched["age_left_lower"] < 0.2 < patched["age_left_upper"]
    assert [patched["shape"], patched["scale"]] == pytest.approx([3, 400], rel=0.15)
    assert (
        dict(work["asset_replacement"]["equipment_class", "basis"].rows()).items()
        >= {"patched": "repair_effects", "renewed": None}.items()
    )


def test_a_change_of_shape_is_found_where_there_was_one(work):
    changes = work["shape_changes"].filter(failure_mode="leak")
    assert dict(changes["change_id", "verdict"].rows()) == {
        "renewed": "no_clear_change",
        "retrained": "steeper",
    }
    assert (
        changes.filter(change_id="retrained")
        .select(pl.lit(2).is_between("ratio_lower", "ratio_upper"))
        .item()
    )
