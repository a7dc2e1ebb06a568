"""Life and repair distributions: the lives behind them, their curves, and what they forecast."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.settings.fits import FAMILY_NAMES
from bathtub.data_contracts.table import FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import EQUIPMENT_CLASS, FAILURE_MODE, GROUP, UNIT

STATUSES = ("ok", "no_failures", "no_finite_maximum", "too_few_failures", "not_converged")
FAMILY = Column(
    "family",
    TEXT,
    "The family of distributions.",
    required=True,
    one_of=(*FAMILY_NAMES, "weibull_fixed_shape"),
)


def _with_bounds(name: str, meaning: str) -> Iterator[Column]:
    yield Column(name, NUMBER, meaning)
    for side in ("lower", "upper"):
        yield Column(f"{name}_{side}", NUMBER, f"The {side} bound of {name}; empty where the data set none.")


_FIT_COLUMNS = (
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    FAMILY,
    Column("status", TEXT, "Whether there is a fit, or why not.", required=True, one_of=STATUSES),
    Column("is_best", FLAG, "The simplest family within 2 of the group's least AICc.", required=True),
    Column("is_assumed", FLAG, "The shape is an assumption. Such a fit is never the best.", required=True),
    Column("failures", INTEGER, "The lives that ended in a failure.", required=True, minimum=0),
    Column("censored", INTEGER, "The lives that did not.", required=True, minimum=0),
    UNIT,
    Column("resolution", NUMBER, "One day in that unit where only dates are known, else 0.", minimum=0),
    Column("longest_life", NUMBER, "The greatest age seen. Beyond it the curve is extrapolated."),
    *_with_bounds("shape", "The shape. For the lognormal it is sigma; for the hyper-exponential, k."),
    Column("shape_corrected", NUMBER, "The Weibull shape less its upward bias in small samples."),
    *_with_bounds("scale", "The scale. For the lognormal it is the median; for the normal, the deviation."),
    *_with_bounds("location", "The failure-free age, the normal's mean, or an extreme value's mode."),
    Column("mu", NUMBER, "The lognormal's mean of log life."),
    Column("sigma", NUMBER, "The lognormal's standard deviation of log life."),
    *_with_bounds("early_share", "The share of lives in the mixture's early part."),
    *_with_bounds("early_shape", "The early part's Weibull shape; shape and scale are the other part's."),
    *_with_bounds("early_scale", "The early part's Weibull scale."),
    *_with_bounds("mean_life", "The mean life; with dates only, given that it exceeds half a day."),
    *_with_bounds("b10", "The age by which a tenth fail; empty where it is below the resolution."),
    Column("median", NUMBER, "The age by which half fail; empty where it is below the resolution."),
    Column("bounds", TEXT, "How the bounds were found.", one_of=("likelihood", "wald")),
    Column("log_likelihood", NUMBER, "The log-likelihood at its maximum."),
    Column("aicc", NUMBER, "Akaike's criterion, corrected for the number of failures. Less is better."),
    Column("fit_p_value", NUMBER, "The goodness-of-fit test: small is a bad fit.", minimum=0, maximum=1),
    Column("covariance", TEXT, "The covariance of the family's working parameters, row by row, as JSON."),
    Column("warning", TEXT, "Why the fit may mislead, in plain words."),
)

_FIT_RULES = (
    holds(
        "no_number_without_a_maximum",
        "it has a scale but no fit, or a fit but no scale",
        (pl.col("status") == "ok") == pl.col("scale").is_not_null(),
    ),
    holds(
        "shape_is_within_its_bounds",
        "the shape lies outside its bounds",
        pl.col("shape").is_between("shape_lower", "shape_upper"),
    ),
    holds("one_best_fit", "its group has two best fits", pl.col("is_best").sum().over(GROUP) <= 1),
)

LIFE_FITS = Table(
    "life_fits",
    "analysis",
    "A family of life distributions fitted to a class and mode. Every group in tbf has a Weibull row.",
    _FIT_COLUMNS,
    key=(*GROUP, "family"),
    rules=_FIT_RULES,
)

_OF_REPAIRS = {
    "failures": "The repairs that were finished.",
    "censored": "The repairs still under way.",
    "unit": "Always hours.",
    "longest_life": "The longest repair seen.",
    "mean_life": "The mean time to repair.",
    "b10": "The time within which a tenth of repairs are done.",
    "median": "The time within which half of repairs are done.",
}

REPAIR_FITS = Table(
    "repair_fits",
    "analysis",
    "A family of distributions fitted to the repair times of a class and mode, in the columns of life_fits.",
    (
        *_FIT_COLUMNS[:2],
        Column(
            "measure",
            TEXT,
            "What was fitted: downtime or, where the group records none, active repair time.",
            required=True,
            one_of=("downtime_hours", "active_hours"),
        ),
        *(replace(each, meaning=_OF_REPAIRS.get(each.name, each.meaning)) for each in _FIT_COLUMNS[2:]),
        Column("p90", NUMBER, "The time within which nine in ten repairs are done."),
    ),
    key=(*GROUP, "family"),
    rules=_FIT_RULES,
)
