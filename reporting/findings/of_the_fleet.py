"""The findings that need no plan: which assets fail more, when, and for how long."""

import calendar

import polars as pl

from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import q_values
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.reporting.advice.phrases import text
from bathtub.reporting.findings.losses import IS_ALL, Losses, weighted_sums
from bathtub.reporting.findings.words import ASSET, HAS_CLASS

_CLASS, _COMING = "equipment_class", pl.col("coming")
_WORTH_NAMING = 1.5
"""The least ratio of rates."""
_CLASS_MEAN_WEIGHT, _MANY_BAD_ACTORS, _NEARLY_ALL = 3, 5, 0.8
_MANY_CLASSES = 3
_LIMITS = {1: "an hour", 8: "eight hours", 24: "a day", 168: "a week"}
_FEW, _MUCH, _FEWEST_LONG = 0.1, 1 / 3, 5
_AGEING_BELOW = 0.05
_MONTHS = dict(enumerate(calendar.month_name))


def _excess(ratio: str) -> pl.Expr:
    """The share of the failures that would go if this ratio were 1. With no ratio, nothing else fails."""
    return (1 - 1 / pl.col(ratio)).fill_null(1)


def _named_once(rows: pl.DataFrame, size: pl.Expr, *subject: str) -> pl.DataFrame:
    """The modes, if they make up half of what is found for any mode; else the row for any mode."""
    of_modes, of_all = (size.filter(each).sum().over(_CLASS, *subject) for each in (~IS_ALL, IS_ALL))
    return rows.filter((of_modes >= 0.5 * of_all) != IS_ALL)


def _coming_on_assets(forecasts: pl.LazyFrame, assets: pl.DataFrame, *by: str) -> pl.DataFrame:
    """The `own` failures to expect on these assets, in their mode."""
    return (
        forecasts.select(*GROUP, "asset_id", "expected_365_days")
        .join(assets.lazy(), on=[*GROUP, "asset_id"])
        .group_by(*GROUP, *by)
        .agg(own=known_sum("expected_365_days"), serving=pl.len())
        .collect()
    )


def bad_actors(
    assets: pl.LazyFrame, effects: pl.LazyFrame, spells: pl.DataFrame, forecasts: pl.LazyFrame, losses: Losses
) -> pl.DataFrame:
    """One that its drivers explain, or its episodes that are over, is none.

    Its worth is what it will lose beyond an asset that fails as its peers do. In money that
    is no more than the excess that its cards have shown.
    """
    over = (
        spells.filter(IS_ALL)
        .drop_nulls(["asset_id", "ends_on"])
        .group_by("asset_id")
        .agg(over=known_sum("excess_failures"))
    )
    lasting = pl.col("failures") - pl.col("over").fill_null(0)
    rows = (
        assets.filter("is_bad_actor")
        .join(over.lazy(), on="asset_id", how="left")
        .join(effects.select("asset_id", "by_drivers"), on="asset_id", how="left")
        .filter(
            lasting >= _WORTH_NAMING * pl.col("expected_failures") * pl.col("by_drivers").fill_null(1).clip(1)
        )
        .with_columns(failure_mode=pl.lit(ALL_MODES))
        .collect()
    )
    amounts = weighted_sums(
        losses.failures.filter(IS_ALL).join(rows.lazy(), on="asset_id", how="semi"), "asset_id"
    )
    rows = (
        losses.of(rows)
        .join(_coming_on_assets(forecasts, rows, "asset_id"), on=[*GROUP, "asset_id"])
        .join(amounts, on="asset_id", how="left")
        .with_columns(
            asset=ASSET,
            others=pl.when(HAS_CLASS).then(pl.lit("the rest of its class")).otherwise(pl.lit("the others")),
            expected=pl.col("expected_failures").round(1),
            named_mode=pl.col("leading_mode").replace(UNKNOWN_MODE, None),
            is_timed=losses.measure == "downtime",
        )
    )
    usual, own = pl.col("each"), pl.col("own")
    lost, weight = (pl.col(name).fill_null(0) for name in ("lost", "weight"))
    each = (lost + _CLASS_MEAN_WEIGHT * usual) / (weight + _CLASS_MEAN_WEIGHT)
    worth = own * (each - (1 - _excess("ratio")) * usual)
    if losses.measure == "cost":
        worth = worth.clip(upper_bound=pl.col("excess_cost_per_year").fill_null(0))
    rows = rows.with_columns(spared=own * _excess("ratio"), worth=worth.clip(0))
    singly = losses.found("bad_actor", rows, pl.col("spared"), pl.col("worth"))
    return pl.concat([singly, _together(rows, losses)])


