"""Lost time: the hours of full stop that would lose the same output (Sherwin, 1979, section 9.6.2)."""

import polars as pl

from bathtub.analytics.time_states.spans import hours_between

_WHOLE = 1_000_000
"""Output is counted in millionths of an asset, so that what is lost and regained cancels exactly."""


def lost_hours(stays: pl.DataFrame, members: pl.DataFrame) -> pl.Series:
    """The lost hours of each stay, in order.

    `stays` has `asset_id`, `starts_at`, `ends_at` and `output_lost`, the share of the asset's own output.
    `members` lists the assets that stand in for each other: `asset_id`, `redundant_set`, `needed`,
    `installed_at` and `removed_at`.

    An asset on its own loses hours × output_lost. A set that needs k members, and has the capacity c left,
    loses the share (k − c)/k of its output while c < k. So a pair loses time only from its last failure to
    its first restart. The members that are short of output share that loss in proportion.
    """
    lost = stays.select(lost_hours=hours_between("starts_at", "ends_at") * pl.col("output_lost")).to_series()
    shared = (
        stays.select("asset_id", "starts_at", "ends_at", "output_lost")
        .with_row_index("stay")
        .drop_nulls("output_lost")
        .join(members.select("asset_id", "redundant_set"), on="asset_id")
    )
    if shared.is_empty():
        return lost
    borne = _hours_borne(shared, members)
    for end in ("starts_at", "ends_at"):
        shared = shared.join(borne.rename({"at": end, "borne": f"borne_{end}"}), on=["redundant_set", end])
    in_stay = (shared["borne_ends_at"] - shared["borne_starts_at"]).clip(0)
    return lost.scatter(shared["stay"], in_stay * shared["output_lost"])


def share_of_line(stays: pl.DataFrame) -> pl.Series:
    """The share of each stay's loss that is its own. A line cannot lose more than all its output.

    `stays` has `stops_line`, `starts_at`, `ends_at` and `lost`, the mean share of the line's output that the stay
    alone would lose. While those shares add up to more than 1, each bears its part.
    """
    own = pl.repeat(1.0, stays.height, eager=True)
    on_line = stays.with_row_index("stay").filter(pl.col("stops_line").is_not_null(), pl.col("lost") > 0)
    if on_line.is_empty():
        return own
    short, hours = (
        (pl.col("lost") * _WHOLE).round().cast(pl.Int64),
        hours_between("at", pl.col("at").shift(-1)),
    )
    borne = (
        pl.concat(
            on_line.select("stops_line", at=at, short=sign * short)
            for at, sign in (("starts_at", 1), ("ends_at", -1))
        )
        .group_by("stops_line", "at")
        .sum()
        .sort("stops_line", "at")
        .with_columns(pl.col("short").cum_sum().over("stops_line"))
        .with_columns(
            borne=(hours * (_WHOLE / pl.col("short")).clip(0, 1) * (pl.col("short") > 0)).shift(
                fill_value=0.0
            )
        )
        .select("stops_line", "at", pl.col("borne").cum_sum().over("stops_line"))
    )
    for end in ("starts_at", "ends_at"):
        on_line = on_line.join(borne.rename({"at": end, "borne": f"borne_{end}"}), on=["stops_line", end])
    share = (pl.col("borne_ends_at") - pl.col("borne_starts_at")) / hours_between("starts_at", "ends_at")
    return own.scatter(on_line["stay"], on_line.select(share.clip(0, 1).round(9).fill_nan(1)).to_series())


def _hours_borne(stays: pl.DataFrame, members: pl.DataFrame) -> pl.DataFrame:
    """The lost hours `borne` by a member down from the start, up to each instant `at` which its set changes."""
    short = (pl.col("output_lost") * _WHOLE).round().cast(pl.Int64)
    nothing, one = pl.lit(0, pl.Int64), pl.lit(_WHOLE, pl.Int64)
    first = pl.lit(stays["starts_at"].min(), stays.schema["starts_at"])

    def steps(frame: pl.DataFrame, at: pl.Expr, short: pl.Expr, present: pl.Expr) -> pl.DataFrame:
        return frame.select("redundant_set", at=at, short=short, present=present).drop_nulls("at")

    changes = pl.concat(
        [
            steps(stays, pl.col("starts_at"), short, nothing),
            steps(stays, pl.col("ends_at"), -short, nothing),
            steps(members, pl.col("installed_at").fill_null(first), nothing, one),
            steps(members, pl.col("removed_at"), nothing, -one),
        ]
    )
    sets = members.group_by("redundant_set").agg(pl.col("needed").fill_null(1).max() * _WHOLE)
    needed = pl.col("needed")
    spare = (pl.col("present") - needed).clip(0)
    share_lost = (pl.col("short") - spare).clip(0) / needed
    hours = hours_between("at", pl.col("at").shift(-1))
    borne_next = pl.when(share_lost > 0).then(hours * share_lost * _WHOLE / pl.col("short")).otherwise(0.0)
    return (
        changes.group_by("redundant_set", "at")
        .sum()
        .join(sets, on="redundant_set")
        .sort("redundant_set", "at")
        .with_columns(pl.col("short", "present").cum_sum().over("redundant_set"))
        .with_columns(borne=borne_next.shift(fill_value=0.0))
        .select("redundant_set", "at", pl.col("borne").cum_sum().over("redundant_set"))
    )
