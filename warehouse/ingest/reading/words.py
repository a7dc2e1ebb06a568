"""Comparing names and values whatever their case, accents and punctuation, and the word lists for it."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import polars as pl


def spaced(text: str) -> str:
    """ "BscStartDate" and "bsc_start.date" both become "bsc start date"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return folded(parted)


def folded(text: str) -> str:
    """Lower case, without accents, with one space for each run of punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    # Python's \w lacks the vowel signs of Indian and South-East Asian scripts, and the voicing marks of kana.
    return re.sub(
        r"(?:[^\w\u0900-\u109f\u3099\u309a]|_)+", " ", re.sub("[\u0300-\u036f]", "", letters)
    ).strip()


@lru_cache(maxsize=10_000)
def squeezed(text: str) -> str:
    return folded(text).replace(" ", "")


def fold(text: pl.Expr) -> pl.Expr:
    """As `folded`, for a column."""
    letters = text.str.to_lowercase().str.normalize("NFKD").str.replace_all("[\u0300-\u036f]", "")
    return letters.str.replace_all(r"[\W_]+", " ").str.strip_chars()


def any_of(patterns: list[str]) -> str:
    """A regular expression for any of the patterns as whole words of folded text."""
    return f"(?:^| )(?:{'|'.join(patterns)})(?: |$)"


@cache
def word_list(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / f"{name}.toml").read_text(encoding="utf-8"))
