"""Today's plan as the jobs show it, where plan.csv is silent."""

import numpy as np
import polars as pl

from bathtub.analytics.advice.groups import (
    AGE,
    BLOCK,
    INSPECTION,
    IS_HIDDEN,
    REPLACEMENTS,
    RUN_TO_FAILURE,
    TIMED,
)
from bathtub.analytics.policies.inspection import warning_time_from_finds
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.warehouse.transforms.advice.estimates import estimated

FEWEST_JOBS = 3
_REGULAR = {FEWEST_JOBS: 0.1, 6: 0.3, 12: 0.6}
"""So many gaps keep to a plan if their middle half spans less than this share of their median."""
_COMMON = 0.2
"""Finds show that an item is inspected once they end this share of its lives."""
_FINDS_FOR_A_WARNING = 5
_LATE_JOBS, _ANOTHER_HABIT = 24, 1.2
_ANOTHER_ROUND = 3
"""Inspections that name no mode are taken for another task's if they come this many times as often, or as seldom."""

_policy, _is_whole = pl.col("policy"), pl.col("failure_mode") == ALL_MODES


def _commonest(column: pl.Expr) -> pl.Expr:
    return column.drop_nulls().mode().min()


def _usual(name: str, gaps: pl.Expr) -> dict[str, pl.Expr]:
    """The gaps' median, spread and number: over all the record, and lately."""
    return _summary(name, gaps.filter(gaps > 0)) | _summary(f"late_{name}", gaps.filter(gaps > 0, "is_late"))


def _summary(name: str, gaps: pl.Expr) -> dict[str, pl.Expr]:
    spread = (gaps.quantile(0.75, "linear") - gaps.quantile(0.25, "linear")) / gaps.median()
    enough = pl.when(gaps.len() >= FEWEST_JOBS)
    return {name: enough.then(gaps.median()), f"{name}_spread": enough.then(spread), f"{name}s": gaps.len()}


def _is_regular(name: str) -> pl.Expr:
    gaps, spread = pl.col(f"{name}s"), pl.col(f"{name}_spread")
    return pl.any_horizontal((gaps >= count) & (spread < most) for count, most in _REGULAR.items())


def _is_late() -> pl.Expr:
    """The last few jobs of each series, and more of them where the group has few series."""
    series, row = pl.col("series"), pl.int_range(pl.len())
    is_last = series.ne_missing(series.shift(-1))
    wanted = (_LATE_JOBS / is_last.sum().over(GROUP)).clip(FEWEST_JOBS)
    return pl.when(is_last).then(row).backward_fill() - row < wanted


def _as_lately(name: str) -> list[pl.Expr]:
    """Today's habit is the late one where that is regular, and the whole record is not or shows another."""
    has_moved = (pl.col(f"late_{name}") / pl.col(name)).log().abs() > np.log(_ANOTHER_HABIT)
    is_new = _is_regular(f"late_{name}") & (has_moved | ~_is_regular(name))
    return [
        pl.when(is_new).then(f"late_{each}").otherwise(each).alias(each)
        for each in (name, f"{name}_spread", f"{name}s")
    ]


def with_habits(groups: pl.DataFrame, renewals: pl.DataFrame, inspected: pl.DataFrame) -> pl.DataFrame:
    """Add how often each group is renewed and inspected. A mode with no inspections of its own has its class's."""
    follows = pl.col("series") == pl.col("series").shift()
    since = pl.when(follows).then(pl.col("served").diff())
    is_routine = pl.col("job_type") == "preventive"
    renewed = (
        renewals.filter(ended_by="preventive")
        .with_columns(gap=since, is_late=_is_late())
        .group_by(GROUP)
        .agg(
            planned_renewals=pl.len(),
            renewal_task=_commonest(pl.col("task_id")),
            renewed_part=_commonest(pl.col("component").filter(pl.col("renews") == "component")),
            **_usual("renewal_age", pl.when(is_routine, "start_known").then("age")),
            **_usual("renewal_gap", pl.when(is_routine).then("gap")),
        )
    )
    is_new = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in (*GROUP, "asset_id"))
    looked = (
        inspected.with_columns(series=is_new.cum_sum())
        .with_columns(
            gap=pl.when(follows, pl.col("day").diff() > 1 / 24).then(pl.col("day").diff()), is_late=_is_late()
        )
        .group_by("equipment_class", inspected_as="failure_mode")
        .agg(inspection_task=_commonest(pl.col("task_id")), **_usual("inspection_gap", pl.col("gap")))
    )
    own = looked.select("equipment_class", "inspected_as", failure_mode="inspected_as")
    return (
        groups.join(renewed, on=GROUP, how="left")
        .join(own, on=GROUP, how="left")
        .with_columns(pl.col("inspected_as").fill_null(ALL_MODES), pl.col("planned_renewals").fill_null(0))
        .join(looked, on=["equipment_class", "inspected_as"], how="left")
        .with_columns(
            *(each for name in ("renewal_age", "renewal_gap", "inspection_gap") for each in _as_lately(name)),
            past_inspection_gap="inspection_gap",
        )
    )


