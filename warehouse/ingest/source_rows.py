"""The rows of every extract that is in use, under order and asset numbers that mean the same in all of them."""

from collections.abc import Iterator
from itertools import accumulate

import polars as pl

from bathtub.data_contracts.errors import NoExportError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import READING
from bathtub.data_contracts.tables.bookkeeping import GUESSES, READ_EXTRACTS, SOURCE_ROWS
from bathtub.warehouse.ingest.job_versions.numbers import with_numbers_reconciled
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading.columns.matching import OWN_NAME
from bathtub.warehouse.ingest.reading.delimited import CUT_SHORT
from bathtub.warehouse.ingest.reading.profile import SHORT_CHECKSUM, Profile
from bathtub.warehouse.ingest.reading.questions import toml
from bathtub.warehouse.ingest.readings import Reader, ReadExtract, open_questions
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.store import StoredExtract
from bathtub.warehouse.step import step

_HOW_TO_ANSWER = "`bathtub run` asks it on a terminal, and `bathtub check` shows the lines that answer it."


@step(SOURCE_ROWS, READ_EXTRACTS, GUESSES, reads=READING)
def source_rows(
    stored_extracts: pl.DataFrame, register: pl.LazyFrame, plant: Plant, settings: Settings, notices: Notices
) -> tuple[pl.LazyFrame, pl.DataFrame, pl.DataFrame]:
    reader = Reader(plant, settings)
    extracts = reader.read_all()
    read = [each for each in extracts if not each.is_held]
    problems = _problems(extracts, reader.unreadable, stored_extracts, notices)
    if not read:
        raise NoExportError("\n".join(problems) or _why_none(stored_extracts, plant))
    # Years of nightly extracts would say the same thing a thousand times.
    said = {
        notice.replace(each.stored.name, ""): (notice, each.stored.name)
        for each in read[::-1]
        for notice in each.reading.notices
    }
    for notice, name in reversed(said.values()):
        notices.warn("reading", notice, name)
    _tell_of_files_put_back(read, stored_extracts, notices)

    files = [reader.kept(each.stored.checksum, "parquet") for each in read]
    rows = pl.scan_parquet(files, glob=False, hive_partitioning=False).with_row_index("line")
    ends = accumulate(each.reading.rows for each in read)
    if cut := [end - 1 for each, end in zip(read, ends, strict=True) if each.is_cut]:
        rows = rows.with_columns(
            problem=pl.when(pl.col("line").is_in(cut)).then(pl.lit(CUT_SHORT)).otherwise("problem")
        )
    budget = MemoryBudget(settings.operations.memory_limit_gb, plant.spill)
    profiles = {each.profile.called: each.profile for each in read}.values()
    return (
        with_numbers_reconciled(
            rows, [each.stored.checksum for each in read], register, settings.renamed_assets, budget, notices
        ),
        _described(extracts, reader.unreadable, stored_extracts),
        pl.DataFrame([row for each in profiles for row in _guesses(each)], GUESSES.schema, orient="row"),
    )


def _problems(
    extracts: list[ReadExtract],
    unreadable: dict[StoredExtract, str],
    stored_extracts: pl.DataFrame,
    notices: Notices,
) -> list[str]:
    """A notice under the topic "unreadable" or "question" ends the run with status 2."""
    in_inbox = set(stored_extracts.filter("in_inbox")["checksum"])
    problems = []

    def recency(extract: StoredExtract) -> tuple[bool, int]:
        """The same error page may come again, and then keeps its first place in the order of arrival."""
        return extract.checksum in in_inbox, extract.arrival

    for stored, problem in unreadable.items():
        is_mended = any(
            each.stored.name == stored.name and recency(each.stored) >= recency(stored) for each in extracts
        )
        cure = f"To do without this file, run `bathtub withdraw PLANT {stored.checksum[:SHORT_CHECKSUM]}`."
        notices.warn("reading" if is_mended else "unreadable", f"{problem} {cure}", stored.name)
        problems.append(problem)
    for question in open_questions(extracts):
        fate = (
            "The file is held back until then." if question.holds_back else "Until then it is read as before."
        )
        problems.append(f"{question.text} {_HOW_TO_ANSWER} {fate}")
        notices.warn("question", problems[-1])
    return problems


def _tell_of_files_put_back(read: list[ReadExtract], stored_extracts: pl.DataFrame, notices: Notices) -> None:
    """An extract keeps its first place in the order of arrival, so putting it back undoes no later one."""
    in_inbox = set(stored_extracts.filter("in_inbox")["checksum"])
    with_rows = [each.stored for each in read if each.reading.rows]
    latest = {each.name: each.checksum for each in with_rows}
    for name in sorted({each.name for each in with_rows if each.checksum in in_inbox}):
        if latest[name] not in in_inbox:
            notices.warn(
                "reading",
                f"{name} was loaded before, and a later file of that name still wins over it. To undo "
                f"that one, run `bathtub withdraw PLANT {latest[name][:SHORT_CHECKSUM]}`.",
                name,
            )


def _why_none(stored_extracts: pl.DataFrame, plant: Plant) -> str:
    if stored_extracts.height:
        return "Every extract is withdrawn. Add one, or put one back with `bathtub withdraw --undo`."
    return f"There is no extract to read. Put one in {plant.inbox}, or name it: `bathtub run PLANT EXTRACT`."


def _described(
    extracts: list[ReadExtract], unreadable: dict[StoredExtract, str], stored_extracts: pl.DataFrame
) -> pl.DataFrame:
    found: dict[str, dict[str, object]] = {
        stored.checksum: {"status": "unreadable", "problem": problem}
        for stored, problem in unreadable.items()
    }
    for each in extracts:
        asked = " ".join(question.text for question in each.reading.questions)
        found[each.stored.checksum] = {
            "status": "held" if each.is_held else "read",
            "problem": asked or ("It waits for the first file of its source." if each.is_held else None),
            "source": each.profile.first_name,
            "rows_read": 0 if each.is_held else each.reading.rows,
            "layout": each.profile.called,
            "fields": " ".join(each.reading.fields),
            "is_full": each.is_full,
        }
    rows = (
        row | {"status": "withdrawn", "rows_read": 0} | found.get(row["checksum"], {})
        for row in stored_extracts.iter_rows(named=True)
    )
    return pl.DataFrame(list(rows), READ_EXTRACTS.schema)


def _guesses(profile: Profile) -> Iterator[tuple[str, ...]]:
    """Each as it would be written in plant.toml."""
    for each in profile.guesses:
        if each.section in ("job_types", "statuses"):
            yield profile.first_name, each.section, each.value, toml([each.key]), each.reason
        elif each.value != [] and each.section != "placeholders" and each.reason != OWN_NAME:
            is_one = each.section == "columns" and len(each.value) == 1
            yield (
                profile.first_name,
                each.section,
                each.key,
                toml(each.value[0] if is_one else each.value),
                each.reason,
            )
