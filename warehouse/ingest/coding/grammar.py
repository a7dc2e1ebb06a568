"""What a text says: which part, where, how it failed, and what was done to it.

A text is cut into clauses at punctuation and conjunctions, a clause into phrases at links ("on", "from")
and words of work, and a phrase into names at symptoms. The last part in a name is its head: a "boom
cylinder hose" is a hose.
"""

import polars as pl

from bathtub.warehouse.ingest.coding.terms import KIND, find_terms
from bathtub.warehouse.ingest.coding.vocabulary import Vocabulary
from bathtub.warehouse.ingest.coding.words import BREAK

PARTS = ("component", "assembly")
THINGS = (*PARTS, "system", "ordinary", "whole")
RENEWALS = ("replace", "fit", "overhaul")
WORK = (*RENEWALS, "repair", "routine", "upkeep", "service")
LINKS = ("link", "nearby", "purpose", "other_time", "condition", "denial")

WHOLE = "*"
"""Among `renewed_words`, any word for the asset itself, such as "machine"."""

_TEXT = pl.col("text")


def read_texts(texts: pl.Series, vocabulary: Vocabulary, correct_spelling: bool = True) -> pl.DataFrame:
    """A row for each text, in order. What it says depends on that text and the vocabulary alone.

    - `component`, `symptom`, `position`, and the `component_rule` and `symptom_rule` that found them.
    - `is_replaced`: that component itself was replaced or overhauled.
    - `renewal`, `renewed_words`: the first replacement or overhaul, and the things that it names.
    - `has_renewal`, `has_repair`, `has_routine`, `has_upkeep`, `has_service`: the kinds of work it names.
    - `has_other_words`: some of its words have no meaning in the vocabulary.
    """
    terms = _parsed(find_terms(texts, vocabulary, correct_spelling))
    symptoms = _symptoms(terms, vocabulary)
    components = _components(terms, symptoms)
    found = pl.LazyFrame({"text": pl.int_range(len(texts), dtype=pl.UInt32, eager=True)})
    for part in (
        symptoms.select("text", symptom="term"),
        components.select("text", "is_replaced", component="term"),
        _positions(terms, components, vocabulary),
        _work(terms, vocabulary),
        _renewed(terms),
    ):
        found = found.join(part.lazy(), on="text", how="left", maintain_order="left")
    said = found.drop("text").with_columns(pl.col(pl.Boolean).fill_null(False)).collect()
    names = vocabulary.terms["name"]
    rules = vocabulary.terms.select(pl.format('"{}" in {}', "phrase", "source")).to_series()
    return said.with_columns(
        component=names.gather(said["component"]),
        component_rule=rules.gather(said["component"]),
        symptom=names.gather(said["symptom"]),
        symptom_rule=rules.gather(said["symptom"]),
    )


def _is(*kinds: str) -> pl.Expr:
    return pl.col("kind").is_in(pl.Series(kinds, dtype=KIND).implode())


def _last(value: pl.Expr, where: pl.Expr) -> pl.Expr:
    """The value on the nearest earlier row that meets the condition."""
    return pl.when(where).then(value).forward_fill().shift()


def _next(value: pl.Expr, where: pl.Expr) -> pl.Expr:
    return pl.when(where).then(value).backward_fill().shift(-1)


def _follows(where: pl.Expr, within: str) -> pl.Expr:
    """An earlier row of the same clause, phrase or name meets the condition."""
    return _last(pl.col(within), where).eq_missing(pl.col(within))


def _precedes(where: pl.Expr, within: str) -> pl.Expr:
    return _next(pl.col(within), where).eq_missing(pl.col(within))


