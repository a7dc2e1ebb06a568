"""What a job leaves as good as new. A false renewal cuts true lives short, so doubt means none.

The cards here have `own_mode` and `own_component`, from the extract's columns, and three structs from
`read_texts`: `said` for the description, and `mode_says` and `component_says` for those two columns.
"""

import polars as pl

from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.warehouse.ingest.coding.grammar import WHOLE
from bathtub.warehouse.ingest.coding.terms import find_terms
from bathtub.warehouse.ingest.coding.vocabulary import Vocabulary

said = pl.col("said").struct.field
mode_says = pl.col("mode_says").struct.field
component_says = pl.col("component_says").struct.field

HAS_OWN_MODE = pl.col("own_mode").is_not_null()
HAS_OWN_COMPONENT = pl.col("own_component").is_not_null()

_IS_PLANNED = pl.col("job_type").is_in(["preventive", "brought_forward", "opportunity"])
_CURES_A_DEFECT = pl.col("job_type").is_in(["on_condition", "defect_repair"])
_TENDING = ("has_routine", "has_upkeep", "has_service")


def renews() -> pl.Expr:
    """'asset', 'component', 'mode' or null. It also reads the coded `failure_mode`, and `renews_asset`."""
    mends = said("has_renewal") | said("has_repair")
    only_checks = said("has_routine") & ~mends
    only_tends = pl.any_horizontal(map(said, _TENDING)) & ~mends
    # Some extracts keep codes of work, such as "oil analysis", in the column of modes.
    mode_is_work = mode_says("has_renewal") | (
        pl.any_horizontal(map(mode_says, _TENDING)) & mode_says("symptom").is_null()
    )
    renews_own_mode = HAS_OWN_MODE & ~mode_is_work & (_CURES_A_DEFECT | (_IS_PLANNED & ~only_checks))
    cures_coded_mode = _CURES_A_DEFECT & pl.col("failure_mode").is_not_null() & ~only_tends & ~mode_is_work
    return (
        pl.when(pl.col("job_type") == "inspection")
        .then(None)
        .when("renews_asset")
        .then(pl.lit("asset"))
        .when(renews_own_mode)
        .then(pl.lit("mode"))
        .when(_is_changeout())
        .then(pl.lit("component"))
        .when(pl.col("job_type").is_in(FAILURE_TYPES) | cures_coded_mode)
        .then(pl.lit("mode"))
    )


def work_said() -> pl.Expr:
    """'replaces', 'mends', 'tends' or null. To replace something else, such as its oil, is to tend a part."""
    is_bare = said("renewal").is_not_null() & said("renewed_words").is_null()
    tends = pl.any_horizontal(each(name) for each in (said, mode_says) for name in (*_TENDING, "has_renewal"))
    return (
        pl.when(pl.col("job_type") == "inspection")
        .then(pl.lit("tends"))
        .when(pl.col("renews_asset") | _is_changeout() | is_bare)
        .then(pl.lit("replaces"))
        .when(said("has_repair"))
        .then(pl.lit("mends"))
        .when(tends)
        .then(pl.lit("tends"))
    )


def _is_changeout() -> pl.Expr:
    """The part replaced must be the card's own component: a new filter is no new compressor."""
    part = pl.when(HAS_OWN_COMPONENT).then(component_says("component")).otherwise("component")
    by_text = said("is_replaced") & (said("component") == part)
    by_mode = mode_says("is_replaced") & (mode_says("component") == part)
    # The extract's name for the part may be unknown to the vocabulary, and still be what the text replaces.
    name = pl.col("own_component").str.to_lowercase()
    is_quoted = pl.col("description").str.to_lowercase().str.contains(name, literal=True)
    is_no_longer = said("renewed_words").list.len() <= name.str.count_matches(" ") + 1
    by_name = said("renewed_words").is_null() | (part.is_null() & is_quoted & is_no_longer)
    # A planned job on a recorded part, whose text says nothing else, is taken to renew that part.
    says_more = pl.any_horizontal(map(said, (*_TENDING, "has_renewal", "has_repair", "has_other_words")))
    names_no_other_part = said("component").is_null() | (said("component") == part)
    by_plan = _IS_PLANNED & ~HAS_OWN_MODE & ~says_more & names_no_other_part
    return by_text | by_mode | (HAS_OWN_COMPONENT & ((said("renewal").is_not_null() & by_name) | by_plan))


def renews_asset(cards: pl.DataFrame, vocabulary: Vocabulary) -> pl.Series:
    """Whether each card overhauls or replaces its whole asset.

    The work must name nothing but the asset: "overhaul", "replace machine", or "replace pump" where the
    class is "centrifugal pump". "Replace belt" on a "belt conveyor" is a changeout.
    """
    renewals = (
        cards.select(
            "equipment_class",
            "own_component",
            is_overhaul=said("renewal") == "overhaul",
            words=said("renewed_words"),
            names_no_part=said("component").is_null()
            | said("component").eq_missing(component_says("component")),
            has_own_mode=HAS_OWN_MODE,
        )
        .with_row_index()
        .drop_nulls("is_overhaul")
    )
    answer = pl.repeat(False, cards.height, eager=True)
    if renewals.is_empty():
        return answer
    for column in ("equipment_class", "own_component"):
        renewals = renewals.join(_nouns(renewals[column], vocabulary), on=column, how="left")
    words, component_words = pl.col("words"), pl.col("own_component_words")
    is_bare = words.is_null()
    by_text = _name_the_asset(words) | (is_bare & pl.col("is_overhaul") & ~pl.col("has_own_mode"))
    is_called_whole = component_words.list.first() == WHOLE
    by_column = (_name_the_asset(component_words) | is_called_whole) & (
        is_bare | _name_the_asset(words) | (is_called_whole & pl.col("is_overhaul") & pl.col("names_no_part"))
    )
    whole = renewals.filter(pl.when(HAS_OWN_COMPONENT).then(by_column).otherwise(by_text))
    return answer.scatter(whole["index"], True)


def _name_the_asset(words: pl.Expr) -> pl.Expr:
    """The words are all those of the class, and its last is among them; or they are such as "machine"."""
    class_words = pl.col("equipment_class_words").fill_null([])
    has_head = words.list.contains(WHOLE) | words.list.contains(class_words.list.last())
    others = words.list.set_difference(pl.concat_list(class_words, pl.lit(WHOLE)))
    return has_head & (others.list.len() == 0)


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
