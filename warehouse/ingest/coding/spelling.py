"""Reading a misspelt word as the word that was meant, without making a part out of an ordinary word."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA
from rapidfuzz.process import cdist

SHORTEST = 4
ANY_SLIP_FROM = 7
"""Shorter words have too many real neighbours: "value" is no "valve", nor "house" a "hose"."""
TWO_SLIPS_FROM = 10
_BATCH = 20_000


def corrections(unknown: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """For each unknown word that has one, the single nearest known word.

    A word that is made from a known one, as "reseated" is from "seat", is no slip. The answer for a word depends
    on the vocabulary alone, never on the other words.
    """
    stems = {word for word in known if len(word) >= SHORTEST}
    near = near_words(
        (word for word in unknown if re.sub(r"^re(.+?)(ed|ing)?$", r"\1", word) not in stems), known
    )
    nearest = near.filter(pl.col("slips") == pl.min("slips").over("word")).unique("word", keep="none")
    return dict(nearest.select("word", "meant").iter_rows())


def near_words(words: Iterable[str], known: Iterable[str]) -> pl.DataFrame:
    """Each `word` with every known one that may be `meant`: it has the same first letter, and is a slip or two away.

    A slip is a letter dropped, added, changed or swapped with the next (Damerau, 1964).
    """
    candidates = _by_initial(known)
    found: list[tuple[str, str, int]] = []
    for initial, typed in _by_initial(words).items():
        near = candidates.get(initial, [])
        for start in range(0, len(typed) if near else 0, _BATCH):
            batch = typed[start : start + _BATCH]
            slips = cdist(batch, near, scorer=OSA.distance, score_cutoff=2, dtype=np.uint8)
            allowed = np.where(np.char.str_len(batch) >= TWO_SLIPS_FROM, 2, 1)
            found += (
                (batch[row], near[column], int(slips[row, column]))
                for row, column in np.argwhere(slips <= allowed[:, None])
                if _is_likely_slip(batch[row], near[column])
            )
    return pl.DataFrame(found, {"word": pl.String, "meant": pl.String, "slips": pl.Int64}, orient="row")


def _by_initial(words: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for word in words:
        if len(word) >= SHORTEST:
            groups[word[0]].append(word)
    return groups


def _is_likely_slip(typed: str, meant: str) -> bool:
    """In a short word, only letters swapped or doubled, or one dropped from the middle."""
    if meant.endswith(("er", "or")) and typed.endswith(("e", "ed", "on")):
        return False  # "Coupled" is a verb and no "coupler", and a "tightener" is not "tightened".
    if typed.endswith("er") and meant.endswith("ed"):
        return False
    if max(len(typed), len(meant)) >= ANY_SLIP_FROM:
        return True
    if len(typed) == len(meant):
        return sorted(typed) == sorted(meant)
    if len(typed) < len(meant):
        return typed[-1] == meant[-1]
    return any(meant[: at + 1] + meant[at:] == typed for at in range(len(meant)))
