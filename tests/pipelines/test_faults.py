"""After any fault the store is whole, the last output stands, the cause is named, and the next run recovers."""

import errno
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import dagster as dg
import nights
import polars as pl
import pytest
from nights import checksums, differing, publish_tables, published, query
from plants import copy_plant, write
from programs import bathtub, bathtub_here, wait_until

from bathtub.assets.data_docs import data_docs_page
from bathtub.assets.stages import STAGES
from bathtub.cli.nightly import run_plant
from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.step import Step
from bathtub.warehouse.transforms.history.tbf import tbf

posix = pytest.mark.skipif(os.name != "posix", reason="the fault is made with POSIX calls")


@pytest.fixture(scope="module")
def tomorrow(unpublished, tmp_path_factory):
    """The tables after a second night with no fault."""
    plant = copy_plant(unpublished, tmp_path_factory.mktemp("tomorrow"))
    publish_tables(plant)
    return published(plant)


already_built = pytest.mark.parametrize("begun", ["unpublished"])
"""For a fault that strikes before the first step or after the last."""


@pytest.fixture
def begun():
    return "yesterday"


@pytest.fixture
def plant(request, begun, yesterday, tomorrow, tmp_path):
    """Yesterday's plant. Whatever the test does to it, the next run must give tomorrow's tables."""
    plant = copy_plant(request.getfixturevalue(begun), tmp_path / "plant")
    yield plant
    assert checksums(yesterday.store.folder).items() <= checksums(plant.store.folder).items()
    publish_tables(plant)
    assert differing(tomorrow, published(plant)) == []
    assert (plant.output / "report/index.html").read_text() == "60"
    assert [path for path in plant.folder.rglob("*") if path.name.endswith((".tmp", ".staging"))] == []


def output_stands(plant, yesterday):
    return checksums(plant.output) == checksums(yesterday.output)


KILLED_BEFORE_RENAMING = """
import os, signal, sys
from nights import publish_tables
from bathtub.warehouse.plant import Plant

def kill(event, arguments):
    if event == "os.rename" and sys.argv[2] in os.fspath(arguments[1]):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(kill)
publish_tables(Plant(sys.argv[1]))
"""


@posix
@pytest.mark.parametrize(
    ("begun", "target", "is_published"),
    [
        ("yesterday", "store/extracts/", False),
        ("yesterday", "tables/tbf.json", False),
        ("unpublished", "store/advice/", True),
        ("unpublished", "output/warehouse.duckdb", False),
        ("unpublished", "output/schedule_changes.csv", True),
        ("unpublished", "store/runs/", True),
    ],
)
def test_a_kill_at_any_stage(plant, yesterday, target, is_published):
    support = {"PYTHONPATH": str(Path(nights.__file__).parent)}
    command = [sys.executable, "-c", KILLED_BEFORE_RENAMING, plant.folder, target]
    assert subprocess.run(command, env=os.environ | support).returncode == -signal.SIGKILL
    assert query(plant, "SELECT count(*) FROM jobs") == [(60 if is_published else 30,)]
    assert is_published or output_stands(plant, yesterday)


class Killed(BaseException):
    """Nothing handles it, and the files are copied as it strikes, before anything can clear up."""


def test_a_kill_in_each_stage_in_turn(plant, yesterday, tmp_path, monkeypatch):
    victim, rename = plant, Path.replace
    for stage in STAGES:
        last = stage.steps[-1].outputs[-1].name

        def kill(path, target, last=last, folder=victim.folder, left=tmp_path / stage.name):
            if Path(target).parts[-2:] == ("tables", f"{last}.json"):
                shutil.copytree(folder, left)
                raise Killed
            return rename(path, target)

        (victim.work / "tables" / f"{last}.json").unlink()
        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", kill)
            with pytest.raises(Killed):
                publish_tables(victim)
        victim = Plant(tmp_path / stage.name)
        assert output_stands(victim, yesterday)
    shutil.rmtree(plant.folder)
    victim.folder.rename(plant.folder)


def has_begun_a_step(log):
    with closing(sqlite3.connect(log)) as events, suppress(sqlite3.OperationalError):
        return events.execute("SELECT 1 FROM event_logs WHERE dagster_event_type = 'STEP_START'").fetchone()


