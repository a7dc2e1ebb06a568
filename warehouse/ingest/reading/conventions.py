"""Decides from all of a column's values whether the day comes first, and which mark is the decimal one."""

from collections.abc import Callable, Iterable
from datetime import date

import polars as pl

from bathtub.data_contracts.settings.reading import DateOrder
from bathtub.warehouse.ingest.reading import dates, numbers
from bathtub.warehouse.ingest.reading.grid import Grid
from bathtub.warehouse.ingest.reading.profile import SHORT_CHECKSUM
from bathtub.warehouse.ingest.reading.questions import Question
from bathtub.warehouse.ingest.reading.source import Source

Readings = dict[str, dict[DateOrder, date]]
"""Each distinct day of a column, as written, with the date that it is in each order."""
RowOf = Callable[[str], int]

_OUTVOTED = 10
"""A convention that this many times as many values show holds, and the few others are mistakes."""


def date_order(days: Readings, others: Callable[[], Readings], row_of: RowOf, source: Source) -> DateOrder:
    """The setting, else what the column shows, else the profile, else what the file's `others` dates show."""
    _refuse_half_converted(days, row_of, source)
    open_days = {text: found for text, found in days.items() if found and _leaves_a_choice(found)}
    if not open_days:
        return source.settings.date_order or "day_first"
    day_first, month_first = _only(open_days, "day_first"), _only(open_days, "month_first")

    def ask(text: str, fault: str, *, of_this_file: bool = False) -> DateOrder:
        options = {
            f"{order.replace('_', ' ')}: {text} is {f'{day.day} {day:%B %Y}' if day else 'no date'}": {
                "date_order": order
            }
            for order, day in {"day_first": None, "month_first": None, **days[text]}.items()
        }
        scope = {"extract": source.checksum[:SHORT_CHECKSUM]} if of_this_file and not source.is_first else {}
        question = Question(f"{text} {fault}. Which is the date_order?", options, scope=scope)
        source.ask(question, row_of(text), was_guessed=False)
        return "day_first"

    order: DateOrder | None = source.settings.date_order
    if not order and not (source.is_inherited and (day_first or month_first)):
        order = source.settled("date_order")
    if order:
        # Where the order is wrong for a file, its other dates would be swapped without a trace.
        against = [text for text, found in open_days.items() if order not in found]
        shown = open_days.keys() - against if order == "year_first" else _only(open_days, order)
        if len(against) >= (3 if source.settings.date_order else 1) and not shown:
            ask(against[0], f'and other dates go against date_order = "{order}"', of_this_file=True)
        return order
    if _may_have_year_first(open_days):
        return ask(next(iter(open_days)), "could begin or end with its year")
    if day_first and month_first and not _outvotes(len(day_first), len(month_first)):
        return ask(
            day_first[0], f"has its day first, but {month_first[0]} in row {row_of(month_first[0])} its month"
        )
    undecided = [
        text for text, found in open_days.items() if found.get("day_first") != found.get("month_first")
    ]
    if not undecided:
        return "day_first"
    if not day_first and not month_first:
        elsewhere = others()
        day_first, month_first = _only(elsewhere, "day_first"), _only(elsewhere, "month_first")
    if _outvotes(len(day_first), len(month_first)):
        order = "day_first" if len(day_first) > len(month_first) else "month_first"
        source.guess(
            "date_order", order, f"{max(day_first, month_first, key=len)[0]} can be read no other way"
        )
        return order
    if not month_first and all(text.count(".") >= 2 for text in undecided):
        source.guess("date_order", "day_first", f"dates with points, such as {undecided[0]}, are written so")
        return "day_first"
    one, other = sorted(days[undecided[0]][each] for each in dates.ORDERS[:2])
    return ask(undecided[0], f"could be in {one:%B} or in {other:%B}")


def _leaves_a_choice(found: dict[DateOrder, date]) -> bool:
    return len(found) < len(dates.ORDERS) or len(set(found.values())) > 1


def _only(days: Readings, order: DateOrder) -> list[str]:
    rival = "month_first" if order == "day_first" else "day_first"
    return [text for text, found in days.items() if order in found and rival not in found]


def _outvotes(one: int, other: int) -> bool:
    return one != other and max(one, other) >= _OUTVOTED * min(one, other)


def _may_have_year_first(days: Readings) -> bool:
    """With the year first, 21-03-05 and 21-03-28 lie weeks apart; with it last, decades."""
    if not all("year_first" in found for found in days.values()):
        return False
    year_last = [found.get("day_first") or found.get("month_first") for found in days.values()]
    first_span = dates.span(found["year_first"] for found in days.values())
    return None in year_last or dates.span(filter(None, year_last)) > 3 * first_span


def _refuse_half_converted(days: Readings, row_of: RowOf, source: Source) -> None:
    """A spreadsheet set to the other order swaps the days up to 12, and leaves the rest as text."""
    as_text = _only(days, "day_first") + _only(days, "month_first")
    as_dates = [found["day_first"] for text, found in days.items() if found and text[:4].isdigit()]
    is_all = len(as_text) + len(as_dates) == sum(map(bool, days.values()))
    if is_all and min(len(as_text), len(as_dates)) >= 5 and all(day.day <= 12 for day in as_dates):
        raise source.error(
            f"{as_text[0]} and every other day above 12 is text, while the rest are dates: a spreadsheet has "
            "probably swapped their days and months. Use the export as it was before it was opened.",
            row_of(as_text[0]),
        )


def decimal_mark(
    values: pl.Series, others: Callable[[], Iterable[pl.Series]], grid: Grid, row_of: RowOf, source: Source
) -> str:
    """How to read those of a column's distinct values that could be read either way, such as 1.234."""
    points, commas, undecided = _marks_shown(values)
    if bool(points) != bool(commas):
        source.guess("decimal_mark", "." if points else ",", "some numbers can be read no other way")
        return "." if points else ","
    only_points = not undecided.str.contains(",", literal=True).any()
    if undecided.is_empty() or (grid.typed and only_points and not commas):
        return "."
    if mark := source.settings.decimal_mark or (not points and source.settled("decimal_mark")):
        return str(mark)
    if not points and only_points and grid.separator == ",":
        return "."
    if not points:
        shown = [_marks_shown(column) for column in others()]
        points, commas = sum(each[0] for each in shown), sum(each[1] for each in shown)
    if not _outvotes(points, commas):
        one = undecided.head(1)
        options = {
            f"{one[0]} is {numbers.parse_numbers(one, mark)[0]:g}": {"decimal_mark": mark} for mark in ".,"
        }
        question = Question(f"{one[0]} could have decimals or thousands. Which is the decimal_mark?", options)
        source.ask(question, row_of(one[0]), was_guessed=False)
    return "." if points >= commas else ","


def _marks_shown(values: pl.Series) -> tuple[int, int, pl.Series]:
    """How many values need a decimal point and how many a comma, and the values that allow both."""
    digits = pl.col("digits")
    point, comma = numbers.is_written_with(".", digits), numbers.is_written_with(",", digits)
    frame = (
        values.filter(values.str.contains("[.,]"))
        .to_frame("text")
        .with_columns(digits=numbers.digits_of(pl.col("text").str.replace(r" ?\pL+$", "")))
        .select(
            "text",
            point=point & ~comma,
            comma=comma & ~point,
            both=point & comma & digits.str.contains("[.,]"),
        )
    )
    return int(frame["point"].sum()), int(frame["comma"].sum()), frame.filter("both")["text"]
