"""The notice that a class, or the plant, has lately failed or been repaired otherwise than before."""

from datetime import UTC, datetime, time, timedelta

import polars as pl

from bathtub.analytics.significance import q_values
from bathtub.analytics.time_states.departures import (
    FEWEST_BLOCKS,
    FEWEST_FAILURES,
    RECENT_BLOCKS,
    compare_rates,
    compare_repair_times,
    tally_repairs,
)
from bathtub.analytics.time_states.period_sums import MILLISECONDS_PER_HOUR, AdditiveFacts
from bathtub.analytics.time_states.spans import RUNNING
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.kpis import RECENT_TESTS
from bathtub.warehouse.notices import Notices, some_of

MEASURES = ("recent_failure_rate", "recent_repair_time")
FALSE_DISCOVERY_RATE = 0.05
MOST_BLOCKS = 39
"""The recent span and twelve more like it: three years of history, where that span is 90 days."""
MOST_NOTICES = 10
_HOURS_A_YEAR = 8766


def block_edges(scope: pl.DataFrame, settings: Settings) -> pl.Series:
    """The edges of the recent blocks of time, and of those before them since the records last fell silent."""
    first, last, resumed_on = scope.select("first_at", "last_at", "resumed_on").row(0)
    if resumed_on:
        first = datetime.combine(resumed_on, time(), UTC)
    longest = timedelta(days=settings.states.recent_days) // RECENT_BLOCKS
    block = max(min(longest, (last - first) // (RECENT_BLOCKS + FEWEST_BLOCKS)), timedelta(days=1))
    blocks = min(max((last - first) // block, RECENT_BLOCKS + 1), MOST_BLOCKS)
    end = last + timedelta(microseconds=1)
    return pl.Series([end - back * block for back in range(blocks, -1, -1)])


def recent_evidence(
    facts: AdditiveFacts, repairs: pl.DataFrame, windows: pl.DataFrame, edges: pl.Series
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The tests of these classes, and their part of the plant's failures and repairs."""
    # Classes with too few failures to test share one member, so that a register of many classes costs nothing.
    failed = windows["equipment_class"][repairs["asset"]].value_counts()
    classes = failed.filter(pl.col("count") >= FEWEST_FAILURES)["equipment_class"]
    class_of_asset = windows["equipment_class"].replace_strict(
        classes, pl.int_range(len(classes), eager=True), default=len(classes), return_dtype=pl.UInt32
    )
    running = AdditiveFacts(
        {"run_ms": pl.concat(facts.intervals[f"{state}_ms"] for state in RUNNING)},
        (repairs.select("asset", "at", failures=1),),
    )
    blocks = running.totals(class_of_asset, edges)
    timed = repairs.with_columns(member=class_of_asset[repairs["asset"]]).filter(
        pl.col("elapsed_hours") > 0, pl.col("at") >= edges[0]
    )
    tallies = tally_repairs(
        timed.with_columns(hours="elapsed_hours", is_recent=pl.col("at") >= edges[-1 - RECENT_BLOCKS])
    )
    return _tests(classes, blocks, tallies), *_pooled(blocks, tallies)


def recent_departures(tests: pl.DataFrame, failures: pl.DataFrame, repairs: pl.DataFrame) -> pl.DataFrame:
    """The `verdict` of each class's tests and of the plant's, with one false-discovery rate over them all."""
    blocks, tallies = _pooled(failures, repairs)
    of_plant = _tests(pl.Series(["plant"]), blocks, tallies.with_columns(member=pl.lit(0, pl.UInt32)))
    tests = pl.concat(
        [of_plant.with_columns(level=pl.lit("plant")), tests.with_columns(level=pl.lit("class"))]
    )
    departs = pl.Series(q_values(tests["p_value"]) <= FALSE_DISCOVERY_RATE)
    direction = pl.when("is_higher").then(pl.lit("higher")).otherwise(pl.lit("lower"))
    return tests.with_columns(verdict=pl.when(departs).then(direction).otherwise(pl.lit("usual")))


def _pooled(blocks: pl.DataFrame, tallies: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    return (
        blocks.group_by("period").agg(pl.col("failures", "run_ms").sum()).sort("period"),
        tallies.group_by("hours", "is_complete").agg(pl.col("count", "recent").sum()),
    )


def _tests(names: pl.Series, blocks: pl.DataFrame, tallies: pl.DataFrame) -> pl.DataFrame:
    failures, run = (
        blocks[name].cast(pl.Float64).to_numpy().reshape(-1, blocks["period"].n_unique())
        for name in ("failures", "run_ms")
    )
    results = (compare_rates(failures, run / MILLISECONDS_PER_HOUR), compare_repair_times(tallies))
    tests = pl.concat(
        (result.with_columns(measure=pl.lit(name)) for name, result in zip(MEASURES, results, strict=True)),
        how="diagonal",
    ).filter(pl.col("p_value").is_not_nan(), pl.col("member") < len(names))
    return RECENT_TESTS.conform(tests.with_columns(member=names[tests["member"]]))


def tell_departures(judged: pl.DataFrame, scope: pl.DataFrame, settings: Settings, notices: Notices) -> None:
    if scope["classes"].item() == 1:
        judged = judged.filter(level="plant")
    departures = judged.filter(pl.col("verdict") != "usual").sort(~pl.col("is_higher"), "p_value", "member")
    edges = block_edges(scope, settings)
    days = round((edges[-1] - edges[-1 - RECENT_BLOCKS]) / timedelta(days=1))
    for row in departures.head(MOST_NOTICES).iter_rows(named=True):
        who = "The plant" if row["level"] == "plant" else f"Class {row['member']}"
        if row["measure"] == "recent_failure_rate":
            now, before = (_HOURS_A_YEAR * row[when] for when in ("recent", "before"))
            change = f"fails {'more' if row['is_higher'] else 'less'} often"
            figures = f"{now:,.2f} times per running year of an asset, against {before:,.2f} before"
            advice = (
                "Look for a change in duty, parts or work."
                if row["is_higher"]
                else "Check that no jobs are missing."
            )
        else:
            now, before = (
                "none finished" if row[when] is None else f"{row[when]:,.1f} h"
                for when in ("recent", "before")
            )
            change = f"takes {'longer' if row['is_higher'] else 'less time'} to repair"
            figures = f"the median of finished repairs is {now}, against {before} before"
            advice = "The waiting hours in kpis show where." if row["is_higher"] else ""
        message = f"{who} {change} in the last {days} days, by more than chance: {figures}. {advice}"
        (notices.warn if row["is_higher"] else notices.info)("kpis", message.strip(), row["member"])
    others = departures["member"].slice(MOST_NOTICES).unique(maintain_order=True)
    if len(others):
        notices.info(
            "kpis", f"These also depart from their history, as the table kpis shows: {some_of(others)}."
        )
