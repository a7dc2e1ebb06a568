"""When a class arrived and when it was retired, for the assets that the register does not date.

One asset that fails seldom cannot show that it was absent. Its class's jobs, taken together, can.
"""

from datetime import datetime
from typing import Literal

import polars as pl

_CLASS = "equipment_class"
_SHORTEST_SILENCE_DAYS = 31
_TIMES_THE_LONGEST_GAP = 2
_CHANCE = 1e-3
_LEAST_SHARE_OF_PACE = 1 / 3
_SOON = 0.1
"""As a share of the silence."""
_ABRUPT_FAILURE_DAYS = 10
_RETURNING_SHARE, _RETURNING_ASSETS = 1 / 3, 7


def class_edges(
    jobs: pl.LazyFrame, signs_of_life: pl.LazyFrame, side: Literal["start", "end"], log_edge: datetime
) -> pl.DataFrame:
    """The classes that are silent between `log_edge` and their own `edge`, their first or last record.

    `jobs` has equipment_class, asset_id, at and is_failure, and `signs_of_life` has all but the last.
    The silence must be too long for chance or a season, and too long for parts that were new and had yet to wear.
    It is that of the bulk of the class: a few assets may have records within it, out to `outermost`.
    """
    inward = 1 if side == "start" else -1
    depth = (pl.col("at") - log_edge).dt.total_days(fractional=True) * inward
    outermost = pl.col("at").min() if side == "start" else pl.col("at").max()
    of_assets = (
        pl.concat([each.group_by(_CLASS, "asset_id").agg(outermost) for each in (jobs, signs_of_life)])
        .group_by(_CLASS, "asset_id")
        .agg(outermost)
        .with_columns(depth=depth)
        .collect(engine="streaming")
    )
    bulk = _bulk(of_assets)
    jobs = jobs.join(bulk.lazy().select("asset_id"), on="asset_id", how="semi").with_columns(depth=depth)
    days = (
        jobs.group_by(_CLASS, day=pl.col("depth").floor())
        .agg(pl.col("is_failure").any(), pl.col("depth").min())
        .collect(engine="streaming")
        .sort(_CLASS, "day")
    )
    silences = bulk.group_by(_CLASS).agg(edge=pl.first("at"), silence=pl.first("silence"))
    silent = (
        days.join(silences, on=_CLASS, maintain_order="left")
        .group_by(_CLASS)
        .agg(pl.first("edge", "silence"), is_long=_is_too_long_for_chance(), is_abrupt=_is_abrupt())
        .filter("is_long")
    )
    return (
        silent.join(_returns(jobs, silent), on=_CLASS)
        .filter(pl.col("is_abrupt") | pl.col("assets_return"))
        .select(_CLASS, "edge")
        .join(of_assets.group_by(_CLASS).agg(outermost=outermost), on=_CLASS)
    )


def _bulk(outermost: pl.DataFrame) -> pl.DataFrame:
    """The assets that appear after the longest wait for a new one, before half of their class has appeared."""
    place, wait = pl.int_range(pl.len()), pl.col("depth").diff().fill_null(pl.col("depth"))
    waits = wait.filter(place < pl.len() / 2)
    return (
        outermost.sort(_CLASS, "depth", "asset_id")
        .with_columns(silence=waits.max().over(_CLASS), is_bulk=(place >= waits.arg_max()).over(_CLASS))
        .filter("is_bulk", pl.col("silence") > _SHORTEST_SILENCE_DAYS)
    )


def _is_too_long_for_chance() -> pl.Expr:
    """At a steady rate, k days with jobs all miss a silence L for the stretch S beside it with chance (S/(S+L))^k.

    The stretch is no longer than the silence, and must have a third of the class's average pace:
    a rate that climbs from nothing, or dies away, explains the silence by itself.
    """
    silence, since = pl.first("silence"), pl.col("depth") - pl.first("depth")
    stretch = pl.min_horizontal(silence, since.max())
    days = (since <= stretch).sum()
    return (
        ((stretch / (stretch + silence)) ** (days - 1) < _CHANCE)
        & (days / stretch > _LEAST_SHARE_OF_PACE * pl.len() / since.max())
        & (silence > _TIMES_THE_LONGEST_GAP * since.diff().max())
    )


def _is_abrupt() -> pl.Expr:
    """Wear sets in by degrees: it does not bring ten days with failures within a tenth of the wait for them."""
    is_near = pl.col("depth") - pl.first("depth") <= _SOON * pl.first("silence")
    return (is_near & pl.col("is_failure")).sum() >= _ABRUPT_FAILURE_DAYS


def _returns(jobs: pl.LazyFrame, silent: pl.DataFrame) -> pl.DataFrame:
    """Whether assets need their next job in less time than the class's silence: worn parts, once renewed, would not.

    That is so after a third of the jobs, or after enough that seven assets should have broken the silence.
    A job that follows soon may be rework, and does not count towards the seven.
    """
    gap = pl.when(pl.col("asset_id") == pl.col("asset_id").shift()).then(pl.col("day").diff())
    within, soon = (pl.col("gap") < pl.col("silence") * share for share in (1, _SOON))
    expected = (within & ~soon).sum() / pl.len() * pl.n_unique("asset_id")
    return (
        jobs.join(silent.lazy().select(_CLASS, "silence"), on=_CLASS)
        .select(_CLASS, "asset_id", "silence", day=pl.col("depth").floor())
        .unique()
        .sort("asset_id", "day")
        .with_columns(gap=gap)
        .group_by(_CLASS)
        .agg(assets_return=(within.sum() / pl.len() > _RETURNING_SHARE) | (expected >= _RETURNING_ASSETS))
        .collect(engine="streaming")
    )
