"""The data-quality page: what became of every row, and what was guessed."""

import polars as pl

from bathtub.data_contracts.tables.bookkeeping import EXTRACTS, GUESSES, NOTICES
from bathtub.data_contracts.tables.coding import CODING_ACCURACY, PHRASES_TO_REVIEW
from bathtub.data_contracts.tables.jobs import EXCLUDED, JOBS, QUARANTINE
from bathtub.reporting.blocks import Fact, Field, Grid, Page, Row, Section, table_section
from bathtub.reporting.published import Published

_FATES = (
    ("jobs", "Jobs", "count in the figures"),
    ("superseded", "Superseded", "older versions and repeats"),
    ("excluded", "Excluded", "no job, by a stated rule"),
    ("quarantined", "Quarantined", "broke a rule"),
)


def row_counts(tables: Published) -> Row:
    return tables.read(EXTRACTS).select("rows_read", *(fate for fate, *_ in _FATES)).sum().row(0, named=True)


def quality_page(tables: Published) -> Page:
    counts = row_counts(tables)
    return Page(
        "quality.html",
        "Data quality",
        "What became of every row, what was guessed, and what would make the findings better.",
        [
            Fact("Rows read", f"{counts['rows_read']:,}"),
            *(Fact(name, f"{counts[fate]:,}", meaning) for fate, name, meaning in _FATES),
        ],
        [
            _notices(tables),
            _reconciliation(tables, counts),
            _quarantine(tables),
            _guesses(tables),
            _job_types(tables),
            *_learning(tables),
            _phrases(tables),
        ],
    )


def _notices(tables: Published) -> Section:
    notices = tables.read(NOTICES).sort("severity", descending=True, maintain_order=True)
    fields = [
        Field("severity", "Kind", "verdict"),
        Field("topic", "Topic", "code"),
        Field("subject", "Subject"),
        Field("message", "Notice", "prose"),
    ]
    sentence = (
        "What the run assumed. A warning may bear on the findings." if notices.height else "There are none."
    )
    return Section("notices", "Notices", sentence, [Grid(notices, fields)])


def _reconciliation(tables: Published, counts: Row) -> Section:
    total = " + ".join(f"{counts[fate]:,} {name.lower()}" for fate, name, _ in _FATES)
    by_file = [
        Field("name", "File"),
        Field("status", "Status", "verdict"),
        Field("last_job_at", "Last job", "time"),
        Field("rows_read", "Rows read", "count"),
        *(Field(fate, name, "count") for fate, name, _ in _FATES),
        Field("problem", "Problem", "prose"),
    ]
    excluded = tables.scan(EXCLUDED).group_by("rule").len().sort("rule").collect()
    by_rule = [Field("rule", "Excluded by the rule", "code"), Field("len", "Rows", "count")]
    return Section(
        "reconciliation",
        "Reconciliation",
        f"{counts['rows_read']:,} rows read = {total}.",
        [Grid(tables.read(EXTRACTS), by_file), Grid(excluded, by_rule)],
    )


def _quarantine(tables: Published) -> Section:
    rows, total = tables.head(tables.scan(QUARANTINE))
    fields = [
        Field("source_file", "File"),
        Field("source_row", "Row", "id"),
        Field("job_id", "Job"),
        Field("message", "What is wrong", "prose"),
        Field("record", "The row as read", "record"),
    ]
    sentence = "These rows count nowhere until they are mended, in their own file or in corrections.csv."
    return Section(
        "quarantine", "Quarantine", sentence if total else "No row broke a rule.", [Grid(rows, fields, total)]
    )


def _guesses(tables: Published) -> Section:
    guesses = tables.read(GUESSES)
    fields = [
        Field("section", "Section"),
        Field("key", "Setting"),
        Field("value", "Guess"),
        Field("reason", "Why", "prose"),
        Field("source_file", "File"),
    ]
    sentence = "Each source's first file settled these, and its later files are read so too. plant.toml overrides them."
    return Section(
        "guesses", "Guesses", sentence if guesses.height else "Nothing was guessed.", [Grid(guesses, fields)]
    )


def _job_types(tables: Published) -> Section:
    types = (
        tables.scan(JOBS)
        .group_by("source_job_type", "job_type")
        .agg(pl.len(), example=pl.col("description").drop_nulls().first())
        .sort("len", "job_type", "source_job_type", descending=[True, False, False])
        .collect()
    )
    fields = [
        Field("source_job_type", "In the extract"),
        Field("job_type", "Counted as", "code"),
        Field("len", "Jobs", "count"),
        Field("example", "An example", "prose"),
    ]
    sentence = (
        "Urgent and planned repairs are the failures, and several cards for one stop count as one. "
        "If a line here is wrong, so are the findings."
    )
    return Section("job-types", "Job types", sentence, [Grid(types, fields)])


def _learning(tables: Published) -> list[Section]:
    fields = [
        Field("field", "Field", "code"),
        Field("coded_wordings", "Coded wordings", "count"),
        Field("codes", "Codes", "count"),
        *(
            Field(f"{name}_share", name.replace("_", " ").capitalize(), "percent")
            for name in ("right", "wrong", "held_back")
        ),
        Field("is_used", "Used", "flag"),
        Field("uncoded_jobs", "Repairs without it", "count"),
        Field("learned_jobs", "Given one", "count"),
    ]
    sentence = (
        "The plant's own codes, learned from text. Each wording was tried on a model that had not seen it."
    )
    return table_section("learning", "Learned codes", sentence, Grid(tables.read(CODING_ACCURACY), fields))


def _phrases(tables: Published) -> Section:
    rows, total = tables.head(tables.scan(PHRASES_TO_REVIEW))
    fields = [
        Field("phrase", "Phrase", "prose"),
        Field("also_worded", "Also worded", "prose"),
        Field("failure_mode", "Counted as"),
        Field("jobs", "Repairs", "count"),
        Field("cost", tables.in_money("Cost"), "money"),
        Field("settled_share", "Settled so far", "percent"),
        Field("example_job_id", "An example", "id"),
    ]
    sentence = (
        "The part is not known for sure in these repairs. Answer the first in output/phrases_to_review.csv, and save "
        "your answers as reviews.csv beside plant.toml."
    )
    return Section(
        "phrases", "Phrases to review", sentence if total else "There are none.", [Grid(rows, fields, total)]
    )
