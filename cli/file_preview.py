"""The work of `bathtub check`: how an extract or a side table would be read."""

from pathlib import Path

import polars as pl

from bathtub.cli.terminal import say, show_table
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.jobs import JOB_CARDS
from bathtub.warehouse.ingest.quarantine import with_broken_rule
from bathtub.warehouse.ingest.reading.extracts import Extract, read_extract
from bathtub.warehouse.ingest.reading.questions import toml
from bathtub.warehouse.ingest.reading.side_tables import read_side_table
from bathtub.warehouse.ingest.readings import stored_profiles
from bathtub.warehouse.ingest.side_tables import side_table_called
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import checksum

_SAMPLE_COLUMNS = (
    "source_row",
    "job_id",
    "asset_id",
    "job_type",
    "occurred_at",
    "finished_at",
    "restarted_at",
    "downtime_hours",
    "cost",
    "description",
)


def preview_file(file: Path, folder: Path | None, most: int) -> None:
    plant = _plant(file, folder)
    settings = plant.settings() if plant else Settings()
    if table := _side_table(file):
        _show_side_table(file, table, settings, most)
        return
    own = checksum(file) if file.is_file() else ""
    stored = next((each for each in (plant.store.extracts() if plant else ()) if each.checksum == own), None)
    extract = read_extract(
        file,
        stored.name if stored else file.name,
        settings,
        profiles=stored_profiles(plant) if plant else (),
        checksum=own,
        is_inherited=bool(stored and stored.is_inherited),
    )
    source, grid = extract.source, extract.sheet.grid
    kind = ", ".join(filter(None, [grid.format, grid.name]))
    say(
        f"{file.name}: {kind}, with its headers in row {extract.sheet.header_row}.",
        "bold",
    )
    if not source.is_first:
        say(f"It has the headers of {source.profile.first_name}, and is read as that was.")
    _show_columns(extract)
    _show_job_types(extract)
    _show_rows(extract, most, settings.time_zone)
    for guess in source.guesses.values():
        if not guess.section:
            say(f"{guess.key} = {toml(guess.value)}: {guess.reason}.")
    for notice in source.notices:
        say(notice, "yellow")
    for question in source.questions:
        say(f"\n{question.in_full()}")
    if source.questions:
        raise InputError(
            f"\n{len(source.questions)} question(s) are open. The rows above show only the likeliest reading."
        )


def _plant(file: Path, folder: Path | None) -> Plant | None:
    if folder is None:
        if inbox := _inbox_of(file):
            return Plant(inbox.parent)
        return Plant(file.parent) if _side_table(file) else None
    if not folder.is_dir():
        raise InputError(f"{folder} is not a plant's folder. Correct --plant, or leave it out.")
    return Plant(folder)


def _inbox_of(file: Path) -> Path | None:
    return next((parent for parent in file.resolve().parents if parent.name == "inbox"), None)


def _side_table(file: Path) -> Table | None:
    """A side table is known by its name. Whatever lies in an inbox is an extract."""
    return None if _inbox_of(file) else side_table_called(file.name)


def _show_side_table(file: Path, table: Table, settings: Settings, most: int) -> None:
    say(f"{file.name}: read as the side table {table.name}, by its name.", "bold")
    notices: list[str] = []
    rows = with_broken_rule(read_side_table(file, file.name, table, settings, notices.append), table)
    good, broken = rows.filter(pl.col("rule").is_null()), rows.filter(pl.col("rule").is_not_null())
    if good.height:
        sample = good.head(most).select("source_row", *(name for name in table.schema if good[name].count()))
        _show_sample(sample, settings.time_zone)
    if empty := [name for name in table.schema if name != "attributes" and not rows[name].count()]:
        say(f"Not given: {', '.join(empty)}.")
    _show_problems(broken, most)
    say(f"{rows.height:,} rows = {good.height:,} usable + {broken.height:,} to be quarantined.")
    for notice in notices:
        say(notice, "yellow")


def _show_sample(rows: pl.DataFrame, time_zone: str) -> None:
    shown = rows.with_columns(
        pl.col(pl.Datetime).dt.convert_time_zone(time_zone).dt.to_string("%Y-%m-%d %H:%M"),
        pl.col(pl.String).str.head(60),
    )
    show_table(shown, f"Sample rows (times in {time_zone})")


def _show_problems(broken: pl.DataFrame, most: int) -> None:
    if broken.height:
        show_table(broken.head(most).select("source_row", "message"), f"Problems ({broken.height:,} in all)")


def _show_columns(extract: Extract) -> None:
    mapping = [(ours, " + ".join(match.headers), match.reason) for ours, match in extract.matches.items()]
    show_table(pl.DataFrame(mapping, schema=["our name", "header", "why"], orient="row"), "Columns")
    if unused := [
        each for each in extract.sheet.headers if each not in (*extract.used, *extract.sheet.labels)
    ]:
        say(f"Not used: {', '.join(unused)}.\n")


def _show_job_types(extract: Extract) -> None:
    jobs = extract.cards.filter(pl.col("excluded_by").is_null())
    counts = (
        jobs.group_by("job_type", value="source_job_type").len("rows").select("value", "job_type", "rows")
    )
    ordered = counts.sort("rows", "value", "job_type", descending=[True, False, False])
    show_table(ordered.head(50), "Job types")
    for guess in extract.source.guesses.values():
        if guess.section == "job_types":
            say(f"{guess.key or 'empty'} is {guess.value}: {guess.reason}.")


def _show_rows(extract: Extract, most: int, time_zone: str) -> None:
    excluded = extract.cards["excluded_by"].drop_nulls().value_counts().sort("excluded_by")
    cards = with_broken_rule(extract.cards.filter(pl.col("excluded_by").is_null()), JOB_CARDS)
    jobs, broken = cards.filter(pl.col("rule").is_null()), cards.filter(pl.col("rule").is_not_null())
    say()
    if jobs.height:
        sample = jobs.head(most).select(name for name in _SAMPLE_COLUMNS if jobs[name].count())
        _show_sample(sample, time_zone)
    _show_problems(broken, most)
    rules = ", ".join(f"{count:,} {rule}" for rule, count in excluded.iter_rows())
    say(
        f"{extract.cards.height:,} rows = {jobs.height:,} job cards + {excluded['count'].sum():,} excluded"
        f"{f' ({rules})' if rules else ''} + {broken.height:,} to be quarantined."
    )
    if jobs.height:
        first, last = jobs["occurred_at"].sort()[[0, -1]].dt.convert_time_zone(time_zone).dt.date()
        say(f"{jobs['asset_id'].n_unique():,} assets, from {first} to {last}.")
