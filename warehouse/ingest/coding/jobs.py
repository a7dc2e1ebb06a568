"""Coding job cards: their own columns first, then their text."""

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, REPAIR_TYPES, UNKNOWN_MODE
from bathtub.warehouse.ingest.coding.grammar import GUESSED, read_texts
from bathtub.warehouse.ingest.coding.iso_14224 import iso_modes
from bathtub.warehouse.ingest.coding.renewals import (
    HAS_OWN_COMPONENT,
    HAS_OWN_MODE,
    mode_says,
    renews,
    renews_asset,
    said,
    work_said,
)
from bathtub.warehouse.ingest.coding.vocabulary import DETAILS, Vocabulary, load_vocabulary

CODED = (
    *("component", "position", "symptom", "failure_mode", "coded_by", "renews"),
    *("iso_14224_mode", "other_components", "says", "place", "is_unread"),
)
WORDING = ("job_type", "equipment_class", "description", "failure_mode", "component", "position", "cause")


def vocabulary_of(settings: Settings, own: str | None, added: tuple[str, ...] = (DETAILS,)) -> Vocabulary:
    return load_vocabulary((*added, *(settings.coding.vocabularies or ())), own)


def code_jobs(
    cards: pl.DataFrame,
    settings: Settings,
    own_vocabulary: str | None = None,
    added: tuple[str, ...] = (DETAILS,),
) -> pl.DataFrame:
    """The same cards in the same order, with the columns of `CODED`. Each is coded without the others.

    A card that gives a mode and no component keeps exactly that mode. Its component is the one that the
    mode's own wording names, so that "replace seal" can renew "seal leak", or else the one in its text.
    """
    vocabulary = vocabulary_of(settings, own_vocabulary, added)
    own = cards.select(
        "job_type",
        "equipment_class",
        "description",
        own_mode=given("failure_mode", vocabulary),
        own_component=given("component", vocabulary),
        own_position=given("position", vocabulary),
        own_cause=given("cause", vocabulary),
    )
    own = _with_readings(own, vocabulary, settings.coding.correct_spelling)
    stated = own.select("own_mode", mode_says("symptom_phrase"), of_mode=mode_says("symptom"))
    iso = iso_modes(own["description"], *stated, *own.select(said("symptom_phrase"), said("symptom")))
    coded = (
        own.with_columns(renews_asset=renews_asset(own, vocabulary), iso=iso)
        .lazy()
        .with_columns(**_codes(settings))
        .with_columns(failure_mode=_mode(settings))
        .with_columns(
            renews=renews(),
            says=work_said(),
            iso_14224_mode=pl.when(pl.col("job_type").is_in(REPAIR_TYPES)).then("iso"),
            other_components=pl.when(pl.col("job_type") != "inspection", ~pl.col("renews_asset")).then(
                said("other_components")
            ),
            is_unread=pl.col("description").is_not_null() & ~HAS_OWN_MODE & is_unread(HAS_OWN_COMPONENT),
        )
        .select(CODED)
        .collect()
    )
    return cards.with_columns(*coded)


def given(column: str, vocabulary: Vocabulary) -> pl.Expr:
    """The cell in its own wording, unless it is blank or a placeholder such as "n/a"."""
    cell = pl.col(column).cast(pl.String).str.strip_chars()
    is_given = ~cell.str.to_lowercase().is_in(["", ALL_MODES, *vocabulary.placeholders])
    return pl.when(is_given).then(cell).alias(column)


def is_unread(has_component: pl.Expr) -> pl.Expr:
    """The text names no part for sure, or has strange words and nothing that happened, as in another language."""
    happened = said("symptom").is_not_null() | pl.any_horizontal(
        said("^has_(renewal|repair|routine|upkeep|service)$")
    )
    names_a_part = said("component").is_not_null() & (said("component_rule") != GUESSED)
    return ~(has_component | names_a_part) | (said("has_other_words") & ~happened)


def _with_readings(own: pl.DataFrame, vocabulary: Vocabulary, correct_spelling: bool) -> pl.DataFrame:
    """Add what each card's description, mode and component say. Each distinct text is read once."""
    sources = {"said": "description", "mode_says": "own_mode", "component_says": "own_component"}
    cells = {name: own[column].cast(pl.String).fill_null("") for name, column in sources.items()}
    texts = pl.concat([cell.unique() for cell in cells.values()]).unique()
    readings = read_texts(texts, vocabulary, correct_spelling).to_struct()
    rows = pl.int_range(len(texts), dtype=pl.UInt32, eager=True)
    return own.with_columns(
        readings.gather(cell.replace_strict(texts, rows).cast(pl.UInt32)).alias(name)
        for name, cell in cells.items()
    )


def _codes(settings: Settings) -> dict[str, pl.Expr]:
    def from_words(field: str) -> pl.Expr:
        return pl.coalesce(mode_says(field), said(field))

    component = pl.coalesce("own_component", from_words("component"))
    has_position = {
        "auto": component.is_not_null() & ~HAS_OWN_MODE,
        "always": component.is_not_null() | HAS_OWN_MODE,
        "never": pl.lit(False),
    }[settings.coding.positions_from_text]
    reads_positions = settings.coding.positions_from_text != "never"
    component_rule = pl.when(HAS_OWN_COMPONENT).then(pl.lit("column"))
    return {
        "component": component,
        "symptom": pl.coalesce("own_mode", said("symptom")),
        "position": pl.coalesce("own_position", pl.when(has_position).then(said("position"))),
        "place": pl.coalesce("own_position", pl.when(pl.lit(reads_positions)).then(said("position"))),
        "coded_by": _joined(
            "; ",
            "component: " + component_rule.otherwise(from_words("component_rule")),
            pl.when(HAS_OWN_MODE).then(pl.lit("mode: column")).otherwise("mode: " + said("symptom_rule")),
        ),
    }


def _mode(settings: Settings) -> pl.Expr:
    """The fields of `modes_by` that are known, as in "hose / leak"."""
    modes_by = settings.analysis.modes_by
    is_in_own_mode = HAS_OWN_MODE & ("failure_mode" in modes_by)
    fields = {
        "component": pl.when(is_in_own_mode).then("own_component").otherwise("component"),
        "failure_mode": pl.col("symptom"),
        "cause": pl.col("own_cause"),
    }
    mode = _joined(" / ", *(fields[name] for name in dict.fromkeys(modes_by)))
    return mode.fill_null(pl.when(pl.col("job_type").is_in(FAILURE_TYPES)).then(pl.lit(UNKNOWN_MODE)))


def _joined(separator: str, *parts: pl.Expr) -> pl.Expr:
    """The parts that are known; null if none is."""
    joined = pl.concat_str(parts, separator=separator, ignore_nulls=True)
    return pl.when(joined != "").then(joined)
