"""The modes and positions in which a class is followed, and how exactly its jobs are dated."""

import polars as pl

from bathtub.analytics.names import AND, GROUP

ONE_POSITION = pl.when(~pl.col("position").str.contains(AND, literal=True)).then("position")
"""A mode's intervals take a card on several positions as they take one that names none."""

_DATE_ONLY_SHARE = 0.2


def modes_and_positions(repairs: pl.LazyFrame, work: pl.LazyFrame) -> pl.DataFrame:
    """The modes that failed, were caught failing, or are renewed by name, with a row for each position.

    Positions count only where most of a mode's repairs name one. Elsewhere the left cylinder's intervals would
    run on through its failures that were booked to no side. Likewise a mode has a part only if most name it.
    """
    failed = repairs.group_by(*GROUP, "component", position=ONE_POSITION).len().collect()
    named = work.filter(
        pl.col("failure_mode").is_not_null(),
        (pl.col("renews") == "mode") | (pl.col("kind") == "on_condition"),
    )
    seen = pl.concat([failed.drop("position"), named.group_by(*GROUP, "component").len().collect()])
    component, placed = pl.col("component").drop_nulls(), pl.col("position").is_not_null()
    is_usual = 2 * pl.col("len").filter(pl.col("component").is_not_null()).sum() >= pl.sum("len")
    groups = seen.group_by(GROUP).agg(
        component=pl.when(component.n_unique() == 1, is_usual).then(component.first())
    )
    mostly_placed = (pl.col("len").filter(placed).sum() / pl.col("len").sum()).over(GROUP) > 0.5
    positions = failed.filter(mostly_placed & placed).select(*GROUP, "position").unique()
    return groups.join(positions, on=GROUP, how="left")


def dated_to_the_day(classes: pl.LazyFrame, jobs: pl.LazyFrame) -> pl.DataFrame:
    """A class is `date_only` once a fifth of its failures are.

    Coarser times lose little, while days taken for exact times show false wear-out.
    """
    counts = jobs.group_by("equipment_class", "is_failure", "date_only").len().collect()
    count = pl.col("len").cast(pl.Int64)
    coarse = count * pl.col("date_only")
    share = pl.coalesce(
        (coarse.filter("is_failure").sum() / count.filter("is_failure").sum()).fill_nan(None),
        coarse.sum() / count.sum(),
    )
    known = counts.group_by("equipment_class").agg(date_only=share >= _DATE_ONLY_SHARE)
    return (
        classes.collect()
        .join(known, on="equipment_class", how="left")
        .with_columns(pl.col("date_only").fill_null(counts["date_only"].all()))
    )
