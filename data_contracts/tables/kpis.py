"""The key figures of the plant, each class and each asset."""

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import DATE, FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import amount, share
from bathtub.data_contracts.tables.states import STATE_NAMES


def _count(name: str, meaning: str) -> Column:
    return Column(name, INTEGER, meaning, minimum=0)


_DEPARTURES = ("higher", "lower", "usual")

_ROW = (
    Column("level", TEXT, "What the member is.", required=True, one_of=("plant", "class", "asset")),
    Column("member", TEXT, "The class or the asset, or 'plant'.", required=True),
    Column("period", TEXT, "'all', or a month in the plant's time zone, as '2024-03'.", required=True),
    Column("equipment_class", TEXT, "The class, or the asset's class; empty for the plant."),
)

KPIS = Table(
    "kpis",
    "analysis",
    "The plant, a class or an asset, in one month or in all.",
    (
        *_ROW,
        _count("failures", "Failure events of any mode that began in the period."),
        amount("mtbf_hours", "Running and impaired hours over failures. Empty with no failure."),
        amount(
            "mtbf_lower_hours",
            "Its lower bound, 2R / chi2(0.975; 2n + 2) for n failures in R hours. It is given with none too.",
        ),
        amount("mtbf_upper_hours", "Its upper bound, 2R / chi2(0.025; 2n). Both assume a constant rate."),
        amount("mttr_hours", "The mean downtime of finished repairs, waiting included."),
        amount("mean_active_repair_hours", "The mean time that they were worked on."),
        _count("open_repairs", "Failures whose repair had not ended at the data's date."),
        share("availability", "Hours up (running, impaired or standby) over hours observed."),
        share("intrinsic_availability", "Running time over itself plus active repair."),
        share("operational_availability", "Running time over itself plus all downtime after failures."),
        share("safety_availability", "MTBS / (MTBS + MTTSW), over stops of every cause."),
        share("availability_at_most", "Where a few stops have no length: the availability without them."),
        Column("availability_note", TEXT, "Why an availability is not given, or what it leaves out."),
        _count("untimed_failures", "Failures whose downtime is unknown."),
        _count("untimed_jobs", "Other jobs whose downtime is unknown."),
        _count("stops", "Changes from up to down, of every cause."),
        amount("mtbs_hours", "Mean running time between stops: running and impaired hours over stops."),
        amount("mttsw_hours", "Mean time to start work again after a stop: hours down over restarts."),
        amount("observed_hours", "Hours observed, summed over the assets."),
        *(amount(f"{state}_hours", f"Hours booked to the state {state}.") for state in STATE_NAMES),
        amount(
            "downtime_hours", "Hours known to be down. Empty where none are known and some may be missing."
        ),
        amount("unsplit_hours", "The repair hours whose record does not tell work from waiting."),
        _count("jobs", "Job cards of every type."),
        share("planned_share", "The share of jobs that were not urgent repairs, type 'other' aside."),
        _count("tasks_due", "How often a task of the plan fell due."),
        share("plan_compliance", "The share of those done within a tenth of the interval of the due time."),
        Column(
            "recent_failure_rate",
            TEXT,
            "The recent rate against its history, on the 'all' rows of the plant and classes.",
            one_of=_DEPARTURES,
        ),
        Column("recent_repair_time", TEXT, "Likewise for the time to repair.", one_of=_DEPARTURES),
    ),
    key=("level", "member", "period"),
    rules=(
        holds(
            "hours_add_up",
            "the hours in the eight states do not add up to the time observed",
            (pl.sum_horizontal(f"{state}_hours" for state in STATE_NAMES) - pl.col("observed_hours")).abs()
            <= 1e-4 + 1e-9 * pl.col("observed_hours"),
        ),
        holds(
            "missing_availability_is_explained",
            "it gives neither an availability nor a reason",
            pl.col("availability").is_not_null() | pl.col("availability_note").is_not_null(),
        ),
    ),
)

KPI_SCOPE = Table(
    "kpi_scope",
    "landing",
    "The one row that says what the key figures of a class must know of the whole plant.",
    (
        Column("first_at", INSTANT, "When observation of any asset begins."),
        Column("last_at", INSTANT, "When it last ends."),
        _count("assets", "The assets observed."),
        _count("classes", "Their classes."),
        Column("first_class", TEXT, "The class whose partition also gives the plant's rows."),
        Column("records_downtime", FLAG, "Most failures are timed or, with no failure, any stop or log is."),
        Column("resumed_on", DATE, "The end of the last long silence in the records, if there is one."),
    ),
    published=False,
)

_TIMES = (
    "observed",
    "unrecorded",
    *STATE_NAMES,
    "unsplit",
    "failure_waiting",
    "timed_repair",
    "split_repair",
)
_COUNTS = (
    *("failures", "open_repairs", "timed_repairs", "split_repairs", "stops", "restarts"),
    *("jobs", "typed_jobs", "planned_jobs", "tasks_due", "tasks_on_time"),
    *("untimed_failures", "untimed_jobs", "untimed_common_causes"),
)

KPI_SUMS = Table(
    "kpi_sums",
    "landing",
    "The sums behind a row of kpis. Each partition has rows for its part of the plant.",
    (
        *_ROW,
        *(_count(f"{name}_ms", f"Milliseconds: {name.replace('_', ' ')}.") for name in _TIMES),
        *(_count(name, f"The number of {name.replace('_', ' ')}.") for name in _COUNTS),
    ),
    published=False,
)

RECENT_TESTS = Table(
    "recent_tests",
    "landing",
    "A class's recent failure rate or repair time against its history.",
    (
        Column("member", TEXT, "The class."),
        Column("measure", TEXT, "The column of kpis that it decides."),
        Column("recent", NUMBER, "Failures in a running hour, or the median hours of a repair."),
        Column("before", NUMBER, "The same before."),
        Column("is_higher", FLAG, "It has risen."),
        Column("p_value", NUMBER, "The chance of so large a change, either way."),
    ),
    key=("member", "measure"),
    published=False,
)

RECENT_FAILURES = Table(
    "recent_failures",
    "landing",
    "A partition's part of the plant's failures in one block of time.",
    (
        _count("period", "The block, from the earliest."),
        _count("failures", "The failures in it."),
        _count("run_ms", "The milliseconds run."),
    ),
    published=False,
)

RECENT_REPAIRS = Table(
    "recent_repairs",
    "landing",
    "A partition's part of the plant's repairs that took one length of time.",
    (
        amount("hours", "That length, to three figures."),
        Column("is_complete", FLAG, "They had ended."),
        _count("count", "How many there were."),
        _count("recent", "How many of them were recent."),
    ),
    published=False,
)
