"""What happens to each asset: a renewal process for each failure mode, all assets at once.

Modes are independent, and a job leaves only its own mode as good as new. A mode goes on ageing while its
asset is stopped for another, which overstates a life in running time by a few parts in a thousand.
"""

import math

import numpy as np
import polars as pl

from bathtub.pipelines.demo.catalogue import HORIZON, MEAN_WAIT_HOURS, Mode, day_of
from bathtub.pipelines.demo.fleet import EPISODE_DAY, MODIFICATION_DAY, Fleet, Floats, Integers

REWORK_DAYS = 1.0
"""The mean life of a part that was fitted badly."""
FOLLOW_ON_SHARE = 0.04
_LAST_DAY = day_of(HORIZON)

BREAKDOWN, RENEWAL, FIND, FAILED_TEST, INSPECTION, ROUTINE, TRIP, MODIFICATION = range(8)
"""The kinds of event."""


def simulate_mode(fleet: Fleet, mode: Mode, random: np.random.Generator) -> pl.DataFrame:
    """The mode's events, as `events` gives them. Each round takes every asset on to its next renewal."""
    asset = np.arange(len(fleet))
    # Starting some lives before the extract gives the parts their unknown ages on its first day.
    run_up = np.minimum(mode.scale / fleet.rate * fleet.cycle / fleet.on, 700) * random.uniform(
        1, 2, len(fleet)
    )
    renewed = np.maximum(fleet["installed"], fleet.first_day - run_up)
    last = np.minimum(fleet["removed"], _LAST_DAY)
    scale = _scales(fleet, mode)
    first_visit = np.floor(random.uniform(0, mode.interval or 1, len(fleet))) + _working_hour(
        len(fleet), random
    )
    risk_of_rework = np.zeros(len(fleet))
    rounds = []
    while len(asset):
        fails = _failure_days(fleet, mode, asset, renewed, scale[asset], random)
        botched = random.random(len(asset)) < risk_of_rework
        fails = np.where(
            botched, np.minimum(fails, renewed + random.exponential(REWORK_DAYS, len(asset))), fails
        )
        stopped, event = _next_stops(mode, renewed, fails, first_visit[asset], random)
        going = stopped < last[asset]
        asset, stopped, event = asset[going], stopped[going], event[going]
        hours = np.where((event == RENEWAL) | (event == FIND), mode.renewal_hours, mode.repair_hours)
        rounds.append(events(asset, event, stopped, hours, random))
        renewed = rounds[-1]["restarted"].to_numpy()
        risk_of_rework = np.where(event == BREAKDOWN, mode.rework, mode.rework_after_preventive)
    if mode.policy == "inspection" and mode.interval:
        rounds.append(visits(fleet, INSPECTION, first_visit, mode.interval, random))
    return pl.concat(rounds)


def events(
    asset: Integers, event: Integers, stopped: Floats, hours: Floats, random: np.random.Generator
) -> pl.DataFrame:
    """Each job's four instants, in days. Only a breakdown waits, and a few pause for parts half-way."""
    count = len(asset)
    waits = event == BREAKDOWN
    started = stopped + waits * _lognormal(MEAN_WAIT_HOURS - 1.5, 1.0, count, random) / 24
    work = hours * _lognormal(1, 0.45, count, random) / 24
    pause = (waits & (random.random(count) < FOLLOW_ON_SHARE)) * _lognormal(25, 0.6, count, random) / 24
    finished = started + work + pause
    restarted = finished + (waits & (random.random(count) < 0.25)) * _lognormal(2, 0.6, count, random) / 24
    return pl.DataFrame(
        {
            "asset": asset,
            "event": event,
            "stopped": stopped,
            "started": started,
            "work": work,
            "pause": pause,
            "finished": finished,
            "restarted": restarted,
        }
    )


def visits(
    fleet: Fleet, event: int, first: Floats, interval: float, random: np.random.Generator
) -> pl.DataFrame:
    """Inspections or routines at a fixed interval, which leave the asset running."""
    days = first[:, None] + interval * np.arange(math.ceil(_LAST_DAY / interval))
    asset = np.repeat(np.arange(len(fleet)), days.shape[1])
    return events(asset, np.full(days.size, event), days.ravel(), np.full(days.size, 0.5), random)


def _scales(fleet: Fleet, mode: Mode) -> Floats:
    number = fleet["number"]
    faster = [
        (number == 2, mode.bad_actor),
        (number % 2 == 1, mode.poor_maker),
        (number % 3 == 1, mode.hard_duty),
    ]
    scales: Floats = mode.scale / np.prod([np.where(holds, factor, 1) for holds, factor in faster], axis=0)
    return scales


def _failure_days(
    fleet: Fleet, mode: Mode, asset: Integers, renewed: Floats, scale: Floats, random: np.random.Generator
) -> Floats:
    life = scale * random.weibull(mode.shape, len(asset))
    fails = fleet.day_at(asset, fleet.usage_at(asset, renewed) + life)
    for day, stretch in ((MODIFICATION_DAY, mode.improvement), (EPISODE_DAY, 1 / mode.episode)):
        fails = fails + np.maximum(fails - np.maximum(renewed, day), 0) * (stretch - 1)
    return fails


def _next_stops(
    mode: Mode, renewed: Floats, fails: Floats, first_visit: Floats, random: np.random.Generator
) -> tuple[Floats, Integers]:
    """When each asset next stops under today's policy, and for what."""
    count = len(renewed)
    if mode.interval is None:
        return fails, np.full(count, BREAKDOWN)
    if mode.policy == "age_replacement":
        slip = np.where(
            random.random(count) < 0.1, random.uniform(0.1, 0.25, count), random.normal(0, 0.02, count)
        )
        due = np.floor(renewed + mode.interval * (1 + slip)) + _working_hour(count, random)
        return np.minimum(due, fails), np.where(due < fails, RENEWAL, BREAKDOWN)
    shows = np.maximum(fails - random.exponential(mode.warning_time or 0, count), renewed)
    seen = first_visit + np.ceil((shows - first_visit) / mode.interval) * mode.interval + 0.08
    if mode.consequence == "hidden":
        return seen, np.full(count, FAILED_TEST)
    return np.minimum(seen, fails), np.where(seen < fails, FIND, BREAKDOWN)


def _working_hour(count: int, random: np.random.Generator) -> Floats:
    return random.uniform(7, 14, count) / 24


def _lognormal(mean: float, spread: float, count: int, random: np.random.Generator) -> Floats:
    return random.lognormal(math.log(mean) - spread**2 / 2, spread, count)
