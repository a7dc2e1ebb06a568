"""Every measure of a block model."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.systems.first_failure import FirstFailure, repair_matters, with_repair, without_repair
from bathtub.analytics.systems.inspection import health
from bathtub.analytics.systems.layout import Layout
from bathtub.analytics.systems.long_run import LongRun, long_run
from bathtub.analytics.systems.parts import with_accidents, without_delay
from bathtub.analytics.systems.results import (
    HOURS,
    MONEY_PER_HOUR,
    SHARE,
    Estimate,
    Evaluation,
    Row,
    curve_hours,
    curve_rows,
    point_estimate,
)
from bathtub.analytics.systems.schema import BlockModel, ContextSpec
from bathtub.analytics.systems.system import Part, System

_MOST_LEVELS = 40


def evaluate_blocks(model: BlockModel) -> Evaluation:
    layout = Layout(model)
    system = layout.system
    result = Evaluation(
        structure=layout.structure, parts=[_describe(part) for part in system.parts], notes=layout.notes
    )
    if unrepaired := [part.name for part in system.parts if part.repair is None]:
        if len(unrepaired) < len(system.parts):
            result.notes.append(
                f"There is no availability without a repair time for {', '.join(unrepaired[:10])}."
            )
    else:
        _add_long_run(result, system, model)
    _add_first_failure(result, system, model)
    return result


def _describe(part: Part) -> Row:
    return {
        "part": part.name,
        "type": part.type,
        "asset_id": part.spec.asset,
        "source": part.spec.source,
        "mean_life_hours": part.life.mean,
        "mean_downtime_hours": part.repair.mean if part.repair else None,
        "age_hours": part.age,
    }


def add_availability(result: Evaluation, found: LongRun, model: BlockModel) -> None:
    """The measures on which alternatives are compared."""
    result.add("availability", found.unavailability.complement(), SHARE)
    result.add("throughput_availability", found.lost_output.complement(), SHARE)
    if model.downtime_cost is not None:
        wages = (model.crews or 0) * (model.crew_cost or 0)
        result.add("cost_per_hour", found.lost_output.mapped(model.downtime_cost, wages), MONEY_PER_HOUR)


def _add_long_run(result: Evaluation, system: System, model: BlockModel) -> None:
    found = long_run(system, model)
    add_availability(result, found, model)
    result.add("mean_time_between_failures", _mean_up_time(found), HOURS)
    result.add_shares("time_by_output", _levels(found))
    result.notes += found.notes
    _add_criticality(result, system, found.regained, "share_of_lost_output", "lost_output_by_type")
    if model.context or any(part.spec.delay for part in system.parts):
        context = model.context or ContextSpec()
        intrinsic = long_run(system.with_parts(without_delay), model)
        safety_based = long_run(system.with_parts(lambda part: with_accidents(part, context)), model)
        for name, each in (("intrinsic", intrinsic), ("operational", found), ("safety_based", safety_based)):
            result.add(f"{name}_availability", each.unavailability.complement(), SHARE)


def _mean_up_time(found: LongRun) -> Estimate:
    rate, up = found.failure_rate, found.unavailability.complement()

    def ratio(share: float | None, failures: float | None) -> float | None:
        return share / failures if share is not None and failures and failures > 1e-300 else None

    return Estimate(
        ratio(up.value, rate.value), rate.method, ratio(up.lower, rate.upper), ratio(up.upper, rate.lower)
    )


def _levels(found: LongRun) -> Iterable[tuple[str, float]]:
    """The share of time at each output, from the top; in bands where there are many."""
    levels, level = np.unique(found.outputs.round(6), return_inverse=True)
    names = [f"{100 * each:.6g}%" for each in levels]
    if len(levels) > _MOST_LEVELS:
        bands, level = np.unique(5 * np.floor(found.outputs.round(6) * 20), return_inverse=True)
        names = ["100%" if each == 100 else f"{each:g}% to {each + 5:g}%" for each in bands]
    shares: list[float] = np.bincount(level, found.time_shares).tolist()
    return reversed(list(zip(names, shares, strict=True)))


def _add_criticality(
    result: Evaluation, system: System, amounts: Floats, column: str, breakdown: str
) -> None:
    if not amounts.sum() > 0:
        return
    by_type: dict[str, float] = defaultdict(float)
    for row, part, share in zip(result.parts, system.parts, (amounts / amounts.sum()).tolist(), strict=True):
        row[column] = share
        by_type[part.type] += share
    result.add_shares(breakdown, sorted(by_type.items(), key=lambda each: -each[1]))


def _add_first_failure(result: Evaluation, system: System, model: BlockModel) -> None:
    unrepaired = repaired = without_repair(system, model)
    mean = unrepaired_mean = unrepaired.mean()
    if repair_matters(system):
        between = result.measures.get("mean_time_between_failures", mean)
        repaired = with_repair(system, model, max(mean.value or 1, between.value or between.lower or 0))
        mean = repaired.mean()
    result.add("mean_time_to_failure", mean, HOURS)
    result.add("mean_time_to_failure_without_repair", unrepaired_mean, HOURS)
    if model.mission_time is not None:
        for name, each in (("reliability", repaired), ("reliability_without_repair", unrepaired)):
            result.add(name, point_estimate(each.curve(np.array([model.mission_time])), each.method), SHARE)
    inspection = _add_inspection(result, system, model, unrepaired)
    hours = curve_hours(
        max(2 * (unrepaired_mean.value or 0), 1.2 * (inspection or 0)), inspection, model.mission_time
    )
    survival, lower, upper = unrepaired.curve(hours)
    result.curve = curve_rows(
        hours,
        model.hours_per_day,
        survival=survival,
        lower=lower,
        upper=upper,
        survival_with_repair=survival if repaired is unrepaired else repaired.curve(hours)[0],
    )


def _add_inspection(
    result: Evaluation, system: System, model: BlockModel, unrepaired: FirstFailure
) -> float | None:
    due = unrepaired.time_at(model.survival_threshold)
    result.add("time_to_inspection", due, HOURS)
    result.add("days_to_inspection", due.mapped(1 / model.hours_per_day), "days")
    if due.value is None:
        result.notes.append(
            "The survival_threshold lies beyond what the simulation can see. Move it towards 0.5."
        )
        return None
    _add_criticality(result, system, unrepaired.causes(due.value), "share_of_risk", "risk_by_type")
    for row, part in zip(result.parts, system.parts, strict=True):
        row.update(health(part, due.value, model.inspection_period or due.value))
    return due.value
