"""What an asset costs in each year of its age."""

import polars as pl
from scipy import special

from bathtub.analytics.fleet.clock import YEAR
from bathtub.analytics.losses.measures import IS_BILLED, SPENT, usually
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import tail_of
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.forecasts import COST_BY_AGE
from bathtub.warehouse.step import step

_CLASS, _ASSET_YEAR = "equipment_class", ("asset_id", "year")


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
    """Where age counts from the first job, that job is left out: every first year would have one."""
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

    costs = by_year(job_costs.select("asset_id", "occurred_at", SPENT), known_sum("spent"))
    failures = by_year(failure_events.filter(failure_mode=ALL_MODES), pl.len().alias("failures"))
    billed = job_costs.group_by(_CLASS).agg(is_billed=usually(IS_BILLED)).collect()
    years = (
        _asset_years(born, coverage_gaps)
        .join(costs, on=_ASSET_YEAR, how="left")
        .join(failures, on=_ASSET_YEAR, how="left")
        .join(billed, on=_CLASS, how="left")
        .with_columns(spent=pl.when("is_billed").then(pl.col("spent").fill_null(0)))
    )
    mean = known_sum("spent") / known_sum("asset_years")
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
    """The slope of cost on age within each asset, so that dear assets that happen to be old do not make one."""
    weight = pl.col("asset_years")
    own = known_sum("asset_years").over("asset_id")
    age = pl.col("year") - known_sum("aged").over("asset_id") / own
    beyond = pl.col("spent") - weight * known_sum("spent").over("asset_id") / own
    slope = (known_sum("product") / known_sum("spread")).over(_CLASS)
    rows = (
        years.with_columns(aged=weight * pl.col("year"))
        .with_columns(age=age, beyond=beyond, product=age * beyond, spread=weight * age**2)
        .with_columns(
            slope=slope, square=(pl.col("age") * (pl.col("beyond") - slope * weight * pl.col("age"))) ** 2
        )
        .group_by(_CLASS)
        .agg(
            rise_per_year=pl.first("slope"),
            error=known_sum("square").sqrt() / known_sum("spread"),
            count=pl.len(),
            freedom=pl.len().cast(pl.Int64) - pl.n_unique("asset_id") - 1,
        )
        .filter(pl.col("freedom") > 0, pl.col("error") > 0)
        .with_columns(
            t=pl.col("rise_per_year") / pl.col("error") * (pl.col("freedom") / pl.col("count")).sqrt()
        )
    )
    p_value = special.stdtr(rows["freedom"].to_numpy(), -rows["t"].to_numpy())
    return rows.select(_CLASS, "rise_per_year", p_value=pl.Series(p_value, dtype=pl.Float64))
