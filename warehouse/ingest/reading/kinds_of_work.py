"""The kind of work that a value's name or a job's text shows, and what a status means: see job_types.toml."""

import re
from collections.abc import Mapping

import polars as pl

from bathtub.data_contracts.tables.common import JOB_TYPES
from bathtub.warehouse.ingest.reading.words import any_of, fold, folded, word_list

BETWEEN_STATUSES = " | "
"""Parts the system's status from the site's own."""
_FILLERS = ["((maintenance|work|order|job|call|request|repair|task) ?)+"]


def type_named(value: str) -> str | None:
    """The job type that a value such as "Corrective" or "EM" names."""
    words = folded(value[:200])
    if (own := words.replace(" ", "_")) in JOB_TYPES:
        return own
    entries = word_list("job_types")["names"]
    return next((entry.get("type") for entry in entries if re.search(any_of(entry["words"]), words)), None)


def shown_by(descriptions: pl.Series) -> pl.Series:
    """What each text shows: fault, preventive, inspection and so on, or null."""
    lists = word_list("job_types")
    words = fold(pl.col("text"))
    for phrases in lists["passed_over"].values():
        words = words.str.replace_all(any_of(phrases), " _ ")
    texts = descriptions.unique().drop_nulls().to_frame("text").with_columns(words=words)
    shows = pl.coalesce(
        pl.when(pl.col("words").str.contains(any_of(entry["words"]))).then(pl.lit(entry["shows"]))
        for entry in lists["texts"]
    )
    shown = texts.select("text", shows=shows)
    return descriptions.to_frame("text").join(shown, on="text", how="left", maintain_order="left")["shows"]


def is_plainly_named(value: str) -> bool:
    """ "Emergency work" is. "Emergency services" only has such a word in it."""
    rest = folded(value[:200])
    for words in (
        *(
            entry["words"]
            for entry in word_list("job_types")["names"]
            if entry.get("type") == type_named(value)
        ),
        _FILLERS,
    ):
        rest = re.sub(any_of(words), " ", rest).strip()
    return not rest or folded(value).replace(" ", "_") in JOB_TYPES


def status_named(value: str, own: Mapping[str, str] | None = None) -> str | None:
    """SAP lists several statuses in a cell. The site's `own` count among them, but none undoes a cancellation."""
    own, lists = own or {}, word_list("job_types")
    parts = [folded(part) for part in value[:200].split(BETWEEN_STATUSES)]
    if whole := own.get(" ".join(parts)):
        return whole
    for entry in lists["overruled"]:
        if all(re.search(any_of(words), parts[0]) for words in entry["beside"]):
            parts[0] = re.sub(
                any_of([word for word in entry["words"] if word not in own] or ["$^"]), " ", parts[0]
            )

    def stated(*statuses: str) -> list[tuple[str, list[str]]]:
        return [(status, [word]) for status in statuses for word in own if word and own[word] == status]

    *surer, waiting = [(entry["status"], entry["words"]) for entry in lists["statuses"]]
    in_order = [*stated("deleted", "cancelled"), *surer, *stated("done", "not_yet_done"), waiting]
    return next((status for status, words in in_order if re.search(any_of(words), " ".join(parts))), None)
