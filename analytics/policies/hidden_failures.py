"""Proof tests for failures that show only when tested: trips, relief valves, fire suppression."""

from functools import partial
from typing import Unpack

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.policies.problem import LifeInput, Terms, check_problem
from bathtub.analytics.policies.rates import Life, Rates, chance_of_failing
from bathtub.analytics.policies.search import last_within


@np.errstate(all="ignore")
def proof_test(
    life: LifeInput = None, *, max_unavailability: ArrayLike | None = None, **terms: Unpack[Terms]
) -> pl.DataFrame:
    """The longest interval t for which the share of time failed, (1/t)·∫₀ᵗ F, meets the target.

    Each test leaves the item as good as new. It costs `inspection_cost`, and `failure_cost` more if it finds
    the item failed. For a constant hazard the share is about t / (2·mean).
    """
    problem = check_problem(life, terms, (), max_unavailability=max_unavailability)
    model = problem.life
    is_capped = np.zeros((len(model), 1), dtype=bool)
    if "interval" in problem.terms:
        interval = problem.term("interval")
    elif max_unavailability is None:
        raise ValueError("a proof test needs max_unavailability, or an interval to price")
    else:
        mean, target = model.mean()[:, None], problem.term("max_unavailability")
        interval = last_within(partial(unavailability, model), target, mean * 1e-30, mean * 1e6, steps=60)
        if "max_risk" in problem.terms:
            longest = model.age_at(-np.log1p(-problem.term("max_risk")))
            interval, is_capped = np.minimum(interval, longest), longest < interval
    risk = chance_of_failing(model, interval)
    rates = Rates(risk / interval, inspections=1 / interval)
    cost = (
        problem.term("inspection_cost") * rates.inspections + problem.term("failure_cost", 0) * rates.failures
    )
    figures = {
        "interval": interval,
        "unavailability": unavailability(model, interval),
        "cost_rate": cost,
        "failure_rate": rates.failures,
        "risk": risk,
    }
    return problem.frame(figures, is_capped=is_capped)


def unavailability(life: Life, interval: Floats) -> Floats:
    return 1 - life.restricted_mean(interval) / interval
