"""From overlapping spans to stays that cover each asset's time exactly once (Sherwin, 1979, §9.4)."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.analytics.ordering import ends_run, starts_run
from bathtub.analytics.time_states.spans import DOWN, INSTANT, SOURCE, STATE, Rank, hours_between

_DETAILS = ("state", "source", "cause", "card", "is_split", "output_lost")


def tile(spans: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """Cut each asset's time at every span's ends, and give each piece to the best span that covers it.

    `windows` has `asset`, `observed_from` and `observed_to`, in several rows where the exports have gaps.
    Time that no span covers is running. Stays
    outside the window are kept, with `is_observed` false, since a repair is as long wherever it falls.
    An asset that is down loses no output in the hours when its calendar does not require it.
    """
    cuts, (first, last, opens, closes) = _cuts(
        spans.select("asset", at="starts_at"),
        spans.select("asset", at="ends_at"),
        windows.select("asset", at="observed_from"),
        windows.select("asset", at="observed_to"),
    )
    # Piece i runs from cut i to cut i + 1. In order of rank and start, the best span has the lowest number.
    order = np.lexsort((first, spans["rank"].to_numpy()))
    first, last, ranks = first[order], last[order], spans["rank"].to_numpy()[order]
    assumed = pl.select(state=pl.lit("running", STATE), source=pl.lit("assumed", SOURCE))
    claims = pl.concat([spans.select(_DETAILS), assumed], how="diagonal", rechunk=True)
    claims = claims[np.append(order, spans.height)]

    stopping = np.count_nonzero(ranks < Rank.IMPAIRED)
    best = first_cover(first[:stopping], last[:stopping], cuts.height)
    impairing = first_cover(first[stopping:], last[stopping:], cuts.height)
    impaired = np.flatnonzero(impairing >= 0)
    impaired = impaired[(claims["state"] == "running").to_numpy()[best[impaired]]]
    best[impaired] = impairing[impaired] + stopping

    off = ranks == Rank.CALENDAR
    is_off = _is_covered(first[off], last[off], cuts.height)
    pieces = cuts.with_columns(
        *claims[np.where(best < 0, spans.height, best)],
        is_observed=_is_covered(opens, closes, cuts.height),
    ).with_columns(
        output_lost=pl.when(is_off, pl.col("state").is_in(DOWN)).then(0.0).otherwise("output_lost")
    )
    return _join_like_pieces(pieces)


def first_cover(first: NDArray[np.int32], last: NDArray[np.int32], size: int) -> NDArray[np.int32]:
    """For each of `size` places, the lowest i with first[i] ≤ place < last[i]; −1 where there is none.

    A range is two blocks of 2ᵏ places, which may overlap. Blocks hand their minimum down to their halves,
    from the longest to single places, so the work is O(size · log size) however the ranges nest.
    """
    count = len(first)
    lowest = np.full(size, count, dtype=np.int32)
    levels = np.frexp(last - first)[1] - 1
    for level in range(levels.max(initial=-1), -1, -1):
        block = 1 << level
        lowest[block:] = np.minimum(lowest[block:], lowest[:-block])
        ranges = np.flatnonzero(levels == level).astype(np.int32)
        np.minimum.at(lowest, first[ranges], ranges)
        np.minimum.at(lowest, last[ranges] - block, ranges)
    return np.where(lowest < count, lowest, -1)


def _is_covered(first: NDArray[np.int32], last: NDArray[np.int32], size: int) -> pl.Series:
    """Whether `first_cover` would find a range. None may end before it begins."""
    return pl.Series((np.bincount(first, minlength=size) - np.bincount(last, minlength=size)).cumsum() > 0)


def _cuts(*points: pl.DataFrame) -> tuple[pl.DataFrame, list[NDArray[np.int32]]]:
    """The distinct (asset, at) in order, and the place among them of each frame's rows."""
    ordered = pl.concat(points).with_row_index("point").sort("asset", "at")
    is_new = ordered.select(starts_run("asset", "at")).to_series()
    place = np.empty(ordered.height, dtype=np.int32)
    place[ordered["point"].to_numpy()] = is_new.cum_sum().to_numpy() - 1
    ends = np.cumsum([frame.height for frame in points])
    return ordered.drop("point").filter(is_new), np.split(place, ends[:-1])


def _join_like_pieces(pieces: pl.DataFrame) -> pl.DataFrame:
    """Time that is neither observed nor claimed, as is all after an asset's last cut, makes no stay."""
    begins = pieces.select(starts_run("asset", "is_observed", *_DETAILS)).to_series()
    is_kept = pieces["is_observed"] | (pieces["source"] != "assumed")
    ends = pieces["at"].filter(begins & is_kept.shift(fill_value=False))
    stays = pieces.filter(begins & is_kept).rename({"at": "starts_at"}).with_columns(ends_at=ends)
    return stays.with_columns(hours=hours_between("starts_at", "ends_at"))


def observed_stays(stays: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """The stays within the windows, each with what ended it and the output that it lost."""
    is_down = pl.col("state").is_in(DOWN)
    is_last = ends_run("asset") | (pl.col("ends_at") < pl.col("starts_at").shift(-1))
    down_at_end = spans.filter(pl.col("is_open") & is_down & (pl.col("starts_at") == pl.col("ends_at")))
    latest = down_at_end.group_by("asset").agg(pl.max("ends_at"))
    stops_at_end = pl.col("ends_at").eq_missing(
        pl.col("asset").replace_strict(latest["asset"], latest["ends_at"], default=None, return_dtype=INSTANT)
    )
    next_is_down = pl.when(is_last).then(is_down | stops_at_end).otherwise(is_down.shift(-1))
    ending = pl.Enum(["stop", "restart", "change", "end_of_observation"])
    return stays.filter("is_observed").with_columns(
        ended_by=pl.when(~is_down & next_is_down)
        .then(pl.lit("stop", ending))
        .when(is_last)
        .then(pl.lit("end_of_observation", ending))
        .when(is_down & ~next_is_down)
        .then(pl.lit("restart", ending))
        .otherwise(pl.lit("change", ending)),
        output_lost=pl.when(is_down)
        .then(pl.col("output_lost").fill_null(1.0))
        .when(pl.col("state") == "impaired")
        .then("output_lost")
        .otherwise(0.0),
    )
