"""Reads each stored extract once, keeping what was read until the code or the reading settings change."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import READING
from bathtub.data_contracts.tables.bookkeeping import READ_EXTRACTS, SOURCE_ROWS
from bathtub.warehouse.code_version import code_digest
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading import AmbiguousInput, read_extract
from bathtub.warehouse.ingest.reading.grid import as_json, json_records, only
from bathtub.warehouse.ingest.reading.sites import SITE_FIELDS, tell_sites_apart
from bathtub.warehouse.ingest.reading.source import Source
from bathtub.warehouse.ingest.reading.spans import cells_at, spans_of
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import digest, read_cached_json, replacing, stamp, write_json
from bathtub.warehouse.plant.stored_files import VerifiedFiles
from bathtub.warehouse.step import step


@step(SOURCE_ROWS, READ_EXTRACTS, reads=READING)
def source_rows(
    stored_extracts: pl.DataFrame, plant: Plant, settings: Settings, notices: Notices
) -> tuple[pl.LazyFrame, pl.DataFrame]:
    cards, extracts, said = [], [], set()
    stored = VerifiedFiles(plant)
    unreadable, last_read = {}, dict[str, tuple[bool, int]]()
    for name, checksum, withdrawn, arrival, in_inbox in stored_extracts.iter_rows():
        # The same error page may come again, and then keeps its first place in the order of arrival.
        recency = (in_inbox, arrival)
        extract = {"name": name, "checksum": checksum, "status": "withdrawn", "rows_read": 0}
        extracts.append(extract)
        if withdrawn:
            continue
        try:
            reading = _read(plant, stored, checksum, name, settings)
        except AmbiguousInput:
            raise
        except InputError as error:
            extract |= {"status": "unreadable", "problem": str(error)}
            unreadable[checksum] = (name, recency, error)
            continue
        extract |= {"status": "read", "rows_read": reading["rows"], "guesses": json.dumps(reading["guesses"])}
        last_read[name] = max(recency, last_read.get(name, recency))
        cards.append(_kept(plant, checksum, "parquet"))
        # Years of nightly extracts would say the same thing a thousand times.
        for notice in reading["notices"]:
            if notice.replace(name, "") not in said:
                said.add(notice.replace(name, ""))
                notices.warn("reading", notice, name)
    for checksum, (name, recency, problem) in unreadable.items():
        # The export has been mended if a later file of its name could be read.
        topic = "reading" if name in last_read and last_read[name] >= recency else "unreadable"
        cure = f"To do without this file, run `bathtub withdraw PLANT {checksum[:12]}`."
        notices.warn(topic, f"{problem} {cure}", name)
    if not cards:
        problems = [str(extract["problem"]) for extract in extracts if "problem" in extract]
        if extracts and not problems:
            raise InputError(
                "Every extract is withdrawn. Add one, or put one back with `bathtub withdraw --undo`."
            )
        raise InputError(
            "\n".join(problems)
            or f"There is no extract to read. Put one in {plant.inbox}, or name it: `bathtub run PLANT EXTRACT`."
        )
    return _by_site(cards, notices), pl.DataFrame(extracts, schema=READ_EXTRACTS.schema)


def source_records(
    plant: Plant, stored: VerifiedFiles, settings: Settings, checksum: str, name: str, places: pl.Series
) -> pl.Series:
    """An extract's rows at these rising places, as JSON of the columns that were read.

    It is read again if what was kept of it is lost.
    """
    reading = _read(plant, stored, checksum, name, settings)
    layout = reading["layout"]
    kept = pl.scan_parquet(_kept(plant, checksum, "cells.parquet"), glob=False, hive_partitioning=False)
    if layout is None:
        return json_records(kept, places)
    spans = kept.slice(places[0], places[-1] - places[0] + 1).collect()[places - places[0]]
    source = Source(
        name, settings.for_extract(name), MemoryBudget(settings.operations.memory_limit_gb, plant.spill)
    )
    cells = cells_at(stored.file(checksum, name), spans, layout["headers"], layout["separator"], source)
    return as_json(only(cells, reading["used"]))


def _by_site(files: list[Path], notices: Notices) -> pl.LazyFrame:
    cards = pl.scan_parquet(files, glob=False, hive_partitioning=False)
    if cards.select(pl.col("site").drop_nulls().n_unique()).collect().item() < 2:
        return cards
    as_read = cards.select(SITE_FIELDS).collect()
    apart = tell_sites_apart(as_read)
    for column, what in (("job_id", "order"), ("asset_id", "asset")):
        if len(renamed := apart[column].filter(apart[column] != as_read[column]).unique().sort()):
            notices.warn(
                "reading",
                f"Some {what} numbers occur at several sites, so they take the site before them: "
                f"{some_of(renamed)}. Write them so in corrections.csv and the other side tables.",
            )
    return pl.concat([cards.drop(SITE_FIELDS), apart.lazy()], how="horizontal")


def _kept(plant: Plant, checksum: str, suffix: str) -> Path:
    return plant.work / "extracts" / f"{checksum}.{suffix}"


def _read(
    plant: Plant, stored: VerifiedFiles, checksum: str, name: str, settings: Settings
) -> dict[str, Any]:
    key = digest(code_digest(), name, settings.values_of(*READING))
    summary, cards, cells = (_kept(plant, checksum, each) for each in ("json", "parquet", "cells.parquet"))
    reading = read_cached_json(summary)
    stamps = [stamp(cards), stamp(cells)]
    if isinstance(reading, dict) and (reading.get("key"), reading.get("stamps")) == (key, stamps):
        return reading
    budget = MemoryBudget(settings.operations.memory_limit_gb, plant.spill)
    file = stored.file(checksum, name)
    extract = read_extract(file, name, settings, budget)
    # Any row's cells may be asked for later. Where the file can give them again, their places are enough.
    sheet = extract.sheet
    spans = spans_of(file, sheet)
    used = [header for header in sheet.headers if header not in extract.unused]
    kept = only(sheet.cells, used) if spans is None else spans.lazy()
    for rows, path in ((extract.rows, cards), (kept, cells)):
        with replacing(path) as private:
            rows.sink_parquet(private, compression="lz4", statistics=False)
    reading = {
        "key": key,
        "stamps": [stamp(cards), stamp(cells)],
        "rows": extract.height,
        "used": used,
        "layout": None if spans is None else {"headers": sheet.headers, "separator": sheet.grid.separator},
        "guesses": [asdict(guess) for guess in extract.guesses],
        "notices": extract.notices,
    }
    write_json(summary, reading)
    return reading
