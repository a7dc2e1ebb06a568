"""What a run says about itself and its inputs."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import ASSET_ID, EQUIPMENT_CLASS, columns_without
from bathtub.data_contracts.tables.jobs import JOB_CARDS, OF_THE_ASSET, QUARANTINE

_FILE_NAME = Column("name", TEXT, "The file's name.", required=True)
_CHECKSUM = Column(
    "checksum", TEXT, "The SHA-256 of its bytes, under which the store keeps it.", required=True
)
_TEXT = Column("text", TEXT, "The file's content.", required=True)

STORED_EXTRACTS = Table(
    "stored_extracts",
    "landing",
    "An extract in the store.",
    (
        _FILE_NAME,
        _CHECKSUM,
        Column("withdrawn", FLAG, "It has been taken out of use.", required=True),
        Column("arrival", INTEGER, "Its place in the order of arrival, or 0 where that was not recorded."),
        Column("is_inherited", FLAG, "A release that asked no questions stored it.", required=True),
        Column("in_inbox", FLAG, "The inbox holds it now.", required=True),
    ),
    key=("name", "checksum"),
    published=False,
)

SIDE_FILES = Table(
    "side_files",
    "landing",
    "A side table's file, as the store keeps it for this run.",
    (Column("table", TEXT, "The table that it holds.", required=True), _FILE_NAME, _CHECKSUM),
    key=("table",),
    published=False,
)

SYSTEM_MODELS = Table(
    "system_models",
    "landing",
    "A file of the systems folder.",
    (replace(_FILE_NAME, meaning="The file's name without .toml."), _TEXT),
    key=("name",),
    published=False,
)

VOCABULARY = Table(
    "vocabulary", "landing", "The plant's vocabulary.toml, if it has one.", (_TEXT,), published=False
)

SIDE_QUARANTINE = replace(
    QUARANTINE, name="side_quarantine", layer="landing", meaning="A side table's bad row.", published=False
)

# Only a row that is set aside needs its record.
EXTRACT_ROWS = replace(JOB_CARDS, name="extract_rows", columns=columns_without(JOB_CARDS, "record"))
"""The contract that a source row must keep, once it is corrected, to stay out of quarantine."""

SOURCE_ROWS = replace(
    EXTRACT_ROWS,
    name="source_rows",
    columns=(
        *(Column(column.name, column.type, column.meaning) for column in EXTRACT_ROWS.columns),
        replace(_CHECKSUM, name="extract", meaning="The extract's checksum."),
        Column("parent_job_id", TEXT, "The order above it, where the extract marks no tasks."),
        *OF_THE_ASSET,
    ),
    rules=(),
)

_READINGS = (
    _FILE_NAME,
    _CHECKSUM,
    Column(
        "status",
        TEXT,
        "Whether its rows count. A held one waits for the answer to a question.",
        required=True,
        one_of=("read", "held", "unreadable", "withdrawn"),
    ),
    Column("problem", TEXT, "Why it could not be read, or what is asked about it."),
    Column("source", TEXT, "The first file with its headers, as which it is read."),
    Column("rows_read", INTEGER, "Its data rows.", required=True, minimum=0),
)

READ_EXTRACTS = Table(
    "read_extracts",
    "landing",
    "An extract and how it was read.",
    (
        *_READINGS,
        Column("arrival", INTEGER, "Its place in the order of arrival."),
        Column("layout", TEXT, "The same for extracts with the same headers."),
        Column("fields", TEXT, "The fields that its columns fill, separated by spaces."),
        Column("is_full", FLAG, "It is whole, and the user says that it holds every order."),
    ),
    key=("name", "checksum"),
    published=False,
)

PARTITIONS = Table(
    "partitions",
    "landing",
    "An asset and the partition of the plant in which its tables are built.",
    (
        ASSET_ID,
        EQUIPMENT_CLASS,
        Column("partition", INTEGER, "That of the asset, and of all assets linked to it.", required=True),
        Column(
            "class_partition", INTEGER, "That of its class, for steps that need a whole class.", required=True
        ),
    ),
    key=("equipment_class", "asset_id"),
    published=False,
)

OUTCOMES = ("jobs", "superseded", "excluded", "quarantined")

EXTRACTS = Table(
    "extracts",
    "records",
    "An extract in the store, and what became of its rows. The sums over all extracts are the reconciliation.",
    (
        *_READINGS,
        Column("jobs", INTEGER, "Rows that count as jobs.", required=True),
        Column("superseded", INTEGER, "Rows that a later version or a repeat stands for.", required=True),
        Column("excluded", INTEGER, "Rows that are no job, by a stated rule.", required=True),
        Column("quarantined", INTEGER, "Rows that broke a rule.", required=True),
        Column("last_job_at", INSTANT, "The extract's last date, which ranks its versions of jobs."),
    ),
    key=("name", "checksum"),
    rules=(
        holds(
            "no_row_vanishes", "its rows do not add up", pl.col("rows_read") == pl.sum_horizontal(*OUTCOMES)
        ),
    ),
)

GUESSES = Table(
    "guesses",
    "records",
    "A part of a source's profile: a setting that was worked out from its files. plant.toml overrides it.",
    (
        Column("source_file", TEXT, "The source's first extract."),
        Column("section", TEXT, "The section of plant.toml."),
        Column("key", TEXT, "The setting.", required=True),
        Column("value", TEXT, "The guess, as it would be written in plant.toml.", required=True),
        Column("reason", TEXT, "What it rests on."),
    ),
)

FINDINGS = Table(
    "findings",
    "advice",
    "Something to act on, in plain words. Actions come first, by what they can still gain; then the largest losses.",
    (
        Column("rank", INTEGER, "Its place, from 1.", required=True, minimum=1),
        Column(
            "kind",
            TEXT,
            "What sort of finding it is.",
            required=True,
            one_of=(
                *("change", "rework", "bad_actor", "worst_assets", "driver", "episode", "season"),
                *("long_repairs", "ageing", "replacement", "task", "trend", "top_loss"),
            ),
        ),
        Column("equipment_class", TEXT, "The class concerned."),
        Column("failure_mode", TEXT, "The mode concerned."),
        Column("asset_id", TEXT, "The asset concerned, if it is one."),
        Column(
            "worth_per_year",
            NUMBER,
            "What a change saves, or what the problem will cost, in the coming year.",
        ),
        Column(
            "measure",
            TEXT,
            "What that is in: money, hours of downtime, or failures.",
            one_of=("cost", "downtime", "failures"),
        ),
        Column("money_per_year", NUMBER, "The worth, where it is in money."),
        Column("headline", TEXT, "What was found, in a line.", required=True),
        Column("detail", TEXT, "The evidence."),
        Column("next_action", TEXT, "What to do about it."),
        Column("job_ids", TEXT, "Up to five of the cards behind it: the dearest of its latest fifty."),
    ),
    key=("rank",),
)

RUNS = Table(
    "runs",
    "advice",
    "A run that published.",
    (
        Column("run_id", TEXT, "The run's id in Dagster.", required=True),
        Column("finished_at", INSTANT, "When it published, by the clock.", required=True),
        Column("data_as_of", INSTANT, "The plant's 'now' in that run.", required=True),
        Column("rows_read", INTEGER, "The rows of all extracts in use.", required=True),
        Column("rows_jobs", INTEGER, "Of those, the rows that count as jobs."),
        Column("rows_superseded", INTEGER, "Of those, the older versions and repeats."),
        Column("rows_excluded", INTEGER, "Of those, the rows excluded by a stated rule."),
        Column("rows_quarantined", INTEGER, "Of those, the rows that broke a rule.", required=True),
        Column("fingerprint", TEXT, "The same for runs with the same inputs."),
        Column("version", TEXT, "The version of bathtub."),
    ),
)

NOTICES = Table(
    "notices",
    "advice",
    "Something that the run assumed, or that needs attention.",
    (
        Column(
            "severity", TEXT, "A warning may bear on the findings.", required=True, one_of=("warning", "info")
        ),
        Column("topic", TEXT, "What kind of thing it is about.", required=True),
        Column("subject", TEXT, "The file, asset, class or model concerned, if it is one."),
        Column("message", TEXT, "The notice in plain words.", required=True),
    ),
)

DATA_SPAN = Table(
    "data_span",
    "records",
    "The time that the data cover. There is one row.",
    (
        Column("first_at", INSTANT, "The first job.", required=True),
        Column(
            "as_of",
            INSTANT,
            "The plant's 'now': the setting, else the last date of work done.",
            required=True,
        ),
        Column("time_zone", TEXT, "The plant's time zone.", required=True),
    ),
)

COVERAGE_GAPS = Table(
    "coverage_gaps",
    "records",
    "A stretch of time between extracts that none of them covers. It counts neither as service nor as downtime.",
    (
        Column("starts_at", INSTANT, "The last job before it.", required=True),
        Column("ends_at", INSTANT, "The first job after it.", required=True),
    ),
    key=("starts_at",),
)

SIDE_HEADERS = Table(
    "side_headers",
    "landing",
    "A column of one of the user's tables, in the file's order.",
    (
        Column("source_table", TEXT, "The table, such as plan."),
        Column("header", TEXT, "Its header in the file."),
        Column("name", TEXT, "Our name for it; empty if we have none."),
    ),
    published=False,
)
