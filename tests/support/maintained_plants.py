"""Job cards of simulated assets under a known policy, and what any age of replacement truly costs them."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
import polars as pl
from plants import build_tables, make_plant
from scipy import special

START = datetime(2010, 1, 1)
ECONOMIC = {"failure_cost": 10_000, "preventive_cost": 1000, "consequence": "economic"}


@dataclass(frozen=True)
class Part:
    """One mode of one class, new on every asset at day 0. Times are in days."""

    equipment_class: str = "pump"
    failure_mode: str = "leak"
    shape: float = 3
    scale: float = 200
    assets: int = 10
    renewed_at: float = np.inf
    inspected_every: float = np.inf
    warning_time: float = 0
    finds_are: str = "on_condition"
    rework: float = 0
    task_id: str | None = None
    as_found: str | None = None
    """What a planned renewal says of an item that would have failed before twice its age."""
    from_day: float = np.inf
    then: dict = field(default_factory=dict)
    """What is different for items fitted after that day."""


def cards(part, days, rng):
    """(asset, day, job type, as found) of each job."""
    later = Part(**{**vars(part), **part.then})
    for asset in range(part.assets):
        day, was_repaired = 0.0, False
        while day < days:
            now = later if day >= part.from_day else part
            life = now.scale * rng.weibull(now.shape)
            if was_repaired and now.rework and rng.random() < now.rework:
                life = 0.5 + rng.exponential(2)
            age, kind, found = life, "urgent_repair", None
            if now.renewed_at < life:
                age, kind, found = (
                    now.renewed_at,
                    "preventive",
                    now.as_found if life < 2 * now.renewed_at else None,
                )
            if np.isfinite(every := now.inspected_every):
                shows = day + max(life - rng.exponential(now.warning_time), 0)
                if (seen := (shows // every + 1) * every + 0.01 - day) < age:
                    age, kind = seen, now.finds_are
            day, was_repaired = day + age, kind == "urgent_repair"
            if day < days:
                yield asset, day, kind, found
        if np.isfinite(part.inspected_every):
            for day in np.arange(part.inspected_every, days, part.inspected_every):
                yield asset, day, "inspection", None


def job_cards(parts, days, seed=0):
    rows = [
        (
            f"{part.equipment_class} {asset}",
            part.equipment_class,
            part.failure_mode,
            kind,
            (START + timedelta(days=float(day))).isoformat(" ", "seconds"),
            part.task_id if kind in ("preventive", "inspection") else None,
            found,
        )
        for number, part in enumerate(parts)
        for asset, day, kind, found in cards(part, days, np.random.default_rng([seed, number]))
    ]
    names = ("asset_id", "equipment_class", "failure_mode", "job_type", "occurred_at", "task_id", "as_found")
    return pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row").with_row_index("job_id", 1)


def standby_cards(name, sets, units=2, running=1, shape=1, scale=60, days=2500, seed=0, swaps=1, start=START):
    """Sets in which `running` units serve, and one that fails waits until the others have had their turn.

    Units age only while they run. `swaps` is the chance that a failure brings a changeover.
    """
    rng, rows = np.random.default_rng(seed), []
    for number in range(sets):
        due = {unit: scale * rng.weibull(shape) for unit in range(running)}
        waiting = list(range(running, units))
        while (day := min(due.values())) < days:
            del due[unit := min(due, key=due.get)]
            rows.append((f"{name} {number}{'ABCDEF'[unit]}", start + timedelta(days=day)))
            waiting.insert(len(waiting) if rng.random() < swaps else 0, unit)
            due[waiting.pop(0)] = day + scale * rng.weibull(shape)
    return pl.DataFrame(rows, ["asset_id", "occurred_at"], orient="row").with_columns(
        pl.col("occurred_at").dt.to_string("%F %T"),
        equipment_class=pl.lit(name),
        failure_mode=pl.lit("leak"),
        job_type=pl.lit("urgent_repair"),
    )


def with_unrelated_names(jobs, seed=0):
    names = jobs["asset_id"].unique().sort()
    new = [f"unit {number}" for number in np.random.default_rng(seed).permutation(len(names))]
    return jobs.with_columns(pl.col("asset_id").replace_strict(names, new))


def plan_row(part, **cells):
    return {"equipment_class": part.equipment_class, "failure_mode": part.failure_mode, **cells}


def write_plant(folder, parts, plan, days=2000, seed=0, settings="", jobs=None, **side_files):
    jobs = job_cards(parts, days, seed) if jobs is None else jobs
    assets = jobs.select("asset_id", "equipment_class", installed_at=START.date()).unique(maintain_order=True)
    if plan:
        side_files["plan"] = pl.DataFrame(plan, infer_schema_length=None).write_csv()
    return make_plant(folder, jobs.write_csv(), settings, assets=assets.write_csv(), **side_files)


def advised(folder, parts, plan, upto="schedule_changes", **more):
    return build_tables(write_plant(folder, parts, plan, **more), upto=upto)


def true_cost_rate(shape, scale, age, failure_cost, preventive_cost):
    """Of renewing at this age, which may be infinite, for one asset and one day."""
    hazard = (age / scale) ** shape
    service = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
    return (failure_cost - (failure_cost - preventive_cost) * np.exp(-hazard)) / service


def captured_saving(schedule, parts, failure_costs, preventive_cost):
    """The share of the saving of perfect knowledge that the advice gets, when priced under the true lives."""
    ages = dict(
        schedule.filter(pl.col("failure_mode") != "all", verdict="change", policy="age_replacement")
        .select("equipment_class", "interval_length")
        .rows()
    )
    shape, scale, age, failure_cost = (
        np.array(each, dtype=float)[:, None]
        for each in (
            [part.shape for part in parts],
            [part.scale for part in parts],
            [ages.get(part.equipment_class, np.inf) for part in parts],
            failure_costs,
        )
    )
    today, new, perfect = (
        true_cost_rate(shape, scale, at, failure_cost, preventive_cost).min(axis=1)
        for at in (np.inf, age, scale * np.geomspace(0.01, 5, 2000))
    )
    return (today - new).sum() / (today - perfect).sum()


def run_to_failure_plant(folder, groups, shapes, failures, seed=0, days=3000):
    """Build a plant whose failures cost 5 to 20 renewals. Gives its schedule's modes, its parts and those costs.

    Each group has from `failures[0]` to `failures[1]` failures, on 3 to 12 assets.
    """
    rng = np.random.default_rng(seed)
    parts = []
    for number in range(2 * groups):
        shape, assets = rng.uniform(*shapes), int(rng.integers(3, 13))
        mean = days / (rng.uniform(*failures) / assets + 0.4)
        parts.append(Part(f"class {number}", "leak", shape, mean / special.gamma(1 + 1 / shape), assets))
    jobs = job_cards(parts, days, seed)
    counts = dict(jobs["equipment_class"].value_counts().rows())
    parts = [part for part in parts if failures[0] <= counts.get(part.equipment_class, 0) <= failures[1]][
        :groups
    ]
    jobs = jobs.filter(pl.col("equipment_class").is_in([part.equipment_class for part in parts]))
    costs = 1000 * rng.uniform(5, 20, len(parts))
    plan = [
        plan_row(part, policy="run_to_failure", **ECONOMIC | {"failure_cost": cost})
        for part, cost in zip(parts, costs, strict=True)
    ]
    schedule = advised(folder, parts, plan, upto="schedule", jobs=jobs).read("schedule")
    return schedule.filter(failure_mode="leak"), parts, costs


def thin_plant(folder, components, shapes, seed=0, *, are_alike=True, settings=""):
    """Eight classes to each component, with some five failures each on four assets. Gives as `run_to_failure_plant`.

    A component's classes have one shape from `shapes`, within a tenth; or each has its own.
    """
    rng, parts = np.random.default_rng(seed), []
    for component in range(components):
        usual = shapes(rng)
        for number in range(8):
            shape = (usual if usual == 1 else usual * rng.uniform(0.9, 1.1)) if are_alike else shapes(rng)
            mean = 3000 / (1.25 + 0.45 * (1 - shape**-2.0)) * rng.uniform(0.8, 1.25)
            scale = mean / special.gamma(1 + 1 / shape)
            parts.append(Part(f"class {component}.{number}", f"part {component}", shape, scale, assets=4))
    jobs = job_cards(parts, 3000, seed)
    parts = [part for part in parts if part.equipment_class in jobs["equipment_class"]]
    costs = 1000 * rng.uniform(5, 20, len(parts))
    plan = [
        plan_row(part, policy="run_to_failure", **ECONOMIC | {"failure_cost": cost})
        for part, cost in zip(parts, costs, strict=True)
    ]
    jobs = jobs.with_columns(component="failure_mode", failure_mode=None).drop("failure_mode")
    opening = jobs.head(1).with_columns(job_id=0, job_type=pl.lit("other"), occurred_at=pl.lit(str(START)))
    jobs = pl.concat([opening, jobs], how="vertical_relaxed")
    silent = pl.DataFrame(
        [(f"{part.equipment_class} {asset}", part.equipment_class) for part in parts for asset in range(4)],
        ["asset_id", "equipment_class"],
        orient="row",
    ).with_columns(installed_at=START.date())
    plant = make_plant(
        folder, jobs.write_csv(), settings, assets=silent.write_csv(), plan=pl.DataFrame(plan).write_csv()
    )
    return (
        build_tables(plant, upto="schedule").read("schedule").filter(pl.col("failure_mode") != "all"),
        parts,
        costs,
    )
