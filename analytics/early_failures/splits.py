"""Whether one crew's or supplier's jobs fail early more often than the others'."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import ndtr

from bathtub.analytics.recurrence.segments import ratio, run_numbers, starts_of_runs, sum_by
from bathtub.analytics.significance import q_values, share_bounds

FEWEST_JOBS = 10
FALSE_DISCOVERY_RATE = 0.05


def mark_outliers(members: pl.DataFrame) -> pl.DataFrame:
    """Control false discoveries over all the members compared."""
    q_value = q_values(members["p_value"].to_numpy())
    return members.with_columns(
        q_value=pl.Series(q_value, nan_to_null=True), stands_out=q_value <= FALSE_DISCOVERY_RATE
    )


def compare_members(outcomes: pl.DataFrame, by: Sequence[str], confidence: float) -> pl.DataFrame:
    """A row for each `member` of each group `by`, from jobs with `asset_id`, `member` and `is_early`.

    A member is compared only with others who worked on the same assets, so the crew that looks after the
    worst machines is not blamed for them. On each asset the member's early failures are hypergeometric;
    they are summed and tested with a continuity correction (Mantel and Haenszel, 1959). A member who shares
    no asset with another, or has under ten jobs, is not tested.
    """
    on_asset = [*by, "asset_id"]
    cells = (
        outcomes.drop_nulls("member")
        .group_by(*on_asset, "member")
        .agg(jobs=pl.len().cast(pl.Int64), early=pl.col("is_early").sum().cast(pl.Int64))
        .with_columns(pl.col("jobs", "early").sum().over(on_asset).name.prefix("all_"))
        .sort(*by, "member", "asset_id")
    )
    member = run_numbers(cells, *by, "member")
    members = cells.select(*by, "member").filter(starts_of_runs(member))
    own, own_early, total, total_early = cells.select("jobs", "early", "all_jobs", "all_early").to_numpy().T
    share = total_early / total
    spread = own * share * (1 - share) * (total - own) / np.maximum(total - 1, 1)
    jobs, early, expected, variance = (
        sum_by(member, each, members.height) for each in (own, own_early, own * share, spread)
    )
    p_value = np.where(jobs >= FEWEST_JOBS, ndtr(-ratio(early - expected - 0.5, np.sqrt(variance))), np.nan)
    lower, upper = share_bounds(early, jobs, confidence)
    figures = {
        "jobs": jobs.astype(np.int64),
        "early_failures": early.astype(np.int64),
        "observed_share": early / jobs,
        "observed_share_lower": lower,
        "observed_share_upper": upper,
        "expected_share": np.minimum(expected / jobs, 1),
        "p_value": p_value,
    }
    return members.hstack(pl.DataFrame(figures, nan_to_null=True))
