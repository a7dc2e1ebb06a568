"""Reads each stored extract once, keeping what was read until the code or the reading settings change."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import ReadingSettings
from bathtub.data_contracts.tables.bookkeeping import READ_EXTRACTS, SOURCE_ROWS
from bathtub.warehouse.files import digest, read_cached_json, replacing, stamp, write_json
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.reading import AmbiguousInput, read_extract
from bathtub.warehouse.reading.sites import SITE_FIELDS, tell_sites_apart
from bathtub.warehouse.step import Built, step
from bathtub.warehouse.version import code_digest


@step(SOURCE_ROWS, READ_EXTRACTS)
def source_rows(
    stored_extracts: pl.DataFrame, plant: Plant, settings: Settings, notices: Notices
) -> tuple[Built, pl.DataFrame]:
    folder = plant.work / "extracts"
    cards, extracts, said = [], [], set()
    for name, checksum, withdrawn in stored_extracts.iter_rows():
        extract = {"name": name, "checksum": checksum, "status": "withdrawn", "rows_read": 0}
        extracts.append(extract)
        if withdrawn:
            continue
        path = folder / f"{checksum}.parquet"
        try:
            reading = _read(plant.store.file(checksum), name, path, settings)
        except AmbiguousInput:
            raise
        except InputError as error:
            extract |= {"status": "unreadable", "problem": str(error)}
            notices.warn(
                "unreadable", f"{error} If it is no extract, withdraw it with `bathtub withdraw`.", name
            )
            continue
        extract |= {"status": "read", "rows_read": reading["rows"], "guesses": json.dumps(reading["guesses"])}
        cards.append(path)
        # Years of nightly extracts would say the same thing a thousand times.
        for notice in reading["notices"]:
            if notice.replace(name, "") not in said:
                said.add(notice.replace(name, ""))
                notices.warn("reading", notice, name)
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


def _by_site(files: list[Path], notices: Notices) -> Built:
    cards = pl.scan_parquet(files, glob=False, hive_partitioning=False)
    if cards.select(pl.col("site").drop_nulls().n_unique()).collect().item() < 2:
        return files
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


def _read(stored: Path, name: str, cards: Path, settings: Settings) -> dict[str, Any]:
    key = digest(
        code_digest(), name, settings.model_dump(mode="json", include=set(ReadingSettings.model_fields))
    )
    receipt = cards.with_suffix(".json")
    reading = read_cached_json(receipt)
    if isinstance(reading, dict) and (reading.get("key"), reading.get("stamp")) == (key, stamp(cards)):
        return reading
    extract = read_extract(stored, name, settings)
    with replacing(cards) as private:
        extract.rows.with_columns(extract=pl.lit(stored.name)).sink_parquet(private, compression="lz4")
    reading = {
        "key": key,
        "stamp": stamp(cards),
        "rows": extract.height,
        "guesses": [asdict(guess) for guess in extract.guesses],
        "notices": extract.notices,
    }
    write_json(receipt, reading)
    return reading
