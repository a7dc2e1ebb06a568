"""What to act on, from all the analyses, ranked by money."""

from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.losses.measures import plant_measures, with_usual_measures
from bathtub.data_contracts.tables.bookkeeping import FINDINGS
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNCLASSIFIED, UNKNOWN_MODE
from bathtub.reporting.advice.phrases import WORK, Words, doing, text, time
from bathtub.warehouse.step import step

WORDS: dict[str, tuple[Words, Words, Words]] = {
    "change": (
        "{name}: {order}, not {former} | {name}: {order} instead of {today} | {name}: {order}",
        ("{reason}", "Its life fit has a warning. {warning}"),
        "{next_action}",
    ),
    "rework": (
        "{name}: fails soon after {observed_share:percent} of {work} (expected {expected_share:percent})",
        (
            "{early_failures:count} of {jobs:count} {work} were followed by a failure within {window:rough_time}.",
            "That is about {excess_per_year:rough} a year more than chance would give.",
        ),
        "Check workmanship, parts and diagnosis before changing any interval.",
    ),
    "bad_actor": (
        "{name} fails {ratio:rough} times as often as {others} | {name} fails, and none of the others does",
        (
            "It failed {failures:count} times. In the same service and years {others} would have failed "
            "{expected:figure} times.",
            "{has_excess:if}That cost {cost:rough} against their {expected_cost:rough}."
            " | That cost {cost:rough} against their {expected_cost:rough}, which is no clear excess.",
            "It has had no job since {silent_since}, so it may be retired.",
        ),
        "{is_silent:if}If it is still in use, compare its duty, installation and repairs with the others'."
        " | Compare its duty, installation and repairs with the others'.",
    ),
    "trend": (
        "{name}: failures are coming faster",
        "{warning}",
        "Find what changed in duty, repairs or recording; weigh an overhaul or replacement.",
    ),
    "top_loss": (
        "{name}: {plant_share:percent} of {of_what}",
        ("One failure, on {worst_on}, is {worst:percent} of this.", "{reason}"),
        "{next_action}",
    ),
}
"""Each kind's headline, detail and next action."""
_MEASURES = {"cost": "the cost of failures", "downtime": "the downtime", "failures": "the failures"}
_TOP_LOSSES = 5
_LONG_GONE = timedelta(days=730)
_MODE = pl.col("failure_mode")
_HAS_CLASS = pl.col("equipment_class") != UNCLASSIFIED


@step(FINDINGS)
def findings(
    schedule: pl.DataFrame,
    life_fits: pl.LazyFrame,
    early_failure_flags: pl.DataFrame,
    bad_actors: pl.LazyFrame,
    observation: pl.LazyFrame,
    trend_checks: pl.DataFrame,
    pareto: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    data_span: pl.DataFrame,
) -> pl.DataFrame:
    """Actions come first, by money, then those with no price.

    The largest other losses follow, whatever their size: nothing says that any of that money can be saved.
    """
    span = data_span.row(0, named=True)
    years = (span["as_of"] - span["first_at"]).days / 365.25
    is_only_class = observation.select(pl.col("equipment_class").n_unique() == 1).collect().item()
    name = _name(is_only_class=is_only_class)
    to_act_on = pl.concat(
        [
            _changes(schedule, life_fits, name),
            _rework(early_failure_flags, schedule, pareto, name),
            _bad_actors(bad_actors, observation, span["as_of"], span["time_zone"]),
            _trends(trend_checks, name),
        ],
        how="diagonal_relaxed",
    ).sort("money_per_year", descending=True, nulls_last=True, maintain_order=True)
    losses = _top_losses(pareto, failure_costs, schedule, years, name)
    losses = losses.join(to_act_on, on=GROUP, how="anti", maintain_order="left")
    found = pl.concat([to_act_on, losses], how="diagonal_relaxed")
    return FINDINGS.complete(found.with_row_index("rank", 1))


def _name(*, is_only_class: bool) -> pl.Expr:
    """A group as a headline names it. In a plant with no classes the mode is enough."""
    mode = pl.when(_MODE != ALL_MODES).then(_MODE.replace(UNKNOWN_MODE, "mode not recorded"))
    unnamed = pl.lit(None if is_only_class else "assets with no class", pl.String)
    kind = pl.when(_HAS_CLASS).then("equipment_class").otherwise(unnamed)
    return pl.concat_str(kind, mode, separator=", ", ignore_nulls=True).replace("", "all assets")


def _found(kind: str, rows: pl.DataFrame, money: pl.Expr, key: tuple[str, ...] = GROUP) -> pl.DataFrame:
    headline, detail, next_action = map(text, WORDS[kind])
    return rows.select(
        *key,
        kind=pl.lit(kind),
        money_per_year=money,
        headline=headline,
        detail=detail,
        next_action=next_action,
    )


