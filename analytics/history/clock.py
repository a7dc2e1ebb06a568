"""The clocks on which assets age: the calendar, running time, or a meter."""

from dataclasses import dataclass

import polars as pl

_MICROSECONDS_A_DAY = 86_400e6
_TRUSTED_DAYS_BEYOND_READINGS = 45
_NEARLY_FULL = 0.8


def days_of(instant: pl.Expr) -> pl.Expr:
    return instant.dt.epoch("us") / _MICROSECONDS_A_DAY


def running_readings(running: pl.LazyFrame, observation: pl.LazyFrame) -> pl.DataFrame:
    """Days run so far (asset_id, at, age), at each start and stop of the stays in `running`."""
    length = (pl.col("ends_at") - pl.col("starts_at")).dt.total_microseconds()
    ran = running.sort("asset_id", "starts_at").with_columns(
        length=length, total=length.cum_sum().over("asset_id")
    )
    points = pl.concat(
        [
            observation.select("asset_id", at="observed_from", age=pl.lit(None, pl.Int64)),
            ran.select("asset_id", at="starts_at", age=pl.col("total") - pl.col("length")),
            ran.select("asset_id", at="ends_at", age="total"),
            observation.select("asset_id", at="observed_to", age=pl.lit(None, pl.Int64)),
        ]
    )
    age = pl.col("age").forward_fill().over("asset_id").fill_null(0) / _MICROSECONDS_A_DAY
    ordered = points.sort("asset_id", "at", maintain_order=True).with_columns(age=age)
    return ordered.unique(["asset_id", "at"], keep="last", maintain_order=True).collect()


def meter_readings(meters: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Use so far (asset_id, at, age) at each reading, and the readings that were dropped as mistyped.

    A reading that is out of line with both its neighbours, while they agree, is dropped. Where the meter falls
    for good, it rolled over if it was near `rolls_over_at` (or the next power of ten) and the use that implies
    is in keeping with the asset's rate. Otherwise it was replaced, and that gap gets the asset's average rate.
    """
    ordered = meters.sort("asset_id", "read_at", pl.col("replaced").fill_null(False), "reading").with_columns(
        pl.col("replaced").fill_null(False), pl.col("rolls_over_at").max().over("asset_id")
    )
    reading = pl.col("reading")
    before, after = reading.shift(1).over("asset_id"), reading.shift(-1).over("asset_id")
    same_meter = ~pl.col("replaced") & ~pl.col("replaced").shift(-1).over("asset_id")
    stray = (same_meter & (before <= after) & ((reading < before) | (reading > after))).fill_null(False)
    marked = ordered.with_columns(stray=stray)

    days, step = days_of(pl.col("read_at")).diff().over("asset_id"), pl.col("step")
    ordinary = (step >= 0) & ~pl.col("replaced")
    rate = (step.filter(ordinary).sum() / pl.col("days").filter(ordinary).sum()).over("asset_id").fill_nan(0)
    top = pl.coalesce("rolls_over_at", 10 ** (before.log10().floor() + 1))
    usual = pl.col("days") * pl.col("rate")
    in_keeping = pl.col("rolls_over_at").is_not_null() | (
        (before >= _NEARLY_FULL * top) & (step + top <= 3 * usual)
    )
    used = (
        pl.when(ordinary)
        .then(step)
        .when(~pl.col("replaced") & in_keeping & (step + top >= 0))
        .then(step + top)
        .otherwise(usual)
    )
    readings = (
        marked.filter(~pl.col("stray"))
        .with_columns(days=days, step=reading - before)
        .with_columns(rate=rate)
        .with_columns(used=used.fill_null(0).fill_nan(0))
        .select("asset_id", at="read_at", age=pl.col("used").cum_sum().over("asset_id"))
        .unique(["asset_id", "at"], keep="last", maintain_order=True)
        .filter(pl.len().over("asset_id") > 1)
    )
    return readings, marked.filter("stray")


@dataclass(frozen=True)
class Clock:
    """Ages between `readings` (asset_id, at, age) are interpolated; beyond them, the asset's average rate holds."""

    readings: pl.DataFrame

    def rates(self) -> pl.DataFrame:
        """Each asset's `used` over the `days` that its readings span."""
        return self.readings.group_by("asset_id").agg(
            used=pl.col("age").max() - pl.col("age").min(),
            days=days_of(pl.col("at").max()) - days_of(pl.col("at").min()),
        )

    def ages(self, instants: pl.DataFrame) -> pl.DataFrame:
        """`age` for each (asset_id, at), null without readings, and `measured` unless it lies far beyond them."""
        points = self.readings.select("asset_id", day=days_of(pl.col("at")), age="age").sort("day")
        asked = instants.select("asset_id", day=days_of(pl.col("at"))).with_row_index().sort("day")
        for side, strategy in (("before", "backward"), ("after", "forward")):
            nearest = points.rename({"day": f"day_{side}", "age": f"age_{side}"})
            asked = asked.join_asof(
                nearest,
                left_on="day",
                right_on=f"day_{side}",
                by="asset_id",
                strategy=strategy,  # type: ignore[arg-type]
                check_sortedness=False,
                coalesce=False,
            )
        slope = (pl.col("age_after") - pl.col("age_before")) / (pl.col("day_after") - pl.col("day_before"))
        rate = pl.coalesce(slope.fill_nan(0), pl.col("used") / pl.col("days")).fill_nan(0)
        distance = pl.col("day") - pl.coalesce("day_before", "day_after")
        return (
            asked.join(self.rates(), on="asset_id", how="left")
            .sort("index")
            .select(
                age=pl.coalesce("age_before", "age_after") + rate * distance,
                measured=(slope.is_not_null() | (distance.abs() <= _TRUSTED_DAYS_BEYOND_READINGS)).fill_null(
                    False
                ),
            )
        )
