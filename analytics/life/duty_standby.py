"""Whether assets fail by turns, as those of a duty and standby set do (Sherwin, 1979, sections 12.3.1 and 18.3.2).

A unit that waits after its repair until a partner fails has that wait in each calendar gap, so random failures
look like wear. The sign is that it seldom fails twice running within its set: there are few *repeats*.

Independent assets that wear out have few repeats too, above all if they started together. So the record is held
against itself with each asset's gaps shuffled, which keeps the asset's start, rate and shape, and loses only the turns.

A declared `redundant_set` with a member to spare takes turns unless it has five repeats or more, and two thirds as
many as independent units would. Any other two to four assets do if they are stricter than in each of 600 shuffles,
and a whole class of two to four that never fails out of turn does if under a tenth of the shuffles match it. The
class is marked once such sets have about a tenth of its failures.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats, Integers

MATERIAL_SHARE = 0.1
"""Sets with under this share of a group's failures raise its shape by a few hundredths at most."""
_LARGEST_SET = 4
"""Any two units of a larger set that runs in rotation take turns as well."""
_NO_TURNS = 0.7
"""Among k random assets 1/k of the failures are repeats. A set scores 1 with none, and 0 from this share of that."""
_SHUFFLES, _BATCH, _BEYOND_DOUBT = 600, 20, 10
"""Shuffling stops after a batch if the record lies so many standard deviations above the shuffles."""
_SELDOM = 0.1
_FEWEST_REPEATS, _USUAL_REPEATS = 5, 2 / 3
_RUNS, _RUN, _MOST_FAILURES = 4, 32, 4000
"""A large class is judged by the latest failures of a few runs of neighbouring assets."""


def fail_by_turns(asset: Integers, day: Floats) -> bool:
    """Whether sets can be found whose turns no shuffle equals. Failures are in order of asset name, then day."""
    asset, day = _sample(asset, day)
    if not asset.size or asset[-1] == 0:
        return False
    # A class that is itself one set in strict turns has not been picked from many, and needs less proof.
    one_set = np.zeros_like(asset)
    if asset[-1] < _LARGEST_SET and _repeats(asset, day, one_set) == 0:
        return bool((_chance_repeats(asset, day, one_set) == 0).mean() < _SELDOM)
    every_size = np.ones((2, min(_LARGEST_SET - 1, asset[-1])), bool)
    seen, chance = _turn_scores(asset, day, every_size), []
    stands_out = seen >= MATERIAL_SHARE
    for count, shuffled in enumerate(islice(_shuffles(asset, day), _SHUFFLES), 1):
        chance.append(_turn_scores(asset, shuffled, stands_out))
        stands_out &= seen > chance[-1] + 1e-6
        if count % _BATCH == 0:
            usual, spread = np.mean(chance, axis=0), np.std(chance, axis=0)
            stands_out &= seen - usual >= MATERIAL_SHARE * (1 - usual)
            if (stands_out & (spread > 0) & (seen - usual > _BEYOND_DOUBT * spread)).any():
                return True
        if not stands_out.any():
            return False
    return True


def run_together(asset: Integers, day: Floats, in_set: Integers) -> bool:
    """Whether known sets have about the repeats of independent assets. `in_set` numbers each failure's set."""
    seen = _repeats(asset, day, in_set)
    return seen >= _FEWEST_REPEATS and bool(
        seen >= _USUAL_REPEATS * _chance_repeats(asset, day, in_set).mean()
    )


def _repeats(asset: Integers, day: Floats, in_set: Integers) -> int:
    return int((np.diff(asset[np.lexsort((day, in_set))]) == 0).sum())


def _chance_repeats(asset: Integers, day: Floats, in_set: Integers) -> Integers:
    return np.array([_repeats(asset, each, in_set) for each in islice(_shuffles(asset, day), _SHUFFLES // 6)])


def _sample(asset: Integers, day: Floats) -> tuple[Integers, Floats]:
    """The assets are numbered anew from 0."""
    asset = np.unique(asset, return_inverse=True)[1]
    if (count := asset[-1] + 1) > _RUNS * _RUN:
        starts = np.linspace(0, count - _RUN, _RUNS).astype(int)
        kept = np.isin(asset, starts[:, None] + np.arange(_RUN))
        asset, day = asset[kept], day[kept]
    kept = day >= np.sort(day)[-_MOST_FAILURES:][0]
    kept &= np.bincount(asset, kept)[asset] > 1
    return np.unique(asset[kept], return_inverse=True)[1], day[kept]


def _shuffles(asset: Integers, day: Floats) -> Iterator[Floats]:
    """The days of failure, with each asset's gaps in a new order. The seed is fixed, so that runs agree."""
    random = np.random.default_rng(0)
    is_later = np.diff(asset, prepend=-1) == 0
    steps = np.diff(day, prepend=0)
    while True:
        yield steps[np.argsort(asset + is_later * random.uniform(0.1, 0.9, len(asset)))].cumsum().round(5)


def _turn_scores(asset: Integers, day: Floats, wanted: Flags) -> Floats:
    """The share of the gaps that lie in turn-taking sets, for two ways of forming them and each size from 2.

    A set grows from each asset by the partner that leaves the fewest repeats, or else by the next in name. Names
    tell where the assets are so many, and their failures so few, that some partner always fits by chance.
    Sets grow only as far as a score is `wanted`.
    """
    count, order = asset[-1] + 1, np.argsort(day, kind="stable")
    each, later = np.arange(count), np.flatnonzero(np.diff(asset) == 0) + 1
    so_far = np.empty((len(asset), count), np.int16)
    so_far[order] = (asset[order, None] == each).cumsum(axis=0, dtype=np.int16)
    owner = asset[later]
    gaps = np.bincount(owner)
    # Whether each asset stayed sound throughout each gap.
    is_quiet = so_far[later] == so_far[later - 1]
    quiet, firsts = is_quiet.astype(np.float32), gaps.cumsum() - gaps

    scores = np.zeros(wanted.shape)
    for by_name in np.flatnonzero(wanted.any(axis=1)):
        members, is_repeat = np.eye(count, dtype=bool), is_quiet.T | (owner == each[:, None])
        for size in range(2, np.flatnonzero(wanted[by_name])[-1] + 3):
            repeats = (is_repeat & members[:, owner]).astype(np.float32) @ quiet
            repeats += np.add.reduceat(is_repeat, firsts, axis=1, dtype=np.float32)
            share = np.where(members, np.inf, repeats / ((members @ gaps)[:, None] + gaps))
            partner = (each + size - 1) % count if by_name else share.argmin(axis=1)
            members[each, partner] = True
            is_repeat &= is_quiet.T[partner] | (owner == partner[:, None])
            score = (1 - share[each, partner] * size / _NO_TURNS).clip(0)
            scores[by_name, size - 2] = (members * score[:, None]).max(axis=0) @ gaps / gaps.sum()
    return scores
