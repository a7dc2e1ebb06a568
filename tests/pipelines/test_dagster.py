"""What the data engineer sees: the definitions, and the UI in a browser."""

import subprocess
import sys
import urllib.request
from urllib.parse import urlsplit

import dagster as dg
import pytest
from browser import browser, open_tab  # noqa: F401
from nights import deliver, query, small_plant
from plants import build_tables, copy_plant, write
from programs import bathtub, bathtub_here, free_port, wait_until

from bathtub.assets.data_docs import INPUTS, data_docs_link
from bathtub.cli.ui import serve_data_docs, serve_ui
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.pipelines import sensors
from bathtub.pipelines.dagster_home import plant_instance
from bathtub.pipelines.definitions import plant_definitions
from bathtub.warehouse.plant import Plant


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """After one run from the command line, on two nights' extracts and a side table, all with bad rows."""
    settings = f'time_zone = "Europe/Oslo"\n[operations]\nnightly_at = 03:30:00\nui_port = {free_port()}\n'
    plant = small_plant(tmp_path_factory.mktemp("dagster"), settings)
    write(
        plant.inbox / "old.csv",
        "job_id,asset_id,occurred_at\n" + "".join(f"N{n},,2020-03-01\n" for n in range(25)),
    )
    write(plant.folder / "parts.csv", "job_id,part,quantity\nJ1,seal,plenty\n")
    build_tables(plant, upto="stored_extracts")
    write(
        plant.inbox / "really new.csv",
        "job_id,asset_id,occurred_at\nNAMELESS,,2020-02-02\nJ,P1,2020-02-03\nK,P1,soon\n",
    )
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


def test_every_asset_shows_what_it_holds(plant, definitions, instance):
    specs = definitions.resolve_all_asset_specs()
    assert {"rows", "history", "lives", "advice", "publish"} <= {spec.group_name for spec in specs}
    for spec in specs:
        assert spec.description
        assert spec.metadata["dagster/column_schema"].columns
        shown = instance.get_latest_materialization_event(spec.key).asset_materialization.metadata
        assert "seal leaking" not in str(shown), spec.key
        if (plant.output / "parquet" / f"{spec.key.path[0]}.parquet").exists():
            assert len(shown["preview"].records) == min(shown["dagster/row_count"].value, 3), spec.key


def test_checks_list_offenders_and_watch_freshness_and_volume(instance):
    quarantined = last_check(instance, "quarantine", "no_row_is_quarantined")
    assert not quarantined.passed
    shown = [record.data for record in quarantined.metadata["offending_rows"].records]
    assert [row["job_id"] for row in shown[:2]] == ["K", "NAMELESS"]
    assert shown[-1]["source_table"] == "parts"
    assert not last_check(instance, "data_span", "data_are_fresh").passed
    assert last_check(instance, "jobs", "volume_is_steady").passed
    contract = last_check(instance, "jobs", "columns_keep_their_contract")
    assert contract.passed
    assert contract.metadata["rows_judged_by_great_expectations"].value == 31


def test_a_link_shows_its_own_plants_page_with_unreadable_values_and_side_tables(plant, tmp_path):
    one, other = (copy_plant(plant, tmp_path / name) for name in "ab")
    links = [data_docs_link(each, Settings(), INPUTS) for each in (one, other)]
    assert urlsplit(links[0]).port != urlsplit(links[1]).port
    server = serve_data_docs(one, 0)
    own, others = (answers(f"http://127.0.0.1:{server.server_port}{urlsplit(link).path}") for link in links)
    server.shutdown()
    assert [value for value in ("soon", "plenty") if value not in own] == []
    assert others is None


def test_the_schedule_is_in_the_plants_time_zone(definitions):
    schedule = definitions.resolve_schedule_def("every_night")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("30 3 * * *", "Europe/Oslo")


def test_broken_settings_leave_the_schedule_and_the_sensors_as_they_were(plant, tmp_path):
    write(copy_plant(plant, tmp_path).settings_file, "[operations\n")
    reloaded = plant_definitions(tmp_path)
    assert reloaded.resolve_schedule_def("every_night").cron_schedule == "30 3 * * *"
    assert [sensor.name for sensor in reloaded.sensors] == ["new_extracts", "failure_notice"]


