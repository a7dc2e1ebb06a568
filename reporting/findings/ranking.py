"""The table `findings`: all kinds on one scale, less the noise, each with its cards."""

import polars as pl

from bathtub.analytics.advice.groups import IS_CRITICAL
from bathtub.data_contracts.tables.bookkeeping import FINDINGS
from bathtub.data_contracts.tables.common import GROUP
from bathtub.reporting.findings import of_the_fleet, of_the_plan
from bathtub.reporting.findings.losses import Losses
from bathtub.warehouse.step import step

_LEAST_SHARE, _MOST_CLASSES = 0.01, 50
"""Of the coming year's loss: the whole plant's or, in a larger one, that of fifty average classes."""
_MOST_OF_A_KIND = 3
"""In one class."""
_CARDS, _LATEST_CARDS = 5, 50
_KIND, _WORTH, _SHARE = pl.col("kind"), pl.col("worth_per_year"), pl.col("share")


@step(FINDINGS)
def findings(
    schedule: pl.DataFrame,
    life_fits: pl.LazyFrame,
    early_failure_flags: pl.DataFrame,
    early_failure_pairs: pl.LazyFrame,
    bad_actors: pl.LazyFrame,
    asset_effects: pl.LazyFrame,
    asset_factors: pl.LazyFrame,
    failure_drivers: pl.LazyFrame,
    episodes: pl.DataFrame,
    seasons: pl.DataFrame,
    cost_by_age: pl.DataFrame,
    task_review: pl.DataFrame,
    asset_replacement: pl.LazyFrame,
    trend_checks: pl.DataFrame,
    monthly_failures: pl.LazyFrame,
    asset_forecasts: pl.LazyFrame,
    class_forecasts: pl.DataFrame,
    pareto: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    data_span: pl.DataFrame,
) -> pl.DataFrame:
    """Actions come first, by their share of the coming year's loss, and then those with no price.

    The largest other losses follow, whatever their size: nothing says that any of that can be saved.
    """
    losses = Losses.of_plant(pareto, failure_costs, class_forecasts, data_span)
    failures, classes = losses.failures, losses.forecasts["equipment_class"].n_unique()
    critical = schedule.filter(IS_CRITICAL).select(*GROUP, is_critical=True)

    def kept(found: pl.DataFrame) -> pl.DataFrame:
        """Money outranks any other measure, where the plan has prices and the cards have none."""
        total = pl.col("measure").replace_strict(losses.plant, default=0.0, return_dtype=pl.Float64)
        least = _LEAST_SHARE * min(_MOST_CLASSES / max(classes, 1), 1)
        return (
            found.join(critical, on=GROUP, how="left", maintain_order="left")
            .with_columns(share=(_WORTH / total).fill_nan(0))
            .filter((least <= _SHARE) | _WORTH.is_null() | pl.col("is_critical"))
            .sort(-_SHARE.round(9), -_WORTH.round(6), "headline", nulls_last=True)
        )

    spells = of_the_fleet.episodes(episodes, asset_forecasts, losses)
    kinds = (
        of_the_plan.changes(schedule, life_fits, losses),
        of_the_plan.rework(early_failure_flags, schedule, losses),
        of_the_plan.tasks(
            task_review, early_failure_flags.filter(verdict="flagged", after_work="preventive"), losses
        ),
        of_the_plan.replacements(asset_replacement, losses),
        of_the_fleet.bad_actors(bad_actors, asset_effects, episodes, asset_forecasts, losses),
        of_the_fleet.drivers(failure_drivers, asset_factors, asset_forecasts, losses),
        spells,
        of_the_fleet.seasons(seasons, losses),
        of_the_fleet.long_repairs(losses),
        of_the_fleet.ageing(cost_by_age, losses),
        of_the_fleet.trends(
            trend_checks, monthly_failures, spells.filter(pl.col("asset_id").is_null()), losses
        ),
    )
    is_among_first = pl.int_range(pl.len()).over("kind", "equipment_class") < _MOST_OF_A_KIND
    actions = (
        kept(pl.concat(kinds))
        .filter(pl.col("asset_id").is_first_distinct() | pl.col("asset_id").is_null())
        .filter(is_among_first | (_KIND == "change") | pl.col("is_critical"))
    )
    largest = kept(of_the_plan.top_losses(schedule, actions.filter(pl.col("asset_id").is_null()), losses))
    found = pl.concat([actions, largest]).with_row_index("rank", 1)
    cards = _cards(found, failures, asset_factors, early_failure_pairs, bad_actors)
    return found.join(cards, on="rank", how="left").with_columns(
        money_per_year=pl.when(measure="cost").then(_WORTH),
        failure_mode=pl.when(~_KIND.is_in(["bad_actor", "replacement"])).then("failure_mode"),
    )


def _cards(
    found: pl.DataFrame,
    failures: pl.LazyFrame,
    factors: pl.LazyFrame,
    pairs: pl.LazyFrame,
    bad_actors: pl.LazyFrame,
) -> pl.DataFrame:
    """The failures of each finding's group that its other columns let through."""
    level, month = ["asset_id", "factor", "level"], pl.col("day").dt.month().cast(pl.Int64)
    first, last = pl.col("first_month"), pl.col("last_month")
    conditions = (
        pl.col("subject") == pl.col("asset_id"),
        pl.col("day") >= pl.col("since"),
        pl.col("downtime_hours").fill_null(0) > pl.col("over_hours"),
        (month - first) % 12 <= (last - first) % 12,
    )
    named = found.lazy().drop("headline", "detail", "next_action").rename({"asset_id": "subject"})
    worst = bad_actors.filter("is_bad_actor").select("asset_id").collect().to_series()
    early = pairs.select(*GROUP, job_id="failure_job_id", is_early=True).unique()
    return (
        failures.select(*GROUP, "asset_id", "job_id", "occurred_at", "day", "downtime_hours", "amount")
        .join(named, on=GROUP)
        .filter(each.fill_null(True) for each in conditions)
        .join(factors.select(*level, is_member=True), on=level, how="left")
        .join(early, on=[*GROUP, "job_id"], how="left")
        .filter(
            pl.col("factor").is_null() | (pl.col("is_member").fill_null(False) != pl.col("is_other")),
            (_KIND != "rework") | pl.col("is_early"),
        )
        .filter((_KIND != "worst_assets") | pl.col("asset_id").is_in(worst.implode()))
        .group_by("rank")
        .agg(pl.col("job_id", "amount", "occurred_at").top_k_by(["occurred_at", "job_id"], _LATEST_CARDS))
        .explode("job_id", "amount", "occurred_at")
        .sort("amount", "occurred_at", "job_id", descending=True, nulls_last=True)
        .group_by("rank")
        .agg(job_ids=pl.col("job_id").head(_CARDS).str.join(", "))
        .collect()
    )
