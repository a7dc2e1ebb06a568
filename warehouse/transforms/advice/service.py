"""What the record shows of each group's service: its failures, its planned work, and the items still in use."""

from datetime import datetime

import polars as pl

from bathtub.analytics.advice.groups import INSPECTION, IS_HIDDEN, REPLACEMENTS
from bathtub.analytics.history.clock import days_of
from bathtub.analytics.recurrence.segments import running_sum
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP

_QUIET_DAYS, _QUIET_INTERVALS = 90, 3
"""An asset that is observed only to its own last job is in service until it has been quiet for both."""
_INTERVALS_AT_ONCE = 1_000_000
_ended = pl.col("ended_by")


def totals(tbf: pl.LazyFrame) -> pl.DataFrame:
    return (
        tbf.group_by(GROUP)
        .agg(
            pl.col("unit", "resolution").max(),
            intervals=pl.len(),
            exposure=pl.col("duration").sum(),
            breakdowns=pl.col("is_failure").sum(),
            finds=(_ended == "on_condition").sum(),
            any_renewals=_ended.is_in(["preventive", "other_failure"]).sum(),
            usual_days=(days_of(pl.col("ends_at")) - days_of(pl.col("starts_at"))).mean(),
        )
        .collect()
    )


def in_batches(tbf: pl.LazyFrame, groups: pl.DataFrame) -> list[pl.LazyFrame]:
    """A few modes at a time, where the `groups` have too many `intervals` to be put in order at once."""
    mode, count = pl.col("failure_mode"), pl.col("intervals")
    ranges = (
        groups.group_by(mode)
        .agg(count.sum())
        .sort(mode)
        .group_by(count.cum_sum() // _INTERVALS_AT_ONCE, maintain_order=True)
        .agg(first=mode.min(), last=mode.max())
    )
    return [tbf.filter(mode.is_between(pl.lit(first), pl.lit(last))) for _, first, last in ranges.rows()] or [
        tbf.clear()
    ]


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


def landmarks(tbf: pl.LazyFrame, totals: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The intervals that end in planned work, and the last of each item that is still in its place.

    Each has what its series had `served` by then.
    """
    found = [_landmarks(batch, number << 32) for number, batch in enumerate(in_batches(tbf, totals))]
    return pl.concat(planned for planned, _ in found), pl.concat(last for _, last in found)


def _landmarks(tbf: pl.LazyFrame, first_series: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    sequence = pl.col("sequence")
    is_first = (sequence <= sequence.shift(1)).fill_null(True)
    is_last = (sequence.shift(-1) <= sequence).fill_null(True)
    began = pl.when(is_first).then(days_of(pl.col("starts_at"))).forward_fill()
    rows = tbf.select(
        *GROUP,
        "asset_id",
        "position",
        "start_known",
        "duration",
        "ended_by",
        job_id="end_job_id",
        series=is_first.cum_sum().cast(pl.Int64) + first_series,
        is_last=is_last,
        age=pl.col("entry_age").fill_null(0) + pl.col("duration"),
        days=days_of(pl.col("ends_at")) - began,
    ).collect()
    rows = rows.with_columns(served=running_sum(rows["series"].to_numpy(), rows["duration"].to_numpy()))
    shared = (*GROUP, "asset_id", "series", "served", "start_known")
    is_open = _ended == "end_of_observation"
    planned = rows.lazy().filter(_ended.is_in(["preventive", "on_condition"]))
    last = rows.lazy().filter("is_last", ~_ended.is_in(["removal", "move"]))
    return (
        planned.select(*shared, "ended_by", "job_id", "age").collect(),
        last.select(*shared, "position", "days", is_open=is_open, age=pl.col("age") * is_open).collect(),
    )


def own_renewals(marks: pl.DataFrame, jobs: pl.LazyFrame, plan: pl.DataFrame) -> pl.DataFrame:
    """Planned renewals made for the group's own sake, and not in passing by an overhaul.

    Where the plan has a renewal and no job can be tied to it, every planned renewal counts.
    """
    cards = jobs.select("job_id", "job_type", "task_id", "renews", "component", job_mode="failure_mode").join(
        marks.lazy().select("job_id"), on="job_id", how="semi"
    )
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
        .join(cards, on="job_id", maintain_order="left")
        .join(planned, on=GROUP, how="left", maintain_order="left")
        .filter(is_own | stands_in)
        .collect()
    )


def inspections(jobs: pl.LazyFrame, plan: pl.DataFrame) -> pl.DataFrame:
    """Each inspection under the modes that it is for: by its task, else its own mode. All are under 'all' too.

    Those of one asset and mode come together, in order of day.
    """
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
    done = done.sort("asset_id", "day", maintain_order=True).with_row_index("place")
    modes = plan.filter(pl.col("failure_mode") != ALL_MODES).select(*GROUP, "task_id")
    by_task = done.drop("failure_mode").join(modes, on=["equipment_class", "task_id"]).select(done.columns)
    by_mode = done.filter(pl.col("failure_mode") != ALL_MODES).join(by_task, on="place", how="anti")
    named = pl.concat([by_task, by_mode])
    whole = done.with_columns(failure_mode=pl.lit(ALL_MODES))
    return pl.concat([named.sort("failure_mode", "place"), whole]).drop("place")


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


def with_unseen_inspected(last: pl.DataFrame, plan: pl.DataFrame, totals: pl.DataFrame) -> pl.LazyFrame:
    """An inspected mode that has never been repaired has no intervals. Its items are the class's whole assets."""
    unseen = plan.filter(IS_HIDDEN | (pl.col("policy") == INSPECTION)).join(totals, on=GROUP, how="anti")
    borrowed = (
        unseen.lazy()
        .select(GROUP)
        .join(
            last.lazy().filter(failure_mode=ALL_MODES).drop("failure_mode"),
            on="equipment_class",
            maintain_order="left_right",
        )
        .with_columns(start_known=False)
    )
    return pl.concat([last.lazy(), borrowed.select(last.columns)])


def items_in_service(
    last: pl.LazyFrame,
    renewals: pl.DataFrame,
    inspected: pl.DataFrame,
    observation: pl.LazyFrame,
    groups: pl.DataFrame,
    as_of: datetime,
) -> pl.DataFrame:
    """The rows of `schedule_items`. `groups` says under which mode each one's inspections are."""
    today = days_of(pl.lit(as_of))
    usual = groups.lazy().filter(failure_mode=ALL_MODES).select("equipment_class", "usual_days")
    quiet, reason = pl.col("quiet_days"), pl.col("to_reason")
    is_recent = quiet <= (_QUIET_INTERVALS * pl.col("usual_days")).clip(_QUIET_DAYS)
    watched = (
        observation.join(usual, on="equipment_class")
        .with_columns(quiet_days=(today - days_of(pl.col("observed_to"))).clip(0))
        .filter((reason == "extract") | ((reason == "own_jobs") & is_recent))
    )
    last_planned = (
        renewals.lazy()
        .filter(ended_by="preventive")
        .group_by("series")
        .agg(planned_at=pl.col("served").max())
    )
    last_look = (
        inspected.lazy()
        .group_by("equipment_class", "asset_id", inspected_as="failure_mode")
        .agg(pl.col("day").max())
    )
    rate = pl.col("units_per_day")
    own_rate = pl.when(pl.col("time_base") != "calendar", pl.col("days") > 0).then(
        pl.col("served") / pl.col("days")
    )
    return (
        last.join(watched.select("asset_id", "quiet_days"), on="asset_id", maintain_order="left")
        .join(
            groups.lazy().select(*GROUP, "inspected_as", "time_base", "units_per_day"),
            on=GROUP,
            maintain_order="left",
        )
        .join(last_planned, on="series", how="left", maintain_order="left")
        .join(
            last_look, on=["equipment_class", "asset_id", "inspected_as"], how="left", maintain_order="left"
        )
        .with_columns(units_per_day=pl.coalesce(own_rate, rate))
        .select(
            *GROUP,
            "asset_id",
            "position",
            "units_per_day",
            age=pl.col("age") + quiet * rate,
            age_known=pl.col("start_known") | ~pl.col("is_open"),
            since_planned=pl.col("served") - pl.col("planned_at") + quiet * rate,
            since_inspected=(today - pl.col("day")).clip(0) * rate,
        )
        .collect()
    )
