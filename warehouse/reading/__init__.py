"""Reads exports and side tables as people really save them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.reading import ReadingSettings
from bathtub.data_contracts.table import FLAG, INSTANT, Table
from bathtub.data_contracts.tables.common import JOB_TYPES
from bathtub.data_contracts.tables.jobs import JOB_CARDS


class AmbiguousInput(InputError):
    """The values cannot decide a convention. The message names the setting that does."""


@dataclass(frozen=True)
class Guess:
    section: str
    key: str
    value: str | list[str]
    reason: str


@dataclass(frozen=True)
class Extract:
    cards: pl.DataFrame
    guesses: list[Guess]
    notices: list[str]
    provisional: bool


@dataclass(frozen=True)
class JobTypes:
    cards: pl.DataFrame
    guesses: list[Guess]
    notices: list[str]
    provisional: bool


def _typed(path: Path, table: Table, settings: ReadingSettings, headers: dict[str, str]) -> pl.DataFrame:
    cells = pl.read_csv(path, infer_schema=False)
    values = {}
    for column in table.columns:
        header = next(
            (h for h in (headers.get(column.name), column.name, *column.also_called) if h in cells.columns),
            None,
        )
        text = pl.col(header) if header else pl.lit(None, pl.String)
        if header is None or cells[header].is_null().all():
            values[column.name] = pl.lit(None, column.type)
        elif column.type == INSTANT:
            values[column.name] = text.str.to_datetime(
                time_zone=settings.time_zone, strict=False
            ).dt.convert_time_zone("UTC")
        elif column.type == FLAG:
            values[column.name] = text.str.to_lowercase().is_in(["1", "true", "yes"])
        else:
            values[column.name] = text.cast(column.type, strict=False)
    values |= {
        "source_row": pl.int_range(2, pl.len() + 2),
        "problem": pl.lit(None, pl.String),
        "record": pl.struct(pl.all()).struct.json_encode(),
    }
    return cells.select(**values)


def read_extract(path: Path, name: str, settings: ReadingSettings) -> Extract:
    headers = {ours: theirs for ours, theirs in settings.columns.items() if isinstance(theirs, str)}
    cards = _typed(path, JOB_CARDS, settings, headers)
    types = {t: t for t in JOB_TYPES} | {v: t for t, values in settings.job_types.items() for v in values}
    cards = cards.with_columns(
        source_file=pl.lit(name),
        source_job_type="job_type",
        job_type=pl.col("job_type").replace_strict(types, default="other").fill_null("urgent_repair")
        if cards["job_type"].count()
        else pl.lit("urgent_repair"),
        date_only=(
            pl.col("occurred_at").dt.convert_time_zone(settings.time_zone).dt.time() == pl.time(0)
        ).all(),
        is_open=False,
    )
    return Extract(JOB_CARDS.conform(cards), [], [], False)


def settle_job_types(cards: pl.DataFrame, settings: ReadingSettings) -> JobTypes:
    return JobTypes(cards, [], [], False)


def read_side_table(path: Path, name: str, table: Table, settings: ReadingSettings) -> pl.DataFrame:
    return _typed(path, table, settings, {})


def settings_text(extracts: Sequence[Extract]) -> str:
    return "# Settings of this plant. Every key is optional.\n"
