"""Reading a misspelt word as the word that was meant, without making a part out of an ordinary word."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np
from rapidfuzz.distance import OSA
from rapidfuzz.process import cdist

SHORTEST = 4
ANY_SLIP_FROM = 7
"""Shorter words have too many real neighbours: "value" is no "valve", nor "house" a "hose"."""
TWO_SLIPS_FROM = 10
_BATCH = 20_000


def corrections(unknown: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """For each unknown word that has one, the single nearest known word with the same first letter.

    A slip is a letter dropped, added, changed or swapped with the next (Damerau, 1964). The answer for a
    word depends on the vocabulary alone, never on the other words.
    """
    candidates = _by_initial(known)
    found = {}
    for initial, words in _by_initial(unknown).items():
        near = candidates.get(initial, [])
        for start in range(0, len(words) if near else 0, _BATCH):
            batch = words[start : start + _BATCH]
            slips = cdist(batch, near, scorer=OSA.distance, score_cutoff=2, dtype=np.uint8)
            fewest = slips.min(axis=1)
            allowed = np.where(np.char.str_len(batch) >= TWO_SLIPS_FROM, 2, 1)
            for row in np.flatnonzero(fewest <= allowed):
                nearest = (near[column] for column in np.flatnonzero(slips[row] == fewest[row]))
                meant = [word for word in nearest if _is_likely_slip(batch[row], word)]
                if len(meant) == 1:
                    found[batch[row]] = meant[0]
    return found


def _by_initial(words: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for word in words:
        if len(word) >= SHORTEST:
            groups[word[0]].append(word)
    return groups


def _is_likely_slip(typed: str, meant: str) -> bool:
    """In a short word, only letters swapped or doubled, or one dropped from the middle."""
    if meant.endswith(("er", "or")) and typed.endswith(("e", "ed", "on")):
        return False  # "Coupled" is a verb, and no "coupler".
    if max(len(typed), len(meant)) >= ANY_SLIP_FROM:
        return True
    if len(typed) == len(meant):
        return sorted(typed) == sorted(meant)
    if len(typed) < len(meant):
        return typed[-1] == meant[-1]
    return any(meant[: at + 1] + meant[at:] == typed for at in range(len(meant)))
