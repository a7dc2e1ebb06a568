"""Any vocabulary file is taken or refused by name, and any text is coded."""

import json
import random

import pytest
from coding import code_all

from bathtub.data_contracts.errors import InputError

PHRASES = [
    *(
        "seal",
        "leak",
        "no",
        "left",
        "pump seal",
        "widget",
        "lr",
        "replace",
        "and",
        "machine",
        "Öl",
        "泵",
        "a" * 300,
    ),
    *(
        "",
        " ",
        ".",
        "*",
        "^a$",
        "(",
        "$1",
        "{}",
        "'; --",
        "#2",
        "no. 2",
        "²",
        "a\nb",
        "\u0301",
        "all",
        "a " * 200,
    ),
]
SECTIONS = [
    "components",
    "assemblies",
    "systems",
    "symptoms",
    "positions.side",
    "positions.x",
    "abbreviations",
]


def odd_vocabulary(chance):
    def phrase():
        return json.dumps(chance.choice(PHRASES[: chance.choice([13, 13, 13, None])]), ensure_ascii=False)

    lines = [f"routine_verbs = [{phrase()}]", f"placeholders = [{phrase()}]"]
    for section in chance.sample(SECTIONS, 2):
        lines += [
            f"[{section}]",
            f"{phrase()} = " + (phrase() if section == "abbreviations" else f"[{phrase()}]"),
        ]
    lines += ["[words]", f"{chance.choice(['filler', 'negation', 'whole', 'conjunction'])} = [{phrase()}]"]
    text = "\n".join(lines)
    at = chance.randrange(len(text))
    return text if chance.random() < 0.8 else text[:at] + chance.choice('"[]=.\0') + text[at + 1 :]


def outcome_of(texts, vocabulary):
    try:
        return code_all(texts, vocabulary)["failure_mode"].count()
    except InputError as error:
        return str(error)[:15]


@pytest.mark.parametrize("seed", range(15))
def test_an_odd_vocabulary_on_odd_texts(seed):
    chance = random.Random(seed)
    texts = [" ".join(chance.choices(PHRASES, k=chance.randrange(6))) for _ in range(50)]
    assert outcome_of(texts, odd_vocabulary(chance)) in (50, "vocabulary.toml")


@pytest.mark.parametrize("text", ["a = " + "[" * 5_000, "placeholders = [" + "9" * 5_000 + "]"], ids=range(2))
def test_what_the_toml_parser_gives_up_on(text):
    assert outcome_of(["leak"], text) == "vocabulary.toml"


def test_a_very_long_text():
    assert code_all(["pump seal " * 20_000 + "leaking"])["failure_mode"].to_list() == ["seal / leak"]
