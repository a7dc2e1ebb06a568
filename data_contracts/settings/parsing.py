"""From the text of plant.toml to `Settings`, or to a message that names the key and the cure."""

import difflib
import re
import tomllib
from collections.abc import Sequence

import tomlkit
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import SETTINGS_FORMAT, Settings


def parse_settings(text: str, name: str = "plant.toml") -> Settings:
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}. Mend that line and run again.") from None
    written_for = values.get("format", SETTINGS_FORMAT)
    if str(written_for).isdecimal() and float(written_for) > SETTINGS_FORMAT:
        raise InputError(
            f"{name} has format {written_for}, and this bathtub reads up to {SETTINGS_FORMAT}. Upgrade bathtub."
        )
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        by_key = {_key(problem["loc"]): problem for problem in reversed(error.errors())}
        lines = [
            f"{name}, {key}: {_explain(problem)}" if key else f"{name}: {_explain(problem)}"
            for key, problem in reversed(by_key.items())
        ]
        raise InputError("\n".join(lines)) from None


def without_secrets(text: str) -> str:
    """Valid settings without the webhook, or any other web address: an old one may stand in a comment."""
    document = tomlkit.parse(text)
    had_one = document.get("operations", {}).pop("failure_webhook", None) is not None
    note = "## operations.failure_webhook is left out of this copy. To restore it, enter its address again.\n"
    return note * had_one + re.sub(r"(?i)https?://[^\s\"']+", "(address left out)", document.as_string())


def _key(location: Sequence[str | int]) -> str:
    """The place as the user wrote it, without the names that pydantic gives to the members of a union."""
    alternatives = ("str", "int", "float", "bool", "date", "datetime", "time", "[key]")
    parts = [str(part) for part in location]
    return ".".join(part for part in parts if part not in alternatives and not part.endswith("]"))


def _explain(problem: ErrorDetails) -> str:
    if problem["type"] == "extra_forbidden":
        *section, key = problem["loc"]
        known = _keys_of(section)
        if home := _home_of(str(key)):
            return f"no such setting here. Move it {home}."
        if close := difflib.get_close_matches(str(key), known, n=1):
            return f"no such setting. Did you mean {close[0]}?"
        return "no such setting." + (f" Known here: {', '.join(known)}." if known else "")
    if problem["type"] == "model_type":
        return f"this is a section. Write [{_key(problem['loc'])}] on a line, and its settings below it."
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    may_be_secret = "failure_webhook" in problem["loc"] or "://" in str(problem["input"])
    if may_be_secret or isinstance(problem["input"], dict):
        return f"{message}."
    return f"{message} (found {problem['input']!r})."


def _home_of(key: str) -> str | None:
    """Where a setting belongs that stands under the wrong heading, as one added at the end of the file will."""
    if key in Settings.model_fields:
        return "to the top level, above the first [section]"
    sections = [f"[{name}]" for name in Settings.model_fields if key in _keys_of([name])]
    return f"under {' or '.join(sections)}" if sections else None


def _keys_of(section: Sequence[str | int]) -> list[str]:
    model: type[BaseModel] = Settings
    for part in section:
        field = model.model_fields.get(str(part))
        if field is None or not (
            isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel)
        ):
            return []
        model = field.annotation
    return list(model.model_fields)
