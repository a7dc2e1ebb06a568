"""Parts and faults that the vocabulary lacks, known by their place in the sentence."""

import polars as pl

from bathtub.warehouse.ingest.coding.neighbours import (
    PARTS,
    THINGS,
    WORK,
    coming,
    follows,
    is_a,
    precedes,
    previous,
)
from bathtub.warehouse.ingest.coding.terms import KIND
from bathtub.warehouse.ingest.coding.vocabulary import Vocabulary

_SHORTEST = 4
"""Shorter unknown words are initials, codes and cut-off words."""
_NO_THING = r"(ed|ing|ly|[st]ion|ment|ness|ity|[ae]nce|ous|ful|[ai]ble|ive|ical|ent)$"
_KINDS_OF_FAULT = ("fault", "error", "alarm", "warning", "issue", "problem")
"""In "alternator overcharge fault" the unknown word names the fault."""
_WORD = pl.col("word")
_IS_UNKNOWN = is_a("ordinary") & pl.col("term").is_null()


def with_guesses(terms: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    """Adds `guess`: the name of a part that ends in a `noun`, or in an unknown word that fails or is worked on."""
    if not vocabulary.is_detailed:
        return terms.with_columns(guess=pl.lit(None, pl.String))
    is_stray = _IS_UNKNOWN & (_WORD.str.len_chars() < _SHORTEST) & is_a(*THINGS).shift() & _ends_a_name()
    terms = _with_failures_to_act(terms, vocabulary).filter(~is_stray.fill_null(False))
    is_part = _ends_a_name() & (is_a("noun") | (_IS_UNKNOWN & ~_WORD.str.contains(_NO_THING) & _is_subject()))
    is_part &= is_a("noun") | (_WORD.str.len_chars() >= _SHORTEST)
    qualifier = pl.when(is_a(*PARTS, "noun", "ordinary").shift()).then(_WORD.shift().str.extract(r"(\S+)$"))
    is_part &= (_WORD != "system") | _IS_UNKNOWN.shift(fill_value=False)
    return (
        terms.with_columns(clause=is_a("conjunction").shift(fill_value=True).cum_sum())
        .with_columns(
            guess=pl.when(is_part).then(pl.concat_str(qualifier, _WORD, separator=" ", ignore_nulls=True)),
            kind=pl.when(is_part)
            .then(pl.lit("component", KIND))
            .when(is_a("noun"))
            .then(pl.lit("ordinary", KIND))
            .otherwise("kind"),
        )
        .drop("clause")
    )


def _with_failures_to_act(terms: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    """What is "not turning" or "not communicating" has a fault."""
    fails = (_WORD.shift() == "not") & is_a("ordinary") & _WORD.str.ends_with("ing")
    fails = fails.fill_null(False)
    fault = pl.lit(vocabulary.terms["phrase"].index_of("not working"))
    return (
        terms.with_columns(
            is_negation=fails.shift(-1, fill_value=False),
            term=pl.when(fails).then(fault).otherwise("term"),
            kind=pl.when(fails).then(pl.lit("symptom", KIND)).otherwise("kind"),
        )
        .filter(~pl.col("is_negation"))
        .drop("is_negation")
    )


def _ends_a_name() -> pl.Expr:
    return ~is_a(*THINGS).shift(-1, fill_value=False)


def _is_subject() -> pl.Expr:
    """As in "replace X", "cracked X", "crack in X", "X is cracked" and, with no known part, "X repairs"."""
    is_outside = ~is_a(*THINGS, "position", "number")
    is_said = is_outside & ~is_a("link")
    opens = ~follows(is_a(*THINGS), "clause")
    names_no_part = ~(follows(is_a(*PARTS), "text") | precedes(is_a(*PARTS), "text"))
    return pl.any_horizontal(
        previous(is_a(*WORK) & opens, is_outside),
        previous(is_a("symptom") & opens, is_outside),
        previous(is_a("symptom", "repair"), is_said) & previous(is_a("link"), is_outside) & names_no_part,
        coming(is_a("symptom", "replace", "overhaul") & ~is_a(*PARTS).shift(-1), is_said)
        & (_WORD.shift(-1) != "to")
        & ~(is_a(*PARTS).shift() & _WORD.shift(-1).is_in(_KINDS_OF_FAULT)).fill_null(False),
        coming(is_a(*WORK), is_said) & (_WORD.shift(-1) != "to") & names_no_part,
    ).fill_null(False)
