"""What a text says: which part, where, how it failed, and what was done to it.

A text is cut into clauses at punctuation and conjunctions, a clause into phrases at links ("on", "from")
and words of work, and a phrase into names at symptoms. The last part in a name is its head: a "boom
cylinder hose" is a hose.
"""

import polars as pl

from bathtub.analytics.names import AND
from bathtub.warehouse.ingest.coding.guesses import with_guesses
from bathtub.warehouse.ingest.coding.neighbours import (
    LINKS,
    PARTS,
    RENEWALS,
    THINGS,
    WORK,
    coming,
    follows,
    is_a,
    precedes,
    previous,
)
from bathtub.warehouse.ingest.coding.positions import read_positions
from bathtub.warehouse.ingest.coding.terms import find_terms
from bathtub.warehouse.ingest.coding.vocabulary import Vocabulary
from bathtub.warehouse.ingest.coding.words import BREAK

WHOLE = "*"
"""Among `renewed_words`, any word for the asset itself, such as "machine"."""

GUESSED = "its place in the sentence"
"""The `component_rule` of a part that no vocabulary names."""

_TEXT = pl.col("text")


def read_texts(texts: pl.Series, vocabulary: Vocabulary, correct_spelling: bool = True) -> pl.DataFrame:
    """A row for each text, in order. What it says depends on that text and the vocabulary alone.

    - `component`, `symptom`, `position`, and the `component_rule` and `symptom_rule` that found them.
    - `is_replaced`: that component itself was replaced or overhauled.
    - `other_components`: the other parts that were.
    - `renewal`, `renewed_words`: the first replacement or overhaul, and the things that it names.
    - `has_renewal`, `has_repair`, `has_routine`, `has_upkeep`, `has_service`: the kinds of work it names.
    - `has_other_words`: some of its words have no meaning in the vocabulary.
    """
    terms = _parsed(with_guesses(_plain(find_terms(texts, vocabulary, correct_spelling)), vocabulary))
    symptoms = _symptoms(terms, vocabulary)
    heads = _heads(terms, symptoms, vocabulary)
    components = heads.filter(_TEXT.is_first_distinct())
    # A card has one position, so parts that it gives different ones cannot all be placed.
    placed = terms.filter(is_a("position")).unique(["text", "clause"]).filter(_TEXT.is_duplicated())
    others = (
        heads.join(placed, on="text", how="anti", maintain_order="left")
        .filter("is_renewed", pl.col("component") != pl.first("component").over("text"))
        .group_by("text")
        .agg(other_components=pl.col("component").unique().sort().str.join(AND))
    )
    found = pl.LazyFrame({"text": pl.int_range(len(texts), dtype=pl.UInt32, eager=True)})
    for part in (
        symptoms.select("text", symptom="term"),
        components.select("text", "is_replaced", "component", component_rule="term"),
        others,
        read_positions(terms, components, vocabulary),
        _work(terms, vocabulary),
        _renewed(terms),
    ):
        found = found.join(part.lazy(), on="text", how="left", maintain_order="left")
    said = found.drop("text").with_columns(pl.col(pl.Boolean).fill_null(False)).collect()
    names = vocabulary.terms["name"]
    rules = vocabulary.terms.select(pl.format('"{}" in {}', "phrase", "source")).to_series()
    return said.with_columns(
        component_rule=pl.when(pl.col("component").is_not_null()).then(
            rules.gather(said["component_rule"]).fill_null(GUESSED)
        ),
        symptom=names.gather(said["symptom"]),
        symptom_phrase=vocabulary.terms["phrase"].gather(said["symptom"]),
        symptom_rule=rules.gather(said["symptom"]),
    )


def _plain(terms: pl.DataFrame) -> pl.DataFrame:
    """Less the fillers, and the "and" of "LH and RH"."""
    is_place = is_a("position", "number")
    joins_places = (pl.col("word") == "and") & is_place.shift() & is_place.shift(-1)
    # In "hose LH and RH seal" the two sides belong to two things.
    is_between_things = is_a(*THINGS).shift(2) & is_a(*THINGS).shift(-2)
    return terms.filter(~is_a("filler")).filter(
        ~(joins_places & ~is_between_things.fill_null(False)).fill_null(False)
    )


