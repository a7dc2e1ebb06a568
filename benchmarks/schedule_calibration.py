"""How good and how steady the advice is, from job cards to the schedule, on plants with a known truth."""

import argparse
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import polars as pl

from bathtub.assets.stages import STEPS
from bathtub.pipelines.demo import END, write_demo
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.execution.fingerprint import fingerprint
from bathtub.warehouse.plant import Plant

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from maintained_plants import (
    ECONOMIC,
    advised,
    captured_saving,
    run_to_failure_plant,
    standby_cards,
    with_unrelated_names,
)

WEARING = [
    ((2, 4), (40, 50)),
    ((2, 4), (40, 200)),
    ((2, 2), (40, 50)),
    ((1.5, 1.5), (40, 50)),
    ((1.5, 1.5), (40, 200)),
]
NOT_WEARING = [((1, 1), (8, 20)), ((1, 1), (40, 200)), ((0.6, 1), (40, 200))]
ARRANGEMENTS = {
    "1 pair, random": {"sets": 1},
    "1 pair, random, 1,000 days": {"sets": 1, "days": 1000},
    "10 pairs, random": {"sets": 10},
    "10 pairs, random, 500 days": {"sets": 10, "days": 500},
    "4 sets of 1 in 3, random": {"sets": 4, "units": 3},
    "4 sets of 2 in 3, random": {"sets": 4, "units": 3, "running": 2},
    "2 independent, shape 3, 1,000 days": {"sets": 2, "units": 1, "shape": 3, "days": 1000},
    "2 independent, shape 8, 1,000 days": {"sets": 2, "units": 1, "shape": 8, "days": 1000},
    "10 independent, shape 8, 500 days": {"sets": 10, "units": 1, "shape": 8, "days": 500},
}


def calibration(groups: int) -> None:
    print(
        "| true shape | failures a group | groups | given an interval | saving captured |\n|---|---|---|---|---|"
    )
    for seed, (shapes, failures) in enumerate(WEARING + NOT_WEARING):
        with tempfile.TemporaryDirectory() as folder:
            schedule, parts, costs = run_to_failure_plant(Path(folder), groups, shapes, failures, seed)
        given = schedule["interval_length"].is_not_null().mean()
        captured = f"{captured_saving(schedule, parts, costs, 1000):.1%}" if shapes[0] > 1 else ""
        shape = " to ".join(map(str, dict.fromkeys(shapes)))
        print(
            f"| {shape} | {failures[0]} to {failures[1]} | {len(parts)} | {given:.1%} | {captured} |",
            flush=True,
        )


def duty_and_standby(groups: int) -> None:
    """Neither the register nor the names show the sets. Independent assets all start new on one day."""
    print("\n| arrangement | groups | given an interval |\n|---|---|---|")
    for label, arrangement in ARRANGEMENTS.items():
        names = [f"class {number}" for number in range(groups)]
        jobs = pl.concat(standby_cards(name, seed=seed, **arrangement) for seed, name in enumerate(names))
        plan = [
            {"equipment_class": name, "failure_mode": "leak", "policy": "run_to_failure", **ECONOMIC}
            for name in names
        ]
        with tempfile.TemporaryDirectory() as folder:
            work = advised(Path(folder), [], plan, upto="schedule", jobs=with_unrelated_names(jobs))
            given = work.read("schedule").filter(failure_mode="leak")["interval_length"].is_not_null().mean()
        print(f"| {label} | {groups} | {given:.1%} |", flush=True)


def stability(jobs: int, nights: int) -> None:
    """Each night's advice is recorded as a run records it, so that the next night knows what stands."""
    changed = []
    with tempfile.TemporaryDirectory() as folder:
        plant = Plant(folder)
        for night in range(nights + 1):
            write_demo(plant.folder, jobs, until=END + timedelta(days=night))
            build = Build(STEPS, plant, plant.settings())
            build.update("advice_history")
            work = build.cache
            schedule = work.read("schedule").with_columns(data_as_of=work.read("data_span")["as_of"].item())
            history = work.read("advice_history")
            plant.advice.record(fingerprint(work, build.settings), schedule, history)
            changed.append(history.filter(pl.col("is_new")).height)
    print(
        f"Demo of about {jobs:,} jobs and {schedule.height} groups. Changed on each further night: "
        f"{changed[1:]}; at most {max(changed) / schedule.height:.1%}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", type=int, default=400, help="in each row of the table; 0 for no table")
    parser.add_argument(
        "--arranged", type=int, default=50, help="groups in each arrangement of duty; 0 for none"
    )
    parser.add_argument("--jobs", type=int, default=60_000, help="of the demo plant")
    parser.add_argument("--nights", type=int, default=7, help="0 for none")
    arguments = parser.parse_args()
    if arguments.groups:
        calibration(arguments.groups)
    if arguments.arranged:
        duty_and_standby(arguments.arranged)
    if arguments.nights:
        stability(arguments.jobs, arguments.nights)
