"""Building one partition of a step, as a task that can be sent to another machine."""

from dataclasses import dataclass

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.warehouse.files import checksum, replacing
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.partition import Partition
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.step import Step, all_tables, step_of
from bathtub.warehouse.work import Work

_ROW_GROUP = 122_880


@dataclass(frozen=True)
class Built:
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

    def __call__(self) -> Built:
        step, notices = step_of(self.step), Notices()
        built = step.build(**{name: self._argument(step, name, notices) for name in step.parameters})
        frames = list(built) if isinstance(built, tuple) else [built]
        del built
        assert len(frames) == len(step.outputs)
        checksums = {}
        for table in step.outputs:
            with replacing(self.work.path(table.name, self.number)) as private:
                rows = table.conform_lazily(frames.pop(0))
                rows.sink_parquet(private, compression="snappy", row_group_size=_ROW_GROUP)
                checksums[table.name] = checksum(private)
        return Built(checksums, notices)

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
