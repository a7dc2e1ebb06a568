"""Builds a step's tables into work/, unless they are there already, and checks them against their contracts."""

from collections.abc import Callable

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.suites import breaches
from bathtub.data_contracts.table import Table
from bathtub.warehouse.files import checksum, digest, replacing, stamp
from bathtub.warehouse.fingerprint import fingerprint
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.step import Step, all_steps, step_of, steps_needed_for
from bathtub.warehouse.version import code_digest
from bathtub.warehouse.work import Receipt, TableReceipt, Work


class Runner:
    def __init__(self, plant: Plant, settings: Settings | None = None, work: Work | None = None) -> None:
        self.plant = plant
        self.settings = settings or plant.settings()
        self.work = work or Work(plant.work)

    def build(self, step: Step) -> Receipt:
        key = self.key(step)
        receipt = self.work.receipt(step.name)
        if receipt is not None and receipt.key == key and step.inputs:
            return receipt
        notices = Notices()
        built = step.build(**{name: self._argument(step, name, notices) for name in step.parameters})
        frames = built if isinstance(built, tuple) else (built,)
        tables = {
            table.name: self._write(table, frame) for table, frame in zip(step.outputs, frames, strict=True)
        }
        receipt = Receipt(key, tables, notices.rows)
        self.work.save_receipt(step.name, receipt)
        return receipt

    def check(self, step: Step, receipt: Receipt) -> None:
        """Fill in the receipt's breaches. Source rows are checked as they are loaded, and quarantined."""
        for table in step.outputs:
            entry = receipt.tables[table.name]
            if entry.breaches is None:
                found = (
                    breaches(table, self.work.scan(table.name))
                    if entry.rows and table.layer != "landing"
                    else []
                )
                entry.breaches = {breach.rule.name: breach.rows.tolist() for breach in found}
        self.work.save_receipt(step.name, receipt)

    def key(self, step: Step) -> str:
        inputs = [self.receipt_of(table).checksum for table in step.inputs]
        if step.remembers:
            self.plant.store.fingerprint = fingerprint(self.work, self.settings)
            inputs += [
                self.plant.store.fingerprint,
                *(folder.name for folder in self.plant.store.earlier_advice()),
            ]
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

    def _argument(self, step: Step, name: str, notices: Notices) -> object:
        if name == "as_of":
            return self.work.read("data_span")["as_of"].item()
        supplied = {"settings": self.settings, "notices": notices, "plant": self.plant}
        if name in supplied:
            return supplied[name]
        lazy = step.parameters[name].annotation in (pl.LazyFrame, "pl.LazyFrame")
        return self.work.scan(name) if lazy else self.work.read(name)

    def _write(self, table: Table, frame: pl.DataFrame | pl.LazyFrame) -> TableReceipt:
        path = self.work.path(table.name)
        with replacing(path) as private:
            table.conform_lazily(frame).sink_parquet(private, compression="snappy", row_group_size=122_880)
        rows = self.work.scan(table.name).select(pl.len()).collect().item()
        return TableReceipt(checksum(path), stamp(path), rows)


def build_tables(
    plant: Plant,
    *,
    settings: Settings | None = None,
    work: Work | None = None,
    upto: str | None = None,
    check: bool = True,
    on_step: Callable[[Step], None] = lambda step: None,
) -> Work:
    """Build every table, or just those that `upto` needs, without Dagster and without publishing."""
    runner = Runner(plant, settings, work)
    with plant.locked():
        for step in steps_needed_for(upto) if upto else all_steps():
            on_step(step)
            receipt = runner.build(step)
            if check:
                runner.check(step, receipt)
                runner.refuse_breaches(step, receipt)
    return runner.work
