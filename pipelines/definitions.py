"""The Dagster definitions of one plant: its assets, the nightly job, a schedule and two sensors.

Load this module as a code location with the variable BATHTUB_PLANT naming the plant's folder, or call
`plant_definitions` from a deployment's own module.
"""

import os
from pathlib import Path

import dagster as dg

from bathtub.assets.publication import warehouse_asset
from bathtub.assets.resources import PlantFolder
from bathtub.assets.tables import step_assets
from bathtub.data_contracts.errors import InputError
from bathtub.pipelines.webhook import send_failure_notice
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import digest
from bathtub.warehouse.plant.inbox import inbox_files, quiet_for
from bathtub.warehouse.step import all_steps

JOB = "nightly"
PLANT_VARIABLE = "BATHTUB_PLANT"
COMMAND_LINE_TAG = "bathtub/command_line"


def plant_definitions(folder: Path | str, *, key_prefix: str | None = None) -> dg.Definitions:
    """Assets are named after their tables, behind `key_prefix` if one is given."""
    plant = Plant(folder)
    settings = plant.settings()
    assets = [*(step_assets(step, key_prefix) for step in all_steps()), warehouse_asset(key_prefix)]
    # In one process: a process for each step would take ten times as long to start as the steps take to run.
    job = dg.define_asset_job(
        JOB,
        selection=assets,
        description="Lands new extracts, rebuilds the tables that they touch, and publishes.",
        executor_def=dg.in_process_executor,
        config={"loggers": {"console": {"config": {"log_level": "WARNING"}}}},
    )
    at = settings.operations.nightly_at
    schedule = dg.ScheduleDefinition(
        name="every_night",
        job=job,
        cron_schedule=f"{at.minute} {at.hour} * * *",
        execution_timezone=settings.time_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )

    @dg.sensor(job=job, minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
    def new_extracts() -> dg.RunRequest | dg.SkipReason:
        """Runs the job when the inbox holds a file that the store lacks, and that has finished arriving."""
        new = plant.new_extracts(quiet_for(inbox_files(plant.inbox), settings.operations.settle_seconds))
        return (
            dg.RunRequest(run_key=digest(sorted(new)))
            if new
            else dg.SkipReason("The inbox holds nothing new.")
        )

    @dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
    def failure_notice(context: dg.RunFailureSensorContext) -> None:
        """Tells operations.failure_webhook, if it is set. A run from the command line does so itself."""
        if COMMAND_LINE_TAG not in context.dagster_run.tags:
            message = cause_of_failure(context)
            try:
                plant.settings()
            except InputError as error:
                message = str(error)
            if problem := send_failure_notice(plant, context.dagster_run.run_id, message):
                context.log.warning(problem)

    return dg.Definitions(
        assets=assets,
        jobs=[job],
        schedules=[schedule],
        sensors=[new_extracts, failure_notice],
        resources={"plant": PlantFolder(folder=str(plant.folder))},
        executor=dg.in_process_executor,
    )


def cause_of_failure(context: dg.RunFailureSensorContext) -> str:
    """Dagster wraps each error in its own, which says only where it happened."""
    errors = [event.step_failure_data.error for event in context.get_step_failure_events()]
    causes = []
    for error in errors or [context.failure_event.job_failure_data.error]:
        while error and error.cause and (error.cls_name or "").startswith("Dagster"):
            error = error.cause
        if error:
            causes.append(error.message.strip())
    return "\n".join(causes) or context.failure_event.message or "The run failed."


@dg.definitions
def defs() -> dg.Definitions:
    if not (folder := os.environ.get(PLANT_VARIABLE)):
        raise InputError(f"Set the variable {PLANT_VARIABLE} to the plant's folder.")
    return plant_definitions(folder)