def _changes(schedule: pl.DataFrame, fits: pl.LazyFrame, name: pl.Expr) -> pl.DataFrame:
    warnings = fits.filter("is_best").select(*GROUP, "warning").collect()
    changes = schedule.filter(pl.col("decision").ne_missing("rejected"), verdict="change")
    changes = changes.join(warnings, on=GROUP, how="left", maintain_order="left").with_columns(
        name=name,
        order=doing("policy", "interval_length").str.replace(
            r"^(\w+?)n?ing", "${1}"
        ),  # "running" gives "run".
        former=pl.when(policy=pl.col("current_policy")).then(time(pl.col("current_interval"), 4)),
        today=doing("current_policy", "current_interval"),
    )
    return _found("change", changes, pl.col("saving_per_year"))


def _rework(flags: pl.DataFrame, schedule: pl.DataFrame, pareto: pl.LazyFrame, name: pl.Expr) -> pl.DataFrame:
    """A class is named only where none of its modes is, since the failures are the same.

    They are priced as in the schedule: at its cost of a failure, else at what was recorded, if the class's
    failures usually have a cost.
    """
    costed = pareto.filter(level="class", measure="cost").select("member").collect().to_series()
    recorded = pl.when(pl.col("equipment_class").is_in(costed.implode())).then("cost_per_year")
    prices = schedule.select(*GROUP, "failure_cost")
    flagged = flags.filter(verdict="flagged").join(prices, on=GROUP, how="left", maintain_order="left")
    flagged = flagged.filter((_MODE != ALL_MODES) | (pl.len().over("equipment_class", "after_work") == 1))
    flagged = flagged.sort("excess_per_year", descending=True, nulls_last=True, maintain_order=True)
    money = pl.coalesce(pl.col("excess_per_year") * pl.col("failure_cost"), recorded)
    return _found("rework", flagged.with_columns(name=name, work=pl.col("after_work").replace(WORK)), money)


def _bad_actors(
    assets: pl.LazyFrame, observation: pl.LazyFrame, as_of: datetime, time_zone: str
) -> pl.DataFrame:
    """Nothing can be done about one that has been removed, and one that has fallen silent may have been.

    After years of silence it loses no money, and must not outrank what does.
    """
    is_silent, last = pl.col("to_reason") == "silent", pl.col("observed_to")
    worst = (
        assets.filter("is_bad_actor")
        .join(observation.select("asset_id", "to_reason", "observed_to"), on="asset_id", how="left")
        .filter(pl.col("to_reason").ne_missing("removed"))
        .sort(pl.col("expected_failures") - pl.col("failures"), "asset_id")
        .with_columns(
            name=pl.when(_HAS_CLASS)
            .then(text("{asset_id} ({equipment_class})"))
            .otherwise(text("Asset {asset_id}")),
            others=pl.when(_HAS_CLASS).then(pl.lit("the rest of its class")).otherwise(pl.lit("the others")),
            expected=pl.col("expected_failures").round(1),
            has_excess=pl.col("excess_cost").is_not_null(),
            is_silent=is_silent,
            silent_since=pl.when(is_silent).then(last.dt.convert_time_zone(time_zone).dt.date()),
        )
    )
    money = pl.when(last > as_of - _LONG_GONE).then("excess_cost_per_year")
    return _found("bad_actor", worst.collect(), money, ("equipment_class", "asset_id"))


def _trends(checks: pl.DataFrame, name: pl.Expr) -> pl.DataFrame:
    """As with rework, a class is named only where none of its modes is."""
    worsening = checks.filter(trend="worsening")
    worsening = worsening.filter((_MODE != ALL_MODES) | (pl.len().over("equipment_class") == 1))
    return _found("trend", worsening.with_columns(name=name), pl.lit(None, pl.Float64))


def _top_losses(
    pareto: pl.LazyFrame, failures: pl.LazyFrame, schedule: pl.DataFrame, years: float, name: pl.Expr
) -> pl.DataFrame:
    """The plant's largest modes, by its best measure. One that rests on a single failure says so."""
    modes = pareto.filter(level="mode").collect()
    measure = plant_measures(pareto)[0]
    modes = modes.filter(pl.col("value") > 0, measure=measure).with_columns(failure_mode="member")
    largest = modes.sort("value", *GROUP, descending=[True, False, False]).head(_TOP_LOSSES)
    amount = pl.col("downtime_hours" if measure == "downtime" else "total")
    worst = (
        with_usual_measures(failures, _MODE == ALL_MODES)
        .join(largest.lazy(), on=GROUP, how="semi")
        .group_by(GROUP)
        .agg(worst=amount.max() / amount.clip(0).sum(), worst_on=pl.col("asset_id").get(amount.arg_max()))
        .filter(pl.col("worst").is_between(0.5, 1, closed="right"), measure != "failures")
    )
    for more in (worst.collect(), schedule.select(*GROUP, "next_action", "reason")):
        largest = largest.join(more, on=GROUP, how="left", maintain_order="left")
    money = pl.when(pl.lit(measure == "cost" and years >= 0.5)).then(pl.col("value") / (years or 1))
    return _found("top_loss", largest.with_columns(name=name, of_what=pl.lit(_MEASURES[measure])), money)
