"""The instance in which the command line runs its job."""

import subprocess

import dagster as dg
from plants import write

from bathtub.pipelines.dagster_home import plant_instance, tidy_history
from bathtub.warehouse.plant import Plant


def test_a_job_starts_no_process_that_an_interrupt_would_reach(tmp_path, monkeypatch):
    started, start = [], subprocess.Popen

    def noted(command, *arguments, **options):
        started.append(command)
        return start(command, *arguments, **options)

    @dg.op
    def nothing():
        pass

    @dg.job
    def job():
        nothing()

    with plant_instance(Plant(tmp_path)) as instance:
        monkeypatch.setattr(subprocess, "Popen", noted)
        assert job.execute_in_process(instance=instance).success
    assert not started


def test_the_history_keeps_only_the_latest_runs_and_their_files(tmp_path):
    plant, one = Plant(tmp_path), dg.asset(name="one")(lambda: None)
    write(plant.settings_file, "[operations]\ndagster_runs_kept = 2\n")
    with plant_instance(plant) as instance:
        runs = [dg.materialize([one], instance=instance).run_id for _ in range(4)]
        tidy_history(plant, instance)
        assert set(instance.get_run_ids()) == set(runs[2:])
    assert {path.stem for path in plant.dagster_home.glob("history/runs/*-*.db")} == set(runs[2:])
