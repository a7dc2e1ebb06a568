"""Choices that a block model can weigh: how many crews to keep, and how to spend a budget."""

from dataclasses import replace
from functools import cache
from itertools import permutations

from bathtub.analytics.systems.blocks import add_availability
from bathtub.analytics.systems.histories import Histories
from bathtub.analytics.systems.layout import Layout
from bathtub.analytics.systems.long_run import long_run, plan_long_run, simulated_loss
from bathtub.analytics.systems.results import SHARE, Estimate, Evaluation, ModelError
from bathtub.analytics.systems.schema import BlockModel, BlockSpec
from bathtub.analytics.systems.system import Store, System

_PORTIONS, _MOST_CREWS, _MOST_PRICED = 8, 40, 8


def _long_run_measures(model: BlockModel) -> Evaluation:
    result = Evaluation()
    add_availability(result, long_run(Layout(model).system, model), model)
    return result


def _repaired_system(model: BlockModel, key: str) -> System:
    system = Layout(model).system
    for part in system.parts:
        if part.repair is None:
            raise ModelError(f"{key}: this needs every part's repair time, and {part.name!r} has none.")
    return system


def add_crew_study(result: Evaluation, model: BlockModel) -> None:
    """The number of crews at which their wages and the lost output cost least. Sherwin (1979), 14.4.2.

    No crew does better than having no queue at all, so the search ends once the wages alone rule out more.
    """
    if model.downtime_cost is None:
        raise ModelError("crew_cost: also give downtime_cost, the cost of an hour without output.")
    parts = len(_repaired_system(model, "crew_cost").parts)
    without_queue = _long_run_measures(model.model_copy(update={"crews": None}))["cost_per_hour"] or 0
    options: dict[int, Evaluation] = {}
    best = 1
    for crews in range(1, min(parts, _MOST_CREWS) + 1):
        options[crews] = _long_run_measures(model.model_copy(update={"crews": crews}))
        best = min(options, key=lambda each: options[each]["cost_per_hour"] or 0)
        if crews > best and without_queue + (crews + 1) * (model.crew_cost or 0) >= (
            options[best]["cost_per_hour"] or 0
        ):
            break
    if best == _MOST_CREWS < parts:
        result.notes.append(f"No more than {_MOST_CREWS} crews were tried. Sweep crews to try more.")
    result.add("best_crews", Estimate(best, options[best].measures["cost_per_hour"].method), "crews")
    result.add_study("crews", {_crews(count): each for count, each in options.items()}, _crews(best))


def add_planned_stops(result: Evaluation, model: BlockModel) -> None:
    """The size at which each store also carries the line through planned work on either side of it.

    That is its size for failures, plus the larger of what drains from it and what gathers in it meanwhile. Sherwin
    (1979), 20.3.2.
    """
    for name, store in model.stores.items():
        if hours := max(store.planned_stop_before, store.planned_stop_after):
            size = Estimate(store.size + model.demand * hours, "exact")
            result.add(f"size_for_planned_stops: {name}", size, "units")


def _crews(count: int) -> str:
    return f"{count} crew{'s' if count > 1 else ''}"


