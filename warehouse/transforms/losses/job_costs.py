"""The cost of each job, of each failure, and of each level of the hierarchy (Sherwin, 1979, section 9.6.2)."""

import polars as pl

from bathtub.analytics.losses.lost_time import lost_hours, share_of_line
from bathtub.analytics.losses.sums import known_sum, known_total
from bathtub.analytics.time_states.spans import hours_between
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.costs import Costs
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.costs import ASSET_COSTS, COST_ROLLUP, COST_SPLIT, FAILURE_COSTS, JOB_COSTS
from bathtub.data_contracts.tables.states import DOWN_STATES, UNOBSERVED_STOPS
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.class_settings import of_its_class

_CARD_COLUMNS = (
    *("job_id", "asset_id", *GROUP, "job_type", "occurred_at"),
    *("cost", "labour_cost", "material_cost", "labour_hours", "crew"),
)
_SPLIT = tuple(column.name for column in COST_SPLIT)
_SUMMED = tuple(name for name in _SPLIT if name != "total")
_TOTAL = known_total("invoice", "overhead", "lost_production")
_IS_ITEMISED = (pl.col("cost") - pl.sum_horizontal("labour_cost", "material_cost")).abs() < 0.005
"""The card's cost is its labour and materials and no more, as where the extract gives no total."""


