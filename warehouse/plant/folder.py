"""The plant folder: where each thing lives in it, and who may work on it."""

import itertools
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.parsing import parse_settings
from bathtub.warehouse.plant.advice_log import AdviceLog
from bathtub.warehouse.plant.files import Checksums, checksum, replacing
from bathtub.warehouse.plant.store import Store


class Plant:
    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder).absolute()
        self.settings_file = self.folder / "plant.toml"
        self.inbox = self.folder / "inbox"
        self.work = self.folder / "work" / "bathtub-cache"
        """All of it may be deleted, which cannot be said of a folder that is merely called `work`."""
        self.spill = self.work / "spill"
        self.checksums = self.work / "checksums.json"
        self.output = self.folder / "output"
        self.output_mark = self.output / ".bathtub"
        """Shows that the files under bathtub's names in output/ are its own."""
        self.dagster_home = self.folder / ".dagster"
        self.warehouse = self.output / "warehouse.duckdb"
        self.store = Store(self.folder / "store")
        self.advice = AdviceLog(self.store.folder / "advice")
        self._lock = FileLock(self.folder / ".lock", thread_local=False, is_singleton=True)

    def exists(self) -> bool:
        return any(path.exists() for path in (self.settings_file, self.inbox, self.store.folder))

    def require(self) -> None:
        if not self.exists():
            raise InputError(
                f"{self.folder} is not a plant folder. Start one with `bathtub run PLANT EXTRACT`, "
                "or try `bathtub demo PLANT`."
            )

    def create(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(
                f"{self.folder} is a file. Name the plant's folder first: `bathtub run PLANT EXTRACT`."
            )
        self.inbox.mkdir(parents=True, exist_ok=True)
        self.store.open()

    def settings(self) -> Settings:
        if not self.settings_file.exists():
            return Settings()
        return parse_settings(read_text(self.settings_file, str(self.settings_file)), str(self.settings_file))

    def last_sound_settings(self) -> Settings:
        """For what must go on while plant.toml is broken, such as the schedule: else those of the last run."""
        with suppress(InputError, OSError):
            return self.settings()
        with suppress(InputError, RunError, OSError, KeyError):
            name = self.settings_file.name
            return parse_settings(read_text(self.store.file(self.store.files_in_use()[name]), name))
        return Settings()

    def validation(self, table: str) -> Path:
        """What Great Expectations last said of the table."""
        return self.work / "validations" / f"{table}.json"

    def users_files(self) -> list[Path]:
        """Those whose change may let a failed run succeed."""
        patterns = ("[!.]*.*", "systems/*", "store/withdrawals/*")
        return sorted(path for each in patterns for path in self.folder.glob(each) if path.suffix != ".log")

    def is_locked(self) -> bool:
        with suppress(RunError), self.locked():
            return False
        return True

    @contextmanager
    def locked(self, wait_seconds: float = 0) -> Iterator[None]:
        """Hold the plant for one run. The lock is the operating system's, so it ends with the process."""
        try:
            self._lock.acquire(timeout=wait_seconds)
        except Timeout:
            raise RunError(
                f"Another run is working on {self.folder}. Try again when it has finished."
            ) from None
        try:
            yield
        finally:
            self._lock.release()

    def unpublished(self, paths: list[Path]) -> set[str]:
        """The checksums of those files that had not reached the store when the last run published."""
        checksums, runs = Checksums(self.checksums), self.store.runs()
        last = runs[-1].get("last_arrival", 0) if runs else -1
        published = {extract.checksum for extract in self.store.extracts() if extract.arrival <= last}
        return {checksums.of(path) for path in paths} - published

    def deliver(self, extract: Path) -> None:
        """Store an extract and put a copy in the inbox, beside any other file of the same name."""
        stored = self.store.keep(extract)
        if any(each.checksum == stored and each.withdrawn for each in self.store.extracts()):
            raise InputError(
                f"{extract.name} was withdrawn. To use it again: `bathtub withdraw PLANT {stored[:12]} --undo`."
            )
        self.store.add_extract(extract.name, stored)
        stem, dot, suffixes = extract.name.partition(".")
        numbered = (f"{stem} ({number}){dot}{suffixes}" for number in itertools.count(2))
        for name in itertools.chain([extract.name], numbered):
            copy = self.inbox / name
            if not copy.exists():
                with replacing(copy) as private:
                    shutil.copyfile(self.store.file(stored), private)
                return
            if copy.is_file() and checksum(copy) == stored:
                return

    def write_if_missing(self, name: str, text: str) -> None:
        """Write a file for the user to fill in. Until it is edited, it counts as absent and may be renewed."""
        path = self.folder / name
        present = {*self.files_called(path.stem), *filter(Path.exists, [path])}
        if any(not self.store.is_template(checksum(other)) for other in present):
            return
        self.store.mark_template(text.encode())
        with replacing(path) as private:
            private.write_bytes(text.encode())

    def files_called(self, stem: str) -> list[Path]:
        """The files beside plant.toml that hold this side table, in any letter case and format."""
        formats = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".json", ".jsonl")
        names = {f"{stem}{suffix}" for suffix in (*formats, ".csv.gz", ".zip")}
        return sorted(path for path in self.folder.iterdir() if path.name.lower() in names and path.is_file())


def read_text(path: Path, name: str) -> str:
    """A settings or model file, as Windows editors may save it."""
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    # Text pasted from a page or a mail brings spaces and line ends that TOML refuses, and nobody can see.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
