"""Gives each current card its codes and its scope."""

import polars as pl

from bathtub.analytics.names import AND
from bathtub.data_contracts.tables.coding import MAJOR_PARTS, RENEWED_PARTS
from bathtub.data_contracts.tables.common import REPAIR_TYPES
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.warehouse.ingest.coding import scope
from bathtub.warehouse.ingest.coding.scope import MAJOR, PART
from bathtub.warehouse.ingest.spellings import group_key
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

_IS_CHANGEOUT = pl.col("scope") == "changeout"


@step(MAJOR_PARTS, RENEWED_PARTS, by="class")
def major_parts(
    coded_cards: pl.LazyFrame, named_modes: pl.DataFrame, notices: Notices
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row of the plan is about a part's changeouts where those can be told from its other jobs.

    Size tells on a major part. Words tell where some repairs say that they replaced it, unless the plant itself
    codes them all as one mode.
    """
    cards = coded_cards.select(*scope.SIZED_BY, "failure_mode", "is_own_mode").collect()
    major = scope.major_parts(cards)
    is_repair = pl.col("job_type").is_in(REPAIR_TYPES)
    renewed = (
        cards.group_by(PART)
        .agg(
            is_worded=(is_repair & (pl.col("says") == "replaces")).any(),
            is_a_code=(pl.col("is_own_mode") & (pl.col("failure_mode") == pl.col("component"))).any(),
        )
        .with_columns(key=group_key(pl.col("component")))
        .join(named_modes.filter("is_renewed"), on=["equipment_class", "key"], how="semi")
        .join(major.select(*PART, is_major=True), on=PART, how="left")
        .with_columns(pl.col("is_major").fill_null(False))
        .filter(pl.col("is_major") | (pl.col("is_worded") & ~pl.col("is_a_code")))
    )
    notices.info_of(
        "coding",
        renewed.select(pl.format("{}: {}", *PART)).to_series(),
        "These rows of plan.csv name a part, and are judged on its changeouts: {some}.",
    )
    return major, renewed


@step(JOBS, by="asset")
def jobs(
    current_cards: pl.LazyFrame,
    coded_cards: pl.DataFrame,
    major_parts: pl.DataFrame,
    renewed_parts: pl.DataFrame,
    named_modes: pl.DataFrame,
) -> pl.DataFrame:
    coded = _with_others_afforded(scope.with_scope(coded_cards, major_parts), major_parts)
    if renewed_parts.height:
        coded = _under_their_parts(coded, renewed_parts, named_modes)
    codes = coded.select(name for name in coded.columns if name in JOBS.schema)
    cards = current_cards.select(
        name for name in JOBS.schema if name not in codes.columns or name == "job_id"
    ).collect()
    assert cards["job_id"].equals(codes["job_id"]), "coded_cards keeps the order of current_cards"
    return cards.hstack(codes.drop("job_id"))


def _with_others_afforded(cards: pl.DataFrame, major: pl.DataFrame) -> pl.DataFrame:
    """A card that is too small for the changeout of a major part only mentions it."""
    is_overruled = ~_IS_CHANGEOUT & pl.col("scope_by").is_in(["correction", "review", "same_changeout"])
    others = pl.col("other_components").str.split(AND)
    afforded = (
        cards.select("equipment_class", "cost", component=pl.when(~is_overruled).then(others))
        .with_row_index()
        .drop_nulls("component")
        .explode("component")
        .join(major, on=PART, how="left", maintain_order="left")
        .filter(~pl.col("cost").is_between(0, pl.col("changeout_cost") / MAJOR, "none").fill_null(False))
        .group_by("index")
        .agg(pl.col("component").str.join(AND))
    )
    none = pl.repeat(None, cards.height, dtype=pl.String, eager=True)
    return cards.with_columns(other_components=none.scatter(afforded["index"], afforded["component"]))


def _under_their_parts(cards: pl.DataFrame, renewed: pl.DataFrame, named: pl.DataFrame) -> pl.DataFrame:
    """The mode "engine" is then the engine's changeouts, whatever their symptom.

    A changeout whose own mode the user's files name stays with that. Where no size tells, only what is plainly minor
    leaves: a card that says "bearing" and no more may well have replaced it.
    """
    part, mode = pl.col("component"), pl.col("failure_mode")
    own = (
        cards.with_row_index()
        .join(renewed, on=PART)
        .filter(~pl.col("is_mode_corrected"))
        .with_columns(key=group_key(mode))
        .join(named.drop("parts"), on=["equipment_class", "key"], how="left")
    )
    is_bare, is_repair = pl.col("key") == group_key(part), pl.col("job_type").is_in(REPAIR_TYPES)
    is_less = (pl.col("scope") == "minor") | (pl.col("is_major") & ~_IS_CHANGEOUT)
    counted_as = (
        pl.when(_IS_CHANGEOUT & is_repair & pl.col("is_renewed").is_null())
        .then(part)
        .when(is_bare & is_less & (pl.col("job_type") != "inspection"))
        .then(pl.format("{} / {}", part, "scope"))
        .otherwise(mode)
    )
    return cards.with_columns(
        cards["failure_mode"].clone().scatter(own["index"], own.select(counted_as).to_series())
    )
