"""Cutting text into words, in the same way for job cards and for the vocabulary."""

import polars as pl

BREAK = ","
"""The word that stands for any punctuation between clauses."""
FULL_STOP = "."

_TIDYING = (
    (r"['’`´]", ""),
    (r"(?:\b(?:no|nr|number|pos|position)\.?-?|#) ?(\d\d?)\b", " #$1 "),
    (r"\b\p{L}{1,4}-\d[\w.]*", " "),  # A tag, such as P-101.
    (r"</?\w+>", " "),  # Markup, or a name that was masked.
    (r"[&+]", " and "),
    (r"\s[-–—]+|[-–—]+\s|--|[;:!?()\[\]~@|\n]", BREAK),
)
_WORD = r"#\d\d?\b|\d+[.,]\d+|[\p{L}\p{M}\d]+|[.,]"


def split_words(texts: pl.Series) -> pl.DataFrame:
    """A row a word: `text`, its row in `texts`, and `word`, in lower case. Each text ends in a BREAK.

    Words with a digit in them are tags, sizes and dates, and are left out. "No. 2" is kept, as "#2".
    """
    tidy = pl.col("word").fill_null("").str.to_lowercase()
    for pattern, replacement in _TIDYING:
        tidy = tidy.str.replace_all(pattern, replacement)
    return (
        texts.cast(pl.String)
        .to_frame("word")
        .lazy()
        .with_row_index("text")
        .with_columns((tidy + " " + BREAK).str.extract_all(_WORD))
        .explode("word")
        .filter(~pl.col("word").str.contains(r"^[^#]*\d"))
        .collect()
    )


def singular(word: pl.Expr) -> pl.Expr:
    """Strip an English plural. The result need not be a word, since both sides of a match get the same."""
    return word.str.replace(r"^(?:(.+(?:ch|sh|ss|x))es|(.{2,}[^isu])s)$", "${1}${2}").str.replace(
        r"^(.{3,})ies?$", "${1}y"
    )


def as_phrases(texts: pl.Series, *, plurals: bool = False) -> pl.Series:
    """Each text as its words with single spaces between; empty where it has none."""
    word = pl.col("word")
    kept = (word if plurals else singular(word)).filter(~word.is_in([BREAK, FULL_STOP]))
    return split_words(texts).group_by("text", maintain_order=True).agg(kept)["word"].list.join(" ")
