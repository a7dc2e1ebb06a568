"""Gives each card one of our job types: from the settings, from the value's words, or from its jobs' text."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import polars as pl

from bathtub.data_contracts.settings.reading import BY_TEXT, ReadingSettings
from bathtub.data_contracts.tables.common import FAILURE_TYPES, JOB_TYPES
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading.kinds_of_work import shown_by, type_named
from bathtub.warehouse.ingest.reading.source import Guess, listed, rows_of
from bathtub.warehouse.ingest.reading.words import folded

NOT_PREVENTIVE = "not preventive"
"""The source type of a row whose only type is a "no" in a column such as "Preventive"."""

_JOB_TYPE = pl.Enum(JOB_TYPES)
_FAULT_SHARE = 0.2
_ROUTINE_SHARE = 0.4
_ENOUGH_ROWS, _ENOUGH_SHARE = 20, 0.05
"""A value is a failure on its text alone only if it has this many rows, or this share of them."""
_ROUTINE_KINDS = {"inspection": "inspection", "modification": "modification", "preventive": "preventive"}
_TYPE_OF_TEXT = {**_ROUTINE_KINDS, "other": "other"}
_TYPE_OF_MOST_TEXTS = {**_TYPE_OF_TEXT, "renewal": "preventive", "accident": "other"}
_READS_AS = {
    "renewal": "changeouts",
    "accident": "accident damage",
    "other": "chores",
    "preventive": "routine work",
}


@dataclass(frozen=True)
class JobTypes:
    job_type: pl.Series
    """That of each card."""
    guesses: list[Guess]
    notices: list[str]
    provisional: bool
    """Some type is a guess, being neither one of our own names nor confirmed in the settings."""


@dataclass(frozen=True)
class _Verdict:
    job_type: str
    reason: str = ""
    """Why it was guessed; empty for what is no guess."""
    understood: bool = True


def settle_job_types(
    cards: pl.LazyFrame, settings: ReadingSettings, budget: MemoryBudget | None = None
) -> JobTypes:
    """Given the cards of all extracts, it gives the same however the jobs are cut into files."""
    budget = budget or MemoryBudget()
    keys = ["source_file", "source_job_type"]
    cards = cards.drop("job_type", strict=False).with_columns(pl.col("source_job_type").fill_null(""))
    counts = pl.col("excluded_by").is_null()
    found = cards.group_by(keys).agg(rows=counts.sum()).sort(keys[::-1]).collect()
    lists = {name: _listed_types(name or "", settings) for name in found["source_file"].unique()}
    verdicts = [_without_text(text, lists[name]) for name, text, _ in found.iter_rows()]
    unclear = {
        text for text, verdict in zip(found["source_job_type"], verdicts, strict=True) if verdict is None
    }
    by_text = _from_text(cards.filter(counts), int(found["rows"].sum()), unclear, budget) if unclear else {}
    decided = [
        verdict or by_text[text] for text, verdict in zip(found["source_job_type"], verdicts, strict=True)
    ]

    found = found.with_columns(job_type=pl.Series([verdict.job_type for verdict in decided], dtype=pl.String))
    typed = cards.join(found.lazy(), on=keys, how="left", nulls_equal=True, maintain_order="left")
    if BY_TEXT in found["job_type"]:
        batches = typed.select("source_job_type", "job_type", "description").collect_batches(
            chunk_size=budget.most_rows
        )
        types = pl.concat(_row_by_row(batch).cast(_JOB_TYPE) for batch in batches)
    else:
        types = typed.select(pl.col("job_type").cast(_JOB_TYPE)).collect().to_series()

    tally: Counter[tuple[str, _Verdict]] = Counter()
    for text, rows, verdict in zip(found["source_job_type"], found["rows"], decided, strict=True):
        tally[text, verdict] += rows
    provisional = any(verdict.reason for _, verdict in +tally)
    return JobTypes(types, _guesses(tally) if provisional else [], _notices(+tally), provisional)


def _listed_types(file_name: str, settings: ReadingSettings) -> dict[str, str]:
    job_types = settings.for_extract(file_name).job_types
    return {_key(value): job_type for job_type, values in job_types.items() for value in values}


def _key(value: str) -> str:
    return folded(value) or value.strip()


def _without_text(value: str, listed_types: dict[str, str]) -> _Verdict | None:
    if _key(value) in listed_types:
        return _Verdict(listed_types[_key(value)])
    if (own := folded(value).replace(" ", "_")) in JOB_TYPES:
        return _Verdict(own)
    if not value:
        return _Verdict(BY_TEXT, "" if listed_types else "no type is given", understood=False)
    if listed_types:
        return _Verdict("other", understood=False)
    if value == NOT_PREVENTIVE:
        return _Verdict(BY_TEXT, "that alone does not make a job a failure")
    named = type_named(value)
    return _Verdict(named, "by its name") if named else None


def _from_text(
    cards: pl.LazyFrame, height: int, values: set[str], budget: MemoryBudget
) -> dict[str, _Verdict]:
    """A job that overlapping extracts repeat is evidence once."""
    evidence: dict[str, Counter[str | None]] = defaultdict(Counter)
    cards, all_jobs = cards.select("source_job_type", "asset_id", "occurred_at", "description"), 0
    for share in budget.shares(cards, height, by="occurred_at"):
        jobs = share.unique()
        all_jobs += jobs.height
        unclear = jobs.filter(pl.col("source_job_type").is_in(list(values)))
        shown = unclear.group_by("source_job_type", shown_by(unclear["description"])).len()
        for value, shows, count in shown.iter_rows():
            evidence[value][shows] += count
    return {value: _weighed(evidence[value], all_jobs) for value in values}


def _weighed(shown: Counter[str | None], all_jobs: int) -> _Verdict:
    jobs, faults = shown.total(), shown["fault"]
    routine = {kind: shown[kind] for kind in _TYPE_OF_MOST_TEXTS}
    planned = sum(routine.values())
    if (
        faults > planned
        and faults >= _FAULT_SHARE * jobs
        and jobs >= min(_ENOUGH_ROWS, _ENOUGH_SHARE * all_jobs)
    ):
        return _Verdict("urgent_repair", f"{faults / jobs:.0%} of its texts name a fault or a repair")
    if planned > faults and planned >= _ROUTINE_SHARE * jobs:
        kind = max(routine, key=routine.__getitem__)
        reads_as = _READS_AS.get(kind, f"{kind}s")
        return _Verdict(
            _TYPE_OF_MOST_TEXTS[kind], f"{routine[kind] / jobs:.0%} of its texts read as {reads_as}"
        )
    return _Verdict("other", "not understood", understood=False)


def _row_by_row(cards: pl.DataFrame) -> pl.Series:
    """A job typed by its text is a repair unless that shows routine work; never preventive if marked as not."""
    is_open = pl.col("job_type") == BY_TEXT
    shows = shown_by(cards.select(pl.when(is_open).then("description")).to_series())
    by_text = pl.lit(shows).replace_strict(_TYPE_OF_TEXT, default="urgent_repair")
    is_denied = (by_text == "preventive") & pl.col("source_job_type").eq_missing(NOT_PREVENTIVE)
    return cards.select(
        pl.when(~is_open).then("job_type").when(is_denied).then(pl.lit("other")).otherwise(by_text)
    ).to_series()


def _guesses(tally: Counter[tuple[str, _Verdict]]) -> list[Guess]:
    guesses = []
    for job_type in (*JOB_TYPES, BY_TEXT):
        members = [
            (value, verdict, rows)
            for (value, verdict), rows in tally.most_common()
            if verdict.job_type == job_type and (rows or value)
        ]
        if members:
            reasons = [
                f"{value or 'empty'}, {rows_of(rows)}: {verdict.reason or 'as given'}"
                for value, verdict, rows in members
            ]
            values = list({_key(value): value for value, _, _ in reversed(members)}.values())[::-1]
            guesses.append(Guess("job_types", job_type, values, "; ".join(reasons[:12])))
    return guesses


def _notices(tally: Counter[tuple[str, _Verdict]]) -> list[str]:
    def counted(entries: list[tuple[str, int]]) -> str:
        return listed([f"{value} ({rows_of(rows)})" for value, rows in entries])

    entries = [(value, verdict, rows) for (value, verdict), rows in tally.most_common()]
    notices = []
    if unknown := [(value, rows) for value, verdict, rows in entries if value and not verdict.understood]:
        notices.append(
            f'These job types are not understood, and count as "other": {counted(unknown)}. '
            "List them under [job_types] in plant.toml."
        )
    if untyped := sum(rows for value, verdict, rows in entries if not value and not verdict.understood):
        notices.append(
            f"No job type is given on {rows_of(untyped)}. Each is an urgent_repair unless its text shows routine "
            f'work. Name the column of job types in [columns], or confirm this with {BY_TEXT} = [""] in [job_types].'
        )
    guessed = [(value, verdict, rows) for value, verdict, rows in entries if verdict.reason and value]
    if guessed:
        failures = [(value, rows) for value, verdict, rows in guessed if verdict.job_type in FAILURE_TYPES]
        mixed = [(value, rows) for value, verdict, rows in guessed if verdict.job_type == BY_TEXT]
        taken = [f"Taken for failures: {counted(failures)}."] if failures else []
        if mixed:
            taken.append(f"Sorted by their text into failures and routine work: {counted(mixed)}.")
        notices.append(
            f"The job types are guessed, so the findings are provisional. "
            f"{' '.join(taken) or 'No guessed type is a failure.'} "
            "Confirm or correct them under [job_types] in plant.toml."
        )
    return notices
