"""Finding the vocabulary's phrases in texts."""

from functools import lru_cache
from typing import NamedTuple, get_args

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.warehouse.ingest.coding.spelling import corrections
from bathtub.warehouse.ingest.coding.vocabulary import Role, Vocabulary
from bathtub.warehouse.ingest.coding.words import BREAK, FULL_STOP, singular, split_words

KIND = pl.Enum(["component", "assembly", "system", "symptom", "position", "number", *get_args(Role)])

Indices = NDArray[np.int64]


def find_terms(texts: pl.Series, vocabulary: Vocabulary, correct_spelling: bool) -> pl.DataFrame:
    """A row for each phrase of the vocabulary, and each other word, in the order of the texts.

    Columns: `text` (its row in `texts`), `kind`, `term` (its row in the vocabulary, if any), `word`
    (or phrase) and `is_plural`. Punctuation is a conjunction, and unknown words are ordinary.
    """
    words = _standard_words(split_words(texts), vocabulary, correct_spelling)
    start, term = _longest_phrases(words["word_id"].to_numpy(), _trie(vocabulary))
    found = words[start].with_columns(term=pl.Series(term).replace(-1, None))
    return found.select(
        "text",
        "term",
        words["is_plural"].gather(np.append(start, words.height)[1:] - 1),
        word=vocabulary.terms["phrase"].gather(found["term"]).fill_null(found["word"]),
        kind=vocabulary.terms["kind"].cast(KIND).gather(found["term"]).fill_null(found["kind"]),
    )


def _standard_words(words: pl.DataFrame, vocabulary: Vocabulary, correct_spelling: bool) -> pl.DataFrame:
    """The words made singular, spelt right and written out, with their numbers in the vocabulary."""
    word, known = pl.col("word"), vocabulary.words
    forms = words.select(typed=word.unique()).with_columns(word=singular(pl.col("typed")))
    forms = forms.with_columns(is_plural=word != pl.col("typed"))
    if correct_spelling:
        unknown = forms.filter(~word.is_in([*known, *vocabulary.abbreviations]))["word"].unique()
        forms = forms.with_columns(word.replace(corrections(unknown, known)))
    forms = (
        forms.with_columns(
            word.replace(vocabulary.abbreviations).str.split(" "),
            is_short=word.is_in(list(vocabulary.abbreviations)) | (word.str.len_chars() == 1),
        )
        .explode("word")
        .with_columns(
            word_id=word.replace_strict(known, range(1, len(known) + 1), default=0, return_dtype=pl.Int64),
            kind=pl.when(word.is_in([BREAK, FULL_STOP]))
            .then(pl.lit("conjunction", KIND))
            .when(word.str.starts_with("#"))
            .then(pl.lit("number", KIND))
            .otherwise(pl.lit("ordinary", KIND)),
        )
    )
    ends_abbreviation = (word == FULL_STOP) & pl.col("is_short").shift(fill_value=False)
    return (
        words.rename({"word": "typed"})
        .join(forms, on="typed", maintain_order="left_right")
        .filter(~ends_abbreviation)
        .select("text", "word", "word_id", "kind", "is_plural")
    )


class _Trie(NamedTuple):
    """Node n + 1 is reached from node p by the word w, where edges[n] = p · width + w. The root is 0."""

    edges: pl.Series
    term_at: Indices
    width: int


@lru_cache(maxsize=8)
def _trie(vocabulary: Vocabulary) -> _Trie:
    word_ids = {word: number for number, word in enumerate(vocabulary.words, start=1)}
    width = len(word_ids) + 1
    nodes: dict[int, int] = {}
    ends = []
    for phrase in vocabulary.terms["phrase"]:
        node = 0
        for word in phrase.split():
            node = nodes.setdefault(node * width + word_ids[word], len(nodes) + 1)
        ends.append(node)
    term_at = np.full(len(nodes) + 1, -1)
    term_at[ends] = np.arange(len(ends))
    return _Trie(pl.Series(list(nodes)), term_at, width)


def _longest_phrases(word_ids: Indices, trie: _Trie) -> tuple[Indices, Indices]:
    """Start and term (or -1) of the longest phrases that cover the words, read from the left.

    The trie is walked from every word at once. No walk leaves its text, which ends in punctuation.
    """
    everywhere = np.arange(len(word_ids))
    length, term = np.ones_like(everywhere), np.full_like(everywhere, -1)
    walkers, node, depth = everywhere, np.zeros_like(everywhere), 0
    targets = pl.int_range(1, len(trie.edges) + 1, eager=True)
    while len(walkers):
        edge = pl.Series(node * trie.width + word_ids[walkers + depth])
        node = edge.replace_strict(trie.edges, targets, default=0).to_numpy()
        walkers, node, depth = walkers[node > 0], node[node > 0], depth + 1
        ended = trie.term_at[node] >= 0
        length[walkers[ended]], term[walkers[ended]] = depth, trie.term_at[node[ended]]

    # A word that no phrase reaches over starts a term, and so does the word after each such term.
    reach = np.maximum.accumulate(everywhere + length)
    is_start = np.append(np.append(0, reach)[:-1] <= everywhere, True)
    fresh = np.flatnonzero(is_start[:-1])
    while len(fresh):
        following = fresh + length[fresh]
        fresh = following[~is_start[following]]
        is_start[fresh] = True
    start = np.flatnonzero(is_start[:-1])
    return start, term[start]
