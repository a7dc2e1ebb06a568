"""The sections of a group's page that explain its advice: the cost curve and what it rests on."""

from collections.abc import Iterator

import polars as pl

from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Field, Grid, Row, Section, table_section
from bathtub.reporting.frames import unit_of
from bathtub.reporting.pages.schedule import VERDICTS
from bathtub.reporting.published import Published


def advice_box(advice: Row) -> Row:
    if advice["verdict"] is None:
        return {}
    headline = wording.advice(advice["verdict"], advice["policy"], advice["interval_length"], advice["unit"])
    today = wording.policy(advice["current_policy"], advice["current_interval"], advice["unit"])
    if today and today != headline:
        headline += f" (today: {wording.in_a_sentence(today)})"
    return advice | {"label": VERDICTS[advice["verdict"]], "headline": headline}


def cost_section(tables: Published, advice: Row, curves: pl.DataFrame) -> Iterator[Section]:
    curves = curves.drop_nulls("cost_per_year")
    if curves.is_empty():
        return
    shown = curves.filter(pl.col("policy").is_in([advice["policy"], advice["current_policy"]]))
    by_policy = (shown if shown.height else curves).partition_by("policy")
    traces = [
        charts.line(wording.policy(own["policy"][0]), own["interval_length"], own["cost_per_year"], colour)
        for own, colour in zip(by_policy, charts.SERIES, strict=False)
    ]
    marks, levels = [], []
    for name, prefix, colour, interval in (
        ("Today", "current_", charts.RED, advice["current_interval"]),
        ("Advised", "", charts.GREEN, advice["interval_length"]),
    ):
        cost, policy = advice[f"{prefix}cost_per_year"], advice[f"{prefix}policy"]
        if name == "Advised" and not advice["changes_plan"]:
            continue
        if interval:
            marks.append(
                charts.rule(f"{name}: {wording.span(interval, advice['unit'], 5)}", colour, x=interval)
            )
        elif cost and policy:
            marks.append(charts.rule(f"{name}: {wording.policy(policy).lower()}", colour, y=cost))
        levels += [cost] if cost else []
    least = min(min(filter(None, trace["y"]), default=0) for trace in traces)
    layout = {
        "xaxis": charts.axis(f"Interval ({unit_of(curves)})", rangemode="tozero"),
        "yaxis": charts.axis(
            tables.in_money("Cost a year"), range=[0, max(2 * least, 1.3 * max(levels, default=0))]
        ),
        "shapes": marks,
        "showlegend": True,
    }
    sentence = _cost_sentence(tables, advice)
    yield Section("cost", "What each interval would cost", sentence, [Chart(traces, layout)], is_half=True)


def _cost_sentence(tables: Published, advice: Row) -> str:
    wasted = "labour" if advice["policy"] == "inspection" else "good parts and labour"
    sentence = f"Too short an interval wastes {wasted}, and too long a one pays for failures."
    if advice["changes_plan"] and advice["cost_per_year"] and advice["current_cost_per_year"]:
        sentence += (
            f" The advice costs about {tables.money(advice['cost_per_year'], 3)} a year, "
            f"against {tables.money(advice['current_cost_per_year'], 3)} today."
        )
    if advice["interval_lower"] and advice["interval_upper"]:
        near = wording.between(advice["interval_lower"], advice["interval_upper"])
        sentence += f" Anything from {near} {wording.words(advice['unit'])} costs within 5% of the best."
    if not advice["changes_plan"]:
        sentence += " The curve takes the fit as exact and weighs only money, so go by the verdict above."
    best, advised = advice["best_interval"], advice["interval_length"]
    if advice["changes_plan"] and best and advised and abs(advised / best - 1) > 0.05:
        sentence += (
            f" The curve is lowest at {wording.number(best, 2)}; the advice is rounded, and allows for doubt."
        )
    return sentence


def policies_section(tables: Published, options: pl.DataFrame) -> list[Section]:
    fields = [
        Field("policy", "Policy", "code"),
        Field("interval_length", f"Best interval ({unit_of(options)})", "estimate"),
        Field("cost_per_year", tables.in_money("Cost a year"), "estimate"),
        Field("failures_per_year", "Failures a year", "estimate"),
        Field("is_advised", "Advised", "flag"),
        Field("note", "Note", "prose"),
    ]
    rows = options.sort("cost_per_year", nulls_last=True, maintain_order=True)
    sentence = (
        "Each at its best interval, if the fitted life is exactly right. "
        "The advice also allows for it being wrong."
    )
    return table_section("policies", "Policies side by side", sentence, Grid(rows, fields))


def inputs_section(inputs: pl.DataFrame) -> list[Section]:
    fields = [
        Field("input", "Input", "code"),
        Field("shown", "Value"),
        Field("source", "Source", "verdict"),
        Field("basis", "Basis"),
    ]
    shown = [
        wording.words(text) or (None if value is None else wording.number(value, 4))
        for text, value in inputs["text", "value"].iter_rows()
    ]
    grid = Grid(inputs.with_columns(shown=pl.Series(shown, dtype=pl.String)), fields)
    sentence = "A value given in plan.csv wins over an estimate."
    return table_section("inputs", "What the advice rests on", sentence, grid, is_half=True)


def sensitivity_section(tables: Published, rows: pl.DataFrame) -> list[Section]:
    fields = [
        Field("input", "If the", "code"),
        Field("factor", "is this many times", "number"),
        Field("best_interval", f"Best interval ({unit_of(rows)})", "estimate"),
        Field("saving_per_year", tables.in_money("The advice saves"), "estimate"),
    ]
    sentence = "The saving a year, with the advice left as it is."
    return table_section("sensitivity", "If an input is wrong", sentence, Grid(rows, fields), is_half=True)
