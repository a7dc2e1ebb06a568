"""Notices on an extract that reads without fault, and yet may not mean what it seems to."""

import polars as pl

from bathtub.warehouse.ingest.reading.columns import Match, Matching
from bathtub.warehouse.ingest.reading.contents import COST_FIELDS
from bathtub.warehouse.ingest.reading.headers import says, suggests
from bathtub.warehouse.ingest.reading.numbers import hours_per_unit
from bathtub.warehouse.ingest.reading.questions import toml
from bathtub.warehouse.ingest.reading.sheets import Sheet
from bathtub.warehouse.ingest.reading.source import Source, listed, rows_of
from bathtub.warehouse.ingest.reading.values import given


def give_cautions(cards: pl.LazyFrame, matching: Matching) -> None:
    sheet, matches, source, unused = matching.sheet, matching.matches, matching.source, matching.free()
    _notice_lists_of_assets(cards.select(name="asset_id"), source)
    _notice_paper_times(matches, source)
    if cards.select(pl.col("cost").count()).collect().item():
        _notice_currencies(sheet, source)
    for field in ("cost", "downtime_hours"):
        if (match := matches.get(field)) and not match.is_given and not says("total", match.headers[0]):
            _notice_other_amounts(field, match.headers[0], unused, source)
    if source.is_first:
        _notice_unread_amounts(matching)


def _notice_unread_amounts(matching: Matching) -> None:
    """Where no header is known for the cost or the downtime, a unit shows which columns might give it."""
    settings, contents = matching.source.settings, matching.contents
    known = {*matching.matches, *settings.columns, *settings.answered_columns}
    free = [h for h in matching.free() if not (says("not_a_record", h) or says("no_type", h))]
    unread = {
        "cost": [h for h in free if known.isdisjoint(COST_FIELDS) and contents.are_money(h)],
        "downtime_hours": [
            h for h in free if "downtime_hours" not in known and hours_per_unit(h) and contents.are_numbers(h)
        ],
    }
    for field, headers in unread.items():
        if headers:
            matching.source.notice(
                f"no column is read as {field}. If {listed(headers)} gives it, "
                f"set {field} = {toml(headers[0])} under [columns] in plant.toml."
            )


def _notice_other_amounts(field: str, taken: str, unused: list[str], source: Source) -> None:
    """Such as "Electrical cost" beside "Mechanical cost", or minutes beside hours."""
    others = [header for header in unused if suggests(field, header) and not says("not_a_record", header)]
    if others := [header for header in others if field == "cost" or hours_per_unit(header)]:
        source.notice(
            f"{taken} is taken for the whole {field}, and {listed(others)} left out. "
            f"To add columns up, list them as {field} under [columns] in plant.toml."
        )


def _notice_paper_times(matches: dict[str, Match], source: Source) -> None:
    tells_of_the_stop = matches.keys() & {"occurred_at", "started_at", "restarted_at", "downtime_hours"}
    if {"reported_at", "finished_at"} <= matches.keys() and not tells_of_the_stop:
        raised, closed = (matches[field].headers[0] for field in ("reported_at", "finished_at"))
        source.notice(
            f"it gives no start of work and no downtime, only {raised} and {closed}. A stop taken from these "
            "includes any time that the order waited while the asset ran. Export the actual start or the downtime."
        )


def _notice_currencies(sheet: Sheet, source: Source) -> None:
    for header in sheet.headers:
        if (
            says("currency", header)
            and len(found := given(sheet.column(header)).drop_nulls().unique().sort()) > 1
        ):
            source.notice(
                f"{header} shows costs in {listed(found.to_list())}, which are added up as one currency."
            )


def _notice_lists_of_assets(assets: pl.LazyFrame, source: Source) -> None:
    """ "Pump, feed" is one asset. "P1, P2" is two, if the file also names one of them alone."""
    name = pl.col("name")
    lists = assets.filter(name.str.contains("[,;]")).group_by(name).len().collect()
    if lists.is_empty():
        return
    names = assets.drop_nulls().unique().collect()
    parts = name.str.extract_all(r"[^,;\s][^,;]*")
    has_known_part = parts.list.eval(pl.element().is_in(names["name"].implode())).list.any()
    lists = lists.filter(has_known_part).sort(name)
    if lists.height:
        source.notice(
            f"one cell names several assets on {rows_of(int(lists['len'].sum()))}, such as "
            f"{lists['name'][0][:80]!r}, and each such list counts as an asset of its own. Export a row for "
            "each asset, or set asset_id in corrections.csv."
        )
