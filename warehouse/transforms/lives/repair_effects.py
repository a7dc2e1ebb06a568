"""Lives that shorten with each repair (Sherwin, 1979, section 12.5.4), by the virtual age of Kijima (1989).

After repairs at a total service t, an item is as old as one of the age q·t. The likelihood is profiled over q.
"""

import numpy as np
import polars as pl
from scipy import special

from bathtub.analytics.life import fit_life
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.life_changes import REPAIR_EFFECTS
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.lives.stretches import stretches

_AGES_LEFT = (0.0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1.0)
_FEWEST_REPEATS = 15
_NEARLY_NEW = 0.05


@step(REPAIR_EFFECTS, by="group", reads=("analysis.confidence",))
def repair_effects(tbf: pl.LazyFrame, standby_groups: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Only a group with fifteen failures that follow a repair, since a known start, is fitted."""
    repeats = pl.col("is_failure") & (pl.col("started_by") == "repair")
    has_start = pl.col("start_known") & (pl.col("started_by") != "repair")
    groups = (
        tbf.group_by(GROUP)
        .agg(pl.max("unit"), repeats=repeats.sum(), has_start=has_start.any())
        .filter("has_start", pl.col("repeats") >= _FEWEST_REPEATS)
        .collect()
        .join(standby_groups, on=GROUP, how="anti")
        .sort(GROUP)
        .with_row_index("group")
    )
    rows = stretches(tbf, groups)
    rows = rows.filter(
        (pl.col("failed") & (pl.col("entry") > pl.col("first_age"))).sum().over("group") >= _FEWEST_REPEATS
    )
    if rows.is_empty():
        return REPAIR_EFFECTS.empty()

    def fitted(age_left: float) -> pl.DataFrame:
        entry = rows["first_age"] + age_left * (rows["entry"] - rows["first_age"]).clip(0)
        fits = fit_life(
            entry + rows["duration"], rows["failed"], entry=entry, group=rows["group"], bounds="wald"
        )
        return fits.filter(status="ok").with_columns(age_left=age_left)

    drop = special.ndtri((1 + settings.analysis.confidence) / 2) ** 2 / 2
    likelihood, left = pl.col("log_likelihood"), pl.col("age_left")
    is_likely = likelihood > likelihood.max().over("group") - drop
    # A bound lies between the last value that is likely and the first that is not, so the wider is given.
    grid = np.array(_AGES_LEFT)
    outward = {
        side: dict(zip(grid, np.r_[grid[0], grid, grid[-1]][shift:], strict=False))
        for side, shift in (("lower", 0), ("upper", 2))
    }
    best = (
        pl.concat(map(fitted, _AGES_LEFT))
        .filter(is_likely)
        .with_columns(
            age_left_lower=left.replace_strict(outward["lower"]).min().over("group"),
            age_left_upper=left.replace_strict(outward["upper"]).max().over("group"),
            may_be_new=left.min().over("group") == 0,
        )
        .sort(likelihood.round(8), -left)
        .unique("group", keep="last")
    )
    verdict = (
        pl.when(pl.col("shape_lower") <= 1)
        .then(pl.lit("no_wear"))
        .when(~pl.col("may_be_new"))
        .then(pl.lit("lives_shorten"))
        .when(pl.col("age_left_upper") <= _NEARLY_NEW)
        .then(pl.lit("as_new"))
        .otherwise(pl.lit("cannot_tell"))
    )
    return best.join(groups, on="group").with_columns(
        pl.when(verdict != "no_wear").then(pl.col("^age_left.*$")), verdict=verdict
    )
