"""The page of what to expect: how far the forecasts can be trusted, the riskiest assets, the budget, the patterns."""

from collections.abc import Iterator

import polars as pl

from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.forecasts import ASSET_FORECASTS, BUDGET, CLASS_FORECASTS, FORECAST_SCORES
from bathtub.data_contracts.tables.patterns import EPISODES, FAILURE_DRIVERS, SEASONS
from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Fact, Field, Grid, Page, Section, table_section
from bathtub.reporting.columns import ASSET, CLASS, FAILURES, MODE
from bathtub.reporting.frames import largest_first
from bathtub.reporting.pages.patterns import RATIO, ROUNDED_CHANCES, SPELL
from bathtub.reporting.published import Published

_IS_ALL = pl.col("failure_mode") == ALL_MODES
_COUNT_BOUNDS = ("failures_lower", "failures_upper")
_RISKIEST, _MOST_POINTS, _FEWEST_SCORED = 200, 400, 20
_SOME_SKILL, _BOUNDS_HOLD = 0.05, 0.8
_TOTALS = {
    "forecasts": pl.len(),
    "failures": pl.sum("failures"),
    "expected_failures": pl.sum("expected_failures"),
    "bounds_held": pl.mean("bounds_held"),
    "skill": 1 - pl.sum("brier") / pl.sum("brier_of_average"),
    "top_tenth_share": (pl.col("top_tenth_share") * pl.col("failures")).sum()
    / pl.col("failures").filter(pl.col("top_tenth_share").is_not_null()).sum(),
}


def outlook_page(tables: Published) -> Page:
    classes = tables.scan(CLASS_FORECASTS).filter(_IS_ALL, pl.col("in_service") > 0).collect()
    return Page(
        "outlook.html",
        "What to expect",
        "If maintenance goes on as it does. " + trust_in_forecasts(tables)[1],
        list(_facts(tables, classes)),
        [
            *_riskiest(tables),
            *_classes(classes),
            *_budget(tables),
            *_scores(tables),
            *_drivers(tables),
            *_episodes(tables),
            *_seasons(tables),
        ],
    )


def _by_horizon(tables: Published) -> pl.DataFrame:
    totals = tables.read(FORECAST_SCORES).group_by("horizon_days").agg(**_TOTALS)
    return totals.fill_nan(None).sort("horizon_days")


def trust_in_forecasts(tables: Published) -> tuple[bool, str]:
    """Whether the forecasts have earned trust, and why: at the horizon nearest to 90 days that had enough failures."""
    scored = _by_horizon(tables).filter(pl.col("failures") >= _FEWEST_SCORED)
    if scored.is_empty():
        return False, "Too few failures have come to test the forecasts on, so take them as rough."
    row = scored.sort((pl.col("horizon_days") / 90).log().abs()).row(0, named=True)
    held = (
        f"Made earlier for {row['horizon_days']} days ahead, the forecasts' bounds held "
        f"{round(row['bounds_held'] * row['forecasts']):,} times in {row['forecasts']:,}"
    )
    if (row["skill"] or 0) < _SOME_SKILL:
        ranks = "As to which asset fails next, they did no better than the class's average."
    elif row["top_tenth_share"]:
        ranks = (
            f"The riskiest tenth of the assets had {wording.percent(row['top_tenth_share'])} of the failures."
        )
    else:
        ranks = f"They had {wording.percent(row['skill'])} less error than the class's average."
    holds = row["bounds_held"] >= _BOUNDS_HOLD
    return holds, f"{held}{'' if holds else ', so expect wider swings'}. {ranks}"


def _facts(tables: Published, classes: pl.DataFrame) -> Iterator[Fact]:
    for (days,), rows in classes.sort("horizon_days").group_by("horizon_days", maintain_order=True):
        expected, new = rows.select(pl.sum("expected_failures", "on_new_assets")).row(0)
        note = (
            f"and {wording.number(new, 2)} on assets not yet on record"
            if new > max(0.05 * expected, 0.5)
            else ""
        )
        yield Fact(f"Failures in {days} days", wording.number(expected, 2), note)
    if (budget := tables.read(BUDGET)).height:
        yield Fact(
            "Spend in 12 months",
            tables.money(float(budget["expected_cost"].sum())),
            "without lost production",
        )


def _riskiest(tables: Published) -> list[Section]:
    ranked = ("chance_30_days", "expected_365_days", "asset_id")
    rows = tables.scan(ASSET_FORECASTS).filter(_IS_ALL).top_k(_RISKIEST, by=ranked).collect()
    fields = [
        ASSET,
        CLASS,
        Field(
            "chance_30_days",
            "Fails within 30 days",
            "percent",
            ("chance_30_days_lower", "chance_30_days_upper"),
        ),
        Field("chance_90_days", "90 days", "percent"),
        Field("chance_365_days", "A year", "percent"),
        Field("expected_365_days", "Failures in a year", "estimate"),
    ]
    sentence = (
        f"The likeliest to fail next, in any mode. Up to {_RISKIEST} are listed; asset_forecasts has all."
    )
    return table_section(
        "riskiest",
        "What will fail next",
        sentence,
        Grid(largest_first(rows, *ranked).with_columns(ROUNDED_CHANCES), fields, page_size=10),
    )


