"""Each recurring task: its real interval, its cost, and where the failures fall between its jobs."""

from datetime import datetime

import polars as pl
from scipy import special

from bathtub.analytics.fleet.clock import YEAR
from bathtub.analytics.losses.measures import IS_BILLED, usually
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.programme import positions
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.data_contracts.tables.programme import ASSET_TASKS, TASK, TASK_TESTS
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.history.observation import in_service
from bathtub.warehouse.transforms.programme.recurring_jobs import day_number, recurring_jobs
from bathtub.warehouse.transforms.programme.trials import followed_up, trial_assets

_CLASS, _SERIES = "equipment_class", ("task", "asset_id")
_FOUND_BY = (
    r"(?i)\b(found|noted|seen|identified|raised|follow.?up|from|during|per)\b.{0,20}"
    r"\b(pm|ppm|insp\w*|round|routine|check|survey|service|analysis|sample)\b"
)
_SHORTEST_DAYS, _SEASONAL_DAYS, _FEWEST_OF_A_PART = 8, 150, 50
_FEWEST_CYCLES = 4
_GAP, _INTERVAL = pl.col("gap"), pl.col("interval_days")


@step(
    TASK_TESTS,
    ASSET_TASKS,
    by="class",
    whole=("plan", "stated_tasks"),
    reads=("analysis.confidence", "time_zone"),
)
def task_tests(
    jobs: pl.LazyFrame,
    job_costs: pl.LazyFrame,
    failure_events: pl.LazyFrame,
    observation: pl.LazyFrame,
    coverage_gaps: pl.DataFrame,
    time_bases: pl.DataFrame,
    seasons: pl.DataFrame,
    changed_assets: pl.DataFrame,
    plan: pl.DataFrame,
    stated_tasks: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    zone = settings.time_zone
    done = recurring_jobs(jobs, zone).with_columns(task=pl.struct(TASK).rle_id())
    if done.is_empty():
        return TASK_TESTS.empty(), ASSET_TASKS.empty()
    watched = (
        observation.select(
            "asset_id",
            first=day_number(pl.col("observed_from"), zone),
            last=day_number(pl.col("observed_to"), zone),
        )
        .join(in_service(observation, as_of).select("asset_id", is_serving=True), on="asset_id", how="left")
        .collect()
    )
    gaps = _gaps(done, watched, coverage_gaps, zone)
    tasks = _described(done, job_costs)
    on_trial = trial_assets(tasks, changed_assets, zone)
    events = _events(tasks, done, jobs, failure_events, zone)
    stated = spelt_as(pl.concat([plan, stated_tasks]).drop("failure_mode"), time_bases, time_bases)
    timing = _timing(_undisturbed(gaps, events, tasks), on_trial, tasks, stated, time_bases)
    tasks = tasks.join(timing, on="task")
    gaps = gaps.join(tasks.select("task", "interval_days", kind=pl.col(_CLASS).rank("dense")), on="task")
    served = _served(gaps, on_trial)
    spans = gaps.select("task", "kind", "start", "end", asset="asset_id", interval="interval_days")
    found = positions.signs(positions.placed(events.rename({"asset_id": "asset"}), spans), spans)
    tasks = tasks.join(_judged(found, tasks, settings.analysis.confidence), on="task", how="left")
    failures = events.filter("is_failure").join(
        tasks.filter(judged_on="its_part").select("task", wanted=True), on="task", how="left"
    )
    failures = failures.filter(pl.col("of_part") == pl.col("wanted").fill_null(False))
    doubt = (
        pl.when(_INTERVAL < _SHORTEST_DAYS)
        .then(pl.lit("too_frequent"))
        .when(pl.col("last_day") - pl.col("first_day") < _FEWEST_CYCLES * _INTERVAL)
        .then(pl.lit("short_record"))
        .when(_INTERVAL > _SEASONAL_DAYS, pl.col(_CLASS).is_in(seasons[_CLASS].implode()))
        .then(pl.lit("follows_season"))
        .when(
            pl.col("names_a_part")
            & pl.col(_CLASS).is_in(_coded_classes(failure_events).implode())
            & (pl.col("of_its_part").fill_null(0) < _FEWEST_OF_A_PART)
        )
        .then(pl.lit("few_of_its_part"))
    )
    rows = (
        tasks.join(_fleet(served, failures, watched), on="task", how="left")
        .join(_recent_jobs(done, tasks), on="task")
        .join(
            followed_up(on_trial, gaps, failures, watched, settings.analysis.confidence),
            on="task",
            how="left",
        )
        .with_columns(
            pl.col("failures").fill_null(0),
            doubt=doubt,
            is_current=pl.col("serving").fill_null(0) > 0,
            last_done_on=pl.col("last_day").cast(pl.Date),
            cost_per_year=pl.col("jobs_per_year") * pl.col("cost"),
            hours_per_year=pl.col("jobs_per_year") * pl.col("labour_hours"),
        )
    )
    return rows, served.join(tasks.select("task", *TASK), on="task")


def _gaps(done: pl.DataFrame, watched: pl.DataFrame, uncovered: pl.DataFrame, zone: str) -> pl.DataFrame:
    """From each job to the next on its asset, or to the end of the record. None runs on into uncovered time."""
    breaks = uncovered.select(broken=day_number(pl.col("starts_at"), zone)).sort("broken")
    following = pl.col("day").shift(-1).over(_SERIES)
    return (
        done.group_by(*_SERIES, "day")
        .agg(start=pl.max("done"))
        .sort("day", *_SERIES)
        .join(watched, on="asset_id", maintain_order="left")
        .with_columns(following=following)
        .join_asof(breaks, left_on="day", right_on="broken", strategy="forward", check_sortedness=False)
        .with_columns(
            end=pl.min_horizontal("following", "last", "broken"),
            gap=pl.when((pl.col("following") <= pl.col("broken")).fill_null(True)).then(
                pl.col("following") - pl.col("day")
            ),
        )
    )


def _described(done: pl.DataFrame, job_costs: pl.LazyFrame) -> pl.DataFrame:
    costs = job_costs.select("job_id", "total", is_billed=IS_BILLED | (pl.col("lost_production") > 0))
    rows = (
        done.lazy()
        .join(costs, on="job_id", how="left")
        .with_columns(pl.when(pl.col(name) > 0).then(name) for name in ("labour_hours", "took"))
    )

    def commonest(name: str) -> pl.LazyFrame:
        counts = (
            done.lazy().group_by("task", name).len().with_columns(pl.col("len") / pl.sum("len").over("task"))
        )
        best = counts.sort("len", name).unique("task", keep="last")
        return best.select("task", pl.when((pl.col("len") >= 0.5) | (name == "description")).then(name))

    def mean_of(name: str, is_known: pl.Expr) -> pl.Expr:
        return pl.when(usually(is_known)).then(known_sum(name) / pl.count(name))

    tasks = rows.group_by("task", *TASK).agg(
        jobs=pl.len(),
        assets=pl.n_unique("asset_id"),
        first_day=pl.min("day"),
        last_day=pl.max("day"),
        has_id=pl.max("has_id"),
        sounds_protective=pl.max("sounds_protective"),
        inspects=usually(pl.col("job_type") == "inspection"),
        stops_asset=usually(pl.col("stops_asset").fill_null(pl.col("job_type") != "inspection")),
        cost=mean_of("total", pl.col("is_billed").fill_null(False)),
        labour_hours=pl.coalesce(
            mean_of(name, pl.col(name).is_not_null()) for name in ("labour_hours", "took")
        ),
        job_ids=pl.col("job_id").top_k_by(["day", "job_id"], 5).sort().str.join(", "),
    )
    for name in ("description", "component", "failure_mode", "order_type", "work_centre"):
        tasks = tasks.join(commonest(name), on="task", how="left")
    is_whole = pl.col(_CLASS).str.to_lowercase().str.ends_with(pl.col("component").str.to_lowercase())
    tasks = tasks.with_columns(pl.when(~is_whole.fill_null(False)).then(pl.col("component", "failure_mode")))
    return tasks.with_columns(
        job_type=pl.when("inspects").then(pl.lit("inspection")).otherwise(pl.lit("preventive")),
        names_a_part=pl.coalesce("component", "failure_mode").is_not_null(),
    ).collect()


def _undisturbed(gaps: pl.DataFrame, events: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    """A repair of its part may start a renewal's clock again, so such gaps are left out if enough remain."""
    repaired = (
        events.filter("of_part", pl.col("task").is_in(tasks.filter(~pl.col("inspects"))["task"].implode()))
        .select(*_SERIES, repaired="day")
        .sort("repaired")
    )
    is_clear = _GAP.is_not_null() & (pl.col("repaired") >= pl.col("following")).fill_null(True)
    return (
        gaps.sort("day")
        .join_asof(
            repaired,
            left_on="day",
            right_on="repaired",
            by=_SERIES,
            strategy="forward",
            allow_exact_matches=False,
            check_sortedness=False,
        )
        .filter(is_clear | (is_clear.sum().over("task") < _FEWEST_CYCLES))
    )


def _recent_jobs(done: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    """Over its last three years or four intervals, since a task grows and shrinks."""
    whole = (pl.col("last_day") - pl.col("first_day") + _INTERVAL / pl.col("assets")).clip(_INTERVAL)
    days = pl.min_horizontal(whole, (_FEWEST_CYCLES * _INTERVAL).clip(3 * YEAR))
    return (
        done.select("task", "day")
        .join(tasks.select("task", "last_day", days=days), on="task")
        .filter(pl.col("last_day") - pl.col("day") < pl.col("days"))
        .group_by("task")
        .agg(jobs_per_year=pl.len() * YEAR / pl.first("days"))
    )


def _timing(
    gaps: pl.DataFrame,
    on_trial: pl.DataFrame,
    tasks: pl.DataFrame,
    plan: pl.DataFrame,
    time_bases: pl.DataFrame,
) -> pl.DataFrame:
    """The gaps of assets on trial are left out, from when it began."""
    stated = (
        plan.join(time_bases.filter(time_base="calendar"), on=_CLASS)
        .join(tasks.select("task", *TASK), on=[_CLASS, pl.col("task_id").str.to_lowercase()])
        .group_by("task")
        .agg(stated=pl.min("interval"))
    )
    due = pl.coalesce(pl.first("stated"), _GAP.median())
    is_late = positions.LATE * due < _GAP
    return (
        gaps.drop_nulls("gap")
        .join(on_trial, on=_SERIES, how="left")
        .filter((pl.col("day") + _GAP <= pl.col("since")).fill_null(True))
        .join(stated, on="task", how="left")
        .group_by("task")
        .agg(
            interval_days=_GAP.median(),
            late_share=is_late.mean(),
            mean_days_late=_GAP.filter(is_late).mean() - due,
        )
    )


def _served(gaps: pl.DataFrame, on_trial: pl.DataFrame) -> pl.DataFrame:
    """An asset that is behind, or on trial, is given the task's usual interval and not its own."""
    own = pl.when(_GAP.count() >= 2).then(_GAP.drop_nulls().tail(5).median())
    longest = positions.LONGEST * pl.max_horizontal("own", _INTERVAL)
    return (
        gaps.filter("is_serving")
        .sort("day")
        .group_by(_SERIES)
        .agg(pl.max("day", "last", "interval_days"), own=own)
        .join(on_trial, on=_SERIES, how="left")
        .with_columns(
            is_behind=pl.col("last") - pl.col("day") > longest,
            is_on_trial=pl.col("since").is_not_null(),
            last_done_on=pl.col("day").cast(pl.Date),
        )
        .with_columns(
            interval_days=pl.coalesce(
                pl.when(~pl.col("is_behind") & ~pl.col("is_on_trial")).then("own"), _INTERVAL
            )
        )
    )


def _events(
    tasks: pl.DataFrame, done: pl.DataFrame, jobs: pl.LazyFrame, failure_events: pl.LazyFrame, zone: str
) -> pl.DataFrame:
    """For each task: its assets' failures and caught defects, and once more those `of_part` that it names."""
    raised = done["follow_on_job_id"].drop_nulls().implode()
    may_be_find = (
        (pl.col("job_type") != "urgent_repair")
        | pl.col("job_id").is_in(raised)
        | pl.col("description").str.contains(_FOUND_BY).fill_null(False)
    )
    day = day_number(pl.col("occurred_at"), zone)
    cards = jobs.filter(pl.col("job_type").str.ends_with("_repair") | (pl.col("job_type") == "on_condition"))
    failed = failure_events.select(*GROUP, "asset_id", "component", "job_id", day=day, is_failure=True).join(
        cards.select("job_id", may_be_find=may_be_find), on="job_id"
    )
    caught = cards.filter(pl.col("job_type").is_in(["defect_repair", "on_condition"])).select(
        *GROUP, "asset_id", "component", day=day, is_failure=False, may_be_find=True
    )
    events = pl.concat(
        [failed.drop("job_id"), caught, caught.with_columns(failure_mode=pl.lit(ALL_MODES))], how="diagonal"
    )
    served = (
        done.select(_SERIES)
        .unique()
        .join(tasks.select("task", part="component", mode="failure_mode"), on="task")
    )
    of_part = pl.col("failure_mode").ne_missing(ALL_MODES)
    is_named = (pl.col("component") == pl.col("part")) | (pl.col("failure_mode") == pl.col("mode"))
    return (
        events.join(served.lazy(), on="asset_id")
        .filter(~of_part | is_named)
        .select(*_SERIES, "day", "is_failure", "may_be_find", of_part=of_part)
        .collect()
    )


def _coded_classes(failure_events: pl.LazyFrame) -> pl.Series:
    modes = failure_events.filter(pl.col("failure_mode") != ALL_MODES)
    coded = (
        modes.group_by(_CLASS)
        .agg(is_coded=usually(pl.col("failure_mode") != UNKNOWN_MODE))
        .filter("is_coded")
    )
    return coded.collect()[_CLASS]


def _judged(found: pl.DataFrame, tasks: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """By its own part's failures, unless they are few, or all failures together show more."""
    rows = positions.strongest(found.join(tasks.select("task", "inspects"), on="task"))
    of_part, margin = pl.col("of_part"), special.ndtri((1 + confidence) / 2) * pl.col("tilt_error")
    merit = pl.max_horizontal(
        "z", pl.when(of_part & (pl.col("failures") >= _FEWEST_OF_A_PART)).then(3).when(~of_part).then(2.9)
    )
    return (
        rows.with_columns(
            of_its_part=pl.col("failures").filter(of_part).max().over("task"),
            p_value=(pl.col("p_value") * pl.struct("failures", "z").n_unique().over("task")).clip(0, 1),
            judged_on=pl.when(of_part).then(pl.lit("its_part")).otherwise(pl.lit("any_mode")),
            tilt_lower=pl.col("tilt") - margin,
            tilt_upper=pl.col("tilt") + margin,
            finds=(
                pl.col("finds").fill_null(0)
                + (pl.col("inspects") * pl.col("failures") * (pl.col("early_share") - positions.EARLY))
                .clip(0)
                .fill_null(0)
            ).round(),
        )
        .sort(merit.round(9), "of_part")
        .unique("task", keep="last")
        .drop("inspects")
    )


def _fleet(served: pl.DataFrame, failures: pl.DataFrame, watched: pl.DataFrame) -> pl.DataFrame:
    counts = failures.group_by(_SERIES).len()
    return (
        served.select(*_SERIES, "is_behind")
        .join(counts, on=_SERIES, how="left")
        .join(watched, on="asset_id")
        .with_columns(rate=pl.col("len").fill_null(0) * YEAR / (pl.col("last") - pl.col("first")).clip(1))
        .group_by("task")
        .agg(
            serving=(~pl.col("is_behind")).sum(),
            assets_behind=pl.sum("is_behind"),
            failures_per_year=pl.col("rate").filter(~pl.col("is_behind")).sum().round_sig_figs(10),
        )
    )
