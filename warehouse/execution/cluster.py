"""Running tasks on the workers of a Dask cluster."""

import atexit
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.warehouse.code_version import code_digest

_Result = TypeVar("_Result")
_CONNECT_SECONDS = 10
_WAIT_SECONDS = 60


def on_workers(address: str, tasks: Sequence[Callable[[], _Result]], shared: Path) -> list[_Result]:
    """Dask gives a dead worker's task to another, which is safe: a task only ever replaces its own files whole."""
    client = _client(address)
    from distributed import KilledWorker, wait

    futures = [client.submit(_as_worker, task, code_digest(), shared, pure=False) for task in tasks]
    try:
        while True:
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
            try:
                with client.as_current():
                    wait(futures, timeout=_WAIT_SECONDS)
            except TimeoutError:
                continue
            return list(client.gather(futures))
    except KilledWorker as error:
        raise RunError(
            "One partition has killed several Dask workers, perhaps for want of memory. "
            "Lower operations.memory_limit_gb to what a worker has."
        ) from error
    except (TimeoutError, ConnectionError, CancelledError) as error:
        raise RunError(f"The Dask cluster at {address} has gone, or has no workers.") from error


def _as_worker(task: Callable[[], _Result], digest: str, shared: Path) -> _Result:
    if digest != code_digest():
        raise RunError("A Dask worker has another version of bathtub. Install the same one on all machines.")
    if not shared.exists():
        raise RunError(f"A Dask worker cannot see {shared}. Mount the plant's folder there on all machines.")
    return task()


@cache
def _client(address: str) -> Any:
    try:
        from distributed import Client, Security
    except ImportError:
        raise InputError("operations.dask_scheduler needs bathtub's `dask` extra. Install it.") from None
    if address.startswith("tls:") and not Security().get_connection_args("client")["ssl_context"]:
        raise InputError(
            f"{address} needs certificates. Name their files in the variables "
            "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and "
            "DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY, or in Dask's own configuration."
        )
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise RunError(f"No Dask scheduler answers at {address} (operations.dask_scheduler).") from error
    atexit.register(client.close)
    return client