@step(JOB_COSTS, FAILURE_COSTS, ASSET_COSTS, by="asset", reads=("costs",))
def job_costs(
    jobs: pl.LazyFrame,
    part_issues: pl.LazyFrame,
    assets: pl.DataFrame,
    state_intervals: pl.LazyFrame,
    unobserved_stops: pl.LazyFrame,
    failure_jobs: pl.LazyFrame,
    ttr: pl.LazyFrame,
    preventive_durations: pl.LazyFrame,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    costs = settings.costs
    by_class = of_its_class(costs.downtime_rates, pl.Float64())
    rate = pl.coalesce("downtime_rate", by_class, pl.lit(costs.downtime_rate, pl.Float64))
    assets = assets.with_columns(downtime_rate=rate)
    _note_unpriced_labour(jobs, costs, notices)
    all_stays = pl.concat([state_intervals.select(UNOBSERVED_STOPS.schema.names()), unobserved_stops])
    stays = _losses(all_stays, assets, notices)
    booked = stays.lazy().group_by("job_id").agg(known_sum("downtime_hours", "lost_hours"))
    issued = part_issues.select("job_id", issued="cost").group_by("job_id").agg(known_sum("issued"))
    events = ttr.select(*GROUP, "asset_id", "job_id", "occurred_at", "downtime_hours").collect()
    later_jobs = _later_jobs(failure_jobs, events)

    # A job's downtime is known if its event's is, even if it is nil or all booked to an overlapping job.
    timed = pl.concat(
        rows.lazy().drop_nulls("downtime_hours").select("job_id").collect()
        for rows in (events, later_jobs, preventive_durations)
    )
    is_nil = pl.col("downtime_hours").is_null() & pl.col("job_id").is_in(timed["job_id"].implode())
    by_job = (
        jobs.select(_CARD_COLUMNS)
        .join(booked, on="job_id", how="left", maintain_order="left")
        .join(issued, on="job_id", how="left", maintain_order="left")
        .join(
            assets.lazy().select("asset_id", "downtime_rate"),
            on="asset_id",
            how="left",
            maintain_order="left",
        )
        .pipe(_with_invoices, costs)
        .with_columns(pl.when(~is_nil).then(pl.col("downtime_hours", "lost_hours")).otherwise(0.0))
        .with_columns(lost_production=pl.col("lost_hours") * pl.col("downtime_rate"))
        .with_columns(total=_TOTAL)
        .select(JOB_COSTS.schema.names())
        .collect()
    )
    by_failure = _by_failure(by_job, events, later_jobs)
    return by_job, by_failure, _by_asset(assets, by_job, by_failure, stays.filter(pl.col("job_id").is_null()))


@step(COST_ROLLUP)
def cost_rollup(
    asset_costs: pl.LazyFrame, asset_ancestors: pl.LazyFrame, assets: pl.LazyFrame, notices: Notices
) -> pl.DataFrame:
    unpriced = asset_costs.filter(pl.col("unpriced") > 0).select("equipment_class", "unpriced").collect()
    notices.info_of(
        "costs",
        unpriced["equipment_class"].unique(),
        f"The cost of {unpriced['unpriced'].sum():,} failure(s) leaves out lost production, for want of a rate "
        "({some}). Set downtime_rates under [costs] in plant.toml, or downtime_rate in assets.csv.",
    )
    return (
        asset_ancestors.join(asset_costs, on="asset_id")
        .group_by("ancestor_id")
        .agg(
            pl.col("jobs", "failures").sum(),
            known_sum(*_SUMMED, "failure_total", "lost_without_job"),
            assets=pl.len(),
        )
        .join(assets.select("parent", ancestor_id="asset_id"), on="ancestor_id", how="left")
        .with_columns(total=_TOTAL)
        .collect(engine="streaming")
    )


def _with_invoices(cards: pl.LazyFrame, costs: Costs) -> pl.LazyFrame:
    invoice = known_total(
        "cost",
        pl.when(_lacks_labour(costs)).then("labour"),
        pl.when(_lacks("material_cost")).then("materials"),
    )
    return (
        cards.with_columns(
            labour=_stated_or("labour_cost", pl.col("labour_hours") * _labour_rate(costs)),
            materials=_stated_or("material_cost", pl.col("issued")),
        )
        .with_columns(invoice=invoice)
        .with_columns(overhead=pl.col(costs.overhead_on) * pl.lit(costs.overhead_factor, pl.Float64))
    )


def _stated_or(part: str, estimate: pl.Expr) -> pl.Expr:
    """Systems that hold no prices write 0."""
    return pl.coalesce(pl.when(pl.col(part) != 0).then(part), estimate, part)


def _lacks(part: str) -> pl.Expr:
    """Whether the card's cost leaves this part out: it has none, or is all other parts.

    A 0 alone is no sign. Systems that keep only a total write 0 for its parts.
    """
    return pl.col("cost").is_null() | (_IS_ITEMISED & (pl.col(part).fill_null(0) == 0))


def _lacks_labour(costs: Costs) -> pl.Expr:
    return _lacks("labour_cost") | (~_IS_ITEMISED & (not costs.cost_includes_labour))


def _note_unpriced_labour(jobs: pl.LazyFrame, costs: Costs, notices: Notices) -> None:
    unpriced = jobs.filter(
        pl.col("labour_hours") > 0,
        pl.col("labour_cost").fill_null(0) == 0,
        _labour_rate(costs).is_null(),
        _lacks_labour(costs),
    )
    notices.warn_of(
        "costs",
        unpriced.select("job_id").collect().to_series(),
        "The cost of {count} job(s) leaves out their labour hours, for want of a rate: {some}. "
        "Set labour_rate under [costs] in plant.toml, or add their crew to labour_rates.",
    )


def _labour_rate(costs: Costs) -> pl.Expr:
    default = pl.lit(costs.labour_rate, pl.Float64)
    if not costs.labour_rates:
        return default
    by_crew = {name.lower(): rate for name, rate in costs.labour_rates.items()}
    return pl.col("crew").str.to_lowercase().replace_strict(by_crew, default=default, return_dtype=pl.Float64)


def _losses(state_intervals: pl.LazyFrame, assets: pl.DataFrame, notices: Notices) -> pl.DataFrame:
    """Each stay that is down or impaired, with its downtime, lost hours and lost production."""
    members = assets.drop_nulls("redundant_set")
    sets = members.group_by("redundant_set").agg(spare=pl.len() > pl.col("needed").fill_null(1).max())
    notices.warn_of(
        "costs",
        sets.filter(~pl.col("spare"))["redundant_set"],
        "These redundant sets have no member to spare, so every stop loses output: {some}. "
        "Check redundant_set and needed in assets.csv.",
    )
    stays = (
        state_intervals.filter(pl.col("state").is_in([*DOWN_STATES, "impaired"]))
        .select(
            "asset_id",
            "job_id",
            "starts_at",
            "ends_at",
            "output_lost",
            downtime_hours=pl.col("hours") * (pl.col("state") != "impaired"),
        )
        .join(
            assets.lazy().select("asset_id", "output_share", "downtime_rate", "stops_line"),
            on="asset_id",
            how="left",
            maintain_order="left",
        )
        .collect()
    )
    lost = lost_hours(stays, members) * stays["output_share"].fill_null(1)
    lost *= share_of_line(
        stays.with_columns(lost=(pl.lit(lost) / hours_between("starts_at", "ends_at")).fill_nan(0))
    )
    return stays.select(
        "asset_id", "job_id", "downtime_hours", lost_hours=lost, lost_production=lost * stays["downtime_rate"]
    )


def _later_jobs(failure_jobs: pl.LazyFrame, events: pl.DataFrame) -> pl.DataFrame:
    """Each job of a failure but the first, with the row number and the downtime of its `event`."""
    numbered = (
        events.lazy().select("failure_mode", "downtime_hours", event_job_id="job_id").with_row_index("event")
    )
    return (
        failure_jobs.filter(pl.col("job_id") != pl.col("event_job_id"))
        .join(numbered, on=["failure_mode", "event_job_id"])
        .select("job_id", "event", "downtime_hours")
        .collect()
    )


def _by_failure(by_job: pl.DataFrame, events: pl.DataFrame, later_jobs: pl.DataFrame) -> pl.DataFrame:
    """Most failures are one job, whose costs are the failure's as they stand."""
    costs = by_job.select("job_id", *_SPLIT)
    firsts = events.drop("downtime_hours").join(costs, on="job_id", how="left", maintain_order="left")
    compound = later_jobs["event"].unique()
    members = pl.concat(
        [
            firsts[compound].select(compound, *_SPLIT),
            later_jobs.select("job_id", "event").join(costs, on="job_id").drop("job_id"),
        ]
    )
    sums = members.group_by("event").agg(known_sum(*_SPLIT))
    return firsts.with_columns(firsts[name].scatter(sums["event"], sums[name]) for name in _SPLIT)


def _by_asset(
    assets: pl.DataFrame, by_job: pl.DataFrame, by_failure: pl.DataFrame, without_job: pl.DataFrame
) -> pl.DataFrame:
    entries = pl.concat(
        [
            by_job.select("asset_id", "job_id", *_SUMMED),
            without_job.with_columns(lost_without_job="lost_production"),
        ],
        how="diagonal",
    )
    of_jobs = entries.group_by("asset_id").agg(
        known_sum(*_SUMMED, "lost_without_job"), jobs=pl.count("job_id")
    )
    is_unpriced = (pl.col("lost_hours") > 0) & pl.col("lost_production").is_null()
    of_failures = (
        by_failure.lazy()
        .filter(failure_mode=ALL_MODES)
        .group_by("asset_id")
        .agg(failure_total=known_sum("total"), failures=pl.len(), unpriced=is_unpriced.sum())
        .collect()
    )
    return (
        assets.filter(~pl.col("is_place"))
        .select("asset_id", "equipment_class")
        .join(of_jobs, on="asset_id", how="left")
        .join(of_failures, on="asset_id", how="left")
        .with_columns(pl.col("jobs", "failures", "unpriced").fill_null(0), total=_TOTAL)
    )
