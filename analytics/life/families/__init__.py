"""The families of life distributions, simplest first."""

from bathtub.analytics.life.families.base import Family
from bathtub.analytics.life.families.extreme_value import LargestExtremeValue, SmallestExtremeValue
from bathtub.analytics.life.families.gamma import Gamma
from bathtub.analytics.life.families.mixtures import HyperExponential, WeibullMixture
from bathtub.analytics.life.families.normal import BirnbaumSaunders, Lognormal, Normal
from bathtub.analytics.life.families.weibull import WEIBULL, Exponential, ThreeParameterWeibull

__all__ = ["FAMILIES", "FIXED_SHAPE", "WEIBULL", "Family", "family_named"]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Exponential(),
        WEIBULL,
        Lognormal(),
        Gamma(),
        Normal(),
        SmallestExtremeValue(),
        LargestExtremeValue(),
        BirnbaumSaunders(),
        HyperExponential(),
        ThreeParameterWeibull(),
        WeibullMixture(),
    )
}
FIXED_SHAPE = "weibull_fixed_shape"
"""The name under which a Weibull of assumed shape is reported."""


def family_named(name: str) -> Family:
    if name == FIXED_SHAPE:
        return WEIBULL
    if name not in FAMILIES:
        raise ValueError(f"there is no family called {name!r}. Choose from {', '.join(FAMILIES)}")
    return FAMILIES[name]
