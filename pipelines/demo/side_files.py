"""The files that a well-run plant keeps beside its job cards. Each function gives one kind's rows."""

import numpy as np
import polars as pl

from bathtub.pipelines.demo.cards import task_id
from bathtub.pipelines.demo.catalogue import HORIZON, day_of
from bathtub.pipelines.demo.fleet import DUTY_DAYS, MODIFICATION_DAY, SWAP_DAY, Fleet, Floats, instant

INSPECTION_COST = 65.0
METER_ROLLS_OVER_AT = 10_000
NEW_METER_DAY = 1000
_day = pl.col("day")


def register(fleet: Fleet) -> pl.DataFrame:
    kind, paired = fleet.kind, fleet.kind.time_base == "running"
    return fleet.assets.select(
        "asset_id",
        "equipment_class",
        parent=pl.format("Area {} " + kind.section, "area"),
        installed_at=instant(pl.col("installed")).dt.date(),
        removed_at=instant(pl.col("removed")).dt.date(),
        maker="maker",
        model=pl.col("maker").str.head(1) + pl.lit(f"{kind.tag}-200"),
        downtime_rate=pl.lit(float(kind.downtime_rate)),
        redundant_set=pl.when(paired).then(pl.col("asset_id").str.head(-1)),
        area=pl.format("Area {}", "area"),
        duty="duty",
    )


def plan(fleet: Fleet) -> pl.DataFrame:
    kind = fleet.kind
    tasks = [
        {
            "failure_mode": mode.name,
            "policy": mode.policy,
            "interval": mode.interval,
            "failure_cost": kind.failure_cost(mode),
            "preventive_cost": kind.preventive_cost(mode),
            "inspection_cost": INSPECTION_COST if mode.policy == "inspection" else None,
            "warning_time": mode.warning_time,
            "max_unavailability": 0.03 if mode.consequence == "hidden" else None,
            "task_id": task_id(fleet, mode),
            "consequence": mode.consequence,
        }
        for mode in kind.modes
        if mode.in_plan
    ]
    classes = fleet.assets.select("equipment_class").unique(maintain_order=True)
    return classes.join(pl.DataFrame(tasks), how="cross") if tasks else pl.DataFrame()


def states(fleet: Fleet, last_day: float) -> pl.DataFrame:
    """The historian's log: the changeovers of the pairs, and a week's low output from each press a year."""
    if fleet.kind.time_base == "running":
        turns = np.arange(np.ceil(day_of(HORIZON) / DUTY_DAYS) + 3)
        rows = _per_asset(fleet, DUTY_DAYS * turns - fleet.phase[:, None]).with_columns(
            state=pl.Series(np.tile(turns % 2, len(fleet))).replace_strict({0: "running", 1: "standby"})
        )
        rows = rows.filter(_day > fleet.first_day - DUTY_DAYS).with_columns(_day.clip(fleet.first_day))
        return rows.filter(_day <= last_day).select("asset_id", "state", starts_at=instant(_day))
    if fleet.kind.time_base == "meter":
        rows = _per_asset(fleet, 365 * np.arange(6) + (20.3 + 23 * fleet["number"][:, None]) % 365)
        return rows.filter(_day.is_between(fleet.first_day, last_day)).select(
            "asset_id",
            state=pl.lit("impaired"),
            starts_at=instant(_day),
            ends_at=instant(pl.when(_day + 7 <= last_day).then(_day + 7)),
            output_lost=0.25,
        )
    return pl.DataFrame()


def meters(fleet: Fleet, last_day: float) -> pl.DataFrame:
    """Monthly readings of counters that roll over. Each area's first counter is replaced once."""
    if fleet.kind.time_base != "meter":
        return pl.DataFrame()
    days = np.arange(np.floor(fleet.first_day / 25) * 25, last_day, 25)
    rows = _per_asset(fleet, np.tile(days, (len(fleet), 1)))
    asset = np.repeat(np.arange(len(fleet)), len(days))
    day, count = rows["day"].to_numpy(), fleet.usage_at(asset, rows["day"].to_numpy())
    is_new = (fleet["number"][asset] == 0) & (day >= NEW_METER_DAY)
    count = np.where(is_new, count - fleet.rate[asset] * NEW_METER_DAY, count + 737 * asset)
    return rows.select(
        "asset_id",
        read_at=instant(_day),
        reading=pl.Series(count.round().astype(int) % METER_ROLLS_OVER_AT),
        unit=pl.lit(fleet.kind.unit),
        replaced=pl.Series(is_new & (day == NEW_METER_DAY)),
        rolls_over_at=METER_ROLLS_OVER_AT,
    )


def changes(fleet: Fleet, last_day: float) -> pl.DataFrame:
    made = [
        fleet.assets.unique("equipment_class", maintain_order=True).select(
            "equipment_class",
            change_id=pl.format("MOC-{}-14", "area"),
            day=MODIFICATION_DAY,
            kind=pl.lit("modification"),
            failure_mode=pl.lit(mode.name),
            description=pl.lit(f"New material for {mode.component} plates"),
        )
        for mode in fleet.kind.modes
        if mode.improvement != 1
    ]
    if fleet.kind.swapped:
        made.append(
            fleet.assets.filter(pl.col("number") < 2).select(
                "asset_id",
                change_id=pl.format("MOC-{}-09", "area"),
                day=SWAP_DAY,
                kind=pl.lit("move"),
                from_asset_id=pl.col("asset_id").reverse().over("area"),
                description=pl.lit("Units changed places"),
            )
        )
    if not made:
        return pl.DataFrame()
    rows = pl.concat(made, how="diagonal").filter(_day.is_between(fleet.first_day, last_day))
    return rows.with_columns(changed_at=instant(_day)).drop("day")


def places(areas: range, sections: set[str]) -> pl.DataFrame:
    """The register's rows above the assets: sections within areas within the site."""
    rows = [
        (f"Area {area + 1} {section}", f"Area {area + 1}") for area in areas for section in sorted(sections)
    ]
    rows += [(f"Area {area + 1}", "Site") for area in areas]
    return pl.DataFrame(rows, schema=["asset_id", "parent"], orient="row")


def parts(cards: pl.DataFrame, last_day: float) -> pl.DataFrame:
    """The stores' issues: one kit for each job that used materials."""
    return cards.filter(pl.col("part").is_not_null(), pl.col("finished") <= last_day).select(
        "job_id",
        "part",
        quantity=1,
        unit_cost="material_cost",
        lead_time_days=pl.when(pl.col("component") == "gearbox").then(120).otherwise(28),
    )


def _per_asset(fleet: Fleet, days: Floats) -> pl.DataFrame:
    """A row for each cell of a matrix of days that has a row for each asset."""
    asset = np.repeat(np.arange(len(fleet)), days.shape[1])
    return pl.DataFrame({"asset_id": fleet.assets["asset_id"].gather(asset), "day": days.ravel()})
