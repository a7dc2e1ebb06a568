"""Starts `bathtub run` as a process of its own, and says how far it has come."""

import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.plant import Plant

_STAGE = re.compile(r"^\[(\d+)/(\d+)\] (\w+)\r?\n", re.MULTILINE)


@dataclass(frozen=True)
class Progress:
    is_running: bool = False
    status: int | None = None
    """The exit status of the last run that was started here."""
    stage: str = "starting"
    share: float = 0
    said: str = ""


class Runner:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._turn = plant, threading.RLock()
        self._folder = tempfile.TemporaryDirectory(prefix="bathtub-", ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "run.log")
        self._process: subprocess.Popen[bytes] | None = None

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Hold the plant between runs. One that was just started has not taken its lock yet."""
        with self._turn:
            if self.progress().is_running:
                raise RunError("A run is going on. Try again when it has finished.")
            with self._plant.locked():
                yield

    def start(self) -> None:
        with self._turn:
            with self.alone():
                log = self._log.open("wb")
            with log:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "bathtub", "run", str(self._plant.folder)],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=subprocess.STDOUT,
                    env=os.environ | {"PYTHONIOENCODING": "utf-8", "TTY_COMPATIBLE": "0"},
                )

    def progress(self) -> Progress:
        if self._process is None:
            return Progress()
        status, text = self._process.poll(), self._log.read_text("utf-8", "replace")
        number, total, stage = [("1", "1", "starting"), *_STAGE.findall(text)][-1]
        share = (int(number) - 1) / int(total)
        return Progress(status is None, status, stage.replace("_", " "), share, _STAGE.sub("", text).strip())
