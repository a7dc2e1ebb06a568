"""`bathtub report` adds the pages that a run left out."""

from pathlib import Path

import pytest
from plants import make_plant
from reports import reported

from bathtub.cli.commands.report import report
from bathtub.data_contracts.errors import InputError

JOBS = """
    job_id,asset_id,equipment_class,job_type,failure_mode,occurred_at
    J1,P-1,pump,urgent_repair,leak,2024-01-15
    J2,P-1,pump,urgent_repair,seized,2024-02-15
    J3,P-2,pump,urgent_repair,leak,2024-03-15
"""


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    settings = "[report]\ngroup_pages = 0\nasset_pages = 0"
    plan = "equipment_class,failure_mode,policy,interval,consequence\npump,trip,inspection,90,hidden\n"
    return reported(make_plant(tmp_path_factory.mktemp("bare"), JOBS, settings, plan=plan))


def test_it_writes_the_page_of_any_group_or_asset(bare, capsys):
    assert not list(bare.folder.glob("*-*.html"))
    report(bare.plant.folder, "pump", "leak", "P-1")
    assert [Path(line) for line in capsys.readouterr().out.split()] == [
        bare.file("group"),
        bare.file("asset"),
    ]
    assert bare.grid("group", "cards")["Job"] == ["J3", "J1"]
    assert bare.grid("asset", "cards")["Job"] == ["J2", "J1"]


def test_a_mode_of_the_plan_has_a_page_though_it_never_failed(bare):
    report(bare.plant.folder, "pump", "trip")
    assert "inspect every 90 days" in bare.text("group-pump-trip", "advice")


def test_alone_it_says_where_the_report_is(bare, capsys):
    report(bare.plant.folder)
    assert Path(capsys.readouterr().out.strip()) == bare.file("index")


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"equipment_class": "Pumps"}, "no class called 'Pumps'. The nearest are 'pump'"),
        (
            {"equipment_class": "pump", "mode": "leaks"},
            "no mode of pump called 'leaks'. The nearest are 'leak'",
        ),
        ({"asset": "p2"}, "no asset called 'p2'. The nearest are 'P-2'"),
        ({"mode": "leak"}, "--mode needs --class"),
    ],
)
def test_a_wrong_name_gets_the_nearest_ones(bare, asked, message):
    with pytest.raises(InputError, match=message):
        report(bare.plant.folder, **asked)


def test_a_plant_that_has_not_run_is_told_to(tmp_path):
    with pytest.raises(InputError, match="has no report yet"):
        report(make_plant(tmp_path, JOBS).folder)
