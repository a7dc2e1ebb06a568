"""The paperwork: events become job cards, in the words and with the slips of a real export."""

import numpy as np
import polars as pl

from bathtub.pipelines.demo import history
from bathtub.pipelines.demo.catalogue import LABOUR_RATE, Mode
from bathtub.pipelines.demo.fleet import MODIFICATION_DAY, Fleet, Floats, instant

TRIP_DAY = 1203.61
ROUTINE_DAYS = 182
DIRTY_ONE_IN = 700
"""One card in this many is followed by a spoilt one."""

JOB_TYPES = {
    history.BREAKDOWN: ("BRK", "urgent_repair"),
    history.TRIP: ("BRK", "urgent_repair"),
    history.FAILED_TEST: ("CM", "planned_repair"),
    history.RENEWAL: ("PM", "preventive"),
    history.ROUTINE: ("PM", "preventive"),
    history.INSPECTION: ("INSP", "inspection"),
    history.FIND: ("CBM", "on_condition"),
    history.MODIFICATION: ("MOD", "modification"),
}
"""The plant's code for each kind of event, and what it means."""

_REMARKS = ("", "", "", " - reported by ops", ", night shift", " pls attend", ". Tested OK after repair")
_DELAYS = ("no fitter free", "no fitter free", "waiting for spares", "waiting for permit")
_ROUTINES = ("Lubrication round", "Routine clean and grease", "Six-monthly lube route")
_event = pl.col("event")
_is_repair = _event.is_in([history.BREAKDOWN, history.FAILED_TEST])
_leaves_running = _event.is_in([history.INSPECTION, history.ROUTINE])


def task_id(fleet: Fleet, mode: Mode) -> str:
    return f"{fleet.kind.tag}-{mode.component.upper()}"


def fleet_jobs(fleet: Fleet, random: np.random.Generator) -> pl.DataFrame:
    """Every job on these assets while they are in service, with its times still in days."""
    jobs = []
    for mode in fleet.kind.modes:
        events = history.simulate_mode(fleet, mode, random)
        if mode.improvement != 1:
            days = MODIFICATION_DAY + random.uniform(0.3, 0.7, len(fleet))
            events = pl.concat(
                [events, _all_assets(fleet, history.MODIFICATION, days, mode.renewal_hours, random)]
            )
        jobs.append(_describe(fleet, mode, events, random))
    if fleet.kind.trips:
        days = TRIP_DAY + 0.37 * (fleet["area"] - 1) % 500
        trips = _all_assets(fleet, history.TRIP, days, 1.5, random)
        jobs.append(trips.with_columns(description=pl.lit("Stopped on site power dip, reset and restarted")))
        first = np.floor(random.uniform(0, ROUTINE_DAYS, len(fleet))) + random.uniform(0.3, 0.6, len(fleet))
        rounds = history.visits(fleet, history.ROUTINE, first, ROUTINE_DAYS, random)
        jobs.append(rounds.with_columns(description=_any_of(_ROUTINES, rounds.height, random)))
    every = pl.concat(jobs, how="diagonal")
    place = fleet.place_of(every["asset"].to_numpy(), every["stopped"].to_numpy())
    return (
        every.hstack(fleet.assets.select("asset_id", "equipment_class", "installed", "removed")[place])
        .with_columns(
            delay_reason=pl.when(_event == history.BREAKDOWN).then(_any_of(_DELAYS, every.height, random)),
            crew=_any_of(("Day shift", "Day shift", "Shift fitters", "Contractor"), every.height, random),
            stops_asset=~_leaves_running,
        )
        .filter(pl.col("stopped").is_between(pl.max_horizontal("installed", fleet.first_day), "removed"))
        .drop("asset", "installed", "removed")
    )


def number_cards(jobs: pl.DataFrame, first_number: int) -> pl.DataFrame:
    """A card for each job, and a follow-on card where work paused for parts; numbered in order of time."""
    paused = pl.col("pause") > 0
    break_off = pl.col("started") + pl.col("work")
    jobs = jobs.with_row_index("job").with_columns(
        work=pl.when(paused).then(pl.col("work") / 2).otherwise("work")
    )
    halves = jobs.filter(paused)
    cards = pl.concat(
        [
            jobs.filter(~paused),
            halves.with_columns(
                finished=break_off,
                restarted=None,
                material_cost=0.0,
                part=None,
                state_at_finish=pl.lit("awaiting spares"),
            ),
            halves.with_columns(
                stopped=break_off,
                started=pl.col("finished") - pl.col("work"),
                delay_reason=pl.lit("waiting for spares"),
                description="Parts arrived, job completed: " + pl.col("description"),
            ),
        ],
        how="diagonal_relaxed",
    ).sort("stopped", "job")
    cards = cards.with_columns(job_id=pl.format("WO{}", pl.int_range(pl.len()) + first_number))
    sequels = cards.filter(paused & pl.col("restarted").is_not_null()).select(
        "job", follow_on_job_id="job_id"
    )
    return cards.join(sequels, on="job", how="left", maintain_order="left").with_columns(
        pl.when(pl.col("restarted").is_null()).then("follow_on_job_id")
    )


