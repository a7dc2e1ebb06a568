"""Several families on the same lives: which is best, how well each fits, and why it may mislead."""

from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.families import FAMILIES, FIXED_SHAPE, WEIBULL, family_named
from bathtub.analytics.life.families.weibull import FixedShapeWeibull
from bathtub.analytics.life.fit_warnings import BAD_FIT, OF_LIVES, Wording, warnings_of
from bathtub.analytics.life.fitting import Fit, Fitter, finite
from bathtub.analytics.life.goodness_of_fit import ChiSquareTest
from bathtub.analytics.life.lives import Lives

TIE = 2.0
"""Families this close in AICc have about the same support (Burnham and Anderson, 2002, section 2.6)."""
MIXTURE_FAILURES = 20
"""The fewest failures on which the mixture's five parameters are tried unasked."""


def compare_families(
    lives: Lives,
    families: Sequence[str],
    *,
    confidence: float = 0.95,
    min_failures: int = 1,
    profiled: Collection[str] = (*FAMILIES, FIXED_SHAPE),
    try_mixture: bool = False,
    has_early_failures: Flags | bool = False,
    assumed_shapes: Floats | float = np.nan,
    wording: Wording = OF_LIVES,
) -> pl.DataFrame:
    """The rows of `fit_life` for each family, with `is_best`, `fit_p_value` and `warning`, in order of group.

    `profiled` names the families that get likelihood-ratio bounds; "best" stands for each group's best.
    `try_mixture` adds the mixture where the Weibull fits badly, or the group `has_early_failures`.
    `assumed_shapes` adds a Weibull of that shape for each group where it is not NaN.
    """
    fitter, chi_square = Fitter(lives.merged), ChiSquareTest(lives)
    fits = [fitter.fit(family_named(name), min_failures=min_failures) for name in dict.fromkeys(families)]
    p_values = {fit: chi_square.p_values(fit.family, fit.maximum.theta) for fit in fits}
    if try_mixture and "weibull_mixture" not in families:
        fits_badly = np.any([p_values[fit] < BAD_FIT for fit in fits if fit.family is WEIBULL], axis=0)
        wanted = (fits_badly | has_early_failures) & (lives.failures >= max(MIXTURE_FAILURES, min_failures))
        if wanted.any():
            fits.append(mixture := fitter.fit(FAMILIES["weibull_mixture"], only=wanted))
            p_values[mixture] = chi_square.p_values(mixture.family, mixture.maximum.theta)
    best, shapes = _best(fits), np.broadcast_to(assumed_shapes, lives.groups)
    for shape in np.unique(shapes[np.isfinite(shapes)]):
        fits.append(fitter.fit(FixedShapeWeibull(shape), only=shapes == shape))

    tables = []
    for index, fit in enumerate(fits):
        is_profiled = ((best == index) & ("best" in profiled)) | (fit.family.name in profiled)
        p_value = p_values.get(fit, np.full(lives.groups, np.nan))
        table = fit.table(confidence, by_likelihood=is_profiled).with_columns(
            is_best=best == index,
            fit_p_value=finite(p_value),
            warning=warnings_of(fit, p_value, min_failures, wording),
            place=np.arange(lives.groups),
        )
        tables.append(table.filter(fit.is_tried))
    return pl.concat(tables).sort("place", maintain_order=True).drop("place")


def _best(fits: list[Fit]) -> Integers:
    """For each group, the fit with fewest parameters among those that tie on AICc; −1 where none fits.

    With too few failures for any AICc, all tie, and the higher likelihood decides between equals.
    """
    aicc = np.stack([np.nan_to_num(fit.aicc, nan=np.inf) for fit in fits])
    is_tied = np.stack([fit.is_ok for fit in fits]) & (aicc <= aicc.min(axis=0) + TIE)
    sizes = np.where(is_tied, [[len(fit.family.parameters)] for fit in fits], np.inf)
    heights = np.where(
        is_tied & (sizes == sizes.min(axis=0)), [fit.maximum.log_likelihood for fit in fits], -np.inf
    )
    return np.where(is_tied.any(axis=0), heights.argmax(axis=0), -1)
