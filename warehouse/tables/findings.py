"""What to act on, from all the analyses, ranked by money."""

import polars as pl

from bathtub.data_contracts.tables.bookkeeping import FINDINGS
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNCLASSIFIED, UNKNOWN_MODE
from bathtub.warehouse.step import step

_TOP_LOSSES = 5
_MODE = pl.col("failure_mode")
_CLASS = pl.col("equipment_class").replace(UNCLASSIFIED, "Assets with no class")
_NAME = pl.when(_MODE == ALL_MODES).then(_CLASS).otherwise(pl.format("{}, {}", _CLASS, _MODE))


@step(FINDINGS)
def findings(
    schedule: pl.DataFrame,
    early_failure_flags: pl.DataFrame,
    bad_actors: pl.LazyFrame,
    trend_checks: pl.DataFrame,
    pareto: pl.LazyFrame,
    data_span: pl.DataFrame,
) -> pl.DataFrame:
    """What can be saved comes first, by money. The largest losses follow: nothing says that they can be saved."""
    span = data_span.row(0, named=True)
    years = (span["as_of"] - span["first_at"]).days / 365.25
    to_act_on = pl.concat(
        [_changes(schedule), _rework(early_failure_flags), _bad_actors(bad_actors), _trends(trend_checks)],
        how="diagonal_relaxed",
    ).sort("money_per_year", descending=True, nulls_last=True, maintain_order=True)
    losses = _top_losses(pareto, schedule, years).join(to_act_on, on=GROUP, how="anti", maintain_order="left")
    found = pl.concat([to_act_on, losses], how="diagonal_relaxed")
    return FINDINGS.complete(found.with_row_index("rank", 1).with_columns(provisional=span["provisional"]))


def _changes(schedule: pl.DataFrame) -> pl.DataFrame:
    def plan(policy: str, interval: str) -> pl.Expr:
        length = pl.col(interval).round_sig_figs(4).cast(pl.String).str.strip_suffix(".0")
        every = pl.format("at {} {}", length, pl.col("unit").str.replace_all("_", " "))
        return pl.concat_str(
            pl.col(policy).str.replace_all("_", " "), every, separator=" ", ignore_nulls=True
        )

    instead = pl.format("instead of {}", plan("current_policy", "current_interval"))
    advice = pl.concat_str(
        plan("policy", "interval_length"),
        pl.when(pl.col("current_policy").is_not_null()).then(instead),
        separator=" ",
        ignore_nulls=True,
    )
    return schedule.filter(pl.col("decision").ne_missing("rejected"), verdict="change").select(
        *GROUP,
        "next_action",
        kind=pl.lit("change"),
        money_per_year="saving_per_year",
        headline=pl.format("{}: {}", _NAME, advice),
        detail="reason",
    )


def _rework(flags: pl.DataFrame) -> pl.DataFrame:
    work = pl.col("after_work").replace({"repair": "repairs", "preventive": "preventive jobs"})
    return flags.filter(verdict="flagged").select(
        *GROUP,
        kind=pl.lit("rework"),
        money_per_year="cost_per_year",
        headline=pl.format(
            "{}: fails soon after {} of {} (expected {})",
            _NAME,
            _percent("observed_share"),
            work,
            _percent("expected_share"),
        ),
        detail="finding",
        next_action=pl.lit("Audit the job and its parts before changing any interval."),
    )


def _bad_actors(assets: pl.LazyFrame) -> pl.DataFrame:
    how_often = (
        pl.when(pl.col("ratio").is_null())
        .then(pl.lit("is the only one that fails"))
        .otherwise(pl.format("fails {} times as often as the rest of its class", pl.col("ratio").round(1)))
    )
    return (
        assets.filter("is_bad_actor")
        .select(
            "equipment_class",
            "asset_id",
            kind=pl.lit("bad_actor"),
            money_per_year="excess_cost_per_year",
            headline=pl.format("{} ({}) {}", "asset_id", "equipment_class", how_often),
            detail="finding",
            next_action=pl.lit("Compare its duty, installation and repairs with those of the others."),
        )
        .collect()
    )


def _trends(checks: pl.DataFrame) -> pl.DataFrame:
    return checks.filter(trend="worsening").select(
        *GROUP,
        kind=pl.lit("trend"),
        headline=pl.format("{}: failures are coming faster", _NAME),
        detail="warning",
        next_action=pl.lit(
            "Find what changed in duty, repairs or recording; weigh an overhaul or replacement."
        ),
    )


def _top_losses(pareto: pl.LazyFrame, schedule: pl.DataFrame, years: float) -> pl.DataFrame:
    """The plant's largest modes by cost, else downtime, else count."""
    modes = pareto.filter(level="mode").collect()
    known = modes.filter(pl.col("value") > 0)["measure"]
    measure = next((name for name in ("cost", "downtime") if (known == name).any()), "failures")
    of_what = {"cost": "the cost of failures", "downtime": "the downtime", "failures": "the failures"}[
        measure
    ]
    modes = modes.filter(pl.col("value") > 0, measure=measure).with_columns(failure_mode="member")
    uncoded = _MODE == UNKNOWN_MODE
    largest = modes.sort("value", *GROUP, descending=[True, False, False]).head(_TOP_LOSSES)
    advice = schedule.select(*GROUP, "next_action", detail="reason")
    return largest.join(advice, on=GROUP, how="left", maintain_order="left").select(
        *GROUP,
        "detail",
        "next_action",
        kind=pl.lit("top_loss"),
        money_per_year=pl.when(pl.lit(measure == "cost" and years >= 0.5)).then(
            pl.col("value") / (years or 1)
        ),
        headline=pl.format(
            f"{{}}: {{}} of {of_what}",
            pl.when(uncoded).then(pl.format("{}, mode not recorded", _CLASS)).otherwise(_NAME),
            _percent("plant_share"),
        ),
    )


def _percent(share: str) -> pl.Expr:
    return pl.format("{}%", (100 * pl.col(share)).round_sig_figs(2).cast(pl.String).str.strip_suffix(".0"))
