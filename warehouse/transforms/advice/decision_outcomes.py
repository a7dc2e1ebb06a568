"""What came of each accepted change: its failures and cost, against those that were predicted."""

import numpy as np
import polars as pl

from bathtub.analytics.advice.groups import INSPECTION, MONITORING, REPLACEMENTS, TASK
from bathtub.analytics.advice.scoring import two_sided_poisson
from bathtub.analytics.history.clock import days_of
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.schedule import DECISION_OUTCOMES
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.advice import service

_ENOUGH_TO_TELL = 3
"""The failures that one plan or the other must have been expected to bring."""
_KEY = (*GROUP, "decided_on")
_DIGITS = 8


@step(DECISION_OUTCOMES, reads=("analysis.confidence", "time_zone"))
def decision_outcomes(
    decisions: pl.DataFrame,
    schedule_groups: pl.DataFrame,
    tbf: pl.LazyFrame,
    jobs: pl.LazyFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    decisions = spelt_as(decisions, schedule_groups, schedule_groups).unique(
        _KEY, keep="last", maintain_order=True
    )
    unknown = decisions.join(schedule_groups, on=GROUP, how="anti").select(pl.format("{}: {}", *GROUP))
    if unknown.height:
        names = some_of(unknown.to_series().unique().sort())
        notices.warn(
            "schedule",
            f"decisions.csv names {names}, which the schedule lacks. Spell it as the schedule does.",
            "decisions.csv",
        )
    # The day of a decision belongs to the plan before it: its failures may be the very ones that were decided on.
    next_day = pl.col("decided_on") + pl.duration(days=1)
    begins = _days(
        next_day.cast(pl.Datetime("us")).dt.replace_time_zone(
            settings.time_zone, ambiguous="earliest", non_existent="null"
        )
    )
    accepted = _spans(decisions.with_columns(begins=begins.fill_null(next_day.dt.epoch("d")))).join(
        schedule_groups.with_columns(_visits()), on=GROUP
    )
    if accepted.is_empty():
        return DECISION_OUTCOMES.empty()
    spans = accepted.select(*_KEY, "begins", "ends")
    jobs = jobs.filter(pl.col("equipment_class").is_in(accepted["equipment_class"].implode()))
    looks = _looks(service.inspections(jobs, schedule_groups), accepted).join(spans, on=GROUP)
    looks = (
        looks.filter(pl.col("day").round(_DIGITS).is_between("begins", "ends", "left"))
        .group_by(_KEY)
        .len("inspections")
    )
    rows = (
        accepted.drop("exposure")
        .join(_since(tbf, spans), on=_KEY, how="left")
        .join(looks, on=_KEY, how="left")
        .with_columns(
            pl.col("exposure", "realised_failures", "renewals", "found", "inspections").fill_null(0)
        )
        .with_columns(_costs())
    )
    return _judged(rows, 1 - settings.analysis.confidence)


def _days(instant: pl.Expr) -> pl.Expr:
    """To the millisecond, so that one midnight is always the same number."""
    return days_of(instant).round(_DIGITS)


def _spans(decisions: pl.DataFrame) -> pl.DataFrame:
    """An accepted change holds until the next is accepted, or until it is itself rejected."""
    is_accepted = pl.col("decision") == "accepted"

    def of_last_accepted(name: str) -> pl.Expr:
        last = pl.when(is_accepted).then(pl.int_range(pl.len())).forward_fill()
        return pl.col(name).is_null() | pl.col(name).eq_missing(pl.col(name).gather(last)).over(GROUP)

    return (
        decisions.sort(_KEY)
        .filter(is_accepted | (of_last_accepted("policy") & of_last_accepted("interval")))
        .with_columns(ends=pl.col("begins").shift(-1).over(GROUP).fill_null(np.inf))
        .filter(is_accepted)
    )


def _visits() -> list[pl.Expr]:
    """As in the prediction, a visit that serves several modes is paid once, at the highest price that any states."""
    prices = {
        "renewal_part": pl.col("preventive_cost"),
        "inspection_part": pl.col("inspection_cost"),
        "monitor_part": pl.col("monitor_cost_per_year") * pl.col("assets") / pl.col("service_per_year"),
    }
    return [(price.max() / pl.len()).over(TASK).fill_nan(None).alias(name) for name, price in prices.items()]


def _looks(inspected: pl.DataFrame, accepted: pl.DataFrame) -> pl.DataFrame:
    """A mode that is to be inspected, and has no inspections of its own, has the rounds of its class."""
    on_rounds = (
        accepted.filter(policy=INSPECTION).select(GROUP).unique().join(inspected, on=GROUP, how="anti")
    )
    rounds = inspected.filter(~pl.col("names_mode"), failure_mode=ALL_MODES).select("equipment_class", "day")
    return pl.concat([inspected.select(*GROUP, "day"), on_rounds.join(rounds, on="equipment_class")])


def _since(tbf: pl.LazyFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """An interval that straddles a date gives its service in proportion to the time on each side.

    With dates only, service runs to the end of the day named, so a day's failures come with that day's service.
    """
    rest_of_day = pl.duration(days=(pl.col("resolution") > 0).cast(pl.Int64))
    start, end = (_days(pl.col(name) + rest_of_day) for name in ("starts_at", "ends_at"))
    inside = (pl.min_horizontal(end, "ends") - pl.max_horizontal(start, "begins")).clip(0) / (end - start)
    ends_inside = _days(pl.col("ends_at")).is_between("begins", "ends", "left")
    return (
        tbf.join(spans.lazy(), on=GROUP)
        .group_by(_KEY)
        .agg(
            exposure=(pl.col("duration") * inside.fill_nan(0)).sum().round_sig_figs(10),
            realised_failures=(ends_inside & pl.col("is_failure")).sum(),
            renewals=(ends_inside & (pl.col("ended_by") == "preventive")).sum(),
            found=(ends_inside & (pl.col("ended_by") == "on_condition")).sum(),
        )
        .collect()
    )


def _costs() -> list[pl.Expr]:
    """Each mode bears its own failures and finds, and an equal part of its task's visits."""
    exposure, policy, own = pl.col("exposure"), pl.col("policy"), pl.col("preventive_cost")

    def paid(count: str, price: pl.Expr) -> pl.Expr:
        return pl.when(pl.col(count) > 0).then(pl.col(count) * price).otherwise(0)

    return [
        pl.col("interval").alias("interval_length"),
        (exposure * pl.col("predicted_failure_rate")).alias("predicted_failures"),
        (exposure * pl.col("previous_failure_rate")).alias("failures_without_change"),
        (exposure * pl.col("predicted_cost_rate")).alias("predicted_cost"),
        (
            pl.col("realised_failures") * pl.col("failure_cost")
            + paid("renewals", pl.when(policy.is_in(REPLACEMENTS)).then("renewal_part").otherwise(own))
            + paid("found", own)
            + paid("inspections", pl.col("inspection_part")).fill_null(0)
            + pl.when(policy == MONITORING).then(exposure * pl.col("monitor_part")).otherwise(0)
        ).alias("realised_cost"),
    ]


def _judged(rows: pl.DataFrame, significance: float) -> pl.DataFrame:
    realised, predicted = pl.col("realised_failures"), pl.col("predicted_failures")
    chance = two_sided_poisson(rows["realised_failures"].to_numpy(), rows["predicted_failures"].to_numpy())
    differs = pl.col("p_value") < significance
    outcome = (
        pl.when(predicted.is_null())
        .then(pl.lit("no_prediction"))
        .when(differs & (realised > predicted))
        .then(pl.lit("worse"))
        .when(differs)
        .then(pl.lit("better"))
        .when(pl.max_horizontal(predicted, "failures_without_change") < _ENOUGH_TO_TELL)
        .then(pl.lit("too_early"))
        .otherwise(pl.lit("as_predicted"))
    )
    p_value = pl.when(pl.col("exposure") > 0).then(pl.Series(chance, nan_to_null=True))
    return rows.with_columns(p_value=p_value).with_columns(outcome=outcome)
