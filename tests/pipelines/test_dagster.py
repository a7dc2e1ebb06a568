"""What the data engineer sees: the definitions, and the UI in a browser."""

import subprocess
import sys
import urllib.request

import dagster as dg
import pytest
from browser import browser, open_tab  # noqa: F401
from nights import deliver, query, small_plant
from plants import write
from programs import bathtub, free_port, wait_until

from bathtub.cli.ui import serve_ui
from bathtub.data_contracts.errors import InputError
from bathtub.pipelines.dagster_home import command_line_instance
from bathtub.pipelines.definitions import plant_definitions
from bathtub.warehouse.plant import Plant


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """After one run from the command line, on an extract with a bad row."""
    settings = f'time_zone = "Europe/Oslo"\n[operations]\nnightly_at = 03:30:00\nui_port = {free_port()}\n'
    plant = small_plant(tmp_path_factory.mktemp("dagster"), settings)
    write(plant.inbox / "bad.csv", "job_id,asset_id,occurred_at\nNAMELESS,,2020-02-02\nJ,P1,2020-02-03\n")
    bathtub("run", plant.folder)
    return plant


@pytest.fixture(scope="module")
def definitions(plant):
    return plant_definitions(plant.folder)


@pytest.fixture(scope="module")
def instance(plant):
    with dg.DagsterInstance.from_config(str(plant.dagster_home)) as history:
        yield history


def last_check(instance, table, name):
    key = dg.AssetCheckKey(dg.AssetKey(table), name)
    return instance.get_latest_asset_check_evaluation_record(key).evaluation


def test_every_asset_shows_what_it_holds(definitions, instance):
    specs = definitions.resolve_all_asset_specs()
    assert {"landing", "records", "history", "analysis", "advice"} <= {spec.group_name for spec in specs}
    for spec in specs:
        assert spec.description
        assert spec.metadata["dagster/column_schema"].columns
        shown = instance.get_latest_materialization_event(spec.key).asset_materialization.metadata
        assert "seal leaking" not in str(shown), spec.key
        assert len(shown["preview"].records) == min(shown["dagster/row_count"].value, 5), spec.key


def test_checks_list_offenders_and_watch_freshness_and_volume(instance):
    quarantined = last_check(instance, "quarantine", "no_row_is_quarantined")
    assert not quarantined.passed
    assert quarantined.metadata["offending_rows"].records[0].data["job_id"] == "NAMELESS"
    assert not last_check(instance, "data_span", "data_are_fresh").passed
    assert last_check(instance, "jobs", "volume_is_steady").passed
    assert last_check(instance, "tbf", "columns_keep_their_contract").passed


def test_the_schedule_is_in_the_plants_time_zone(definitions):
    schedule = definitions.resolve_schedule_def("every_night")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("30 3 * * *", "Europe/Oslo")


def test_a_prefix_keeps_a_plants_assets_apart_in_a_shared_deployment(plant, definitions):
    specs = plant_definitions(plant.folder, key_prefix="north").resolve_all_asset_specs()
    keys = {key for spec in specs for key in (spec.key, *(dep.asset_key for dep in spec.deps))}
    assert keys == {spec.key.with_prefix("north") for spec in definitions.resolve_all_asset_specs()}


@pytest.mark.parametrize("name", ["north%20works", "which?", "works [old]"])
def test_a_path_that_dagster_cannot_name_costs_only_the_history(tmp_path, name):
    odd = Plant(tmp_path / name)
    with command_line_instance(odd) as history:
        assert not history.telemetry_enabled
        assert dg.materialize([dg.asset(name="one")(lambda: None)], instance=history).success
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(InputError, match="Rename the folder"):
        serve_ui(odd, None)


def test_the_sensor_asks_for_a_run_when_an_extract_arrives(plant, definitions):
    sensor = definitions.resolve_sensor_def("new_extracts")
    assert isinstance(sensor(dg.build_sensor_context()), dg.SkipReason)
    deliver(plant, 1)
    assert isinstance(sensor(dg.build_sensor_context()), dg.RunRequest)
    (plant.inbox / "night 1.csv").unlink()


def test_an_asset_can_be_run_again_with_its_dependants(plant, definitions, instance):
    (plant.work / "tables/life_fits.parquet").unlink()
    keys = dg.AssetSelection.assets("life_fits").downstream().resolve(definitions.resolve_asset_graph())
    job = definitions.resolve_job_def("nightly")
    result = job.execute_in_process(asset_selection=list(keys), instance=instance)
    built = {event.asset_key.path[0] for event in result.get_asset_materialization_events()}
    assert {"life_fits", "schedule", "warehouse"} <= built
    assert "tbf" not in built
    assert query(plant, "SELECT run_id FROM runs ORDER BY finished_at")[-1] == (result.run_id,)


def answers(address):
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).read().decode()
    except OSError:
        return None


def test_the_ui_shows_earlier_runs_and_launches_the_job_though_a_run_was_killed(plant, instance, browser):  # noqa: F811
    address = f"http://127.0.0.1:{plant.settings().operations.ui_port}"
    earlier = [run for (run,) in query(plant, "SELECT run_id FROM runs ORDER BY finished_at")]
    killed = instance.add_run(dg.DagsterRun("nightly", status=dg.DagsterRunStatus.STARTED)).run_id
    with subprocess.Popen([sys.executable, "-m", "bathtub", "ui", plant.folder]) as server:
        try:
            wait_until(lambda: answers(f"{address}/server_info"))
            with open_tab(browser, address) as tab:
                page = tab.page
                page.goto(f"{address}/runs")
                page.get_by_text(earlier[0][:8]).first.wait_for()
                page.goto(f"{address}/locations/bathtub.pipelines.definitions/jobs/nightly")
                page.get_by_role("button", name="Materialize all").click()
                # The tab's requests are let through only while the test is waiting on the page.
                page.get_by_text("Launched run").first.wait_for()
                launched = wait_until(lambda: {*instance.get_run_ids()} - {*earlier, killed}).pop()
                page.goto("about:blank")
                wait_until(lambda: instance.get_run_by_id(launched).is_finished)
                page.goto(f"{address}/runs")
                assert instance.get_run_by_id(launched).is_success
                page.get_by_text("Success").nth(len(earlier)).wait_for()
            link = last_check(instance, "tbf", "columns_keep_their_contract").metadata["data_docs"].value
            assert "duration" in answers(link)
        finally:
            server.terminate()
    assert (launched,) in query(plant, "SELECT run_id FROM runs")
