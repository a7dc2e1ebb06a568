"""The unit of a downtime that is a bare number."""

import polars as pl

from bathtub.warehouse.ingest.reading import numbers
from bathtub.warehouse.ingest.reading.columns import Match
from bathtub.warehouse.ingest.reading.questions import Question
from bathtub.warehouse.ingest.reading.values import Values
from bathtub.warehouse.ingest.reading.words import squeezed

_UNITS = ("seconds", "minutes", "hours", "days")
_TOLERANCE = 0.1
_CARDS_TO_SHOW_DAYS = 5
_LONG_FOR_HOURS = 10
"""A median stop this long is more often in minutes."""


def downtime_unit(matches: dict[str, Match], values: Values, times: pl.DataFrame) -> pl.Series | float | None:
    """In hours: from the setting, a column of units, the profile or the cards' times. None leaves it to the header."""
    if stated := values.source.settings.duration_unit:
        return numbers.hours_per_unit(stated)
    header = matches["downtime_hours"].headers[0]
    # SAP's raw field is in seconds whatever unit its lists show it in.
    if "downtime_unit" in matches and squeezed(header) != "auszt":
        units = values.text(matches["downtime_unit"].headers).fill_null("")
        return units.replace_strict(
            {unit: numbers.hours_per_unit(unit) for unit in units.unique()},
            default=None,
            return_dtype=pl.Float64,
        )
    if numbers.hours_per_unit(values.label(header)):
        return None
    # The first file is weighed again, so that a doubt which holds nothing back is still asked.
    settled = not values.source.checks_itself and values.source.settled("duration_unit")
    return numbers.hours_per_unit(settled or _shown_by_times(matches["downtime_hours"], values, times))


def _shown_by_times(match: Match, values: Values, times: pl.DataFrame) -> str:
    def exact(*fields: str) -> pl.Expr:
        return pl.coalesce(pl.when(~pl.col(f"{field}_is_day")).then(field) for field in fields)

    header, source = match.headers[0], values.source
    bare = values.bare_numbers(header)
    ends, starts = ("restarted_at", "finished_at"), ("occurred_at", "started_at", "reported_at")
    stop = exact(*ends) - exact(*starts)
    if not source.is_inherited:
        stop = stop.fill_null(pl.coalesce(ends) - pl.coalesce(starts))
    hours = stop.dt.total_seconds() / 3600
    hours_in_one = times.select((hours / bare).filter((hours > 0) & (bare > 0))).to_series()

    def agrees(unit: str) -> bool:
        return bool(
            ((hours_in_one / numbers.hours_per_unit(unit) - 1).abs() < _TOLERANCE).sum()
            > len(hours_in_one) / 2
        )

    # A stop of an hour on a card that is closed a day later is common, so round days need several cards.
    may_be_days = len(hours_in_one) >= _CARDS_TO_SHOW_DAYS or (bare != bare.round(2)).any()
    units = _UNITS if may_be_days else _UNITS[:-1]
    if unit := next(filter(agrees, units), None):
        source.guess("duration_unit", unit, f"{header} agrees so with the cards' own times")
        return unit
    usual = bare.filter(bare > 0).to_frame().median().item()
    if usual and usual >= _LONG_FOR_HOURS and not match.is_of_a_system:
        options = {
            f"half the stops last {usual:g} {each} or more": {"duration_unit": each} for each in _UNITS
        }
        source.ask(Question(f"{header} names no unit. Which is its duration_unit?", options))
    if usual:
        source.guess("duration_unit", "hours", f"{header} names no unit", is_sure=usual < _LONG_FOR_HOURS)
    return "hours"
