"""Settings that say how files are read."""

from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from bathtub.data_contracts.settings.section import Section
from bathtub.data_contracts.tables.common import JOB_TYPES
from bathtub.data_contracts.tables.jobs import JOB_CARDS

BY_TEXT = "by_text"
"""Stands for a job type in [job_types]: each of these rows takes the type that its text shows."""

_NOT_FROM_THE_EXTRACT = (
    "source_job_type",
    "date_only",
    "source_file",
    "source_row",
    "excluded_by",
    "problem",
    "record",
)
_HELPING_FIELDS = (
    "location",
    "reported_at",
    "planned_at",
    "status",
    "is_preventive",
    "is_task",
    "is_deleted",
    "parent_job_id",
    "downtime_unit",
    "other_cost",
    "meter_reading",
    "attributes",
)
EXTRACT_FIELDS = tuple(
    name for name in dict.fromkeys((*JOB_CARDS.schema, *_HELPING_FIELDS)) if name not in _NOT_FROM_THE_EXTRACT
)
"""What an extract's column can stand for: a column of a job card, or a help in filling one."""

DateOrder = Literal["day_first", "month_first", "year_first"]
Status = Literal["done", "not_yet_done", "cancelled", "deleted"]


def _as_texts(value: object) -> object:
    """One value stands for a list of one, and 10 or true for the text that a cell would show."""
    values = value if isinstance(value, list) else [value]
    return [str(each) if isinstance(each, int) else each for each in values]


Texts = Annotated[list[str], BeforeValidator(_as_texts)]


class FileSettings(Section):
    """How one kind of file is read. What is not set is worked out from the file."""

    time_zone: str = "UTC"
    """The plant's time zone, such as "Europe/Berlin". Times without an offset are taken in it."""
    date_order: DateOrder | None = None
    """How to read 03/04/21. Needed only where no date in the file shows it."""
    decimal_mark: Literal[".", ","] | None = None
    """How to read 1.234 and 1,234. Needed only where no number in the file shows it."""
    duration_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    """The unit of a downtime given as a bare number, where neither its header nor the cards' times show it."""
    keep_placeholders: bool = False
    """Keep a duration that nine rows in ten share, which is otherwise taken for a default and left out."""
    encoding: str | None = None
    """The code page of text that is not Unicode, such as "cp1250"."""
    separator: Annotated[str, Field(pattern=r'^[^"\r\n]$')] | None = None
    """The character between the cells of a text file."""
    sheet: Texts = Field(default_factory=list)
    """The sheet of a workbook, or the file in a zip, to read. A list or a pattern ("20*") reads several."""
    header_row: Annotated[int, Field(ge=1)] | None = None
    """The row that holds the headers, counted from 1."""
    columns: dict[str, Texts] = Field(default_factory=dict)
    """Our name = the extract's header, or a list of headers to join; "" stops a guess."""
    job_types: dict[str, Texts] = Field(default_factory=dict)
    """Our job type, or by_text, = the extract's values. Those not listed are "other"; a new one is asked about."""
    statuses: dict[Status, Texts] = Field(default_factory=dict)
    """done, not_yet_done, cancelled or deleted = the site's own statuses, beside the built-in ones."""
    no_asset: Texts | None = None
    """The values that stand for no asset, such as "NOID". Their rows are quarantined."""
    utc_offsets: dict[str, Annotated[float, Field(ge=-14, le=14)]] = Field(default_factory=dict)
    """The name of a zone, as it stands after a time, = its hours ahead of UTC: `{ CST = -6 }`."""
    rows_of_an_order: Literal["lines", "versions"] | None = None
    """Several rows with one number and asset are lines, whose costs add up, or versions, of which the last counts."""
    full_export: bool = False
    """Each file holds every order, so one that the latest file lacks has been deleted."""

    @field_validator("time_zone")
    @classmethod
    def _is_a_time_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'{name!r} is not a time zone. Use a name such as "Europe/Berlin"') from None
        return name

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'{name!r} is not an encoding. Use a name such as "cp1252"') from None
        return name

    @field_validator("job_types")
    @classmethod
    def _gives_each_value_one_of_our_types(cls, job_types: dict[str, list[str]]) -> dict[str, list[str]]:
        seen: dict[str, str] = {}
        for job_type, values in job_types.items():
            if job_type not in (*JOB_TYPES, BY_TEXT):
                raise ValueError(f"{job_type!r} is not a job type. Use {', '.join(JOB_TYPES)} or {BY_TEXT}")
            for value in values:
                if (first := seen.setdefault(value.strip().casefold(), job_type)) != job_type:
                    raise ValueError(f"{value!r} is listed under both {first} and {job_type}. Keep one")
        return job_types


