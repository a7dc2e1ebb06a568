"""Spare parts: their use by class and mode, and the stock that covers the lead time."""

import polars as pl

from bathtub.analytics.losses.stock import service_level_of, stock_needed
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import poisson_rate_bounds
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import FAILURE_TYPES, GROUP
from bathtub.data_contracts.tables.parts import PARTS, PARTS_STOCK, PARTS_USAGE
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.side_tables import side_table
from bathtub.warehouse.step import step

side_table(PARTS)

_DAYS_A_YEAR = 365.25
_FEWEST_DAYS_OF_ISSUES = 10
"""With issues on fewer days than this, they cannot show what time the file covers."""
_SHORTEST_RECORD_DAYS = 28


def priced_issues(parts: pl.DataFrame) -> pl.DataFrame:
    """The rows that name a job, each with a `quantity` and, if it or its part has a price, a `cost`."""
    listed_price = pl.col("unit_cost").drop_nulls().last().over("part")
    quantity = pl.col("quantity").fill_null(1)
    cost = pl.coalesce("cost", quantity * pl.col("unit_cost").fill_null(listed_price))
    return parts.select("job_id", "part", quantity, cost).drop_nulls("job_id")


@step(PARTS_USAGE, PARTS_STOCK)
def parts_usage(
    parts: pl.DataFrame, jobs: pl.LazyFrame, data_span: pl.DataFrame, settings: Settings, notices: Notices
) -> tuple[pl.DataFrame, pl.DataFrame]:
    if parts.is_empty():
        return PARTS_USAGE.empty(), PARTS_STOCK.empty()
    day = pl.col("occurred_at").dt.convert_time_zone(settings.time_zone).dt.date()
    issues = (
        priced_issues(parts)
        .lazy()
        .join(
            jobs.select("job_id", *GROUP, "job_type", day=day), on="job_id", how="left", maintain_order="left"
        )
        .collect()
    )
    _note_strays(parts, issues, notices)
    issues = issues.drop_nulls("day")
    days = _days_covered(issues["day"], data_span)
    usage = (
        issues.with_columns(quantity_in_failures=pl.col("quantity") * pl.col("job_type").is_in(FAILURE_TYPES))
        .group_by(*GROUP, "part")
        .agg(known_sum("cost", "quantity", "quantity_in_failures"), jobs=pl.col("job_id").n_unique())
    )
    usage = usage.with_columns(quantity_per_year=pl.col("quantity") * _DAYS_A_YEAR / pl.lit(days, pl.Float64))
    return usage, _stock(parts, issues, days, settings)


def _note_strays(parts: pl.DataFrame, issues: pl.DataFrame, notices: Notices) -> None:
    strays = issues.filter(pl.col("day").is_null())["job_id"]
    if len(strays):
        notices.warn(
            "parts",
            f"{len(strays):,} row(s) of parts.csv name jobs that are not among the jobs, so the use of parts "
            f"is understated: {some_of(strays.unique().sort())}. Check the ids, or load their extract.",
        )
    if unbooked := parts.filter(pl.col("job_id").is_null(), pl.col("quantity") != 0).height:
        notices.warn(
            "parts",
            f"{unbooked:,} row(s) of parts.csv have a quantity and no job_id, and count as no use. "
            "Give the job or, if it is the stock held, call the column in_stock.",
        )


def _days_covered(issue_days: pl.Series, data_span: pl.DataFrame) -> float | None:
    """The time that parts.csv covers, which may be less than the jobs do; None if too short for a rate.

    The range of n days of issues falls short of it by the factor (n − 1)/(n + 1), on average.
    """
    days: float = (data_span["as_of"].item() - data_span["first_at"].item()).total_seconds() / 86_400
    seen = issue_days.unique().sort()
    if (count := len(seen)) >= _FEWEST_DAYS_OF_ISSUES:
        days = min(days, (seen[-1] - seen[0]).days * (count + 1) / (count - 1))
    return days if days >= _SHORTEST_RECORD_DAYS else None


def _stock(parts: pl.DataFrame, issues: pl.DataFrame, days: float | None, settings: Settings) -> pl.DataFrame:
    """What a shutdown draws on one day is one demand, and a large one."""
    quantity, level = pl.col("quantity"), settings.costs.service_level
    use = (
        issues.group_by("part", "day")
        .agg(known_sum("quantity"))
        .filter(quantity > 0)
        .with_columns(square=quantity**2)
        .group_by("part")
        .agg(known_sum("quantity"), demands=pl.len(), batch=known_sum("square") / known_sum("quantity"))
    )
    prices = issues.drop_nulls("cost").group_by("part").agg(paid=known_sum("cost") / known_sum("quantity"))
    per_day = quantity / pl.lit(days, pl.Float64)
    stock = (
        parts.group_by("part")
        .agg(pl.col("unit_cost", "lead_time_days", "in_stock").drop_nulls().last())
        .join(use, on="part", how="left")
        .join(prices.filter(pl.col("paid").is_finite()), on="part", how="left")
        .with_columns(pl.col("lead_time_days").fill_null(pl.lit(settings.costs.lead_time_days, pl.Float64)))
        .with_columns(
            pl.col("demands").fill_null(0),
            unit_cost=pl.coalesce("paid", "unit_cost"),
            quantity_per_year=per_day * _DAYS_A_YEAR,
            lead_time_demand=per_day * pl.col("lead_time_days"),
            service_level=level,
            status=pl.when(quantity.is_null())
            .then(pl.lit("never_used"))
            .when(days is None)
            .then(pl.lit("too_short_a_record"))
            .when(pl.col("lead_time_days").is_null())
            .then(pl.lit("no_lead_time"))
            .otherwise(pl.lit("ok")),
        )
    )
    demand, batch = stock["lead_time_demand"].to_numpy(), stock["batch"].to_numpy()
    batches = stock["quantity"].to_numpy() / batch
    _, most = poisson_rate_bounds(batches, batches, settings.analysis.confidence)
    return stock.with_columns(
        stock=pl.Series(stock_needed(demand, level, batch), nan_to_null=True),
        stock_upper=pl.Series(stock_needed(demand * most, level, batch), nan_to_null=True),
        service_level_now=service_level_of(stock["in_stock"].to_numpy(), demand, batch),
    )