def _parsed(terms: pl.DataFrame) -> pl.DataFrame:
    """The terms with their `clause`, `phrase` and `name`, less the symptoms and work that are denied."""
    is_break = is_a("conjunction")
    # "No leaks", "not replaced", "no sign of wear or cracks"; but not "no oil bearing seized".
    turns_to_a_part = is_a(*PARTS) & is_a("ordinary", "system").shift()
    is_negated = follows(is_a("negation", "condition"), "phrase") & ~previous(
        turns_to_a_part, turns_to_a_part | is_a("negation", "condition")
    )
    is_sought = follows(is_a("purpose"), "phrase") & follows(is_a("routine"), "clause")
    is_denied = coming(is_a("denial"), is_a("denial", "symptom", *RENEWALS)) & precedes(
        is_a("denial"), "text"
    )
    is_not_done = follows(is_a("other_time"), "clause") | precedes(is_a("condition"), "clause")
    # "Check/replace belt" and "clean or replace filter" leave it open, and "overhaul inspection" is no overhaul.
    is_one_choice = is_a("routine", "upkeep").shift() | (is_a("overhaul") & is_a("routine").shift(-1))
    is_considered = is_a("purpose").shift() & follows(is_a("routine"), "clause")
    is_not_done |= (is_one_choice | is_considered).fill_null(False)
    is_void = (is_a("symptom") & (is_negated | is_sought | is_denied)) | (
        is_a(*RENEWALS) & (is_a("negation").shift() | is_not_done | is_denied)
    )
    # "Replacement of seal" and "Changeout - left engine" have an object, as "replace seal" has.
    word = pl.col("word")
    is_heading = (word == BREAK) & ~follows(is_a(*THINGS), "text") & (_TEXT.shift(-1) == _TEXT)
    leads_to_object = ((word == "of") | is_heading) & is_a(*WORK).shift(fill_value=False)
    return (
        terms.lazy()
        .filter(~leads_to_object)
        .with_columns(
            clause=is_break.shift(fill_value=True).cum_sum(),
            phrase=(is_break | is_a(*LINKS, *WORK)).cum_sum(),
            name=(~is_a(*THINGS, "position", "number") | _lacks_link()).cum_sum(),
        )
        .filter(~is_void.fill_null(False))
        .collect()
    )


def _lacks_link() -> pl.Expr:
    """Where a terse text has dropped an "on": "gasket RH engine", "seals hyd tank", "pump LH engine"."""
    is_on_it = pl.col("word").is_in(
        ["top", "bottom", "upper", "lower", "inner", "outer"]
    )  # "Door top hinge".
    is_last = ~is_a("component").shift(-2, fill_value=False)
    after_component = is_a("component").shift() & (
        (is_a("position") & (is_a("assembly").shift(-1) | (is_a("component").shift(-1) & ~is_on_it)))
        | (is_a("assembly") & pl.col("is_plural").shift())
        | (is_a("assembly") & is_a("assembly").shift(-1) & is_last)
    )
    before_assembly = is_a("assembly").shift(-1) & (
        (is_a("component").shift() & is_a("ordinary", "system") & is_last)
        | (is_a("assembly").shift() & is_a("position"))
    )
    after_other = is_a("ordinary").shift() & is_a("position") & is_a("assembly").shift(-1) & is_last
    return (after_component | before_assembly | after_other).fill_null(False)


