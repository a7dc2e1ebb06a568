"""Building one partition of a step, as a task that can be sent to another machine."""

import shutil
from dataclasses import dataclass

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.dimensions import with_keys
from bathtub.warehouse.execution.cache import Work
from bathtub.warehouse.execution.partition_rows import Partition
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import checksum, digest, replacing
from bathtub.warehouse.step import Built, Step, all_tables, step_of

_ROW_GROUP = 122_880


@dataclass(frozen=True)
class Written:
    checksums: dict[str, str]
    notices: Notices


@dataclass(frozen=True)
class BuildTask:
    step: str
    work: Work
    settings: Settings
    plant: Plant | None
    partition: Partition | None
    number: int | None

    def __call__(self) -> Written:
        step, notices = step_of(self.step), Notices()
        built = step.build(**{name: self._argument(step, name, notices) for name in step.parameters})
        frames = list(built) if isinstance(built, tuple) else [built]
        del built
        assert len(frames) == len(step.outputs)
        return Written({table.name: self._write(table, frames.pop(0)) for table in step.outputs}, notices)

    def _write(self, table: Table, built: Built) -> str:
        if isinstance(built, list):
            self.work.path(table.name).mkdir(parents=True, exist_ok=True)
            copies = (shutil.copyfile(file, self.work.path(table.name, n)) for n, file in enumerate(built))
            return digest([checksum(copy) for copy in copies])
        with replacing(self.work.path(table.name, self.number)) as private:
            rows = with_keys(table, table.conform_lazily(built), self.settings.time_zone)
            rows.sink_parquet(private, compression="snappy", row_group_size=_ROW_GROUP)
            return checksum(private)

    def _argument(self, step: Step, name: str, notices: Notices) -> object:
        if name == "as_of":
            return self.work.read("data_span")["as_of"].item()
        supplied = {"settings": self.settings, "notices": notices, "plant": self.plant}
        if name in supplied:
            return supplied[name]
        table = all_tables()[name]
        is_lazy = step.parameters[name].annotation in (pl.LazyFrame, "pl.LazyFrame")
        if self.partition is not None and name not in step.whole:
            rows = self.partition.rows(table, self.work)
        elif table.key and len(self.work.files(name)) > 1 and not is_lazy:
            rows = self.work.scan(name).sort(table.key, maintain_order=True)
        else:
            rows = self.work.scan(name)
        return rows if is_lazy else rows.collect()
