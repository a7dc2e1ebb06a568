"""Job cards: as read from an extract, and as they count."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import FLAG, INSTANT, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ALL_MODES,
    ASSET_ID,
    EQUIPMENT_CLASS,
    JOB_TYPES,
    SOURCE_FILE,
    SOURCE_ROW,
)

_CARD_COLUMNS = (
    Column("job_id", TEXT, "The order number or, with none, a hash of the card and its occurrence number."),
    ASSET_ID,
    replace(EQUIPMENT_CLASS, required=False),
    Column("job_type", TEXT, "The kind of work.", required=True, one_of=JOB_TYPES),
    Column("source_job_type", TEXT, "The kind of work in the extract's own words."),
    Column("failure_mode", TEXT, "The mode that the job counts under, such as 'hose / leak'."),
    Column("component", TEXT, "The part worked on."),
    Column("position", TEXT, "Which of several like parts, such as 'left', or 'left & right'."),
    Column("cause", TEXT, "The cause that the card records."),
    Column("description", TEXT, "The card's free text."),
    Column(
        "occurred_at",
        INSTANT,
        "When the asset stopped or the fault was reported, else the card's earliest time.",
        required=True,
    ),
    Column("started_at", INSTANT, "When work started."),
    Column("finished_at", INSTANT, "When work finished."),
    Column("restarted_at", INSTANT, "When the asset was back in service."),
    Column("changed_at", INSTANT, "When the card was last edited."),
    Column("date_only", FLAG, "The extract gives occurred_at as a day, held as that day's local midnight."),
    Column("is_open", FLAG, "The work had begun and not ended when the extract was taken."),
    Column("stops_asset", FLAG, "Whether the job stopped the asset, where the card says."),
    Column("downtime_hours", NUMBER, "Downtime as the card states it, placeholders left out.", minimum=0),
    Column("labour_hours", NUMBER, "Hours of labour booked."),
    Column("output_lost", NUMBER, "The share of output lost meanwhile, if partial.", minimum=0, maximum=1),
    Column("delay_reason", TEXT, "Why work did not start at once, in the card's words."),
    Column("state_at_finish", TEXT, "The asset's state when work finished, in the card's words."),
    Column("follow_on_job_id", TEXT, "The card that continues this one."),
    Column("task_id", TEXT, "The planned task that raised the job."),
    Column("as_found", TEXT, "The condition in which the item was found."),
    Column("crew", TEXT, "Who did the work."),
    Column("supplier", TEXT, "Who supplied the part or the service."),
    Column("cost", NUMBER, "The job's whole invoice, without lost production. Negative for a credit."),
    Column("labour_cost", NUMBER, "The part of the cost that is labour."),
    Column("material_cost", NUMBER, "The part of the cost that is materials."),
    SOURCE_FILE,
    SOURCE_ROW,
)

OF_THE_ASSET = (
    Column("meter_reading", NUMBER, "What the asset's odometer or hour meter showed."),
    Column("meter_unit", TEXT, "What that meter counts."),
    Column("attributes", TEXT, "The columns that describe the asset and not the job, as JSON."),
)

RECORD = Column("record", TEXT, "The source row as JSON: each header that was read, with its cell as text.")

_TIME_ORDER = (
    holds(
        "finishes_after_it_starts",
        "the work finishes before it starts",
        pl.col("finished_at") >= pl.coalesce("started_at", "occurred_at"),
    ),
    holds(
        "restarts_after_it_stops",
        "the asset restarts before it stops",
        pl.col("restarted_at") >= pl.col("occurred_at"),
    ),
)

JOB_CARDS = Table(
    "job_cards",
    "landing",
    "A row of an extract under our names and types, before any is dropped, corrected or coded.",
    (
        *_CARD_COLUMNS,
        Column("site", TEXT, "The site, where order and asset numbers are unique only within one."),
        Column("excluded_by", TEXT, "The stated rule by which the row is no job, such as cancelled."),
        Column("problem", TEXT, "Which value could not be read, and why."),
        RECORD,
    ),
    rules=_TIME_ORDER,
    published=False,
)

_UNCORRECTABLE = ("job_id", "source_job_type", "changed_at", "date_only", "source_file", "source_row")
RENEWS = Column(
    "renews",
    TEXT,
    "What the job leaves as good as new: its own mode, every mode of its component, or the asset.",
    one_of=("mode", "component", "asset"),
)
SCOPE = Column(
    "scope",
    TEXT,
    "How much was done: the part was changed out, or repaired, or only tended.",
    one_of=("changeout", "repair", "minor"),
)
CORRECTABLE = (
    *(replace(each, required=False) for each in _CARD_COLUMNS if each.name not in _UNCORRECTABLE),
    RENEWS,
    SCOPE,
)

CORRECTIONS = Table(
    "corrections",
    "landing",
    "A row of corrections.csv: values that replace a job's own. An empty cell changes nothing.",
    (
        Column("job_id", TEXT, "The job, as jobs or quarantine names it.", required=True),
        *CORRECTABLE,
        Column("clear", TEXT, "The names of fields to leave empty, separated by spaces."),
        Column("exclude", FLAG, "Leave the job out altogether.", also_called=("excluded",)),
        Column("note", TEXT, "Why.", also_called=("reason", "comment")),
        Column("attributes", TEXT, "Any other columns, as JSON. They correct nothing."),
    ),
    rules=(
        holds(
            "names_one_mode",
            f"the failure_mode '{ALL_MODES}' is kept for failures of any mode together",
            pl.col("failure_mode") != ALL_MODES,
        ),
    ),
    published=False,
)

_REQUIRED = ("job_id", "equipment_class", "date_only", "is_open")

JOBS = Table(
    "jobs",
    "records",
    "A job card in its latest version.",
    (
        *(replace(column, required=True) if column.name in _REQUIRED else column for column in _CARD_COLUMNS),
        Column("symptom", TEXT, "How the part failed, such as 'leak', from the extract or its text."),
        RENEWS,
        Column(
            "coded_by", TEXT, "The column, rule, review, learning or correction behind the part and the mode."
        ),
        SCOPE,
        Column(
            "scope_by",
            TEXT,
            "What decided the scope. 'same_changeout' is a further card of a changeout near it.",
            one_of=("words", "cost", "hours", "same_changeout", "job_type", "review", "correction"),
        ),
        Column(
            "changeout_share", NUMBER, "On a major part, its cost or hours over those of a usual changeout."
        ),
        Column("other_components", TEXT, "The other parts that it replaced, joined by ' & '."),
        Column(
            "iso_14224_mode", TEXT, "A repair's failure mode in ISO 14224, such as VIB; UNK if not known."
        ),
    ),
    key=("job_id",),
    rules=_TIME_ORDER,
    has_suite=True,
)

CURRENT_CARDS = Table(
    "current_cards",
    "landing",
    "The version of a job that counts, before its class is looked up and its text is coded.",
    (*_CARD_COLUMNS, *OF_THE_ASSET),
    published=False,
)

QUARANTINE = Table(
    "quarantine",
    "records",
    "A source row that broke a rule. It counts nowhere else until it is mended.",
    (
        SOURCE_FILE,
        SOURCE_ROW,
        Column(
            "source_table", TEXT, "What the file holds: jobs, or a side table such as plan.", required=True
        ),
        Column("job_id", TEXT, "The id by which corrections.csv can mend a job."),
        Column("rule", TEXT, "The first rule that it broke.", required=True),
        Column("message", TEXT, "What is wrong, in plain words.", required=True),
        RECORD,
        Column("extract", TEXT, "The checksum of its extract, as in `extracts`; empty for a side table."),
    ),
)

_SET_ASIDE = (
    Column("job_id", TEXT, "The job that the row is, or would be, a version of."),
    SOURCE_FILE,
    SOURCE_ROW,
)

SUPERSEDED = Table(
    "superseded",
    "records",
    "A source row that a later version of its job, or the same row in a later extract, stands for.",
    (
        *_SET_ASIDE,
        Column("is_repeat", FLAG, "It says the same as the version that counts.", required=True),
        replace(RECORD, meaning="The source row as JSON; empty for a repeat."),
    ),
)

EXCLUDED = Table(
    "excluded",
    "records",
    "A source row that is no job, by a stated rule.",
    (*_SET_ASIDE, Column("rule", TEXT, "The rule, such as cancelled or after_as_of.", required=True), RECORD),
)
