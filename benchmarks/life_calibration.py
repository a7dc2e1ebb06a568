"""How often the 95% bounds of life fits hold a known truth, and how often the test of fit rejects one.

Exits with 1 if the bounds on the Weibull shape cover less than 93% or more than 97% anywhere.
"""

import argparse
import sys
from typing import Any

import numpy as np
import polars as pl

from bathtub.analytics.life import LifeModel, fit_life, life_model
from bathtub.analytics.life.comparison import compare_families
from bathtub.analytics.life.lives import Lives

SHAPE = 1.5
TRUTHS = {
    "exponential": life_model("exponential", scale=20),
    "weibull": life_model("weibull", shape=SHAPE, scale=20),
    "lognormal": life_model("lognormal", shape=0.8, scale=15),
    "gamma": life_model("gamma", shape=2.5, scale=8),
}
CENSORING = ("none", "half, at random ages", "half, at one age", "half, at the last failure")


def simulated(truth: LifeModel, groups: int, failures: int, censoring: str, seed: int) -> dict[str, Any]:
    """Arguments of `fit_life`. Where chance decides which lives are censored, `failures` is the mean."""
    rng, size = np.random.default_rng(seed), failures * (1 if censoring == "none" else 2)
    life, other = truth.age_at(rng.standard_exponential((2, groups, size)))
    limits = (np.inf, other, truth.quantile(0.5), np.sort(life)[:, [failures - 1]])
    watched = limits[CENSORING.index(censoring)]
    return {
        "time": np.minimum(life, watched).ravel(),
        "failed": (life <= watched).ravel(),
        "group": np.repeat(np.arange(groups), size),
    }


def coverage(fits: pl.DataFrame, name: str, truth: float) -> float:
    """Per cent. A missing bound is an open one, and a group with no fit is a miss."""
    holds = (pl.col(f"{name}_lower") <= truth).fill_null(True) & (pl.col(f"{name}_upper") >= truth).fill_null(
        True
    )
    return 100 * float(fits.select((holds & (pl.col("status") == "ok")).mean()).item())


def show_bounds(groups: int) -> bool:
    truth, is_calibrated = TRUTHS["weibull"], True
    print(
        "| failures | censored | shape | B10 | mean life | shape, Wald | bias of shape | of corrected shape |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for failures in (10, 30, 100):
        for seed, censoring in enumerate(CENSORING, failures):
            lives = simulated(truth, groups, failures, censoring, seed)
            fits = fit_life(**lives)
            covered = [
                coverage(fits, "shape", SHAPE),
                coverage(fits, "b10", truth.quantile(0.1)[0]),
                coverage(fits, "mean_life", truth.mean()[0]),
                coverage(fit_life(**lives, bounds="wald"), "shape", SHAPE),
            ]
            biases = fits.select(pl.col("shape", "shape_corrected").mean() / SHAPE - 1).row(0)
            cells = [*(f"{each:.1f}%" for each in covered), *(f"{each:+.1%}" for each in biases)]
            print(f"| {failures} | {censoring} | {' | '.join(cells)} |", flush=True)
            is_calibrated &= 93 <= covered[0] <= 97
    return is_calibrated


def show_test_of_fit(groups: int) -> None:
    print(
        f"| true family | failures | records | {' | '.join(f'{name} rejected' for name in TRUTHS)} | truth chosen |"
    )
    print("|---" * (4 + len(TRUTHS)) + "|")
    for seed, (family, truth) in enumerate(TRUTHS.items()):
        for failures, day in ((30, 0), (100, 0), (100, 1)):
            lives = simulated(truth, groups, failures, "half, at random ages", seed)
            if day:
                lives["time"] = np.where(
                    lives["failed"], np.round(lives["time"]), np.floor(lives["time"] - 0.5).clip(0)
                )
            fits = compare_families(Lives.from_arrays(**lives, resolution=day), list(TRUTHS), profiled=[])
            rejected = fits.group_by("family", maintain_order=True).agg((pl.col("fit_p_value") < 0.05).mean())
            shares = [*rejected["fit_p_value"], fits.filter(family=family)["is_best"].mean()]
            cells = " | ".join(f"{each:.1%}" for each in shares)
            print(f"| {family} | {failures} | {'dates' if day else 'times'} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", type=int, default=10_000)
    count = parser.parse_args().groups
    is_calibrated = show_bounds(count)
    print()
    show_test_of_fit(count // 5)
    sys.exit(0 if is_calibrated else 1)
