"""The vocabulary: the built-in files and the plant's own, checked and merged into one table of terms."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from typing import Literal, NamedTuple

import polars as pl
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.common import ALL_MODES, UNKNOWN_MODE
from bathtub.warehouse.ingest.coding.words import as_phrases

OWN_FILE = "vocabulary.toml"
OPTIONAL = ("mobile_plant",)
DETAILS = "details"
"""The vocabulary that names parts more finely. With it, unknown parts are guessed too."""

Role = Literal[
    "replace",
    "fit",
    "overhaul",
    "repair",
    "routine",
    "upkeep",
    "service",
    "negation",
    "denial",
    "condition",
    "other_time",
    "purpose",
    "link",
    "nearby",
    "conjunction",
    "whole",
    "filler",
    "ordinary",
    "noun",
]
"""What a word does in a sentence. general.toml explains each."""

Names = dict[str, list[str]]


class VocabularyFile(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    placeholders: list[str] = Field(default_factory=list)
    routine_verbs: list[str] = Field(default_factory=list)
    called_for_by: list[str] = Field(default_factory=list)
    abbreviations: dict[str, str] = Field(default_factory=dict)
    components: Names = Field(default_factory=dict)
    assemblies: Names = Field(default_factory=dict)
    systems: Names = Field(default_factory=dict)
    symptoms: Names = Field(default_factory=dict)
    positions: dict[str, Names] = Field(default_factory=dict)
    words: dict[Role, list[str]] = Field(default_factory=dict)


class Term(NamedTuple):
    phrase: str
    kind: str
    name: str | None
    axis: str | None
    """For a position, what it tells apart: left and right share one."""
    source: str
    is_name: bool = False
    """The phrase is the name itself, and no mere synonym."""


@dataclass(frozen=True, eq=False)
class Vocabulary:
    terms: pl.DataFrame
    """The fields of `Term`, and `precedence`: the lowest wins among symptoms, and leads among positions."""
    abbreviations: dict[str, str]
    placeholders: frozenset[str]
    routine_verbs: frozenset[str]
    is_detailed: bool

    @property
    def words(self) -> list[str]:
        return sorted({word for phrase in self.terms["phrase"] for word in phrase.split()})


@lru_cache(maxsize=8)
def load_vocabulary(optional: tuple[str, ...] = (), own: str | None = None) -> Vocabulary:
    """The built-in vocabulary, then the optional ones, then the plant's own. The later one wins a phrase."""
    layers = {name: built_in(name) for name in ("general", *optional)} | {
        OWN_FILE: _parse(own or "", OWN_FILE)
    }

    abbreviations: dict[str, str] = {}
    for source, layer in layers.items():
        for short in _phrases([term.phrase for term in _terms(layer, source)] if abbreviations else []):
            abbreviations.pop(short, None)
        abbreviations |= _abbreviations(layer, source)

    terms: dict[str, Term] = {}
    for source, layer in layers.items():
        terms = _overlay(terms, _spelt_out(list(_terms(layer, source)), abbreviations))
    return Vocabulary(
        _as_frame(list(terms.values())),
        abbreviations,
        frozenset(cell.strip().lower() for layer in layers.values() for cell in layer.placeholders),
        frozenset(_phrases([verb for layer in layers.values() for verb in layer.routine_verbs])),
        DETAILS in optional,
    )


@lru_cache
def built_in(name: str) -> VocabularyFile:
    file = files("bathtub.warehouse.ingest.coding") / "vocabularies" / f"{name}.toml"
    return _parse(file.read_text(encoding="utf-8"), name)


