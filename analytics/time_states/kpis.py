"""MTBF, MTTR and the availabilities, from sums of hours and counts.

The states are Sherwin's (1979, §9.4) and the three availabilities are Coulibaly's (2007, eq. 1 to 4).
"""

import numpy as np
import polars as pl

from bathtub.analytics.history.coverage import watched_spans
from bathtub.analytics.significance import poisson_rate_bounds
from bathtub.analytics.time_states.period_sums import MILLISECONDS_PER_HOUR, AdditiveFacts
from bathtub.analytics.time_states.spans import DOWN, RUNNING, STATE, WAITING, in_hours

USUALLY = 0.5
"""Downtime counts as recorded, and MTTR as typical, where at least this share of failures is timed."""

_NOT_RECORDED = (
    "Downtime is not recorded for most failures of {}. Supply restart times, durations or states.csv."
)
_UNTIMED_FAILURES = "No downtime is known for {} failure(s). Give it in corrections.csv or states.csv."
_UNTIMED_JOBS = (
    "No downtime is known for {} other job(s). If their type stops nothing, list it in done_while_running."
)
_LEFT_OUT = "Leaves out {} job(s) with no known downtime, so it is a little high."
_UNSPLIT = "No intrinsic availability: some records do not tell work from waiting."


def additive_facts(
    windows: pl.DataFrame,
    gaps: pl.DataFrame,
    stays: pl.DataFrame,
    repairs: pl.DataFrame,
    jobs: pl.DataFrame,
    untimed: pl.DataFrame,
    tasks: pl.DataFrame,
) -> AdditiveFacts:
    """Gather what the KPIs are made of. Every frame has `asset`, and the last four have `at`.

    `windows` are rows of observation, with `is_recorded` from `records_downtime`, and `repairs` are rows of ttr.
    `stays` are rows of state_intervals, with the flags `after_failure`, and `stops` and `restarts` for how they
    end. `jobs` has `job_type`. `untimed` are the jobs of unknown downtime that are no failure of their asset,
    with `is_common_cause`. `tasks` comes from `compliance.tasks_due`.
    """
    state, downtime, is_complete = pl.col("state"), pl.col("downtime_hours"), pl.col("is_complete")
    watched = watched_spans(windows, gaps)
    observed = watched.select("asset", starts_at="observed_from", ends_at="observed_to")

    def stays_where(condition: pl.Expr) -> pl.DataFrame:
        return stays.select(observed.columns).filter(stays.select(condition).to_series())

    intervals = {
        "observed_ms": observed,
        "unrecorded_ms": observed.filter(~watched["is_recorded"]),
        **{f"{name}_ms": stays_where(state == name) for name in STATE.categories},
        "unsplit_ms": stays_where((state == "repair") & ~pl.col("is_split")),
        "failure_waiting_ms": stays_where(state.is_in(WAITING) & pl.col("after_failure")),
    }
    job_type, is_common_cause = pl.col("job_type"), pl.col("is_common_cause")
    changes_of_state = stays.select("asset", "stops", "restarts", at="ends_at")
    # Observation often opens with a stop, which ends no stay.
    first_stops = stays_where(
        state.is_in(DOWN) & (pl.col("starts_at") == windows["observed_from"].gather(stays["asset"]))
    ).select("asset", stops=True, restarts=False, at="starts_at")
    events = (
        repairs.select(
            "asset",
            "at",
            failures=1,
            open_repairs=~is_complete,
            untimed_failures=downtime.is_null(),
            timed_repairs=is_complete & downtime.is_not_null(),
            timed_repair_ms=(is_complete * downtime * MILLISECONDS_PER_HOUR).round(),
            split_repairs=is_complete & pl.col("active_hours").is_not_null(),
            split_repair_ms=(is_complete * pl.col("active_hours") * MILLISECONDS_PER_HOUR).round(),
        ),
        jobs.select(
            "asset",
            "at",
            jobs=1,
            typed_jobs=job_type != "other",
            planned_jobs=~job_type.is_in(["urgent_repair", "other"]),
        ),
        untimed.select("asset", "at", untimed_jobs=~is_common_cause, untimed_common_causes=is_common_cause),
        pl.concat([changes_of_state.filter(pl.col("stops") | pl.col("restarts")), first_stops]),
        tasks,
    )
    return AdditiveFacts(intervals, events)


def records_downtime(windows: pl.DataFrame, repairs: pl.DataFrame, *, in_the_plant: bool) -> pl.Series:
    """For each asset: whether time with no stop on record may be taken as time up.

    It may where the asset's own failures are all timed, or its class's usually are. A class with no failures
    goes by the plant.
    """
    own = repairs.group_by("asset").agg(failures=pl.len(), timed=pl.col("downtime_hours").count())
    failures, timed = pl.col("failures"), pl.col("timed")
    usually = pl.when(failures.sum() > 0).then(timed.sum() >= USUALLY * failures.sum())
    return (
        windows.join(own, on="asset", how="left", maintain_order="left")
        .select(
            (timed == failures).fill_null(False) | usually.over("equipment_class").fill_null(in_the_plant)
        )
        .to_series()
    )


