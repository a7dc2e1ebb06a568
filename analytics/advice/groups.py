"""What the advice is made from: a row for each class and mode, and the rules of the house."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from bathtub.analytics.names import ALL_MODES

RUN_TO_FAILURE, AGE, BLOCK, OVERHAUL, INSPECTION, MONITORING = POLICIES = (
    "run_to_failure",
    "age_replacement",
    "block_replacement",
    "overhaul",
    "inspection",
    "monitoring",
)
REPLACEMENTS = (AGE, BLOCK, OVERHAUL)
TIMED = (*REPLACEMENTS, INSPECTION)
TASK = ("equipment_class", "task")

TODAY = pl.col("current_policy")
RUNS_TO_FAILURE, RENEWS = TODAY == RUN_TO_FAILURE, TODAY.is_in(REPLACEMENTS)
LACKS_INTERVAL = TODAY.is_in(TIMED) & pl.col("current_interval").is_null()
IS_ALL = pl.col("failure_mode") == ALL_MODES
IS_WHOLE = IS_ALL & (pl.col("modes") > 1)
IS_WORSENING = pl.col("trend").eq_missing("worsening")
IS_CRITICAL = pl.col("consequence").is_not_null() & (pl.col("consequence") != "economic")
"""The plan states a consequence other than money. One that it does not state is not taken for economic."""
IS_HIDDEN = pl.col("consequence").eq_missing("hidden") | pl.col("max_unavailability").is_not_null()
"""A failure that shows only when it is tested. A trip's consequence may well be stated as safety."""
IS_DECLINED = pl.col("decision").is_in(["rejected", "deferred"]).fill_null(False)
"""Today's plan stands, whatever the advice."""
IS_BEHIND = pl.col("overdue_share") >= 0.25
"""Today's plan is not being carried out, or its jobs are not in the extract."""
LACKS_CODES = pl.col("uncoded_share") > 0.2
"""So many of the class's failures name no mode that each mode's own are too few."""
LACKS_SCOPE = pl.col("unsure_share") > 0.2
"""The row is about a part's changeouts, and so many of its repairs cannot be told from them."""
BELIES_COSTS = pl.col("small_repair_share").is_not_null() | pl.col("dear_repair_cost").is_not_null()
"""The failures on record cost far less, or far more, than those that the plan prices."""


@dataclass(frozen=True)
class Rules:
    """See the `[schedule]` settings, which have the same names."""

    material_gain: float = 0.05
    longest_step: float = 1.5
    min_failures: int = 8
    cautious_shape: float = 4.0
    rework_limit: float = 0.05
    draws: int = 200
    intervals: Mapping[str, Sequence[float]] = field(default_factory=dict)
    confidence: float = 0.95
    repairs_renew_asset: bool = False

    @property
    def tails(self) -> tuple[float, float]:
        return (1 - self.confidence) / 2, (1 + self.confidence) / 2


_NUMBER, _TEXT = pl.lit(None, pl.Float64), pl.lit(None, pl.String)

DEFAULTS: dict[str, pl.Expr] = {
    # The history. `failures` has no default, and finds count among them.
    "exposure": pl.lit(0.0),
    "unit": pl.lit("days"),
    "resolution": pl.lit(0.0),
    "assets": pl.lit(1),
    "service_per_year": pl.lit(365.25),
    "items_per_asset": pl.lit(1.0),
    "finds": pl.lit(0),
    "planned_renewals": pl.lit(0),
    "other_renewals": pl.lit(0),
    "overdue_share": pl.lit(0.0),
    "recent_interval": _NUMBER,
    "finds_interval": _NUMBER,
    "exceeds_plan": pl.lit(False),
    "outlasts_repairs": pl.lit(False),
    "tests": pl.lit(0),
    "untested_exposure": pl.lit(0.0),
    "unplaced_renewals": pl.lit(0),
    "uncoded_share": pl.lit(0.0),
    "unsure_share": pl.lit(0.0),
    "small_repair_share": _NUMBER,
    "dear_repair_cost": _NUMBER,
    "booking_period": pl.lit(0.0),
    "oldest_age": _NUMBER,
    "cautious_age": _NUMBER,
    # Today's plan. Rows of a class that share a `task` share its policy and interval.
    "current_policy": pl.lit(RUN_TO_FAILURE),
    "current_interval": _NUMBER,
    "task": pl.format("mode {}", "failure_mode"),
    "task_is_split": pl.lit(False),
    "protects": _TEXT,
    "is_planned": pl.lit(False),
    "consequence": _TEXT,
    "aim": pl.lit("cost"),
    "max_risk": _NUMBER,
    "must_cap": pl.lit(False),
    "max_unavailability": _NUMBER,
    "like_parts": pl.lit(1),
    **{
        f"{event}_{of}": _NUMBER
        for event in ("failure", "preventive", "inspection")
        for of in ("cost", "downtime_hours")
    },
    "repair_cost": _NUMBER,
    "shutdown_cost": _NUMBER,
    "refund": pl.lit(0.0),
    "warning_time": _NUMBER,
    "warning_spread": pl.lit(0.0),
    "planning_delay": pl.lit(0.0),
    "detection": pl.lit(1.0),
    "monitor_cost_per_year": _NUMBER,
    "monitor_mtbf": _NUMBER,
    "monitor_repair_time": pl.lit(0.0),
    # What the other analyses found.
    **dict.fromkeys(("shared_shape", "shared_shape_lower", "shared_shape_upper", "shared_scale"), _NUMBER),
    "shared_covariance": _TEXT,
    "shared_shape_if_wearing": _NUMBER,
    "rework_share": pl.lit(0.0),
    "rework_share_lower": pl.lit(0.0),
    "rework_share_upper": pl.lit(0.0),
    "rework_per_year": _NUMBER,
    "rework_recorded_cost": _NUMBER,
    "is_clustered": pl.lit(False),
    "trend": _TEXT,
    "worst_asset_ratio": _NUMBER,
    # The change that the last run advised, if any.
    "standing_policy": _TEXT,
    "standing_interval": _NUMBER,
    "awaits_export": pl.lit(False),
}


def with_defaults(groups: pl.DataFrame) -> pl.DataFrame:
    """Fill in the columns and values that `groups` leaves out."""
    return groups.with_columns(
        **{
            name: pl.col(name).fill_null(value) if name in groups.columns else value
            for name, value in DEFAULTS.items()
        }
    )