class Answer(FileSettings):
    source: str | None = None
    """The name, or the start of the checksum, of the first file with these headers."""
    extract: Annotated[str, Field(min_length=6)] | None = None
    """The start of one extract's checksum."""

    @model_validator(mode="after")
    def _says_what_it_is_for(self) -> Self:
        if (self.source is None) == (self.extract is None):
            raise ValueError('each [[answers]] block needs either source = "FILE" or extract = "CHECKSUM"')
        return self


class SettingsOfFile(FileSettings):
    """All that plant.toml says of one file."""

    lists_all_types: bool = False
    """It has a [job_types] section. An answer, by contrast, says nothing of the values that it does not name."""
    answered_columns: dict[str, list[str]] = Field(default_factory=dict)
    """These hold only while the source has such headers."""
    known_encodings: tuple[str, ...] = ()
    """The code pages that the user has confirmed for any source."""


class ReadingSettings(FileSettings):
    """The top-level keys and sections of plant.toml that the readers use."""

    files: dict[str, FileSettings] = Field(default_factory=dict)
    """Any of the keys above, for the files whose names fit a pattern: [files."sap_*.csv"]."""

    answers: list[Answer] = Field(default_factory=list)
    """[[answers]] blocks: any of the keys above, for one source or one extract. A run's questions give them."""
    renamed_assets: dict[str, str] = Field(default_factory=dict)
    """An asset's old name = its new one, where no order shows it under both."""

    @field_validator("columns")
    @classmethod
    def _names_our_fields(cls, columns: dict[str, list[str]]) -> dict[str, list[str]]:
        for name in columns:
            if name not in EXTRACT_FIELDS:
                raise ValueError(f"{name!r} is not one of our names. Use {', '.join(EXTRACT_FIELDS)}")
        return columns

    def for_extract(self, name: str, checksum: str = "", source: Collection[str] = ()) -> SettingsOfFile:
        """The top-level settings, overridden by each pattern that fits the file's name, and then by the answers.

        `source` holds what answers may call the file's source.
        """
        answers = [each for each in self.answers if each.source in (name, *source)]
        answers += [each for each in self.answers if each.extract and checksum.startswith(each.extract)]
        return self._overridden(name, answers, *FileSettings.model_fields)

    def for_side_table(self, name: str) -> SettingsOfFile:
        """As for an extract, but without the top-level keys that describe the extracts' layout."""
        answers = [each for each in self.answers if each.source == name]
        inherited = ("time_zone", "date_order", "decimal_mark", "encoding", "utc_offsets")
        return self._overridden(name, answers, *inherited)

    def _overridden(self, name: str, answers: list[Answer], *inherited: str) -> SettingsOfFile:
        values: dict[str, Any] = {key: getattr(self, key) for key in inherited}
        for pattern, own in self.files.items():
            if pattern == name or fnmatchcase(PurePath(name).name.casefold(), pattern.casefold()):
                columns = values.get("columns", {}) | own.columns
                values |= {key: getattr(own, key) for key in own.model_fields_set} | {"columns": columns}
        values["lists_all_types"] = bool(values.get("job_types"))
        values["known_encodings"] = tuple(each.encoding for each in self.answers if each.encoding)
        for answer in answers:
            for key in answer.model_fields_set - {"source", "extract"}:
                new, key = getattr(answer, key), "answered_columns" if key == "columns" else key
                if key in ("job_types", "statuses"):
                    new = _relisted(values.get(key, {}), new)
                values[key] = values.get(key, {}) | new if isinstance(new, dict) else new
        return SettingsOfFile.model_construct(**values)


def _relisted(old: dict[str, list[str]], new: dict[str, list[str]]) -> dict[str, list[str]]:
    moved = {value.casefold() for values in new.values() for value in values}
    return {
        kind: [value for value in old.get(kind, []) if value.casefold() not in moved] + new.get(kind, [])
        for kind in old | new
    }


READING = tuple(ReadingSettings.model_fields)
"""The settings on which the reading of a file depends."""
