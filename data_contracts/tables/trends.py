"""Whether a group's failures keep to one rate, over time and between its assets."""

from bathtub.data_contracts.table import FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    UNIT,
    columns_without,
    share,
)

TREND_CHECKS = Table(
    "trend_checks",
    "analysis",
    "A class and mode with failures, and the checks that must pass before one life distribution is trusted.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        UNIT,
        Column(
            "assets",
            INTEGER,
            "Assets observed; each recorded position counts as one.",
            required=True,
            minimum=0,
        ),
        Column("failures", INTEGER, "Their failures.", required=True, minimum=0),
        Column("has_trend", FLAG, "Lewis-Robinson finds a trend. False if untested.", required=True),
        Column("trend", TEXT, "Its direction, if there is one.", one_of=("worsening", "improving")),
        Column("lewis_robinson", NUMBER, "A standard normal score: positive where failures come faster."),
        share("trend_p_value", "Its two-sided p-value; empty with too few failures."),
        share("trend_q_value", "That p-value after false-discovery control."),
        Column("laplace", NUMBER, "The Laplace score, which holds only for exponential gaps."),
        share("laplace_p_value", "Its two-sided p-value."),
        Column(
            "assets_differ", FLAG, "The assets fail at different rates. False if untested.", required=True
        ),
        share("assets_differ_p_value", "The chance of so wide a spread between like assets."),
        share("assets_differ_q_value", "That p-value after false-discovery control."),
        Column("worst_asset_id", TEXT, "Where they differ, the asset furthest above the class's rate."),
        Column("worst_asset_ratio", NUMBER, "Its failure rate over that of the class.", minimum=0),
        Column(
            "power_law_shape",
            NUMBER,
            "Crow-AMSAA: an asset expects (t / scale) ^ shape failures in its first t of observed service.",
            minimum=0,
        ),
        Column("power_law_shape_lower", NUMBER, "Its lower bound.", minimum=0),
        Column("power_law_shape_upper", NUMBER, "Its upper bound.", minimum=0),
        Column("power_law_scale", NUMBER, "The scale in that formula.", minimum=0),
        Column("duane_slope", NUMBER, "The slope of log cumulative MTBF on log time: about 1 - shape."),
        Column("cumulative_mtbf", NUMBER, "Service over failures, for the whole record.", minimum=0),
        Column("current_mtbf", NUMBER, "The power law's MTBF at the end of the longest record.", minimum=0),
        Column("warning", TEXT, "What the checks found, in plain words; empty where they found nothing."),
    ),
    key=GROUP,
)

_PLANT_WIDE = ("has_trend", "trend", "trend_q_value", "assets_differ", "assets_differ_q_value", "warning")

TREND_TESTS = Table(
    "trend_tests",
    "landing",
    "A row of trend_checks before false-discovery control over the plant.",
    columns_without(TREND_CHECKS, *_PLANT_WIDE),
    key=GROUP,
    published=False,
)

MEAN_CUMULATIVE_FAILURES = Table(
    "mean_cumulative_failures",
    "analysis",
    "A point on the mean cumulative function of a class and mode: the failures of an average asset so far.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("time", NUMBER, "Service since the asset's observation began.", required=True, minimum=0),
        UNIT,
        Column("at_risk", INTEGER, "Assets observed for at least that long.", required=True, minimum=1),
        Column("mcf", NUMBER, "Nelson's estimate of the failures per asset.", required=True, minimum=0),
        Column("mcf_lower", NUMBER, "Its lower bound.", minimum=0),
        Column("mcf_upper", NUMBER, "Its upper bound.", minimum=0),
        Column("power_law", NUMBER, "What the power-law process of trend_checks expects.", minimum=0),
    ),
    key=(*GROUP, "time"),
)
