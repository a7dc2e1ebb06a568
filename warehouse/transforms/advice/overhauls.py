"""How the failure rate grows from one planned renewal to the next, if repairs leave the age as it was.

The gaps between such failures shorten as the item ages, and fitted as lives they look random or even improving.
"""

import polars as pl

from bathtub.analytics.advice.groups import OVERHAUL, REPLACEMENTS
from bathtub.analytics.life import fit_life
from bathtub.analytics.recurrence.segments import running_sum
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.schedule_basis import OVERHAUL_FITS
from bathtub.warehouse.transforms.advice.service import in_batches, oldest
from bathtub.warehouse.transforms.lives.as_found import ENDED_LIFE
from bathtub.warehouse.transforms.lives.lives import FAILED_OR_CAUGHT

_CLEARLY_LIKELIER = 3.0
"""A lead in log-likelihood: the failures are twenty times as likely on one reading as on the other."""


def with_overhaul_fits(
    groups: pl.DataFrame, tbf: pl.LazyFrame, found: pl.DataFrame, confidence: float
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Fit each overhauled group's power law, and mark the renewed groups whose age `outlasts_repairs`.

    `found` has the lives that planned renewals found failed.
    """
    renewed = (
        groups.filter(pl.col("policy").is_in(REPLACEMENTS), pl.col("breakdowns") + pl.col("finds") > 0)
        .select(*GROUP, "policy", "intervals")
        .sort(GROUP)
        .with_row_index("group")
    )
    rows = pl.concat(_stretches(batch, found, renewed) for batch in in_batches(tbf, renewed))
    if rows.is_empty():
        return groups.with_columns(outlasts_repairs=False), OVERHAUL_FITS.empty()
    cycles = fit_life(
        rows["time"], rows["failed"], entry=rows["entry"], group=rows["group"], confidence=confidence
    )
    gaps = fit_life(rows["duration"], rows["failed"], group=rows["group"], bounds="wald")
    fits = (
        cycles.join(renewed, on="group")
        .join(gaps.select("group", as_lives="log_likelihood"), on="group")
        .join(rows.group_by("group").agg(cycle_age=oldest(pl.col("time").filter("ends_cycle"))), on="group")
    )
    is_overhauled, lead = pl.col("policy") == OVERHAUL, pl.col("log_likelihood") - pl.col("as_lives")
    readings = fits.select(
        *GROUP,
        cycle_age=pl.when(is_overhauled).then("cycle_age"),
        outlasts_repairs=~is_overhauled & (pl.col("shape_lower") > 1) & (lead > _CLEARLY_LIKELIER),
    )
    return (
        groups.join(readings, on=GROUP, how="left").with_columns(
            oldest_age=pl.coalesce("cycle_age", "oldest_age")
        ),
        fits.filter(is_overhauled),
    )


def _stretches(tbf: pl.LazyFrame, found: pl.DataFrame, renewed: pl.DataFrame) -> pl.DataFrame:
    """Each interval as a stretch from the age `entry` to the age `time`, counted from the last renewal."""
    starts_cycle = pl.col("started_by").ne_missing("repair") | (pl.col("sequence") == 1)

    def at_start(value: pl.Expr) -> pl.Expr:
        return pl.when(starts_cycle).then(value).forward_fill()

    rows = (
        tbf.filter(pl.col(name).is_in(renewed[name].implode()) for name in GROUP)
        .join(renewed.lazy().select(*GROUP, "group"), on=GROUP, maintain_order="left")
        .join(
            found.lazy().unique().with_columns(was_found=True),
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
