"""`bathtub backtest`."""

import json
from datetime import timedelta

import polars as pl
import pytest
from maintained_plants import START, Part, job_cards, write_plant
from typer.testing import CliRunner

from bathtub.cli.main import app
from bathtub.data_contracts.errors import InputError

CUT = (START + timedelta(days=1500)).date()
PARTS = [
    *(Part(f"steady {number}", shape=1 + number % 3) for number in range(30)),
    Part("worse", shape=1, from_day=1500, then={"scale": 60}),
    Part("replanned", assets=40, from_day=1200, then={"renewed_at": 100}),
    Part("steady 0", "new", scale=1800, shape=40),
]


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return write_plant(tmp_path_factory.mktemp("plant"), PARTS, None, days=2200)


def run(plant, *options):
    return CliRunner().invoke(app, ["backtest", str(plant.folder), *options], catch_exceptions=False).stdout


def test_the_past_alone_predicts_the_rest(plant):
    result = json.loads(run(plant, "--until", str(CUT), "--json"))
    groups = {row["equipment_class"]: row for row in result["groups"] if row["failure_mode"] == "leak"}
    failures = job_cards(PARTS, 2200).filter(job_type="urgent_repair", failure_mode="leak")
    is_later = pl.col("occurred_at").str.to_datetime().dt.date() > CUT
    for name, past, later in (
        failures.group_by("equipment_class").agg(a=(~is_later).sum(), b=is_later.sum()).rows()
    ):
        assert (groups[name]["past_failures"], groups[name]["realised"]) == (past, later)
    steady = [row for name, row in groups.items() if name.startswith("steady")]
    assert sum(row["predicted"] for row in steady) == pytest.approx(
        sum(row["realised"] for row in steady), rel=0.08
    )
    assert sum(row["outcome"] == "as_predicted" for row in steady) >= 27
    assert groups["worse"]["outcome"] == "more"
    # Renewing at half the scale leaves 12% of 40 × 700 / 97 lives to fail, where 157 would have.
    assert groups["replanned"]["predicted"] == pytest.approx(36, rel=0.35)
    assert groups["replanned"]["outcome"] == "as_predicted"
    assert result["unscored_failures"] == 10


def test_by_default_a_quarter_is_held_out_and_no_advice_is_recorded(plant):
    assert "are within their 95% bounds" in run(plant)
    assert not plant.advice.folder.exists()
    assert not plant.output.exists()
    assert not list(plant.work.glob("backtest*"))


@pytest.mark.parametrize("day", ["2001-01-01", "2030-01-01"])
def test_a_day_outside_the_history_is_refused(plant, day):
    with pytest.raises(InputError, match="Give --until a day from 2010"):
        run(plant, "--until", day)
