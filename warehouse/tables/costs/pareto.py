"""Where the failures, their cost and their downtime gather."""

import polars as pl

from bathtub.analytics.losses.rankings import jack_knife_split, pareto_ranking
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.costs import JACK_KNIFE, PARETO
from bathtub.warehouse.step import step

_MEASURES = {"failures": pl.lit(1.0), "cost": pl.col("total"), "downtime": pl.col("downtime_hours")}
_IS_ANY_MODE = pl.col("failure_mode") == ALL_MODES


@step(PARETO, JACK_KNIFE)
def pareto(failure_costs: pl.LazyFrame, ttr: pl.LazyFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    failures = failure_costs.select(*GROUP, "asset_id", **_MEASURES).collect()
    rankings = [
        _stages(failures.select(*GROUP, "asset_id", value=measure)).with_columns(measure=pl.lit(measure))
        for measure in _MEASURES
    ]
    return pl.concat(rankings), _jack_knife(ttr)


def _stages(failures: pl.DataFrame) -> pl.DataFrame:
    """Classes within the plant, then assets and modes within each class, by the sum of `value`."""
    sums = failures.group_by(*GROUP, "asset_id").agg(
        known_sum("value"), known=pl.col("value").count(), failures=pl.len()
    )
    of_any_mode, by_mode = sums.filter(_IS_ANY_MODE), sums.filter(~_IS_ANY_MODE)

    def ranked(rows: pl.DataFrame, level: str, member: str, *within: str) -> pl.DataFrame:
        members = (
            rows.group_by("equipment_class", member=member)
            .agg(known_sum("value"), pl.col("known", "failures").sum())
            .filter(pl.col("known") > 0)
            .with_columns(level=pl.lit(level), known_share=pl.col("known") / pl.col("failures"))
        )
        return pareto_ranking(members, ["level", *within])

    def with_leading_mode(ranking: pl.DataFrame, modes: pl.DataFrame, member: str) -> pl.DataFrame:
        leading = (
            modes.filter(pl.col("known") > 0)
            .sort(-pl.col("value"), "failure_mode")
            .filter(pl.col(member).is_first_distinct())
            .select(member=member, leading_mode="failure_mode", leading_mode_value="value")
        )
        return ranking.join(leading, on="member", how="left")

    modes = ranked(by_mode, "mode", "failure_mode", "equipment_class")
    classes = ranked(of_any_mode, "class", "equipment_class")
    assets = ranked(of_any_mode, "asset", "asset_id", "equipment_class")
    stages = [
        with_leading_mode(classes, modes.rename({"member": "failure_mode"}), "equipment_class"),
        with_leading_mode(assets, by_mode, "asset_id"),
        modes,
    ]
    return pl.concat(stages, how="diagonal")


def _jack_knife(ttr: pl.LazyFrame) -> pl.DataFrame:
    modes = (
        ttr.filter(~_IS_ANY_MODE)
        .with_columns(hours=pl.when("is_complete").then("elapsed_hours"))
        .group_by(GROUP)
        .agg(failures=pl.len(), timed_failures=pl.col("hours").count(), hours=known_sum("hours"))
        .with_columns(mttr_hours=pl.col("hours") / pl.col("timed_failures"))
        .filter(pl.col("timed_failures") > 0)
        .sort(GROUP)
        .collect()
    )
    return pl.concat(
        jack_knife_split(modes.with_columns(scope=pl.lit(scope)), ["scope", *within])
        for scope, within in (("plant", []), ("class", ["equipment_class"]))
    )
