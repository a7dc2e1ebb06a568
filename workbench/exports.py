"""Dropping in exports, answering their questions, and running the job."""

import tempfile
from dataclasses import asdict
from pathlib import Path, PureWindowsPath

import flask
from werkzeug.datastructures import FileStorage

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.data_contracts.tables.bookkeeping import EXTRACTS
from bathtub.warehouse.edits.answers import record_answer
from bathtub.warehouse.edits.side_tables import EditedMeanwhile
from bathtub.warehouse.ingest.reading.questions import Question
from bathtub.warehouse.ingest.readings import Reader, ReadExtract, open_questions
from bathtub.warehouse.ingest.side_tables import side_table_called
from bathtub.warehouse.plant.files import checksum, digest, replacing
from bathtub.workbench.forms import MOST_ROWS, done, page, plant, published, runner

pages = flask.Blueprint("exports", __name__)


def _questions() -> dict[str, tuple[Question, ReadExtract]]:
    """The open ones, each under a key that changes with it, and with the file that raises it."""
    with runner().alone():
        extracts = Reader(plant(), plant().settings()).read_all()
    return {
        digest(asdict(question)): (
            question,
            next(each for each in extracts if question in each.reading.questions),
        )
        for question in open_questions(extracts)
    }


@pages.get("/")
def show() -> str:
    try:
        questions = _questions()
    except RunError:
        questions = {}
    read = {row["checksum"]: row for row in published().read(EXTRACTS).iter_rows(named=True)}
    stored = sorted(plant().store.extracts(), key=lambda each: -each.arrival)
    return page(
        "exports.html",
        "Exports",
        questions=questions,
        extracts=[(each, read.get(each.checksum)) for each in stored[:MOST_ROWS]],
        total=len(stored),
        progress=runner().progress(),
    )


@pages.get("/progress")
def progress() -> flask.Response:
    return flask.jsonify(runner().progress())


@pages.post("/run")
def run() -> flask.Response:
    runner().start()
    return done("")


@pages.post("/upload")
def upload() -> flask.Response:
    uploads = [each for each in flask.request.files.getlist("file") if each.filename]
    if not uploads:
        raise InputError("Choose a file first.")
    with runner().alone():
        plant().create()
        for each in uploads:
            _take(each)
    return run()


def _take(upload: FileStorage) -> None:
    """A side table is known by its name, and never takes the place of one that the user has edited."""
    name = PureWindowsPath(upload.filename or "").name.strip(". ")
    if not name:
        raise InputError("The file has no name. Rename it, and choose it again.")
    with tempfile.TemporaryDirectory() as folder:
        upload.save(file := Path(folder, name))
        if not file.stat().st_size:
            raise InputError(f"{name} is empty. Export it again.")
        if side_table_called(name) is None:
            plant().deliver(file)
            return
        for other in plant().files_called(name.lower().partition(".")[0]):
            if checksum(other) != checksum(file) and not plant().store.is_template(checksum(other)):
                raise EditedMeanwhile(
                    f"The plant already has {other.name}. Replace it in {plant().folder} yourself."
                )
        with replacing(plant().folder / name, durable=True) as private:
            private.write_bytes(file.read_bytes())


@pages.post("/answer")
def answer() -> flask.Response:
    form = flask.request.form
    if (found := _questions().get(form["question"])) is None:
        raise EditedMeanwhile("That question is no longer open. Reload the page.")
    question, option = found[0], form.get("option", type=int)
    if option in range(len(question.options)):
        given = list(question.options.values())[option or 0]
    elif question.values and form.get("option") == "values":
        picked = form.getlist("value", type=int)
        given = question.picking([value for number, value in enumerate(question.values) if number in picked])
    else:
        raise InputError("Choose an answer first.")
    record_answer(plant(), question, given)
    if not _questions():
        runner().start()
    return done("The answer is saved in plant.toml.")


@pages.post("/withdraw")
def withdraw() -> flask.Response:
    with runner().alone():
        for each in plant().store.extracts():
            if each.checksum == flask.request.form["checksum"]:
                plant().store.set_withdrawn(each.checksum, "undo" not in flask.request.form)
    return run()