def _parsed(terms: pl.DataFrame) -> pl.DataFrame:
    """The terms with their `clause`, `phrase` and `name`, less the symptoms and work that are denied."""
    is_break = _is("conjunction")
    # "No leaks", "not replaced", "no sign of wear or cracks"; but not "no oil bearing seized".
    turns_to_a_part = _is(*PARTS) & _is("ordinary", "system").shift()
    is_negated = _follows(_is("negation", "condition"), "phrase") & ~_last(
        turns_to_a_part, turns_to_a_part | _is("negation", "condition")
    )
    is_sought = _follows(_is("purpose"), "phrase") & _follows(_is("routine"), "clause")
    is_denied = _next(_is("denial"), _is("denial", "symptom", *RENEWALS)) & _precedes(_is("denial"), "text")
    is_not_done = _follows(_is("other_time"), "clause") | _precedes(_is("condition"), "clause")
    # "Check/replace belt" and "clean or replace filter" leave it open, and "overhaul inspection" is no overhaul.
    is_one_choice = _is("routine", "upkeep").shift() | (_is("overhaul") & _is("routine").shift(-1))
    is_considered = _is("purpose").shift() & _follows(_is("routine"), "clause")
    is_not_done |= (is_one_choice | is_considered).fill_null(False)
    is_void = (_is("symptom") & (is_negated | is_sought | is_denied)) | (
        _is(*RENEWALS) & (_is("negation").shift() | is_not_done | is_denied)
    )
    # "Replacement of seal" and "Changeout - left engine" have an object, as "replace seal" has.
    word = pl.col("word")
    is_heading = (word == BREAK) & ~_follows(_is(*THINGS), "text") & (_TEXT.shift(-1) == _TEXT)
    leads_to_object = ((word == "of") | is_heading) & _is(*WORK).shift(fill_value=False)
    return (
        terms.lazy()
        .filter(~_is("filler"))
        .filter(~leads_to_object)
        .with_columns(
            clause=is_break.shift(fill_value=True).cum_sum(),
            phrase=(is_break | _is(*LINKS, *WORK)).cum_sum(),
            name=(~_is(*THINGS, "position", "number") | _lacks_link()).cum_sum(),
        )
        .filter(~is_void.fill_null(False))
        .collect()
    )


def _lacks_link() -> pl.Expr:
    """Where a terse text has dropped an "on": "gasket RH engine", "seals hyd tank", "pump LH engine"."""
    after_component = _is("component").shift() & _is("position", "assembly") & _is(*PARTS).shift(-1)
    before_assembly = _is("assembly").shift(-1) & (
        (_is("component").shift() & _is("ordinary", "system")) | (_is("assembly").shift() & _is("position"))
    )
    return (after_component | before_assembly).fill_null(False)


