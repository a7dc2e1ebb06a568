"""Odd little plants give tables that keep their rules, and chances that agree with one another."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from fleets import START
from plants import built, make_plant


def odd_plant(seed):
    random = np.random.default_rng(seed)
    jobs, assets, days = (
        int(random.choice(each)) for each in ([1, 3, 30, 300], [1, 2, 12], [1, 20, 400, 3000])
    )

    def pick(*values, size=jobs):
        return random.choice(
            np.array(values[: random.integers(1, len(values) + 1)], dtype=object), size
        ).tolist()

    asset, day = random.integers(assets, size=jobs), days * random.random(jobs) ** random.choice([1, 6])
    form = random.choice(["%F", "%F %T"])
    cards = pl.DataFrame(
        {
            "asset_id": [f"A{each}" for each in asset],
            "equipment_class": [f"class {each % 2 * (seed % 2)}" for each in asset],
            "occurred_at": [(START + timedelta(each)).strftime(form) for each in day],
            "job_type": pick("urgent_repair", "preventive", "inspection"),
            "failure_mode": pick("leak", "", "worn"),
            "cost": pick("", "100", "0", "-40", "1000000"),
            "downtime_hours": pick("", "0.5", "0", "40"),
        }
    )
    register = pl.DataFrame(
        {
            "asset_id": [f"A{each}" for each in range(1, assets + 2)],
            "maker": pick("", "Acme", "Borg", size=assets + 1),
            "size": pick("", "1", "2,5", "0", "big", size=assets + 1),
            "installed_at": pick("", "2010-01-01", "2018-01-10", size=assets + 1),
            "removed_at": pick("", "2018-01-15", size=assets + 1),
        }
    )
    return {"jobs": cards.write_csv()} | ({"assets": register.write_csv()} if seed % 3 else {})


@pytest.mark.parametrize("seed", range(4))
def test_an_odd_plant_gets_a_forecast_for_every_asset_in_service(tmp_path, seed):
    work = built(make_plant(tmp_path, **odd_plant(seed)), "findings").cache
    rows = work.read("asset_forecasts")
    whole = rows.filter(failure_mode="all")
    assert set(whole["asset_id"]) == set(work.read("observation").filter(to_reason="extract")["asset_id"])
    assert (
        rows["chance_90_days"].null_count()
        == work.read("class_forecasts")["failures_upper"].null_count()
        == 0
    )
    both = rows.join(whole, on="asset_id")
    assert (both["chance_90_days"] <= both["chance_90_days_right"]).all()
