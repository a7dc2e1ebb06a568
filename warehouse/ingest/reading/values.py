"""Turns a sheet's columns of text into typed values, and keeps account of the cells that cannot be read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import polars as pl

from bathtub.warehouse.ingest.reading import conventions, dates, numbers, zones
from bathtub.warehouse.ingest.reading.headers import says
from bathtub.warehouse.ingest.reading.sheets import Sheet
from bathtub.warehouse.ingest.reading.source import Source, listed

_NO_TEXT = [
    "NULL",
    "null",
    "Null",
    "N/A",
    "n/a",
    "#N/A",
    "#NV",
    "NaN",
    "nan",
    "NaT",
    "<NA>",
    "\\N",
    "(blank)",
]
_NO_VALUE = [*_NO_TEXT, "NA", "na", "N/a", "n.a.", "None", "none", "-", "--", "–", "—", "?", "TBD", "tbd"]
_NO_IDENTIFIER = [word for word in _NO_VALUE if word not in ("NA", "na")]
"""NA may be a site's or a machine's name."""
_ERRORS = ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#BEZUG!", "#WERT!"]
_DITTO = ['"', "''", "〃", "”", "ditto", "Ditto", '-"-']
_GROUPED = r"^[1-9]\d{0,2}([, ]\d{3})+$"
_ROUNDED = r"^\d([.,]\d+)?[eE]\+\d\d$"
DATE_PARTS = ("year", "month", "day")
_MOSTLY = 0.9
_SPLIT_ROWS = 500_000
_THINNED_ROWS, _SAMPLE_ROWS = 100_000, 2_000


def given(text: pl.Series) -> pl.Series:
    """Null in place of the words that stand for no value."""
    return _without(text, text.is_in(_NO_VALUE))


def text_of(header: str, *, coded: bool) -> pl.Expr:
    """A column of text from a sheet's cells. Among codes, more words stand for no value."""
    return pl.when(~pl.col(header).is_in(_NO_VALUE if coded else _NO_TEXT)).then(pl.col(header))


def _without(values: pl.Series, unwanted: pl.Series) -> pl.Series:
    return values.set(unwanted.fill_null(False), None) if unwanted.any() else values


def _by_distinct(text: pl.Series, parse: Callable[[pl.Series], pl.Series]) -> pl.Series:
    distinct = text.drop_nulls().unique(maintain_order=True)
    parsed = parse(distinct)
    if distinct.is_empty():
        return pl.repeat(None, len(text), dtype=parsed.dtype, eager=True)
    return text.replace_strict(distinct, parsed, default=None, return_dtype=parsed.dtype)


