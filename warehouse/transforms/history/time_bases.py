"""The clock on which each class ages, and each asset's readings on it."""

from collections.abc import Mapping

import polars as pl

from bathtub.analytics.history.clock import (
    Clock,
    meter_readings,
    running_readings,
    unit_name,
    unusable_meters,
)
from bathtub.analytics.time_states.log_cover import covered_windows
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.register import CLOCK_READINGS, TIME_BASES
from bathtub.data_contracts.tables.states import RUNNING_STATES
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.class_settings import of_its_class

_GUESSES = {
    "mistyped": "are out of line with the others, and are not used: {some}.",
    "repeated": "repeat the one before until the meter catches up in a leap, and are not used: {some}.",
    "rolled_over": "fall, and are taken as roll-overs: {some}. Give rolls_over_at in meters.csv to be exact.",
    "replaced": "fall, and are taken as new meters, with average use since the reading before: {some}. "
    "Mark them as replaced in meters.csv, or correct them.",
    "leapt": "rise by more than the asset can have been used, and are taken as new meters, with average use since "
    "the reading before: {some}. Mark them as replaced in meters.csv, or correct them.",
}


@step(
    TIME_BASES,
    CLOCK_READINGS,
    by="class",
    whole=("plan", "meters_as_typed"),
    reads=("analysis.time_base", "time_zone"),
)
def time_bases(
    observation: pl.DataFrame,
    meters: pl.DataFrame,
    meters_as_typed: pl.LazyFrame,
    states: pl.LazyFrame,
    card_conventions: pl.DataFrame,
    state_intervals: pl.LazyFrame,
    plan: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    watched = observation.select("asset_id", "equipment_class")
    notices.warn_of(
        "meters",
        meters.join(watched, on="asset_id", how="anti")["asset_id"].unique(),
        "meters.csv names {count} asset(s) with no job and no place in the register. "
        "Their readings are not used: {some}. Check the names, or add them to assets.csv.",
    )
    meters = meters.join(watched, on="asset_id").with_columns(unit=unit_name(pl.col("unit")))
    unusable = unusable_meters(meters)
    notices.warn_of(
        "meters",
        unusable,
        "The readings of {count} asset(s) are always 0, often fall or gain more hours than pass, and are not used: "
        "{some}. Check the unit in meters.csv, and give running totals, not the use in each period. A class that is "
        "left with too few meters ages in days.",
    )
    meant = watched.group_by("equipment_class").agg(is_metered=_is_metered(meters)).filter("is_metered")
    meters = meters.filter(~pl.col("asset_id").is_in(unusable.implode()))
    windows = covered_windows(observation, states, card_conventions["log_ends_at"].item())
    bases = _chosen_bases(windows, meters, settings.analysis.time_base, notices)
    _refuse_plans_in_lost_units(meant, bases, plan, settings.analysis.time_base)
    if meters_as_typed.head(1).collect().is_empty():
        _refuse_plans_in_found_units(bases, plan, settings.analysis.time_base)
    meters = meters.join(bases.filter(time_base="meter"), on="equipment_class", how="semi")
    metered, guesses = meter_readings(meters)
    running = windows.join(bases.filter(time_base="running"), on="equipment_class", how="semi")
    _note_gaps_in_the_log(windows, running, notices)
    stays = state_intervals.filter(pl.col("state").is_in(RUNNING_STATES))
    readings = pl.concat([metered, running_readings(stays if running.height else stays.clear(), running)])

    rates = (
        Clock(readings)
        .rates.join(watched, on="asset_id")
        .sort("asset_id")
        .group_by("equipment_class")
        .agg(units_per_day=pl.col("used").sum() / pl.col("days").sum())
    )
    base = pl.col("time_base")
    bases = bases.join(rates, on="equipment_class", how="left").join(
        _units(meters), on="equipment_class", how="left"
    )
    if len(unread := bases.filter(base == "meter", pl.col("units_per_day").is_null())["equipment_class"]):
        raise InputError(
            f"{some_of(unread.sort())} should age by a meter, but meters.csv has no asset of it with two readings. "
            'Add readings, or set the class to "calendar" under [analysis.time_base] in plant.toml.'
        )
    day = pl.col("read_at").dt.convert_time_zone(settings.time_zone).dt.date()
    for guessed, message in _GUESSES.items():
        where = guesses.filter(guessed=guessed).select(pl.format("{} on {}", "asset_id", day)).to_series()
        tell = notices.info_of if guessed == "rolled_over" else notices.warn_of
        tell("meters", where, "{count} meter reading(s) " + message)
    return bases.with_columns(
        unit=base.replace_strict({"calendar": "days", "running": "running_days"}, default=pl.col("unit")),
        units_per_day=pl.when(base == "calendar").then(1.0).otherwise("units_per_day"),
    ), readings


def _chosen_bases(
    windows: pl.DataFrame,
    meters: pl.DataFrame,
    stated: Mapping[str, str],
    notices: Notices,
) -> pl.DataFrame:
    def days(span: str) -> pl.Expr:
        return ((pl.col(f"{span}_to") - pl.col(f"{span}_from")).dt.total_days() * pl.col("is_logged")).sum()

    evident = (
        pl.when(_is_metered(meters))
        .then(pl.lit("meter"))
        .when(pl.col("is_logged").mean() > 0.5, 2 * days("covered") >= days("observed"))
        .then(pl.lit("running"))
        .otherwise(pl.lit("calendar"))
    )
    bases = windows.group_by("equipment_class").agg(evident=evident).sort("equipment_class")
    given = of_its_class(stated, pl.String())
    for base, clock in (("meter", "by their meters"), ("running", "only while they run")):
        notices.info_of(
            "time_base",
            bases.filter(given.is_null(), evident=base)["equipment_class"],
            f"These classes age {clock}, and their times in plan.csv are read on that clock: {{some}}. "
            "[analysis.time_base] in plant.toml changes that.",
        )
    return bases.select("equipment_class", time_base=pl.coalesce(given, "evident"))


def _is_metered(meters: pl.DataFrame) -> pl.Expr:
    """Whether most of a class's assets have two readings."""
    read_twice = meters.filter(pl.col("read_at").n_unique().over("asset_id") > 1)["asset_id"].unique()
    return pl.col("asset_id").is_in(read_twice.implode()).mean() > 0.5


def _refuse_plans_in_lost_units(
    meant: pl.DataFrame, bases: pl.DataFrame, plan: pl.DataFrame, stated: Mapping[str, str]
) -> None:
    """An interval of 2,000 hours that is read as days would make a longer one pass for shortening it."""
    lost = (
        _with_times_in(plan, bases, stated)
        .filter(pl.col("time_base") != "meter")
        .join(meant, on="equipment_class", how="semi")
    )
    if lost.height:
        raise InputError(
            f"meters.csv: the readings of {some_of(lost['equipment_class'].sort())} are always 0, often fall or gain "
            "more hours than pass, so the unit of its times in plan.csv is not known. Give running totals or, if "
            'those times are days, set the class to "calendar" under [analysis.time_base] in plant.toml.'
        )


def _refuse_plans_in_found_units(bases: pl.DataFrame, plan: pl.DataFrame, stated: Mapping[str, str]) -> None:
    """Someone who gave no meters.csv may not know that the cards' odometer has made their days into km."""
    if len(found := _with_times_in(plan, bases, stated).filter(time_base="meter")["equipment_class"].sort()):
        raise InputError(
            f"The cards of {some_of(found)} give meter readings. Are its times in plan.csv in days, or on that meter? "
            f'Under [analysis.time_base] in plant.toml, set "{found[0]}" = "calendar" or "meter".'
        )


def _with_times_in(plan: pl.DataFrame, bases: pl.DataFrame, stated: Mapping[str, str]) -> pl.DataFrame:
    """The classes for which the plan has times, and the settings no time base."""
    timed = plan.filter(pl.any_horizontal(pl.col("interval", "warning_time").is_not_null()))
    return bases.filter(of_its_class(stated, pl.String()).is_null()).join(
        spelt_as(timed.select("equipment_class"), bases, bases), on="equipment_class", how="semi"
    )


def _note_gaps_in_the_log(windows: pl.DataFrame, running: pl.DataFrame, notices: Notices) -> None:
    is_partly = (pl.col("covered_from") > pl.col("observed_from")) | (
        pl.col("covered_to") < pl.col("observed_to")
    )
    notices.warn_of(
        "states",
        windows.filter(is_partly)["asset_id"],
        "states.csv covers only part of the time observed for {count} asset(s): {some}. In the KPIs the rest counts "
        "as running, unless a card or a calendar says otherwise. A class ages by the calendar if most of its time is "
        "not covered; else lives beyond the log are left out of the fits. Export the log for the whole time.",
    )
    notices.warn_of(
        "states",
        running.filter(~pl.col("is_logged") & pl.col("is_logged").any().over("equipment_class"))["asset_id"],
        "{count} asset(s) are not in states.csv, though their class ages only while it runs: {some}. "
        "They are taken to run whenever no card or calendar stops them. Add their starts and stops.",
    )


def _units(meters: pl.DataFrame) -> pl.DataFrame:
    units = (
        meters.group_by("equipment_class")
        .agg(pl.col("unit").drop_nulls().unique().sort())
        .sort("equipment_class")
    )
    for name, mixed in units.filter(pl.col("unit").list.len() > 1).iter_rows():
        raise InputError(
            f"meters.csv gives the class {name} in {' and '.join(mixed)}. Keep one unit for each class."
        )
    return units.with_columns(pl.col("unit").list.first().fill_null("meter_units"))
