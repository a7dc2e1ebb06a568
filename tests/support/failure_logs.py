"""Simulated intervals of service with a known truth, for the early-failure and trend tests."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import gamma

FIRST_MONDAY = 18_267
"""6 January 2020, in days since 1970."""


@dataclass(frozen=True)
class Kind:
    """How the assets of one class fail, and how that is recorded. Times are in days."""

    assets: int = 10
    failures: float = 100
    """Of each mode, over all the assets."""
    modes: int = 1
    mean_gap: float = 60
    shape: float = 1
    unevenness: float = 0
    """The coefficient of variation of the assets' rates."""
    rework: float = 0
    """The share of the first mode's repairs that fail again soon."""
    rework_days: float = 2
    preventive_every: float = np.inf
    bad_preventive: float = 0
    calendar: str = "steady"
    date_only: bool = False
    meter: bool = False


def simulate(kind, classes, seed, name="class"):
    """Rows as in `tbf`, for so many classes of one kind, without the rows that pool modes."""
    rng = np.random.default_rng(seed)
    assets = classes * kind.assets
    days = kind.failures / kind.assets * (kind.mean_gap * (1 - kind.rework) + kind.rework_days * kind.rework)
    spread = kind.unevenness**2
    rate = rng.gamma(1 / spread, spread, assets) if spread else np.ones(assets)
    asset, mode, time, failed = _renewals(kind, rate, days, rng)
    time = CALENDARS[kind.calendar](time, asset, days, rng)
    end = np.ceil(max(days, time.max(initial=0)))
    every = np.arange(assets * kind.modes)
    events = pl.DataFrame(
        {
            "asset": np.concatenate([asset, every // kind.modes]),
            "mode": np.concatenate([mode, every % kind.modes]),
            "day": np.concatenate([np.floor(time) if kind.date_only else time, np.full(len(every), end)]),
            "is_failure": np.concatenate([failed, np.zeros(len(every), dtype=bool)]),
        }
    ).with_columns(equipment_class=pl.col("asset") // kind.assets)
    pace = rng.uniform(100, 300, assets) if kind.meter else np.ones(assets)
    return _intervals(events, pace, kind, name)


def _renewals(kind, rate, days, rng):
    """Every series steps on to its next failure or preventive job together. Each starts well before day 0."""
    series = np.arange(len(rate) * kind.modes)
    now = -rng.uniform(3, 4, len(series)) * kind.mean_gap
    failed = np.ones(len(series), dtype=bool)
    found = []
    while len(series):
        life = rng.weibull(kind.shape, len(series)) * kind.mean_gap / gamma(1 + 1 / kind.shape)
        life /= rate[series // kind.modes]
        bad = rng.random(len(series)) < np.where(failed, kind.rework, kind.bad_preventive)
        soon = np.minimum(life, rng.exponential(kind.rework_days, len(series)))
        life = np.where(bad & (series % kind.modes == 0), soon, life)
        now, failed = now + np.minimum(life, kind.preventive_every), life < kind.preventive_every
        series, now, failed = (each[now < days] for each in (series, now, failed))
        found.append([each[now >= 0] for each in (series, now, failed)])
    series, time, failed = map(np.concatenate, zip(*found, strict=True))
    return series // kind.modes, series % kind.modes, time, failed


def _intervals(events, pace, kind, name):
    series = ["equipment_class", "mode", "asset"]
    events = events.sort(*series, "day", maintain_order=True)
    same_series = (pl.col("asset") == pl.col("asset").shift()) & (pl.col("mode") == pl.col("mode").shift())
    same_day = same_series & (pl.col("day") == pl.col("day").shift())
    work = pl.when(pl.col("is_failure").shift()).then(pl.lit("repair")).otherwise(pl.lit("preventive"))
    start = pl.when(same_series).then(pl.col("day").shift()).otherwise(0)

    def instant(day):
        return ((day + FIRST_MONDAY) * 86_400e6).round().cast(pl.Int64).cast(pl.Datetime("us", "UTC"))

    return events.filter(~same_day.fill_null(False)).select(
        equipment_class=pl.format("{} {}", pl.lit(name), "equipment_class"),
        failure_mode=pl.format("mode {}", "mode"),
        asset_id=pl.format("{} asset {}", pl.lit(name), "asset"),
        position=pl.lit(None, pl.String),
        starts_at=instant(start),
        ends_at=instant(pl.col("day")),
        duration=(pl.col("day") - start) * pl.lit(pace).gather("asset"),
        unit=pl.lit("km" if kind.meter else "days"),
        resolution=pl.lit(kind.date_only * (200.0 if kind.meter else 1.0)),
        start_known=same_series.fill_null(False),
        entry_age=pl.lit(0.0),
        is_failure="is_failure",
        started_by=pl.when(same_series).then(work).otherwise(pl.lit("unknown")),
    )


def _squeezed(time, period, busy, offset=0):
    """Each period's events, pressed into its busy part."""
    return time // period * period + offset + time % period * busy / period


def _day_shift(time, *_):
    return _squeezed(_squeezed(time, 7, 5), 1, 8 / 24, offset=8 / 24)


def _booked_on_monday(time, _asset, _days, rng):
    return np.where(time % 7 < 5, time, time // 7 * 7 + 7 + rng.uniform(8, 10, len(time)) / 24)


def _spells(length, share, intensity, assets_together=1):
    """Spells of heavy duty, `length` days long and taking a `share` of the time, that speed up every mode."""

    def calendar(time, asset, days, rng):
        owner = asset // assets_together
        pairs = int(1.2 * (owner.max() + 1) * days * share / length) + 100
        spans = (rng.exponential(size=(pairs, 2)) * [length / share - length, length]).ravel()
        wear = spans * np.tile([1, intensity], pairs) / (1 - share + share * intensity)
        knots = np.cumulative_sum(wear, include_initial=True), np.cumulative_sum(spans, include_initial=True)
        return np.interp(owner * days + time, *knots) - np.interp(owner * days, *knots)

    def within_the_record(time, asset, days, rng):
        last = calendar(np.concatenate([time, np.full(len(time), days)]), np.tile(asset, 2), days, rng)
        return last[: len(time)] * days / last[len(time) :]

    return within_the_record


CALENDARS = {
    "steady": lambda time, *_: time,
    "weekdays": lambda time, *_: _squeezed(time, 7, 5),
    "day shift": _day_shift,
    "booked on Monday": _booked_on_monday,
    "season": lambda time, *_: _squeezed(time, 365, 120),
    "worsening": lambda time, _asset, days, _rng: days * (time / days) ** (1 / 2),
    "bursts": _spells(length=5, share=0.08, intensity=15),
    "mild bursts": _spells(length=10, share=0.15, intensity=5),
    "fleet bursts": _spells(length=5, share=0.08, intensity=15, assets_together=10),
    "mild fleet bursts": _spells(length=10, share=0.15, intensity=5, assets_together=10),
    "paired bursts": _spells(length=5, share=0.08, intensity=15, assets_together=2),
}
