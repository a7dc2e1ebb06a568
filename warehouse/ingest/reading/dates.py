"""Dates and times of day, as people write them.

A text is cut into its day and its time. A log has few distinct days however long it is, so the days are
read one by one; the times are read by the column.
"""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import cache

import polars as pl

from bathtub.data_contracts.settings.reading import DateOrder
from bathtub.warehouse.ingest.reading.words import folded, word_list

ORDERS: tuple[DateOrder, ...] = ("day_first", "month_first", "year_first")
_TIME = (
    r"(?i)(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))? ?(?:(?<half>[ap])\.?m\b\.?|uhr|h\b)?"
    r" ?(?:(?<zone>z|utc|gmt|(?-i:[A-Z]{2,5}))\b)? ?(?:(?<sign>[-+])(?<ahead>\d\d?)(?::?(?<and_minutes>[0-5]\d))?$)?"
)
_DAY_AND_TIME = r"^[0-9]{1,4}[-/.][0-9A-Za-z]{1,3}[-/.][0-9]{1,4} [0-9]{1,2}:[0-9]{2}(:[0-9]{2})?( [AP]M)?$"
"""The usual form, which only needs cutting at its first space."""
_ISO_FORMATS = {
    "0000-00-00": "%Y-%m-%d",
    "0000-00-00 00:00": "%Y-%m-%d %H:%M",
    "0000-00-00T00:00": "%Y-%m-%dT%H:%M",
    "0000-00-00 00:00:00": "%Y-%m-%d %H:%M:%S",
    "0000-00-00T00:00:00": "%Y-%m-%dT%H:%M:%S",
    "0000-00-00 00:00:00.000000": "%Y-%m-%d %H:%M:%S%.f",
}
_NO_DATE = (
    r"^(?:[0 ./:-]+|24:00:00|(?:0001-01-01|1753-01-01|1899-12-3[01]|1900-01-0[01]|9999-12-31"
    r"|0?[01][./]0?[01][./]1900|(?:31[./]12|12/31)[./]9999|99991231|0000-00-00)(?:[ T].*)?)$"
)
_YEARS = range(1900, 2200)
_PLAIN_SPAN = (datetime(1901, 1, 1), datetime(_YEARS.stop, 1, 1))
"""Systems write days of 1900 for an empty date."""
_SERIALS = (10_000, 80_000)


def is_no_date(text: pl.Series) -> pl.Series:
    """What systems write for an empty date: 00.00.0000, 1900-01-01, 9999-12-31 and their like."""
    return text.str.contains(_NO_DATE)


def parse_plain_iso(text: pl.Series) -> pl.Series | None:
    """The quick way, for a column in which every value is like 2024-01-31 14:30:00."""
    first = text.first(ignore_nulls=True)
    pattern = _ISO_FORMATS.get(re.sub(r"\d", "0", str(first)))
    if pattern is None:
        return None
    moments = text.str.to_datetime(pattern, time_unit="us", strict=False, cache=False)
    is_plain = moments.count() == text.count() and moments.is_between(*_PLAIN_SPAN, closed="left").all()
    return moments if is_plain else None


def split(text: pl.Series, *, from_1904: bool = False, most_hours: int = 24) -> pl.DataFrame:
    """`day` as text, `clock` in microseconds since midnight, `offset` in minutes or `zone`, and `is_valid`."""
    written = pl.col("text")
    is_usual = text.str.contains(_DAY_AND_TIME)
    cut = pl.when(is_usual).then(written).str.splitn(" ", 2).struct.rename_fields(["day", "time"])
    parts = text.to_frame("text").with_columns(cut.struct.unnest())
    if len(others := text.filter(~is_usual).unique()):
        parts = parts.join(_days_and_times(others, from_1904), on="text", how="left", maintain_order="left")
        parts = parts.select(pl.coalesce(name, f"{name}_right") for name in ("day", "time"))
    times = parts["time"].unique().drop_nulls()
    return parts.join(_clocks(times, most_hours), on="time", how="left", maintain_order="left").select(
        "day", "clock", "offset", "zone", pl.col("is_valid").fill_null(True)
    )


def _days_and_times(text: pl.Series, from_1904: bool) -> pl.DataFrame:
    """A spreadsheet's serial number, or a count of seconds or milliseconds since 1970, is spelt out first."""
    written, epoch = pl.col("text"), datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    number = (
        written.str.extract(r"^(?:/Date\()?(\d+(?:[.,]\d+)?)(?:\)/)?$")
        .str.replace(",", ".")
        .cast(pl.Float64, strict=False)
    )
    spelt = (
        pl.when(number.is_between(*_SERIALS))
        .then(_spelt((number.clip(*_SERIALS) * 86_400).round() * 1000, epoch, "%F %T"))
        .when(number.is_between(3e8, 4e9))
        .then(_spelt(number.clip(0, 4e9) * 1000, datetime(1970, 1, 1), "%F %T%.fZ"))
        .when(number.is_between(3e11, 4e12))
        .then(_spelt(number.clip(0, 4e12), datetime(1970, 1, 1), "%F %T%.fZ"))
        .otherwise(
            written.str.replace(r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)(Z?)$", "${1} ${2}:${3}:${4}${5}")
            .str.replace(r"(\d) (\d\d?)\.(\d\d)\.(\d\d)((?:\.\d+)?(?: [AP]M)?)$", "${1} ${2}:${3}:${4}${5}")
            .str.replace(r"(\d{4}) (\d\d?)[.h](\d\d)$", "${1} ${2}:${3}")
        )
    )
    whole = text.str.normalize("NFKC").to_frame("text").select(text=spelt)
    day = written.str.replace(_TIME, " ").str.strip_chars_end(" T,_-").str.strip_chars()
    return whole.select(text=text, day=day, time=written.str.extract(_TIME, 0))


