"""Writes the manual's reference pages from the declarations in the code: `uv run python docs/generate.py`."""

import ast
import inspect
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import tomlkit
import typer
from pydantic import BaseModel

from bathtub import analytics
from bathtub.analytics.advice.verdicts import VERDICTS
from bathtub.analytics.systems import schema
from bathtub.assets.stages import TABLES
from bathtub.cli.main import app
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import FileSettings
from bathtub.data_contracts.table import Column, Table
from bathtub.data_contracts.tables.schedule_gates import CHOICES, CODES, DECIDED_BY, QUESTIONS
from bathtub.warehouse.ingest.side_tables import SIDE_TABLES
from bathtub.warehouse.publish.publish import published_tables
from bathtub.warehouse.publish.sql import SQL_TYPES

GENERATED = "<!-- Generated from the code by docs/generate.py. -->"
LAYERS = {
    "landing": "Your files, as they were read",
    "records": "Records: the job cards and what became of each row",
    "history": "History: each asset's failures and hours",
    "analysis": "Analysis",
    "advice": "Advice",
    "dimensions": "Dimensions",
}

MODEL_SECTIONS = {
    "Every model": schema.ModelSpec,
    "[simulation]": schema.SimulationSpec,
    "A distribution": schema.Distribution,
    "Block models": schema.BlockModel,
    "[parts.NAME]": schema.PartSpec,
    "[blocks.NAME]": schema.BlockSpec,
    "[stores.NAME]": schema.StoreSpec,
    "[context]": schema.ContextSpec,
    "State models": schema.StateModel,
    "[states.NAME]": schema.StateSpec,
    "[transitions.NAME]": schema.TransitionSpec,
    "Diagnostics models": schema.DiagnosticsModel,
    "[diagnostics]": schema.DiagnosticsSpec,
    "[diagnostics.present] and [diagnostics.upgrade]": schema.DiagnosisSpec,
    "Stress and strength": schema.LoadModel,
}
# A name that the manual shows is promised, so these are chosen and not discovered.
FUNCTIONS = {
    "Life data": "fit_life life_model models_from_fits",
    "Policies": "run_to_failure age_replacement block_replacement overhaul repair_limit equal_interval_inspection "
    "constant_risk_inspection monitoring random_inspection proof_test",
    "The chance that an inspection misses": "markov_miss beta_miss cubic_miss linear_miss power_miss",
    "Systems": "evaluate_system compare",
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
            among = values(choices(field.annotation) if unsaid else [])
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
    yield "Each entry says what a row is. [Connect BI](warehouse.md) explains the conventions and the joins.\n"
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


def commands_page() -> Iterator[str]:
    yield f"{GENERATED}\n\n# Commands\n"
    yield "`bathtub COMMAND --help` prints the same, and `bathtub --version` the version."
    yield "Every command has the same [exit statuses](operations.md#with-cron-or-task-scheduler)."
    for name, command in typer.main.get_command(app).commands.items():
        types = get_type_hints(inspect.unwrap(command.callback))
        yield f"\n## bathtub {name}\n\n{command.help}\n"
        yield row("argument or option", "default", "meaning") + "\n|---|---|---|"
        for each in command.params:
            is_option = each.param_type_name == "option"
            names = [*each.opts, *each.secondary_opts] if is_option else [each.name.upper()]
            is_unset = each.default is None or each.default is False
            default = "required" if each.required else "" if is_unset else f"`{each.default}`"
            among = values([word.strip('"') for word in choices(types.get(each.name))])
            yield row(", ".join(f"`{flag}`" for flag in names), default, (each.help or "") + among)


def values(words: Sequence[str]) -> str:
    return f" Values: {', '.join(f'`{each}`' for each in words)}." if words else ""


def codes_page() -> Iterator[str]:
    yield f"{GENERATED}\n\n# The schedule's codes\n"
    yield "Each gate answers one question about a class and mode, with the first of its codes that applies. One choice"
    yield "is then made for each task, among the policies that the gates allow. `schedule` has a column for each gate,"
    yield "and `decided_by` has the code that gave the [verdict](schedule.md#read-the-verdict)."
    parts = [(f"`{gate}`", question, CODES[gate]) for gate, question in QUESTIONS.items()]
    for title, question, codes in [*parts, ("The choice", "Does any policy beat today's?", CHOICES)]:
        yield f"\n## {title}\n\n{question}\n"
        yield row("code", "when", "verdict, if it decides") + "\n|---|---|---|"
        for code, when in codes.items():
            verdict = f"`{VERDICTS.get(code, 'cannot_tell')}`" if code in DECIDED_BY.one_of else ""
            yield row(f"`{code}`", when, verdict)


def field_docstrings(model: type[BaseModel]) -> dict[str, str]:
    """Those of its own fields, and of `Recorded`'s. Reading them here spares every run the parsing."""
    inherited = field_docstrings(schema.Recorded) if schema.Recorded in model.__bases__ else {}
    body = ast.parse(inspect.getsource(model)).body[0].body
    return inherited | {
        field.target.id: after.value.value
        for field, after in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def system_models_page() -> Iterator[str]:
    yield f"{GENERATED}\n\n# The keys of system models\n"
    yield "Times are operating hours, and rates are per operating hour. See [an example](what-if.md#model-a-system)."
    for title, model in MODEL_SECTIONS.items():
        yield f"\n{'###' if title.startswith('[') else '##'} {title}\n"
        if model.__doc__:
            yield inspect.cleandoc(model.__doc__) + "\n"
        yield row("key", "default", "meaning") + "\n|---|---|---|"
        for key, said in field_docstrings(model).items():
            field = model.model_fields[key]
            is_plain = isinstance(field.default, str | int | float)
            default = f"`{tomlkit.item(field.default).as_string()}`" if is_plain else ""
            unsaid = [each for each in choices(field.annotation) if each.strip('"') not in said]
            yield row(
                f"`{field.alias or key}`",
                "required" if field.is_required() else default,
                said + values(unsaid),
            )


def python_page() -> Iterator[str]:
    yield f"{GENERATED}\n\n# Python functions\n"
    yield "Import these from `bathtub.analytics`. [What if](what-if.md#from-python) has examples and the notation."
    for title, names in FUNCTIONS.items():
        yield f"\n## {title}"
        for name in names.split():
            function = getattr(analytics, name)
            signature = inspect.signature(function)
            bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
            yield f"\n### {name}\n\n`{name}{inspect.Signature(bare)}`\n"
            # A docstring's list of arguments has one to a line.
            yield re.sub(r"^(\w+): ", r"- `\1`: ", inspect.getdoc(function), flags=re.M)


def pages() -> dict[str, str]:
    written = {
        "tables.md": tables_page,
        "settings.md": settings_page,
        "commands.md": commands_page,
        "codes.md": codes_page,
        "system-models.md": system_models_page,
        "python.md": python_page,
    }
    return {file: "\n".join(page()) + "\n" for file, page in written.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, encoding="utf-8")
