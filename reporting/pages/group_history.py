"""The sections of a group's page about its record over time: the trend, and early failures after work."""

from collections.abc import Iterator

import polars as pl

from bathtub.reporting import charts
from bathtub.reporting.blocks import Chart, Field, Grid, Row, Section
from bathtub.reporting.columns import ASSET
from bathtub.reporting.frames import largest_first, unit_of
from bathtub.reporting.published import Published

RECORDED_EXCESS = (
    " The past cost is what the excess failures cost on their own cards. The saving by ending them, in the findings "
    "and the schedule, prices those to come at the schedule's cost of a failure, where it has one."
)
_TRENDS = {
    "worsening": "This one bends upward by more than chance: failures are coming faster.",
    "improving": "This one flattens by more than chance: failures are coming more slowly.",
}


def trend_section(check: Row, curve: pl.DataFrame) -> Iterator[Section]:
    if curve.height < 3:
        return
    time = curve["time"]
    traces = [
        *charts.band("Range", time, curve["mcf_lower"], curve["mcf_upper"]),
        charts.line("Recorded", time, curve["mcf"]),
    ]
    if check["has_trend"] and curve["power_law"].count():
        traces.append(charts.line("Fitted trend", time, curve["power_law"], charts.AMBER, dash="dash"))
    layout = {
        "xaxis": charts.axis(f"Service since the record began ({unit_of(curve)})", rangemode="tozero"),
        "yaxis": charts.axis("Failures so far, per asset", rangemode="tozero"),
    }
    steady = (
        "These records allow no test for a bend."
        if check["trend_p_value"] is None
        else "No bend here is clearly more than chance."
    )
    sentence = (
        f"A straight line means that failures come at a steady rate. {_TRENDS.get(check['trend'], steady)}"
    )
    yield Section("trend", "Is it getting better or worse?", sentence, [Chart(traces, layout)], is_half=True)


def recorded_excess(tables: Published) -> Field:
    bounds = ("cost_per_year_lower", "cost_per_year_upper")
    return Field("cost_per_year", tables.in_money("Past cost on the cards, a year"), "estimate", bounds)


def early_failure_section(tables: Published, flags: pl.DataFrame, pairs: pl.DataFrame) -> Iterator[Section]:
    flags = flags.filter(pl.col("jobs") > 0)
    if flags.is_empty():
        return
    unit = unit_of(flags)
    verdicts = [
        Field("after_work", "After", "code"),
        Field("verdict", "Verdict", "verdict"),
        Field("jobs", "Jobs", "count"),
        Field("window", f"Early is within ({unit})", "estimate"),
        Field("observed_share", "Failed early", "percent"),
        Field("expected_share", "By chance", "percent"),
        recorded_excess(tables),
        Field("finding", "Finding", "prose"),
    ]
    evidence = [
        ASSET,
        Field("work_job_id", "First job", "job"),
        Field("work_description", "What it said", "prose"),
        Field("gap", f"Lasted ({unit})", "estimate"),
        Field("failure_job_id", "Failure", "job"),
        Field("failed_at", "Date", "time"),
        Field("failure_description", "What that said", "prose"),
    ]
    suspect = largest_first(pairs.filter(pl.col("verdict").is_in(["flagged", "clustered"])), "failed_at")
    sentence = "Work can itself cause failures. This sets the failures soon after a job against chance."
    if suspect.height:
        sentence += (
            " Each such failure is listed with the job before it, as in early_failure_pairs; "
            "some of them are chance."
        )
    if flags["cost_per_year"].count():
        sentence += RECORDED_EXCESS
    grids = [Grid(flags, verdicts), Grid(suspect, evidence, page_size=5)]
    yield Section("early", "Does the work hold?", sentence, grids)