def add_budget_study(result: Evaluation, model: BlockModel) -> None:
    """The best larger stores that the budget buys, beside a spare for each part that has a price.

    Sherwin (1979), 20.3.5 and 20.3.6.
    """
    system, budget = _repaired_system(model, "budget"), model.budget or 0
    priced = [store.name for store in system.stores if model.stores[store.name].price]
    affordable = [name for name, part in model.parts.items() if part.price and part.price <= budget]
    if not priced and not affordable:
        raise ModelError(
            "budget: it buys nothing. Give a store a price, or a part a price within the budget."
        )
    if len(priced) > _MOST_PRICED or len(affordable) > 4 * _MOST_PRICED:
        raise ModelError(
            f"budget: at most {_MOST_PRICED} stores and {4 * _MOST_PRICED} parts may have a price."
        )
    choices = {"as it stands": (model, 0.0)}
    if priced and (sizes := _best_sizes(model, system, priced)):
        stores = {
            name: spec.model_copy(update={"size": sizes.get(name, spec.size)})
            for name, spec in model.stores.items()
        }
        outlay = sum(
            (size - model.stores[name].size) * (stores[name].price or 0) for name, size in sizes.items()
        )
        name = "stores: " + ", ".join(f"{name} {size:.4g}" for name, size in sizes.items())
        choices[name] = model.model_copy(update={"stores": stores}), outlay
    choices |= {
        f"a spare {name}": (_with_spare(model, name), model.parts[name].price or 0) for name in affordable
    }
    options = {name: _long_run_measures(choice) for name, (choice, _) in choices.items()}
    for name, (_, outlay) in choices.items():
        options[name].add("outlay", Estimate(outlay, "exact: from the prices"), "money")
    best = max(options, key=lambda name: options[name]["throughput_availability"] or 0)
    result.add(
        "throughput_availability_with_budget", options[best].measures["throughput_availability"], SHARE
    )
    result.add_study("budget", options, best)


def _best_sizes(model: BlockModel, system: System, priced: list[str]) -> dict[str, float]:
    """Give each portion of the budget to the store where it gains most, then move portions while that gains.

    Every trial runs on the same histories of the parts, so chance does not choose between them.
    """
    portion = (model.budget or 0) / _PORTIONS

    def sizes(portions: tuple[int, ...]) -> dict[str, float]:
        grown = {}
        for name, count in zip(priced, portions, strict=True):
            spec = model.stores[name]
            size = spec.size + count * portion / (spec.price or 1)
            grown[name] = size if spec.largest is None else max(min(size, spec.largest), spec.size)
        return grown

    def stores(portions: tuple[int, ...]) -> tuple[Store, ...]:
        hours = {name: size / model.demand for name, size in sizes(portions).items()}
        return tuple(replace(store, hours=hours.get(store.name, store.hours)) for store in system.stores)

    even = (_PORTIONS // len(priced),) * len(priced)
    histories = Histories(system, plan_long_run(replace(system, stores=stores(even)), model))

    @cache
    def loss(portions: tuple[int, ...]) -> float:
        return simulated_loss(histories, stores(portions))

    def moved(portions: tuple[int, ...], to: int, source: int | None = None) -> tuple[int, ...]:
        return tuple(count + (place == to) - (place == source) for place, count in enumerate(portions))

    places, best = range(len(priced)), (0,) * len(priced)
    for _ in range(2 * _PORTIONS):
        trials = [moved(best, to) for to in places if sum(best) < _PORTIONS]
        trials = trials or [moved(best, to, source) for to, source in permutations(places, 2) if best[source]]
        if not trials or loss(min(trials, key=loss)) >= loss(best) * (1 - 1e-9):
            break
        best = min(trials, key=loss)
    return sizes(best) if any(best) else {}


def _with_spare(model: BlockModel, name: str) -> BlockModel:
    """One more of a part: beside it where it is already redundant, else as its standby."""
    spec, blocks = model.parts[name], dict(model.blocks)
    spare, pair = f"{name} (spare)", f"{name} (pair)"
    holders = {holder: block for holder, block in blocks.items() if name in block.of}
    if len(holders) == 1 and all(block.need or block.standby for block in holders.values()):
        blocks |= {
            holder: block.model_copy(update={"of": [*block.of, spare]}) for holder, block in holders.items()
        }
    else:
        blocks |= {
            holder: block.model_copy(update={"of": [pair if each == name else each for each in block.of]})
            for holder, block in holders.items()
        }
        blocks[pair] = BlockSpec(of=[name, spare], need=spec.count or 1, standby=not spec.short_share)
    parts = model.parts | {spare: spec.model_copy(update={"count": None, "age": None})}
    choice = model.model_copy(
        update={"parts": parts, "blocks": blocks, "top": pair if model.top == name else model.top}
    )
    try:
        Layout(choice)
    except ModelError as error:
        raise ModelError(
            f"parts.{name}.price: a spare cannot be added by itself. Write it as a variant. ({error})"
        ) from None
    return choice
