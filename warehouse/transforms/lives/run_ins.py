"""The failures of a new asset's first weeks, apart from its later wear (Sherwin, 1979, section 11.3.9)."""

import numpy as np
import polars as pl
from scipy import special

from bathtub.analytics.fleet.seasons import excess_score
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.life_changes import RUN_INS
from bathtub.warehouse.step import step

_DAYS = (7, 14, 30, 50, 75, 120, 180)
_SHOWN_BELOW = 0.001
"""Each group is judged alone, so strictly."""
_FEWEST, _LEAST_RATIO, _LONGEST_SHARE = 5, 2, 0.25


def days_since_new(instant: str) -> pl.Expr:
    return (pl.col(instant) - pl.col("observed_from")).dt.total_days(fractional=True)


@step(RUN_INS, by="class")
def run_ins(observation: pl.DataFrame, failure_events: pl.LazyFrame) -> pl.DataFrame:
    """Each asset that was watched from new is compared with its own later years. The likeliest length is taken."""
    new = observation.filter(from_reason="installed").select(
        "asset_id", "observed_from", watched=days_since_new("observed_to")
    )
    failures = (
        failure_events.join(new.lazy(), on="asset_id")
        .select(*GROUP, "asset_id", "watched", age=days_since_new("occurred_at"))
        .filter(pl.len().over(GROUP) >= 2 * _FEWEST, pl.col("watched") > 0)
        .collect()
    )
    tried = pl.concat(
        failures.with_columns(due=(days / pl.col("watched")).clip(upper_bound=1))
        .group_by(GROUP)
        .agg(known_sum("due"), failures=(pl.col("age") <= days).sum(), total=pl.len(), days=pl.lit(days))
        for days in _DAYS
    )
    seen, due, total = (tried[name].cast(pl.Float64).to_numpy() for name in ("failures", "due", "total"))
    later = pl.col("total") - pl.col("failures")
    score = excess_score(seen, due, total)
    rows = tried.with_columns(
        score=score,
        p_value=np.minimum(len(_DAYS) * special.ndtr(-np.sqrt(score)), 1),
        later_failures=later,
        rate_ratio=pl.col("failures") / pl.col("due") * (pl.col("total") - pl.col("due")) / later,
    )
    return (
        rows.filter(
            pl.col("due") <= _LONGEST_SHARE * pl.col("total"), pl.min_horizontal("failures", later) >= _FEWEST
        )
        .sort("score", "days")
        .unique(GROUP, keep="last")
        .filter(pl.col("p_value") < _SHOWN_BELOW, pl.col("rate_ratio") >= _LEAST_RATIO)
        .join(
            observation.filter(from_reason="installed").group_by("equipment_class").len("assets"),
            on="equipment_class",
        )
    )


def after_run_in(tbf: pl.LazyFrame, run_ins: pl.DataFrame, observation: pl.LazyFrame) -> pl.LazyFrame:
    """The intervals without their service in a run-in. One that outlasts it enters late, at the age that it had."""
    if run_ins.is_empty():
        return tbf
    new = observation.filter(from_reason="installed").select("asset_id", "observed_from")
    start, end = days_since_new("starts_at"), days_since_new("ends_at")
    within = (
        (pl.col("duration") * ((pl.col("days") - start) / (end - start)).clip(0, 1)).fill_nan(0).fill_null(0)
    )
    return (
        tbf.join(run_ins.lazy().select(*GROUP, "days"), on=GROUP, how="left", maintain_order="left")
        .join(new, on="asset_id", how="left", maintain_order="left")
        .filter((end > pl.col("days")).fill_null(True))
        .with_columns(pl.col("entry_age") + within, pl.col("duration") - within)
    )
