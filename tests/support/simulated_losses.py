"""Fleets with known failure rates, as the comparisons of rates take them."""

import numpy as np
import polars as pl

from bathtub.analytics.losses.before_after import before_and_after
from bathtub.analytics.losses.outliers import assets_against_class, with_q_values
from bathtub.analytics.losses.rate_ratios import bunching


def judged_assets(classes, *, rework=0.0, worst=1.0, seed=0):
    """Classes of ten assets with 4 to 40 faults each. The first fails `worst` times as often as the rest.

    A share `rework` of the repairs fail again at once.
    """
    chance = np.random.default_rng(seed)
    asset = np.arange(classes * 10)
    exposure = chance.uniform(4, 40, len(asset))
    gaps = chance.exponential(size=(len(asset), 400)) / np.where(asset % 10, 1, worst)[:, None]
    gaps[chance.random(gaps.shape) < rework] = 1e-3
    seen = gaps.cumsum(axis=1) < exposure[:, None]
    owner = np.nonzero(seen)[0]
    history = pl.LazyFrame({"equipment_class": owner // 10, "asset": owner, "duration": gaps[seen]})
    fleet = pl.DataFrame(
        {"equipment_class": asset // 10, "asset": asset, "exposure": exposure, "failures": seen.sum(axis=1)}
    ).join(bunching(history, ["equipment_class"], ["asset"]).collect(), on="equipment_class")
    unpriced = dict.fromkeys(("known", "cost", "squares", "downtime_hours"), 0)
    above, tested = assets_against_class(fleet.with_columns(asset_id="asset", period=0, years=1, **unpriced))
    return with_q_values(above, len(tested))


def judged_changes(changes, ratio, *, spread=0.0, seed=0):
    """Changes to six assets each, the worst first. Each failure costs a lognormal amount of that `spread`."""
    chance = np.random.default_rng(seed)
    order = np.tile(np.arange(6), changes)
    rate = 8 / (1 + order)
    columns = {"change": np.repeat(np.arange(changes), 6), "dispersion": 1.0}
    for side, exposure, factor in (("before", 1.0 + order, 1), ("after", 6.0 - order, ratio)):
        events = chance.poisson(rate * factor * exposure)
        owner = np.repeat(np.arange(len(order)), events)
        amounts = chance.lognormal(0, spread, len(owner))
        columns |= {f"exposure_{side}": exposure, f"events_{side}": events, f"known_{side}": events}
        for name, power in (("total", 1), ("squares", 2)):
            columns[f"{name}_{side}"] = np.bincount(owner, amounts**power, len(order))
    return before_and_after(pl.DataFrame(columns), ["change"])
