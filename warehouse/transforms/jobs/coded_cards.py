"""Each card's part, mode and work: from a correction, its own columns, a review, what was learned, or its text."""

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.coding import CODED_CARDS
from bathtub.data_contracts.tables.common import REPAIR_TYPES
from bathtub.warehouse.ingest.coding.grammar import GUESSED
from bathtub.warehouse.ingest.coding.jobs import CODED, WORDING, code_jobs, given, vocabulary_of
from bathtub.warehouse.ingest.coding.vocabulary import DETAILS
from bathtub.warehouse.ingest.job_versions.corrections import by_job, corrected
from bathtub.warehouse.ingest.spellings import group_key
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.jobs.asset_classes import with_classes

_FIELDS = {"failure_mode": "mode", "component": "component"}
_OF_THE_CARD = ("job_id", "asset_id", "equipment_class", "job_type", "occurred_at", "cost", "labour_hours")


@step(CODED_CARDS, by="asset", reads=("analysis.modes_by", "coding"))
def coded_cards(
    current_cards: pl.LazyFrame,
    assets: pl.LazyFrame,
    corrections: pl.DataFrame,
    vocabulary: pl.DataFrame,
    learned_codes: pl.LazyFrame,
    class_vocabularies: pl.DataFrame,
    named_modes: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    own = next(iter(vocabulary["text"]), None)
    cards = with_classes(current_cards, assets).select(*dict.fromkeys((*_OF_THE_CARD, *WORDING))).collect()
    distinct = cards.select(WORDING).unique()
    wordings = (
        distinct.lazy()
        .with_row_index("row")
        .with_columns(given(name, vocabulary_of(settings, own)) for name in _FIELDS)
        .join(learned_codes, on=["equipment_class", "description"], how="left", suffix="_reviewed")
        .join(class_vocabularies.lazy(), on="equipment_class", how="left")
        .collect()
    )
    coded = _keeping_named_modes(wordings, named_modes, settings, own, notices)
    rows = cards.select(WORDING).join(
        distinct.with_row_index("row"), on=WORDING, how="left", nulls_equal=True, maintain_order="left"
    )
    coded = coded.sort("row").select(
        *CODED, "is_own_mode", scope=pl.when(pl.col("job_type") != "inspection").then("scope")
    )[rows["row"]]
    return _corrected(cards.select(_OF_THE_CARD).hstack(coded), by_job(corrections))


def _keeping_named_modes(
    wordings: pl.DataFrame, named: pl.DataFrame, settings: Settings, own: str | None, notices: Notices
) -> pl.DataFrame:
    """What bathtub works out for itself takes no card from a mode that the plan or a decision names.

    So a card that is under no such mode is coded again without what was learned, and then without the finer words.
    The second goes by the part, or "replace boom cylinder" would not renew the cards kept as "cylinder / leak".
    """
    parts = named.select("equipment_class", key=pl.col("parts").str.split("/")).explode("key").unique()

    def is_named(coded: pl.DataFrame, *, by_part: bool) -> pl.Series:
        def among(column: str, names: pl.DataFrame) -> pl.Series:
            keys = coded.select("equipment_class", key=group_key(pl.col(column)))
            found = keys.join(
                names.with_columns(is_named=True), on=keys.columns, how="left", maintain_order="left"
            )
            return found["is_named"].is_not_null()

        return among("failure_mode", named) | (among("component", parts) & by_part)

    coded = _coded(wordings, settings, own, is_learned=True, is_detailed=True)
    may_move = wordings.filter(
        pl.col("equipment_class").is_in(named["equipment_class"].implode()), pl.col("failure_mode").is_null()
    )
    was_learned = pl.any_horizontal(pl.col("^learned_.*$").is_not_null())
    for rows, is_detailed in ((may_move.filter(was_learned), True), (may_move, False)):
        unnamed = coded.filter(~is_named(coded, by_part=not is_detailed))
        if (loose := rows.join(unnamed, on="row", how="semi")).is_empty():
            continue
        plainer = _coded(loose, settings, own, is_learned=False, is_detailed=is_detailed)
        moved = plainer.filter(is_named(plainer, by_part=not is_detailed)).join(coded, on="row")
        # The finer reading knows best what was replaced: a kind of the same part, or something on it.
        is_kind = pl.col("component_right").str.ends_with(pl.col("component"))
        is_on_it = pl.col("coded_by_right").str.contains(GUESSED, literal=True)
        kept = moved.with_columns(
            says=pl.when(is_kind).then("says_right").when(~is_on_it.fill_null(False)).then("says"),
            renews=pl.when(is_kind).then("renews_right").otherwise("renews"),
        ).select(plainer.columns)
        moved = moved.filter(pl.col("failure_mode") != pl.col("failure_mode_right"))
        notices.info_of(
            "coding",
            moved.select(pl.format("{} under {}", "failure_mode_right", "failure_mode").unique()).to_series(),
            "These stay under the mode that plan.csv or decisions.csv names: {some}. To follow one apart, give it "
            "a row in plan.csv.",
        )
        coded = pl.concat([coded.join(kept, on="row", how="anti"), kept])
    return coded


def _coded(
    wordings: pl.DataFrame, settings: Settings, own: str | None, *, is_learned: bool, is_detailed: bool
) -> pl.DataFrame:
    """Reviewed and learned codes count as the card's. Only repairs get a mode so: planned work renews its own."""
    is_repair, has_no_mode = pl.col("job_type").is_in(REPAIR_TYPES), pl.col("failure_mode").is_null()
    filled = {}
    for name in _FIELDS:
        reviewed = pl.when(has_no_mode, is_repair | (name == "component")).then(f"{name}_reviewed")
        learned = pl.when(has_no_mode, is_repair & is_learned).then(f"learned_{name}")
        sources = {"column": pl.col(name), "review": reviewed, "learned": learned}
        filled[name] = pl.coalesce(sources.values())
        filled[f"{name}_by"] = pl.coalesce(
            pl.when(code.is_not_null()).then(pl.lit(source)) for source, code in sources.items()
        )
    wordings = wordings.with_columns(**filled, is_own_mode=~has_no_mode)
    parts = wordings.partition_by("vocabulary", as_dict=True) or {(None,): wordings}
    coded = pl.concat(
        code_jobs(part, settings, own, tuple(filter(None, (DETAILS, *chosen))) if is_detailed else ())
        for chosen, part in parts.items()
    )
    coded_by = pl.col("coded_by")
    for name, label in _FIELDS.items():
        for source in ("review", "learned"):
            told = coded_by.str.replace(f"{label}: column", f"{label}: {source}", literal=True)
            coded = coded.with_columns(
                coded_by=pl.when(pl.col(f"{name}_by") == source).then(told).otherwise(coded_by)
            )
    return coded


def _corrected(cards: pl.DataFrame, corrections: pl.DataFrame) -> pl.DataFrame:
    """A corrected mode stands exactly as it is written, whatever coding would make of it."""

    def gives(name: str) -> pl.Expr:
        return pl.col("job_id").is_in(corrections.drop_nulls(name)["job_id"].implode())

    mended = corrected(cards.lazy(), corrections, ["failure_mode", "component", "position", "renews"])
    mended = mended.with_columns(
        coded_by=pl.when("is_corrected").then(pl.lit("correction")).otherwise("coded_by")
    )
    is_changeout = pl.col("renews").is_in(["component", "asset"])
    by_renews = pl.when(gives("renews")).then(
        pl.when(is_changeout).then(pl.lit("changeout")).otherwise(pl.lit("repair"))
    )
    return (
        corrected(mended.with_columns(scope=pl.coalesce(by_renews, "scope")), corrections, ["scope"])
        .with_columns(
            place=pl.coalesce("position", "place"),
            is_mode_corrected=gives("failure_mode"),
            is_unread=pl.col("is_unread") & ~gives("failure_mode") & ~gives("component"),
            scope_by=pl.when(gives("scope") | gives("renews"))
            .then(pl.lit("correction"))
            .when(pl.col("scope").is_not_null())
            .then(pl.lit("review")),
        )
        .collect()
    )
