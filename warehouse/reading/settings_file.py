"""The plant.toml of a new plant: what was guessed, as lines that are ready to be uncommented."""

import glob
import textwrap
from collections.abc import Iterable, Sequence

import polars as pl
import tomlkit

from bathtub.data_contracts.settings.reading import ReadingSettings
from bathtub.warehouse.reading.extracts import Extract
from bathtub.warehouse.reading.job_types import settle_job_types
from bathtub.warehouse.reading.source import Guess

_OPENING = """\
## The settings of this plant. Every key is optional; docs/settings.md lists them all.
## A line that begins with a single # shows a guess, which is made afresh at each run.
## To confirm or correct one, remove that # from it and from the [section] line above it.

## Times without an offset are taken in this zone, such as "Europe/Berlin".
# time_zone = "UTC"
"""
_ABOUT = {
    "columns": "Our name = the extract's header, or a list of headers to join.",
    "job_types": "Our type = the extract's values. The findings are provisional until this section is confirmed. "
    'Values that it does not list become "other". The failures are urgent_repair and planned_repair.',
}


def settings_text(extracts: Sequence[Extract]) -> str:
    """A guess on which the extracts differ is written for each file by itself."""
    ordered = sorted(extracts, key=lambda extract: extract.name)
    blocks, own_blocks = [_OPENING], []
    for section in ("", "columns"):
        made = {each.name: [guess for guess in each.guesses if guess.section == section] for each in ordered}
        shared = {guess.key: guess for guesses in made.values() for guess in guesses}
        agree = all(guess.value == shared[guess.key].value for guesses in made.values() for guess in guesses)
        if agree and (not section or all(len(guesses) == len(shared) for guesses in made.values())):
            blocks.append(guesses_text(shared.values(), section))
            continue
        for name, guesses in made.items():
            heading = f"files.{_toml(glob.escape(name))}.{section}".rstrip(".")
            own_blocks.append(guesses_text(guesses, heading))
    if ordered:
        evidence = ("source_file", "source_job_type", "asset_id", "occurred_at", "description", "excluded_by")
        cards = pl.concat(extract.cards.select(evidence) for extract in ordered)
        blocks.append(guesses_text(settle_job_types(cards, ReadingSettings()).guesses, "job_types"))
    return "\n".join(block for block in blocks + own_blocks if block)


def guesses_text(guesses: Iterable[Guess], heading: str) -> str:
    lines = [
        line
        for guess in guesses
        for line in (*_remark(guess.reason), f"# {guess.key} = {_toml(guess.value)}")
    ]
    if lines and heading:
        lines = [*_remark(_ABOUT.get(heading, "")), f"# [{heading}]", *lines]
    return "".join(f"{line}\n" for line in lines)


def _remark(text: str) -> list[str]:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.wrap(printable, 108, initial_indent="## ", subsequent_indent="## ")


def _toml(value: str | list[str]) -> str:
    return tomlkit.item(value).as_string()
