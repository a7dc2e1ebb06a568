"""Builds a step's tables into work/, unless they are there already, and checks them against their contracts."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import partial
from typing import TypeVar

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.warehouse.checker import Checked, check_files, finished, submit
from bathtub.warehouse.code_version import code_digest
from bathtub.warehouse.execution.cache import Receipt, TableReceipt, Work
from bathtub.warehouse.execution.cluster import on_workers
from bathtub.warehouse.execution.fingerprint import fingerprint
from bathtub.warehouse.execution.partition_rows import PARTITIONS_AT_ONCE, inputs_ready, partitions_by
from bathtub.warehouse.execution.task import BuildTask
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import digest
from bathtub.warehouse.publish.staging import Staging
from bathtub.warehouse.step import Step, all_steps, step_of, steps_needed_for
from bathtub.warehouse.threads import wait_for

_Result = TypeVar("_Result")


class Runner:
    def __init__(self, plant: Plant, settings: Settings | None = None, work: Work | None = None) -> None:
        self.plant = plant
        self.settings = settings or plant.settings()
        self.work = work or Work(plant.work)
        self.on_step: Callable[[str], None] = lambda name: None
        """Told the name of each step as it begins."""
        self.staging: Staging | None = None
        """Takes each table as soon as it is built, in a run that is sure to publish."""
        self._ahead: dict[str, Future[Receipt]] = {}
        self._checks: dict[str, Future[list[Checked]]] = {}

    @contextmanager
    def building_ahead(self) -> Iterator[None]:
        """For a run that will ask for every step: they are built in a thread, while their checks are awaited.

        A broken input may be why a step fails there. So its error is kept until it is asked for in its turn,
        and the steps behind it are left until theirs.
        """
        is_over = threading.Event()

        def build(step: Step, after: list[Future[Receipt]]) -> Receipt:
            if any(each.exception() for each in after) or is_over.is_set():
                raise CancelledError
            receipt = self._take_turn(step)
            self._begin_checks(step, receipt)
            return receipt

        threads = ThreadPoolExecutor(2)
        try:
            for step in all_steps():
                after = list(self._ahead.values())
                # Reading leaves a core idle and takes little memory. Any other step may need all of it.
                if all(step_of(name) is all_steps()[0] for name in step.inputs):
                    after = after[:1]
                self._ahead[step.name] = threads.submit(copy_context().run, build, step, after)
            yield
        finally:
            is_over.set()
            wait_for(threads)
            self._ahead = {}

    def build(self, step: Step) -> Receipt:
        if step.name in self._ahead:
            with suppress(CancelledError):
                return self._ahead[step.name].result()
        return self._take_turn(step)

    def _take_turn(self, step: Step) -> Receipt:
        """Announce the step, bring it up to date, and hand its tables on."""
        self.on_step(step.name)
        receipt = self._build_unless_current(step)
        if self.staging:
            for table in step.outputs:
                self.staging.add(table)
        return receipt

    def _build_unless_current(self, step: Step) -> Receipt:
        key = self.key(step)
        receipt = self.work.receipt(step.name)
        if receipt is not None and receipt.key == key and step.inputs:
            return receipt
        for table in step.outputs:
            self.work.clear(table.name)
            self._checks.pop(table.name, None)
        plant, partitions = None if step.by else self.plant, partitions_by(step.by, self.work)
        tasks = [
            BuildTask(step.name, self.work, self.settings, plant, partition, number if partition else None)
            for number, partition in enumerate(partitions)
        ]
        with inputs_ready(step, partitions[0], self.work):
            built = self._on_workers(step, tasks) or _in_threads(tasks)
        tables = {
            table.name: TableReceipt(
                digest([each.checksums[table.name] for each in built]),
                self.work.stamps(table.name),
                self.work.scan(table.name).select(pl.len()).collect().item(),
            )
            for table in step.outputs
        }
        receipt = Receipt(key, tables, Notices.merged([each.notices for each in built]).rows)
        self.work.save_receipt(step.name, receipt)
        return receipt

    def check(self, step: Step, receipt: Receipt) -> None:
        """Fill in the receipt's breaches. Source rows are checked as they are loaded, and quarantined."""
        checks = self._begin_checks(step, receipt)
        for name, future in checks.items():
            broken: dict[str, list[int]] = {}
            offset = 0
            for count, found in future.result():
                for rule, rows in found.items():
                    broken.setdefault(rule, []).extend(offset + row for row in rows)
                offset += count
            receipt.tables[name].breaches = broken
        if checks:
            self.work.save_receipt(step.name, receipt)

    def key(self, step: Step) -> str:
        inputs = [self.receipt_of(table).checksum for table in step.inputs]
        if step.remembers:
            self.plant.store.fingerprint = fingerprint(self.work, self.settings)
            earlier = self.plant.store.earlier_advice()
            inputs += [self.plant.store.fingerprint, earlier.name if earlier else ""]
        return digest(code_digest(), self.settings.model_dump(mode="json"), inputs)

    def receipt_of(self, table: str) -> TableReceipt:
        receipt = self.work.receipt(step_of(table).name)
        if receipt is None or table not in receipt.tables:
            raise RunError(f"The table {table} is missing from {self.work.folder}. Run the whole job first.")
        return receipt.tables[table]

    def offenders(self, table: Table, rows: list[int], most: int = 10) -> pl.DataFrame:
        return self.work.scan(table.name).select(pl.all().gather(rows[:most])).collect()

    def refuse_breaches(self, step: Step, receipt: Receipt) -> None:
        for table in step.outputs:
            broken = receipt.tables[table.name].breaches or {}
            for rule in table.all_rules:
                if rows := broken.get(rule.name):
                    first = self.offenders(table, rows, 1).row(0, named=True)
                    example = ", ".join(f"{name} = {first[name]}" for name in table.key or list(first)[:4])
                    raise RunError(
                        f"{len(rows):,} row(s) of {table.name} break the rule {rule.name}: {rule.message}. "
                        f"The first is {example}; all are in {self.work.path(table.name)}."
                    )

    def _begin_checks(self, step: Step, receipt: Receipt) -> dict[str, Future[list[Checked]]]:
        unchecked = [table for table in step.outputs if receipt.tables[table.name].breaches is None]
        for table in unchecked:
            if table.name not in self._checks:
                is_checked = receipt.tables[table.name].rows and table.layer != "landing"
                self._checks[table.name] = self._begin_check(step, table) if is_checked else finished([])
        return {table.name: self._checks[table.name] for table in unchecked}

    def _begin_check(self, step: Step, table: Table) -> Future[list[Checked]]:
        files = self.work.files(table.name)
        if found := self._on_workers(step, [partial(check_files, table, [file]) for file in files]):
            return finished([checked for each in found for checked in each])
        return submit(partial(check_files, table, files))

    def _on_workers(self, step: Step, tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
        """Nothing, if the tasks are to be done on this machine."""
        address = self.settings.operations.dask_scheduler
        return on_workers(address, tasks, self.work.folder) if step.by and address and tasks else []


def _in_threads(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """Much of a step runs on one core, and Polars and numpy let another thread run meanwhile."""
    if len(tasks) == 1:
        return [tasks[0]()]
    with ThreadPoolExecutor(PARTITIONS_AT_ONCE) as threads:
        return list(threads.map(lambda task: task(), tasks))


def build_tables(
    plant: Plant,
    *,
    settings: Settings | None = None,
    work: Work | None = None,
    upto: str | None = None,
    check: bool = True,
) -> Work:
    """Build every table, or just those that `upto` needs, without Dagster and without publishing."""
    runner = Runner(plant, settings, work)
    with plant.locked():
        for step in steps_needed_for(upto) if upto else all_steps():
            receipt = runner.build(step)
            if check:
                runner.check(step, receipt)
                runner.refuse_breaches(step, receipt)
    return runner.work
