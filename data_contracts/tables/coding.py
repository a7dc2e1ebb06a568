"""The coding of text: what it is taught, what it makes of each card, and how well it does."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import ALL_MODES, EQUIPMENT_CLASS, share
from bathtub.data_contracts.tables.jobs import JOBS, SCOPE

_COMPONENT = Column("component", TEXT, "The part.", required=True)
_ANSWER = (
    Column("component", TEXT, "The part that such cards are about.", also_called=("part",)),
    Column("failure_mode", TEXT, "The mode of such repairs.", also_called=("mode",)),
    SCOPE,
)

REVIEWS = Table(
    "reviews",
    "landing",
    "A row of reviews.csv: the codes of the cards that are worded like a phrase. An empty cell settles nothing.",
    (
        Column("phrase", TEXT, "The wording.", required=True, also_called=("wording", "description")),
        *_ANSWER,
        Column("note", TEXT, "Anything. It is not used.", also_called=("notes", "comment")),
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

NAMED_MODES = Table(
    "named_modes",
    "landing",
    "A class and mode that the plan or a decision names.",
    (
        EQUIPMENT_CLASS,
        Column("key", TEXT, "The mode, without what spelling may vary.", required=True),
        Column("parts", TEXT, "Likewise, the parts that it may be about, joined by slashes."),
        Column("is_renewed", FLAG, "The plan renews it, or runs it to failure.", required=True),
    ),
    key=("equipment_class", "key"),
    published=False,
)

LEARNED_CODES = Table(
    "learned_codes",
    "landing",
    "A text of a class, with the codes that a review gives it and those that were learned for it.",
    (
        EQUIPMENT_CLASS,
        Column("description", TEXT, "The text, as the cards have it.", required=True),
        *_ANSWER,
        Column("learned_failure_mode", TEXT, "The plant's own mode, learned from its coded repairs."),
        Column("learned_component", TEXT, "Its own component, likewise."),
    ),
    key=("equipment_class", "description"),
    published=False,
)

CODING_ACCURACY = Table(
    "coding_accuracy",
    "records",
    "A field that only some repairs give, and how well it is learned from their text, by cross-validation.",
    (
        Column("field", TEXT, "The field.", required=True, one_of=("failure_mode", "component")),
        Column("coded_wordings", INTEGER, "The different wordings that have a code."),
        Column("codes", INTEGER, "The different codes that they have."),
        share("right_share", "Of those wordings, the share that got its own code while it was held out."),
        share("wrong_share", "The share that got another."),
        share("held_back_share", "The share that got none."),
        Column("is_used", FLAG, "It is right often enough to be used.", required=True),
        Column("uncoded_jobs", INTEGER, "The repairs that have a text and lack the field."),
        Column("learned_jobs", INTEGER, "Those of them for which a code was learned."),
    ),
    key=("field",),
)

CLASS_VOCABULARIES = Table(
    "class_vocabularies",
    "landing",
    "A class whose text calls for an optional vocabulary.",
    (EQUIPMENT_CLASS, Column("vocabulary", TEXT, "That vocabulary.", required=True)),
    key=("equipment_class",),
    published=False,
)

_OF_JOBS = (
    *("job_id", "asset_id", "equipment_class", "job_type", "occurred_at", "cost", "labour_hours"),
    *("failure_mode", "component", "position", "symptom", "iso_14224_mode", "other_components"),
    *("renews", "coded_by", "scope", "scope_by"),
)

CODED_CARDS = Table(
    "coded_cards",
    "landing",
    "A job's codes, before its size is weighed. It has a scope only if a person gave one.",
    (
        *(replace(each, one_of=()) for each in JOBS.columns if each.name in _OF_JOBS),
        Column("says", TEXT, "The work that its words name: replaces, mends or tends."),
        Column("place", TEXT, "Its position, from its text even where intervals do not run by position."),
        Column("is_unread", FLAG, "Its text was not understood for sure."),
        Column("is_own_mode", FLAG, "The extract or a correction gave its mode."),
        Column("is_mode_corrected", FLAG, "A correction did."),
    ),
    published=False,
)

MAJOR_PARTS = Table(
    "major_parts",
    "records",
    "A component whose changeout is at least ten times its class's usual repair, in cost or in hours of labour.",
    (
        EQUIPMENT_CLASS,
        _COMPONENT,
        Column("changeout_cost", NUMBER, "The usual cost of its changeout, if that makes it major."),
        Column("changeout_hours", NUMBER, "The usual hours of labour, if they do."),
        Column(
            "paperwork_days", NUMBER, "A small or unpriced card this near a changeout is part of that job."
        ),
    ),
    key=("equipment_class", "component"),
)

RENEWED_PARTS = Table(
    "renewed_parts",
    "landing",
    "A component that a row of the plan names as its mode, and whose changeouts can be told from its other jobs.",
    (
        EQUIPMENT_CLASS,
        _COMPONENT,
        Column("is_major", FLAG, "Size tells them. Else only words do.", required=True),
    ),
    key=("equipment_class", "component"),
    published=False,
)

PHRASES_TO_REVIEW = Table(
    "phrases_to_review",
    "records",
    "A group of like wordings of repairs whose part is not known for sure. Answer it in reviews.csv.",
    (
        Column("rank", INTEGER, "Its place by cost, then by jobs: 1 matters most.", required=True, minimum=1),
        Column("phrase", TEXT, "The text in lower case, without tags and numbers.", required=True),
        Column("failure_mode", TEXT, "The mode that its first job counts under meanwhile."),
        Column("jobs", INTEGER, "The repairs worded like it.", required=True, minimum=1),
        Column("cost", NUMBER, "The cost on their cards; empty if none gives one."),
        Column("example_job_id", TEXT, "The first of them.", required=True),
        Column("wordings", INTEGER, "The different wordings among them.", minimum=1),
        Column("also_worded", TEXT, "The dearest of those, besides the phrase."),
        share(
            "settled_share",
            "The share of all their cost, or else of their jobs, that the ranks to here settle.",
        ),
    ),
    key=("rank",),
)
