"""The kind of work that a value's name or a job's text shows, by the lists in job_types.toml."""

import re

import polars as pl

from bathtub.data_contracts.tables.common import JOB_TYPES
from bathtub.warehouse.ingest.reading.words import any_of, fold, folded, word_list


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