def key_figures(totals: pl.DataFrame, confidence: float, untimed_share_allowed: float) -> pl.DataFrame:
    """The KPIs of each row of `AdditiveFacts.totals`, whose `is_whole` marks rows that cover all the time observed.

    MTBF is all running time over the failures in it, with the chi-square bounds of a constant rate.
    """
    failures, running = pl.col("failures"), pl.col("run_hours")
    hours = in_hours(pl.col("^.*_ms$"), MILLISECONDS_PER_HOUR)
    totals = totals.with_columns(hours.name.replace("_ms$", "_hours")).with_columns(
        run_hours=pl.sum_horizontal(f"{state}_hours" for state in RUNNING),
        downtime_hours=pl.sum_horizontal(f"{state}_hours" for state in DOWN),
        untimed_failures=pl.col("untimed_failures") + pl.col("untimed_common_causes"),
    )
    lowest, highest = poisson_rate_bounds(totals["failures"], totals["run_hours"], confidence)
    finished = failures - pl.col("open_repairs")

    def mean_of(repairs: str) -> pl.Expr:
        count = pl.col(f"{repairs}_repairs")
        return pl.when(count >= USUALLY * finished).then(_ratio(pl.col(f"{repairs}_repair_hours"), count))

    figures = totals.lazy().with_columns(
        mtbf_hours=pl.when(running > 0).then(_ratio(running, failures)),
        mtbf_lower_hours=pl.Series(1 / highest),
        mtbf_upper_hours=pl.Series(1 / np.where(lowest > 0, lowest, np.nan)),
        mttr_hours=mean_of("timed"),
        mean_active_repair_hours=mean_of("split"),
        planned_share=_ratio(pl.col("planned_jobs"), pl.col("typed_jobs")),
        plan_compliance=_ratio(pl.col("tasks_on_time"), pl.col("tasks_due")),
        **_availabilities(untimed_share_allowed),
    )
    return figures.collect(engine="in-memory")


def _availabilities(allowed: float) -> dict[str, pl.Expr]:
    running, down, repair = pl.col("run_hours"), pl.col("downtime_hours"), pl.col("repair_hours")
    up, observed = running + pl.col("standby_hours"), pl.col("observed_hours")
    untimed_failures, untimed_jobs = pl.col("untimed_failures"), pl.col("untimed_jobs")
    untimed = untimed_failures + untimed_jobs

    is_recorded = pl.col("unrecorded_hours") == 0
    failures_known = is_recorded & (untimed_failures <= allowed * pl.col("failures"))
    all_known = failures_known & (untimed <= allowed * pl.col("jobs"))
    work_known = failures_known & (pl.col("unsplit_hours") <= allowed * repair)
    any_known = all_known | (down > 0)

    # The two means differ in their counts where the data end during a stop. A month's ends cut stops at
    # random, so a month takes the ratio of hours, which is the same thing when every stop has ended.
    mtbs, mttsw = _ratio(running, pl.col("stops")), _ratio(down, pl.col("restarts"))
    safety = pl.coalesce(pl.when("is_whole").then(_share(mtbs, mttsw)), _share(running, down))
    whose = pl.when(pl.col("level") == "plant").then(pl.lit("some class")).otherwise(pl.lit("this class"))
    note = (
        pl.when(observed == 0)
        .then(pl.lit("No time was observed."))
        .when(~is_recorded)
        .then(pl.format(_NOT_RECORDED, whose))
        .when(~failures_known)
        .then(pl.format(_UNTIMED_FAILURES, untimed_failures))
        .when(~all_known)
        .then(pl.format(_UNTIMED_JOBS, untimed))
        .when(untimed > 0)
        .then(pl.format(_LEFT_OUT, untimed))
        .when(~work_known)
        .then(pl.lit(_UNSPLIT))
        .when(running == 0)
        .then(pl.lit("It did not run."))
    )
    return {
        "availability": pl.when(all_known).then(_share(up, down)),
        "intrinsic_availability": pl.when(work_known).then(_share(running, repair)),
        "operational_availability": pl.when(failures_known).then(
            _share(running, repair + pl.col("failure_waiting_hours"))
        ),
        "safety_availability": pl.when(all_known).then(safety),
        "availability_at_most": pl.when(is_recorded & ~all_known & any_known).then(_share(up, down)),
        "availability_note": note,
        "mtbs_hours": pl.when(all_known).then(mtbs),
        "mttsw_hours": pl.when(all_known).then(mttsw),
        **{
            name: pl.when(any_known).then(name)
            for name in ("stops", "downtime_hours", "unsplit_hours", *(f"{state}_hours" for state in DOWN))
        },
    }


def _ratio(amount: pl.Expr, base: pl.Expr) -> pl.Expr:
    return pl.when(base > 0).then(amount / base)


def _share(part: pl.Expr, rest: pl.Expr) -> pl.Expr:
    return _ratio(part, part + rest)
