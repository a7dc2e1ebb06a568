"""From a model's text to its checked form, with any what-if changes made on the way."""

import copy
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bathtub.analytics.systems.results import ModelError
from bathtub.analytics.systems.schema import BlockModel, DiagnosticsModel, LoadModel, Model, Spec, StateModel

Document = dict[str, Any]
Changes = Mapping[str, object]

_KINDS: tuple[tuple[type[Model], set[str]], ...] = (
    (BlockModel, {"top", "parts", "blocks", "stores"}),
    (StateModel, {"states", "transitions", "history"}),
    (DiagnosticsModel, {"diagnostics"}),
    (LoadModel, {"stress", "strength"}),
)
_DEEPEST = 12
_SIZES = ("scale", "mean", "rate", "mu")
"""Ways to say the same thing of a distribution: a change to one takes the place of the others."""


def read_document(text: str) -> Document:
    try:
        return tomllib.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise ModelError(f"this is not valid TOML: {error}") from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = list(known)
    if close := get_close_matches(name, names, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Known: {', '.join(names[:12]) or 'none'}{', ...' if len(names) > 12 else ''}."


def changed(document: Document, changes: Changes) -> Document:
    """A copy with each dotted path set to its value. "none" removes a key, and * is every name."""
    for key, value in (*document.items(), *changes.items()):
        _check_depth(key, value)
    result = copy.deepcopy(document)
    for path, value in changes.items():
        _set(result, path.split(".", _DEEPEST), value, path, depth=0)
    return result


def _check_depth(key: str, value: object) -> None:
    level = [value]
    for _ in range(_DEEPEST):
        holders = (each for each in level if isinstance(each, dict | list))
        level = [inner for each in holders for inner in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise ModelError(f"{key}: its tables or lists go over {_DEEPEST} deep. No model needs so many.")


def _set(table: object, keys: list[str], value: object, path: str, depth: int) -> None:
    if not isinstance(table, dict):
        raise ModelError(f"{path}: {path.split('.')[depth - 1]} holds a value, not a table of them.")
    names_something = depth == 1 and path.startswith(("parts.", "blocks.", "stores."))
    is_recorded = depth == 2 and path.startswith("parts.") and table.keys() & {"asset", "equipment_class"}
    if is_recorded and keys[0] in {"life", "repair"} - table.keys() and keys[1:] not in ([], ["family"]):
        raise ModelError(
            f"{path}: the {keys[0]} comes from the warehouse. Change {keys[0]}_factor, or give a whole distribution."
        )
    for key in list(table) if keys[0] == "*" else keys[:1]:
        if len(keys) > 1:
            if names_something and key not in table:
                raise ModelError(f"{path}: {_no_such_name(key, table)}")
            _set(table.setdefault(key, {}), keys[1:], value, path, depth + 1)
        elif value != "none":
            if key in _SIZES and table.get("family", "normal") != "normal" and "location" not in table:
                for other in _SIZES:
                    table.pop(other, None)
            table[key] = copy.deepcopy(value)
        elif table.pop(key, None) is None and key not in _field_names(Spec):
            raise ModelError(f"{path}: there is no such key to remove. {suggestion(key, table)}")


def _no_such_name(name: str, table: Document) -> str:
    stem, _, number = name.rpartition("_")
    if number.isdigit() and isinstance(table.get(stem), dict) and "count" in table[stem]:
        return (
            f"{name} is one of a count. Change {stem!r}; its age may be a list, one for each, as in [0, 900]."
        )
    return f"the model has no {name!r}. {suggestion(name, table)}"


def _field_names(spec: type[BaseModel]) -> set[str]:
    return set(spec.model_fields).union(*map(_field_names, spec.__subclasses__()))


def dotted(table: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """A variant's changes as dotted paths. A distribution is one value, and replaces the whole."""
    for key, value in table.items():
        if isinstance(value, dict) and "family" not in value:
            yield from ((f"{key}.{path}", inner) for path, inner in dotted(value))
        else:
            yield key, value


def check_document(document: Document) -> Model:
    """The model of the kind that the document's tables show."""
    kinds = [(kind, keys & document.keys()) for kind, keys in _KINDS if keys & document.keys()]
    if not kinds:
        raise ModelError(
            "this holds no model. Give top and [parts], or [states], or [diagnostics], or stress and strength."
        )
    if len(kinds) > 1:
        first, second = (min(keys) for _, keys in kinds[:2])
        raise ModelError(
            f"{first} and {second} belong to different kinds of model. Put each in its own file."
        )
    kind = kinds[0][0]
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        problems: dict[str, str] = {}
        for detail in error.errors():
            problems.setdefault(*_explain(kind, detail))
        raise ModelError(" ".join(f"{at}: {what}" for at, what in list(problems.items())[:5])) from None


def _explain(kind: type[BaseModel], detail: ErrorDetails) -> tuple[str, str]:
    keys = [str(key) for key in detail["loc"] if not _names_a_type(str(key))]
    if detail["type"] == "extra_forbidden":
        what = f"there is no such key. {suggestion(keys[-1], _keys_at(kind, keys[:-1]))}"
    elif detail["type"] == "missing":
        what = "this is needed."
    elif detail["type"] in ("model_type", "dict_type"):
        what = f"this should be a table, written {{ key = value }}, not {detail['input']!r:.60}."
    else:
        what = f"{detail['msg'].replace('Input', 'this')}, not {detail['input']!r:.60}."
    return ".".join(keys), what


def _names_a_type(key: str) -> bool:
    """pydantic puts the alternatives of a union into an error's place."""
    return key == "str" or key.startswith(("constrained-", "list[", "dict["))


def _keys_at(spec: type[BaseModel], keys: list[str]) -> list[str]:
    if not keys:
        return [field.alias or name for name, field in spec.model_fields.items()]
    annotation = spec.model_fields[keys[0]].annotation
    options = (annotation, *get_args(annotation))
    inner = next(each for each in options if isinstance(each, type) and issubclass(each, BaseModel))
    return _keys_at(inner, keys[2:] if str in options else keys[1:])
