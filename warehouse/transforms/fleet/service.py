"""The plant's service and failures as the arrays of `analytics.fleet`, in days from its "now"."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from bathtub.analytics.fleet.clock import Calendar
from bathtub.analytics.fleet.drivers import Terms
from bathtub.analytics.fleet.forecast import FEWEST_FOR_A_PATTERN
from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.time_states.silence import gaps_by_asset
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.data_contracts.tables.forecasts import FLEET_SERVICE
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.history.observation import STILL_IN_SERVICE, in_service

_NOTICED_AFTER_GAPS, _NOTICED_SOONEST = 3, timedelta(days=31)
_IS_FOUND = ~pl.col("in_register") & pl.col("first_job_at").is_not_null()
"""An asset that only its jobs name may not have been there before them, so it is followed from the first."""


def days_from(as_of: datetime, instant: str | pl.Expr) -> pl.Expr:
    at = pl.col(instant) if isinstance(instant, str) else instant
    return (at - as_of).dt.total_days(fractional=True)


def integers(column: pl.Series) -> Integers:
    return column.to_numpy().astype(np.intp)


def floats(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).to_numpy()


@step(FLEET_SERVICE, by="asset")
def fleet_service(
    observation: pl.LazyFrame,
    assets: pl.LazyFrame,
    jobs: pl.LazyFrame,
    tbf: pl.LazyFrame,
    time_bases: pl.LazyFrame,
    as_of: datetime,
) -> pl.LazyFrame:
    """An asset that fell silent was still forecast for until its silence was long enough to be noticed."""
    silent = observation.filter(to_reason="silent").select("asset_id")
    gaps = gaps_by_asset(jobs.join(silent, on="asset_id", how="semi"), "occurred_at")
    clocked = time_bases.filter(pl.col("time_base") != "calendar", pl.col("units_per_day") > 0)
    use = (
        tbf.filter(failure_mode=ALL_MODES)
        .join(clocked, on="equipment_class")
        .with_columns(days=days_from(as_of, "ends_at") - days_from(as_of, "starts_at"))
        .group_by("asset_id")
        .agg(pace=known_sum("duration") / known_sum("days") / pl.first("units_per_day"))
    )
    to, reason = pl.col("observed_to"), pl.col("to_reason")
    noticed = (
        pl.when(reason == "silent")
        .then(to + pl.max_horizontal(_NOTICED_AFTER_GAPS * pl.col("longest"), _NOTICED_SOONEST))
        .when(reason == "own_jobs")
        .then(to + STILL_IN_SERVICE)
        .otherwise(to)
    )
    return (
        observation.join(assets.select("asset_id", "in_register"), on="asset_id")
        .join(jobs.group_by("asset_id").agg(first_job_at=pl.min("occurred_at")), on="asset_id", how="left")
        .join(gaps.lazy(), on="asset_id", how="left")
        .join(use, on="asset_id", how="left")
        .join(in_service(observation, as_of).select("asset_id", in_service=True), on="asset_id", how="left")
        .with_columns(
            forecast_until=pl.when(pl.col("in_service").is_null()).then(noticed.clip(upper_bound=as_of)),
            pace=pl.when(pl.col("pace").is_finite()).then(pl.col("pace").clip(0.01)).otherwise(1),
        )
    )


@dataclass(frozen=True)
class Fleet:
    """The assets of some classes, numbered in the order of their class and name."""

    assets: pl.DataFrame
    """The rows of fleet_service, with the numbers `asset` and `kind`, and the `start` and `end` of its record."""
    classes: pl.DataFrame
    calendar: Calendar
    as_of: datetime
    span: float
    """The days that the plant's record covers."""

    @classmethod
    def of(
        cls, service: pl.DataFrame, data_span: pl.DataFrame, gaps: pl.DataFrame, ahead: float = 400
    ) -> "Fleet":
        first_at, as_of, time_zone = data_span.select("first_at", "as_of", "time_zone").row(0)
        zone, span = ZoneInfo(time_zone), (as_of - first_at) / timedelta(days=1)
        first, last = (
            month_of(each.astimezone(zone))
            for each in (first_at - timedelta(days=2), as_of + timedelta(ahead))
        )
        days = (first_day_of(month) for month in range(first, last + 2))
        starts = [(datetime(day.year, day.month, 1, tzinfo=zone) - as_of) / timedelta(days=1) for day in days]
        uncovered = gaps.select(days_from(as_of, "starts_at"), days_from(as_of, "ends_at")).to_numpy()
        assets = (
            service.sort("equipment_class", "asset_id")
            .with_row_index("asset")
            .with_columns(
                kind=pl.col("equipment_class").rle_id(),
                start=days_from(as_of, pl.when(_IS_FOUND).then("first_job_at").otherwise("observed_from")),
                end=days_from(as_of, "observed_to"),
            )
        )
        classes = assets.select("equipment_class", "kind").unique(maintain_order=True)
        return cls(assets, classes, Calendar.of(np.array(starts), first, uncovered), as_of, span)

    def failures(self, failure_events: pl.LazyFrame, *more: str) -> pl.DataFrame:
        """In order of group, asset and time, so that sums over them do not depend on how they were stored.

        One that `is_first` is the job that found its asset.
        """
        assets = self.assets.select("asset_id", "asset", "kind", found_at=pl.when(_IS_FOUND).then("start"))
        return (
            failure_events.select(*GROUP, "asset_id", *more, at=days_from(self.as_of, "occurred_at"))
            .join(assets.lazy(), on="asset_id")
            .with_columns(is_first=(pl.col("at") <= pl.col("found_at")).fill_null(False))
            .drop("equipment_class", "asset_id", "found_at")
            .sort("kind", "failure_mode", "asset", "at")
            .collect()
        )

    def busy_groups(self, failures: pl.DataFrame, most_modes: int | None = None) -> pl.DataFrame:
        """Those with enough failures to show a pattern, each with its number `group`. Unknown is no mode."""
        return (
            failures.filter(pl.col("failure_mode") != UNKNOWN_MODE)
            .group_by("kind", "failure_mode", maintain_order=True)
            .len("all_failures")
            .filter(pl.col("all_failures") >= FEWEST_FOR_A_PATTERN)
            .filter(
                pl.col("all_failures").rank("min", descending=True).over("kind") - 1 <= (most_modes or np.inf)
            )
            .join(self.classes, on="kind", maintain_order="left")
            .with_row_index("group")
        )

    def service(self, *, as_observed: bool = False) -> Floats:
        """(classes, periods): the days for which the assets are followed, or else those of `observation`."""
        start = days_from(self.as_of, "observed_from") if as_observed else pl.col("start")
        spans = self.assets.select(start, "end", "pace")
        first, last, pace = map(floats, spans)
        return self.calendar.service(integers(self.assets["kind"]), first, last, pace, self.classes.height)


def month_of(day: date) -> int:
    return 12 * day.year + day.month - 1


def first_day_of(month: int) -> date:
    return date(month // 12, month % 12 + 1, 1)


def terms_of(rows: pl.DataFrame, factors: pl.DataFrame) -> tuple[Terms, pl.DataFrame]:
    """`rows` are the assets of each `group`. The frame names the terms; makers come first, and so win a tie."""
    named = ("group", "role", "factor", "level")
    entries = (
        rows.select("group", "asset_id")
        .with_row_index("row")
        .join(factors.drop("equipment_class"), on="asset_id")
        .sort(*named, "row")
        .with_columns(term=pl.struct(named).rle_id())
    )
    terms = entries.unique("term", keep="first", maintain_order=True).select("term", *named)
    factor = terms.select(pl.struct("group", "factor").rle_id()).to_series()
    return Terms(
        integers(entries["row"]),
        integers(entries["term"]),
        floats(entries["value"]),
        integers(terms["group"]),
        integers(factor),
        (terms["role"] == "size").to_numpy(),
    ), terms
