"""`bathtub system`: one model, its changes and its sweeps."""

import json
import re

import pytest
from system_models import EXAMPLES
from typer.testing import CliRunner

from bathtub.cli.main import app, main
from bathtub.data_contracts.errors import InputError

PUMP_AND_FANS = """
top = "line"
survival_threshold = 0.95

[parts.pump]
life = { family = "weibull", shape = 2.5, scale = 9000 }
repair = { family = "exponential", mean = 5 }
age = 2000

[parts.fan_a]
life = { family = "exponential", mean = 1000 }
repair = { family = "exponential", mean = 10 }

[parts.fan_b]
life = { family = "exponential", mean = 1000 }
repair = { family = "exponential", mean = 10 }

[blocks.fans]
of = ["fan_a", "fan_b"]
need = 1

[blocks.line]
of = ["pump", "fans"]
"""


def run(file, *options):
    file = EXAMPLES / f"{file}.toml" if isinstance(file, str) else file
    result = CliRunner().invoke(app, ["system", str(file), *options], catch_exceptions=False)
    return json.loads(result.stdout) if "--json" in options else re.sub(" +", " ", result.stdout)


def test_json_is_an_object_of_the_measures(tmp_path):
    (tmp_path / "line.toml").write_text(PUMP_AND_FANS, encoding="utf-16")
    found = run(tmp_path / "line.toml", "--json")
    up = 7985.37436 / 7990.37436 * (1 - (10 / 1010) ** 2)
    assert (found["availability"], found["throughput_availability"]) == pytest.approx((up, up), abs=1e-9)
    assert 0 < found["time_to_inspection"] < found["mean_time_to_failure"]
    methods = {row["measure"]: row["method"] for row in found["details"]["system_results"]}
    assert methods["availability"] == "exact: block structure"


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        (
            "inspection_date",
            ["days_to_inspection 88.366 days exact", "pump 0.04319 0.9283 yes", "Risk by type"],
        ),
        ("crew_size", ["3 crews (best) 0.97078"]),
        ("always_full_store", ["simulation, because stores drain and refill", "0.991041 0.9997010"]),
        ("ignored_faults_with_rest", ["Time by state", "no fault is ignored"]),
        ("diagnostics_upgrade", ["availability_after_upgrade 0.95297", "located_by_hand"]),
        ("stress_and_strength", ["margin_of_safety 4 "]),
    ],
)
def test_each_kind_of_model_is_shown(name, lines):
    shown = run(name)
    assert [line for line in lines if line not in shown] == []
    assert "e+0" not in shown


def test_a_change_is_shown_beside_the_model_as_written():
    shown = run("site_context", "--set", "parts.saw.delay=0").split("What if")[1]
    assert "as written parts.saw.delay=0" in shown
    assert f" availability {640 / 650.8:.5f} {640 / 647.8:.5f}" in shown


@pytest.mark.parametrize("values", ["100,200,300", "100:300:100", "100.0:350:1e2"])
def test_a_sweep_covers_every_combination(values):
    options = [
        "--set",
        "context=none",
        "--sweep",
        f"parts.saw.life.mean={values}",
        "--sweep",
        "parts.saw.delay=0,4",
    ]
    expected = [life / (life + 6 + delay) for life in (100, 200, 300) for delay in (0, 4)]
    assert [row["availability"] for row in run("site_context", *options, "--json")] == pytest.approx(expected)
    assert "mean=300, delay=4 0.96774" in run("site_context", *options)


def test_a_sweep_takes_words_flags_and_lists():
    assert (
        len(
            run(
                "redundancy",
                "--sweep",
                "crews=1,none",
                "--sweep",
                "blocks.pumps.standby=true,false",
                "--json",
            )
        )
        == 4
    )
    old, renewed = run("inspection_date", "--sweep", "parts.fan.age=[1000,2500],[1000,0]", "--json")
    assert old["time_to_inspection"] == pytest.approx(1060.3866)
    assert renewed["time_to_inspection"] > old["time_to_inspection"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "crews"], "write KEY=VALUE"),
        (["--set", "crews=many"], r"redundancy.toml: crews: this should be a valid integer"),
        (["--sweep", "crews=1:1000000:1"], "at most 200 values"),
        (["--sweep", "crews=1:5"], "FIRST:LAST:STEP"),
        (["--sweep", "crews=1:5:0"], "FIRST:LAST:STEP"),
        (["--sweep", "crews=1:3:x:1"], "FIRST:LAST:STEP"),
        (["--sweep", "crews=1:20:1", "--sweep", "demand=1:20:1"], "between 1 and 200 combinations"),
        (
            ["--sweep", "blocks.pumps.need=2,4"],
            "in the variant 'blocks.pumps.need=4', blocks.pumps.need: 4 are",
        ),
        (["--plant", "nowhere"], "is not a plant folder"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        run("redundancy", *options)


@pytest.mark.parametrize(
    ("text", "message"), [(None, "cannot be read"), ("top = 'x'", "parts: this is needed")]
)
def test_a_bad_file_ends_with_status_2(tmp_path, monkeypatch, capsys, text, message):
    file = tmp_path / "model.toml"
    if text:
        file.write_text(text, encoding="utf-8")
    monkeypatch.setattr("sys.argv", ["bathtub", "system", str(file)])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert re.search(f"model.toml:? {message}", capsys.readouterr().err)


def test_a_sweep_seeks_the_best_crews_and_use_of_the_budget_each_time():
    free, usual = run("crew_size", "--sweep", "crew_cost=0.1,45", "--json")
    assert free["best_crews"] > usual["best_crews"] == 3
    quick = ("--set", "simulation.histories=10", "--json")
    less, more = run("store_sizing", "--sweep", "budget=5000,120000", *quick)
    measure = "throughput_availability"
    assert less[measure] < less[f"{measure}_with_budget"] < more[f"{measure}_with_budget"]
