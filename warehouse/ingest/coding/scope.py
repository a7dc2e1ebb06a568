"""A job's scope: from its words and, on a major part, from its size against that part's changeouts.

The cards here have `says`: "replaces", "mends", "tends", or null where their words name no work.
"""

import polars as pl

from bathtub.analytics.history.clock import days_of
from bathtub.data_contracts.tables.common import FAILURE_TYPES, REPAIR_TYPES

PART = ("equipment_class", "component")
MEASURES = {"cost": "cost", "hours": "labour_hours"}
SIZED_BY = (
    *PART,
    *MEASURES.values(),
    "asset_id",
    "place",
    "occurred_at",
    "job_type",
    "says",
    "symptom",
    "renews",
)
MAJOR = 10
"""A major part's changeout is this many times the class's usual repair. A job under a tenth of it is none."""
_FULL_SIZE, _SLIGHT = 0.5, 0.02
_PAPERWORK_SHARE, _PAPERWORK_DAYS = 0.2, 30
"""Cards this near a changeout may belong to it: a share of the part's usual life or, if that is unknown, days."""

_SAME_JOB_DAYS = 7

_PLACE = ("asset_id", "component", "place")
_DAY = days_of(pl.col("occurred_at"))
_REPLACES = pl.col("says").eq_missing("replaces")
_IS_REPAIR = pl.col("job_type").is_in(REPAIR_TYPES)
_MAY_REPLACE = (
    (pl.col("says").is_null() | ((pl.col("says") == "tends") & pl.col("symptom").is_not_null()))
    & ~pl.col("job_type").is_in(["inspection", "modification", "other"])
    & ~pl.col("component").str.ends_with(" system")
)


def major_parts(cards: pl.DataFrame) -> pl.DataFrame:
    """Each major part with the `changeout_cost` and `changeout_hours` that make it so, and its `paperwork_days`."""
    parts = cards.filter(pl.col("component").is_not_null(), pl.col("renews").ne_missing("asset"))
    by_cost, by_hours = (_changeout_sizes(cards, parts, name) for name in MEASURES)
    major = by_cost.join(by_hours, on=PART, how="full", coalesce=True)
    gap = pl.when(pl.struct(_PLACE).rle_id().diff() == 0).then(_DAY.diff())
    lives = (
        parts.filter(_REPLACES)
        .join(major, on=PART)
        .filter(_share() >= _FULL_SIZE)
        .sort(*_PLACE, "occurred_at")
        .with_columns(gap=gap)
        .filter(pl.col("gap") > _PAPERWORK_DAYS)
        .group_by(PART)
        .agg(paperwork_days=_PAPERWORK_SHARE * pl.median("gap"))
    )
    return major.join(lives, on=PART, how="left").with_columns(
        pl.col("paperwork_days").fill_null(_PAPERWORK_DAYS)
    )


