"""Time whole runs on demo plants, stage by stage, beside DuckDB merely loading the CSV and the usual script.

Each is a process of its own, timed from start to exit. Memory is the peak resident size of it and its children.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import psutil

BATHTUB = [sys.executable, "-m", "bathtub"]
DUCKDB_LOAD = "import duckdb, sys; duckdb.execute('CREATE TABLE jobs AS FROM read_csv(?)', [sys.argv[1]])"
WORTH_SHOWING = 0.015


@dataclass
class Stage:
    name: str
    seconds: float = 0
    peak_gb: float = 0


def measure(*command: object) -> list[Stage]:
    """A run announces each stage on standard error."""
    stages, said = [Stage("start")], []
    process = psutil.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )

    def listen() -> None:
        for line in process.stderr:
            said.append(line)
            if announced := re.match(r"\[\d+/\d+\] (\w+)", line):
                stages.append(Stage(announced[1]))

    threading.Thread(target=listen, daemon=True).start()
    family, then, tick = [process], time.perf_counter(), 0
    while process.poll() is None:
        time.sleep(0.02)
        now, stage, tick = time.perf_counter(), stages[-1], tick + 1
        stage.seconds, then = stage.seconds + now - then, now
        with suppress(psutil.Error):
            family = family if tick % 50 else [process, *process.children()]
            stage.peak_gb = max(stage.peak_gb, sum(each.memory_info().rss for each in family) / 1e9)
    if process.returncode:
        sys.exit("".join(said[-30:]))
    return stages


def together(name: str, stages: list[Stage]) -> Stage:
    return Stage(
        name, sum(each.seconds for each in stages), max((each.peak_gb for each in stages), default=0)
    )


def show(name: str, stages: list[Stage], detail: bool = False) -> None:
    total = together(name, stages)
    large = [
        each
        for each in stages
        if each.seconds > WORTH_SHOWING * total.seconds or each.peak_gb == total.peak_gb
    ]
    small = [each for each in stages if each not in large]
    sums = [together(f"{len(small)} others", small)]
    for each in [total, *([*large, *sums] if detail else [])]:
        label = each.name if each is total else f"    {each.name}"
        print(f"  {label:<32}{each.seconds:8.1f} s{each.peak_gb:7.2f} GB", flush=True)


def demo_plant(folder: Path, jobs: int) -> None:
    subprocess.run(
        [*BATHTUB, "demo", folder, "--jobs", str(jobs), "--no-run"], check=True, capture_output=True
    )
    [extract] = (folder / "inbox").iterdir()
    show("bathtub run", measure(*BATHTUB, "run", folder), detail=True)
    show("a night with nothing new", measure(*BATHTUB, "run", folder))
    print("  the report alone: ", end="", flush=True)
    subprocess.run([sys.executable, Path(__file__).with_name("report.py"), folder], check=True)
    latest = pl.scan_csv(extract, infer_schema=False).tail(jobs // 100)
    latest.with_columns(
        pl.col("job_id", "follow_on_job_id") + "N",
        pl.col("^.*_at$").str.to_datetime(strict=False).dt.offset_by("18d").dt.to_string("%F %T"),
    ).sink_csv(folder / "inbox" / "next_night.csv")
    show("a night that adds 1%", measure(*BATHTUB, "run", folder), detail=True)
    show("DuckDB loading the CSV", measure(sys.executable, "-c", DUCKDB_LOAD, extract))
    show(
        "pandas, and surpyval in a loop",
        measure(sys.executable, Path(__file__).with_name("usual_script.py"), folder),
    )


def lopsided(asset_of: Callable[[pl.Expr], pl.Expr]) -> Callable[[Path, int], None]:
    def plant(folder: Path, jobs: int) -> None:
        random = np.random.default_rng(0)
        seconds = np.cumsum(random.exponential(10 * 365 * 86_400 / jobs, jobs) + 30).astype(np.int64)
        at = pl.datetime(2015, 1, 1) + pl.duration(seconds=pl.Series(seconds))
        texts = random.choice(["seal leaking", "bearing noisy", "motor tripped", "hose burst"], jobs)
        (folder / "inbox").mkdir(parents=True)
        pl.select(
            job_id=pl.int_range(jobs),
            asset_id=pl.format("P{}", asset_of(pl.int_range(jobs))),
            equipment_class=pl.lit("pump"),
            job_type=pl.lit("urgent_repair"),
            description=pl.Series(texts),
            occurred_at=at,
            restarted_at=at + pl.duration(seconds=pl.Series(random.integers(5, 30, jobs))),
            cost=pl.Series(random.lognormal(6, 1, jobs).round(2)),
        ).write_csv(folder / "inbox" / "jobs.csv", datetime_format="%F %T")
        show("bathtub run", measure(*BATHTUB, "run", folder), detail=True)

    return plant


PLANTS = {
    "demo": demo_plant,
    "one-asset": lopsided(lambda job: job * 0),
    "one-job-each": lopsided(lambda job: job),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", type=int, nargs="*", default=[100_000, 1_000_000, 10_000_000])
    parser.add_argument("--plant", choices=PLANTS, default="demo")
    arguments = parser.parse_args()
    for size in arguments.jobs:
        print(f"{arguments.plant}, {size:,} jobs", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            PLANTS[arguments.plant](Path(scratch) / "plant", size)
