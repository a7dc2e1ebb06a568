"""The tables of the losses page: which assets, makers, places and changes stand out."""

import polars as pl

from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.comparisons import BAD_ACTORS, CHANGE_EFFECTS, SUPPLIER_DEFECTS
from bathtub.data_contracts.tables.costs import COST_ROLLUP
from bathtub.data_contracts.tables.early_failures import (
    EARLY_FAILURE_FLAGS,
    EARLY_FAILURE_SPLITS,
    REPEATED_OVERHAULS,
)
from bathtub.data_contracts.tables.history import COMMON_CAUSE_EVENTS
from bathtub.data_contracts.tables.parts import PARTS_STOCK
from bathtub.reporting.blocks import Field, Section, table_section
from bathtub.reporting.columns import ASSET, CLASS, FAILURES, MODE
from bathtub.reporting.frames import largest_first
from bathtub.reporting.pages.group_history import RECORDED_EXCESS, recorded_excess
from bathtub.reporting.published import Published

_RATIO_BOUNDS = ("ratio_lower", "ratio_upper")
_TIMES_AS_OFTEN = Field("ratio", "Times as often", "estimate", _RATIO_BOUNDS)


def comparison_sections(tables: Published) -> list[Section]:
    kinds = (_bad_actors, _rework, _crews, _overhauls, _makers, _common_causes, _changes, _places, _stock)
    return [section for kind in kinds for section in kind(tables)]


def _by_size(tables: Published, cost: str) -> list[str]:
    """The columns to rank by. Costs that few failures have would rank only what was written down."""
    return [cost, "failures"] if "cost" in tables.measures else ["failures"]


def _bad_actors(tables: Published) -> list[Section]:
    fields = [
        ASSET,
        CLASS,
        FAILURES,
        Field("expected_failures", "Expected", "estimate"),
        _TIMES_AS_OFTEN,
        Field("excess_cost_per_year", tables.in_money("Excess a year"), "estimate"),
        Field("leading_mode", "Mostly", "mode"),
    ]
    rows = largest_first(tables.scan(BAD_ACTORS).filter("is_bad_actor"), "excess_cost_per_year", "failures")
    sentence = "These assets fail more often than the rest of their class, by more than chance."
    return table_section("bad-actors", "Bad actors", sentence, tables.grid(rows, fields))


def _rework(tables: Published) -> list[Section]:
    fields = [
        CLASS,
        MODE,
        Field("after_work", "After", "code"),
        Field("verdict", "Verdict", "verdict"),
        Field("jobs", "Jobs", "count"),
        Field("observed_share", "Failed early", "percent"),
        Field("expected_share", "By chance", "percent"),
        recorded_excess(tables),
    ]
    found = tables.scan(EARLY_FAILURE_FLAGS).filter(pl.col("verdict").is_in(["flagged", "clustered"]))
    is_only_one = pl.len().over("equipment_class", "after_work") == 1
    rows = largest_first(
        found.filter((pl.col("failure_mode") != ALL_MODES) | is_only_one), "verdict", "cost_per_year"
    )
    sentence = (
        "Flagged: too many failures follow the work itself. Clustered: failures come in bunches, "
        "but nothing ties them to the work. Neither is proof of poor work."
    )
    if "cost" in tables.measures:
        sentence += RECORDED_EXCESS
    return table_section("rework", "Early failures", sentence, tables.grid(rows, fields))


def _crews(tables: Published) -> list[Section]:
    fields = [
        CLASS,
        MODE,
        Field("after_work", "After", "code"),
        Field("split_by", "By", "code"),
        Field("member", "Name"),
        Field("jobs", "Jobs", "count"),
        Field("observed_share", "Failed early", "percent", ("observed_share_lower", "observed_share_upper")),
        Field("expected_share", "Everyone's", "percent"),
        Field("stands_out", "Stands out", "flag"),
    ]
    sentence = (
        "Each is compared with everyone's jobs on the same assets. Standing out is a question, not proof."
    )
    rows = largest_first(tables.scan(EARLY_FAILURE_SPLITS), "stands_out")
    return table_section("crews", "By crew or supplier", sentence, tables.grid(rows, fields))


