from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from plants import build, notices

HEADER = "job_id,asset_id,equipment_class,job_type,failure_mode,occurred_at,description,cost,crew\n"
YEARS = 20


def pump_jobs(rework=0.5):
    """Seal repairs by the night crew often fail again after 1 or 2 days, at a cost of 400. Bearings are sound."""
    rng = np.random.default_rng(0)
    rows, repeats = [], 0
    for asset in range(4):
        for mode in ("seal", "bearing"):
            day, cost = rng.geometric(1 / 60), 1000
            while day < 365.25 * YEARS:
                crew = rng.choice(["days", "nights"])
                when = date(2000, 1, 1) + timedelta(days=int(day))
                rows.append(
                    f"J{len(rows)},P{asset},pump,urgent_repair,{mode},{when},{mode} on {when},{cost},{crew}"
                )
                botched = mode == "seal" and crew == "nights" and rng.random() < rework
                gap = rng.integers(1, 3) if botched else rng.geometric(1 / 60)
                day, cost, repeats = day + gap, 400 if gap < 15 else 1000, repeats + botched
    return HEADER + "\n".join(rows), repeats


@pytest.fixture(scope="module")
def pumps(tmp_path_factory):
    settings = '[early_failures]\nsplit_by = ["crew", "supplier"]'
    return build(tmp_path_factory.mktemp("pumps"), pump_jobs()[0], settings, upto="early_failure_pairs")


def flag(work, mode):
    return work.read("early_failure_flags").filter(failure_mode=mode, after_work="repair").row(0, named=True)


def test_only_the_reworked_mode_is_flagged(pumps):
    seal, bearing = flag(pumps, "seal"), flag(pumps, "bearing")
    assert (seal["verdict"], bearing["verdict"], flag(pumps, "all")["verdict"]) == (
        "flagged",
        "clear",
        "flagged",
    )
    assert seal["early_share_lower"] < 0.25 < seal["early_share_upper"]
    assert seal["shape_below_one"]
    assert bearing["shape"] == pytest.approx(1, abs=0.1)
    assert seal["finding"].startswith(f"pump, seal: fails again within {seal['window']:.0f} days after ")


def test_the_yearly_cost_is_that_of_the_planted_repeats(pumps):
    planted = 400 * pump_jobs()[1] / YEARS
    seal = flag(pumps, "seal")
    assert seal["cost_per_year"] == pytest.approx(planted, rel=0.15)
    assert seal["cost_per_year_lower"] < planted < seal["cost_per_year_upper"]
    assert flag(pumps, "bearing")["cost_per_year"] is None


def test_pairs_lead_back_to_the_job_cards(pumps):
    pairs = pumps.read("early_failure_pairs").filter(failure_mode="seal")
    assert pairs.height == flag(pumps, "seal")["early_failures"]
    first, second = (
        pairs[f"{side}_description"].str.slice(-10).str.to_date() for side in ("work", "failure")
    )
    assert (second - first).dt.total_days().to_list() == pairs["gap"].to_list()


def test_the_split_names_the_crew_and_what_is_missing(pumps):
    splits = pumps.read("early_failure_splits").filter(failure_mode="seal")
    assert splits.select("member", "stands_out").rows() == [("days", False), ("nights", True)]
    assert "No job of a flagged group names its supplier" in notices(pumps)


def test_there_is_no_split_unless_asked_for(tmp_path):
    assert build(tmp_path, pump_jobs()[0], upto="early_failure_pairs").read("early_failure_splits").is_empty()


def test_different_modes_in_quick_succession_do_not_flag_the_class(tmp_path):
    days = np.cumsum(np.random.default_rng(1).geometric(1 / 60, 150))
    rows = [
        f",P1,pump,urgent_repair,{mode},{date(2000, 1, 1) + timedelta(days=int(day) + lag)},,,"
        for day in days
        for lag, mode in enumerate(("seal", "bearing"))
    ]
    work = build(tmp_path, HEADER + "\n".join(rows), upto="early_failure_pairs")
    assert (flag(work, "all")["verdict"], flag(work, "all")["ground"]) == ("clustered", "mixed_modes")


def test_bunched_jobs_with_no_mode_ask_for_coding(tmp_path):
    rng = np.random.default_rng(2)
    days = np.cumsum(rng.geometric(np.where(rng.random(1000) < 0.12, 1 / 2, 1 / 30)))
    rows = [f",P1,pump,urgent_repair,,{date(1980, 1, 1) + timedelta(days=int(day))},,," for day in days[:500]]
    rows += [
        f",P2,pump,urgent_repair,,{date(1980, 1, 1) + timedelta(days=int(day))},,,"
        for day in days[500:] - days[499]
    ]
    work = build(tmp_path, HEADER + "\n".join(rows), upto="early_failure_flags")
    assert flag(work, "all")["ground"] == flag(work, "unknown")["ground"] == "uncoded"


def test_repeated_overhauls_are_counted_once_each(tmp_path):
    cards = [
        ("O1", "P1", "2020-01-01", 900),
        ("O2", "P1", "2020-01-02", 100),
        ("O3", "P1", "2020-02-10", 700),
        ("O4", "P1", "2020-02-11", 50),
        ("O5", "P1", "2020-09-01", 900),
        ("O6", "P2", "2020-01-20", 900),
    ]
    rows = [f"{job},{asset},pump,preventive,,{day},overhaul,{cost}," for job, asset, day, cost in cards]
    corrections = "job_id,renews\n" + "\n".join(f"{card[0]},asset" for card in cards)
    work = build(tmp_path, HEADER + "\n".join(rows), upto="early_failure_pairs", corrections=corrections)
    counts = work.read("repeated_overhauls").select("overhauls", "repeats", "repeat_cost", "repeat_job_ids")
    assert counts.rows() == [(4, 1, 750, "O3")]


@pytest.mark.parametrize("job_type", ["urgent_repair", "inspection"])
@pytest.mark.parametrize("table", ["early_failure_flags", "trend_checks"])
def test_one_job_raises_no_alarm(tmp_path, job_type, table):
    settings = '[early_failures]\nsplit_by = ["crew"]'
    rows = build(tmp_path, f"{HEADER}J1,P1,pump,{job_type},seal,2020-01-01,,,", settings, upto=table).read(
        table
    )
    alarm = pl.col("has_trend") if table == "trend_checks" else pl.col("verdict") != "cannot_tell"
    assert rows.filter(alarm).is_empty()


def track_jobs(second_side):
    """Under half of the cards name a side: a left track, often followed within days by `second_side`."""
    rng, rows = np.random.default_rng(1), ["asset_id,failure_mode,position,occurred_at"]
    for asset in range(4):
        for day in np.cumsum(3 + rng.geometric(1 / 60, 100)):
            cards = [("left", 0), (second_side, rng.integers(1, 3))] if rng.random() < 0.25 else [("", 0)]
            rows += [
                f"E{asset},track,{side},{date(2000, 1, 1) + timedelta(int(day + lag))}" for side, lag in cards
            ]
    return "\n".join(rows)


@pytest.mark.parametrize(("second_side", "is_rework"), [("right", False), ("left", True), ("", True)])
def test_the_other_side_is_no_rework_however_few_cards_name_one(tmp_path, second_side, is_rework):
    jobs = track_jobs(second_side)
    work = build(tmp_path, jobs, upto="early_failure_pairs")
    assert (flag(work, "track")["verdict"] == "flagged") == is_rework
    assert (flag(work, "all")["verdict"] == "flagged") == is_rework
    assert work.read("tbf").filter("is_failure", failure_mode="track").height == jobs.count("\n")
