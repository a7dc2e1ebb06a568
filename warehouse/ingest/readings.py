"""Reads the stored extracts in their order of arrival, each by its source's profile, which they settle as they go.

What was read of each is kept until the code, the settings or the part of the profile that it rests on changes.
"""

import mmap
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import polars as pl
from pydantic import TypeAdapter, ValidationError

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import READING
from bathtub.warehouse.code_version import code_digest
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading.extracts import read_extract
from bathtub.warehouse.ingest.reading.grid import only
from bathtub.warehouse.ingest.reading.profile import SHORT_CHECKSUM, Guess, Profile, profile_for
from bathtub.warehouse.ingest.reading.questions import Question
from bathtub.warehouse.ingest.reading.sheets import Sheet
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import digest, read_cached_json, replacing, stamp, write_json
from bathtub.warehouse.plant.store import StoredExtract
from bathtub.warehouse.plant.stored_files import VerifiedFiles

_NEIGHBOURS, _SAMPLE_ROWS = 2, 8
_SHRUNK_TO, _FEWEST_LOST = 0.8, 5


@dataclass(frozen=True)
class Reading:
    rows: int
    layout: list[str]
    fields: list[str]
    guesses: list[Guess]
    looked_up: list[tuple[str, str]]
    notices: list[str]
    questions: list[Question]
    is_text: bool
    made_from: str = ""
    sample: list[dict[str, str | None]] = field(default_factory=list)
    """Some rows from all over the file, to go with its questions. They are never published."""

    @property
    def is_in_doubt(self) -> bool:
        return any(each.holds_back for each in self.questions)


@dataclass(frozen=True)
class ReadExtract:
    stored: StoredExtract
    reading: Reading
    profile: Profile
    is_held: bool
    is_cut: bool = False
    """Its copying broke off inside its last row."""
    is_full: bool = False


def stored_profiles(plant: Plant) -> list[Profile]:
    return TypeAdapter(list[Profile]).validate_python(plant.store.profiles())


def open_questions(extracts: list[ReadExtract]) -> list[Question]:
    """Each once, though a hundred nights may raise it."""
    distinct: list[Question] = []
    for new in (question for each in extracts for question in each.reading.questions):
        is_asked = (
            (old.scope, old.picked_key, [*old.options.values()])
            == (new.scope, new.picked_key, [*new.options.values()])
            and new.values.keys() <= old.values.keys()
            for old in distinct
        )
        if not any(is_asked):
            distinct.append(new)
    return distinct


