"""The parts of a block model, under the conditions of their site."""

from dataclasses import replace
from statistics import fmean

import numpy as np
from pydantic import BaseModel

from bathtub.analytics.systems.durations import Duration, duration_from
from bathtub.analytics.systems.results import ModelError
from bathtub.analytics.systems.schema import MOST_PARTS, BlockModel, ContextSpec, PartSpec
from bathtub.analytics.systems.system import Part


def expand_parts(model: BlockModel) -> dict[str, list[str]]:
    """The parts that each entry stands for: fan with a count of 2 is fan_1 and fan_2."""
    if sum(spec.count or 1 for spec in model.parts.values()) > MOST_PARTS:
        raise ModelError(f"parts: there are over {MOST_PARTS:,}. Split the model.")
    return {
        name: [name] if spec.count is None else [f"{name}_{number + 1}" for number in range(spec.count)]
        for name, spec in model.parts.items()
    }


def make_parts(model: BlockModel, names: list[str]) -> tuple[Part, ...]:
    """The named parts, in that order."""
    parts, wanted = {}, set(names)
    context = model.context or ContextSpec()
    for name, copies in expand_parts(model).items():
        spec, place = model.parts[name], f"parts.{name}"
        if wanted.isdisjoint(copies):
            continue
        life = _life(spec, place).scaled(spec.life_factor * _factor(context.reliability))
        repair = duration_from(spec.repair, f"{place}.repair") if spec.repair else None
        if repair:
            repair = repair.scaled(spec.repair_factor * _factor(context.maintainability)).delayed(spec.delay)
        ages = spec.age if isinstance(spec.age, list) else [spec.age or 0] * len(copies)
        if len(ages) != len(copies):
            raise ModelError(f"{place}.age: there are {len(ages)} ages for a count of {len(copies)}.")
        if not life.is_exponential and not life.cumulative_hazard(np.array([max(ages)]))[0] < 500:
            raise ModelError(
                f"{place}.age: no part with this life survives {max(ages):g} hours. Check the units."
            )
        capacity = (spec.capacity or model.demand) / model.demand
        if not 1e-6 <= capacity <= 1e6:
            raise ModelError(
                f"{place}.capacity: it is {capacity:.3g} times the demand. Use one unit for both."
            )
        if not any(name in model.stores for name in getattr(model.blocks.get(model.top), "of", ())):
            capacity = min(capacity, 1)
        kind = spec.type or spec.equipment_class or name
        for copy, age in zip(copies, ages, strict=True):
            parts[copy] = Part(copy, kind, life, repair, age, capacity, spec)
    return tuple(parts[name] for name in names)


def _life(spec: PartSpec, place: str) -> Duration:
    if spec.life is None and spec.is_recorded:
        raise ModelError(f"{place}: it takes its life from a warehouse. Add --plant with the plant's folder.")
    if spec.life is None:
        raise ModelError(f"{place}: give its life, or an asset or equipment_class to take the life from.")
    if spec.life.family == "fixed":
        raise ModelError(f"{place}.life: a life cannot be fixed. Use a normal with a small sigma.")
    return duration_from(spec.life, f"{place}.life")


def _factor(influences: BaseModel) -> float:
    """One plus the mean influence. Coulibaly and others (2007), eq. 5 to 7."""
    return 1 + fmean(influences.model_dump().values())


def without_delay(part: Part) -> Part:
    """For intrinsic availability, which counts active repair only. Coulibaly and others (2007), eq. 1."""
    return replace(part, repair=part.repair and part.repair.delayed(-part.spec.delay))


def with_accidents(part: Part, context: ContextSpec) -> Part:
    """For safety-based availability: MTBS = MTBF/(1 + risk), and each stop adds the time to prepare.

    Coulibaly and others (2007), eq. 7 to 9.
    """
    risk = context.accident_risk * _factor(context.safety)
    repair = part.repair and part.repair.delayed(context.preparation_time)
    return replace(part, life=part.life.scaled(1 / (1 + risk)), repair=repair)
