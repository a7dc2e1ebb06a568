"""Did each change help? Failure rate, cost and downtime, before it and after."""

import polars as pl

from bathtub.analytics.history.clock import Clock
from bathtub.analytics.losses.before_after import SIDES, before_and_after
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, GROUP
from bathtub.data_contracts.tables.comparisons import CHANGE_EFFECTS
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.fleet.bad_actors import dispersions
from bathtub.warehouse.transforms.losses.change_windows import COMPARISON, windows_of

_MEASURES = {"failures": "the failure rate", "cost": "cost", "downtime": "downtime"}
_AT_CHANGE = ["asset_id", "failure_mode", "changed_at"]
_TALLIES = ("events", "known", "total", "squares")


@step(CHANGE_EFFECTS, by="class", reads=("analysis.confidence",))
def change_effects(
    changed_assets: pl.DataFrame,
    coverage_gaps: pl.DataFrame,
    time_bases: pl.DataFrame,
    clock_readings: pl.DataFrame,
    tbf: pl.LazyFrame,
    job_costs: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    if changed_assets.is_empty():
        return CHANGE_EFFECTS.empty()
    windows = windows_of(changed_assets, coverage_gaps, time_bases, Clock(clock_readings))
    events = _events(windows, job_costs, failure_costs, notices)
    of_changed = tbf.join(windows.lazy(), on="equipment_class", how="semi")
    windows = windows.join(dispersions(of_changed).collect(), on=GROUP, how="left")
    compared = [
        before_and_after(tallies, COMPARISON, settings.analysis.confidence).with_columns(
            measure=pl.lit(measure)
        )
        for measure, tallies in _tallies(windows, events).items()
    ]
    return (
        changed_assets.group_by(COMPARISON)
        .agg(pl.col("kind", "changed_at").first(), pl.col("description").drop_nulls().first())
        .join(pl.DataFrame({"measure": list(_MEASURES)}), how="cross")
        .join(pl.concat(compared), on=[*COMPARISON, "measure"], how="left")
        .join(time_bases.select("equipment_class", "unit"), on="equipment_class", how="left")
        .with_columns(pl.col("assets").fill_null(0), verdict=_verdict())
        .with_columns(finding=_finding())
    )


def _events(
    windows: pl.DataFrame, job_costs: pl.LazyFrame, failure_costs: pl.LazyFrame, notices: Notices
) -> pl.DataFrame:
    """The failures and other work on the assets changed, under each mode aimed at that they bear on.

    Planned work counts in cost and downtime, since a change of policy trades one kind of work for the other.
    """
    aims = windows.select("asset_id", *GROUP).unique()
    kept = ("asset_id", *GROUP, "occurred_at")
    losses = {"cost": pl.col("total"), "downtime": pl.col("downtime_hours")}
    other_work = job_costs.filter(~pl.col("job_type").is_in([*FAILURE_TYPES, "modification"]))
    work = (
        pl.concat(
            [
                failure_costs.select(*kept, **losses, is_failure=True),
                other_work.select(*kept, **losses, is_failure=False),
            ]
        )
        .join(aims.lazy(), on="asset_id", how="semi")
        .rename({"failure_mode": "own_mode"})
        .collect()
    )
    pairs = work.select("equipment_class", "own_mode", "is_failure").unique()
    pairs = pairs.join(aims.select(GROUP).unique(), on="equipment_class").filter(_bears_on_aim())
    unseen = aims.filter(pl.col("failure_mode") != ALL_MODES).join(pairs, on=GROUP, how="anti")
    notices.warn_of(
        "changes",
        unseen.select(pl.format("{} ({})", "failure_mode", "equipment_class").unique()).to_series(),
        "changes.csv names modes that the assets changed have never had: {some}. Spell each as the jobs table does.",
    )
    return work.join(pairs, on=["equipment_class", "own_mode", "is_failure"], nulls_equal=True)


def _bears_on_aim() -> pl.Expr:
    """A change aimed at "seal" covers "seal / leak", and planned work on the "seal" bears on "seal / leak"."""
    aim, own = pl.col("failure_mode").str.to_lowercase(), pl.col("own_mode").str.to_lowercase()
    is_planned = ~pl.col("is_failure")
    return (
        (own == aim)
        | own.str.starts_with(aim + " / ")
        | (is_planned & ((aim == ALL_MODES) | aim.str.starts_with(own + " / ")))
    )


def _tallies(windows: pl.DataFrame, events: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """For each measure, the windows with the sums that `before_and_after` needs."""
    events = events.sort("occurred_at")
    bounds = windows.select(*_AT_CHANGE, "starts_at", "ends_at", "previous").unique().sort("changed_at")
    at = pl.col("occurred_at")
    is_inside = at.is_between("starts_at", "ends_at") & at.ne_missing(pl.col("previous"))
    tallies = dict.fromkeys(_MEASURES, windows.with_columns(pl.col("dispersion").fill_null(1.0)))
    for side in SIDES:
        # A failure at the very instant of a change is the one that prompted it.
        near = events.join_asof(
            bounds,
            left_on="occurred_at",
            right_on="changed_at",
            by=["asset_id", "failure_mode"],
            strategy="forward" if side == "before" else "backward",
            allow_exact_matches=side == "before",
            check_sortedness=False,
        ).filter(is_inside)
        for measure in _MEASURES:
            counted = near.filter("is_failure").with_columns(failures=1.0) if measure == "failures" else near
            sums = (
                counted.with_columns(total=measure, squares=pl.col(measure) ** 2)
                .group_by(_AT_CHANGE)
                .agg(known_sum("total", "squares"), events=pl.len(), known=pl.col("total").count())
            )
            joined = tallies[measure].join(sums, on=_AT_CHANGE, how="left")
            tallies[measure] = joined.with_columns(pl.col(_TALLIES).fill_null(0)).rename(
                {name: f"{name}_{side}" for name in _TALLIES}
            )
    return tallies


def _verdict() -> pl.Expr:
    return (
        pl.when(pl.col("ratio_lower").is_null())
        .then(pl.lit("cannot_tell"))
        .when(pl.col("ratio_upper") < 1)
        .then(pl.lit("better"))
        .when(pl.col("ratio_lower") > 1)
        .then(pl.lit("worse"))
        .otherwise(pl.lit("no_clear_change"))
    )


def _finding() -> pl.Expr:
    def times(column: str) -> pl.Expr:
        return pl.col(column).round_sig_figs(2).cast(pl.String).str.strip_suffix(".0")

    measure = pl.col("measure").replace(_MEASURES)
    ratio = pl.coalesce(
        pl.format(
            "is {} times what it was ({} to {})", times("ratio"), times("ratio_lower"), times("ratio_upper")
        ),
        pl.lit("rose from nothing"),
    )
    meaning = pl.col("verdict").replace_strict(
        {"better": "a clear fall", "worse": "a clear rise"}, default="which may be chance"
    )
    said = (
        pl.when(pl.col("assets") == 0)
        .then(pl.lit("no asset was seen in service both before and after it"))
        .when(pl.col("total_before").is_null() | pl.col("total_after").is_null())
        .then(pl.format("the cards do not give {} both before and after it", "measure"))
        .when(pl.col("verdict") == "cannot_tell")
        .then(pl.format("no {} either before or after it", "measure"))
        .otherwise(pl.format("{} {}, {}", measure, ratio, meaning))
    )
    return pl.format("{} ({}, {}): {}.", "change_id", "equipment_class", "failure_mode", said)
