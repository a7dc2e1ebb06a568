"""The cost of each job, of each failure, and of each level of the hierarchy (Sherwin, 1979, section 9.6.2)."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from bathtub.analytics.lookups import picked, places_in, rows_in
from bathtub.analytics.losses.lost_time import lost_hours
from bathtub.analytics.losses.sums import known_sum, known_sums_by, known_total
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
_LOSSES = ("downtime_hours", "lost_hours", "lost_production")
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
    assets = assets.with_columns(downtime_rate=rate).rechunk()
    _note_unpriced_labour(jobs, costs, notices)
    all_stays = pl.concat([state_intervals.select(UNOBSERVED_STOPS.schema.names()), unobserved_stops])
    stays = _losses(all_stays, assets, notices)
    booked = stays.select("job_id", "downtime_hours", "lost_hours").drop_nulls("job_id")
    issues = part_issues.select("job_id", "cost").collect()
    events = ttr.select(*GROUP, "asset_id", "job_id", "occurred_at", "downtime_hours").collect()
    later_jobs = _later_jobs(failure_jobs, events)
    timed_work = preventive_durations.drop_nulls("downtime_hours").select("job_id").collect()
    cards = jobs.select(_CARD_COLUMNS).collect()
    booked, issues, events, later_jobs, timed_work = _with_job_numbers(
        cards, booked, issues, events, later_jobs, timed_work
    )

    # A job's downtime is known if its event's is, even if it is nil or all booked to an overlapping job.
    timed = (rows["job"].filter(rows["downtime_hours"].is_not_null()) for rows in (events, later_jobs))
    is_timed = pl.repeat(False, cards.height, eager=True).scatter(
        pl.concat([*timed, timed_work["job"]]), True
    )
    is_nil = pl.col("downtime_hours").is_null() & is_timed
    asset = places_in(assets["asset_id"], cards["asset_id"])
    by_job = (
        cards.with_columns(
            *known_sums_by(booked["job"], booked.select("downtime_hours", "lost_hours"), cards.height),
            *known_sums_by(issues["job"], issues.select(issued="cost"), cards.height),
            asset=asset,
        )
        .pipe(_with_invoices, costs)
        .with_columns(pl.when(~is_nil).then(pl.col("downtime_hours", "lost_hours")).otherwise(0.0))
        .with_columns(lost_production=pl.col("lost_hours") * assets["downtime_rate"][asset])
        .with_columns(total=_TOTAL)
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


def _with_job_numbers(cards: pl.DataFrame, *frames: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Each frame with `job`, the row of its job among the cards. One look-up serves them all."""
    numbers = places_in(cards["job_id"], pl.concat(frame["job_id"] for frame in frames))
    for frame in frames:
        yield frame.with_columns(job=numbers[: frame.height])
        numbers = numbers[frame.height :]


def _with_invoices(cards: pl.DataFrame, costs: Costs) -> pl.DataFrame:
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
        .collect()
    )
    asset = places_in(assets["asset_id"], stays["asset_id"])
    lost = lost_hours(stays, members) * assets["output_share"].fill_null(1)[asset]
    return stays.select(
        "job_id",
        "downtime_hours",
        asset=asset,
        lost_hours=lost,
        lost_production=lost * assets["downtime_rate"][asset],
    ).rechunk()


def _later_jobs(failure_jobs: pl.LazyFrame, events: pl.DataFrame) -> pl.DataFrame:
    """Each job of a failure but the first, with the row number and the downtime of its `event`."""
    later = failure_jobs.filter(pl.col("job_id") != pl.col("event_job_id")).collect()
    event = rows_in(
        events.select("failure_mode", "job_id"), later.select("failure_mode", job_id="event_job_id")
    )
    return later.select("job_id", events["downtime_hours"][event], event=event).drop_nulls("event")


def _by_failure(by_job: pl.DataFrame, events: pl.DataFrame, later_jobs: pl.DataFrame) -> pl.DataFrame:
    """Most failures are one job, whose costs are the failure's as they stand."""
    firsts = events.drop("downtime_hours").hstack(picked(by_job.select("asset", *_SPLIT), events["job"]))
    compound = later_jobs["event"].unique().sort()
    members = pl.concat(
        [
            firsts.select(_SPLIT)[compound].select(compound, *_SPLIT),
            by_job.select(_SPLIT)[later_jobs["job"]].select(later_jobs["event"], *_SPLIT),
        ]
    )
    sums = members.group_by("event").agg(known_sum(*_SPLIT)).sort("event")
    return firsts.with_columns(firsts[name].clone().scatter(compound, sums[name]) for name in _SPLIT)


def _by_asset(
    assets: pl.DataFrame, by_job: pl.DataFrame, by_failure: pl.DataFrame, without_job: pl.DataFrame
) -> pl.DataFrame:
    def summed(rows: pl.DataFrame, *columns: str, **named: str) -> pl.DataFrame:
        return known_sums_by(rows["asset"], rows.select(*columns, **named), assets.height)

    def counted(rows: pl.DataFrame) -> pl.Series:
        return pl.Series(np.bincount(rows["asset"].to_numpy(), minlength=assets.height))

    failures = by_failure.select("asset", "total", *_LOSSES).filter(by_failure["failure_mode"] == ALL_MODES)
    entries = pl.concat(
        [by_job.select("asset", *_SUMMED), without_job.select("asset", *_LOSSES)], how="diagonal"
    )
    return (
        assets.select(
            "asset_id",
            "equipment_class",
            *summed(entries, *_SUMMED),
            *summed(failures, failure_total="total"),
            *summed(without_job, lost_without_job="lost_production"),
            jobs=counted(by_job),
            failures=counted(failures),
            unpriced=counted(failures.filter(pl.col("lost_hours") > 0, pl.col("lost_production").is_null())),
        )
        .filter(~assets["is_place"])
        .with_columns(total=_TOTAL)
    )
