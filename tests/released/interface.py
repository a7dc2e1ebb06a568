"""What the manual lets programs rely on. Run this file to add today's names to interface.json; it never removes one."""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

from bathtub.analytics.systems.schema import Model
from bathtub.assets.stages import TABLES
from bathtub.cli.main import app
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import EXTRACT_FIELDS
from bathtub.warehouse.ingest.coding.vocabulary import VocabularyFile
from bathtub.warehouse.ingest.side_tables import SIDE_TABLES
from bathtub.warehouse.publish.publish import published_tables
from bathtub.warehouse.publish.sql import SQL_TYPES

ROOT = Path(__file__).parents[2]
RECORD = Path(__file__).with_name("interface.json")
PACKAGES = ("bathtub.analytics", "bathtub.reporting", "bathtub.pipelines.demo")
OTHER_NAMES = (
    "bathtub.pipelines.definitions.defs",
    "bathtub.pipelines.definitions.plant_definitions",
    "bathtub.data_contracts.settings.Settings",
)


def needs(are_required):
    """Recorded as a count, since one more would break every caller."""
    return f"needs {sum(are_required)}"


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each.name for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each.param_type_name == "option"]
        flags = [flag for each in options for flag in (*each.opts, *each.secondary_opts)]
        places = (f"{place}: {each}" for place, each in enumerate(arguments))
        yield f"command {name}", [*places, *flags, needs(each.required for each in command.params)]


def python_names():
    listed = (f"{package}.{name}" for package in PACKAGES for name in import_module(package).__all__)
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    shown = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.S))))
    for path in (*listed, *OTHER_NAMES):
        module, _, name = path.rpartition(".")
        thing = getattr(import_module(module), name)
        # A class is seldom named, but what a function returns is shown in use.
        if name not in shown and not inspect.isclass(thing):
            continue
        parameters = inspect.signature(thing).parameters.values() if inspect.isfunction(thing) else ()
        members = [each for each in vars(thing) if each[0] != "_"] if inspect.isclass(thing) else []
        yield (
            f"python {path}",
            [
                *(
                    f"{'*' if each.kind >= each.KEYWORD_ONLY else place}: {each.name}"
                    + ("" if each.default is each.empty else f" = {each.default!r}")
                    for place, each in enumerate(parameters)
                ),
                needs(each.default is each.empty and not str(each).startswith("*") for each in parameters),
                *(each for each in members if each in shown),
            ],
        )


def keys(annotation, prefix=""):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield prefix + (field.alias or name)
            yield from keys(field.annotation, f"{prefix}{name}.")
    for inner in get_args(annotation):
        yield from keys(inner, prefix)


def columns(table):
    for column in table.columns:
        yield f"{column.name} {SQL_TYPES[column.type]}"
        yield from (f"{column.name} = {word}" for word in column.one_of)


def present():
    tables = {f"table {table.name}": columns(table) for table in published_tables(TABLES.values())}
    inputs = {f"file {stem}.csv": list(table.schema) for stem, table in SIDE_TABLES.items()}
    others = {"extract": EXTRACT_FIELDS, "plant.toml": keys(Settings), "system model": keys(Model)}
    others["vocabulary.toml"] = keys(VocabularyFile)
    found = dict(commands()) | dict(python_names()) | tables | inputs | others
    return {name: set(members) for name, members in found.items()}


def released():
    return {name: set(members) for name, members in json.loads(RECORD.read_text(encoding="utf-8")).items()}


if __name__ == "__main__":
    before, now = released(), present()
    lines = (
        f"{json.dumps(name)}: {json.dumps(sorted(before.get(name, set()) | now.get(name, set())))}"
        for name in sorted(before | now)
    )
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