def _changeout_sizes(cards: pl.DataFrame, parts: pl.DataFrame, measure: str) -> pl.DataFrame:
    """From the jobs that are worded as changeouts or, where none is, from those that stand far above the rest."""
    size = pl.col(MEASURES[measure])
    usual = (
        cards.filter(size > 0, ~_REPLACES)
        .group_by("equipment_class")
        .agg(usual=pl.coalesce(size.filter(_IS_REPAIR).median(), size.median()))
    )
    sized = parts.filter(size > 0)
    has_words = _REPLACES.any().over(PART)
    # Half the money went on jobs of this size or more. One or two wild invoices do not set it.
    dear = pl.min_horizontal(
        size.filter(size.cum_sum() >= size.sum() / 2).first(), size.get(((pl.len() - 1) // 2).clip(0, 2))
    )
    typical = pl.col("typical")
    return (
        sized.filter(_REPLACES | (~has_words & _MAY_REPLACE))
        .sort(size, descending=True)
        .group_by(PART)
        .agg(
            typical=size.filter(size >= dear / MAJOR).median(),
            of_all=size.median(),
            is_worded=_REPLACES.any(),
        )
        .join(usual, on="equipment_class")
        .filter(
            typical >= MAJOR * pl.col("usual"), pl.col("is_worded") | (typical >= MAJOR * pl.col("of_all"))
        )
        .select(*PART, typical.alias(f"changeout_{measure}"))
    )


def _share_by(measure: str) -> pl.Expr:
    size = pl.col(MEASURES[measure])
    return pl.when(size > 0).then(size / pl.col(f"changeout_{measure}"))


def _share() -> pl.Expr:
    """The larger: a changeout under warranty costs little, and still takes its hours."""
    return pl.max_horizontal(map(_share_by, MEASURES))


def with_scope(cards: pl.DataFrame, major: pl.DataFrame) -> pl.DataFrame:
    """Adds `scope`, `scope_by` and `changeout_share`. A scope that the cards have is a person's, and stands."""
    cards = cards.join(major, on=PART, how="left", maintain_order="left")
    is_part = pl.col("renews").ne_missing("asset")
    cards = cards.with_columns(changeout_share=pl.when(is_part).then(_share()), given_by="scope_by")
    share = pl.col("changeout_share")
    by_size = pl.when(share == _share_by("cost")).then(pl.lit("cost")).otherwise(pl.lit("hours"))
    by_words = pl.lit("words")
    # Long hours alone may be a hard repair, so where there is a cost it must bear them out.
    is_full_size = pl.coalesce(map(_share_by, MEASURES)) >= _FULL_SIZE
    cases = (
        (pl.col("scope").is_not_null(), pl.col("scope"), pl.col("given_by")),
        (
            pl.col("cost") < 0,
            pl.when(_REPLACES).then(pl.lit("minor")),
            pl.when(_REPLACES).then(pl.lit("cost")),
        ),
        (share < _SLIGHT, pl.lit("minor"), by_size),
        (_REPLACES & (share < 1 / MAJOR), pl.lit("repair"), by_size),
        (
            pl.lit(_is_paperwork(cards)),
            pl.when(share >= 1 / MAJOR).then(pl.lit("repair")).otherwise(pl.lit("minor")),
            pl.lit("same_changeout"),
        ),
        (_REPLACES, pl.lit("changeout"), by_words),
        (is_part & _MAY_REPLACE & is_full_size, pl.lit("changeout"), by_size),
        (pl.col("says") == "mends", pl.lit("repair"), by_words),
        (share >= 1 / MAJOR, pl.lit("repair"), by_size),
        (pl.col("says") == "tends", pl.lit("minor"), by_words),
        (_IS_REPAIR | pl.col("renews").is_not_null(), pl.lit("repair"), pl.lit("job_type")),
        (pl.lit(True), pl.lit("minor"), pl.lit("job_type")),
    )
    return cards.with_columns(
        scope=pl.coalesce(pl.when(holds).then(scope) for holds, scope, _ in cases),
        scope_by=pl.coalesce(pl.when(holds).then(by) for holds, _, by in cases),
    ).with_columns(renews=_renews())


def _is_paperwork(cards: pl.DataFrame) -> pl.Series:
    """A further card of a changeout: a small or unpriced one near it, or any in the week after it.

    A later card that names a fault is none. It is the new part's early failure, perhaps under warranty.
    """
    is_full = (pl.col("changeout_share") >= _FULL_SIZE).fill_null(False)
    full_day = pl.when(is_full).then(_DAY)
    since = pl.when(pl.col("symptom").is_null()).then(_DAY - full_day.forward_fill().shift().over(_PLACE))
    until = full_day.backward_fill().over(_PLACE) - _DAY
    found = (
        cards.select(*_PLACE, "occurred_at", "says", "symptom", "changeout_share", "paperwork_days")
        .with_row_index()
        .filter(_REPLACES, pl.col("paperwork_days").is_not_null())
        .sort("occurred_at", "index")
        .filter(
            pl.when(is_full)
            .then(since.is_between(1, _SAME_JOB_DAYS))
            .otherwise(pl.min_horizontal(since, until) <= pl.col("paperwork_days"))
        )
    )
    return pl.repeat(False, cards.height, eager=True).scatter(found["index"], True)


def _renews() -> pl.Expr:
    """Only a changeout renews a component. A repair that is none still renews its own mode."""
    renews, is_changeout = pl.col("renews"), pl.col("scope") == "changeout"
    return (
        pl.when(is_changeout & ~_REPLACES & pl.col("component").is_not_null() & renews.ne_missing("asset"))
        .then(pl.lit("component"))
        .when(~is_changeout & renews.is_in(["component", "asset"]))
        .then(pl.when(pl.col("job_type").is_in(FAILURE_TYPES)).then(pl.lit("mode")))
        .otherwise(renews)
    )
