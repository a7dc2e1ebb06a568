"""What to act on, from all the analyses, ranked by money."""

from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.advice.phrases import doing, first_of, sentence, time
from bathtub.analytics.losses.measures import plant_measures, with_usual_measures
from bathtub.analytics.sentences import joined
from bathtub.data_contracts.tables.bookkeeping import FINDINGS
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNCLASSIFIED, UNKNOWN_MODE
from bathtub.warehouse.step import step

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
    return FINDINGS.complete(found.with_row_index("rank", 1).with_columns(provisional=span["provisional"]))


def _name(*, is_only_class: bool) -> pl.Expr:
    """A group as a headline names it. In a plant with no classes the mode is enough."""
    mode = pl.when(_MODE != ALL_MODES).then(_MODE.replace(UNKNOWN_MODE, "mode not recorded"))
    unnamed = pl.lit(None if is_only_class else "assets with no class", pl.String)
    kind = pl.when(_HAS_CLASS).then("equipment_class").otherwise(unnamed)
    return pl.concat_str(kind, mode, separator=", ", ignore_nulls=True).replace("", "all assets")


def _changes(schedule: pl.DataFrame, fits: pl.LazyFrame, name: pl.Expr) -> pl.DataFrame:
    order = doing("policy", "interval_length").str.replace(r"^(\w+?)n?ing", "${1}")  # "running" gives "run".
    today = (
        pl.when(pl.col("policy") == pl.col("current_policy"))
        .then(pl.format(", not {}", time(pl.col("current_interval"), 4)))
        .otherwise(pl.format(" instead of {}", doing("current_policy", "current_interval")))
    )
    warnings = fits.filter("is_best").select(*GROUP, "warning").collect()
    changes = schedule.filter(pl.col("decision").ne_missing("rejected"), verdict="change")
    return changes.join(warnings, on=GROUP, how="left", maintain_order="left").select(
        *GROUP,
        "next_action",
        kind=pl.lit("change"),
        money_per_year="saving_per_year",
        headline=pl.concat_str(name, pl.lit(": "), order, today, ignore_nulls=True),
        detail=joined(pl.col("reason"), sentence("Its life fit has a warning. {warning}")),
    )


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
    return (
        flagged.sort("excess_per_year", descending=True, nulls_last=True, maintain_order=True)
        .with_columns(
            name=name,
            work=pl.col("after_work").replace({"repair": "repairs", "preventive": "preventive jobs"}),
        )
        .select(
            *GROUP,
            kind=pl.lit("rework"),
            money_per_year=pl.coalesce(pl.col("excess_per_year") * pl.col("failure_cost"), recorded),
            headline=sentence(
                "{name}: fails soon after {observed_share:percent} of {work} (expected {expected_share:percent})"
            ),
            detail=joined(
                sentence(
                    "{early_failures:count} of {jobs:count} {work} were followed by a failure "
                    "within {window:rough_time}."
                ),
                sentence("That is about {excess_per_year:rough} a year more than chance would give."),
            ),
            next_action=pl.lit("Check workmanship, parts and diagnosis before changing any interval."),
        )
    )


def _bad_actors(
    assets: pl.LazyFrame, observation: pl.LazyFrame, as_of: datetime, time_zone: str
) -> pl.DataFrame:
    """Nothing can be done about one that has been removed, and one that has fallen silent may have been.

    After years of silence it loses no money, and must not outrank what does.
    """
    ends = observation.select(
        "asset_id",
        "to_reason",
        "observed_to",
        last=pl.col("observed_to").dt.convert_time_zone(time_zone).dt.date(),
    )
    is_silent = pl.col("to_reason") == "silent"
    return (
        assets.filter("is_bad_actor")
        .join(ends, on="asset_id", how="left")
        .filter(pl.col("to_reason").ne_missing("removed"))
        .sort(pl.col("expected_failures") - pl.col("failures"), "asset_id")
        .with_columns(
            name=first_of((_HAS_CLASS, "{asset_id} ({equipment_class})"), "Asset {asset_id}"),
            expected=pl.col("expected_failures").round(1),
            others=first_of((_HAS_CLASS, "the rest of its class"), "the others"),
        )
        .select(
            "equipment_class",
            "asset_id",
            kind=pl.lit("bad_actor"),
            money_per_year=pl.when(pl.col("observed_to") > as_of - _LONG_GONE).then("excess_cost_per_year"),
            headline=first_of(
                (_HAS_CLASS, "{name} fails {ratio:rough} times as often as the rest of its class"),
                "{name} fails {ratio:rough} times as often as the others",
                "{name} fails, and none of the others does",
            ),
            detail=joined(
                sentence(
                    "It failed {failures:count} times. In the same service and years {others} "
                    "would have failed {expected:figure} times."
                ),
                first_of(
                    (
                        pl.col("excess_cost").is_null(),
                        "That cost {cost:rough} against their {expected_cost:rough}, which is no clear excess.",
                    ),
                    "That cost {cost:rough} against their {expected_cost:rough}.",
                ),
                pl.when(is_silent).then(sentence("It has had no job since {last}, so it may be retired.")),
            ),
            next_action=first_of(
                (
                    is_silent,
                    "If it is still in use, compare its duty, installation and repairs with the others'.",
                ),
                "Compare its duty, installation and repairs with the others'.",
            ),
        )
        .collect()
    )


def _trends(checks: pl.DataFrame, name: pl.Expr) -> pl.DataFrame:
    """As with rework, a class is named only where none of its modes is."""
    worsening = checks.filter(trend="worsening")
    return worsening.filter((_MODE != ALL_MODES) | (pl.len().over("equipment_class") == 1)).select(
        *GROUP,
        kind=pl.lit("trend"),
        headline=pl.format("{}: failures are coming faster", name),
        detail="warning",
        next_action=pl.lit(
            "Find what changed in duty, repairs or recording; weigh an overhaul or replacement."
        ),
    )


def _top_losses(
    pareto: pl.LazyFrame, failures: pl.LazyFrame, schedule: pl.DataFrame, years: float, name: pl.Expr
) -> pl.DataFrame:
    """The plant's largest modes, by its best measure. One that rests on a single failure says so."""
    modes = pareto.filter(level="mode").collect()
    measure = plant_measures(pareto)[0]
    of_what = {"cost": "the cost of failures", "downtime": "the downtime", "failures": "the failures"}[
        measure
    ]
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
    return largest.select(
        *GROUP,
        "next_action",
        detail=joined(sentence("One failure, on {worst_on}, is {worst:percent} of this."), pl.col("reason")),
        kind=pl.lit("top_loss"),
        money_per_year=pl.when(pl.lit(measure == "cost" and years >= 0.5)).then(
            pl.col("value") / (years or 1)
        ),
        headline=name + sentence(f": {{plant_share:percent}} of {of_what}"),
    )
