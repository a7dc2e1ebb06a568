"""Each asset's history: when it was watched, when it failed, and its intervals of service."""

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import ASSET_ID, EQUIPMENT_CLASS, FAILURE_MODE, GROUP, UNIT

POSITION = Column("position", TEXT, "Which of several like parts; empty where it is not recorded.")

CLASS_MODES = Table(
    "class_modes",
    "landing",
    "A mode and position in which every asset of a class is followed.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        POSITION,
        Column("component", TEXT, "The mode's part, if it has just one."),
    ),
    key=(*GROUP, "position"),
    published=False,
)

_DATE_ONLY = Column("date_only", FLAG, "The class's jobs are dated to the day only.", required=True)

CLASS_SPANS = Table(
    "class_spans",
    "landing",
    "A class: how exactly its jobs are dated, and whether they begin late in the log or end early.",
    (
        EQUIPMENT_CLASS,
        _DATE_ONLY,
        Column("arrived_at", INSTANT, "The first record of its assets that have no installed_at, if late."),
        Column("retired_at", INSTANT, "The last record of its assets that have no removed_at, if early."),
        Column("first_record_at", INSTANT, "As arrived_at, but counting the few assets that came earlier."),
        Column("last_record_at", INSTANT, "As retired_at, but counting the few assets that stayed."),
        Column(
            "has_lapsed", FLAG, "The plan has a task for it, so it has fallen silent without being retired."
        ),
    ),
    key=("equipment_class",),
    published=False,
)

OBSERVATION = Table(
    "observation",
    "history",
    "An asset and the span of time over which its failures would have been recorded.",
    (
        ASSET_ID,
        EQUIPMENT_CLASS,
        Column("observed_from", INSTANT, "The start of observation.", required=True),
        Column("observed_to", INSTANT, "The end of observation.", required=True),
        Column(
            "from_reason",
            TEXT,
            "What sets the start.",
            one_of=("extract", "installed", "own_jobs", "silent"),
        ),
        Column("to_reason", TEXT, "What sets the end.", one_of=("extract", "removed", "own_jobs", "silent")),
        _DATE_ONLY,
    ),
    key=("asset_id",),
    rules=(
        holds(
            "ends_after_it_starts",
            "observation ends before it starts",
            pl.col("observed_to") >= pl.col("observed_from"),
        ),
    ),
)

FAILURE_EVENTS = Table(
    "failure_events",
    "history",
    "A failure: the repair jobs that overlap, share a date or follow on. Once by mode and once under 'all'.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        POSITION,
        Column("component", TEXT, "The part that failed; empty on 'all' rows."),
        Column("job_id", TEXT, "The event's first job, which names it.", required=True),
        Column("occurred_at", INSTANT, "When the failure began.", required=True),
        Column("restored_at", INSTANT, "The last time on its cards; occurred_at if they give no other."),
        Column("is_open", FLAG, "The repair had not ended at the data's date.", required=True),
        Column("jobs", INTEGER, "How many job cards make up the event.", minimum=1),
        Column("cost", NUMBER, "The sum of their costs."),
    ),
    key=(*GROUP, "job_id"),
    has_suite=True,
)

FAILURE_JOBS = Table(
    "failure_jobs",
    "history",
    "A repair job and the failure event that it belongs to, once by mode and once under 'all'.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("event_job_id", TEXT, "The job_id of the event in failure_events.", required=True),
        Column("job_id", TEXT, "The repair job.", required=True),
    ),
    key=("job_id", "failure_mode"),
)

COMMON_CAUSE_EVENTS = Table(
    "common_cause_events",
    "history",
    "An asset's job in a stop of many assets at once. It is no failure of that asset.",
    (
        Column("occurred_at", INSTANT, "When the first asset stopped, which names the event.", required=True),
        Column("assets", INTEGER, "How many assets stopped.", required=True, minimum=2),
        ASSET_ID,
        Column("job_id", TEXT, "The asset's job.", required=True),
    ),
    key=("occurred_at", "job_id"),
)

OPEN_ENDS = ("end_of_observation", "removal")
_SERIES = (*GROUP, "asset_id", "position")
_NEXT_IS_SAME_SERIES = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift(-1)) for name in _SERIES)

TBF = Table(
    "tbf",
    "history",
    "An interval of service, from a renewal or the start of observation to a failure or its censoring.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        POSITION,
        Column(
            "sequence", INTEGER, "The interval's place among those of its asset, mode and position, from 1."
        ),
        Column("starts_at", INSTANT, "When service began.", required=True),
        Column("ends_at", INSTANT, "When it ended.", required=True),
        Column("duration", NUMBER, "Its length on the class's time base.", required=True, minimum=0),
        UNIT,
        Column("resolution", NUMBER, "One day in that unit where only dates are known, else 0.", minimum=0),
        Column("start_known", FLAG, "The item's age at the start is known.", required=True),
        Column("entry_age", NUMBER, "That age: 0 after a renewal, more for an item moved in.", minimum=0),
        Column("is_failure", FLAG, "It ended in a failure of this mode; else it is censored.", required=True),
        Column(
            "started_by",
            TEXT,
            "What began it. 'other_repair' is a repair of another mode that renewed this one.",
            one_of=(
                "repair",
                "other_repair",
                "preventive",
                "on_condition",
                "installation",
                "move",
                "unknown",
            ),
        ),
        Column(
            "ended_by",
            TEXT,
            "What ended it. 'other_failure' is a failure of another mode whose repair renewed this one, and "
            "'gap' one of coverage_gaps.",
            required=True,
            one_of=(
                "failure",
                "other_failure",
                "preventive",
                "on_condition",
                "move",
                "gap",
                *OPEN_ENDS,
            ),
        ),
        Column("start_job_id", TEXT, "The job that began it."),
        Column("end_job_id", TEXT, "The job that ended it."),
    ),
    key=(*_SERIES, "sequence"),
    rules=(
        holds("ends_after_it_starts", "it ends before it starts", pl.col("ends_at") >= pl.col("starts_at")),
        holds(
            "intervals_do_not_overlap",
            "it ends after the next interval of its asset and mode starts",
            ~_NEXT_IS_SAME_SERIES | (pl.col("ends_at") <= pl.col("starts_at").shift(-1)),
        ),
        holds(
            "only_failures_are_marked",
            "is_failure disagrees with ended_by",
            pl.col("is_failure") == (pl.col("ended_by") == "failure"),
        ),
        holds(
            "open_interval_is_last",
            "it is open, but a later interval of its asset and mode follows",
            ~(pl.col("ended_by").is_in(OPEN_ENDS) & _NEXT_IS_SAME_SERIES),
        ),
    ),
    has_suite=True,
)