def export(cards: pl.DataFrame, last_day: float) -> tuple[pl.DataFrame, int]:
    """The extract as taken on that day, with work in hand left open; and how many of its rows are spoilt."""

    def so_far(column: str) -> pl.Expr:
        return instant(pl.when(pl.col(column) <= last_day).then(column))

    done = pl.col("finished") <= last_day
    labour = (pl.col("work") * 24 * LABOUR_RATE).round(2)
    held_up = pl.when(pl.col("restarted") > pl.col("finished")).then(pl.lit("awaiting permit"))
    rows = cards.filter(pl.col("stopped") <= last_day).select(
        "job_id",
        "asset_id",
        _event.replace_strict({event: code for event, (code, _) in JOB_TYPES.items()}).alias("job_type"),
        "component",
        "failure_mode",
        "description",
        occurred_at=so_far("stopped"),
        started_at=so_far("started"),
        finished_at=so_far("finished"),
        restarted_at=pl.when("stops_asset").then(so_far("restarted")),
        stops_asset=pl.when("stops_asset").then(pl.lit("Y")).otherwise(pl.lit("N")),
        delay_reason="delay_reason",
        state_at_finish=pl.when(done).then(pl.coalesce("state_at_finish", held_up, pl.lit("running"))),
        follow_on_job_id=pl.when(done).then("follow_on_job_id"),
        task_id="task_id",
        as_found="as_found",
        crew="crew",
        labour_cost=pl.when(done).then(labour),
        material_cost=pl.when(done).then(pl.col("material_cost").fill_null(0)),
        cost=pl.when(done).then((labour + pl.col("material_cost").fill_null(0)).round(2)),
    )
    spoilt = _spoil(rows.gather_every(DIRTY_ONE_IN, offset=40))
    return pl.concat([rows, spoilt]).sort("job_id"), spoilt.height


def _spoil(rows: pl.DataFrame) -> pl.DataFrame:
    """Cards entered a second time and wrongly: with no asset, with no date, or finished before they began."""
    slip = pl.int_range(pl.len()) % 3
    times = ("occurred_at", "started_at", "finished_at", "restarted_at")
    return rows.with_columns(
        pl.when(slip != 0).then("asset_id"),
        *(pl.when(slip != 1).then(name) for name in times),
        job_id=pl.col("job_id") + "A",
        follow_on_job_id=pl.lit(None, pl.String),
    ).with_columns(
        finished_at=pl.when(slip == 2)
        .then(pl.col("occurred_at") - pl.duration(days=1, time_unit="ms"))
        .otherwise("finished_at")
    )


def _describe(fleet: Fleet, mode: Mode, events: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """Add the mode's codes, text and materials to its events."""
    count, part = events.height, mode.component
    planned = {
        history.RENEWAL: f"Planned replacement of {part}",
        history.FIND: f"Replace {part}, defect found at inspection",
        history.INSPECTION: "Proof test" if mode.consequence == "hidden" else f"Vibration check of {part}",
        history.MODIFICATION: f"Upgrade: fit {part} plates of new material",
    }
    written = pl.lit(_any_of(mode.texts, count, random)) + _any_of(_REMARKS, count, random)
    shouted = (
        pl.when(pl.Series(random.random(count) < 0.2)).then(written.str.to_uppercase()).otherwise(written)
    )
    price = pl.when(_is_repair).then(mode.repair_parts).when(~_leaves_running).then(mode.renewal_parts)
    return events.with_columns(
        component=pl.lit(part),
        failure_mode=pl.lit(mode.symptom),
        description=pl.when(_is_repair).then(shouted).otherwise(_event.replace_strict(planned, default=None)),
        task_id=pl.when(_event.is_in([history.RENEWAL, history.INSPECTION])).then(
            pl.lit(task_id(fleet, mode))
        ),
        as_found=pl.when(_event == history.FIND).then(pl.lit("defective")),
        material_cost=(price * pl.Series(random.lognormal(-0.02, 0.2, count))).round(2),
        part=pl.when(~_leaves_running).then(pl.lit(f"{fleet.kind.name} {part} kit")),
    )


def _all_assets(
    fleet: Fleet, event: int, days: Floats, hours: float, random: np.random.Generator
) -> pl.DataFrame:
    count = len(fleet)
    return history.events(np.arange(count), np.full(count, event), days, np.full(count, hours), random)


def _any_of(choices: tuple[str, ...] | list[str], count: int, random: np.random.Generator) -> pl.Series:
    return pl.Series(choices).gather(random.integers(len(choices), size=count))
