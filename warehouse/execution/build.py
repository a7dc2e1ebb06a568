"""Builds a step's tables, unless they are up to date, and checks them against their contracts."""

import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.faults import Faults, key_faults
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.suites import validate
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.dimensions import added_keys
from bathtub.warehouse.code_version import code_digest
from bathtub.warehouse.execution.cache import BuiltTable, TableCache, scan_file
from bathtub.warehouse.execution.cluster import on_workers
from bathtub.warehouse.execution.fingerprint import fingerprint
from bathtub.warehouse.execution.partition_rows import PARTITIONS_AT_ONCE, inputs_ready, partitions_by
from bathtub.warehouse.execution.task import Piece, Task, scan_pieces, write_table
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.advice_log import EarlierAdvice
from bathtub.warehouse.plant.files import checksum, digest, size_and_time, write_json
from bathtub.warehouse.step import Step


class Build:
    """One run's work on a plant, whose lock the caller holds. `steps` are in the order in which they can run."""

    def __init__(
        self, steps: Sequence[Step], plant: Plant, settings: Settings, cache: TableCache | None = None
    ) -> None:
        self.steps, self.plant, self.settings = steps, plant, settings
        self.cache = cache or TableCache(plant.work)
        self.tables = {table.name: table for step in steps for table in step.outputs}
        self.rebuilt: set[str] = set()
        """The tables that this run has changed or had to build again."""
        self._done: dict[Step, list[BuiltTable]] = {}

    def steps_for(self, *tables: str) -> list[Step]:
        """Those that build these tables, and all before them that they need."""
        wanted, needed = set(tables), []
        for step in reversed(self.steps):
            if any(table.name in wanted for table in step.outputs):
                wanted.update(step.inputs)
                needed.append(step)
        return needed[::-1]

    def is_done(self, step: Step) -> bool:
        return step in self._done

    def run(self, step: Step) -> list[BuiltTable]:
        """Its tables, for the cache to save. A step with no input tables reads the plant's files, and always runs."""
        if step not in self._done:
            supplied = self._supplied(step)
            made_from = digest(
                code_digest(),
                self.settings.values_of(*step.reads, *_zone_of_keys(step)),
                [self.cache[name].checksum for name in step.inputs],
                [each.last for each in supplied.values() if isinstance(each, EarlierAdvice)],
            )
            cached = [self.cache.find(table.name) for table in step.outputs]
            tables = [table for table in cached if table and table.made_from == made_from]
            if not step.inputs or len(tables) < len(cached):
                tables = self._build(step, supplied, made_from)
                self.rebuilt.update(
                    new.name
                    for new, old in zip(tables, cached, strict=True)
                    if step.inputs or not old or old.checksum != new.checksum
                )
            self._done[step] = tables
        return self._done[step]

    def update(self, *tables: str) -> None:
        """Bring these tables up to date outside Dagster, as for a look at the past."""
        for step in self.steps_for(*tables):
            for table in self.run(step):
                self.cache.save(table)
                self.refuse_faults(table)

    def refuse_faults(self, built: BuiltTable) -> None:
        table = self.tables[built.name]
        for rule in table.all_rules:
            if rows := built.faults.get(rule.name):
                first = self.offenders(built.name, rows[:1]).row(0, named=True)
                example = ", ".join(f"{name} = {first[name]}" for name in table.key or list(first)[:4])
                raise RunError(
                    f"{len(rows):,} row(s) of {table.name} break the rule {rule.name}: {rule.message}. "
                    f"The first is {example}; all are in {self.cache.path(table.name)}."
                )

    def offenders(self, table: str, rows: list[int]) -> pl.DataFrame:
        return pl.concat(self.cache.scan(table).slice(row, 1) for row in rows).collect()

    def _supplied(self, step: Step) -> dict[str, object]:
        supplied: dict[str, object] = {"settings": self.settings.only(*step.reads)}
        if "plant" in step.parameters:
            supplied["plant"] = self.plant
        if "as_of" in step.parameters:
            supplied["as_of"] = self.cache.read("data_span")["as_of"].item()
        if "earlier_advice" in step.parameters:
            supplied["earlier_advice"] = self.plant.advice.before(fingerprint(self.cache, self.settings))
        return supplied

    def _build(self, step: Step, supplied: dict[str, object], made_from: str) -> list[BuiltTable]:
        inputs = {name: self.tables[name] for name in step.inputs}
        partitions = partitions_by(step.by, self.cache)
        tasks = [
            Task(step, inputs, supplied, self.settings.time_zone, self.cache, partition, number)
            for number, partition in enumerate(partitions)
        ]
        with inputs_ready(step, inputs, partitions[0], self.cache):
            if step.by and (address := self.settings.operations.dask_scheduler):
                done = on_workers(address, tasks, self.cache.folder)
            elif len(tasks) == 1:
                done = [tasks[0]()]
            else:
                # Much of a step runs on one core, and Polars and numpy let another thread run meanwhile.
                with ThreadPoolExecutor(PARTITIONS_AT_ONCE) as threads:
                    done = list(threads.map(Task.__call__, tasks))
        shutil.rmtree(self.plant.spill, ignore_errors=True)
        notices = Notices.merged([said for _, said in done])
        return [
            self._assemble(
                step, table, [pieces[n] for pieces, _ in done], made_from, Notices() if n else notices
            )
            for n, table in enumerate(step.outputs)
        ]

    def _assemble(
        self, step: Step, table: Table, pieces: list[Piece], made_from: str, notices: Notices
    ) -> BuiltTable:
        """Stack the partitions, and finish the checks on the whole."""
        draft = self.cache.draft(table.name)
        if pieces[0].is_whole:
            pieces[0].file.replace(draft)
        else:
            write_table(scan_pieces([piece.file for piece in pieces]), draft)
        faults: Faults = key_faults(table, scan_file(draft))
        height = rows_judged = 0
        for piece in pieces:
            piece.file.unlink(missing_ok=True)
            for rule, rows in piece.faults.items():
                faults.setdefault(rule, []).extend(height + row for row in rows)
            height += piece.rows
        if table.has_suite:
            validation = validate(table, scan_file(draft), height, faults)
            write_json(self.plant.validation(table.name), validation.result)
            faults, rows_judged = validation.faults, validation.rows_judged
        return BuiltTable(
            table.name,
            made_from,
            checksum(draft),
            size_and_time(draft),
            step.by,
            [piece.rows for piece in pieces],
            [column.name for column in added_keys(table)],
            faults,
            rows_judged,
            notices.rows,
        )


def _zone_of_keys(step: Step) -> list[str]:
    """`date_key` is a day in the plant's time zone."""
    keys = (column.name for table in step.outputs for column in added_keys(table))
    return ["time_zone"] if "date_key" in keys else []
