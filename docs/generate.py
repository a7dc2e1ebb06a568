"""Writes settings.md and tables.md from the declarations in data_contracts: `uv run python docs/generate.py`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

import tomlkit
from pydantic import BaseModel

from bathtub.assets.stages import TABLES
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import FileSettings
from bathtub.data_contracts.table import Column, Table
from bathtub.warehouse.ingest.side_tables import SIDE_TABLES
from bathtub.warehouse.publish.publish import published_tables
from bathtub.warehouse.publish.sql import SQL_TYPES

GENERATED = "<!-- Generated from data_contracts/ by docs/generate.py. -->"
LAYERS = {
    "landing": "Your files, as they were read",
    "records": "Records: the job cards and what became of each row",
    "history": "History: each asset's failures and hours",
    "analysis": "Analysis",
    "advice": "Advice",
    "dimensions": "Dimensions",
}


def row(*cells: str) -> str:
    return "| " + " | ".join(re.sub(r"\s+", " ", cell).replace("|", "\\|") for cell in cells) + " |"


def sections(model: type[BaseModel] = Settings, name: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    yield name, model
    for key, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel) and not issubclass(kind, FileSettings):
                yield from sections(kind, f"{name}.{key}".lstrip("."))


def choices(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return [tomlkit.item(each).as_string() for each in get_args(annotation)]
    return [choice for inner in get_args(annotation) for choice in choices(inner)]


def settings_page() -> Iterator[str]:
    yield f"{GENERATED}\n\n# Settings\n"
    yield "`plant.toml` may be empty or absent. A misspelt key stops the run, and the message names the nearest one."
    for name, model in sections():
        yield f"\n## [{name}]\n\n{model.__doc__}\n" if name else "\n## Top level\n"
        yield row("key", "default", "meaning") + "\n|---|---|---|"
        for key, field in model.model_fields.items():
            default = field.get_default(call_default_factory=True)
            if isinstance(default, BaseModel):
                continue
            shown = "" if default in (None, [], {}) else f"`{tomlkit.item(default).as_string()}`"
            unsaid = [each for each in choices(field.annotation) if each.strip('"') not in field.description]
            among = (
                f" Values: {', '.join(f'`{each}`' for each in choices(field.annotation))}." if unsaid else ""
            )
            yield row(f"`{key}`", shown, field.description + among)


def meaning(column: Column) -> str:
    said = [column.meaning, "Never empty." if column.required else ""]
    if column.one_of:
        said.append(f"One of {', '.join(f'`{each}`' for each in column.one_of)}.")
    if column.also_called:
        said.append(f"Also read as {', '.join(f'`{each}`' for each in column.also_called)}.")
    return " ".join(said).strip()


def table_entry(table: Table, title: str) -> Iterator[str]:
    key = f" Key: {', '.join(f'`{name}`' for name in table.key)}." if table.key else ""
    yield f"\n### {title}\n\n{table.meaning}{key}\n"
    yield row("column", "type", "meaning") + "\n|---|---|---|"
    yield from (row(f"`{each.name}`", SQL_TYPES[each.type], meaning(each)) for each in table.columns)
    if table.rules:
        yield "\n" + row("rule", "broken by a row where") + "\n|---|---|"
        yield from (row(f"`{rule.name}`", rule.message) for rule in table.rules)


def tables_page() -> Iterator[str]:
    yield f"{GENERATED}\n\n# Tables\n"
    yield "Each entry says what a row is. [The warehouse](warehouse.md) explains the conventions and the joins.\n"
    built = TABLES
    inputs = {f"{stem}.csv": table for stem, table in SIDE_TABLES.items()}
    parts = {"Files that you supply": inputs} | {
        title: {table.name: table for table in published_tables(built.values()) if table.layer == layer}
        for layer, title in LAYERS.items()
    }
    for title, tables in parts.items():
        yield f"- {title.partition(':')[0]}: " + ", ".join(
            f"[{name}](#{name.replace('.', '')})" for name in tables
        )
    for title, tables in parts.items():
        yield f"\n## {title}"
        for name, table in tables.items():
            if name in built and table.layer == "landing":
                added = "".join(f", with `{each}`" for each in table.schema if each not in built[name].schema)
                yield f"\n### {name}\n\nThe good rows of [{name}.csv](#{name}csv){added}."
            else:
                yield from table_entry(table, name)


def pages() -> dict[str, str]:
    return {"tables.md": "\n".join(tables_page()) + "\n", "settings.md": "\n".join(settings_page()) + "\n"}


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, encoding="utf-8")
