"""Life and repair distributions: the lives behind them, their curves, and what they forecast."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.settings.fits import FAMILY_NAMES
from bathtub.data_contracts.table import FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import ASSET_ID, EQUIPMENT_CLASS, FAILURE_MODE, GROUP, UNIT

STATUSES = ("ok", "no_failures", "no_finite_maximum", "too_few_failures", "not_converged")
FAMILY = Column(
    "family",
    TEXT,
    "The family of distributions.",
    required=True,
    one_of=(*FAMILY_NAMES, "weibull_fixed_shape"),
)


def with_bounds(name: str, meaning: str) -> Iterator[Column]:
    yield Column(name, NUMBER, meaning)
    for side in ("lower", "upper"):
        yield Column(f"{name}_{side}", NUMBER, f"The {side} bound of {name}; empty where the data set none.")


LIVES = Table(
    "lives",
    "history",
    "An interval of tbf as it enters the fits. Those of unknown start are left out, but in a steady state.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        Column(
            "time", NUMBER, "The greatest age that it is known to have reached.", required=True, minimum=0
        ),
        Column("time_upper", NUMBER, "The age by which it had failed, where that is not known exactly."),
        Column("entry", NUMBER, "The age from which a failure would have been seen."),
        Column("failed", FLAG, "It failed, or was caught about to fail."),
        Column("steady_state", FLAG, "The time runs from the start of observation, and not from new."),
        Column("end_job_id", TEXT, "The job that ended it."),
    ),
    rules=(
        holds(
            "ages_are_in_order",
            "entry, time and time_upper are out of order",
            pl.col("time").is_between("entry", pl.coalesce("time_upper", "time")),
        ),
    ),
)

STANDBY_GROUPS = Table(
    "standby_groups",
    "landing",
    "A class and mode that ages by the calendar, though its assets take turns on duty.",
    (EQUIPMENT_CLASS, FAILURE_MODE),
    key=GROUP,
    published=False,
)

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
    *with_bounds("shape", "The shape. For the lognormal it is sigma; for the hyper-exponential, k."),
    Column("shape_corrected", NUMBER, "The Weibull shape less its upward bias in small samples."),
    *with_bounds("scale", "The scale. For the lognormal it is the median; for the normal, the deviation."),
    *with_bounds("location", "The failure-free age, the normal's mean, or an extreme value's mode."),
    Column("mu", NUMBER, "The lognormal's mean of log life."),
    Column("sigma", NUMBER, "The lognormal's standard deviation of log life."),
    *with_bounds("early_share", "The share of lives in the mixture's early part."),
    *with_bounds("early_shape", "The early part's Weibull shape; shape and scale are the other part's."),
    *with_bounds("early_scale", "The early part's Weibull scale."),
    *with_bounds("mean_life", "The mean life; with dates only, given that it exceeds half a day."),
    *with_bounds("b10", "The age by which a tenth fail; empty where it is below the resolution."),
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
    (
        *_FIT_COLUMNS,
        Column(
            "overstates_failures",
            FLAG,
            "The service of unknown age, which the fit leaves out, had far fewer failures than it expects.",
        ),
        Column(
            "includes_standby",
            FLAG,
            "The assets take turns on duty and the lives hold the waits, so a shape above 1 is no sign of wear.",
        ),
    ),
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
    "A family of distributions fitted to the hours down for repair of a class and mode. Columns as in life_fits.",
    (
        *(replace(each, meaning=_OF_REPAIRS.get(each.name, each.meaning)) for each in _FIT_COLUMNS),
        Column("p90", NUMBER, "The time within which nine in ten repairs are done."),
    ),
    key=(*GROUP, "family"),
    rules=_FIT_RULES,
)

_AGE = Column("time", NUMBER, "The age.", required=True, minimum=0)

EMPIRICAL_CURVES = Table(
    "empirical_curves",
    "analysis",
    "An age at which a class and mode failed, with estimates that assume no family. At most 60 for a group.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        _AGE,
        UNIT,
        Column("at_risk", NUMBER, "The lives under observation just before that age.", minimum=0),
        Column("failures", NUMBER, "Those that failed at it.", minimum=0),
        *with_bounds("survival", "The Kaplan-Meier share that outlives it."),
        *with_bounds("cumulative_hazard", "The Nelson-Aalen cumulative hazard."),
        Column("order_number", NUMBER, "The mean order number of the last failure at that age."),
        Column("median_rank", NUMBER, "The share failed, for a probability plot.", minimum=0, maximum=1),
        Column("weibull_y", NUMBER, "ln(-ln(1 - median_rank)). Against ln(time), a Weibull is a line."),
    ),
    key=(*GROUP, "time"),
)

FITTED_CURVES = Table(
    "fitted_curves",
    "analysis",
    "A point on the Weibull or the best fit of a class and mode; with dates only, given half a day's life.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        FAMILY,
        _AGE,
        UNIT,
        *with_bounds("survival", "The share that outlives that age."),
        *with_bounds("hazard", "The rate of failure among those that reach it."),
        Column("density", NUMBER, "The probability density of failing at it."),
        *with_bounds("weibull_y", "ln(-ln(survival)), the height on Weibull paper."),
    ),
    key=(*GROUP, "family", "time"),
)

LIFE_FILE = Table(
    "life_file",
    "landing",
    "A row of a file for `bathtub fit`.",
    (
        Column(
            "time",
            NUMBER,
            "The age at failure, or that a survivor reached.",
            required=True,
            also_called=(
                *("state_end_time", "event_time", "time_to_failure", "failure_time", "ttf", "life"),
                *("hours", "days", "cycles", "km", "miles"),
            ),
        ),
        Column(
            "failed",
            TEXT,
            "1 or F for a failure, 0 or S for a survivor.",
            also_called=(
                *("event", "state", "status", "state_f_or_s", "f_or_s", "f_s"),
                *("censor", "censoring", "censor_code", "censoring_code"),
            ),
        ),
        Column("censored", FLAG, "The opposite of failed, in its place.", also_called=("suspended",)),
        Column(
            "count",
            NUMBER,
            "How many items the row stands for.",
            also_called=("quantity", "qty", "freq", "frequency", "number_in_state", "number_of_events"),
        ),
        Column("group", TEXT, "Each group is fitted apart."),
        Column("time_upper", NUMBER, "The item failed after time, and by this age."),
        Column("entry", NUMBER, "The item's age when observation began."),
        Column("steady_state", FLAG, "The time runs from a random moment of a long-established fleet."),
        Column("system", TEXT, "The repairable system whose failure this is."),
    ),
    published=False,
)
