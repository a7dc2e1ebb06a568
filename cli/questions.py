"""The questions about a plant's exports: asked on a terminal, and otherwise printed with their answers' lines."""

import re

import typer

from bathtub.assets.stages import STEPS
from bathtub.cli.terminal import say
from bathtub.warehouse.edits.answers import record_answer
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.ingest.reading.questions import Answer, Question
from bathtub.warehouse.ingest.readings import Reader, open_questions
from bathtub.warehouse.plant import Plant


def questions_of(plant: Plant) -> list[Question]:
    return open_questions(Reader(plant, plant.settings()).read_all())


def ask_and_record(plant: Plant) -> None:
    """One at a time, since an answer may settle other questions too. For the holder of the plant's lock."""
    Build(STEPS, plant, plant.settings()).update("stored_extracts")
    asked: list[Question] = []
    while question := next((each for each in questions_of(plant) if each not in asked), None):
        asked.append(question)
        if answer := _answer_to(question):
            record_answer(plant, question, answer)
            say(f"Written to {plant.settings_file}.")


def _answer_to(question: Question) -> Answer | None:
    """Values are picked by their numbers, and the other options by their letters."""
    say(f"\n{question.text}", "bold")
    for line in question.evidence:
        say(f"  {line}", "dim")
    values = {str(number): value for number, value in enumerate(question.values, 1)}
    options = dict(zip("abcdefghijklmnopqrstuvwxyz", question.options, strict=False))
    for key, label in (values | options).items():
        say(f"{key:>3}. {label or '(empty)'}")
    ways = ["numbers such as 1 3, or 0 for none"] * bool(values) + ["a letter"] * bool(options)
    while reply := typer.prompt(
        f"Type {'; or '.join(ways)}. Enter leaves it open", "", show_default=False
    ).strip():
        picked = set(re.split(r"[\s,]+", reply))
        if reply.lower() in options:
            return question.options[options[reply.lower()]]
        if values and picked <= {*values, "0"}:
            return question.picking([values[number] for number in picked & values.keys()])
    return None