def _spelt(milliseconds: pl.Expr, since: datetime, pattern: str) -> pl.Expr:
    return (pl.lit(since) + pl.duration(milliseconds=milliseconds.round().cast(pl.Int64))).dt.to_string(
        pattern
    )


def _clocks(times: pl.Series, most_hours: int) -> pl.DataFrame:
    def number(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False)

    hour, half = number("hour"), pl.col("half").str.to_lowercase()
    of_day = pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    seconds = of_day * 3600 + number("minute") * 60 + number("second").fill_null(0)
    ahead = (number("ahead") * 60 + number("and_minutes").fill_null(0)) * pl.when(pl.col("sign") == "-").then(
        -1
    ).otherwise(1)
    in_range = (seconds <= most_hours * 3600) & (number("minute") < 60) & (number("second").fill_null(0) < 61)
    return (
        times.str.extract_groups(_TIME)
        .struct.unnest()
        .select(
            time=times,
            clock=(seconds * 1e6).round().cast(pl.Int64),
            offset=ahead.cast(pl.Int64),
            zone=pl.when(ahead.is_null()).then(pl.col("zone").str.to_uppercase()),
            is_valid=(in_range & (ahead.abs().fill_null(0) <= 14 * 60)).fill_null(False),
        )
    )


def split_times_of_day(text: pl.Series) -> pl.DataFrame:
    """As `split`, for a column of times alone: 14:30, 143000, 1430, 14.30, or 0.604167 of a day.

    A night shift counts on past midnight, and writes 24:35 for 00:35 on the next day.
    """
    written = pl.col("text")
    has_dotted_hours = text.str.contains(r"^(0\d|[1-9]\d?)\.[0-5]\d$").any()
    fraction = written.str.extract(r"^(0(?:[.,]\d+)?)$").str.replace(",", ".").cast(pl.Float64, strict=False)
    spelt = (
        pl.when(fraction.is_not_null() & (not has_dotted_hours))
        .then(_spelt((fraction * 86_400).round().clip(0, 86_399) * 1000, datetime(2000, 1, 1), "%T"))
        .when(written.str.contains(r"^\d{1,6}$"))
        .then(written.str.zfill(6 if text.str.contains(r"^\d{5,6}$").any() else 4))
        .otherwise(written)
        .str.replace(r"^(\d\d?)[.h]?(\d\d)\.?(\d\d)$", "${1}:${2}:${3}")
        .str.replace(r"^(\d\d?)[.h]?(\d\d)$", "${1}:${2}")
    )
    parts = split(text.to_frame("text").select(spelt).to_series(), most_hours=32)
    is_alone = pl.col("day").str.contains(r"^(|1899-12-3[01]|1900-01-01|1970-01-01)$").fill_null(True)
    return parts.with_columns(is_valid=pl.col("is_valid") & is_alone)


def readings(day: str) -> dict[DateOrder, date]:
    """The date that the text stands for in each order that makes it one. Most texts leave no choice."""
    words = [word for word in re.findall(r"[0-9]+|[^\W\d_]+", folded(day[:60])) if word not in _fillers()]
    if len(words) == 1 and re.fullmatch("[0-9]{8}", words[0]):
        digits = words[0]
        if found := _date(digits[:4], digits[4:6], digits[6:]):
            return dict.fromkeys(ORDERS, found)
        words = [digits[:2], digits[2:4], digits[4:]]
    if len(words) == 4 and words[0] in word_list("calendar")["weekdays"]:
        words = words[1:]
    numbers = [word for word in words if re.fullmatch("[0-9]+", word)]
    months = [_months()[word] for word in words if word in _months()]
    if len(words) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return {}
    if months:
        first, last = numbers
        found = _date(first, months[0], last) if len(first) == 4 else _date(last, months[0], first)
        return dict.fromkeys(ORDERS, found) if found else {}
    first, middle, last = numbers
    if len(first) == 4:
        return dict.fromkeys(ORDERS, found) if (found := _date(first, middle, last)) else {}
    options = (_date(last, middle, first), _date(last, first, middle), _date(first, middle, last))
    return {order: found for order, found in zip(ORDERS, options, strict=True) if found}


def _date(year: str, month: str, day: str) -> date | None:
    """A year of two digits is one from 1950 to 2049."""
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year) if len(year) == 4 else 1950 + (int(year) + 50) % 100
    try:
        return date(full_year, int(month), int(day)) if full_year in _YEARS else None
    except ValueError:
        return None


@cache
def _months() -> dict[str, str]:
    names: list[str] = word_list("calendar")["months"]
    return {name: str(month) for month, line in enumerate(names, start=1) for name in line.split()}


@cache
def _fillers() -> frozenset[str]:
    return frozenset(word_list("calendar")["fillers"])


def span(days: Iterable[date]) -> timedelta:
    ordered = sorted(days)
    return ordered[-1] - ordered[0]


def in_utc(local: pl.Expr, time_zone: str, *, second_time: bool = False) -> pl.Expr:
    """An hour that the clocks repeat is its first passing, or its second; one they skip is the hour after."""

    def placed(moment: pl.Expr) -> pl.Expr:
        return moment.dt.replace_time_zone(
            time_zone, ambiguous="latest" if second_time else "earliest", non_existent="null"
        ).dt.convert_time_zone("UTC")

    if time_zone == "UTC":
        return local.dt.replace_time_zone("UTC")
    return pl.coalesce(placed(local), placed(local + pl.duration(hours=1)))
