"""Adding the answer to a question to plant.toml."""

import shutil

from bathtub.warehouse.ingest.reading.questions import Answer, Question
from bathtub.warehouse.plant import Plant, read_text
from bathtub.warehouse.plant.files import replacing


def record_answer(plant: Plant, question: Question, answer: Answer) -> None:
    """It goes at the end of whatever the file holds now."""
    path = plant.settings_file
    text = read_text(path, path.name).rstrip() if path.exists() else ""
    with replacing(path) as private:
        private.write_text(f"{text}\n\n{question.lines(answer)}\n", encoding="utf-8")
        if path.exists():
            shutil.copymode(path, private)
