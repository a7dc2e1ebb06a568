"""The plant.toml of a new plant: what was guessed, as lines that are ready to be uncommented."""

import glob
import textwrap
from collections.abc import Iterable, Mapping, Sequence

import tomlkit

from bathtub.data_contracts.settings.reading import BY_TEXT
from bathtub.data_contracts.tables.common import FAILURE_TYPES, JOB_TYPES
from bathtub.warehouse.ingest.reading.source import Guess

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
    'Values that it does not list become "other". The failures are urgent_repair and planned_repair; the other '
    f"types are {', '.join(name for name in JOB_TYPES if name not in FAILURE_TYPES)}. Under {BY_TEXT}, each job "
    "is an urgent_repair unless its own text shows routine work.",
}


def settings_text(by_file: Mapping[str, Sequence[Guess]], job_types: Sequence[Guess]) -> str:
    """A guess on which the extracts differ is written for each file by itself. The job types are for all."""
    blocks, own_blocks = [_OPENING], []
    for section in ("", "columns"):
        made = {
            name: [guess for guess in by_file[name] if guess.section == section] for name in sorted(by_file)
        }
        shared = {guess.key: guess for guesses in made.values() for guess in guesses}
        agree = all(guess.value == shared[guess.key].value for guesses in made.values() for guess in guesses)
        if agree and (not section or all(len(guesses) == len(shared) for guesses in made.values())):
            blocks.append(_section(shared.values(), section))
            continue
        for name, guesses in made.items():
            heading = f"files.{_toml(glob.escape(name))}.{section}".rstrip(".")
            own_blocks.append(_section(guesses, heading))
    blocks.append(_section(job_types, "job_types"))
    return "\n".join(block for block in blocks + own_blocks if block)


def _section(guesses: Iterable[Guess], heading: str) -> str:
    lines = [
        line
        for guess in guesses
        for line in (*_remark(f"Why: {guess.reason}."), f"# {guess.key} = {_toml(guess.value)}")
    ]
    if lines and heading:
        lines = [*_remark(_ABOUT.get(heading, "")), f"# [{heading}]", *lines]
    return "".join(f"{line}\n" for line in lines)


def _remark(text: str) -> list[str]:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.wrap(printable, 108, initial_indent="## ", subsequent_indent="## ")


def _toml(value: str | list[str]) -> str:
    return tomlkit.item(value).as_string()