def _together(bad: pl.DataFrame, losses: Losses) -> pl.DataFrame:
    """Many bad actors in a class make one finding. So many as a tenth of it are another kind of asset."""
    rows = (
        bad.sort("worth", "spared", "asset_id", descending=True, nulls_last=True)
        .group_by(GROUP)
        .agg(
            known_sum("own", "spared", "worth"),
            count=pl.len(),
            worst=pl.col("asset_id").head(3).str.join(", "),
        )
        .filter(pl.col("count") >= _MANY_BAD_ACTORS)
    )
    rows = losses.of(rows).with_columns(
        own_share=(pl.col("own") / _COMING).clip(0, 1),
        is_a_kind=pl.col("count") > _FEW * pl.col("in_service"),
    )
    return losses.found("worst_assets", rows, pl.col("spared"), pl.col("worth"))


def drivers(
    found: pl.LazyFrame, factors: pl.LazyFrame, forecasts: pl.LazyFrame, losses: Losses
) -> pl.DataFrame:
    """One for each factor. None for a size, or for a level that nearly all now have.

    Where a level fails less, the finding is about the others. One that three classes share is a single finding.
    """
    level, ratio, is_other = ("factor", "level"), pl.col("rate_ratio"), pl.col("is_other")

    def raised(own: str, mirror: str) -> pl.Expr:
        return pl.when(is_other).then(1 / pl.col(mirror)).otherwise(own).alias(own)

    rows = (
        found.filter("is_significant", pl.col("role") != "size")
        .with_columns(is_other=ratio < 1)
        .with_columns(
            raised("rate_ratio", "rate_ratio"),
            raised("ratio_lower", "ratio_upper"),
            raised("ratio_upper", "ratio_lower"),
        )
        .filter(ratio >= _WORTH_NAMING)
        .collect()
    )
    members = rows.lazy().select(*GROUP, *level).join(factors, on=[_CLASS, *level]).collect()
    rows = losses.of(rows.join(_coming_on_assets(forecasts, members, *level), on=[*GROUP, *level]))
    own, serving = (
        pl.when(is_other).then(pl.col(whole) - pl.col(part)).otherwise(part)
        for whole, part in (("expected_failures", "own"), ("in_service", "serving"))
    )
    spared, others = (
        pl.col("spared"),
        pl.col("level").slice(1).str.join(", ").over(*GROUP, "factor", "is_other"),
    )
    rows = (
        rows.with_columns(spared=own.clip(0) * _excess("rate_ratio"))
        .filter(serving <= _NEARLY_ALL * pl.col("in_service"))
        .sort("is_other", -spared.round(9), "level")
        .with_columns(others=pl.when(~is_other).then(others.replace("", None)))
        .unique([*GROUP, "factor"], keep="first", maintain_order=True)
    )
    shared = (*level, "is_other", pl.col("each").is_null())
    is_pooled = pl.n_unique(_CLASS).over(shared) >= _MANY_CLASSES
    rows = (
        _named_once(rows, spared, "factor")
        .with_columns(worth=spared * pl.col("each"))
        .sort("worth", "spared", *GROUP, descending=True, nulls_last=True)
        .with_columns(
            pl.when(is_pooled).then(known_sum(name).over(shared)).otherwise(name).alias(name)
            for name in ("spared", "worth")
        )
        .with_columns(
            classes=pl.when(is_pooled).then(pl.n_unique(_CLASS).over(shared)),
            usual_ratio=ratio.median().over(shared),
            verb=pl.when(is_other).then(pl.lit("is not")).otherwise(pl.lit("is")),
            is_make=pl.col("role").is_in(["maker", "model"])
            & pl.col("rival").str.contains("(?i)^model").fill_null(True),
        )
        .filter(~is_pooled | (pl.int_range(pl.len()).over(shared) == 0))
    )
    return losses.found("driver", rows, spared, pl.col("worth"))


def episodes(found: pl.DataFrame, forecasts: pl.LazyFrame, losses: Losses) -> pl.DataFrame:
    """Only one that still lasts can be ended."""
    lasting = found.filter(pl.col("ends_on").is_null())
    own = _coming_on_assets(forecasts, lasting, "asset_id")
    rows = losses.of(_named_once(lasting, pl.col("excess_failures"), "asset_id"))
    of_class = pl.col("asset_id").is_null()
    rows = rows.join(own, on=[*GROUP, "asset_id"], how="left", maintain_order="left").with_columns(
        own=pl.when(of_class).then(_COMING).otherwise("own"),
        since="starts_on",
        subject=pl.when(of_class)
        .then("name")
        .otherwise(
            pl.concat_str(ASSET, pl.when(~IS_ALL).then("failure_mode"), separator=", ", ignore_nulls=True)
        ),
    )
    return losses.found("episode", rows.drop_nulls("own"), pl.col("own") * _excess("rate_ratio"))


