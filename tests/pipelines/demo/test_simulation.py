"""The demo plant as written, checked with no help from the pipeline."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.data_contracts.errors import InputError
from bathtub.pipelines.demo import END, write_demo

EXTRACT = "inbox/work_orders.csv"


def cards_of(folder):
    return pl.read_csv(folder / EXTRACT, try_parse_dates=True, infer_schema_length=None)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    truth = write_demo(folder, jobs=100_000)
    sound = cards_of(folder).filter(~pl.col("job_id").str.ends_with("A"))
    return folder, truth, sound


@pytest.mark.parametrize("jobs", [200, 2000, 20_000])
def test_it_writes_about_as_many_jobs_as_asked(tmp_path, jobs):
    truth = write_demo(tmp_path, jobs)
    assert cards_of(tmp_path).height == truth.rows == pytest.approx(jobs, rel=0.15)


def test_there_is_a_group_for_every_five_hundred_jobs(large):
    assert large[1].modes.height == pytest.approx(200, rel=0.05)


def test_the_seed_decides_everything(tmp_path):
    for name, seed in (("one", 3), ("same", 3), ("other", 4)):
        write_demo(tmp_path / name, 500, seed)
    assert contents(tmp_path / "one") == contents(tmp_path / "same")
    assert not cards_of(tmp_path / "one").equals(cards_of(tmp_path / "other"))


def test_a_later_night_tells_the_same_past(tmp_path):
    write_demo(tmp_path)
    before = cards_of(tmp_path)
    write_demo(tmp_path, until=END + timedelta(days=7))
    after = cards_of(tmp_path)
    closed = before.filter(pl.col("restarted_at").is_not_null())
    assert closed.equals(after.join(closed, on="job_id", how="semi", maintain_order="left"))
    assert 5 < after.height - before.height < 60
    assert before["finished_at"].max() <= END.replace(tzinfo=None) < after["finished_at"].max()


def test_work_in_hand_is_left_open(tmp_path):
    write_demo(tmp_path, 2000)
    job = cards_of(tmp_path).filter(job_type="BRK").row(-20, named=True)
    write_demo(tmp_path, 2000, until=job["started_at"] + timedelta(minutes=1))
    then = cards_of(tmp_path).filter(job_id=job["job_id"]).row(0, named=True)
    assert (then["started_at"], then["finished_at"], then["cost"]) == (job["started_at"], None, None)


def test_lives_have_the_stated_distribution(large):
    _, truth, cards = large
    planted = truth.modes.filter(failure_mode="valve / blocked").row(0, named=True)
    is_normal_duty = (pl.col("asset_id").str.tail(3).cast(pl.Int64, strict=False) - 101) % 3 != 1
    repairs = cards.filter(is_normal_duty, failure_mode="blocked").sort("asset_id", "occurred_at")
    lives = (
        repairs.select(
            start=pl.col("restarted_at"),
            days=(pl.col("occurred_at").shift(-1) - pl.col("restarted_at"))
            .over("asset_id")
            .dt.total_seconds()
            / 86_400,
        )
        .filter(pl.col("start") < datetime(2022, 7, 1))["days"]
        .drop_nulls()
    )  # Early starts are seldom censored.
    assert len(lives) > 300
    assert stats.kstest(lives, stats.weibull_min(planted["shape"], scale=planted["scale"]).cdf).pvalue > 0.01


def test_a_standby_pump_never_fails(large):
    folder, _, cards = large
    log = pl.read_csv(folder / "states.csv", try_parse_dates=True).sort("starts_at")
    first_cards = cards.filter(
        pl.col("asset_id").str.contains("-P-"), ~pl.col("description").str.starts_with("Parts")
    )
    found = first_cards.join_asof(
        log, left_on="occurred_at", right_on="starts_at", by="asset_id", check_sortedness=False
    )
    assert found.height > 1000
    assert found["state"].unique().to_list() == ["running"]


def test_a_follow_on_card_takes_over_where_the_first_left_off(large):
    cards = large[2]
    pairs = cards.join(cards, left_on="follow_on_job_id", right_on="job_id", suffix="_next")
    assert pairs.height == cards["follow_on_job_id"].count() > 1000
    assert (pairs["asset_id"] == pairs["asset_id_next"]).all()
    assert np.abs((pairs["finished_at"] - pairs["occurred_at_next"]).dt.total_seconds().to_numpy()).max() <= 1


def test_the_register_holds_assets_that_never_failed(large):
    folder, _, cards = large
    register = pl.read_csv(folder / "assets.csv").drop_nulls("equipment_class")
    assert set(cards["asset_id"]) < set(register["asset_id"])


def test_a_folder_of_other_things_is_refused_untouched(tmp_path):
    (tmp_path / "plant.toml").write_text("# mine", encoding="utf-8")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"plant\.toml, which is no part of a demo"):
        write_demo(tmp_path, 100)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["inbox/my_export.csv", "systems/mine.toml", "notes.txt"])
def test_a_demo_that_has_gained_a_users_file_is_refused(tmp_path, name):
    write_demo(tmp_path, 100)
    (tmp_path / name).write_text("mine", encoding="utf-8")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=name):
        write_demo(tmp_path, 100, seed=1)
    assert contents(tmp_path) == before


def test_another_plant_does_not_inherit_the_store(tmp_path):
    write_demo(tmp_path, 100)
    (tmp_path / "store").mkdir()
    write_demo(tmp_path, 100, until=END + timedelta(days=1))
    assert (tmp_path / "store").exists()
    write_demo(tmp_path, 100, seed=1)
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize("arguments", [{"jobs": 0}, {"seed": -1}, {"until": datetime(2040, 1, 1)}])
def test_bad_arguments_write_nothing(tmp_path, arguments):
    with pytest.raises(InputError):
        write_demo(tmp_path / "plant", **arguments)
    assert not (tmp_path / "plant").exists()
