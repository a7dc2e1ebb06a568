"""Settings for the account of each asset's time, and the figures built on it."""

import re
from datetime import date, timedelta
from typing import Literal, get_args

from pydantic import Field, field_validator

from bathtub.data_contracts.settings.section import Section
from bathtub.data_contracts.tables.common import FAILURE_TYPES, JOB_TYPES

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEK: tuple[Weekday, ...] = get_args(Weekday)
_CLOCK_TIME = r"\s*([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)\s*"


def _shift(text: str) -> tuple[timedelta, timedelta]:
    found = re.fullmatch(f"{_CLOCK_TIME}[-–]{_CLOCK_TIME}", text)
    if not found:
        raise ValueError(f'"{text}" is not a span of hours; write it as "06:00-22:00"')
    start, end = (timedelta(hours=int(found[at]), minutes=int(found[at + 1])) for at in (1, 3))
    return start, end if end > start else end + timedelta(days=1)


class Calendar(Section):
    """When some assets are required to run. At other times they are on standby."""

    classes: list[str] = Field(default=[])
    """The classes that keep this calendar. With no class and no asset, it is the plant's."""
    assets: list[str] = Field(default=[])
    """Assets that keep it, whatever their class."""
    days: list[Weekday] = Field(default=list(_WEEK), min_length=1)
    """The working days."""
    hours: list[str] = Field(default=["00:00-24:00"], min_length=1)
    """The shifts of a working day, in local time. "22:00-06:00" belongs to the day on which it starts."""
    closed: list[date | tuple[date, date]] = Field(default=[])
    """Days not worked: each a date, or the first and the last of a run, as [2024-08-05, 2024-08-16]."""

    @field_validator("days", mode="before")
    @classmethod
    def _shorten_days(cls, days: object) -> object:
        return [str(day).lower()[:3] for day in days] if isinstance(days, list) else days

    @field_validator("hours")
    @classmethod
    def _check_hours(cls, hours: list[str]) -> list[str]:
        for text in hours:
            _shift(text)
        return hours

    @field_validator("closed")
    @classmethod
    def _check_closed(cls, closed: list[date | tuple[date, date]]) -> list[date | tuple[date, date]]:
        for run in closed:
            if isinstance(run, tuple) and run[1] < run[0]:
                raise ValueError(f"the closure from {run[0]} ends on {run[1]}; put the earlier date first")
        return closed

    @property
    def weekdays(self) -> list[int]:
        return [_WEEK.index(day) + 1 for day in self.days]

    @property
    def shifts(self) -> list[tuple[timedelta, timedelta]]:
        return [_shift(text) for text in self.hours]

    @property
    def closed_days(self) -> list[date]:
        runs = (run if isinstance(run, tuple) else (run, run) for run in self.closed)
        return [first + timedelta(days) for first, last in runs for days in range((last - first).days + 1)]


class States(Section):
    """How each asset's time is accounted for."""

    calendar: list[Calendar] = Field(default=[])
    """Operating calendars, each a `[[states.calendar]]`. An asset keeps the first that names it, else the
    first that names its class, else the plant's. With none, it is required at all times."""
    down_from_report: list[str] = Field(default=list(FAILURE_TYPES))
    """Job types whose asset is down from the report. For the others it is down from the start of work."""
    done_while_running: list[str] = Field(default=[])
    """Job types that do not stop the asset unless the card says so, such as ["inspection"]."""
    delay_words: dict[Literal["spares", "labour", "admin"], list[str]] = Field(default={})
    """The plant's own words or codes for each kind of delay, such as { labour = ["LMF"] }."""
    stop_words: dict[Literal["failure", "planned", "accident", "standby"], list[str]] = Field(default={})
    """The plant's own reasons or codes for each kind of stop in states.csv, such as { failure = ["MECH"] }."""
    plain_stop: Literal["standby", "down"] = "standby"
    """What a stop in states.csv is when it gives no reason."""
    untimed_share_allowed: float = Field(default=0.0, ge=0, le=0.5)
    """An availability is still given, a little too high, when up to this share of its jobs is untimed."""
    recent_days: int = Field(default=90, ge=3, le=3650)
    """The span whose failure rate and repair time are compared with the time before it."""
    most_monthly_rows: int = Field(default=200_000, ge=0)
    """The most monthly rows of `kpis` for assets, and likewise for classes. The latest months are kept."""

    @field_validator("down_from_report", "done_while_running")
    @classmethod
    def _check_job_types(cls, types: list[str]) -> list[str]:
        for name in types:
            if name not in JOB_TYPES:
                raise ValueError(f'"{name}" is not a job type; use {", ".join(JOB_TYPES)}')
        return types
