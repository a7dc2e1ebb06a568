"""Notices on an extract that reads without fault, and yet may not mean what it seems to."""

import polars as pl

from bathtub.warehouse.reading.columns import Match
from bathtub.warehouse.reading.headers import says
from bathtub.warehouse.reading.sheets import Sheet
from bathtub.warehouse.reading.source import Source, listed, rows_of
from bathtub.warehouse.reading.values import given


def give_cautions(cards: pl.DataFrame, sheet: Sheet, matches: dict[str, Match], source: Source) -> None:
    _notice_lists_of_assets(cards["asset_id"], source)
    _notice_paper_times(matches, source)
    if cards["cost"].count():
        _notice_currencies(sheet, source)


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


def _notice_lists_of_assets(assets: pl.Series, source: Source) -> None:
    """ "Pump, feed" is one asset. "P1, P2" is two, if the file also names one of them alone."""
    names = assets.drop_nulls().unique().to_frame("name")
    name = pl.col("name")
    parts = name.str.extract_all(r"[^,;\s][^,;]*")
    has_known_part = parts.list.eval(pl.element().is_in(names["name"].implode())).list.any()
    lists = names.filter(name.str.contains("[,;]")).filter(has_known_part)["name"].sort()
    if len(lists):
        source.notice(
            f"one cell names several assets on {rows_of(int(assets.is_in(lists.implode()).sum()))}, such as "
            f"{lists[0][:80]!r}, and each such list counts as an asset of its own. Export a row for each asset, "
            "or set asset_id in corrections.csv."
        )
