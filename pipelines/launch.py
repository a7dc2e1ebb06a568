"""Running the job in this process, as a run that the UI can show and execute again.

Dagster's `execute_in_process` records no code location, and its UI fails on such a run. So this module
uses what its own launchers use, which is why Dagster's version is capped.
"""

from collections.abc import Callable

import dagster as dg
from dagster._core.definitions.job_base import InMemoryJob
from dagster._core.execution.api import execute_run
from dagster._core.remote_origin import RegisteredCodeLocationOrigin, RemoteJobOrigin, RemoteRepositoryOrigin

from bathtub.assets.stages import PUBLISH
from bathtub.pipelines.dagster_home import CODE_LOCATION, plant_instance, tidy_history
from bathtub.pipelines.definitions import JOB, plant_definitions
from bathtub.pipelines.sensors import COMMAND_LINE_TAG
from bathtub.warehouse.plant import Plant


def execute_job(plant: Plant, run_id: str, on_stage: Callable[[str], None]) -> bool:
    """For the holder of the plant's lock. Returns whether anything new was published."""
    repository = plant_definitions(plant.folder).get_repository_def()
    job = repository.get_job(JOB)
    origin = RemoteRepositoryOrigin(RegisteredCodeLocationOrigin(CODE_LOCATION), repository.name)

    def follow(entry: dg.EventLogEntry) -> None:
        if entry.dagster_event_type == dg.DagsterEventType.STEP_START:
            on_stage(str(entry.step_key))

    with plant_instance(plant) as instance:
        tidy_history(plant, instance)
        run = instance.create_run_for_job(
            job,
            run_id=run_id,
            tags={COMMAND_LINE_TAG: run_id},
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            remote_job_origin=RemoteJobOrigin(origin, JOB),
        )
        instance.add_event_listener(run_id, follow)
        try:
            result = execute_run(InMemoryJob(job), run, instance, raise_on_error=True)
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
    [published] = result.asset_materializations_for_node(PUBLISH)
    return not published.metadata["skipped"].value
