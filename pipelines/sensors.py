"""The sensors: one starts the job when an extract arrives, and one tells of a run that failed."""

import time

import dagster as dg

from bathtub.pipelines.webhook import send_failure_notice
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import digest, stamp
from bathtub.warehouse.plant.inbox import inbox_files, quiet_for

COMMAND_LINE_TAG = "bathtub/command_line"
"""Holds the run's own id, since a run that is executed again inherits the tags."""
_ATTEMPT_TAG = "bathtub/inputs"
_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 300, 86_400


def is_from_command_line(run: dg.DagsterRun) -> bool:
    return run.tags.get(COMMAND_LINE_TAG) == run.run_id


def inbox_sensor(plant: Plant, job: str) -> dg.SensorDefinition:
    @dg.sensor(job_name=job, minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
    def new_extracts(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Runs the job while the inbox holds a file that has finished arriving, and that no run has published.

        After a failure it tries again as soon as one of the plant's files changes. Otherwise it waits five minutes,
        and twice as long each time.
        """
        settle_seconds = plant.last_sound_settings().operations.settle_seconds
        if not (new := plant.unpublished(quiet_for(inbox_files(plant.inbox), settle_seconds))):
            return dg.SkipReason("The inbox holds nothing new.")
        tags = {_ATTEMPT_TAG: digest(sorted(new), [(path.name, stamp(path)) for path in plant.users_files()])}
        if attempts := context.instance.get_run_records(dg.RunsFilter(tags=tags)):
            wait = min(_FIRST_WAIT_SECONDS * 2 ** (len(attempts) - 1), _LONGEST_WAIT_SECONDS)
            # A killed run never ends, so the wait counts from the start of one that has not.
            if time.time() < (attempts[0].end_time or attempts[0].create_timestamp.timestamp()) + wait:
                return dg.SkipReason("A run on these files is under way, or has just failed.")
            if not attempts[0].dagster_run.is_finished and plant.is_locked():
                return dg.SkipReason("A run on these files is under way.")
        return dg.RunRequest(tags=tags)

    return new_extracts


def failure_sensor(plant: Plant) -> dg.SensorDefinition:
    @dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
    def failure_notice(context: dg.RunFailureSensorContext) -> None:
        """Tells operations.failure_webhook, if it is set. A run from the command line does so itself."""
        run = context.dagster_run
        if not is_from_command_line(run) and (
            problem := send_failure_notice(plant, run.run_id, _cause(context))
        ):
            context.log.warning(problem)

    return failure_notice


def _cause(context: dg.RunFailureSensorContext) -> str:
    """Dagster wraps each error in its own, which says only where it happened."""
    errors = [event.step_failure_data.error for event in context.get_step_failure_events()]
    causes = []
    for error in errors or [context.failure_event.job_failure_data.error]:
        while error and error.cause and (error.cls_name or "").startswith("Dagster"):
            error = error.cause
        if error:
            causes.append(
                error.message.strip().removeprefix(f"bathtub.data_contracts.errors.{error.cls_name}: ")
            )
    return "\n".join(causes) or context.failure_event.message or "The run failed."
