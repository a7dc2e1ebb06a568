"""What the record shows of each group's service: its failures, its planned work, and the items still in use."""

from datetime import datetime

import polars as pl

from bathtub.analytics.advice.groups import INSPECTION, IS_HIDDEN, REPLACEMENTS
from bathtub.analytics.history.clock import days_of
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP

_QUIET_DAYS, _QUIET_INTERVALS = 90, 3
"""An asset that is observed only to its own last job is in service until it has been quiet for both."""
_ended = pl.col("ended_by")


def totals(tbf: pl.LazyFrame) -> pl.DataFrame:
    return (
        tbf.group_by(GROUP)
        .agg(
            pl.col("unit").first(),
            pl.col("resolution").max(),
            exposure=pl.col("duration").sum(),
            breakdowns=pl.col("is_failure").sum(),
            finds=(_ended == "on_condition").sum(),
            any_renewals=_ended.is_in(["preventive", "other_failure"]).sum(),
            usual_days=(days_of(pl.col("ends_at")) - days_of(pl.col("starts_at"))).mean(),
        )
        .collect()
    )


def oldest(age: pl.Expr) -> pl.Expr:
    """One or two late jobs do not show what a longer interval would do, so the very oldest ages are left out."""
    return pl.min_horizontal(age.top_k(3).min(), age.quantile(0.97, "higher"))


def ages_seen(lives: pl.LazyFrame, cautious_shape: float) -> pl.DataFrame:
    age = pl.col("time")
    return (
        lives.filter(~pl.col("steady_state"))
        .group_by(GROUP)
        .agg(
            oldest_age=oldest(age),
            cautious_age=(age**cautious_shape - pl.col("entry") ** cautious_shape).sum()
            ** (1 / cautious_shape),
        )
        .collect()
    )


def landmarks(tbf: pl.LazyFrame) -> pl.DataFrame:
    """The intervals that end in planned work or end their series, with what the series had `served` by then."""
    sequence = pl.col("sequence")
    return (
        tbf.with_columns(
            series=(sequence <= sequence.shift(1)).fill_null(True).cum_sum(),
            is_last=(sequence.shift(-1) <= sequence).fill_null(True),
        )
        .select(
            *GROUP,
            "asset_id",
            "position",
            "series",
            "is_last",
            "ended_by",
            "start_known",
            job_id="end_job_id",
            age=pl.col("entry_age").fill_null(0) + pl.col("duration"),
            served=pl.col("duration").cum_sum().over("series"),
            days=days_of(pl.col("ends_at")) - days_of(pl.col("starts_at").first().over("series")),
        )
        .filter(pl.col("is_last") | _ended.is_in(["preventive", "on_condition"]))
        .collect()
    )


def own_renewals(marks: pl.DataFrame, jobs: pl.LazyFrame, plan: pl.DataFrame) -> pl.DataFrame:
    """Planned renewals made for the group's own sake, and not in passing by an overhaul.

    Where the plan has a renewal and no job can be tied to it, every planned renewal counts.
    """
    cards = jobs.select("job_id", "job_type", "task_id", "renews", "component", job_mode="failure_mode")
    planned = plan.lazy().select(*GROUP, "policy", planned_task="task_id")
    is_own = pl.any_horizontal(
        pl.col("failure_mode") == ALL_MODES,
        pl.col("failure_mode") == pl.col("job_mode"),
        pl.col("renews") == "component",
        pl.col("task_id") == pl.col("planned_task"),
    ).fill_null(False)
    stands_in = pl.col("policy").is_in(REPLACEMENTS) & ~(is_own & (_ended == "preventive")).any().over(GROUP)
    return (
        marks.lazy()
        .filter(_ended.is_in(["preventive", "on_condition"]))
        .join(cards, on="job_id", maintain_order="left")
        .join(planned, on=GROUP, how="left", maintain_order="left")
        .filter(is_own | stands_in)
        .collect()
    )


