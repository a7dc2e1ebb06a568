"""Asking a plant what it doubts, and answering as a user who pastes the lines would."""

from plants import build_tables

from bathtub.cli.questions import questions_of


def open_questions(plant):
    build_tables(plant, upto="stored_extracts")
    return questions_of(plant)


def answer(plant, question, reply):
    """`reply` is the start of an option, or the values to pick."""
    if isinstance(reply, list):
        chosen = question.picking(reply)
    else:
        [chosen] = (each for label, each in question.options.items() if label.startswith(reply))
    with plant.settings_file.open("a", encoding="utf-8") as file:
        file.write(f"\n{question.lines(chosen)}\n")
