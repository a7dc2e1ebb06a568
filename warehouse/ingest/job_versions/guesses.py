"""What was guessed, as a table and as a plant.toml to confirm it in."""

import json

import polars as pl
import tomlkit

from bathtub.data_contracts.tables.bookkeeping import GUESSES
from bathtub.warehouse.ingest.reading import Guess, settings_text
from bathtub.warehouse.plant import Plant


def recorded_guesses(read_extracts: pl.DataFrame, job_types: list[Guess], plant: Plant) -> pl.DataFrame:
    guesses: list[tuple[str | None, Guess]] = [
        (name, Guess(**guess))
        for name, text in read_extracts.select("name", "guesses").drop_nulls().iter_rows()
        for guess in json.loads(text)
    ]
    guesses += [(None, guess) for guess in job_types]
    by_file: dict[str, list[Guess]] = {name: [] for name in read_extracts.drop_nulls("guesses")["name"]}
    for name, guess in guesses:
        if name:
            by_file[name].append(guess)
    plant.write_if_missing("plant.toml", settings_text(by_file, job_types))
    rows = [
        (name, each.section, each.key, tomlkit.item(each.value).as_string(), each.reason)
        for name, each in guesses
    ]
    frame = pl.DataFrame(rows, schema=GUESSES.schema, orient="row")
    return frame.unique(["section", "key", "value"], keep="first", maintain_order=True)
