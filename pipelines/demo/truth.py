"""What is really so in a demo plant, for comparison with what the pipeline finds."""

from dataclasses import dataclass

import polars as pl

from bathtub.pipelines.demo import history
from bathtub.pipelines.demo.fleet import Fleet


@dataclass(frozen=True)
class Truth:
    rows: int
    """The rows of the extract, spoilt ones included."""
    dirty_rows: int
    """Those that belong in the quarantine."""
    modes: pl.DataFrame
    """A row for each class and mode: the fields of `catalogue.Mode`, its unit and its two costs."""
    hours: pl.DataFrame
    """A row for each class: the hours `observed`, those `down` for any job, and those `failed`."""


def true_modes(fleet: Fleet) -> pl.DataFrame:
    kind = fleet.kind
    modes = pl.DataFrame(
        {
            "failure_mode": mode.name,
            **{name: value for name, value in vars(mode).items() if name != "texts"},
            "unit": kind.unit,
            "failure_cost": kind.failure_cost(mode),
            "preventive_cost": kind.preventive_cost(mode),
        }
        for mode in kind.modes
    )
    return fleet.assets.select("equipment_class").unique(maintain_order=True).join(modes, how="cross")


def true_hours(fleet: Fleet, jobs: pl.DataFrame, last_day: float) -> pl.DataFrame:
    span = pl.col("removed").clip(upper_bound=last_day) - pl.col("installed").clip(fleet.first_day)
    observed = fleet.assets.group_by("equipment_class", maintain_order=True).agg(
        observed=24 * span.clip(0).sum()
    )
    stops = jobs.filter("stops_asset", pl.col("stopped") <= last_day).sort("asset_id", "stopped")
    failures = stops.filter(pl.col("event").is_in([history.BREAKDOWN, history.FAILED_TEST, history.TRIP]))
    for name, chosen in (("down", stops), ("failed", failures)):
        observed = observed.join(_hours_stopped(chosen, last_day, name), on="equipment_class", how="left")
    return observed.fill_null(0)


def _hours_stopped(stops: pl.DataFrame, last_day: float, name: str) -> pl.DataFrame:
    """The length of the union of each asset's stops, by class."""
    end = pl.col("restarted").clip(upper_bound=last_day)
    begin = pl.max_horizontal("stopped", end.cum_max().shift().over("asset_id"))
    hours = stops.select("equipment_class", (24 * (end - begin).clip(0)).alias(name))
    return hours.group_by("equipment_class").sum()
