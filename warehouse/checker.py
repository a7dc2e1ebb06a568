"""Where Great Expectations runs: in this process, or in a second one while this one builds on."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.suites import breaches, load, rules_broken, subjects_of, witnesses
from bathtub.data_contracts.table import Table

Checked = tuple[int, dict[str, list[int]]]
"""A file's number of rows, and those that break each broken rule."""

_Result = TypeVar("_Result")
_PROCESS: ContextVar[ProcessPoolExecutor | None] = ContextVar("checker", default=None)


def check_files(table: Table, files: Sequence[Path]) -> list[Checked]:
    """Running a suite takes as long for few rows as for many, so the partitions are first judged together."""
    parts = [pl.scan_parquet(file, glob=False, hive_partitioning=False) for file in files]
    counts = [part.select(pl.len()).collect().item() for part in parts]
    is_sound = not table.all_rules or not rules_broken(
        table, pl.concat(witnesses(subjects_of(table, part)) for part in parts)
    )
    return [
        (count, {} if is_sound else {each.rule.name: each.rows.tolist() for each in breaches(table, part)})
        for count, part in zip(counts, parts, strict=True)
    ]


@contextmanager
def second_process() -> Iterator[None]:
    """Loading Great Expectations and running its suites takes some seconds, and all of them on one core."""
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    pool.submit(_prepare)
    token = _PROCESS.set(pool)
    try:
        yield
    except BrokenProcessPool as error:
        raise RunError(
            "The process that checks the contracts was killed, perhaps for want of memory. "
            "Lower operations.memory_limit_gb."
        ) from error
    finally:
        _PROCESS.reset(token)
        pool.shutdown(wait=False, cancel_futures=True)


def submit(task: Callable[[], _Result]) -> Future[_Result]:
    return pool.submit(task) if (pool := _PROCESS.get()) else finished(task())


def finished(result: _Result) -> Future[_Result]:
    done: Future[_Result] = Future()
    done.set_result(result)
    return done


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with loading_quickly():
        load()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def loading_quickly() -> Iterator[None]:
    """Large libraries create millions of objects that live for good, and looking for garbage among them is slow."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
