"""How the failure rate grows from one planned renewal to the next, if repairs leave the age as it was.

The gaps between such failures shorten as the item ages, and fitted as lives they look random or even improving.
"""

import polars as pl

from bathtub.analytics.advice.groups import OVERHAUL, REPLACEMENTS
from bathtub.analytics.life import fit_life
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.schedule_basis import OVERHAUL_FITS
from bathtub.warehouse.transforms.advice.service import in_batches, oldest
from bathtub.warehouse.transforms.lives.stretches import stretches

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
    rows = pl.concat(stretches(batch, renewed, found) for batch in in_batches(tbf, renewed))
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