def _symptoms(terms: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    """Of a text's symptoms, the one that the vocabulary lists first, so that word order does not matter."""
    found = terms.filter(_is("symptom")).select("text", "term", symptom_clause="clause")
    return (
        found.with_columns(vocabulary.terms["precedence"].gather(found["term"]))
        .sort("text", "precedence", maintain_order=True)
        .filter(_TEXT.is_first_distinct())
    )


def _components(terms: pl.DataFrame, symptoms: pl.DataFrame) -> pl.DataFrame:
    """Of the heads in a text, the one that the job is about."""
    is_part = _is(*PARTS)
    is_head = (is_part & ~_precedes(is_part, "name")) | _is("system")
    # "Seal leaking, replaced" renews the seal; "seal leaking, replaced oil" does not.
    is_bare_renewal = _is("replace", "overhaul") & ~_precedes(_is(*THINGS), "phrase")
    is_bare_renewal &= ~_is("ordinary", "system").shift(fill_value=False)
    opens_phrase = _is(*THINGS) & ~_follows(_is(*THINGS), "phrase")
    is_first_name = opens_phrase | _follows(opens_phrase, "name")
    heads = (
        terms.lazy()
        .with_columns(
            is_head=is_head,
            is_itself=is_part & ~_only_locates(),
            is_object=_follows(_is(*RENEWALS), "phrase") & is_first_name,
            is_landmark=_follows(_is("nearby"), "phrase"),
            is_renewed_later=_precedes(is_bare_renewal, "text"),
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
        shows_symptom & _is("component"),
        is_renewed,
        shows_symptom,
        _is("component"),
    )
    merit = pl.sum_horizontal(holds.cast(pl.Int32) * 2**-place for place, holds in enumerate(preferences))
    return (
        heads.sort("text", merit, descending=[False, True], maintain_order=True)
        .filter(_TEXT.is_first_distinct())
        .select(
            "text",
            "term",
            component_clause="clause",
            # The number of an assembly, as in "no. 2 pump", is most often the asset's own.
            component_name=pl.when(_is("component")).then("name"),
            is_replaced=is_renewed | (pl.col("is_itself") & pl.col("is_renewed_later")),
        )
        .collect()
    )


def _only_locates() -> pl.Expr:
    """The part only says where the thing is: "engine oil", "pump test port", "boom to stick hose"."""
    qualifies = _precedes(_is("ordinary", "system"), "name") | _is("routine", "upkeep", "service").shift(-1)
    is_a_place = _follows(_is("component"), "name") | (pl.col("word").shift(-1) == "to")
    return (qualifies | (_is("assembly") & is_a_place)).fill_null(False)


def _positions(terms: pl.DataFrame, components: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    """Such as "left front" or "no. 2". A text that names both sides names no side."""
    is_part = _is(*PARTS, "system")
    names_a_part = _follows(is_part, "name") | _precedes(is_part, "name")
    stands_alone = ~(_follows(_is(*THINGS), "clause") | _precedes(_is(*THINGS), "clause"))
    ends_clause = _is("conjunction", "position").shift(-1, fill_value=True)
    # In "pump no. 2 seal" the number is the pump's.
    is_of_another = _is("number") & _follows(is_part, "name") & _precedes(is_part, "name")
    in_clause = pl.col("clause") == pl.col("component_clause").fill_null(pl.col("clause"))
    found = (
        terms.lazy()
        .with_columns(
            is_attached=(names_a_part | ends_clause) & ~is_of_another, stands_alone=stands_alone & ends_clause
        )
        .filter(_is("position", "number"))
        .join(components.lazy().drop("term"), on="text", how="left")
        .filter(
            pl.when(_is("number"))
            .then(pl.col("is_attached") & (pl.col("name") == pl.col("component_name")))
            .otherwise((pl.col("is_attached") & in_clause) | pl.col("stands_alone"))
        )
        .collect()
    )
    meaning = vocabulary.terms.select(pl.col("name", "axis", "precedence").gather(found["term"]))
    return (
        meaning.with_columns(found["text"], pl.col("name").fill_null(found["word"].str.replace("#", "no. ")))
        .unique(["text", "name"])
        .filter(pl.len().over("text", "axis") == 1)
        .sort("text", "precedence", nulls_last=True)
        .group_by("text")
        .agg(position="name")
        .with_columns(pl.col("position").list.join(" "))
    )


def _work(terms: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    # "Grease the bearings" is a routine, though "grease" elsewhere names a system.
    opens_clause = _is("conjunction", "service").shift(fill_value=True)
    is_verb = pl.col("word").is_in(list(vocabulary.routine_verbs)) & opens_clause
    return (
        terms.lazy()
        .select(
            "text",
            has_renewal=_is(*RENEWALS),
            has_repair=_is("repair"),
            has_routine=_is("routine") | (is_verb & ~_precedes(_is("symptom"), "clause")),
            has_upkeep=_is("upkeep"),
            has_service=_is("service"),
            has_other_words=_is("ordinary"),
        )
        .group_by("text")
        .agg(pl.all().any())
        .collect()
    )


def _renewed(terms: pl.DataFrame) -> pl.DataFrame:
    """The first replacement or overhaul, with the things in its clause or, failing those, in its text."""
    first = (
        terms.filter(_is("replace", "overhaul"))
        .filter(_TEXT.is_first_distinct())
        .select("text", renewal=pl.col("kind").cast(pl.String), renewal_clause="clause")
    )
    in_clause = pl.col("clause") == pl.col("renewal_clause")
    things = (
        terms.filter(_is(*THINGS, "position"))
        .join(first, on="text", maintain_order="left")
        .filter(in_clause | ~in_clause.any().over("text"))
        .with_columns(renewed_words=pl.when(_is("whole")).then(pl.lit(WHOLE)).otherwise("word"))
        .group_by("text")
        .agg("renewed_words")
    )
    return first.drop("renewal_clause").join(things, on="text", how="left")
