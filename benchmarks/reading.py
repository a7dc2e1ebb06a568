"""Time reading and coding the demo's job cards, beside DuckDB and pandas merely loading the same CSV.

Each stage runs in a process of its own, so that its peak memory is its own. The demo has about a thousand
distinct texts, and a real log nearly as many as cards, so coding is also timed with a new text on each card.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from bathtub.pipelines.demo import write_demo
from bathtub.warehouse.ingest.coding import code_jobs
from bathtub.warehouse.ingest.reading.extracts import read_extract
from bathtub.warehouse.plant import Plant

Stage = Callable[[Path], Callable[[], object]]
"""Given the plant's folder, it prepares and returns what is to be timed."""
CODING_INPUTS = (
    "job_type",
    "equipment_class",
    "description",
    "failure_mode",
    "component",
    "position",
    "cause",
)


def extract_of(folder: Path) -> Path:
    return next(Plant(folder).inbox.iterdir())


def duckdb_load(folder: Path) -> Callable[[], object]:
    return lambda: duckdb.execute("CREATE TABLE jobs AS FROM read_csv(?)", [str(extract_of(folder))])


def pandas_load(folder: Path) -> Callable[[], object]:
    import pandas as pd

    times = ["occurred_at", "started_at", "finished_at", "restarted_at"]
    return lambda: pd.read_csv(extract_of(folder), parse_dates=times, low_memory=False)


def reading(folder: Path) -> Callable[[], object]:
    path, settings = extract_of(folder), Plant(folder).settings()
    cards = folder / "cards.parquet"
    return lambda: read_extract(path, path.name, settings).rows.sink_parquet(cards, compression="lz4")


def coding(folder: Path) -> Callable[[], object]:
    cards = pl.read_parquet(folder / "cards.parquet", columns=list(CODING_INPUTS))
    return lambda: code_jobs(cards, Plant(folder).settings())


def coding_distinct_texts(folder: Path) -> Callable[[], object]:
    """Each text gains two of 50,000 made-up words, which are all looked up as misspellings."""
    cards = pl.read_parquet(folder / "cards.parquet", columns=list(CODING_INPUTS))
    rng = np.random.default_rng(0)
    words = pl.Series(rng.integers(97, 123, (50_000, 7), dtype=np.uint8).view("S7").ravel()).cast(pl.String)
    added = (words.gather(rng.integers(len(words), size=cards.height)) for _ in range(2))
    cards = cards.with_columns(pl.concat_str("description", *map(pl.lit, added), separator=" "))
    return lambda: code_jobs(cards, Plant(folder).settings())


STAGES: dict[str, Stage] = {
    "duckdb": duckdb_load,
    "pandas": pandas_load,
    "reading": reading,
    "coding": coding,
    "coding_distinct_texts": coding_distinct_texts,
}


def measured(stage: str, folder: Path) -> str:
    work = STAGES[stage](folder)
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return f"| {stage} | {wall:.1f} | {cpu:.1f} | {peak:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1_000_000)
    parser.add_argument(
        "--stages", nargs="+", choices=STAGES, default=list(STAGES), help="coding needs reading"
    )
    options = parser.parse_args()
    fresh = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool:
        folder = Path(name) / "plant"
        rows = pool.submit(write_demo, folder, options.jobs).result().rows
        print(f"{rows:,} job cards, {extract_of(folder).stat().st_size / 1e6:,.0f} MB of CSV\n")
        print("| Stage | Wall s | CPU s | Peak GB |\n|---|---|---|---|")
        for stage in options.stages:
            print(pool.submit(measured, stage, folder).result(), flush=True)


if __name__ == "__main__":
    main()