def stopped_midway(plant, how):
    """The exit status of a run that gets this signal once Dagster is at work, and all that it printed."""
    logs = plant.dagster_home / "history" / "runs"
    before = set(logs.glob("*-*.db"))
    with subprocess.Popen(
        [sys.executable, "-m", "bathtub", "run", plant.folder],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        wait_until(lambda: any(map(has_begun_a_step, set(logs.glob("*-*.db")) - before)))
        run.send_signal(how)
        said = run.stderr.read()
    return run.returncode, said


@posix
def test_an_interrupted_run_says_so_and_a_killed_one_is_closed_in_the_history(plant, yesterday):
    assert stopped_midway(plant, signal.SIGKILL)[0] == -signal.SIGKILL
    status, said = stopped_midway(plant, signal.SIGINT)
    assert status == 1
    assert "The run was interrupted" in said
    assert "Traceback" not in said
    assert output_stands(plant, yesterday)
    with dg.DagsterInstance.from_config(str(plant.dagster_home)) as history:
        assert [run.is_failure for run in history.get_runs()] == [True, True]


def test_a_full_disk_is_named_in_plain_words(plant, monkeypatch):
    def full(*_, **__):
        raise pl.exceptions.ComputeError(f"File out of specification: {os.strerror(errno.ENOSPC)}")

    with monkeypatch.context() as patch:
        patch.setattr(pl.DataFrame, "write_parquet", full)
        patch.setattr(pl.LazyFrame, "sink_parquet", full)
        assert "stands. The disk is full. Make room for" in bathtub_here("run", plant.folder, status=1)


@posix
@pytest.mark.parametrize(
    ("begun", "room"), [("yesterday", 1_000), ("yesterday", 1_000_000), ("unpublished", 8_000_000)]
)
def test_a_full_disk(plant, yesterday, room):
    """No file may outgrow the room: these stop the store, Dagster's history and the warehouse."""
    import resource

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    # Python would keep a module's bytecode cut short, and fail on it ever after.
    no_bytecode = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    said = bathtub("run", plant.folder, status=1, preexec_fn=little_room, env=no_bytecode)
    assert "last published output stands" in said
    assert "File too large" in said or "disk" in said
    assert output_stands(plant, yesterday)


@posix
@already_built
def test_a_read_only_output(plant, yesterday):
    as_anyone = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
    plant.output.chmod(0o555)
    said = bathtub("run", plant.folder, status=1, before=as_anyone)
    plant.output.chmod(0o755)
    assert "Permission denied" in said
    assert str(plant.output) in said
    assert output_stands(plant, yesterday)


@already_built
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[analysis\n", "is not valid TOML"),
        ('[analysis]\nobservaton = "auto"\n', "Did you mean observation?"),
        ("format = 2\n", "Upgrade bathtub"),
    ],
)
def test_a_broken_settings_file(plant, yesterday, text, message):
    write(plant.settings_file, text)
    said = bathtub_here("run", plant.folder, status=2)
    assert "plant.toml" in said
    assert message in said
    assert output_stands(plant, yesterday)
    shutil.copyfile(yesterday.settings_file, plant.settings_file)


@already_built
def test_a_second_run_is_refused(plant, yesterday):
    with plant.locked():
        assert "Another run is working on" in bathtub("run", plant.folder, status=1)
    assert output_stands(plant, yesterday)


def test_a_damaged_file_in_the_store_is_found_and_mended_from_the_inbox(plant, yesterday, tmp_path):
    [first] = plant.store.extracts()
    stored = plant.store.file(first.checksum)
    stored.write_bytes(stored.read_bytes().replace(b"P1", b"P2"))
    aside = (plant.inbox / first.name).replace(tmp_path / first.name)
    assert f"damaged. It is the extract {first.name}" in bathtub_here("run", plant.folder, status=1)
    assert output_stands(plant, yesterday)
    aside.replace(plant.inbox / first.name)
    publish_tables(plant)


def test_a_lost_or_altered_record_of_the_store_is_found(plant, yesterday, tmp_path):
    aside = (plant.inbox / "night 0.csv").replace(tmp_path / "aside")
    [extract], [run] = (plant.store.folder.glob(f"{name}/*.json") for name in ("extracts", "runs"))
    extract.unlink()
    with pytest.raises(RunError, match=f"{extract.name} in the store is missing"):
        publish_tables(plant)
    aside.replace(plant.inbox / "night 0.csv")
    whole = run.read_bytes()
    run.write_bytes(whole.replace(b": 30", b": 31"))
    with pytest.raises(RunError, match=f"{run.name} in the store is missing or damaged.*or else delete it"):
        publish_tables(plant)
    assert output_stands(plant, yesterday)
    run.write_bytes(whole)
    publish_tables(plant)


@pytest.mark.parametrize(("begun", "folder"), [("unpublished", "output"), ("yesterday", "work")])
def test_deleting_a_folder_loses_nothing(plant, folder):
    shutil.rmtree(plant.folder / folder)
    (plant.inbox / "night 0.csv").unlink()
    publish_tables(plant)
    assert query(plant, "SELECT rows_read FROM runs ORDER BY finished_at") == [(30,), (60,)]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_derived_table_that_breaks_its_contract_stops_the_run(plant, yesterday, webhook):
    address, received = webhook.address, webhook.received
    write(plant.settings_file, f'[operations]\nfailure_webhook = "{address}"\n')
    step = Step.of(tbf)
    sound = step.transform

    def faulty(**tables):
        return sound(**tables).with_columns(-pl.col("duration"))

    faulty.__wrapped__ = sound
    object.__setattr__(step, "transform", faulty)
    try:
        with pytest.raises(RunError, match="of tbf break the rule duration"):
            run_plant(plant)
    finally:
        object.__setattr__(step, "transform", sound)
    assert output_stands(plant, yesterday)
    with dg.DagsterInstance.from_config(str(plant.dagster_home)) as history:
        key = dg.AssetCheckKey(dg.AssetKey("tbf"), "columns_keep_their_contract")
        check = history.get_latest_asset_check_evaluation_record(key).evaluation
    assert not check.passed
    assert float(check.metadata["duration_is_not_negative: offending_rows"].records[0].data["duration"]) < 0
    assert "Failed" in data_docs_page(plant, "tbf").split("Status:")[1].split("Statistics")[0]
    (plant.work / "tables/tbf.json").unlink()  # Mended code would have another digest.
    assert ["of tbf break the rule" in notice["text"] for notice in received] == [True]
    shutil.copyfile(yesterday.settings_file, plant.settings_file)