def test_a_prefix_keeps_a_plants_assets_apart_in_a_shared_deployment(plant, definitions):
    specs = plant_definitions(plant.folder, key_prefix="north").resolve_all_asset_specs()
    keys = {key for spec in specs for key in (spec.key, *(dep.asset_key for dep in spec.deps))}
    assert keys == {spec.key.with_prefix("north") for spec in definitions.resolve_all_asset_specs()}


@pytest.mark.parametrize("name", ["north%20works", "which?", "works [old]"])
def test_a_path_that_dagster_cannot_name_costs_only_the_history(tmp_path, name):
    odd = Plant(tmp_path / name)
    with plant_instance(odd) as history:
        assert not history.telemetry_enabled
        assert dg.materialize([dg.asset(name="one")(lambda: None)], instance=history).success
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(InputError, match="Rename the folder"):
        serve_ui(odd, None)


def test_the_sensor_asks_until_an_extract_is_published_and_waits_after_a_failure(
    plant, tmp_path, monkeypatch
):
    plant, history = copy_plant(plant, tmp_path), dg.DagsterInstance.ephemeral()
    definitions = plant_definitions(tmp_path)

    def tick():
        context = dg.build_sensor_context(instance=history, definitions=definitions)
        return definitions.resolve_sensor_def("new_extracts")(context)

    assert isinstance(tick(), dg.SkipReason)
    deliver(plant, 1)
    write(tmp_path / "plan.csv", "nonsense\n1\n")
    job = definitions.resolve_job_def("nightly")
    assert not job.execute_in_process(instance=history, tags=tick().tags, raise_on_error=False).success
    assert isinstance(tick(), dg.SkipReason)
    with monkeypatch.context() as later:
        later.setattr(sensors, "_FIRST_WAIT_SECONDS", 0)
        assert isinstance(tick(), dg.RunRequest)
    (tmp_path / "plan.csv").unlink()
    assert job.execute_in_process(instance=history, tags=tick().tags).success
    monkeypatch.setattr(sensors, "_FIRST_WAIT_SECONDS", 0)
    assert isinstance(tick(), dg.SkipReason)


def test_running_the_schedule_and_what_follows_it_publishes_the_edited_plan(plant, tmp_path):
    plant = copy_plant(plant, tmp_path)
    definitions = plant_definitions(tmp_path)
    write(
        tmp_path / "plan.csv", "equipment_class,failure_mode,policy,interval\npump,all,age_replacement,90\n"
    )
    keys = dg.AssetSelection.assets("schedule").downstream().resolve(definitions.resolve_asset_graph())
    result = definitions.resolve_job_def("nightly").execute_in_process(asset_selection=list(keys))
    built = {event.asset_key.path[0] for event in result.get_asset_materialization_events()}
    assert {"plan", "schedule", "warehouse"} <= built
    assert "jobs" not in built
    assert query(plant, "SELECT current_interval FROM schedule WHERE failure_mode = 'all'") == [(90,)]


def test_a_night_with_nothing_new_skips_every_table_and_still_checks_freshness(plant, tmp_path):
    plant = copy_plant(plant, tmp_path)
    bathtub_here("run", tmp_path)
    with dg.DagsterInstance.from_config(str(plant.dagster_home)) as history:
        [run] = history.get_runs(limit=1)
        events = history.all_logs(run.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
        key = dg.AssetCheckKey(dg.AssetKey("data_span"), "data_are_fresh")
        assert history.get_latest_asset_check_evaluation_record(key).run_id == run.run_id
    assert {event.asset_materialization.metadata["skipped"].value for event in events} == {True}


def test_an_asset_of_ones_own_gets_a_table_from_the_io_manager(definitions):
    seen = []

    @dg.asset
    def spend(jobs):
        seen.append(jobs.select("cost").sum().collect().item())

    assert dg.materialize(
        [*definitions.assets, spend], resources=definitions.resources, selection=[spend]
    ).success
    assert seen == [sum(range(100, 130))]


def answers(address):
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).read().decode()
    except OSError:
        return None


def test_the_ui_executes_a_run_of_the_command_line_again_though_a_run_was_killed(plant, instance, browser):  # noqa: F811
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
                page.goto(f"{address}/runs/{earlier[0]}")
                page.get_by_role("button", name="Re-execute all").click()
                # The tab's requests are let through only while the test is waiting on the page.
                page.wait_for_url(lambda url: earlier[0] not in url)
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
