"""The account of each asset's time: the eight states, repair times and the durations of other work."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import FLAG, INSTANT, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import ASSET_ID, EQUIPMENT_CLASS, FAILURE_MODE, GROUP, JOB_TYPES

RUNNING_STATES = ("running", "impaired")
WAITING_STATES = ("awaiting_spares", "awaiting_labour", "awaiting_admin")
DOWN_STATES = ("repair", "preventive", *WAITING_STATES)
STATE_NAMES = (*RUNNING_STATES, *DOWN_STATES, "standby")

HISTORIAN_WORDS = {
    "running": ("start", "started", "run", "on", "up", "1", "true"),
    "impaired": ("reduced", "degraded", "derated"),
    "standby": ("idle", "stand_by", "not_required"),
    "preventive": ("maintenance", "pm"),
    "awaiting_labour": ("awaiting_labor",),
    "stop": ("stopped", "off", "shutdown", "0", "false"),
    "down": ("unavailable",),
    "failure": ("failed", "fault", "trip", "tripped", "breakdown"),
    "accident": ("incident",),
}
"""What states.csv may say beside the eight states: each entry, and its other names."""

_LOG_WORDS = (*STATE_NAMES, *HISTORIAN_WORDS, *(word for words in HISTORIAN_WORDS.values() for word in words))

STATES = Table(
    "states",
    "landing",
    "A row of states.csv: an asset starts, stops or changes state.",
    (
        replace(ASSET_ID, also_called=("asset", "equipment", "assetnum", "tag", "machine")),
        Column(
            "starts_at",
            INSTANT,
            "When the state began.",
            required=True,
            also_called=("at", "time", "timestamp", "date", "changed_at", "occurred_at", "start", "from"),
        ),
        Column(
            "ends_at", INSTANT, "When it ended; if empty, at the asset's next row.", also_called=("end", "to")
        ),
        Column(
            "state",
            TEXT,
            "One of the eight states, or a historian's word such as start, stop, trip or accident.",
            required=True,
            one_of=tuple(dict.fromkeys(_LOG_WORDS)),
            also_called=("event", "status", "value"),
        ),
        Column(
            "reason",
            TEXT,
            "Why it stopped, such as failure, maintenance, accident or not required.",
            also_called=("cause", "stop_reason"),
        ),
        Column("output_lost", NUMBER, "The share of output lost while impaired.", minimum=0, maximum=1),
    ),
    rules=(
        holds("ends_after_it_starts", "it ends before it starts", pl.col("ends_at") >= pl.col("starts_at")),
    ),
    published=False,
)

STATES_AS_TYPED = replace(STATES, name="states_as_typed")

CARD_CONVENTIONS = Table(
    "card_conventions",
    "landing",
    "The one row that says how the plant fills in its job cards, and how far its log goes.",
    (
        *(
            Column(f"{name}_is_a_date", FLAG, f"Every {name} is at midnight.")
            for name in ("started_at", "finished_at", "restarted_at")
        ),
        Column("hours_are_kept", FLAG, "A downtime of 0 can be believed."),
        Column("stops_are_kept", FLAG, "A card that says that the asset did not stop can be believed."),
        Column("starts_are_kept", FLAG, "Most cards say when work started."),
        Column(
            "orders_are_raised_ahead", FLAG, "Planned jobs with only two dates often have days between them."
        ),
        Column("log_ends_at", INSTANT, "The last row of states.csv, if the jobs go on long after it."),
    ),
    published=False,
)

_NEXT_IS_SAME_ASSET = pl.col("asset_id") == pl.col("asset_id").shift(-1)
_NEXT_START = pl.col("starts_at").shift(-1)

STATE_INTERVALS = Table(
    "state_intervals",
    "history",
    "A stay in one of the eight states. An asset's stays, in order, cover its time without gap or overlap.",
    (
        ASSET_ID,
        EQUIPMENT_CLASS,
        Column("state", TEXT, "The state.", required=True, one_of=STATE_NAMES),
        Column("starts_at", INSTANT, "When the stay began.", required=True),
        Column("ends_at", INSTANT, "When it ended.", required=True),
        Column("hours", NUMBER, "Its length.", required=True, minimum=0),
        Column("job_id", TEXT, "The job that it is booked to. Of overlapping jobs, only one has each hour."),
        Column(
            "cause",
            TEXT,
            "Why the asset was down; empty while it was up.",
            one_of=("failure", "planned", "accident", "other"),
        ),
        Column("is_split", FLAG, "For down time: the record tells work from waiting."),
        Column(
            "output_lost",
            NUMBER,
            "The share of the asset's output lost: none outside its calendar, and empty if not recorded.",
            minimum=0,
            maximum=1,
        ),
        Column(
            "source",
            TEXT,
            "The record behind it. 'assumed' is running for want of any, and hides stops of unknown length.",
            required=True,
            one_of=("job", "log", "calendar", "assumed"),
        ),
        Column(
            "ended_by",
            TEXT,
            "A stop (from up to down), a restart (from down to up), another change, or the end of the data.",
            required=True,
            one_of=("stop", "restart", "change", "end_of_observation"),
        ),
        Column("observed_hours", NUMBER, "The asset's whole time observed, which its stays add up to."),
    ),
    rules=(
        holds("ends_after_it_starts", "it has no length", pl.col("ends_at") > pl.col("starts_at")),
        holds(
            "states_do_not_overlap",
            "it ends after the asset's next stay starts",
            ~_NEXT_IS_SAME_ASSET | (pl.col("ends_at") <= _NEXT_START),
        ),
        holds(
            "states_leave_no_gap",
            "it ends before the asset's next stay starts",
            ~_NEXT_IS_SAME_ASSET
            | (pl.col("ends_at") >= _NEXT_START)
            | (pl.col("ended_by") == "end_of_observation"),
        ),
        holds(
            "hours_add_up",
            "the asset's hours do not add up to its time observed",
            (pl.col("hours").sum().over("asset_id") - pl.col("observed_hours")).abs() < 1e-4,
        ),
        holds(
            "only_down_time_has_a_cause",
            "cause disagrees with state",
            pl.col("state").is_in(DOWN_STATES) == pl.col("cause").is_not_null(),
        ),
    ),
    has_suite=True,
)

_DURATIONS = (
    Column(
        "downtime_hours",
        NUMBER,
        "Hours down, less those booked to an overlapping job, so rows can be summed. Empty if unknown.",
        minimum=0,
    ),
    Column("active_hours", NUMBER, "The part spent working. Empty if the cards do not tell.", minimum=0),
    Column("waiting_hours", NUMBER, "The part spent waiting. Empty if the cards do not tell.", minimum=0),
    Column("awaiting_spares_hours", NUMBER, "The waiting that was for parts.", minimum=0),
    Column("awaiting_labour_hours", NUMBER, "The waiting that was for people.", minimum=0),
    Column("awaiting_admin_hours", NUMBER, "The waiting for any other reason, or none recorded.", minimum=0),
    Column(
        "elapsed_hours",
        NUMBER,
        "Hours down, with those shared with other jobs: the one to fit a distribution to, but not to sum.",
        minimum=0,
    ),
    Column("is_complete", FLAG, "The work had ended; else the hours are censored.", required=True),
)

_PARTS_ADD_UP = holds(
    "parts_add_up",
    "active and waiting hours do not add up to the downtime",
    (pl.col("active_hours") + pl.col("waiting_hours") - pl.col("downtime_hours")).abs() < 1e-4,
)

UNOBSERVED_STOPS = Table(
    "unobserved_stops",
    "history",
    "Downtime that a job card gives beyond the time observed, as one on the data's last date does.",
    tuple(
        column
        for column in STATE_INTERVALS.columns
        if column.name in ("asset_id", "job_id", "state", "starts_at", "ends_at", "hours", "output_lost")
    ),
    key=("asset_id", "starts_at"),
    published=False,
)

TTR = Table(
    "ttr",
    "history",
    "The repair of a failure event, once by mode and once under 'all'.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        Column("job_id", TEXT, "The event's first job, as in failure_events.", required=True),
        Column("occurred_at", INSTANT, "When the failure began.", required=True),
        *_DURATIONS,
    ),
    key=(*GROUP, "job_id"),
    rules=(_PARTS_ADD_UP,),
    has_suite=True,
)

PREVENTIVE_DURATIONS = Table(
    "preventive_durations",
    "history",
    "A job that is not the repair of a failure, and how long it kept its asset down.",
    (
        EQUIPMENT_CLASS,
        Column("failure_mode", TEXT, "The mode that the job counts under, if it names one."),
        ASSET_ID,
        Column("job_id", TEXT, "The job.", required=True),
        Column("job_type", TEXT, "The kind of work.", required=True, one_of=JOB_TYPES),
        Column("occurred_at", INSTANT, "The job's date.", required=True),
        *_DURATIONS,
    ),
    key=("job_id",),
    rules=(_PARTS_ADD_UP,),
)
