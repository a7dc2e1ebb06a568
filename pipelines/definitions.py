"""The Dagster definitions of one plant: its assets, the nightly job, a schedule and two sensors.

Load this module as a code location with the variable BATHTUB_PLANT naming the plant's folder, or call
`plant_definitions` from a deployment's own module.
"""

import os
from pathlib import Path

import dagster as dg

from bathtub.assets.io_manager import IO_MANAGER, ParquetTables
from bathtub.assets.publication import warehouse_asset
from bathtub.assets.resources import PlantFolder
from bathtub.assets.stages import STAGES
from bathtub.assets.tables import stage_assets
from bathtub.data_contracts.errors import InputError
from bathtub.pipelines.sensors import failure_sensor, inbox_sensor
from bathtub.warehouse.plant import Plant

JOB = "nightly"
PLANT_VARIABLE = "BATHTUB_PLANT"


def plant_definitions(folder: Path | str, *, key_prefix: str | None = None) -> dg.Definitions:
    """Assets are named after their tables, behind `key_prefix` if one is given."""
    plant = Plant(folder)
    settings = plant.last_sound_settings()
    assets = [*(stage_assets(stage, key_prefix) for stage in STAGES), warehouse_asset(key_prefix)]
    # In one process: a process for each stage would take longer to start than most stages take to run.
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
    return dg.Definitions(
        assets=assets,
        jobs=[job],
        schedules=[schedule],
        sensors=[inbox_sensor(plant, JOB), failure_sensor(plant)],
        resources={
            "plant": PlantFolder(folder=str(plant.folder)),
            IO_MANAGER: ParquetTables(folder=str(plant.folder)),
        },
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    if not (folder := os.environ.get(PLANT_VARIABLE)):
        raise InputError(f"Set the variable {PLANT_VARIABLE} to the plant's folder.")
    return plant_definitions(folder)
