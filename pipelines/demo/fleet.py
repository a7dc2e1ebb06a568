"""The assets of one kind, and the clocks on which they age."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.pipelines.demo.catalogue import END, START, Kind, day_of

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

DUTY_DAYS = 28.0
"""The two pumps of a pair change over this often."""
SWAP_DAY = 700.4
MODIFICATION_DAY = 914.0
EPISODE_DAY = 1675.0


@dataclass(frozen=True)
class Layout:
    """Which areas to simulate, and how large they are."""

    areas: range
    size: float
    """An area's assets, as a share of the catalogue's."""
    first_day: float
    """When the extract begins; a very small plant has a shorter history."""
    is_one_area: bool


@dataclass(frozen=True)
class Fleet:
    """Arrays with an element for each asset. An asset works `on` days in every `cycle`, at `rate` a day."""

    kind: Kind
    first_day: float
    assets: pl.DataFrame
    """asset_id, equipment_class, area, number, duty, maker, installed and removed; times are in days."""
    rate: Floats
    phase: Floats
    on: float = 1.0
    cycle: float = 1.0

    def __len__(self) -> int:
        return self.assets.height

    def __getitem__(self, column: str) -> Floats:
        return self.assets[column].to_numpy().astype(float)

    def usage_at(self, asset: Integers, day: Floats) -> Floats:
        cycles, within = np.divmod(day + self.phase[asset], self.cycle)
        usage: Floats = self.rate[asset] * (cycles * self.on + np.minimum(within, self.on))
        return usage

    def day_at(self, asset: Integers, usage: Floats) -> Floats:
        cycles, within = np.divmod(usage / self.rate[asset], self.on)
        day: Floats = cycles * self.cycle + within - self.phase[asset]
        return day

    def place_of(self, asset: Integers, day: Floats) -> Integers:
        """Where each unit stands on that day: its own place, unless it has been swapped."""
        if not self.kind.swapped:
            return asset
        number = self["number"][asset]
        step: Integers = (day >= SWAP_DAY) * ((number == 0).astype(int) - (number == 1))
        return asset + step


def make_fleet(kind: Kind, layout: Layout, random: np.random.Generator) -> Fleet:
    """Most assets are older than the extract. Of the lone ones, a few come or go within it."""
    each = max(2, round(kind.assets * layout.size))
    each += each % 2 if kind.time_base == "running" else 0
    area = np.repeat(np.array(layout.areas), each)
    number = np.tile(np.arange(each), len(layout.areas))
    count, span = len(area), day_of(END) - layout.first_day
    lone = kind.time_base == "calendar"
    installed = np.where(
        lone & (number % 20 == 10),
        layout.first_day + span * random.uniform(0.1, 0.4, count),
        -random.uniform(1500, 5000, count),
    )
    removed = np.where(
        lone & (number % 40 == 19), layout.first_day + span * random.uniform(0.6, 0.9, count), np.inf
    )
    assets = pl.DataFrame(
        {"area": area + 1, "number": number, "installed": np.floor(installed), "removed": np.floor(removed)}
    ).with_columns(
        asset_id=_asset_id(kind, layout),
        equipment_class=pl.lit(kind.name) if layout.is_one_area else pl.format(kind.name + " {}", "area"),
        duty=pl.Series(["normal", "hard", "normal"]).gather(number % 3),
        maker=pl.Series(kind.makers).gather(number % len(kind.makers)),
    )
    if kind.time_base == "running":
        phase = np.repeat(random.integers(0, 28, count // 2), 2) + 0.75 + DUTY_DAYS * (number % 2)
        return Fleet(kind, layout.first_day, assets, np.ones(count), phase, DUTY_DAYS, 2 * DUTY_DAYS)
    rate = random.uniform(4, 16, count) if kind.time_base == "meter" else np.ones(count)
    return Fleet(kind, layout.first_day, assets, rate, np.zeros(count))


def _asset_id(kind: Kind, layout: Layout) -> pl.Expr:
    """CV-103, or P-101A and P-101B for a pair; with the area in front where there are several."""
    number = pl.col("number")
    if kind.time_base == "running":
        side = pl.when(number % 2 == 0).then(pl.lit("A")).otherwise(pl.lit("B"))
        tag = pl.format(kind.tag + "-{}{}", number // 2 + 101, side)
    else:
        tag = pl.format(kind.tag + "-{}", number + 101)
    return tag if layout.is_one_area else pl.format("{}-{}", "area", tag)


def instant(day: pl.Expr) -> pl.Expr:
    """A day of the simulation as a time to the second, as the plant's files write it."""
    milliseconds = (day * 86_400).round().cast(pl.Int64, strict=False) * 1000
    return (milliseconds + int(START.timestamp()) * 1000).cast(pl.Datetime("ms"))
