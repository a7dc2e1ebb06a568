"""The groups whose calendar gaps hold time on standby, and so say nothing of wear."""

import numpy as np
import polars as pl

from bathtub.analytics.history.clock import days_of
from bathtub.analytics.life.duty_standby import MATERIAL_SHARE, fail_by_turns, run_together
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.life import STANDBY_GROUPS
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.lives.lives import FAILED_OR_CAUGHT

_FEWEST_GAPS = 4


@step(STANDBY_GROUPS, by="class", whole=("assets",))
def standby_groups(tbf: pl.LazyFrame, assets: pl.LazyFrame, time_bases: pl.DataFrame) -> pl.DataFrame:
    """Only gaps that are more even than random ones can pass for wear, so only those groups are examined.

    A set changes over at a failure of any mode, so turns in a class's 'all' rows hold for each of its modes.
    """
    by_calendar = time_bases.filter(time_base="calendar")["equipment_class"].implode()
    failures = tbf.filter(FAILED_OR_CAUGHT, pl.col("equipment_class").is_in(by_calendar))
    gap = pl.col("duration")
    even = (
        failures.filter("start_known")
        .group_by(GROUP)
        .agg(is_even=(pl.len() >= _FEWEST_GAPS) & (gap.std() / gap.mean() < 1 - 0.5 / pl.len().sqrt()))
        .filter("is_even")
        .select(GROUP)
        .collect()
    )
    examined = pl.concat([even, even.with_columns(failure_mode=pl.lit(ALL_MODES))]).unique()
    rows = (
        failures.join(examined.lazy(), on=GROUP, how="semi")
        .select(*GROUP, "asset_id", day=days_of(pl.col("ends_at")))
        .join(_sets_with_a_spare(assets), on="asset_id", how="left")
        .sort(*GROUP, "asset_id", "day")
        .with_columns(asset=pl.col("asset_id").rle_id().cast(pl.Int64))
        .collect()
    )
    found = pl.DataFrame(
        [group for group, own in rows.group_by(GROUP) if _stand_by(own)],
        dict.fromkeys(GROUP, pl.String),
        orient="row",
    )
    of_class = even.join(found.filter(failure_mode=ALL_MODES), on="equipment_class", how="semi")
    return pl.concat([found, of_class]).unique().sort(GROUP)


def _sets_with_a_spare(assets: pl.LazyFrame) -> pl.LazyFrame:
    name = pl.col("redundant_set")
    return (
        assets.filter(name.is_not_null())
        .filter((pl.len() > pl.col("needed").fill_null(1).max()).over(name))
        .select(
            "asset_id",
            in_set=name.rank("dense"),
            is_of_one_class=pl.col("equipment_class").n_unique().over(name) == 1,
        )
    )


def _stand_by(failures: pl.DataFrame) -> bool:
    """A set in the register stands by unless its failures show otherwise. Any other must show that it does."""

    def columns(rows: pl.DataFrame, *names: str) -> list[np.ndarray]:
        return [rows[name].to_numpy() for name in names]

    if failures["in_set"].count() >= MATERIAL_SHARE * failures.height:
        whole_sets = failures.filter("is_of_one_class")
        if not run_together(*columns(whole_sets, "asset", "day", "in_set")):
            return True
    return fail_by_turns(*columns(failures, "asset", "day"))