def seasons(found: pl.DataFrame, losses: Losses) -> pl.DataFrame:
    first, last = (
        pl.col(name).replace_strict(_MONTHS, return_dtype=pl.String) for name in ("first_month", "last_month")
    )
    rows = losses.of(_named_once(found, pl.col("excess_failures"))).with_columns(
        first_name=first,
        months=pl.when(first == last).then(first).otherwise(pl.format("{} to {}", first, last)),
    )
    return losses.found("season", rows, _COMING * pl.col("excess_failures") / pl.col("all_failures"))


def long_repairs(losses: Losses) -> pl.DataFrame:
    """By the longest limit that a tenth of the failures at most, and a third of the downtime at least, lie beyond."""
    hours, limit = pl.col("downtime_hours"), pl.col("over_hours")
    is_long = hours > limit
    lost = pl.col("lost_production") if losses.measure == "cost" else hours
    rows = (
        losses.failures.filter(IS_ALL, hours > 0)
        .select(*GROUP, "downtime_hours", "amount", lost=lost)
        .join(pl.LazyFrame({"over_hours": list(_LIMITS)}), how="cross")
        .with_columns(
            long_hours=hours * is_long, beyond=pl.when(is_long).then(pl.col("lost") * (1 - limit / hours))
        )
        .group_by(*GROUP, "over_hours")
        .agg(
            known_sum("long_hours", "downtime_hours", "beyond", "amount"),
            long=is_long.sum(),
            long_share=is_long.mean(),
        )
        .with_columns(hours_share=pl.col("long_hours") / hours, limit=limit.replace_strict(_LIMITS))
        .filter(pl.col("long_share") <= _FEW, pl.col("hours_share") >= _MUCH, pl.col("long") >= _FEWEST_LONG)
        .filter(limit == limit.max().over(_CLASS), losses.measure != "failures")
        .collect()
    )
    worth = _COMING * pl.col("each") * pl.col("beyond") / pl.col("amount")
    return losses.found("long_repairs", losses.of(rows).filter(worth.is_finite()), pl.lit(None), worth)


def ageing(costs: pl.DataFrame, losses: Losses) -> pl.DataFrame:
    """The youngest and the oldest year that three assets have reached show it, and the cost must be up by half."""
    tests = costs.select(_CLASS, "p_value").unique()
    costs = costs.join(
        tests.select(_CLASS, q_value=pl.Series(q_values(tests["p_value"].to_numpy()))), on=_CLASS
    )
    shown = costs.filter(
        pl.col("assets") >= 3, pl.col("q_value") < _AGEING_BELOW, pl.lit(losses.measure == "cost")
    )
    rows = (
        shown.sort("year")
        .group_by(_CLASS, "rise_per_year", "counted_from")
        .agg(
            young_year=pl.first("year"),
            old_year=pl.last("year"),
            young_cost=pl.first("cost_per_year"),
            old_cost=pl.last("cost_per_year"),
        )
        .filter(pl.col("old_cost") >= _WORTH_NAMING * pl.col("young_cost"))
        .with_columns(
            failure_mode=pl.lit(ALL_MODES),
            age=pl.when(counted_from="installed").then(pl.lit("age")).otherwise(text("record")),
        )
    )
    return losses.found(
        "ageing", losses.of(rows), pl.lit(None), pl.col("rise_per_year") * pl.col("in_service")
    )


def trends(checks: pl.DataFrame, monthly: pl.LazyFrame, named: pl.DataFrame, losses: Losses) -> pl.DataFrame:
    """Only where the forecast bears it out, and no episode of the class is already `named`."""
    worsening = checks.filter(trend="worsening").select(GROUP).join(named, on=_CLASS, how="anti")
    so_far = (
        monthly.join(worsening.lazy(), on=GROUP)
        .group_by(GROUP)
        .agg(rate=pl.sum("failures") / known_sum("asset_years"))
        .collect()
    )
    assets = losses.groups.filter(IS_ALL).select(_CLASS, assets="in_service")
    rows = losses.of(so_far.join(assets, on=_CLASS)).with_columns(usual=pl.col("rate") * pl.col("assets"))
    excess = pl.col("expected_failures") - pl.col("usual")
    return losses.found("trend", _named_once(rows.filter(excess > 0.2 * pl.col("usual")), excess), excess)