def _parse(text: str, source: str) -> VocabularyFile:
    try:
        return VocabularyFile.model_validate(tomllib.loads(text.removeprefix("\ufeff")))
    except ValidationError as error:
        first = error.errors()[0]
        cure = {
            "extra_forbidden": f"no such section. Use one of {', '.join(VocabularyFile.model_fields)}",
            "list_type": 'write a list of phrases, such as ["neck ring"]',
            "string_type": "write one phrase, in quotes",
            "dict_type": "write a section of its own, such as [components] or [positions.side]",
        }.get(first["type"], first["msg"])
        place = ".".join(str(part) for part in first["loc"] if part != "[key]")
        raise InputError(f"{source}, {place}: {cure}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{source}: {error}. An entry reads "wear ring" = ["neck ring", "casing ring"].'
        ) from None


def _phrases(texts: list[str]) -> list[str]:
    return as_phrases(pl.Series(texts, dtype=pl.String)).to_list() if texts else []


def _abbreviations(layer: VocabularyFile, source: str) -> dict[str, str]:
    shorts, longs = _phrases(list(layer.abbreviations)), _phrases(list(layer.abbreviations.values()))
    for written, short, long in zip(layer.abbreviations, shorts, longs, strict=True):
        if len(short.split()) != 1 or not long:
            raise InputError(
                f'{source}, abbreviations."{written}": an abbreviation is one word of letters that stands '
                "for other words. List anything else among the phrases of its component or symptom."
            )
    return dict(zip(shorts, longs, strict=True))


def _terms(layer: VocabularyFile, source: str) -> Iterator[Term]:
    """Every phrase as it is written. A name is one of its own phrases."""
    sections: list[tuple[str, str | None, Names]] = [
        ("component", None, layer.components),
        ("assembly", None, layer.assemblies),
        ("system", None, layer.systems),
        ("symptom", None, layer.symptoms),
        *(("position", axis, names) for axis, names in layer.positions.items()),
    ]
    for kind, axis, names in sections:
        for name, phrases in names.items():
            if name.strip().lower() in (ALL_MODES, UNKNOWN_MODE):
                raise InputError(f'{source}: the name "{name}" is reserved. Call that {kind} something else.')
            for phrase in (name, *phrases):
                yield Term(phrase, kind, name.strip(), axis, source, is_name=phrase == name)
    for role, phrases in layer.words.items():
        yield from (Term(phrase, role, None, None, source) for phrase in phrases)


def _spelt_out(written: list[Term], abbreviations: dict[str, str]) -> dict[str, Term]:
    """One file's terms by their phrase, in the form that a card's words take."""
    terms: dict[str, Term] = {}
    for term, words in zip(written, _phrases([term.phrase for term in written]), strict=True):
        if not words or any(letter.isdigit() for letter in term.phrase):
            raise InputError(
                f'{term.source}: the phrase "{term.phrase}" cannot be matched. Use letters and no digits: '
                "tags and numbers in a card's text are skipped."
            )
        phrase = " ".join(abbreviations.get(word, word) for word in words.split())
        other = terms.setdefault(phrase, term._replace(phrase=phrase))
        if (other.kind, other.name) != (term.kind, term.name):
            raise InputError(
                f'{term.source}: "{term.phrase}" is listed under both {other.name or other.kind} and '
                f"{term.name or term.kind}. Keep one."
            )
    return terms


def _overlay(earlier: dict[str, Term], later: dict[str, Term]) -> dict[str, Term]:
    """Both, with new names first. Whoever takes the phrase that is a name takes its synonyms too."""
    heirs = {term.name: later[phrase] for phrase, term in earlier.items() if term.is_name and phrase in later}
    inherited = {
        phrase: heirs[term.name]._replace(phrase=phrase, source=term.source, is_name=False)
        for phrase, term in earlier.items()
        if term.name in heirs
    }
    known = {term.name for term in earlier.values()}
    new = {phrase: term for phrase, term in later.items() if term.name not in known}
    return new | earlier | inherited | later


def _as_frame(terms: list[Term]) -> pl.DataFrame:
    frame = pl.DataFrame(dict(zip(Term._fields, zip(*terms, strict=True), strict=True)))
    return frame.with_row_index("precedence").with_columns(
        pl.when("is_name").then("precedence").min().over("name")
    )
