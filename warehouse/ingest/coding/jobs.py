"""Coding job cards: their own columns first, then their text."""

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, UNKNOWN_MODE
from bathtub.warehouse.ingest.coding.grammar import read_texts
from bathtub.warehouse.ingest.coding.renewals import (
    HAS_OWN_COMPONENT,
    HAS_OWN_MODE,
    mode_says,
    renews,
    renews_asset,
    said,
)
from bathtub.warehouse.ingest.coding.vocabulary import Vocabulary, load_vocabulary

CODED = ("component", "position", "symptom", "failure_mode", "coded_by", "renews")
_WORDING = ("job_type", "equipment_class", "description", "failure_mode", "component", "position", "cause")
MODE_FROM_COLUMN = "mode: column"
"""How `coded_by` tells that the extract gave the mode."""


def code_jobs(cards: pl.DataFrame, settings: Settings, own_vocabulary: str | None = None) -> pl.DataFrame:
    """The same cards in the same order, with the columns of `CODED`. Each is coded without the others.

    A card that gives a mode and no component keeps exactly that mode, and has the component that the
    mode's own wording names, so that "replace seal" can renew "seal leak".
    """
    vocabulary = load_vocabulary(tuple(settings.coding.vocabularies), own_vocabulary)
    wordings = cards.select(_WORDING).unique()
    own = wordings.select(
        "job_type",
        "equipment_class",
        "description",
        own_mode=_given("failure_mode", vocabulary),
        own_component=_given("component", vocabulary),
        own_position=_given("position", vocabulary),
        own_cause=_given("cause", vocabulary),
    )
    own = _with_readings(own, vocabulary, settings.coding.correct_spelling)
    coded = (
        own.with_columns(renews_asset=renews_asset(own, vocabulary))
        .lazy()
        .with_columns(**_codes(settings))
        .with_columns(failure_mode=_mode(settings))
        .with_columns(renews=renews())
        .select(CODED)
        .collect()
    )
    found = cards.select(_WORDING).join(
        wordings.with_row_index("row"), on=_WORDING, how="left", nulls_equal=True, maintain_order="left"
    )
    return cards.with_columns(*coded[found["row"]])


def _given(column: str, vocabulary: Vocabulary) -> pl.Expr:
    """The cell in its own wording, unless it is blank or a placeholder such as "n/a"."""
    cell = pl.col(column).cast(pl.String).str.strip_chars()
    return pl.when(~cell.str.to_lowercase().is_in(["", ALL_MODES, *vocabulary.placeholders])).then(cell)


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
    mode_stands_alone = HAS_OWN_MODE & ("failure_mode" in settings.analysis.modes_by)

    def from_words(field: str) -> pl.Expr:
        by_text = pl.when(~mode_stands_alone).then(said(field))
        return pl.coalesce(mode_says(field), by_text)

    component = pl.coalesce("own_component", from_words("component"))
    has_position = {
        "auto": component.is_not_null() & ~HAS_OWN_MODE,
        "always": component.is_not_null() | HAS_OWN_MODE,
        "never": pl.lit(False),
    }[settings.coding.positions_from_text]
    component_rule = pl.when(HAS_OWN_COMPONENT).then(pl.lit("column"))
    return {
        "component": component,
        "symptom": pl.coalesce("own_mode", said("symptom")),
        "position": pl.coalesce("own_position", pl.when(has_position).then(said("position"))),
        "coded_by": _joined(
            "; ",
            "component: " + component_rule.otherwise(from_words("component_rule")),
            pl.when(HAS_OWN_MODE).then(pl.lit(MODE_FROM_COLUMN)).otherwise("mode: " + said("symptom_rule")),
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
