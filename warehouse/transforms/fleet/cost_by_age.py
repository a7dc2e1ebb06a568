"""What an asset costs in each year of its age."""

import numpy as np
import polars as pl
from scipy import special

from bathtub.analytics.fleet.clock import YEAR
from bathtub.analytics.losses.measures import spending, usually
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import tail_of
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.forecasts import COST_BY_AGE
from bathtub.warehouse.step import step

_CLASS, _ASSET_YEAR = "equipment_class", ("asset_id", "year")
_PRICES_RISE = 0.06


def _age(instant: str) -> pl.Expr:
    return (pl.col(instant) - pl.col("born_at")).dt.total_days(fractional=True) / YEAR


@step(COST_BY_AGE, by="class", reads=("analysis.confidence",))
def cost_by_age(
    fleet_service: pl.LazyFrame,
    assets: pl.LazyFrame,
    job_costs: pl.LazyFrame,
    failure_events: pl.LazyFrame,
    coverage_gaps: pl.DataFrame,
    settings: Settings,
) -> pl.DataFrame:
    """Where age counts from the first job, that job is left out: every first year would have one.

    A job with no cost counts as an average one of its year, and a year with hardly any is unknown.
    """
    is_dated = usually(pl.col("installed_at").is_not_null()).over(_CLASS)
    born = (
        fleet_service.join(assets.select("asset_id", "installed_at"), on="asset_id")
        .with_columns(
            born_at=pl.when(is_dated).then("installed_at").otherwise("first_job_at"),
            counted_from=pl.when(is_dated).then(pl.lit("installed")).otherwise(pl.lit("first_job")),
        )
        .drop_nulls("born_at")
        .collect()
    )

    def by_year(rows: pl.LazyFrame, total: pl.Expr) -> pl.DataFrame:
        return (
            rows.join(born.lazy().select("asset_id", "born_at"), on="asset_id")
            .filter(pl.col("occurred_at") > pl.col("born_at"))
            .group_by("asset_id", year=_age("occurred_at").floor().cast(pl.Int64) + 1)
            .agg(total)
            .collect()
        )

    jobs = spending(job_costs).select(
        _CLASS, "asset_id", "occurred_at", "spent", calendar_year=pl.col("occurred_at").dt.year()
    )
    usual = (known_sum("spent") / pl.count("spent")).over(_CLASS, "calendar_year")
    costs = by_year(jobs.with_columns(pl.col("spent").fill_null(usual)), known_sum("spent"))
    failures = by_year(failure_events.filter(failure_mode=ALL_MODES), pl.len().alias("failures"))
    billed = jobs.group_by(_CLASS, "calendar_year").agg(is_billed=pl.count("spent") > 0).collect()
    middle = pl.col("born_at") + pl.duration(days=((pl.col("year") - 0.5) * YEAR).cast(pl.Int64))
    years = (
        _asset_years(born, coverage_gaps)
        .join(costs, on=_ASSET_YEAR, how="left")
        .join(failures, on=_ASSET_YEAR, how="left")
        .with_columns(calendar_year=middle.dt.year())
        .join(billed, on=[_CLASS, "calendar_year"], how="left")
        .with_columns(pl.col("is_billed").fill_null(pl.col("is_billed").any().over(_CLASS)))
        .with_columns(spent=pl.when("is_billed").then(pl.col("spent").fill_null(0)))
    )
    years = years.with_columns(costed_years=pl.when("is_billed").then("asset_years"))
    mean = known_sum("spent") / known_sum("costed_years")
    rows = (
        years.with_columns(square=(pl.col("spent") - mean.over(_CLASS, "year") * pl.col("asset_years")) ** 2)
        .group_by(_CLASS, "year", "counted_from")
        .agg(
            known_sum("asset_years"),
            assets=pl.len(),
            failures_per_year=pl.sum("failures") / known_sum("asset_years"),
            cost_per_year=mean,
            error=pl.when(pl.len() >= 3, mean > 0).then(
                (known_sum("square") * pl.len() / (pl.len() - 1)).sqrt() / known_sum("spent")
            ),
        )
    )
    t = special.stdtrit(rows["assets"].to_numpy() - 1.0, 1 - tail_of(settings.analysis.confidence))
    factor = (pl.col("error") * pl.Series(t)).exp()
    return rows.with_columns(
        cost_lower=pl.col("cost_per_year") / factor, cost_upper=pl.col("cost_per_year") * factor
    ).join(_trends(years.drop_nulls("spent")), on=_CLASS, how="left")


