"""What to know before trusting a fit, in plain words."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.life.families.weibull import FixedShapeWeibull
from bathtub.analytics.life.fitting import Fit
from bathtub.analytics.life.model import LifeModel
from bathtub.analytics.life.solver import Status
from bathtub.analytics.sentences import joined, percent

BAD_FIT = 0.01
"""The p-value below which a family is said to fit badly."""
SHORT_WINDOW = 0.5
"""The share of the fitted curve that should lie within the ages seen, and likewise of its mean."""
COARSE_DATES = 0.1
"""The share of the fitted curve that may lie within one day."""


@dataclass(frozen=True)
class Wording:
    """The sentences that differ between lives and repair times. {} takes a number or a share."""

    none: str
    too_few: str
    few: str
    bad_fit: str
    short_window: str
    long_tail: str


OF_LIVES = Wording(
    none="No life has been seen to end in failure, so there is nothing to fit.",
    too_few="There are too few failures to estimate this family's shape.",
    few="It rests on {} failure(s), too few to show whether the item wears out.",
    bad_fit="This family fits the lives badly. A bend in the probability plot can mean two kinds of failure.",
    short_window="The records are short for so long a life: {} of items fail by the greatest age seen, so the "
    "scale and the mean life are extrapolated.",
    long_tail="Most of the mean life comes from the curve's tail, beyond the greatest age seen. Quote the "
    "median or the MTBF.",
)
OF_REPAIRS = Wording(
    none="No repair has been finished, so there is nothing to fit.",
    too_few="There are too few repairs to estimate this family's shape.",
    few="It rests on {} repair(s), too few to show how their length varies.",
    bad_fit="This family fits the repair times badly. Look for rounded or default durations, and for waits.",
    short_window="Only {} of repairs end within the longest time seen, so the mean is extrapolated.",
    long_tail="Most of the mean comes from the curve's tail, beyond the longest time seen. Quote the median.",
)


@np.errstate(all="ignore")
def warnings_of(fit: Fit, p_values: Floats, min_failures: int, wording: Wording) -> pl.Series:
    lives = fit.fitter.lives
    unconditioned = LifeModel(fit.family, fit.maximum.theta, np.zeros(lives.groups))
    model = unconditioned.given_survival_to(lives.resolution / 2)
    last_age = lives.runs.reduce(np.maximum, lives.ends)
    facts = pl.DataFrame(
        {
            "status": fit.maximum.status,
            "failures": lives.failures.astype(np.int64),
            "p_value": p_values,
            "seen": model.cdf(last_age),
            "mean_seen": model.restricted_mean(last_age) / model.mean(),
            "within_a_day": unconditioned.cdf(lives.resolution),
        },
        nan_to_null=True,
    )
    is_ok = pl.col("status") == Status.ok.value
    reasons = {
        Status.no_failures.value: wording.none,
        Status.too_few_failures.value: wording.too_few,
        Status.no_finite_maximum.value: "No one curve of this family fits best: more extreme ones do as well.",
        Status.not_converged.value: "The search for the best curve did not settle. Try a simpler family.",
    }
    sentences = [
        pl.col("status").replace_strict(reasons, default=None, return_dtype=pl.String),
        pl.when(pl.col("p_value") < BAD_FIT).then(pl.lit(wording.bad_fit)),
        pl.when(is_ok & (pl.col("seen") < SHORT_WINDOW))
        .then(pl.format(wording.short_window, percent("seen")))
        .when(is_ok & (pl.col("mean_seen") < SHORT_WINDOW))
        .then(pl.lit(wording.long_tail)),
        pl.when(is_ok & (pl.col("within_a_day") > COARSE_DATES)).then(
            pl.format(
                "Dates are too coarse for so short a life: the curve puts {} of lives within one day, where "
                "they cannot be measured. Export the time of day too.",
                percent("within_a_day"),
            )
        ),
    ]
    if isinstance(fit.family, FixedShapeWeibull):
        sentences.insert(0, pl.lit(f"The shape of {fit.family.shape:g} is an assumption, not a finding."))
    else:
        few = pl.format(wording.few, "failures")
        sentences.insert(0, pl.when(is_ok & (pl.col("failures") < max(min_failures, 3))).then(few))
    return facts.select(joined(*sentences)).to_series()
