from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from plants import build

START = datetime(2015, 1, 1)
DAYS = 2000


@pytest.fixture(scope="module")
def fans(tmp_path_factory):
    """Five fans, new at the start. Their belts fail as a power law of shape 2, and their motors at random."""
    rng = np.random.default_rng(0)
    rows = [
        f"F{fan},fan,urgent_repair,{mode},{START + timedelta(days=DAYS * u ** (1 / shape)):%Y-%m-%d %H:%M}"
        for fan in range(5)
        for mode, shape in (("belt", 2), ("motor", 1))
        for u in rng.random(60)
    ]
    jobs = "asset_id,equipment_class,job_type,failure_mode,occurred_at\n" + "\n".join(rows)
    return build(
        tmp_path_factory.mktemp("fans"), jobs, '[analysis]\nobservation = "extract"', upto="trend_checks"
    )


def test_only_the_worsening_mode_is_warned_of(fans):
    checks = {row["failure_mode"]: row for row in fans.read("trend_checks").to_dicts()}
    assert (checks["belt"]["trend"], checks["motor"]["warning"]) == ("worsening", None)
    assert checks["belt"]["power_law_shape_lower"] < 2 < checks["belt"]["power_law_shape_upper"]
    assert checks["belt"]["current_mtbf"] == pytest.approx(DAYS / 120, rel=0.15)


def test_the_curve_is_thinned_and_keeps_its_end(fans):
    curve = fans.read("mean_cumulative_failures").filter(failure_mode="belt")
    assert 25 <= curve.height <= 50
    assert curve["mcf"][-1] == pytest.approx(60)
    assert curve.select((pl.col("power_law") - pl.col("mcf")).abs().max()).item() < 5
