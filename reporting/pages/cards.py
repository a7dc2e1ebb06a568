"""The job cards at the foot of a group's or an asset's page, and those of the assets that have no page."""

from bisect import bisect_right
from collections.abc import Sequence

import polars as pl

from bathtub.data_contracts.tables.costs import JOB_COSTS
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.reporting.blocks import Field, Grid, GridByAsset, Page, Section
from bathtub.reporting.frames import first
from bathtub.reporting.published import Published, among
from bathtub.reporting.selection import CARDS_PAGE, Selection

CODED_AS = Field("coded_as", "Mode", "mode")
_ROOM, _FEWEST = 100_000, 3
"""The cards that the assets with no page share, so that the report can be mailed; and the least for each."""
_LATEST = ("occurred_at", "job_id")
_COLUMNS = (*_LATEST, "asset_id", "equipment_class", "job_type", "description", "source_file", "source_row")
_WHY = pl.coalesce(
    pl.when(pl.col("scope_by").is_in(["cost", "hours"])).then(
        pl.format(
            "{}: {}% of a changeout's", "scope_by", (100 * pl.col("changeout_share")).round().cast(pl.Int64)
        )
    ),
    pl.col("scope_by").replace({"same_changeout": "a changeout near it", "job_type": "its type"}),
)


def latest_cards(
    tables: Published, members: pl.LazyFrame, key: Sequence[str], most: int | None = None
) -> pl.DataFrame:
    """As many of each page's cards as it may hold, the latest first, with their costs and the page's `total`.

    `members` has a row for each page's key and job_id, with the job's occurred_at.
    """
    most = most or tables.settings.report.table_rows
    latest = (
        members.group_by(key)
        .agg(pl.col("job_id").top_k_by(_LATEST, most), total=pl.len())
        .explode("job_id")
        .collect()
    )
    shown = latest.select("job_id")
    jobs = among(tables.scan(JOBS), shown).select(
        *(name for name in _COLUMNS if name not in key), "scope", coded_as="failure_mode", why=_WHY
    )
    costs = among(tables.scan(JOB_COSTS), shown).select(
        "job_id", "invoice", "downtime_hours", "lost_production"
    )
    cards = latest.lazy().join(jobs, on="job_id").join(costs, on="job_id", how="left")
    return cards.sort(_LATEST, descending=True).collect()


def cards_section(
    tables: Published, cards: pl.DataFrame, sentence: str, own_fields: Sequence[Field]
) -> Section:
    grid = Grid(cards, _fields(tables, own_fields), first(cards)["total"])
    return Section("cards", "Job cards", sentence if cards.height else "It has had no job.", [grid])


def cards_page(tables: Published, selection: Selection) -> Page:
    """One page for all assets that have none. It shows the cards of the one that its address names."""
    jobs = tables.scan(JOBS).filter(~pl.col("asset_id").is_in(list(selection.assets)))
    counts = jobs.group_by("asset_id").len().collect()["len"]
    most = max(cards_each(counts, _ROOM, tables.settings.report.table_rows), _FEWEST)
    grid = GridByAsset(latest_cards(tables, jobs, ["asset_id"], most), _fields(tables, [CODED_AS]))
    sentence = "The latest come first. For an asset's whole page, run bathtub report PLANT --asset ASSET."
    section = Section("cards", "Job cards", sentence, [grid])
    return Page(CARDS_PAGE, "Find an asset", sections=[section], template="cards.html")


def cards_each(counts: pl.Series, room: int, most: int) -> int:
    """The highest limit, up to `most`, at which assets with these numbers of cards fit in the room."""
    return bisect_right(range(1, most + 1), room, key=lambda limit: int(counts.clip(upper_bound=limit).sum()))


def _fields(tables: Published, own_fields: Sequence[Field]) -> list[Field]:
    return [
        Field("job_id", "Job", "id"),
        Field("occurred_at", "Date", "time"),
        Field("job_type", "Type", "code"),
        Field("description", "Description", "prose"),
        *own_fields,
        Field("scope", "Scope", "code"),
        Field("why", "By"),
        Field("downtime_hours", "Down (h)", "number"),
        Field("invoice", tables.in_money("Invoice"), "money"),
        Field("lost_production", tables.in_money("Lost output"), "money"),
        Field("source_file", "File", "id"),
        Field("source_row", "Row", "id"),
    ]
