"""The cost and downtime of a failure, a renewal and an inspection, where plan.csv is silent."""

import polars as pl

from bathtub.analytics.advice.groups import OVERHAUL
from bathtub.analytics.losses.measures import usually
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import GROUP
from bathtub.warehouse.transforms.advice.estimates import estimated

_SMALL, _MANY_SMALL = 0.2, 0.2
"""An invoice under this share of a renewal's cost bought no renewal. Such a share of those hides wear."""
_FAR_DEARER = 2.0
_FEWEST_CARDS = 3


def _means(event: str) -> list[pl.Expr]:
    """A card with no cost, or a credit, is taken as unpriced rather than as free. A few cards price nothing."""
    bill = pl.col("invoice") + pl.col("overhead").fill_null(0)
    lost, hours = pl.col("lost_production"), pl.col("downtime_hours")
    figures = {
        "bill": pl.when(usually(bill > 0)).then(bill.filter(bill > 0).mean()),
        "lost": pl.when(usually(lost.is_not_null())).then(lost.mean()),
        "hours": pl.when(usually(hours.is_not_null())).then(hours.mean()),
    }
    # Sums in parallel differ in their last digits, and the same inputs must give the same tables.
    return [value.round_sig_figs(10).alias(f"{event}_{name}") for name, value in figures.items()]


def with_recorded_costs(
    groups: pl.DataFrame,
    failure_costs: pl.LazyFrame,
    job_costs: pl.LazyFrame,
    renewals: pl.DataFrame,
    inspected: pl.DataFrame,
) -> pl.DataFrame:
    """Add the means of each kind of job."""

    def of_jobs(event: str, jobs: pl.DataFrame) -> pl.DataFrame:
        costs = job_costs.select("job_id", "invoice", "overhead", "lost_production", "downtime_hours")
        chosen = costs.join(jobs.lazy().select(*GROUP, "job_id"), on="job_id", maintain_order="left")
        return chosen.group_by(GROUP).agg(_means(event)).collect()

    looks = of_jobs("inspection", inspected).rename({"failure_mode": "inspected_as"})
    return (
        groups.join(failure_costs.group_by(GROUP).agg(_means("failure")).collect(), on=GROUP, how="left")
        .join(of_jobs("preventive", renewals.unique([*GROUP, "job_id"])), on=GROUP, how="left")
        .join(looks, on=["equipment_class", "inspected_as"], how="left")
    )


def with_prices(groups: pl.DataFrame, assets: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    """A repair's invoice alone is never taken for the cost of a failure."""
    by_class = {name.lower(): rate for name, rate in settings.costs.downtime_rates.items()}
    class_rate = (
        pl.col("equipment_class")
        .str.to_lowercase()
        .replace_strict(by_class, default=None, return_dtype=pl.Float64)
    )
    rate = pl.coalesce("downtime_rate", class_rate, settings.costs.downtime_rate) * pl.col(
        "output_share"
    ).fill_null(1)
    rates = assets.group_by("equipment_class").agg(downtime_rate=rate.mean()).collect()
    groups = groups.join(rates, on="equipment_class", how="left").with_columns(repair_cost="failure_bill")
    ratio = pl.lit(settings.schedule.failure_cost_ratio, pl.Float64)

    def of(event: str, figure: str) -> pl.Expr:
        return pl.col(f"{event}_{figure}")

    def lost(event: str) -> pl.Expr:
        return pl.coalesce(of(event, "downtime_hours") * pl.col("downtime_rate"), of(event, "lost"))

    def in_full(event: str) -> pl.Expr:
        whole = of(event, "bill").fill_null(0) + lost(event)
        # A card with no downtime on it says nothing of what a failure loses.
        is_whole = (lost(event) > 0) | (of(event, "hours") > 0) | pl.lit(event != "failure")
        return pl.when(whole > 0, is_whole).then(whole)

    in_shutdown = pl.col("preventive_cost") - lost("preventive")
    estimates: dict[str, dict[str, pl.Expr]] = {
        "inspection_cost": {
            "invoices_and_downtime": in_full("inspection"),
            "invoices": of("inspection", "bill"),
        },
        "preventive_cost": {
            "invoices_and_downtime": in_full("preventive"),
            "invoices": of("preventive", "bill"),
            "failure_cost_over_ratio": pl.col("failure_cost") / ratio,
            "repair_invoices": pl.when(ratio.is_not_null()).then("failure_bill"),
        },
        "failure_cost": {
            "invoices_and_downtime": in_full("failure"),
            "preventive_cost_times_ratio": ratio * pl.col("preventive_cost"),
        },
        "shutdown_cost": {
            "no_lost_production": pl.when(lost("preventive") > 0, in_shutdown > 0).then(in_shutdown)
        },
    }
    for name, ways in estimates.items():
        groups = estimated(groups, name, **ways)
    for event in ("failure", "preventive", "inspection"):
        groups = estimated(groups, f"{event}_downtime_hours", job_cards=of(event, "hours"))
    return groups


def with_costs_checked(groups: pl.DataFrame, failure_costs: pl.LazyFrame) -> pl.DataFrame:
    """Fill `small_repair_share` or `dear_repair_cost` where the failures on record are not those that are priced.

    A failure's invoice says little of `failure_cost`, which is mostly lost production. But the repair is taken to
    renew the item, so it cannot cost far less than a planned renewal does, unless the plan prices it lower. Repairs
    between overhauls renew nothing, and are held only to a stated cost. Cards with no invoice count neither way,
    unless most of the class's have one and most of the group's do not: those cost nothing.
    """
    stated = pl.when(pl.col("failure_cost_basis").is_null()).then("failure_cost")
    is_held = (pl.col("policy") != OVERHAUL) | stated.is_not_null()
    least = pl.when(is_held).then(pl.min_horizontal("preventive_cost", stated))
    prices = groups.lazy().select(
        *GROUP, stated=stated, least=least, least_bill=pl.min_horizontal(least, "shutdown_cost")
    )
    bill = (pl.col("invoice") + pl.col("overhead").fill_null(0)).fill_null(0)
    total = pl.col("total").fill_null(0)
    is_free = usually(bill > 0).over("equipment_class") & ~usually(bill > 0).over(GROUP)
    is_small = (bill < _SMALL * pl.col("least_bill")) & (total < pl.col("least") / 2)
    is_dear = total.mean() > _FAR_DEARER * pl.col("stated").first()
    checked = (
        failure_costs.filter((bill > 0) | is_free)
        .join(prices.drop_nulls("least"), on=GROUP)
        .group_by(GROUP)
        .agg(
            small_repair_share=pl.when(is_small.sum() >= _FEWEST_CARDS, is_small.mean() > _MANY_SMALL).then(
                is_small.mean()
            ),
            dear_repair_cost=pl.when(pl.len() >= _FEWEST_CARDS, is_dear).then(
                total.mean().round_sig_figs(10)
            ),
        )
    )
    return groups.join(checked.collect(), on=GROUP, how="left")
