"""Assets that fail more often than the rest of their class."""

import numpy as np
import polars as pl

from bathtub.analytics.losses.rate_ratios import Rate, rate_ratios
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import q_values
from bathtub.analytics.time_states.kpis import USUALLY

_FAILURES, _EXPOSURE = pl.col("failures"), pl.col("exposure")
_CLASS = "equipment_class"


def assets_against_class(service: pl.DataFrame, confidence: float = 0.95) -> tuple[pl.DataFrame, pl.Series]:
    """The assets with two or more failures and a higher rate than their class, and the class of each tested.

    `service` has a row for each asset and `period`, with `equipment_class`, `asset_id`, the class's `dispersion`,
    and the `exposure`, `years`, `failures` and `downtime_hours` of the period. Their costs are given by the sum
    `cost`, the sum of `squares`, and how many are `known`.

    In each period an asset is expected to have the failures and the cost of its peers, times its exposure over
    theirs (indirect standardisation). A period with no peers is left out. Every asset with peers counts as tested.
    """
    period = [_CLASS, "period"]
    amounts = ("failures", "known", "cost", "squares")
    peers = {name: known_sum(name).over(period) - pl.col(name) for name in ("exposure", *amounts)}
    weight = _EXPOSURE / peers["exposure"]
    expected = {
        "expected_failures": weight * peers["failures"],
        "expected_known": weight * peers["known"],
        "expected_cost": weight * peers["cost"],
        "failures_variance": weight**2 * peers["failures"],
        "cost_variance": weight**2 * peers["squares"].clip(0),
        "weight": weight * _EXPOSURE,
    }
    with_peers = (
        service.filter(_EXPOSURE > 0)
        .filter(pl.len().over(period) > 1)
        .with_columns(**expected)
        .group_by(_CLASS, "asset_id", "dispersion")
        .agg(
            pl.sum("failures", "known"),
            known_sum("exposure", "years", "downtime_hours", "cost", "squares", *expected),
        )
        .with_columns(weight=pl.col("weight") / _EXPOSURE)
    )
    dispersion, theirs = pl.col("dispersion"), pl.col("expected_failures")
    above = with_peers.filter(_FAILURES >= 2, theirs < _FAILURES)
    return rate_ratios(
        _with_excess_cost(above, confidence),
        Rate.of_count(_FAILURES.cast(pl.Float64), pl.lit(1.0), dispersion),
        Rate(theirs, dispersion * pl.col("failures_variance"), dispersion * pl.col("weight")),
        confidence,
    ), with_peers[_CLASS]


def _with_excess_cost(assets: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """What an asset cost beyond `expected_cost`, where that is more than chance.

    A sum of costs x has the variance Σx², times the dispersion, so a few dear failures prove little. A failure
    with no cost counts as an average one of its side, and each side needs a cost on half of its failures.
    """

    def filled(failures: pl.Expr, known: pl.Expr) -> pl.Expr:
        return pl.when(failures == 0).then(1.0).when(known >= USUALLY * failures).then(failures / known)

    own = filled(_FAILURES, pl.col("known"))
    theirs = pl.when(own.is_not_null()).then(filled(pl.col("expected_failures"), pl.col("expected_known")))
    dispersion, cost, expected = pl.col("dispersion"), own * pl.col("cost"), theirs * pl.col("expected_cost")
    # Peers that fail and are never charged for it have no prices.
    expected = pl.when((expected > 0) | (pl.col("expected_failures") == 0)).then(expected)
    one_more = dispersion * pl.col("squares") / pl.col("cost")
    judged = rate_ratios(
        assets,
        Rate(cost, dispersion * own**2 * pl.col("squares"), one_more),
        Rate(expected, dispersion * theirs**2 * pl.col("cost_variance"), one_more * pl.col("weight")),
        confidence,
    )
    excess = pl.when(pl.col("ratio_lower") > 1).then(cost - expected)
    return judged.with_columns(
        cost=pl.when(pl.col("known") > 0).then("cost"),
        expected_cost=expected,
        excess_cost=excess,
        excess_cost_per_year=pl.when(pl.col("years") > 0).then(excess / pl.col("years")),
    )


def with_q_values(rows: pl.DataFrame, tested: int) -> pl.DataFrame:
    """`tested` counts also those that were left out for having too little to show, whose p-value is 1."""
    left_out = np.ones(tested - rows["p_value"].count())
    q_value = q_values(np.concatenate([rows["p_value"].to_numpy(), left_out]))
    return rows.with_columns(q_value=pl.Series(q_value[: rows.height], nan_to_null=True))
