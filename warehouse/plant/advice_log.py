"""store/advice/<n>/: the advice of each published run whose inputs differed from those of the run before.

advice.json             the fingerprint of the inputs, and the checksums of the tables
schedule.parquet        the schedule, with the run's `data_as_of`
advice_changes.parquet  the rows that the run added to `advice_history`
advice_history.parquet  in its place, in format 1: all the rows so far
"""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from bathtub.data_contracts.table import INSTANT, Table
from bathtub.data_contracts.tables.schedule import ADVICE_HISTORY, SCHEDULE
from bathtub.warehouse.plant.files import checksum, replacing
from bathtub.warehouse.plant.store import damaged, next_number, read_record, write_record

_CHANGES = "advice_changes"


@dataclass(frozen=True)
class EarlierAdvice:
    """What was published from other inputs than today's. So running twice gives the same tables."""

    folders: tuple[Path, ...] = ()

    @property
    def last(self) -> str | None:
        return self.folders[-1].name if self.folders else None

    def schedule(self) -> pl.DataFrame:
        """The last one, with that run's `data_as_of`."""
        last = [_table(folder, SCHEDULE.name) for folder in self.folders[-1:]]
        return _in_todays_columns(SCHEDULE, last, data_as_of=INSTANT)

    def history(self) -> pl.DataFrame:
        parts = []
        for folder in reversed(self.folders):
            is_whole = ADVICE_HISTORY.name in _checksums(folder)
            parts.append(_table(folder, ADVICE_HISTORY.name if is_whole else _CHANGES))
            if is_whole:
                break
        return ADVICE_HISTORY.conform(_in_todays_columns(ADVICE_HISTORY, parts))


@dataclass(frozen=True)
class AdviceLog:
    folder: Path

    def before(self, fingerprint: str) -> EarlierAdvice:
        recorded = self._recorded()
        is_todays = (
            recorded
            and read_record(recorded[-1] / "advice.json", "fingerprint")["fingerprint"] == fingerprint
        )
        return EarlierAdvice(recorded[:-1] if is_todays else recorded)

    def record(self, fingerprint: str, schedule: pl.DataFrame, history: pl.DataFrame) -> None:
        earlier = self.before(fingerprint)
        if earlier.folders != self._recorded():
            return
        changes = history.join(earlier.history(), on=ADVICE_HISTORY.key, how="anti")
        folder, checksums = self.folder / f"{next_number(earlier.folders):06d}", {}
        for name, rows in ((SCHEDULE.name, schedule), (_CHANGES, changes)):
            with replacing(folder / f"{name}.parquet", durable=True) as private:
                rows.write_parquet(private)
                checksums[name] = checksum(private)
        write_record(folder / "advice.json", {"fingerprint": fingerprint, "tables": checksums})

    def _recorded(self) -> tuple[Path, ...]:
        return tuple(sorted(path.parent for path in self.folder.glob("*/advice.json")))


def _checksums(folder: Path) -> dict[str, str]:
    return dict(read_record(folder / "advice.json", "tables")["tables"])


def _table(folder: Path, name: str) -> pl.DataFrame:
    path = folder / f"{name}.parquet"
    if not path.exists() or checksum(path) != _checksums(folder).get(name):
        raise damaged(path)
    return pl.read_parquet(path, glob=False)


def _in_todays_columns(table: Table, parts: list[pl.DataFrame], **more: pl.DataType) -> pl.DataFrame:
    """A column that an earlier release lacked is empty."""
    return pl.concat([pl.DataFrame(schema={**table.schema, **more}), *parts], how="diagonal_relaxed")
