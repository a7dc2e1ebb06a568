"""A card's times: read, put in order where only their precision disagrees, and reduced to our four."""

import polars as pl

from bathtub.data_contracts.table import FLAG, INSTANT
from bathtub.warehouse.ingest.reading.columns import TIME_FIELDS, Match
from bathtub.warehouse.ingest.reading.source import rows_of
from bathtub.warehouse.ingest.reading.values import Values

_IN_ORDER = ("occurred_at", "started_at", "finished_at", "restarted_at")


def read_times(values: Values, matches: dict[str, Match]) -> pl.DataFrame:
    """Each time field, and beside it `<field>_is_day`."""
    times = values.sheet.rows.to_frame("source_row")
    for field in (*TIME_FIELDS, "changed_at"):
        if field not in matches:
            times = times.with_columns(
                pl.lit(None, INSTANT).alias(field), pl.lit(None, FLAG).alias(f"{field}_is_day")
            )
            continue
        others = [name for name in TIME_FIELDS if name in matches and name != field]
        read = values.instants(matches[field].headers, shared_date=_shares_its_date(field, others, matches))
        at = pl.lit(read["at"])
        earlier = (
            [name for name in _IN_ORDER[: _IN_ORDER.index(field)] if name in matches]
            if field in _IN_ORDER
            else []
        )
        if earlier:
            before = pl.coalesce(reversed(earlier))
            at = pl.when(at < before).then(read["at_latest"]).otherwise(at)
            if _shares_its_date(field, earlier, matches):
                next_day = at.dt.convert_time_zone(values.source.settings.time_zone).dt.offset_by("1d")
                at = (
                    pl.when((at < before) & ~read["date_only"])
                    .then(next_day.dt.convert_time_zone("UTC"))
                    .otherwise(at)
                )
        times = times.with_columns(at.alias(field), read["date_only"].alias(f"{field}_is_day"))
    return times


def _shares_its_date(field: str, others: list[str], matches: dict[str, Match]) -> bool:
    """Then an end at 01:00 after a start at 23:00 is on the next day."""
    headers = matches[field].headers
    return len(headers) in (2, 4) and any(matches[name].headers[0] == headers[0] for name in others)


def with_occurrence(cards: pl.DataFrame, is_done_by_plan: pl.Series, values: Values) -> pl.DataFrame:
    """Fills `occurred_at` and `date_only`.

    The stated time of the fault comes first. Then comes the report, unless the card was written up after the
    work; then the start of work; then the planned start, unless the work ended before it; then the end.
    """
    worked = pl.coalesce(*_IN_ORDER[1:])
    usable = {
        "occurred_at": pl.lit(True),
        "reported_at": ~_is_after("reported_at", worked, values).fill_null(False),
        "started_at": pl.lit(True),
        "planned_at": ~(pl.col("planned_at") > worked).fill_null(False),
        "finished_at": pl.lit(True),
        "restarted_at": pl.lit(True),
    }
    cards = cards.with_columns(
        occurred_at=pl.coalesce(pl.when(holds).then(field) for field, holds in usable.items()),
        date_only=pl.coalesce(pl.when(holds).then(f"{field}_is_day") for field, holds in usable.items()),
    )
    return _without_coarser_times(_with_planned_day(cards, is_done_by_plan, values), values)


def _with_planned_day(cards: pl.DataFrame, is_done: pl.Series, values: Values) -> pl.DataFrame:
    """A plan raises its orders weeks ahead, so the day of raising would date a renewal too early.

    `is_done` marks the finished work that is no repair. A repair's planned day says nothing of when the asset ran.
    """
    has_no_record = pl.coalesce(*_IN_ORDER[1:]).is_null() & is_done
    is_later = pl.col("planned_at_is_day") & (pl.col("planned_at") > pl.col("occurred_at"))
    is_later &= pl.col("planned_at") <= pl.max_horizontal(*_IN_ORDER).max()
    by_plan = cards.select((has_no_record & is_later).fill_null(False)).to_series()
    if not by_plan.any():
        return cards
    values.source.notice(
        f"finished work has no actual start or finish on {rows_of(int(by_plan.sum()))}, so the planned day "
        'stands for the start. Export the actual dates, or set planned_at = "" under [columns] in plant.toml.'
    )
    return cards.with_columns(
        started_at=pl.when(by_plan).then("planned_at").otherwise("started_at"),
        started_at_is_day=pl.when(by_plan).then(True).otherwise("started_at_is_day"),
    )


def _local_day(instant: pl.Expr, values: Values) -> pl.Expr:
    return instant.dt.convert_time_zone(values.source.settings.time_zone).dt.date()


def _is_after(field: str, other: pl.Expr, values: Values) -> pl.Expr:
    """A time is not after a bare date on the same day."""
    other_is_day = pl.coalesce(f"{name}_is_day" for name in _IN_ORDER[1:])
    is_later_day = _local_day(pl.col(field), values) > _local_day(other, values)
    return pl.when(other_is_day).then(is_later_day).otherwise(pl.col(field) > other)


def _without_coarser_times(cards: pl.DataFrame, values: Values) -> pl.DataFrame:
    """A bare date or midnight on the day of an earlier, exact time would read as before it, and says no more."""
    for place, field in enumerate(_IN_ORDER[1:], start=1):
        at, earlier = pl.col(field), [pl.col(name) for name in _IN_ORDER[:place]]
        if not cards.select((at < pl.max_horizontal(earlier)).any()).item():
            continue
        is_midnight = at.dt.convert_time_zone(values.source.settings.time_zone).dt.time() == pl.time(0)
        is_overtaken = pl.any_horizontal(
            (at < before) & (_local_day(at, values) == _local_day(before, values)) for before in earlier
        )
        is_coarser = cards.select(
            ((is_midnight | pl.col(f"{field}_is_day")) & is_overtaken).fill_null(False)
        ).to_series()
        if is_coarser.any():
            cards = cards.with_columns(pl.when(~is_coarser).then(field).alias(field))
            values.source.notice(
                f"{field} is left empty on {rows_of(int(is_coarser.sum()))} that give only its day, "
                "where an earlier time on that day is exact."
            )
    return cards
