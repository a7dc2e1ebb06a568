"""The clocks on which assets age: the calendar, running time, or a meter."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from bathtub.analytics.ordering import ends_run
from bathtub.analytics.time_states.spans import MICROSECONDS_PER_HOUR

_MICROSECONDS_A_DAY = 24 * MICROSECONDS_PER_HOUR
_TRUSTED_DAYS_BEYOND_READINGS = 45
_NEARLY_FULL = 0.8
_SLIPPED_DIGIT = 5
"""An end reading is mistyped if it implies this many times the fastest use otherwise seen."""
_FEWEST_STEPS_TO_JUDGE = 4
_LEAP = 20
"""A step is no real use if it is this many times the asset's large ones, and far faster too."""
_SHARE_OF_FALLS = 0.25

HOURS = "hours"
_UNIT_NAMES = {
    HOURS: r"((running|run|operating|engine)[ _])?(h|hrs?|hours?)|smu",
    "km": r"kms?|kilomet(re|er)s?",
    "miles": r"mi|miles?",
    "cycles": r"cycles?",
}


def unit_name(unit: pl.Expr) -> pl.Expr:
    """One spelling for each common unit."""
    lower = unit.str.to_lowercase()
    known = (
        pl.when(lower.str.contains(rf"^({names})\.?$")).then(pl.lit(name))
        for name, names in _UNIT_NAMES.items()
    )
    return pl.coalesce(*known, lower)


def days_of(instant: pl.Expr) -> pl.Expr:
    return instant.dt.epoch("us") / _MICROSECONDS_A_DAY


