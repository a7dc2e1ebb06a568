"""Dagster's SQLite log of events, with one connection to each of its files.

Its own opens a file, and compiles its statements anew, for each of a run's six hundred events. The files are the
same, so the UI reads them with Dagster's class. This overrides a private method, as `launch.py` uses private calls.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Self

from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage
from sqlalchemy import Connection, Engine, create_engine

_BUSY_SECONDS = 30


class ConnectedEventLog(SqliteEventLogStorage):
    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Self:
        return cls(inst_data=inst_data, **config_value)

    @cached_property
    def _engines(self) -> dict[str, Engine]:
        return {}

    @contextmanager
    def _connect(self, shard: str) -> Iterator[Connection]:
        if shard not in self._engines:
            with super()._connect(shard):  # It creates the file's tables.
                address = self.conn_string_for_shard(shard)
            self._engines[shard] = create_engine(address, connect_args={"timeout": _BUSY_SECONDS})
        with self._db_lock, self._engines[shard].begin() as connection:
            yield connection

    def delete_events(self, run_id: str) -> None:
        super().delete_events(run_id)
        self._engines.pop(run_id).dispose()

    def dispose(self) -> None:
        super().dispose()
        while self._engines:
            self._engines.popitem()[1].dispose()