def _sample(sheet: Sheet) -> list[dict[str, str | None]]:
    every = max(len(sheet.rows) // _SAMPLE_ROWS, 1)
    return (
        sheet.cells.gather_every(every).head(_SAMPLE_ROWS).select(pl.all().str.head(200)).collect().to_dicts()
    )


class Reader:
    """For the holder of the plant's lock."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        self._plant, self._settings, self._files = plant, settings, VerifiedFiles(plant)
        self._made_by = digest(code_digest(), settings.values_of(*READING))
        self.unreadable: dict[StoredExtract, str] = {}

    def read_all(self) -> list[ReadExtract]:
        """A later file may settle what an earlier one left open, so they are gone through until nothing moves."""
        store = self._plant.store
        in_use = sorted(
            (each for each in store.extracts() if not each.withdrawn), key=lambda each: each.arrival
        )
        for _ in range(3):
            before = stored_profiles(self._plant)
            extracts = list(self._in_turn(in_use, list(before)))
            latest = {
                tuple(each.profile.layout): each.profile
                for each in extracts
                if not each.is_held and each.reading.rows
            }
            if not (grown := [each for each in latest.values() if each not in before]):
                break
            for profile in grown:
                store.keep_profile(asdict(profile))
        return list(self._set_against_each_other(extracts))

    def kept(self, checksum: str, what: str) -> Path:
        return self._plant.work / "extracts" / f"{checksum}.{what}"

    def cells(self, checksum: str) -> pl.LazyFrame:
        """The columns of an extract that were read, as text. It is read again if what was kept of it is lost."""
        if not (path := self.kept(checksum, "cells.parquet")).exists():
            self.read_all()
        return pl.scan_parquet(path, glob=False, hive_partitioning=False)

    def _in_turn(self, in_use: list[StoredExtract], profiles: list[Profile]) -> Iterator[ReadExtract]:
        """While a source's first file is in doubt, so are all its others: a short one would only hide the doubt."""
        in_doubt: list[list[str]] = []
        for stored in (each for each in in_use if each not in self.unreadable):
            try:
                reading, profile = self._read(stored, profiles)
            except InputError as error:
                self.unreadable[stored] = str(error)
                continue
            is_first = stored.checksum == profile.first_checksum
            in_doubt += [profile.layout] * (is_first and reading.is_in_doubt)
            if reading.rows:
                profiles[:] = [*(each for each in profiles if each.layout != profile.layout), profile]
            yield ReadExtract(stored, reading, profile, reading.is_in_doubt or profile.layout in in_doubt)

    def _read(self, stored: StoredExtract, profiles: list[Profile]) -> tuple[Reading, Profile]:
        name, checksum = stored.name, stored.checksum
        summary, rows, cells = (self.kept(checksum, each) for each in ("json", "parquet", "cells.parquet"))

        def made_from(reading: Reading, profile: Profile) -> str:
            keys = {*reading.looked_up, *((each.section, each.key) for each in reading.guesses)}
            used = [each for each in profile.guesses if reading.questions or (each.section, each.key) in keys]
            return digest(self._made_by, name, replace(profile, guesses=used), stamp(rows), stamp(cells))

        try:
            reading = _READING.validate_python(read_cached_json(summary))
            profile = profile_for(reading.layout, name, checksum, stored.is_inherited, profiles)
            if reading.made_from == made_from(reading, profile):
                return reading, profile
        except ValidationError:
            pass
        budget = MemoryBudget(self._settings.operations.memory_limit_gb, self._plant.spill)
        file = self._files.file(checksum, name)
        extract = read_extract(
            file, name, self._settings, budget, profiles, checksum=checksum, is_inherited=stored.is_inherited
        )
        for kept, path in ((extract.rows, rows), (only(extract.sheet.cells, extract.used), cells)):
            with replacing(path) as private:
                kept.sink_parquet(private, compression="lz4", statistics=False)
        source, profile = extract.source, extract.source.profile
        reading = Reading(
            len(extract.sheet.rows),
            profile.layout,
            sorted(extract.fields),
            list(source.guesses.values()),
            sorted(source.looked_up),
            source.notices,
            source.questions,
            is_text=extract.sheet.grid.separator is not None,
            sample=_sample(extract.sheet) if source.questions else [],
        )
        if reading.rows and not reading.is_in_doubt and (source.is_first or profile.guesses):
            profile = profile.grown(reading.guesses, by_first_file=source.is_first)
        reading = replace(reading, made_from=made_from(reading, profile))
        write_json(summary, asdict(reading))
        return reading, profile

    def _set_against_each_other(self, extracts: list[ReadExtract]) -> Iterator[ReadExtract]:
        """A half-copied file must neither win for its last row, nor pass for a full export."""
        last_lines = {each.stored: self._open_last_line(each) for each in extracts}
        full: dict[str, ReadExtract] = {}
        for place, extract in enumerate(extracts):
            stored, source, line = extract.stored, extract.profile.called, last_lines[extract.stored]
            near = extracts[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]
            whole = [
                each.stored for each in near if each.profile.called == source and not last_lines[each.stored]
            ]
            is_cut = bool(line) and any(self._has_longer(line, each) for each in whole)
            settings = self._settings.for_extract(stored.name, stored.checksum, extract.profile.names)
            is_full = settings.full_export and not extract.is_held and not (line and whole)
            if is_full and source in full and (doubt := self._shrunk(extract, full[source])):
                reading = replace(extract.reading, questions=[*extract.reading.questions, doubt])
                extract, is_full = replace(extract, reading=reading, is_held=True), False
            if is_full:
                full[source] = extract
            yield replace(extract, is_cut=is_cut, is_full=is_full)

    def _open_last_line(self, extract: ReadExtract) -> bytes:
        """Its last line, if no line end follows. Many a whole file ends so."""
        with self._plant.store.file(extract.stored.checksum).open("rb") as file:
            file.seek(max(file.seek(0, 2) - 4096, 0))
            line = file.read().rpartition(b"\n")[2]
        return line if extract.reading.is_text and line.strip(b"\0\r") else b""

    def _has_longer(self, line: bytes, other: StoredExtract) -> bool:
        with (
            self._plant.store.file(other.checksum).open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text,
        ):
            end = text.find(b"\n" + line) + 1 + len(line)
            return end > len(line) and text[end : end + 1] not in b"\r\n"

    def _shrunk(self, extract: ReadExtract, before: ReadExtract) -> Question | None:
        checksum, now, then = extract.stored.checksum, extract.reading.rows, before.reading.rows
        is_answered = any(
            each.extract and checksum.startswith(each.extract) for each in self._settings.answers
        )
        if is_answered or now >= _SHRUNK_TO * then or then - now <= _FEWEST_LOST:
            return None
        return Question(
            f"{extract.stored.name}: it has {now:,} rows, and the full export before it had {then:,}. Is it whole?",
            {
                "no, or it holds only some: delete nothing": {"full_export": False},
                "yes: the others are deleted": {"full_export": True},
            },
            scope={"extract": checksum[:SHORT_CHECKSUM]},
        )


_READING = TypeAdapter(Reading)