def _overhauls(tables: Published) -> list[Section]:
    fields = [
        CLASS,
        Field("overhauls", "Overhauls", "count"),
        Field("repeats", "Done again", "count"),
        Field("within_days", "Within (days)", "number"),
        Field("repeat_cost", tables.in_money("Cost of repeats"), "number"),
        Field("repeat_job_ids", "Jobs", "prose"),
    ]
    rows = largest_first(
        tables.scan(REPEATED_OVERHAULS).filter(pl.col("repeats") > 0), "repeat_cost", "repeats"
    )
    sentence = "These had to be done again soon."
    return table_section("overhauls", "Repeated overhauls", sentence, tables.grid(rows, fields))


def _makers(tables: Published) -> list[Section]:
    fields = [
        Field("maker", "Maker"),
        Field("model", "Model"),
        CLASS,
        MODE,
        Field("assets", "Assets", "count"),
        Field("assets_failed", "Affected", "count"),
        FAILURES,
        _TIMES_AS_OFTEN,
        Field("cost", tables.in_money("Cost"), "number"),
    ]
    rows = largest_first(
        tables.scan(SUPPLIER_DEFECTS).filter(verdict="worse_than_others"), *_by_size(tables, "cost")
    )
    sentence = "These failures repeat across one maker's assets more than across other makes."
    return table_section("makers", "For the supplier", sentence, tables.grid(rows, fields))


def _common_causes(tables: Published) -> list[Section]:
    fields = [
        Field("occurred_at", "When", "time"),
        Field("assets", "Assets stopped", "count"),
        Field("asset_id", "One of them", "asset"),
        Field("job_id", "Its job", "id"),
    ]
    events = tables.scan(COMMON_CAUSE_EVENTS).unique("occurred_at", keep="first", maintain_order=True)
    sentence = "Many assets stopped at one instant. These stops count as downtime, but as no asset's failure."
    grid = tables.grid(largest_first(events, "occurred_at"), fields)
    return table_section("common-causes", "Common causes", sentence, grid)


def _changes(tables: Published) -> list[Section]:
    fields = [
        Field("change_id", "Change", "id"),
        Field("changed_at", "Date", "time"),
        Field("description", "What was done", "prose"),
        CLASS,
        MODE,
        Field("measure", "Measure", "code"),
        Field("verdict", "Result", "verdict"),
        Field("ratio", "After over before", "estimate", _RATIO_BOUNDS),
    ]
    rows = largest_first(tables.scan(CHANGE_EFFECTS), "changed_at").with_columns(
        pl.col("changed_at").dt.date()
    )
    sentence = "Each change in changes.csv, for the same time in service. A ratio of 0.4 is a cut of 60%."
    return table_section("changes", "Did the changes work?", sentence, tables.grid(rows, fields))


def _places(tables: Published) -> list[Section]:
    fields = [
        Field("ancestor_id", "Place"),
        Field("parent", "Part of"),
        Field("assets", "Assets", "count"),
        FAILURES,
        Field("downtime_hours", "Down (h)", "number"),
        Field("invoice", tables.in_money("Invoices"), "number"),
        Field("lost_production", tables.in_money("Lost output"), "number"),
        Field("total", tables.in_money("Total"), "number"),
    ]
    places = (
        tables.scan(COST_ROLLUP).filter(pl.col("assets") > 1).with_columns(is_top=pl.col("parent").is_null())
    )
    sentence = "All work, planned work included, summed up the register's hierarchy."
    rows = largest_first(places, "is_top", *_by_size(tables, "total"))
    return table_section("places", "By place", sentence, tables.grid(rows, fields))


def _stock(tables: Published) -> list[Section]:
    fields = [
        Field("part", "Part"),
        Field("quantity_per_year", "Used a year", "estimate"),
        Field("unit_cost", tables.in_money("Price"), "number"),
        Field("lead_time_days", "Lead time (days)", "number"),
        Field("service_level", "Service level", "percent"),
        Field("stock", "Stock needed", "count"),
        Field("stock_upper", "To be cautious", "count"),
        Field("in_stock", "In stock", "count"),
        Field("status", "Why no figure", "code"),
    ]
    rows = tables.scan(PARTS_STOCK).with_columns(
        pl.when(pl.col("status") != "ok").then("status"),
        spent=pl.col("quantity_per_year") * pl.col("unit_cost"),
    )
    sentence = "The stock that lasts until an order arrives, at the rate of use seen."
    return table_section("stock", "Spare parts", sentence, tables.grid(largest_first(rows, "spent"), fields))
