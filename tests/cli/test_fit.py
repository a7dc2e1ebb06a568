"""`bathtub fit`, on the public data sets, on the hard cases, and on files with mistakes."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import image
from scipy import stats
from typer.testing import CliRunner

from bathtub.cli.main import app
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.life import LIFE_FITS

LIVES = "time,failed\n10,1\n20,1\n30,1\n40,1\n55,1\n45,0\n"


def fit(*arguments):
    result = CliRunner().invoke(app, ["fit", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def rows(*arguments):
    return json.loads(fit(*arguments, "--json"), parse_constant=pytest.fail)


def shown(*arguments):
    return re.sub(r"\s+", " ", fit(*arguments))


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text):
        (tmp_path / "lives.csv").write_text(text, encoding="utf-8")
        return "lives.csv"

    return write


def test_the_public_data_sets(shared):
    folder = shared / "data" / "life"
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        (row,), expected = rows(folder / case["file"]), case["values"]
        if "mcf" in expected:
            last = row["mean_cumulative"][-1]
            found = {"systems": row["assets"], "time": last["time"], "mcf": last["mcf"]}
            found["failures"] = sum(point["failures"] for point in row["mean_cumulative"])
        elif "n" in expected:
            found = {"n": row["failures"] + row["censored"]} | {
                name: row[name] for name in list(expected)[1:]
            }
        else:
            found = {name: row[f"power_law_{name}"] for name in ("shape", "scale")}
            found["failures"] = sum(point["failures"] for point in row["mean_cumulative"])
        assert found == pytest.approx(expected, rel=1e-6), case["name"]


def test_the_hard_cases(shared):
    expected = json.loads((shared / "reference" / "hard_fits.json").read_text(encoding="utf-8"))
    found = {row["group"]: row for row in rows(shared / "reference" / "hard_fits.csv")}
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert found[name]["status"] == values["status"], name
        for key in ("shape", "scale", "log_likelihood"):
            assert found[name][key] == (
                pytest.approx(values[key], rel=1e-6, abs=0) if key in values else None
            ), name


def test_a_worsening_engine_is_warned_of(shared):
    text = shown(shared / "data" / "life" / "halfbeak.csv")
    assert "ages of repairable systems" in text
    assert "2.76" in text
    assert "worsening" in text


def test_json_has_the_columns_of_life_fits(table):
    (row,) = rows(table(LIVES), "--family", "exponential")
    assert set(LIFE_FITS.schema) - set(row) == {
        "includes_standby",
        "equipment_class",
        "failure_mode",
        "unit",
        "overstates_failures",
    }
    assert (row["group"], row["failures"], row["censored"], row["is_best"]) == (None, 5, 1, True)
    assert row["scale"] == pytest.approx(200 / 5)


def test_families_are_compared_and_group_names_stay_text(table):
    text = "Group,Time,Status,Qty\n[red]007,10,F,2\n[red]007,35,F,3\n[red]007,40,S,1\n1.50,5,S,1\n"
    found = rows(table(text), "--family", "usual", "--shape", 2)
    assert [(row["group"], row["status"]) for row in found] == [("[red]007", "ok")] * 5 + [
        ("1.50", "no_failures")
    ] * 5
    text = shown("lives.csv", "--family", "all")
    for words in ("[red]007: 5 failed and 1 censored", "birnbaum_saunders", "best", "nothing to fit"):
        assert words in text


def test_the_options_reach_the_fit(table):
    (row,) = rows(
        table(LIVES), "--family", "exponential", "--bounds", "wald", "--confidence", 0.9, "--horizon", 80
    )
    assert row["scale_upper"] == pytest.approx(40 * np.exp(1.6448536 / np.sqrt(5)))
    assert row["forecasts"][0]["expected_failures"] == pytest.approx(80 / 40, rel=0.01)
    (row,) = rows(table("time\n1\n1\n1\n1\n2\n2\n3\n5\n"), "--family", "exponential", "--resolution", 1)
    assert row["scale"] == pytest.approx(1 / np.log(2)), "half of those that begin a day fail in it"


def test_ages_of_systems_give_the_fit_of_their_gaps(table):
    (of_ages,) = rows(
        table("system,time,failed\nA,10,1\nA,40,1\nA,45,1\nA,70,0\nB,8,1\nB,20,1\nB,50,1\nB,52,0\n")
    )
    (of_gaps,) = rows(table("time,failed\n10,1\n30,1\n5,1\n25,0\n8,1\n12,1\n30,1\n2,0\n"))
    assert of_ages["shape"] == pytest.approx(of_gaps["shape"])
    assert (of_ages["times"], of_ages["mean_cumulative"][-1]["mcf"]) == ("ages", pytest.approx(3))


def test_an_interval_with_no_end_is_a_survivor(table):
    (row,) = rows(table("time,time_upper\n10,10\n20,\n30,Inf\n"), "--family", "exponential")
    assert (row["failures"], row["censored"], row["scale"]) == (2, 1, pytest.approx(60 / 2))


def test_a_mean_that_lies_in_the_unseen_tail_is_warned_of(table):
    (row,) = rows(
        table("time,failed\n1,1\n4,1\n30,1\n200,1\n900,1\n1000,0\n1000,0\n"), "--family", "lognormal"
    )
    assert row["median"] < 1000 < row["mean_life"] / 10
    assert "from the curve's tail" in row["warning"]


def test_the_plot_is_saved_beside_clean_json(table, tmp_path):
    assert len(rows(table(LIVES), "--plot")) == 1
    pixels = image.imread(tmp_path / "lives.png")
    assert (pixels[..., 2] - pixels[..., 0] > 0.3).sum() > 1000, "the fitted curves are blue"


def test_a_plot_shows_groups_with_and_without_a_fit(table, tmp_path):
    text = "group,time,failed\n$a_$,10,1\n$a_$,25,1\n$a_$,30,0\nb,5,0\n"
    assert "is in out.svg" in shown(table(text), "--plot", "out.svg")
    drawn = (tmp_path / "out.svg").read_text(encoding="utf-8")
    assert ElementTree.fromstring(drawn).tag.endswith("svg")
    for words in ("$a_$: Weibull paper", "Kaplan-Meier", "no failures"):
        assert words in drawn


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lives.csv"),
        ("time,failed\n", "no lives in it"),
        ("age,broke\n1,1\n", "lives.csv.*Save one table whose first row has the header time"),
        ('time\n"1,200"\n900\n', r"row 2: 1,200 could have decimals or thousands\. Save .* as 1200\.5\.$"),
        ("time\n5\nsoon\n", "row 3.*soon"),
        ("time\n5\n-1\n", "row 3: time must be a finite number"),
        ("time\n5\n0\n", "row 3: a failure at time 0"),
        ("time,failed\n5,1\n,1\n", "row 3: time is empty"),
        ("time,failed\n5,1\n6,maybe\n7,2\n", "row 3: failed is 'maybe'.*1 more row"),
        ("time,failed\n5,1\n6,\n", "row 3: failed is empty"),
        ("time,failed,censored\n5,1,1\n", "row 2: failed and censored contradict"),
        ("time,count\n5,1.5\n", "row 2: count must be a whole number"),
        ("time,time_upper\n5,4\n", "row 2: time_upper is below time"),
        ("time,entry\n5,6\n", "row 2: entry"),
        ("time,group\n5,a\n6,\n", "row 3: group is empty"),
    ],
)
def test_a_mistake_in_the_file_is_placed(table, text, message):
    with pytest.raises(InputError, match=message):
        fit(table(text))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--family", "weibul"], "no such family. Choose from exponential"),
        (["--confidence", "95"], "such as 0.9"),
        (["--resolution", "-1"], "length of a day"),
        (["--shape", "0"], "--shape 0: give a number above 0"),
        (["--horizon", "nan"], "--horizon nan"),
        (["--plot", "out.doc"], "picture ending in"),
        (["--plot", "nowhere/out.png"], "folder that you can write to"),
    ],
)
def test_a_bad_option_is_named_with_its_cure(table, arguments, message):
    with pytest.raises(InputError, match=message):
        fit(table(LIVES), *arguments)


def test_a_missing_file_is_named(table):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        fit("absent.csv")


def test_a_column_that_is_not_used_is_named(table):
    def told(header):
        result = CliRunner().invoke(app, ["fit", table(f"{header}\n10,1,7\n20,0,500\n33,1,2\n"), "--json"])
        return json.loads(result.stdout)[0]["censored"], result.stderr

    assert told("Time (h),Status,Qty") == (500, "")
    censored, warning = told("time,failed,serial")
    assert censored == 1
    assert "not used: serial." in warning


def weibull_sheet():
    """Rows of (time, failed, count), and SciPy's shape and scale for them."""
    lives = np.ceil(1000 * np.random.default_rng(3).weibull(0.8, 80) / 50) * 50
    times, counts = np.unique(lives[lives < 900], return_counts=True)
    sheet = [(900, False, int((lives >= 900).sum())), *zip(times, [True] * len(times), counts, strict=True)]
    data = stats.CensoredData.right_censored(np.minimum(lives, 900), lives >= 900)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    return sheet, (shape, scale)


