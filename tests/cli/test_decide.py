"""`bathtub decide`, and what later runs make of a decision and of changed advice."""

import shutil
from datetime import timedelta

import polars as pl
import pytest
from maintained_plants import ECONOMIC, START, Part, job_cards, plan_row, write_plant
from nights import publish_tables
from plants import build_tables
from typer.testing import CliRunner

from bathtub.cli.main import app
from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.plant import Plant

DAY = (START + timedelta(days=1500)).date()
PARTS = [
    Part("followed", assets=20, from_day=1250, then={"renewed_at": 80}),
    Part("ignored", assets=20),
    Part("=refused"),
    Part("repriced"),
]
TASKS = ["PM-1", "PM-2", None, "PM-2"]
PLAN = [
    plan_row(part, policy="run_to_failure", task_id=task, **ECONOMIC)
    for part, task in zip(PARTS, TASKS, strict=True)
]
JOBS = job_cards(PARTS, 2500, seed=1)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    plant = write_plant(folder, PARTS, PLAN, jobs=JOBS.filter(pl.col("occurred_at") < str(DAY)))
    publish_tables(plant)
    return folder


@pytest.fixture
def plant(published, tmp_path):
    return Plant(shutil.copytree(published, tmp_path / "plant"))


def decide(plant, *arguments):
    return CliRunner().invoke(app, ["decide", str(plant.folder), *arguments], catch_exceptions=False).stdout


def test_decisions_are_followed_up_and_changed_advice_says_why(plant):
    assert "Accepted from 2014-02-" in decide(plant, "pm-1", "accepted")
    decide(
        plant,
        "PM-2",
        "accepted",
        "--class",
        "ignored",
        "--on",
        str(DAY),
        "--note",
        '=1+1, "said" the planner',
    )
    decide(plant, "NEW-REFUSED-LEAK", "rejected")
    assert "'=1+1" in (plant.folder / "decisions.csv").read_text(encoding="utf-8-sig")
    write_plant(plant.folder, PARTS, [*PLAN[:3], PLAN[3] | {"failure_cost": 2500}], jobs=JOBS)
    work = build_tables(plant)

    followed, ignored = work.read("decision_outcomes").sort("equipment_class").iter_rows(named=True)
    assert (followed["outcome"], ignored["outcome"]) == ("as_predicted", "worse")
    later = JOBS.filter(
        pl.col("occurred_at") >= str(followed["decided_on"] + timedelta(1)), equipment_class="followed"
    )
    counts = dict(later["job_type"].value_counts().rows())
    assert followed["realised_failures"] == counts["urgent_repair"]
    assert followed["realised_cost"] == 10_000 * counts["urgent_repair"] + 1000 * counts["preventive"]
    assert followed["predicted_cost"] == pytest.approx(followed["realised_cost"], rel=0.25)
    assert ignored["failures_without_change"] == pytest.approx(ignored["realised_failures"], rel=0.15)

    changes = dict(work.read("schedule_changes").select("equipment_class", "decision").rows())
    assert (changes["ignored"], changes["repriced"]) == ("accepted", None)
    assert "=refused" not in changes
    leaks = work.read("schedule").filter(failure_mode="leak")
    actions = dict(leaks.select("equipment_class", "action").rows())
    assert [actions[name] for name in ("ignored", "=refused", "repriced")] == [
        "record",
        "carry_on",
        "change_plan",
    ]
    found = work.read("findings").filter(pl.col("kind").is_in(["change", "top_loss"]), failure_mode="leak")
    assert found.filter(pl.col("next_action").str.contains("Create"))["equipment_class"].to_list() == [
        "repriced"
    ]
    assert "=refused" not in work.read("due_dates")["equipment_class"]
    news = work.read("advice_history").filter(
        pl.col("equipment_class") != "followed", "is_new", failure_mode="leak"
    )
    assert news.select("equipment_class", "version").rows() == [("repriced", 2)]
    assert "failure_cost went from 10,000 to 2,500" in news["change_reason"][0]


def test_the_users_own_rows_and_columns_are_kept(plant):
    path = plant.folder / "decisions.csv"
    path.write_text(
        "who,equipment_class,failure_mode,decision,decided_on\nplanning,fan,noise,rejected,2013-01-01"
    )
    decide(plant, "PM-1", "rejected")
    rows = pl.read_csv(path).select("who", "equipment_class", "policy").rows()
    assert rows == [("planning", "fan", None), (None, "followed", "age_replacement")]


@pytest.mark.parametrize(
    ("name", "content"), [("decisions.xlsx", b"PK"), ("decisions.csv", b"class;mode\n\xe9;b\n")]
)
def test_a_file_in_another_form_is_left_alone(plant, name, content):
    (plant.folder / name).write_bytes(content)
    with pytest.raises(InputError, match="followed,leak,accepted"):
        decide(plant, "PM-1", "accepted")
    assert [path.read_bytes() for path in plant.files_called("decisions")] == [content]


@pytest.mark.parametrize(("task", "message"), [("PM-9", "There is one for .*PM-1"), ("PM-2", "--class")])
def test_the_task_must_be_one_that_changes(plant, task, message):
    with pytest.raises(InputError, match=message):
        decide(plant, task, "accepted")


def test_there_must_be_advice(plant):
    shutil.rmtree(plant.output)
    with pytest.raises(InputError, match="no advice yet"):
        decide(plant, "PM-1", "accepted")


@pytest.mark.parametrize("day", ["0214-02-01", "2914-02-01"])
def test_a_mistyped_year_is_refused(plant, day):
    with pytest.raises(InputError, match="far from the data's date, 2014-02"):
        decide(plant, "PM-1", "accepted", "--on", day)
    assert not plant.files_called("decisions")