def _asset_years(born: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    """Each year of an asset's age that was watched for half of its length or more."""

    def overlap(start: str, end: str) -> pl.Expr:
        since = pl.max_horizontal(pl.col("year") - 1, _age("observed_from"), _age(start))
        return (pl.min_horizontal("year", _age("observed_to"), _age(end)) - since).clip(0)

    first, last = (_age(each).clip(0).floor().cast(pl.Int64) + 1 for each in ("observed_from", "observed_to"))
    years = (
        born.select(_CLASS, "asset_id", "counted_from", "born_at", "observed_from", "observed_to")
        .with_columns(year=pl.int_ranges(first, last + 1))
        .explode("year")
    )
    unseen = (
        years.join(gaps.select("starts_at", "ends_at"), how="cross")
        .with_columns(unseen=overlap("starts_at", "ends_at"))
        .group_by(_ASSET_YEAR)
        .agg(known_sum("unseen"))
    )
    return (
        years.join(unseen, on=_ASSET_YEAR, how="left")
        .with_columns(asset_years=overlap("observed_from", "observed_to") - pl.col("unseen").fill_null(0))
        .filter(pl.col("asset_years") >= 0.5)
    )


def _trends(years: pl.DataFrame) -> pl.DataFrame:
    """The slope of cost on age within each asset, so that dear assets that happen to be old do not make one.

    What befalls all assets in one calendar year is one piece of evidence. Prices alone could give a rise of
    6% a year, so no such rise counts.
    """
    weight = pl.col("asset_years")
    own = known_sum("asset_years").over("asset_id")
    age = pl.col("year") - known_sum("aged").over("asset_id") / own
    beyond = pl.col("spent") - weight * known_sum("spent").over("asset_id") / own
    slope = (known_sum("product") / known_sum("spread")).over(_CLASS)
    rows = (
        years.with_columns(aged=weight * pl.col("year"))
        .with_columns(age=age, beyond=beyond, product=age * beyond, spread=weight * age**2)
        .with_columns(slope=slope, off=pl.col("age") * (pl.col("beyond") - slope * weight * pl.col("age")))
        .with_columns(
            square=pl.col("off") ** 2,
            together=known_sum("off").over(_CLASS, "calendar_year") ** 2
            / pl.len().over(_CLASS, "calendar_year"),
        )
        .group_by(_CLASS)
        .agg(
            rise_per_year=pl.first("slope"),
            error=pl.max_horizontal(known_sum("square"), known_sum("together")).sqrt() / known_sum("spread"),
            years=pl.n_unique("calendar_year").cast(pl.Int64),
            count=pl.len(),
            by_prices=_PRICES_RISE * known_sum("spent") / known_sum("asset_years"),
            freedom=pl.len().cast(pl.Int64) - pl.n_unique("asset_id") - 1,
        )
        .filter(pl.col("freedom") > 0, pl.col("years") > 2, pl.col("error") > 0)
        .with_columns(
            t=pl.col("rise_per_year") / pl.col("error") * (pl.col("freedom") / pl.col("count")).sqrt()
        )
    )
    p_value = special.stdtr(
        np.minimum(rows["freedom"].to_numpy(), rows["years"].to_numpy() - 2), -rows["t"].to_numpy()
    )
    p_value = np.where(rows["rise_per_year"] > rows["by_prices"], p_value, 1)
    return rows.select(_CLASS, "rise_per_year", p_value=pl.Series(p_value, dtype=pl.Float64))
