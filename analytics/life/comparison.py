"""Several families on the same lives: which is best, how well each fits, and why it may mislead."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.cautions import BAD_FIT, OF_LIVES, Wording, warnings_of
from bathtub.analytics.life.families import FAMILIES, FIXED_SHAPE, WEIBULL, family_named
from bathtub.analytics.life.families.weibull import FixedShapeWeibull
from bathtub.analytics.life.fitting import Fit, Fitter, finite
from bathtub.analytics.life.goodness import Cells
from bathtub.analytics.life.lives import Lives

TIE = 2.0
"""Families this close in AICc have about the same support (Burnham and Anderson, 2002, section 2.6)."""
MIXTURE_FAILURES = 20
"""The fewest failures on which the mixture's five parameters are tried unasked."""


@dataclass(frozen=True)
class Extras:
    """Fits that only some groups get."""

    mixture: bool = False
    """Try the mixture where the Weibull fits badly, and on the `suspects`."""
    suspects: Flags | bool = False
    assumed_shapes: Floats | None = None
    """For each group, the shape of its fixed-shape fit, or NaN for none."""


def compare_families(
    lives: Lives,
    families: Sequence[str],
    *,
    confidence: float = 0.95,
    min_failures: int = 1,
    profiled: Collection[str] = (*FAMILIES, FIXED_SHAPE),
    extras: Extras | None = None,
    wording: Wording = OF_LIVES,
) -> pl.DataFrame:
    """The rows of `fit_life` for each family, with `is_best`, `fit_p_value` and `warning`, in order of group.

    `profiled` names the families that get likelihood-ratio bounds; "best" stands for each group's best.
    """
    extras, everywhere = extras or Extras(), np.ones(lives.groups, dtype=bool)
    fitter, cells = Fitter(lives.merged), Cells(lives)
    entrants: list[tuple[Fit, Flags, Floats]] = []

    def enter(fit: Fit, groups: Flags) -> None:
        entrants.append((fit, groups, cells.p_values(fit.family, fit.maximum.theta)))

    for name in dict.fromkeys(families):
        enter(fitter.fit(family_named(name), min_failures=min_failures), everywhere)
    if extras.mixture and "weibull_mixture" not in families:
        fits_badly = [p_values < BAD_FIT for fit, _, p_values in entrants if fit.family is WEIBULL]
        wanted = (np.any(fits_badly, axis=0) | extras.suspects) & (
            lives.failures >= max(MIXTURE_FAILURES, min_failures)
        )
        if wanted.any():
            enter(fitter.fit(FAMILIES["weibull_mixture"], only=wanted), wanted)
    best = _best([fit for fit, _, _ in entrants])
    if extras.assumed_shapes is not None:
        for shape in np.unique(extras.assumed_shapes[np.isfinite(extras.assumed_shapes)]):
            wanted = extras.assumed_shapes == shape
            entrants.append(
                (fitter.fit(FixedShapeWeibull(shape), only=wanted), wanted, np.full(lives.groups, np.nan))
            )

    tables = []
    for index, (fit, groups, p_values) in enumerate(entrants):
        is_profiled = ((best == index) & ("best" in profiled)) | (fit.family.name in profiled)
        table = fit.table(confidence, by_likelihood=is_profiled)
        table = table.with_columns(
            is_best=best == index,
            fit_p_value=finite(p_values),
            warning=warnings_of(fit, p_values, min_failures, wording),
            place=np.arange(lives.groups),
        )
        tables.append(table.filter(groups))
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
