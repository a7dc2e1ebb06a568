"""The findings that rest on the schedule: changes, rework, and the largest losses with its advice for each."""

import polars as pl

from bathtub.analytics.programme.positions import EARLY
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.reporting.advice.phrases import WORK, doing, time
from bathtub.reporting.findings.losses import IS_ALL, Losses, in_words
from bathtub.reporting.findings.words import ASSET

_MEASURES = {"cost": "the cost of failures", "downtime": "the downtime", "failures": "the failures"}
_TOP_LOSSES = 5


def changes(schedule: pl.DataFrame, fits: pl.LazyFrame, losses: Losses) -> pl.DataFrame:
    warnings = fits.filter("is_best").select(*GROUP, "warning").collect()
    rows = schedule.filter(pl.col("decision").ne_missing("rejected"), verdict="change")
    rows = rows.join(warnings, on=GROUP, how="left", maintain_order="left").with_columns(
        name=losses.name,
        order=doing("policy", "interval_length").str.replace(
            r"^(\w+?)n?ing", "${1}"
        ),  # "running" gives "run".
        former=pl.when(policy=pl.col("current_policy")).then(time(pl.col("current_interval"), 4)),
        today=doing("current_policy", "current_interval"),
    )
    return in_words("change", rows, pl.col("saving_per_year"), pl.lit("cost"))


def rework(flags: pl.DataFrame, schedule: pl.DataFrame, losses: Losses) -> pl.DataFrame:
    """A class is named only where none of its modes is, since the failures are the same.

    They are priced as in the schedule: at its cost of a failure, else at what was recorded. No more can be spared
    than are still to come.
    """
    flagged = flags.filter(verdict="flagged")
    flagged = flagged.filter(~IS_ALL | (pl.len().over("equipment_class", "after_work") == 1))
    rows = losses.of(
        flagged.join(schedule.select(*GROUP, "failure_cost"), on=GROUP, how="left", maintain_order="left")
    )
    rows = rows.with_columns(work=pl.col("after_work").replace(WORK))
    excess, price = pl.min_horizontal("excess_per_year", "coming"), pl.col("failure_cost")
    recorded = pl.when(pl.col("each").is_not_null()).then(
        pl.col("cost_per_year") * excess / pl.col("excess_per_year")
    )
    return pl.concat(
        [
            in_words("rework", rows.filter(price.is_not_null()), excess * price, pl.lit("cost")),
            losses.found(
                "rework", rows.filter(price.is_null()), excess, recorded if losses.measure == "cost" else None
            ),
        ]
    )


def tasks(review: pl.DataFrame, reworked: pl.DataFrame, losses: Losses) -> pl.DataFrame:
    """A task that harms is worth its early failures, unless they are already a finding of rework.

    One that may be tried at a longer interval is worth what that would save on all its assets.
    """
    rows = losses.of(review.with_columns(failure_mode=pl.lit(ALL_MODES), harms=pl.col("effect") == "harms"))
    harmful = rows.filter(action="check_workmanship").join(reworked, on="equipment_class", how="anti")
    early = ((pl.col("early_share") - EARLY) / (1 - EARLY)).clip(0) * pl.col("failures_per_year")
    saved = pl.col("cost_per_year") * (1 - pl.col("interval_days") / pl.col("proposed_interval_days"))
    idle = rows.filter(pl.col("action").is_in(["trial", "trial_if_economic"]))
    return pl.concat([losses.found("task", harmful, early), in_words("task", idle, saved, pl.lit("cost"))])


def replacements(assets: pl.LazyFrame, losses: Losses) -> pl.DataFrame:
    rows = (
        assets.filter(verdict="replace").with_columns(failure_mode=pl.lit(ALL_MODES), asset=ASSET).collect()
    )
    return in_words("replacement", losses.of(rows), pl.col("cost_at_its_age"), pl.lit("cost"))


def top_losses(schedule: pl.DataFrame, named: pl.DataFrame, losses: Losses) -> pl.DataFrame:
    """The largest modes that no other finding has `named`. One that rests on a single failure says so."""
    lost, amount = pl.col("coming") * pl.col("each"), pl.col("amount")
    largest = (
        losses.groups.filter(~IS_ALL, lost > 0)
        .sort(lost.round(9), *GROUP, descending=[True, False, False])
        .head(_TOP_LOSSES)
        .join(named, on=GROUP, how="anti", maintain_order="left")
    )
    worst = amount.max() / amount.clip(0).sum()
    record = (
        losses.failures.join(largest.lazy(), on=GROUP, how="semi")
        .sort("job_id")
        .group_by(GROUP)
        .agg(
            count=pl.when(pl.len() > 1).then(pl.len()),
            last_on=pl.max("day"),
            worst=pl.when(worst > 0.5, pl.len() > 1).then(worst),
            worst_on=pl.col("asset_id").sort_by(amount, nulls_last=False).last(),
        )
    )
    for more in (record.collect(), schedule.select(*GROUP, "next_action", "reason")):
        largest = largest.join(more, on=GROUP, how="left", maintain_order="left")
    rows = largest.with_columns(
        name=losses.name,
        has_mode=pl.col("failure_mode") != UNKNOWN_MODE,
        of_what=pl.lit(_MEASURES[losses.measure]),
        plant_share=(lost / losses.plant[losses.measure]).clip(0, 1),
    )
    return losses.found("top_loss", rows, pl.col("coming"))