@pytest.mark.parametrize(
    ("header", "row", "failed", "survived"),
    [
        ("Time,Status,Freq", "{t},{s},{n}", "Failed", "Censored"),
        ("Hours,Censor,Frequency", "{t},{s},{n}", "F", "C"),
        ("Number in State,State F or S,State End Time", "{n},{s},{t}", "F", "S"),
        ("Cycles,F/S,Qty,Serial number", "{t},{s},{n},7{t}", "Failure", "Suspension"),
        ("event time,censoring code,number of events", "{t},{s},{n}", "F", "C"),
    ],
)
def test_the_sheets_of_other_programs_fit_as_scipy_does(table, header, row, failed, survived):
    sheet, expected = weibull_sheet()
    lines = [row.format(t=int(t), s=failed if f else survived, n=n) for t, f, n in sheet]
    (found,) = rows(table("\n".join([header, *lines])))
    assert found["failures"] + found["censored"] == 80
    assert (found["shape"], found["scale"]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("time,Result\n5,F\n8,S\n9,F", "Result"),
        ("time,broke\n5,1\n8,0\n9,1", "broke"),
        ("time,End state\n5,cracked\n8,running\n9,cracked", "End state"),
        ("time,Status,Censor\n5,F,F\n8,F,C\n9,F,F", "Censor"),
        ("time,Censor\n5,1\n8,0\n9,1", "Censor"),
        ("time,failed,units\n5,1,2\n8,0,500\n9,1,3", "units"),
        ("time,failed,Anzahl\n5,1,1\n8,0,500\n9,1,1", "Anzahl"),
        ("Last Inspected,State F or S,State End Time\n2,F,5\n5,F,8\n9,S,9", "Last Inspected"),
    ],
)
def test_a_column_that_would_change_the_fit_is_never_passed_over(table, text, column):
    with pytest.raises(InputError, match=f"'{column}'"):
        fit(table(text))


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        ("Type", "Failure", "Right Censored"),
        ("Code", "F", "RC"),
        ("Result", "Broke", "Running"),
        ("Number", 2, 40),
    ],
)
def test_a_status_or_a_count_in_other_words_is_refused_by_name(table, header, one, other):
    with pytest.raises(InputError, match=f"'{header}' is not used"):
        fit(table(f"Hours,{header}\n10,{one}\n20,{other}\n33,{one}\n"))