def _classes(classes: pl.DataFrame) -> list[Section]:
    fields = [
        CLASS,
        Field("horizon_days", "Days ahead", "count"),
        Field("in_service", "Assets", "count"),
        Field("expected_failures", "Failures", "estimate", _COUNT_BOUNDS),
        Field("on_new_assets", "And on assets not yet on record", "estimate"),
        Field("warning", "Warning", "prose"),
    ]
    new = pl.col("on_new_assets")
    rows = largest_first(classes, "horizon_days", "expected_failures").with_columns(
        pl.when(new >= 0.5).then(new)
    )
    sentence = "The range allows for chance, and for as much drift in the rate as earlier forecasts met."
    return table_section("classes", "Failures by class", sentence, Grid(rows, fields, page_size=10))


def _budget(tables: Published) -> Iterator[Section]:
    budget = tables.read(BUDGET)
    if budget.is_empty():
        return
    months = budget.group_by("month").agg(pl.sum("failure_cost", "other_cost")).sort("month")
    traces = [
        charts.bars("Repairs", months["month"], months["failure_cost"]),
        charts.bars("Other work", months["month"], months["other_cost"], charts.GREEN),
    ]
    layout = {
        "xaxis": charts.axis("Month", type="date"),
        "yaxis": charts.axis(tables.in_money("Cost")),
        "barmode": "stack",
    }
    fields = [
        CLASS,
        Field("month", "Month", "time"),
        Field("expected_failures", "Failures", "estimate"),
        Field("expected_cost", tables.in_money("Cost"), "estimate", ("cost_lower", "cost_upper")),
    ]
    sentence = (
        "The forecast failures at their recent cost, and other work at its recent rate. It leaves out lost production, "
        "classes with no costs on their cards, and any shutdown or purchase that the past does not show."
    )
    grid = Grid(budget.sort("month", -pl.col("expected_cost")), fields, page_size=8)
    yield Section("budget", "Budget", sentence, [Chart(traces, layout), grid])


def _scores(tables: Published) -> Iterator[Section]:
    scores = largest_first(
        tables.read(FORECAST_SCORES).filter(pl.col("expected_failures") >= 0.5), "expected_failures"
    )
    if scores.is_empty():
        return
    # Nought has no place on these axes, and is drawn at a half.
    rows = scores.head(_MOST_POINTS).with_columns(
        pl.col("failures", *_COUNT_BOUNDS).cast(pl.Float64).clip(0.5)
    )
    reach = pl.concat([rows["failures"], rows["expected_failures"]])
    ends = pl.Series([reach.min(), reach.max()])
    traces = [
        charts.points(name, own["expected_failures"], own["failures"], colour, size=8)
        | {
            "hovertext": charts.labels(
                own.select(
                    pl.format("{}, {} days from {}", "equipment_class", "horizon_days", "cut_off")
                ).to_series()
            )
        }
        for name, colour, held in (
            ("Within its bounds", charts.BLUE, True),
            ("Outside them", charts.RED, False),
        )
        if (own := rows.filter(bounds_held=held)).height
    ]
    layout = {
        "xaxis": charts.log_axis("Failures forecast", reach),
        "yaxis": charts.log_axis("Failures that came", reach),
    }
    fields = [
        Field("horizon_days", "Days ahead", "count"),
        Field("forecasts", "Forecasts", "count"),
        Field("expected_failures", "Failures forecast", "estimate"),
        Field("failures", "Came", "count"),
        Field("bounds_held", "Bounds held", "percent"),
        Field("skill", "Less error than the class's average", "percent"),
        Field("top_tenth_share", "Riskiest tenth's share", "percent"),
    ]
    sentence = (
        "Each point is a class's forecast as it would have been made at an earlier date, against what came. "
        "Points near the line were right."
    )
    chart = Chart(
        [charts.line("Exactly right", ends, ends, charts.GREY, dash="dash", width=1), *traces], layout
    )
    yield Section("scores", "How earlier forecasts did", sentence, [chart, Grid(_by_horizon(tables), fields)])


def _drivers(tables: Published) -> list[Section]:
    fields = [
        CLASS,
        MODE,
        Field("factor", "Factor"),
        Field("level", "Level"),
        Field("assets", "Assets", "count"),
        FAILURES,
        RATIO,
        Field("rival", "Or else"),
    ]
    rows = largest_first(tables.scan(FAILURE_DRIVERS).filter("is_significant"), "failures")
    sentence = (
        "Columns of the register that go with the rate, the others held equal. Each mode's page draws them."
    )
    return table_section("drivers", "Drivers", sentence, tables.grid(rows, fields))


def _episodes(tables: Published) -> list[Section]:
    fields = [CLASS, MODE, ASSET, *SPELL, FAILURES, Field("excess_failures", "Excess", "estimate"), RATIO]
    rows = tables.scan(EPISODES).with_columns(lasts=pl.col("ends_on").is_null())
    sentence = "Spells of a raised rate, in a class or on one asset. Those that still last come first, then the latest."
    return table_section(
        "episodes",
        "Episodes",
        sentence,
        tables.grid(largest_first(rows, "lasts", "ends_on", "excess_failures"), fields),
    )


def _seasons(tables: Published) -> list[Section]:
    first, last = (pl.date(2000, name, 1).dt.strftime("%B") for name in ("first_month", "last_month"))
    rows = tables.scan(SEASONS).with_columns(months=pl.format("{} to {}", first, last))
    fields = [CLASS, MODE, Field("months", "Months"), FAILURES, Field("all_failures", "Of", "count"), RATIO]
    sentence = "Months that bring more failures, year after year."
    return table_section(
        "seasons", "Seasons", sentence, tables.grid(largest_first(rows, "excess_failures"), fields)
    )
