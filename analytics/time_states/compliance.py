"""Whether planned tasks were done when they fell due."""

import polars as pl

TASK_EVENT = pl.Enum(["start", "reset", "done", "end"])
"""In the order in which they count at one instant."""
TOLERANCE = 0.1
"""A task is on time within this share of its interval, early or late."""
MOST_ENTRIES = 1_000_000
"""Beyond this many missed tasks, runs of them share a date, so that memory stays bounded."""


def tasks_due(history: pl.DataFrame) -> pl.DataFrame:
    """`tasks_due` and `tasks_on_time` for each `asset` and instant `at`.

    `history` has a `series` for each asset and task, with its `interval`. Each row has `at`, the `age` then
    in the interval's unit, and `what` happened: "start" and "end" of observation, "done", or "reset" where
    other work renewed the item and so put its task off.

    A task falls due one interval after it was last done. A gap of about k intervals before it is done again
    holds k due times, of which the first k − 1 were missed; the job is on time only if k = 1 and it is within
    the tolerance. A gap that ends otherwise holds the due times that it outlasts by more than the tolerance.
    The first job is judged only if it is late whenever the one before it was, and a job that follows another
    within the tolerance is part of the same visit.
    """
    what = pl.col("what")
    gaps = (
        history.select("series", "asset", "interval", "at", "age", "what")
        .sort("series", "at", "what")
        .with_columns(
            since=pl.col("at").shift(),
            began_with=what.shift(),
            length=(pl.col("age") - pl.col("age").shift()) / pl.col("interval"),
        )
        .filter(what != "start")
    )
    length = pl.col("length").round(9)
    is_judged = (what == "done") & (
        length > pl.when(began_with="start").then(1 + TOLERANCE).otherwise(TOLERANCE)
    )
    gaps = gaps.with_columns(
        is_judged=is_judged,
        missed=pl.when(is_judged)
        .then((length + 0.5).floor() - 1)
        .otherwise((length - TOLERANCE).round(9).ceil() - 1)
        .clip(0, MOST_ENTRIES)
        .cast(pl.Int64),
    )
    done = gaps.filter("is_judged").select(
        "asset",
        "at",
        tasks_due=pl.lit(1, pl.Int64),
        tasks_on_time=length.is_between(1 - TOLERANCE, 1 + TOLERANCE),
    )
    return pl.concat([done, _missed(gaps.filter(pl.col("missed") > 0))])


def _missed(gaps: pl.DataFrame) -> pl.DataFrame:
    """The missed tasks, each at the time when it fell due."""
    run = 1 + int(gaps["missed"].sum()) // MOST_ENTRIES
    nth, missed = pl.col("nth"), pl.col("missed")
    return (
        gaps.select("asset", "at", "since", "length", "missed", nth=pl.int_ranges(1, missed + 1, run))
        .explode("nth", empty_as_null=False)
        .select(
            "asset",
            at=pl.col("since") + (pl.col("at") - pl.col("since")) * (nth / pl.col("length")),
            tasks_due=(missed - nth + 1).clip(upper_bound=run),
            tasks_on_time=pl.lit(False),
        )
    )
