"""What a column holds, judged from a sample of its values. It serves to guess headers, and reads nothing."""

import re
from collections.abc import Sequence
from functools import cached_property

import polars as pl

from bathtub.warehouse.ingest.reading import dates, numbers
from bathtub.warehouse.ingest.reading.kinds_of_work import status_named, type_named
from bathtub.warehouse.ingest.reading.sheets import Sheet
from bathtub.warehouse.ingest.reading.values import given

FLAG_FIELDS = ("is_open", "stops_asset", "is_preventive", "is_task", "is_deleted")
HOURS_FIELDS = ("downtime_hours", "labour_hours")
COST_FIELDS = ("cost", "labour_cost", "material_cost", "other_cost")
_SAMPLE_ROWS, _WHOLE_ROWS = 300, 10_000
_MOST_JOB_TYPES = 40


class Contents:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._spreads: dict[str, pl.Series] = {}
        self._samples: dict[str, pl.Series] = {}
        self._days: dict[str, pl.DataFrame] = {}

    @cached_property
    def rows(self) -> pl.DataFrame:
        """Whole rows from all along the sheet, to set its columns against each other."""
        every = len(self._sheet.rows) // _WHOLE_ROWS + 1
        rows = self._sheet.cells.gather_every(every).collect(engine="streaming")
        return pl.DataFrame(list(map(given, rows.filter(self._sheet.not_data.gather_every(every).is_null()))))

    def count(self, header: str) -> int:
        return self.rows[header].count()

    def are_one_to_a_row(self, header: str) -> bool:
        column = given(self._sheet.column(header)).drop_nulls()
        return column.n_unique() >= 0.95 * len(column)

    def are_sparse_words(self, header: str) -> bool:
        return self.count(header) < 0.9 * self.rows.height and self._sample(header).str.contains(r"\pL").all()

    def are_categories(self, header: str) -> bool:
        """A few values that repeat, and have letters."""
        column = self.rows[header].drop_nulls()
        is_filled = len(column) > self.rows.height / 2 and _most(column.str.contains(r"\pL"))
        return is_filled and 1 < column.n_unique() <= min(_MOST_JOB_TYPES, len(column) / 3)

    def are_statuses(self, header: str) -> bool:
        return any(status_named(value) for value in self._sample(header).unique()[:_MOST_JOB_TYPES])

    def fit(self, field: str, header: str) -> bool:
        """Whether the values allow a column with the field's name to be that field."""
        if field in HOURS_FIELDS and re.search("[%$€£]", header):
            return False
        sample = self._sample(header)
        if sample.is_empty():
            return True
        if field.endswith("_at"):
            return self.are_dates(header, serials=True)
        if field in FLAG_FIELDS:
            return _most(numbers.parse_flags(sample).is_not_null())
        if field in (*HOURS_FIELDS, *COST_FIELDS):
            return _most(sample.str.contains(r"\d"))
        return True

    def are_keys(self, header: str) -> bool:
        return self.are_distinct(header) and not self._sample(header).str.contains(" ").any()

    def are_fixed_by(self, header: str, keys: Sequence[str], share: float = 0.9) -> bool:
        """Whether nearly every key has only one value in the column, as an asset has one class."""
        rows = self.rows.select(dict.fromkeys([header, *keys]).keys()).drop_nulls()
        kinds = rows.group_by(keys).agg(pl.col(header).n_unique().alias(""), pl.len().alias(" "))
        repeated = kinds.filter(pl.col(" ") > 1)
        return repeated.is_empty() or _most(repeated[""] == 1, share)

    def may_be_job_types(self, header: str) -> bool:
        sample = self._sample(header)
        return any(map(type_named, sample.unique())) or _most(sample.str.contains(r"^[A-Z\d]{1,4}$"))

    def is_empty(self, header: str) -> bool:
        return self._sample(header).is_empty()

    def are_all_given(self, header: str) -> bool:
        return _most(given(self._sheet.column(header)).is_not_null(), 0.9)

    def distinct(self, header: str) -> int:
        return self._sample(header).n_unique()

    def are_distinct(self, header: str) -> bool:
        return self.distinct(header) >= 0.9 * len(self._sample(header))

    def are_dates(self, header: str, *, serials: bool) -> bool:
        """A bare number is a date only where the header suggests one."""
        sample = self._sample(header)
        if dates.parse_plain_iso(sample) is not None:
            return True
        if not _most(sample.str.contains(r"\d")) or (
            not serials and _most(sample.str.contains(r"^[\d.,]{1,7}$"))
        ):
            return False
        days = self._split(header)["day"]
        return _most(pl.Series([bool(dates.readings(day)) for day in days], dtype=pl.Boolean))

    def lack_times(self, header: str) -> bool:
        if (plain := dates.parse_plain_iso(self._sample(header))) is not None:
            return plain.equals(plain.dt.truncate("1d"))
        return not (self._split(header)["clock"] > 0).any()

    def are_times_of_day(self, header: str) -> bool:
        sample = self._spread(header)
        if not _most(sample.str.contains(r"^\d")):
            return False
        times = dates.split_times_of_day(sample)
        return _most(times["is_valid"] & times["clock"].is_not_null())

    def are_job_types(self, header: str) -> bool:
        """A few short values, most of them names of kinds of work, or many if they name several kinds."""
        sample = self._sample(header)
        values = sample.unique()
        if len(values) > _MOST_JOB_TYPES or (len(sample) > 10 and len(values) > len(sample) / 2):
            return False
        named = [
            each for each in values if len(each.split()) <= 3 and type_named(each) not in (None, "other")
        ]
        return _most(sample.is_in(named), 0.4 if len(set(map(type_named, named))) > 1 else 0.7)

    def are_codes(self, header: str) -> bool:
        sample = self._sample(header)
        is_code = sample.str.contains(r"^[\pL\d][\w/ -]{0,24}$") & sample.str.contains(r"\pL.*\d|\d.*\pL")
        return _most(is_code & (sample.str.count_matches(" ") <= 1), 0.8) and not self.are_dates(
            header, serials=False
        )

    def are_money(self, header: str) -> bool:
        """Most have a currency's sign or code beside a number, and no other word."""
        return _most(numbers.is_money(self._sample(header)))

    def are_numbers(self, header: str) -> bool:
        return _most(self._sample(header).str.contains(r"^\d+$"))

    def are_sentences(self, header: str) -> bool:
        sample = self._sample(header)
        words = r"\pL\S* +\S+ +\S*\pL|[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}]{5}"
        return _most(sample.str.contains(words)) and self.distinct(header) > len(sample) / 4

    def _spread(self, header: str) -> pl.Series:
        """Values from all along the column, copied so as not to keep it in memory."""
        if header not in self._spreads:
            column = self._sheet.column(header).drop_nulls()
            values = column.gather_every(len(column) // _SAMPLE_ROWS + 1).to_list()
            self._spreads[header] = given(pl.Series(values, dtype=pl.String)).drop_nulls()
        return self._spreads[header]

    def _sample(self, header: str) -> pl.Series:
        if header not in self._samples:
            sample = self._spread(header)
            self._samples[header] = sample.filter(~dates.is_no_date(sample) | (sample == "0"))
        return self._samples[header]

    def _split(self, header: str) -> pl.DataFrame:
        if header not in self._days:
            self._days[header] = dates.split(self._sample(header))
        return self._days[header]


def _most(holds: pl.Series, share: float = 0.5) -> bool:
    return len(holds) > 0 and holds.sum() >= share * len(holds)
