from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from maintained_plants import Part, advised, job_cards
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


def test_a_steady_fleet_that_was_installed_new_is_not_worsening(tmp_path):
    """Three parts of each asset wear out, and each repair renews its own part."""
    parts = [
        Part(f"class {number}", mode, scale=scale)
        for number in range(40)
        for mode, scale in (("leak", 500), ("crack", 650), ("noise", 800))
    ]
    jobs = job_cards(parts, DAYS)
    first_day = jobs.head(1).with_columns(
        job_id=pl.lit(0, pl.UInt32), job_type=pl.lit("inspection"), occurred_at=pl.lit("2010-01-01 00:00:00")
    )
    work = advised(tmp_path, parts, None, upto="trend_checks", jobs=pl.concat([first_day, jobs]))
    assert work.read("tbf")["start_known"].all()
    whole = work.read("trend_checks").filter(failure_mode="all")
    assert whole["trend_p_value"].count() == 40
    assert (whole["trend_p_value"] < 0.05).sum() <= 4
    assert not whole["has_trend"].any()
