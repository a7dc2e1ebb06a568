"""The notice that a class, or the plant, has lately failed or been repaired otherwise than before."""

from datetime import timedelta

import polars as pl

from bathtub.analytics.accounts.departures import (
    FEWEST_BLOCKS,
    RECENT_BLOCKS,
    compare_rates,
    compare_repair_times,
)
from bathtub.analytics.accounts.ledger import Ledger
from bathtub.analytics.accounts.spans import RUNNING
from bathtub.analytics.significance import benjamini_hochberg
from bathtub.warehouse.notices import Notices, some_of

FALSE_DISCOVERY_RATE = 0.05
MOST_BLOCKS = 39
"""The recent span and twelve more like it: three years of history, where that span is 90 days."""
MOST_NOTICES = 10
_HOURS_A_YEAR = 8766


def recent_departures(
    ledger: Ledger, repairs: pl.DataFrame, windows: pl.DataFrame, recent_days: int, notices: Notices
) -> pl.DataFrame:
    """`recent_failure_rate` and `recent_repair_time` for the plant and each class that can be tested."""
    first, last = windows.select(pl.col("observed_from").min(), pl.col("observed_to").max()).row(0)
    block = max(
        min(timedelta(days=recent_days) / RECENT_BLOCKS, (last - first) / (RECENT_BLOCKS + FEWEST_BLOCKS)),
        timedelta(days=1),
    )
    blocks = min(max((last - first) // block, RECENT_BLOCKS + 1), MOST_BLOCKS)
    end = last + timedelta(microseconds=1)
    edges = pl.Series([end - back * block for back in range(blocks, -1, -1)])

    # Classes with no failures share one member, so that a register of many classes costs nothing.
    classes = windows["equipment_class"][repairs["asset"]].unique().sort()
    class_of_asset = windows["equipment_class"].cast(pl.Enum(classes), strict=False).to_physical()
    class_of_asset = class_of_asset.cast(pl.UInt32).fill_null(len(classes))
    names = classes.to_frame("member").with_columns(level=pl.lit("class"))
    groupings = [
        (names, class_of_asset),
        (pl.DataFrame({"level": ["plant"], "member": ["plant"]}), class_of_asset * 0),
    ]

    running = Ledger(
        {state: ledger.hours[f"{state}_hours"] for state in RUNNING},
        (repairs.select("asset", "at", failures=pl.repeat(1, pl.len())),),
    )
    timed = repairs.filter(pl.col("elapsed_hours") > 0, pl.col("at") >= edges[0]).select(
        "asset", "is_complete", hours="elapsed_hours", is_recent=pl.col("at") >= edges[-1 - RECENT_BLOCKS]
    )
    tests = []
    for members, member_of_asset in groupings:
        totals = running.totals(member_of_asset, edges).select("failures", pl.sum_horizontal(RUNNING))
        failures, hours = (column.to_numpy().reshape(-1, blocks) for column in totals)
        results = {
            "recent_failure_rate": compare_rates(failures, hours),
            "recent_repair_time": compare_repair_times(
                timed.with_columns(member=member_of_asset[timed["asset"]])
            ),
        }
        tests += [
            members.with_row_index()
            .join(result, left_on="index", right_on="member", maintain_order="left")
            .with_columns(measure=pl.lit(measure))
            for measure, result in results.items()
        ]
    judged = _judge(pl.concat(tests, how="diagonal"))
    only_class = windows["equipment_class"].n_unique() == 1
    _tell(judged.filter(level="class") if only_class else judged, RECENT_BLOCKS * block, notices)
    verdicts = {
        measure: pl.col("verdict").filter(pl.col("measure") == measure).first() for measure in results
    }
    return judged.group_by("level", "member").agg(**verdicts)


def _judge(tests: pl.DataFrame) -> pl.DataFrame:
    tests = tests.filter(pl.col("p_value").is_not_nan())
    departs = pl.Series(benjamini_hochberg(tests["p_value"]) <= FALSE_DISCOVERY_RATE)
    direction = pl.when("is_higher").then(pl.lit("higher")).otherwise(pl.lit("lower"))
    return tests.with_columns(verdict=pl.when(departs).then(direction).otherwise(pl.lit("usual")))


def _tell(judged: pl.DataFrame, recent: timedelta, notices: Notices) -> None:
    departures = judged.filter(pl.col("verdict") != "usual").sort(~pl.col("is_higher"), "p_value", "member")
    days = round(recent / timedelta(days=1))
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