def inspections(jobs: pl.LazyFrame, plan: pl.DataFrame) -> pl.DataFrame:
    """Each inspection under the modes that it is for: by its task, else its own mode. All are under 'all' too."""
    done = (
        jobs.filter(~pl.col("is_open"), job_type="inspection")
        .select(
            *GROUP,
            "asset_id",
            "job_id",
            "task_id",
            "as_found",
            names_mode=pl.col("failure_mode").ne(ALL_MODES).fill_null(False),
            day=days_of(pl.coalesce("started_at", "occurred_at")),
        )
        .collect()
    )
    modes = plan.filter(pl.col("failure_mode") != ALL_MODES).select(*GROUP, "task_id")
    by_task = done.drop("failure_mode").join(modes, on=["equipment_class", "task_id"]).select(done.columns)
    by_mode = done.filter(pl.col("failure_mode") != ALL_MODES).join(by_task, on="job_id", how="anti")
    whole = done.with_columns(failure_mode=pl.lit(ALL_MODES))
    return pl.concat([by_task, by_mode, whole]).sort(*GROUP, "asset_id", "day", "job_id")


def with_proof_test_rounds(inspected: pl.DataFrame, plan: pl.DataFrame) -> pl.DataFrame:
    """A hidden mode with no inspections of its own is tested by those that name no mode and no other task."""
    hidden = plan.filter(IS_HIDDEN).select(*GROUP, own_task="task_id")
    rounds = inspected.filter(~pl.col("names_mode"), failure_mode=ALL_MODES).drop("failure_mode")
    tests = (
        hidden.join(inspected, on=GROUP, how="anti")
        .join(rounds, on="equipment_class")
        .filter((pl.col("task_id") == pl.col("own_task")).fill_null(True))
    )
    return pl.concat([inspected, tests.select(inspected.columns)])


def with_unseen_inspected(marks: pl.DataFrame, plan: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """An inspected mode that has never been repaired has no intervals. Its items are the class's whole assets."""
    unseen = plan.filter(IS_HIDDEN | (pl.col("policy") == INSPECTION)).join(totals, on=GROUP, how="anti")
    borrowed = (
        marks.filter("is_last", failure_mode=ALL_MODES)
        .drop("failure_mode")
        .join(unseen.select(GROUP), on="equipment_class")
        .with_columns(start_known=False)
    )
    return pl.concat([marks, borrowed.select(marks.columns)])


def items_in_service(
    marks: pl.DataFrame,
    renewals: pl.DataFrame,
    inspected: pl.DataFrame,
    observation: pl.DataFrame,
    groups: pl.DataFrame,
    as_of: datetime,
) -> pl.DataFrame:
    """The rows of `schedule_items`. `groups` says under which mode each one's inspections are."""
    today = days_of(pl.lit(as_of))
    usual = groups.filter(failure_mode=ALL_MODES).select("equipment_class", "usual_days")
    quiet, reason = pl.col("quiet_days"), pl.col("to_reason")
    is_recent = quiet <= (_QUIET_INTERVALS * pl.col("usual_days")).clip(_QUIET_DAYS)
    watched = (
        observation.join(usual, on="equipment_class")
        .with_columns(quiet_days=(today - days_of(pl.col("observed_to"))).clip(0))
        .filter((reason == "extract") | ((reason == "own_jobs") & is_recent))
    )
    last_planned = (
        renewals.filter(ended_by="preventive").group_by("series").agg(planned_at=pl.col("served").max())
    )
    last_look = inspected.group_by("equipment_class", "asset_id", inspected_as="failure_mode").agg(
        pl.col("day").max()
    )
    is_open, rate = _ended == "end_of_observation", pl.col("units_per_day")
    own_rate = pl.when(pl.col("time_base") != "calendar", pl.col("days") > 0).then(
        pl.col("served") / pl.col("days")
    )
    return (
        marks.filter("is_last", ~_ended.is_in(["removal", "move"]))
        .join(watched.select("asset_id", "quiet_days"), on="asset_id")
        .join(groups.select(*GROUP, "inspected_as", "time_base", "units_per_day"), on=GROUP)
        .join(last_planned, on="series", how="left")
        .join(last_look, on=["equipment_class", "asset_id", "inspected_as"], how="left")
        .with_columns(units_per_day=pl.coalesce(own_rate, rate))
        .select(
            *GROUP,
            "asset_id",
            "position",
            "units_per_day",
            age=pl.when(is_open).then("age").otherwise(0) + quiet * rate,
            age_known=pl.col("start_known") | ~is_open,
            since_planned=pl.col("served") - pl.col("planned_at") + quiet * rate,
            since_inspected=(today - pl.col("day")).clip(0) * rate,
        )
        .sort(*GROUP, "asset_id", "position")
    )
