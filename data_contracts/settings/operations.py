"""Settings for running every night."""

from datetime import time
from typing import Annotated

from pydantic import Field, field_validator

from bathtub.data_contracts.settings.section import Section, written_like


class Operations(Section):
    """When and how the job runs."""

    nightly_at: Annotated[time, written_like("02:30:00")] = time(2)
    """When the Dagster schedule runs the job, in the plant's time zone."""
    ui_port: int = Field(default=3000, ge=1, le=65534)
    """The port of `bathtub ui` on 127.0.0.1. If it is set, the Data Docs are served on the next one."""
    dagster_runs_kept: int = Field(default=30, ge=1)
    """How many runs the plant's own Dagster history keeps. The table `runs` keeps them all."""
    settle_seconds: float = Field(default=2, ge=0, le=600)
    """A file in the inbox is read once it has stayed unchanged for this long."""
    stale_after_days: float = Field(default=7, gt=0)
    """The freshness check warns when the data's date is older than this."""
    volume_change: float = Field(default=0.25, gt=0)
    """The volume check warns when the jobs in all, or those of the last two weeks, move by more than this share."""
    memory_limit_gb: float = Field(default=4, ge=1)
    """The memory to aim for, here and on each worker. A plant that would need more is built in partitions."""
    jobs_per_partition: int | None = Field(default=None, ge=1)
    """About how many jobs a partition holds. By default it follows from the memory limit."""
    dask_scheduler: str | None = Field(default=None, pattern=r"^(tcp|tls)://\S+$")
    """The address of a Dask scheduler whose workers build the partitions. They must see the plant's folder."""
    failure_webhook: str | None = Field(default=None, pattern=r"^https?://\S+$")
    """An address that gets a JSON notice when a run fails. Without it, nothing is sent anywhere."""
    postgres_schema: str | None = Field(default=None, min_length=1)
    """Also publish to this PostgreSQL schema, at the address in the variable BATHTUB_POSTGRES_URL."""

    @field_validator("postgres_schema")
    @classmethod
    def _fits_postgres(cls, name: str | None) -> str | None:
        if name and len(name.encode()) > 63:
            raise ValueError("PostgreSQL allows 63 bytes, and an accented letter takes two. Shorten it")
        return name