def with_present_plan(groups: pl.DataFrame) -> pl.DataFrame:
    """Fill in `policy`, `interval`, `task_id` and `warning_time`, and form the tasks."""
    ended = pl.sum_horizontal("breakdowns", "finds", "planned_renewals")
    renews = _is_regular("renewal_age") | _is_regular("renewal_gap")
    # After a failure an age starts again and a calendar does not, which tells the two apart.
    by_calendar = (pl.col("renewal_gap_spread") < (pl.col("renewal_age_spread") / 2).fill_null(1)).fill_null(
        False
    )
    is_named = (pl.col("inspected_as") == pl.col("failure_mode")) & ~_is_whole
    inspects = (is_named & _is_regular("inspection_gap")) | (
        (pl.col("finds") >= FEWEST_JOBS) & (pl.col("finds") >= _COMMON * ended)
    )
    has_interval = pl.col("interval").is_not_null()
    looks_for_signs = IS_HIDDEN | pl.col("inspection_cost").is_not_null()
    groups = estimated(
        groups.with_columns(states_policy=_policy.is_not_null() | has_interval),
        "policy",
        regular_renewals=pl.when(renews).then(
            pl.when(by_calendar).then(pl.lit(BLOCK)).otherwise(pl.lit(AGE))
        ),
        inspections=pl.when(inspects).then(pl.lit(INSPECTION)),
        stated_interval=pl.when(has_interval).then(
            pl.when(looks_for_signs).then(pl.lit(INSPECTION)).otherwise(pl.lit(AGE))
        ),
        no_planned_work=pl.lit(RUN_TO_FAILURE),
    )
    per_day = pl.col("units_per_day")
    groups = estimated(
        groups.with_columns(interval=pl.when(_policy.is_in(TIMED)).then("interval")),
        "interval",
        renewal_ages=pl.when(_policy == AGE).then(pl.col("renewal_age").round_sig_figs(3)),
        renewal_gaps=pl.when(_policy.is_in(REPLACEMENTS)).then(pl.col("renewal_gap").round_sig_figs(3)),
        inspection_gaps=pl.when(_policy == INSPECTION, per_day > 0).then(
            (pl.col("inspection_gap") * per_day).round_sig_figs(2)
        ),
    )
    on_jobs = (
        pl.when(_policy == INSPECTION)
        .then("inspection_task")
        .when(_policy.is_in(REPLACEMENTS))
        .then("renewal_task")
    )
    groups = _with_tasks(estimated(groups, "task_id", commonest_task=on_jobs))
    return _with_warning_times(groups.with_columns(**_intervals_on_record()))


def _intervals_on_record() -> dict[str, pl.Expr]:
    """How often today's kind of work has been done lately, and how often it was when the finds were made."""

    def inspected(gap: str) -> pl.Expr:
        every = pl.col(gap) * pl.col("units_per_day")
        is_own = (pl.col("inspected_as") == pl.col("failure_mode")) & ~_is_whole
        is_near = (every / pl.col("interval")).is_between(1 / _ANOTHER_ROUND, _ANOTHER_ROUND)
        return pl.when(_policy == INSPECTION, is_own | is_near).then(every)

    def renewed(gap: str) -> pl.Expr:
        return pl.when(_policy.is_in(REPLACEMENTS), _is_regular(gap)).then(gap)

    return {
        "recent_interval": pl.coalesce(
            inspected("inspection_gap"), renewed("renewal_gap"), renewed("renewal_age")
        ),
        "finds_interval": pl.coalesce(inspected("past_inspection_gap"), "interval"),
    }


def _with_tasks(groups: pl.DataFrame) -> pl.DataFrame:
    """Modes share a task if they share its id, or are renewed by one changeout, or inspected on one round."""
    on_round = (
        (_policy == INSPECTION)
        & (pl.col("inspected_as") != pl.col("failure_mode"))
        & ~pl.col("states_policy")
    )
    visit = pl.coalesce(
        pl.when(_is_whole).then(pl.lit(ALL_MODES)),
        pl.format("task {}", "task_id"),
        pl.when(on_round).then(pl.lit("round")),
        pl.when(_policy.is_in(REPLACEMENTS), ~pl.col("states_policy")).then(
            pl.format("part {}", "renewed_part")
        ),
        pl.format("mode {}", "failure_mode"),
    )
    groups = groups.with_columns(visit=visit, on_round=on_round)
    alike = ("equipment_class", "visit", "policy")
    stated = pl.when(pl.col("interval_basis").is_null()).then("interval").min().over(alike)
    common = pl.coalesce(stated, pl.col("interval").median().over(alike))
    groups = groups.with_columns(
        interval=pl.when(pl.col("interval_basis").is_null()).then("interval").otherwise(common)
    )
    task = pl.concat_str("visit", "policy", "interval", separator=" ", ignore_nulls=True)
    return groups.with_columns(task=task).with_columns(
        task_is_split=pl.col("on_round") | (pl.col("task").n_unique().over("equipment_class", "visit") > 1)
    )


def _with_warning_times(groups: pl.DataFrame) -> pl.DataFrame:
    """The warning at which the inspections on record would find the share that they did, and how sure that is."""
    seen = pl.col("finds") + pl.col("breakdowns")
    share = (pl.col("finds") + 0.5) / (seen + 1)
    odds, error = share / (1 - share), (1 / (share * (1 - share) * (seen + 1))).sqrt()
    can_tell = (
        (_policy == INSPECTION) & (pl.col("finds") >= _FINDS_FOR_A_WARNING) & pl.col("warning_time").is_null()
    )

    def warning(deviations: int) -> pl.Series:
        caught = (1 - 1 / (1 + odds * (deviations * error).exp())) / pl.col("detection").fill_null(1)
        terms = groups.select(caught.clip(upper_bound=0.98), pl.when(can_tell).then("finds_interval"))
        return pl.Series(warning_time_from_finds(*(np.asarray(each) for each in terms)), nan_to_null=True)

    groups = groups.with_columns(
        found_warning=warning(0), warning_spread=(warning(1) / warning(-1)).log() / 2
    )
    return estimated(groups, "warning_time", finds=pl.col("found_warning"))
