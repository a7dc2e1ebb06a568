"""Service counted from the last planned renewal or installation, through the repairs since."""

import polars as pl

from bathtub.analytics.recurrence.segments import running_sum
from bathtub.data_contracts.tables.common import GROUP
from bathtub.warehouse.transforms.lives.as_found import ENDED_LIFE
from bathtub.warehouse.transforms.lives.lives import FAILED_OR_CAUGHT


def stretches(tbf: pl.LazyFrame, renewed: pl.DataFrame, found: pl.DataFrame | None = None) -> pl.DataFrame:
    """Each interval as a stretch from the age `entry` to the age `time`, counted from the last renewal.

    `renewed` numbers the groups, and `found` has the lives that planned renewals found failed.
    """
    ended = tbf.select(ENDED_LIFE).clear() if found is None else found.lazy()
    starts_cycle = pl.col("started_by").ne_missing("repair") | (pl.col("sequence") == 1)

    def at_start(value: pl.Expr) -> pl.Expr:
        return pl.when(starts_cycle).then(value).forward_fill()

    rows = (
        tbf.filter(pl.col(name).is_in(renewed[name].implode()) for name in GROUP)
        .join(renewed.lazy().select(*GROUP, "group"), on=GROUP, maintain_order="left")
        .join(
            ended.unique().with_columns(was_found=True),
            on=ENDED_LIFE,
            how="left",
            maintain_order="left",
        )
        .select(
            "group",
            "duration",
            cycle=starts_cycle.cum_sum(),
            ends_cycle=starts_cycle.shift(-1, fill_value=True),
            first_age=at_start(pl.col("entry_age").fill_null(0)),
            is_placed=at_start(pl.col("start_known")),
            failed=FAILED_OR_CAUGHT
            | ((pl.col("ended_by") == "preventive") & pl.col("was_found").is_not_null()),
        )
        .filter("is_placed")
        .collect()
    )
    served = pl.Series(running_sum(rows["cycle"].to_numpy(), rows["duration"].to_numpy()))
    return (
        rows.with_columns(time=pl.col("first_age") + served)
        .with_columns(entry=(pl.col("time") - pl.col("duration")).clip(0))
        .filter(pl.col("time") > pl.col("entry"))
    )
