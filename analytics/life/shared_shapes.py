"""Weibull shapes for groups with few failures, from the other groups that have the same kind of part.

Each group has its own scale, which is integrated out. The log shapes of one kind are normal about a common mean, with
a spread that is learnt too, so parts that only share a name lend each other little. All sums are on a grid of shapes.
"""

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.significance import tail_of

SHAPES = np.geomspace(0.25, 16, 49)
_LOGS = np.log(SHAPES)
_USUAL_SHAPE, _USUAL_SPREAD = 1.3, 0.7
"""Of the log shapes of kinds of part, before any evidence."""
_SPREADS = np.array([0.06, 0.12, 0.22, 0.45, 0.8])
_SPREAD_CHANCES = np.array([0.55, 0.3, 0.1, 0.035, 0.015])
"""Of the log shapes within one kind. Like parts mostly have much the same shape, wherever they are fitted."""
_LEAST_SPREAD = 0.05


def _normal(mean: Floats | float, spread: Floats | float) -> Floats:
    """Chances on the grid, along a last axis."""
    z = (_LOGS - np.asarray(mean)[..., None]) / np.asarray(spread)[..., None]
    chances: Floats = special.softmax(-(z**2) / 2, axis=-1)
    return chances


_KINDS = _normal(_LOGS[::2, None], _SPREADS).reshape(-1, len(SHAPES))
_KIND_CHANCES = np.outer(_normal(np.log(_USUAL_SHAPE), _USUAL_SPREAD)[::2], _SPREAD_CHANCES).ravel()


def shape_evidence(
    group: Integers, time: Floats, entry: Floats, failed: Floats, groups: int
) -> tuple[Floats, Floats]:
    """(groups, shapes): the log likelihood with the scale integrated out, and ln S, where S = Σ(time^β − entry^β).

    With d failures and a flat prior on the log scale, the likelihood is β^(d − 1) Π t^β / S^d.
    """
    longest = np.zeros(groups)
    np.maximum.at(longest, group, time)
    logs, late = np.log(time / longest[group]), np.flatnonzero(entry > 0)
    entries = np.log(entry[late] / longest[group[late]])
    served = np.column_stack(
        [
            np.bincount(group, np.exp(shape * logs), groups)
            - np.bincount(group[late], np.exp(shape * entries), groups)
            for shape in SHAPES
        ]
    )
    log_served = np.log(served.clip(1e-300))
    failures, log_sum = (np.bincount(group, each, groups)[:, None] for each in (failed, failed * logs))
    likelihood = (failures - 1) * _LOGS + SHAPES * log_sum - failures * log_served
    return likelihood - likelihood.max(axis=1, keepdims=True), log_served + SHAPES * np.log(longest)[:, None]


def shape_chances(
    likelihood: Floats, kind: Integers, stated: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """(groups, shapes): each group's posterior, and what it would be with no other group and nothing stated.

    `stated` is (groups, 2): an engineer's bounds on the shape, which take the other groups' place; or NaN.
    """
    own = np.exp(likelihood)
    support = np.log(own @ _KINDS.T + 1e-300)
    together = np.zeros((int(kind.max(initial=0)) + 1, len(_KINDS)))
    np.add.at(together, kind, support)
    prior = special.softmax(together[kind] - support + np.log(_KIND_CHANCES), axis=1) @ _KINDS
    is_stated = ~np.isnan(stated[:, 0])
    low, high = np.sort(np.log(stated[is_stated])).T
    z = special.ndtri(1 - tail_of(confidence))
    prior[is_stated] = _normal((low + high) / 2, np.maximum((high - low) / 2 / z, _LEAST_SPREAD))
    posterior, alone = (
        special.softmax(likelihood + np.log(each + 1e-300), axis=1)
        for each in (prior, _KIND_CHANCES @ _KINDS)
    )
    return posterior, alone


def summarised(chances: Floats, log_served: Floats, failures: Floats, confidence: float) -> dict[str, Floats]:
    """The shape with its bounds, the scale, and the covariance of (ln scale, −ln shape), row by row.

    Given the shape, S / scale^β is a gamma variable of shape d.
    """
    log_scale = (log_served - special.digamma(failures)[:, None]) / SHAPES
    within = special.polygamma(1, failures)[:, None] / SHAPES**2

    def mean(values: Floats) -> Floats:
        means: Floats = (chances * values).sum(axis=1)
        return means

    scale_off, shape_off = log_scale - mean(log_scale)[:, None], mean(_LOGS)[:, None] - _LOGS
    both, below = mean(scale_off * shape_off), chances.cumsum(axis=1)
    step, tail = _LOGS[1] - _LOGS[0], tail_of(confidence)

    def quantile(share: float) -> Floats:
        cells = (share - (below - chances)) / np.maximum(chances, 1e-300)
        shape: Floats = np.exp(_LOGS[0] + step * (cells.clip(0, 1).sum(axis=1) - 0.5))
        return shape

    return {
        "shape": np.exp(mean(_LOGS)),
        "shape_lower": quantile(tail),
        "shape_upper": quantile(1 - tail),
        "scale": np.exp(mean(log_scale)),
        "covariance": np.column_stack([mean(scale_off**2 + within), both, both, mean(shape_off**2)]),
    }


def if_it_wears(chances: Floats) -> tuple[Floats, Floats]:
    """The chance that the shape is above 1, and the shape to expect if it is."""
    wearing = chances * (_LOGS > 1e-9)
    chance = wearing.sum(axis=1)
    return chance, np.exp(wearing @ _LOGS / np.maximum(chance, 1e-300))
