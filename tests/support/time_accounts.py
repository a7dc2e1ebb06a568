"""Hand-made job cards and logs, run through the step that accounts for their hours."""

from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.bookkeeping import COVERAGE_GAPS
from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.data_contracts.tables.history import FAILURE_EVENTS, FAILURE_JOBS, OBSERVATION
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.data_contracts.tables.states import PREVENTIVE_DURATIONS, STATE_INTERVALS, STATES, TTR
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.transforms.history.card_conventions import card_conventions
from bathtub.warehouse.transforms.history.state_intervals import state_intervals


@dataclass
class Account:
    stays: pl.DataFrame
    ttr: pl.DataFrame
    preventive: pl.DataFrame
    notices: list[str]

    def hours(self, asset="P1"):
        stays = self.stays.filter(asset_id=asset)
        return dict(stays.group_by("state").agg(pl.col("hours").sum().round(6)).iter_rows())

    def repair(self, job_id="J1"):
        return self.ttr.filter(failure_mode="all", job_id=job_id).row(0, named=True)


def account(cards=(), log=(), *, start="2024-03-01", end="2024-03-11", zone="UTC", assets=("P1",), **states):
    """Cards are J1, J2, ... on P1 unless they say otherwise. `event` names the job to merge with."""

    def instant(value):
        is_text = isinstance(value, str)
        return (
            datetime.fromisoformat(value).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC) if is_text else value
        )

    def frame(table, rows):
        typed = [{key: instant(v) if key.endswith("_at") else v for key, v in row.items()} for row in rows]
        return pl.DataFrame(typed, schema=table.schema)

    usual = {"asset_id": "P1", "equipment_class": "pump", "job_type": "urgent_repair", "failure_mode": "leak"}
    usual |= {"date_only": False, "is_open": False}
    cards = [{"job_id": f"J{n}", **usual, **card} for n, card in enumerate(cards, 1)]
    failures = [
        card | {"failure_mode": mode, "event_job_id": card.get("event", card["job_id"])}
        for card in cards
        if card["job_type"] in FAILURE_TYPES
        for mode in ("all", card["failure_mode"])
    ]
    window = {"equipment_class": "pump", "observed_from": instant(start), "observed_to": instant(end)}
    notices = Notices()
    jobs = frame(JOBS, cards).sort("job_id").lazy()
    observation = frame(OBSERVATION, [{"asset_id": asset, **window} for asset in assets])
    settings = Settings.model_validate({"time_zone": zone, "states": states})
    logged = frame(STATES, [{"asset_id": "P1", **row} for row in log])
    built = state_intervals(
        jobs,
        card_conventions(jobs, observation.lazy(), logged.lazy(), settings, notices),
        observation,
        COVERAGE_GAPS.empty(),
        frame(FAILURE_EVENTS, [card for card in failures if "event" not in card]).lazy(),
        frame(FAILURE_JOBS, failures).lazy(),
        logged,
        instant(end),
        settings,
        notices,
    )
    tables = (STATE_INTERVALS, TTR, PREVENTIVE_DURATIONS)
    frames = [table.conform(each) for table, each in zip(tables, built[:3], strict=True)]
    for table, each in zip(tables, frames, strict=True):
        assert broken_rules(table, each) == []
    return Account(*frames, [row["message"] for row in notices.rows])


def broken_rules(table, frame):
    """The table's own rules, beyond those of single columns, that some row breaks."""
    return [rule.name for rule in table.rules if frame.select((~rule.condition).any()).item()]