class Values:
    """Each method reads the columns under some headers, and gives one value for each row of the sheet."""

    def __init__(self, sheet: Sheet, source: Source, fields: Mapping[str, str] | None = None) -> None:
        """A problem begins with its header's entry in `fields`: the field that a correction must give."""
        self.sheet, self.source, self._fields = sheet, source, fields or {}
        self._problems = [sheet.problem]

    def problems(self) -> pl.Series:
        """For each row, what could not be read in it."""
        found = [problem.alias(str(n)) for n, problem in enumerate(self._problems) if problem.count()]
        if not found:
            return self.sheet.problem
        joined = pl.concat_str(pl.all(), separator="; ", ignore_nulls=True).replace("", None)
        return pl.DataFrame(found).select(pl.when(self.sheet.not_data.is_null()).then(joined)).to_series()

    def object_to(self, header: str, is_wrong: pl.Series, fault: str, text: pl.Series | None = None) -> None:
        if is_wrong.any():
            shown = pl.lit(self.sheet.column(header) if text is None else text).str.head(60)
            field = self._fields.get(header, header)
            label = header if field == header else f"{field}: {header}"
            message = pl.concat_str(pl.lit(f"{label} '"), shown, pl.lit(f"' {fault}"))
            self._problems.append(pl.select(pl.when(is_wrong).then(message)).to_series())

    def label(self, header: str) -> str:
        """The header, with what a row of units says below it."""
        return f"{header} {self.sheet.unit(header)}"

    def text(self, headers: Sequence[str], between: str = " / ") -> pl.Series:
        """Several columns are joined, and among several a ticked one gives its header."""
        columns = [self._written(header) for header in headers]
        if len(columns) > 1:
            columns = [self._header_where_ticked(column) for column in columns]
        return self._joined(columns, between)

    def identifier(self, headers: Sequence[str], *, of_a_job: bool = False) -> pl.Series:
        """Text as it stands, leading zeros and all. The parts of a key are joined by "/".

        A job's number loses the commas or spaces that a spreadsheet put between its thousands.
        """
        parts = []
        for header in headers:
            text = self.sheet.column(header)
            text = _without(text, text.is_in(_NO_IDENTIFIER))
            if text.str.contains(f"{_GROUPED}|{_ROUNDED}").any():
                if of_a_job:
                    text = text.str.replace_all("[, ]", "").zip_with(
                        text.str.contains(_GROUPED).fill_null(False), text
                    )
                is_rounded = text.str.contains(_ROUNDED)
                self.object_to(header, is_rounded, "was rounded by a spreadsheet: export the column as text")
            self.object_to(header, text.is_in(_ERRORS), "is a spreadsheet's error: mend its formula")
            self.object_to(header, text.is_in(_DITTO), "stands for the cell above: fill the column down")
            are_floats = text.str.ends_with(".0").all() and text.str.contains(r"^\d+\.0$").all()
            parts.append(text.str.strip_suffix(".0") if are_floats else text)
        return self._joined(parts, "/")

    def flag(self, header: str) -> pl.Series:
        """In a column of crosses and blanks, a blank is a no."""
        text = given(self.sheet.column(header))
        flags = self._checked(header, text, _by_distinct(text, numbers.parse_flags), "is not yes or no")
        return flags.fill_null(False) if text.count() and text.is_in(["X", "x"]).all() else flags

    def number(self, headers: Sequence[str]) -> pl.Series:
        """Several columns are added up."""
        return self._added([self._number(header) for header in headers])

    def money(self, headers: Sequence[str]) -> pl.Series:
        """As `number`, but a column in thousands is multiplied out."""
        return self._added(
            [
                self._number(each) * (1000 if numbers.is_in_thousands(self.label(each)) else 1)
                for each in headers
            ]
        )

    def whole_number(self, header: str) -> pl.Series:
        number = self._number(header)
        is_broken = (number != number.round()) | (number.abs() > 2**53)
        self.object_to(header, is_broken, "is not a whole number")
        return _without(number, is_broken).cast(pl.Int64)

    def hours(self, headers: Sequence[str], unit: pl.Series | float | None = None) -> pl.Series:
        """A bare number is in `unit` (hours for each), else in the unit that the header names, else in hours."""
        durations = []
        for header in headers:
            text, label = given(self.sheet.column(header)), self.label(header)
            text = numbers.as_its_label_says(text, label)
            mark = self._decimal_mark(header, text)
            bare = _by_distinct(text, lambda values, mark=mark: numbers.parse_numbers(values, mark))  # type: ignore[misc]
            rest = _without(text, bare.is_not_null())
            spelt = _by_distinct(rest, lambda values, mark=mark: numbers.parse_spelt_durations(values, mark))  # type: ignore[misc]
            factor = pl.coalesce(pl.lit(unit, pl.Float64), pl.lit(numbers.hours_per_unit(label) or 1.0))
            hours = pl.select(pl.coalesce(pl.lit(bare) * factor, spelt)).to_series()
            durations.append(self._checked(header, text, hours, "is not a duration"))
        return self._added(durations)

    def bare_numbers(self, header: str) -> pl.Series:
        """Those of a column's values that are numbers with no unit. The others are no fault here."""
        text = given(self.sheet.column(header))
        mark = self._decimal_mark(header, text)
        return _by_distinct(text, lambda values: numbers.parse_numbers(values, mark))

    def instants(self, headers: Sequence[str], *, shared_date: bool = False) -> pl.DataFrame:
        """From a date with or without a time, or a date and a time: `at` in UTC, and `date_only`.

        `at_latest` differs from `at` in the hour that the clocks repeat. Where a start and an end have a
        `shared_date`, as in a shift log, midnight is always a time.
        """
        zone = self.source.settings.time_zone
        frame = self._wall_clock(headers, shared_date)
        local, offset = pl.col("local"), pl.col("offset")
        if says("utc", headers[-1]):
            frame = frame.with_columns(offset.fill_null(0))
        stated = (local - pl.duration(minutes=offset)).dt.replace_time_zone("UTC")
        if frame["offset"].count() and not _mostly_midnight(frame["local"]):
            at_plant = frame.select(
                pl.coalesce(stated.dt.convert_time_zone(zone).dt.replace_time_zone(None), local)
            )
            if _mostly_midnight(at_plant.to_series()):
                frame = frame.with_columns(local=at_plant.to_series())
        if _mostly_midnight(frame["local"]):
            frame = frame.with_columns(date_only=local == local.dt.truncate("1d"))
        stated = pl.when(~pl.col("date_only")).then(stated)
        return frame.select(
            at=pl.coalesce(stated, dates.in_utc(local, zone)),
            at_latest=pl.coalesce(stated, dates.in_utc(local, zone, second_time=True)),
            date_only=pl.when(local.is_not_null()).then("date_only"),
        )

    def _written(self, header: str) -> pl.Series:
        text = self.sheet.column(header)
        return _without(text, text.is_in(_NO_TEXT))

    def _wall_clock(self, headers: Sequence[str], shared_date: bool) -> pl.DataFrame:
        """`local` as the text gives it, `offset` in minutes where it gives one, and `date_only`."""
        if len(headers) > 4:
            raise self.source.error(
                f"{listed(list(headers))} cannot make one time. In [columns], name a date or its year, month "
                "and day, and then any time of day."
            )
        header = headers[0]
        text = self.sheet.column(header) if len(headers) <= 2 else self._date_from_parts(headers[:3])
        if len(headers) == 1 and (plain := dates.parse_plain_iso(text)) is not None:
            return plain.to_frame("local").with_columns(offset=pl.lit(None, pl.Int64), date_only=False)
        text = given(text)
        text = _without(text, dates.is_no_date(text))
        starts = range(0, len(text) or 1, _SPLIT_ROWS)
        from_1904 = self.sheet.grid.counts_from_1904
        parts = pl.concat(
            dates.split(text.slice(start, _SPLIT_ROWS), from_1904=from_1904) for start in starts
        )
        day = self._days(parts["day"])
        day = _without(day, ~parts["is_valid"])
        self.object_to(header, text.is_not_null() & day.is_null(), "is not a date", text)
        if len(headers) in (2, 4):
            times = _by_distinct(
                given(self.sheet.column(headers[-1])),
                lambda values: dates.split_times_of_day(values).to_struct(),
            )
            clocks = times.struct.unnest()
            self.object_to(headers[-1], ~clocks["is_valid"], "is not a time of day")
            if not shared_date and _is_left_at_midnight(clocks["clock"].filter(day.is_not_null())):
                clocks = clocks.with_columns(pl.col("clock").replace(0, None))
            parts = parts.with_columns(
                pl.coalesce(clocks[name], name).alias(name) for name in ("clock", "offset", "zone")
            )
        named = parts["zone"].filter(day.is_not_null()).drop_nulls().unique().sort()
        ahead = {name: zones.minutes_ahead(name, self.source) for name in named}
        return parts.select(
            local=pl.lit(day).cast(pl.Datetime("us"))
            + pl.duration(microseconds=pl.col("clock").fill_null(0)),
            offset=pl.coalesce(
                "offset", pl.col("zone").replace_strict(ahead, default=None, return_dtype=pl.Int64)
            ),
            date_only=pl.col("clock").is_null(),
        )

    def _date_from_parts(self, headers: Sequence[str]) -> pl.Series:
        """The columns are the year, the month and the day, in that order unless their headers show another."""
        named = [header for part in DATE_PARTS for header in headers if says(part, header)]
        year, month, day = (
            pl.lit(given(self.sheet.column(header))).str.strip_suffix(".0")
            for header in (named if sorted(named) == sorted(headers) else headers)
        )
        year = year.str.replace(r"^[0-4]\d$", "20${0}").str.replace(r"^\d\d$", "19${0}")
        by_number = pl.concat_str(year, month.str.zfill(2), day.str.zfill(2), separator="-")
        by_name = pl.concat_str(day, month, year, separator=" ")
        whole = pl.when(month.str.contains(r"^\d+$")).then(by_number).otherwise(by_name)
        in_part = pl.concat_str(year.fill_null("?"), month.fill_null("?"), day.fill_null("?"), separator="-")
        return pl.select(pl.coalesce(whole, in_part.replace("?-?-?", None))).to_series()

    def _days(self, text: pl.Series) -> pl.Series:
        def parse(distinct: pl.Series) -> pl.Series:
            days = {day: dates.readings(day) for day in distinct}
            order = conventions.date_order(days, self._all_days, self._row_finder(text), self.source)
            return pl.Series([found.get(order) for found in days.values()], dtype=pl.Date)

        return _by_distinct(text, parse)

    def _all_days(self) -> conventions.Readings:
        dated = (
            text for text in self._samples if text.str.contains(r"^\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?\b").all()
        )
        return {day: dates.readings(day) for text in dated for day in dates.split(text)["day"]}

    def _all_numbers(self) -> Iterator[pl.Series]:
        """Only amounts with two decimals vouch for another column: 1.2 could be a code."""
        return (
            text.filter(text.str.contains(r"[.,]\d\d\b"))
            for text in self._samples
            if numbers.parse_numbers(text, ".").null_count() == 0
        )

    @cached_property
    def _samples(self) -> list[pl.Series]:
        columns = (given(self.sheet.column(header)).drop_nulls() for header in self.sheet.headers)
        thinned = (column.gather_every(len(column) // _THINNED_ROWS + 1) for column in columns)
        distinct = (column.unique(maintain_order=True).head(_SAMPLE_ROWS) for column in thinned)
        return [pl.Series(column.to_list(), dtype=pl.String) for column in distinct]

    def _number(self, header: str) -> pl.Series:
        text = self.sheet.column(header)
        plain = text.cast(pl.Float64, strict=False)
        is_plain = plain.count() == text.count() and plain.is_finite().all()
        if is_plain and not text.str.contains(r"^[-+]?[1-9]\d{0,2}\.\d{3}$").any():
            if (plain % 1 > 0).any():
                self.source.guess("decimal_mark", ".", "some numbers can be read no other way")
            return plain
        text = given(text)
        mark = self._decimal_mark(header, text)
        if len(currencies := numbers.currencies_in(text.unique())) > 1:
            self.source.notice(f"{header} mixes {listed(currencies)}, which are added up as one currency.")
        parsed = _by_distinct(text, lambda values: numbers.parse_numbers(values, mark))
        return self._checked(header, text, parsed, "is not a number")

    def _decimal_mark(self, header: str, text: pl.Series) -> str:
        distinct = text.drop_nulls().unique(maintain_order=True)
        return conventions.decimal_mark(
            distinct, self._all_numbers, self.sheet.grid, self._row_finder(text), self.source
        )

    def _row_finder(self, text: pl.Series) -> conventions.RowOf:
        return lambda value: int(self.sheet.rows.filter(text == value)[0])

    def _checked(self, header: str, text: pl.Series, parsed: pl.Series, fault: str) -> pl.Series:
        self.object_to(header, text.is_not_null() & parsed.is_null(), fault)
        return parsed

    @staticmethod
    def _header_where_ticked(text: pl.Series) -> pl.Series:
        ticks = _by_distinct(text, numbers.parse_flags)
        if ticks.count() < text.count():
            return text
        return pl.select(pl.when(ticks).then(pl.lit(text.name))).to_series()

    @staticmethod
    def _joined(columns: list[pl.Series], between: str) -> pl.Series:
        if len(columns) == 1:
            return columns[0]
        joined = pl.concat_str([pl.lit(column) for column in columns], separator=between, ignore_nulls=True)
        return pl.select(joined.replace("", None)).to_series()

    @staticmethod
    def _added(columns: list[pl.Series]) -> pl.Series:
        frame = pl.DataFrame([column.alias(str(n)) for n, column in enumerate(columns)])
        return frame.select(total(pl.all())).to_series()


def total(*amounts: pl.Expr) -> pl.Expr:
    """The sum of those that are given, and null where none is."""
    return pl.when(pl.any_horizontal(amount.is_not_null() for amount in amounts)).then(
        pl.sum_horizontal(*amounts)
    )


def _is_left_at_midnight(clocks: pl.Series) -> bool:
    """SAP writes 00:00:00 where no time was entered. It is then far commoner than any other time."""
    midnights, others = int((clocks == 0).sum()), clocks.filter(clocks != 0)
    if midnights < max(2, clocks.count() / 100):
        return False
    return midnights >= 2 * max(others.unique_counts().top_k(1), default=0)


def _mostly_midnight(local: pl.Series) -> bool:
    return local.count() > 0 and (local == local.dt.truncate("1d")).sum() >= _MOSTLY * local.count()