def _symptoms(terms: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    """Of a text's symptoms, the one that the vocabulary lists first, so that word order does not matter."""
    found = terms.filter(is_a("symptom")).select("text", "term", symptom_clause="clause")
    return (
        found.with_columns(vocabulary.terms["precedence"].gather(found["term"]))
        .sort("text", "precedence", maintain_order=True)
        .filter(_TEXT.is_first_distinct())
    )


def _heads(terms: pl.DataFrame, symptoms: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    """The heads of each text's names. The one that the job is about comes first."""
    is_part = is_a(*PARTS)
    is_head = (is_part & ~precedes(is_part, "name")) | is_a("system")
    # "Seal leaking, replaced" renews the seal; "seal leaking, replaced oil" does not.
    fits_new = (pl.col("word") == "new") & is_a("fit").shift(fill_value=False)
    is_bare_renewal = (is_a("replace", "overhaul") | fits_new) & ~precedes(is_a(*THINGS), "phrase")
    is_bare_renewal &= ~is_a("ordinary", "system").shift(fill_value=False)
    opens_phrase = is_a(*THINGS) & ~follows(is_a(*THINGS), "phrase")
    is_first_name = opens_phrase | follows(opens_phrase, "name")
    heads = (
        terms.lazy()
        .with_columns(
            is_head=is_head,
            is_itself=is_part & ~_only_locates(),
            is_object=(follows(is_a(*RENEWALS), "phrase") | _is_listed()) & is_first_name,
            term=pl.when(pl.col("guess").is_null()).then("term"),
            is_landmark=follows(is_a("nearby"), "phrase"),
            is_renewed_later=precedes(is_bare_renewal, "text"),
            is_renewed_next=is_bare_renewal.shift(-1, fill_value=False),
        )
        .filter("is_head")
        .join(symptoms.lazy().select("text", "symptom_clause"), on="text", how="left", maintain_order="left")
    )
    shows_symptom = pl.col("clause").eq_missing(pl.col("symptom_clause"))
    is_renewed = pl.col("is_itself") & (pl.col("is_object") | pl.col("is_renewed_next"))
    preferences = (
        ~pl.col("is_landmark"),
        is_part,
        shows_symptom & is_a("component"),
        is_renewed,
        shows_symptom,
        is_a("component") | is_renewed,
    )
    merit = pl.sum_horizontal(holds.cast(pl.Int32) * 2**-place for place, holds in enumerate(preferences))
    return (
        heads.sort("text", merit, descending=[False, True], maintain_order=True)
        .select(
            "text",
            "term",
            component=pl.coalesce("guess", pl.lit(vocabulary.terms["name"]).gather("term")),
            is_renewed=is_renewed,
            component_clause="clause",
            # The number of an assembly, as in "no. 2 pump", is most often the asset's own.
            component_name=pl.when(is_a("component")).then("name"),
            is_replaced=is_renewed | (pl.col("is_itself") & pl.col("is_renewed_later")),
        )
        .with_columns(pl.col("is_replaced").any().over("text", "component"))
        .collect()
    )


def _is_listed() -> pl.Expr:
    """A further object of a renewal: "replace radiator, hub and motor", but not "replace belt, LH engine"."""
    is_and = pl.col("word") == "and"
    ends_list = is_a(*WORK, *LINKS) | (is_a("symptom") & ~is_a(*RENEWALS).shift(fill_value=False))
    is_told = is_a(*WORK, "symptom")
    is_joined = previous(is_and, is_a("conjunction")) | (coming(is_and, is_a("conjunction")) & is_a(*THINGS))
    renews = is_a(*RENEWALS) | (is_a("routine") & pl.col("word").str.starts_with("change "))
    in_list = previous(renews, ends_list) & follows(renews, "text")
    return (in_list & is_joined & ~precedes(is_told, "clause")).fill_null(False)


def _only_locates() -> pl.Expr:
    """The part only says where the thing is: "engine oil", "pump test port", "boom and stick hoses"."""
    qualifies = precedes(is_a("ordinary", "system"), "name") | is_a("routine", "upkeep", "service").shift(-1)
    then = pl.col("word").shift(-1)
    shares_a_head = (then == "and") & is_a("assembly").shift(-2) & is_a(*THINGS).shift(-3)
    is_a_place = follows(is_a("component"), "name") | (then == "to") | shares_a_head
    return (qualifies | (is_a("assembly") & is_a_place)).fill_null(False)


def _work(terms: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    # "Grease the bearings" is a routine, though "grease" elsewhere names a system.
    opens_clause = is_a("conjunction", "service").shift(fill_value=True)
    is_verb = pl.col("word").is_in(list(vocabulary.routine_verbs)) & opens_clause
    return (
        terms.lazy()
        .select(
            "text",
            has_renewal=is_a(*RENEWALS),
            has_repair=is_a("repair"),
            has_routine=is_a("routine") | (is_verb & ~precedes(is_a("symptom"), "clause")),
            has_upkeep=is_a("upkeep"),
            has_service=is_a("service"),
            has_other_words=is_a("ordinary"),
        )
        .group_by("text")
        .agg(pl.all().any())
        .collect()
    )


def _renewed(terms: pl.DataFrame) -> pl.DataFrame:
    """The first replacement or overhaul, with the things in its clause or, failing those, in its text."""
    first = (
        terms.filter(is_a("replace", "overhaul"))
        .filter(_TEXT.is_first_distinct())
        .select("text", renewal=pl.col("kind").cast(pl.String), renewal_clause="clause")
    )
    in_clause = pl.col("clause") == pl.col("renewal_clause")
    things = (
        terms.filter(is_a(*THINGS, "position"))
        .join(first, on="text", maintain_order="left")
        .filter(in_clause | ~in_clause.any().over("text"))
        .with_columns(renewed_words=pl.when(is_a("whole")).then(pl.lit(WHOLE)).otherwise("word"))
        .group_by("text")
        .agg("renewed_words")
    )
    return first.drop("renewal_clause").join(things, on="text", how="left")