def running_readings(running: pl.LazyFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """Days run so far (asset_id, at, age), at each start and stop of the stays in `running`.

    Each asset's clock is read only from its `covered_from` to its `covered_to`.
    """
    cover = ("covered_from", "covered_to")
    windows = windows.select("asset_id", *cover).with_row_index("asset")
    ran = (
        running.join(windows.lazy(), on="asset_id", maintain_order="left")
        .select("asset", pl.col("starts_at", "ends_at").clip(*cover))
        .collect(engine="streaming")
    )
    length = (pl.col("ends_at") - pl.col("starts_at")).dt.total_microseconds()
    points = pl.concat(
        [
            *(windows.select("asset", at=end, run=pl.lit(0, pl.Int64)) for end in cover),
            ran.select("asset", at="starts_at", run=length * 0),
            ran.select("asset", at="ends_at", run=length),
        ],
    )
    points = (
        points.sort("asset", "at")
        .select("asset", "at", age=pl.col("run").cum_sum().over("asset") / _MICROSECONDS_A_DAY)
        .filter(ends_run("asset", "at"))
    )
    return points.select(windows["asset_id"][points["asset"]], "at", "age")


def unusable_meters(meters: pl.DataFrame) -> pl.Series:
    """The assets whose readings are no running total: always 0, or often falling, as the use in each period does.

    Nor does a meter count hours if it gains more of them than pass in every step that it rises.
    """
    reading = pl.col("reading")
    step = reading - _neighbour(reading, 1)
    falls = pl.col("falls")
    return (
        meters.sort("asset_id", "unit", "read_at", "reading")
        .with_columns(asset=pl.struct("asset_id", "unit").rle_id())
        .with_columns(
            falls=(step < 0) & ~pl.col("replaced").fill_null(False) & pl.col("rolls_over_at").is_null(),
            races=pl.when(step > 0).then(_outruns_the_clock(step, _days_since(_last_moved()))),
        )
        .group_by("asset_id")
        .agg(
            unusable=((reading.max() == 0) & (pl.len() > _FEWEST_STEPS_TO_JUDGE))
            | ((falls.sum() >= _FEWEST_STEPS_TO_JUDGE) & (falls.mean() > _SHARE_OF_FALLS))
            | (pl.col("races").mean() == 1)
        )
        .filter("unusable")["asset_id"]
    )


def meter_readings(meters: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Use so far (asset_id, at, age) at each reading, and the readings about which something was `guessed`.

    A reading is "mistyped", and dropped, if it is out of line with both its neighbours while they agree, or is
    a meter's first or last and implies a rate of use far beyond all others. Where the meter falls for good, it
    "rolled_over" if it was near `rolls_over_at` (or the next power of ten) and the use that implies is in
    keeping with the asset's rate. Otherwise it was "replaced", and that gap gets the asset's average rate.
    So does one in which it "leapt": by more hours than passed or, in another `unit`, far beyond all usual steps.
    A leap that only makes up for readings "repeated" before it is real use, and those are dropped.
    """
    ordered = (
        meters.with_columns(pl.col("replaced").fill_null(False))
        .sort("asset_id", "read_at", "replaced", "reading")
        .with_columns(asset=pl.col("asset_id").rle_id())
        .with_columns(pl.col("rolls_over_at").max().over("asset"))
    )
    reading, before = pl.col("reading"), _neighbour(pl.col("reading"), 1)
    days, step = _days_since(_neighbour(pl.col("read_at"), 1)), pl.col("step")
    repeated = (
        ordered.with_columns(step=reading - before, days=days, days_unmoved=_days_since(_last_moved()))
        .select(_is_stale(step, pl.col("days"), pl.col("days_unmoved")))
        .to_series()
    )
    stale, ordered = ordered.filter(repeated), ordered.filter(~repeated)
    marked = _with_strays(ordered.with_columns(pace=pl.when(days > 0).then((reading - before) / days)))

    leapt = pl.col("leapt")
    ordinary = (step >= 0) & ~pl.col("replaced") & ~leapt
    rate = ((step * ordinary).sum() / (pl.col("days") * ordinary).sum()).over("asset").fill_nan(0)
    top = pl.col("top")
    usual = pl.col("days") * pl.col("rate")
    in_keeping = pl.col("rolls_over_at").is_not_null() | (
        (before >= _NEARLY_FULL * top) & (step + top <= 3 * usual)
    )
    rolled_over = ~pl.col("replaced") & (step < 0) & in_keeping & (step + top >= 0)
    used = pl.when(ordinary).then(step).when(rolled_over).then(step + top).otherwise(usual)
    guessed = (
        pl.when(rolled_over)
        .then(pl.when(pl.col("rolls_over_at").is_null()).then(pl.lit("rolled_over")))
        .when(~pl.col("replaced"), step < 0)
        .then(pl.lit("replaced"))
        .when(~pl.col("replaced"), leapt)
        .then(pl.lit("leapt"))
    )
    kept = (
        marked.filter(~pl.col("stray"))
        .with_columns(days=days, step=reading - before)
        .with_columns(leapt=_is_a_leap(step, pl.col("days")))
        .with_columns(rate=rate, top=pl.coalesce("rolls_over_at", 10 ** (before.log10().floor() + 1)))
        .with_columns(used=used.fill_null(0).fill_nan(0), guessed=guessed)
    )
    readings = (
        kept.with_columns(age=pl.col("used").cum_sum().over("asset"))
        .filter(pl.col("read_at").ne_missing(_neighbour(pl.col("read_at"), -1)))
        .filter(pl.len().over("asset") > 1)
        .select("asset_id", at="read_at", age="age")
    )
    guesses = (
        stale.with_columns(guessed=pl.lit("repeated")),
        marked.filter("stray").with_columns(guessed=pl.lit("mistyped")),
        kept.drop_nulls("guessed"),
    )
    return readings, pl.concat(each.select("asset_id", "read_at", "reading", "guessed") for each in guesses)


def _days_since(instant: pl.Expr) -> pl.Expr:
    return days_of(pl.col("read_at")) - days_of(instant)


def _last_moved() -> pl.Expr:
    """When the meter first showed its previous reading."""
    moved = pl.col("reading").ne_missing(_neighbour(pl.col("reading"), 1))
    return _neighbour(pl.when(moved).then("read_at").forward_fill(), 1)


def _is_stale(step: pl.Expr, days: pl.Expr, days_unmoved: pl.Expr) -> pl.Expr:
    """While a meter goes unread, many systems carry its last reading forward."""
    catches_up = _is_a_leap(step, days) & ~_is_a_leap(step, days_unmoved)
    repeats = (step == 0).fill_null(False)
    return repeats & pl.when(~repeats).then(catches_up & ~pl.col("replaced")).backward_fill().fill_null(False)


def _outruns_the_clock(step: pl.Expr, days: pl.Expr) -> pl.Expr:
    """Empty unless the unit is hours. A reading with only a date may have been taken at any hour of it."""
    return pl.when(pl.col("unit") == HOURS).then(step > 24 * (days + 1))


def _is_a_leap(step: pl.Expr, days: pl.Expr) -> pl.Expr:
    def large(value: pl.Expr) -> pl.Expr:
        return pl.when(step > 0).then(value).quantile(0.9, "lower").over("asset")

    beyond_habit = (
        ((step > 0).sum().over("asset") > _FEWEST_STEPS_TO_JUDGE)
        & (step > _LEAP * large(step))
        & (step / days > _SLIPPED_DIGIT * large(step / days))
    )
    return pl.coalesce(_outruns_the_clock(step, days), beyond_habit, False)


def _neighbour(value: pl.Expr, back: int) -> pl.Expr:
    return pl.when(pl.col("asset") == pl.col("asset").shift(back)).then(value.shift(back))


def _with_strays(ordered: pl.DataFrame) -> pl.DataFrame:
    reading, pace, replaced = pl.col("reading"), pl.col("pace"), pl.col("replaced")
    before, after = _neighbour(reading, 1), _neighbour(reading, -1)
    same_meter = ~replaced & ~_neighbour(replaced, -1)
    out_of_line = same_meter & (before <= after) & ((reading < before) | (reading > after))

    inner = pl.when(after.is_not_null() & _neighbour(reading, 2).is_not_null() & ~replaced).then(pace)
    seen = pl.col("inner")
    fastest = pl.when(seen.count() >= _FEWEST_STEPS_TO_JUDGE, seen.max() > 0).then(seen.max()).over("asset")
    leaps = pl.col("leaps")
    at_an_end = (after.is_null() & leaps) | (before.is_null() & _neighbour(leaps, -1))
    return (
        ordered.with_columns(inner=inner)
        .with_columns(leaps=~replaced & (pace > _SLIPPED_DIGIT * fastest))
        .with_columns(stray=(out_of_line | at_an_end).fill_null(False))
    )


@dataclass(frozen=True)
class Clock:
    """Ages between `readings` (asset_id, at, age) are interpolated; beyond them, the asset's average rate holds."""

    readings: pl.DataFrame
    """Each asset's rows are together, in order of time."""

    @cached_property
    def rates(self) -> pl.DataFrame:
        """What each asset `used` over the `days` that its readings span."""
        age, at = pl.col("age"), pl.col("at")
        return self.readings.group_by("asset_id").agg(
            used=age.last() - age.first(), days=days_of(at.last()) - days_of(at.first())
        )

    def ages(self, instants: pl.DataFrame) -> pl.DataFrame:
        """`age` for each (asset_id, at), null without readings, and `measured` unless it lies far beyond them."""
        day = days_of(pl.col("at"))
        before = self.readings.select("asset_id", "at", age_before="age", day_before=day)
        after = before.rename({"age_before": "age_after", "day_before": "day_after"})
        asked = (
            instants.select("asset_id", "at", day=day)
            .with_row_index()
            .sort("at")
            .join_asof(before, on="at", by="asset_id", check_sortedness=False)
            .join_asof(after, on="at", by="asset_id", strategy="forward", check_sortedness=False)
            .join(self.rates, on="asset_id", how="left")
            .sort("index")
        )
        slope = (pl.col("age_after") - pl.col("age_before")) / (pl.col("day_after") - pl.col("day_before"))
        rate = pl.coalesce(slope.fill_nan(0), pl.col("used") / pl.col("days")).fill_nan(0)
        distance = pl.col("day") - pl.coalesce("day_before", "day_after")
        return asked.select(
            age=pl.coalesce("age_before", "age_after") + rate * distance,
            measured=(slope.is_not_null() | (distance.abs() <= _TRUSTED_DAYS_BEYOND_READINGS)).fill_null(
                False
            ),
        )
