"""Where the failures, their cost and their downtime gather."""

import polars as pl

from bathtub.analytics.losses.measures import with_usual_measures
from bathtub.analytics.losses.rankings import jack_knife_split, pareto_ranking
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.time_states.kpis import USUALLY
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.costs import CLASS_RANKINGS, JACK_KNIFE, PARETO
from bathtub.warehouse.step import step

_MEASURES = {"failures": "failures", "cost": "total", "downtime": "downtime_hours"}
_RANKING = ("level", "measure")
_IS_ANY_MODE = pl.col("failure_mode") == ALL_MODES


@step(CLASS_RANKINGS, by="class")
def class_rankings(failure_costs: pl.LazyFrame) -> pl.DataFrame:
    sums = (
        with_usual_measures(failure_costs, _IS_ANY_MODE)
        .group_by(*GROUP, "asset_id")
        .agg(
            known_sum("total", "downtime_hours"),
            pl.col("total", "downtime_hours").count().name.prefix("known_"),
            failures=pl.len(),
            known_failures=pl.len(),
        )
        .collect()
    )
    return pl.concat(
        _stages(
            sums.select(
                *GROUP, "asset_id", "failures", value=pl.col(column).cast(pl.Float64), known=f"known_{column}"
            )
        ).with_columns(measure=pl.lit(measure))
        for measure, column in _MEASURES.items()
    )


@step(PARETO)
def pareto(class_rankings: pl.LazyFrame) -> pl.LazyFrame:
    """Adds what takes the whole plant: each row's share of it, and the order of the classes.

    Nothing has a share of the plant by a measure that under half of the plant's failures carry.
    """
    is_class, loss = pl.col("level") == "class", pl.col("value").clip(0)
    classes = pareto_ranking(class_rankings.filter(is_class).collect(), _RANKING)
    known = classes.group_by("measure").agg(pl.sum("known"))
    usual = known.filter(pl.col("known") >= USUALLY * pl.col("known").max())["measure"]
    is_usual = pl.col("measure").is_in(usual.implode())
    classes = classes.with_columns(pl.when(is_usual).then(pl.col("share", "cumulative_share")))
    totals = class_rankings.filter(is_usual).with_columns(loss=loss).group_by(_RANKING).agg(known_sum("loss"))
    return (
        pl.concat([classes.lazy(), class_rankings.filter(~is_class)])
        .join(totals, on=_RANKING, how="left")
        .with_columns(plant_share=(loss / pl.col("loss")).clip(upper_bound=1))
    )


@step(JACK_KNIFE)
def jack_knife(ttr: pl.LazyFrame, class_rankings: pl.LazyFrame) -> pl.DataFrame:
    """Of the classes that can be ranked by downtime."""
    modes = (
        ttr.filter(~_IS_ANY_MODE)
        .with_columns(hours=pl.when("is_complete").then("elapsed_hours"))
        .group_by(GROUP)
        .agg(failures=pl.len(), timed_failures=pl.col("hours").count(), hours=known_sum("hours"))
        .with_columns(mttr_hours=pl.col("hours") / pl.col("timed_failures"))
        .filter(pl.col("timed_failures") > 0)
        .join(class_rankings.filter(level="class", measure="downtime"), on="equipment_class", how="semi")
        .collect(engine="streaming")
    )
    return pl.concat(
        jack_knife_split(modes.with_columns(scope=pl.lit(scope)), ["scope", *within])
        for scope, within in (("plant", []), ("class", ["equipment_class"]))
    )


def _stages(sums: pl.DataFrame) -> pl.DataFrame:
    """Each class, and its assets and modes in order, from the `value` of each asset's failures of each mode."""
    of_any_mode, by_mode = sums.filter(_IS_ANY_MODE), sums.filter(~_IS_ANY_MODE)

    def summed(rows: pl.DataFrame, *by: str) -> pl.DataFrame:
        return rows.group_by(by).agg(known_sum("value"), pl.col("known", "failures").sum())

    def ranked(
        rows: pl.DataFrame, level: str, member: str, modes: pl.DataFrame | None = None
    ) -> pl.DataFrame:
        members = rows.filter(pl.col("known") > 0).select(
            "equipment_class",
            "value",
            "known",
            member=member,
            level=pl.lit(level),
            known_share=pl.col("known") / pl.col("failures"),
        )
        if modes is not None:
            members = members.join(_leading_modes(modes, member), on="member", how="left")
        return pareto_ranking(members, ["equipment_class"])

    modes = summed(by_mode, *GROUP)
    stages = [
        ranked(summed(of_any_mode, "equipment_class"), "class", "equipment_class", modes),
        ranked(of_any_mode, "asset", "asset_id", by_mode),
        ranked(modes, "mode", "failure_mode"),
    ]
    return pl.concat(stages, how="diagonal")


def _leading_modes(modes: pl.DataFrame, owner: str) -> pl.DataFrame:
    """The largest mode of each member, which the column `owner` names. Of equals, the first by name."""
    return (
        modes.filter(pl.col("known") > 0)
        .filter(pl.col("value") == pl.max("value").over(owner))
        .group_by(member=owner)
        .agg(leading_mode=pl.min("failure_mode"), leading_mode_value=pl.first("value"))
    )
