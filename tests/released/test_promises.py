"""The two promises of docs/promises.md."""

import re
import runpy
import shutil
from pathlib import Path

import polars as pl
import pytest
from nights import checksums, publish_tables, query

from bathtub.data_contracts.settings import SETTINGS_FORMAT
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.store import STORE_FORMAT

HERE = Path(__file__).parent


def lacking(names, others):
    return {
        name: members - others.get(name, set())
        for name, members in names.items()
        if name not in others or members - others[name]
    }


def unannounced(gone, changelog):
    """A break is announced by naming, in code type, both the member and its table, command or function."""
    named = set(re.findall(r"[\w-]+", " ".join(re.findall("`[^`]+`", changelog))))
    return [
        (name, member)
        for name, members in gone.items()
        for member in sorted(members)
        if re.split(r"[ .]", name)[-1] not in named or not named & set(re.findall(r"[\w-]+", member))
    ]


def test_what_the_manual_showed_is_still_there_or_in_the_changelog_and_all_is_recorded():
    interface = runpy.run_path(str(HERE / "interface.py"))
    released, present = interface["released"](), interface["present"]()
    changelog = (HERE.parents[1] / "CHANGELOG.md").read_text(encoding="utf-8")
    assert unannounced(lacking(released, present), changelog) == []
    assert lacking(present, released) == {}, "run tests/released/interface.py"


def test_a_break_counts_as_announced_only_by_its_name():
    gone = {"table jobs": {"cost double precision"}}
    assert unannounced(gone, "The cost of `jobs` changes.") == [("table jobs", "cost double precision")]
    assert unannounced(gone, "`jobs.cost` is gone: use `price`.") == []


def test_a_plant_of_todays_format_is_kept():
    assert (HERE / f"plant_format_{max(STORE_FORMAT, SETTINGS_FORMAT)}").is_dir()


@pytest.mark.parametrize("kept", sorted(HERE.glob("plant_format_*")), ids=lambda path: path.name)
def test_a_plant_of_every_format_opens_whole(kept, tmp_path):
    """Two nights of 30 and 60 jobs, a withdrawn extract, an excluded job, a decision, and an emptied inbox."""
    plant = Plant(shutil.copytree(kept, tmp_path / "plant"))
    publish_tables(plant)
    stored = {name: each for name, each in checksums(kept / "store").items() if name != "format.json"}
    assert stored.items() <= checksums(plant.store.folder).items()
    recorded = pl.concat(map(pl.read_parquet, sorted(kept.glob("store/advice/*/advice_*.parquet"))))
    versions = ["equipment_class", "failure_mode", "version", "verdict", "change_reason"]
    assert recorded.height
    assert set(recorded[versions].rows()) <= set(
        query(plant, f"SELECT {', '.join(versions)} FROM advice_history")
    )
    assert query(plant, "SELECT rows_read FROM runs ORDER BY finished_at") == [(30,), (60,), (60,)]
    assert query(plant, "SELECT name, status FROM extracts ORDER BY name") == [
        ("night 0.csv", "read"),
        ("night 1.csv", "read"),
        ("night 5.csv", "withdrawn"),
    ]
    assert query(plant, "SELECT count(*), sum(cost) FROM jobs") == [(59, sum(range(100, 160)) - 107)]
    assert query(plant, "SELECT count(*) FROM quarantine") == [(0,)]
    assert query(plant, "SELECT decision FROM decisions") == [("accepted",)]
    assert query(plant, "SELECT count(DISTINCT data_as_of) FROM advice_history")[0][0] >= 2
    assert query(plant, "SELECT count(value) FROM system_results WHERE measure = 'availability'") == [(1,)]
