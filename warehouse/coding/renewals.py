"""What a job leaves as good as new. A false renewal cuts true lives short, so doubt means none."""

import polars as pl

from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.warehouse.coding.grammar import WHOLE
from bathtub.warehouse.coding.terms import find_terms
from bathtub.warehouse.coding.vocabulary import Vocabulary

_PLANNED = ("preventive", "brought_forward", "opportunity")
_CURES = ("on_condition", "defect_repair")
_MOST_WORDS_FOR_AN_ASSET = 4


def renews() -> pl.Expr:
    """'asset', 'component', 'mode' or null.

    It reads the card, the structs `said` and `mode_says` (what its text and its own mode say, from
    `read_texts`), and the columns `own_mode`, `own_component` and `renews_asset`.
    """
    said, mode_says = pl.col("said").struct.field, pl.col("mode_says").struct.field
    job_type = pl.col("job_type")
    has_own_mode = pl.col("own_mode").is_not_null()
    has_own_component = pl.col("own_component").is_not_null()
    is_failure = job_type.is_in(FAILURE_TYPES)

    # Replacing the filter of the recorded "compressor" is no new compressor.
    text_agrees = said("component") == pl.col("component_says").struct.field("component")
    names_nothing = said("renewal").is_not_null() & said("renewed_words").is_null()
    is_changeout = (
        pl.when(has_own_component)
        .then((said("is_replaced") & text_agrees) | names_nothing)
        .otherwise(said("is_replaced") & ~has_own_mode)
    )
    mends = said("has_renewal") | said("has_repair")
    only_checks = said("has_routine") & ~mends
    only_tends = (said("has_routine") | said("has_upkeep") | said("has_service")) & ~mends
    mode_is_work = pl.any_horizontal(mode_says(f"has_{work}") for work in ("routine", "upkeep", "service"))
    mode_is_work &= mode_says("symptom").is_null()
    mode_is_work |= mode_says("has_renewal")
    renews_own_mode = has_own_mode & ~mode_is_work & (job_type.is_in(_CURES) | ~only_checks)
    says_no_more = said("component").is_null() | text_agrees
    return (
        pl.when(job_type == "inspection")
        .then(None)
        .when("renews_asset")
        .then(pl.lit("asset"))
        .when(job_type.is_in(_PLANNED + _CURES) & renews_own_mode)
        .then(pl.lit("mode"))
        .when(is_changeout)
        .then(pl.lit("component"))
        .when(is_failure)
        .then(pl.lit("mode"))
        .when(job_type.is_in(_CURES) & pl.col("failure_mode").is_not_null() & ~only_tends & ~mode_is_work)
        .then(pl.lit("mode"))
        .when(
            job_type.is_in(_PLANNED) & has_own_component & ~has_own_mode & says_no_more & ~only_tends & ~mends
        )
        .then(pl.lit("component"))
    )


def renews_asset(cards: pl.DataFrame, vocabulary: Vocabulary) -> pl.Series:
    """Whether each card overhauls or replaces its whole asset. It needs the columns that `renews` reads.

    The work must name nothing but the asset: "overhaul", "replace machine", or "replace pump" where the
    class is "centrifugal pump". "Replace belt" on a "belt conveyor" is a changeout.
    """
    said = pl.col("said").struct.field
    cases = cards.select(
        "equipment_class",
        renewal=said("renewal"),
        words=said("renewed_words").fill_null([]),
        component=pl.col("own_component"),
        has_own_mode=pl.col("own_mode").is_not_null(),
    ).with_row_index()
    cases = cases.filter(
        pl.col("renewal").is_not_null(),
        (pl.col("words").list.len() <= _MOST_WORDS_FOR_AN_ASSET) | pl.col("component").is_not_null(),
    )
    answer = pl.repeat(False, cards.height, eager=True)
    if cases.is_empty():
        return answer
    for column in ("equipment_class", "component"):
        cases = cases.join(_nouns(cases[column], vocabulary), on=column, how="left")
    class_words = pl.col("equipment_class_words").fill_null([])

    def name_the_asset(words: pl.Expr) -> pl.Expr:
        asset_words = pl.concat_list(class_words, pl.lit(WHOLE))
        names_head = words.list.contains(WHOLE) | words.list.contains(class_words.list.last())
        return names_head & (words.list.set_difference(asset_words).list.len() == 0)

    is_bare_overhaul = (pl.col("renewal") == "overhaul") & (pl.col("words").list.len() == 0)
    by_text = name_the_asset(pl.col("words")) | (is_bare_overhaul & ~pl.col("has_own_mode"))
    component_words = pl.col("component_words")
    is_asset = name_the_asset(component_words) | (component_words.list.first() == WHOLE)
    within_component = pl.col("words").list.set_difference(component_words).list.len() == 0
    by_column = is_asset & (by_text | within_component)
    whole = cases.filter(pl.when(pl.col("component").is_null()).then(by_text).otherwise(by_column))
    return answer.scatter(whole["index"], True)


def _nouns(names: pl.Series, vocabulary: Vocabulary) -> pl.DataFrame:
    """Each distinct name with the words of its first clause: "Pumps, centrifugal" gives "pump"."""
    names = names.drop_nulls().unique()
    kind = pl.col("kind")
    words = (
        find_terms(names, vocabulary, correct_spelling=False)
        .filter((kind == "conjunction").cum_sum().over("text") == 0, ~kind.is_in(["filler", "number"]))
        .with_columns(word=pl.when(kind == "whole").then(pl.lit(WHOLE)).otherwise("word"))
        .group_by("text")
        .agg("word")
    )
    return pl.DataFrame({names.name: names.gather(words["text"]), f"{names.name}_words": words["word"]})
