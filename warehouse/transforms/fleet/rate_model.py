"""The model of each asset's rate, set up from the plant's tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from bathtub.analytics.fleet.clock import sums
from bathtub.analytics.fleet.forecast import Forecast, Modes, count_bounds, forecast, window_for
from bathtub.analytics.fleet.rates import Rates, Record, rates_through_time
from bathtub.analytics.fleet.wear import Wear
from bathtub.analytics.life.arrays import Floats
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.warehouse.transforms.fleet.service import Fleet, days_from, floats, integers, terms_of

_FEW_FAILURES = 8
_IS_ALL = pl.col("failure_mode") == ALL_MODES
_IS_OPEN = pl.col("ended_by") == "end_of_observation"
_ITEM = ("failure_mode", "position", "asset")


@dataclass
class RateModel:
    fleet: Fleet
    asset_factors: pl.DataFrame
    failure_events: pl.LazyFrame
    tbf: pl.LazyFrame
    wear_curves: pl.DataFrame
    wear_intervals: pl.LazyFrame

    def __post_init__(self) -> None:
        self._rates: dict[int, list[Rates]] = {}

    def rates(self, horizon: float) -> list[Rates]:
        """Those of the earlier windows, and last tonight's."""
        window = window_for(horizon, self.fleet.span)
        if window not in self._rates:
            self._rates[window] = list(rates_through_time(self.record, window))
        return self._rates[window]

    def forecast(self, horizon: float) -> Forecast:
        return forecast(self.record, self.modes, self.rates(horizon)[-1], horizon)

    def totals(self, ahead: Forecast, horizon: float, confidence: float, served: Floats) -> pl.DataFrame:
        """A row for each class and each of its modes. `served` is the share of the time that counts for each asset."""
        record, modes, groups = self.record, self.modes, self.groups
        is_live = record.in_service(0)
        of_modes = groups.with_columns(
            in_service=sums(modes.item_group, is_live[modes.item_asset], groups.height),
            expected_failures=sums(
                modes.item_group, ahead.items.expected * served[modes.item_asset], groups.height
            ),
            on_new_assets=ahead.newcomers[modes.group_kind] * ahead.group_share,
            drift=ahead.group_drift,
        )
        of_classes = self.fleet.classes.with_columns(
            failure_mode=pl.lit(ALL_MODES),
            failures=record.by_class(record.failures(-np.inf, 0)).astype(np.int64),
            wears=pl.col("kind").is_in(groups.filter("wears")["kind"].implode()),
            in_service=record.by_class(is_live),
            expected_failures=record.by_class(ahead.assets.expected * served),
            on_new_assets=ahead.newcomers,
            drift=self.rates(horizon)[-1].drift,
        )
        rows = pl.concat([of_classes, of_modes.select(of_classes.columns)], how="vertical_relaxed")
        lower, upper = count_bounds(floats(rows["expected_failures"]), floats(rows["drift"]), confidence)
        few = pl.format("It rests on {} failure(s).", "failures")
        return rows.with_columns(
            failures_lower=lower,
            failures_upper=upper,
            rate_error=pl.col("drift").sqrt(),
            warning=pl.when(pl.col("failures") < _FEW_FAILURES).then(few),
        )

    @cached_property
    def _failures(self) -> pl.DataFrame:
        return self.fleet.failures(self.failure_events, "position")

    @cached_property
    def record(self) -> Record:
        fleet, failures = self.fleet, self._failures.filter(_IS_ALL)
        assets = fleet.assets.with_columns(end=days_from(fleet.as_of, "forecast_until").fill_null(np.inf))
        return Record(
            fleet.calendar,
            fleet.classes.height,
            integers(assets["kind"]),
            floats(assets["start"]),
            floats(assets["end"]),
            floats(assets["pace"]),
            terms_of(assets.rename({"kind": "group"}), self.asset_factors)[0],
            integers(failures["asset"]),
            floats(failures["at"]),
            failures["is_first"].to_numpy(),
        )

    @cached_property
    def groups(self) -> pl.DataFrame:
        """The modes that have had a failure."""
        return (
            self._failures.filter(~_IS_ALL)
            .group_by("kind", "failure_mode", maintain_order=True)
            .len("failures")
            .join(self.fleet.classes, on="kind", maintain_order="left")
            .join(self.wear_curves, on=GROUP, how="left", maintain_order="left")
            .with_columns(wears=pl.col("shape").is_not_null())
            .with_row_index("group")
        )

    @cached_property
    def present_ages(self) -> pl.DataFrame:
        """Each asset, mode and position. One whose last interval has closed is new."""
        return (
            self.tbf.select(
                *GROUP, "asset_id", "position", "sequence", "ended_by", "entry_age", "duration", "start_known"
            )
            .filter(pl.col("sequence").shift(-1, fill_value=1) <= pl.col("sequence"))
            .select(
                *GROUP,
                "asset_id",
                "position",
                age=pl.when(_IS_OPEN)
                .then(pl.col("entry_age").fill_null(0) + pl.col("duration"))
                .otherwise(0),
                age_known=pl.col("start_known") | ~_IS_OPEN,
            )
            .collect()
        )

    @cached_property
    def items(self) -> pl.DataFrame:
        return (
            self.present_ages.join(self.groups.select(*GROUP, "group", "wears"), on=GROUP)
            .join(self.fleet.assets.select("asset_id", "asset"), on="asset_id")
            .sort("group", "position", "asset")
            .with_columns(place=pl.struct("group", "position").rle_id())
            .with_row_index("item")
        )

    @cached_property
    def modes(self) -> Modes:
        items = self.items
        failures = self._failures.join(
            items.select(*_ITEM, "item"), on=_ITEM, nulls_equal=True, maintain_order="left"
        )
        return Modes(
            integers(self.groups["kind"]),
            integers(items.unique("place", maintain_order=True)["group"]),
            integers(items["place"]),
            integers(items["asset"]),
            integers(failures["item"]),
            floats(failures["at"]),
            self._wear(),
        )

    def _wear(self) -> Wear:
        item, as_of = ["asset_id", "failure_mode", "position"], self.fleet.as_of
        intervals = (
            self.wear_intervals.join(self.items.lazy().select(*item, "item"), on=item, nulls_equal=True)
            .sort("item", "sequence")
            .select(
                *("item", "entry_age", "duration"),
                start=days_from(as_of, "starts_at"),
                end=days_from(as_of, "ends_at"),
                is_open=_IS_OPEN,
                failed=pl.col("ended_by") == "failure",
            )
            .collect()
        )
        return Wear(
            floats(self.groups["shape"]),
            floats(self.groups["scale"]),
            floats(self.groups["renewed_at"].fill_null(np.inf)),
            integers(intervals["item"]),
            floats(intervals["start"]),
            floats(intervals["end"]),
            intervals["is_open"].to_numpy(),
            floats(intervals["entry_age"]),
            floats(intervals["duration"]),
            intervals["failed"].to_numpy(),
        )
