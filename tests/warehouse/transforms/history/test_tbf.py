"""Intervals of service on small plants whose answers can be counted on a calendar."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from plants import build, notices

from bathtub.data_contracts.errors import InputError


def intervals(work, mode, *columns, **where):
    rows = work.read("tbf").filter(failure_mode=mode, **where)
    return rows.select(columns or ("duration", "start_known", "ended_by")).rows()


def day(number):
    return date(2021, 1, 1) + timedelta(days=int(number))


TWO_MODES = """
    job_id,asset_id,job_type,failure_mode,occurred_at
    1,P1,inspection,,2021-01-01
    2,P1,urgent_repair,leak,2021-01-11
    3,P1,urgent_repair,leak,2021-01-11
    4,P1,urgent_repair,noise,2021-01-11
    5,P1,urgent_repair,noise,2021-01-21
    6,P1,planned_repair,leak,2021-02-10
    7,P1,preventive,leak,2021-03-02
    8,P2,inspection,,2021-04-01
"""


def test_a_repair_renews_only_its_own_mode_and_same_day_cards_merge(tmp_path):
    work = build(tmp_path, TWO_MODES, upto="tbf")
    assert intervals(work, "leak", asset_id="P1") == [
        (10, False, "failure"),
        (30, True, "failure"),
        (20, True, "preventive"),
        (30, True, "end_of_observation"),
    ]
    assert intervals(work, "all", asset_id="P1") == [
        (10, False, "failure"),
        (10, True, "failure"),
        (20, True, "failure"),
        (50, True, "end_of_observation"),
    ]
    assert intervals(work, "leak", asset_id="P2") == [(90, False, "end_of_observation")]
    assert work.read("failure_events").filter(failure_mode="all")["jobs"].to_list() == [3, 1, 1]
    assert intervals(work, "leak", "start_job_id", "end_job_id", "resolution")[1] == ("2", "6", 1)


def test_with_asset_renewal_another_mode_censors(tmp_path):
    work = build(tmp_path, TWO_MODES, '[analysis]\nrenewal = "asset"', upto="tbf")
    assert intervals(work, "leak", asset_id="P1")[:3] == [
        (10, False, "failure"),
        (10, True, "other_failure"),
        (20, True, "failure"),
    ]
    assert intervals(work, "all", "ended_by", asset_id="P1") == [("failure",)] * 3 + [("end_of_observation",)]


def test_a_changeout_renews_its_component_and_an_overhaul_everything(tmp_path):
    jobs = """
        asset_id,equipment_class,job_type,description,occurred_at
        C1,crusher,urgent_repair,gearbox leaking,2021-01-01
        C1,crusher,urgent_repair,hose burst,2021-01-03
        C1,crusher,preventive,change out gearbox,2021-01-11
        C1,crusher,preventive,grease gearbox,2021-01-15
        C1,crusher,preventive,overhaul crusher,2021-01-31
        C1,crusher,inspection,inspect hose,2021-02-05
    """
    tbf = build(tmp_path, jobs, upto="tbf").read("tbf").filter("start_known")
    by_part = {
        mode.split(" /")[0]: lives for mode, lives in tbf.group_by("failure_mode").agg("duration").rows()
    }
    assert by_part == {"gearbox": [10, 20, 5], "hose": [28, 5], "all": [2, 28, 5]}


def test_service_runs_from_restart_to_stop_and_linked_or_overlapping_cards_are_one_failure(tmp_path):
    jobs = """
        job_id,asset_id,job_type,failure_mode,occurred_at,finished_at,follow_on_job_id
        1,P1,urgent_repair,leak,2021-01-01 06:00,2021-01-01 12:00,
        2,P1,urgent_repair,leak,2021-01-01 11:00,2021-01-01 18:00,3
        3,P1,urgent_repair,leak,2021-01-02 08:00,2021-01-02 12:00,
        4,P1,urgent_repair,leak,2021-01-05 00:00,2021-01-05 06:00,
        5,P1,urgent_repair,leak,2021-01-05 12:00,,
        6,P2,inspection,,2021-01-09 12:00,2021-01-09 13:00,
    """
    work = build(tmp_path, jobs, upto="tbf")
    assert intervals(work, "leak", asset_id="P1") == [
        (0, False, "failure"),
        (2.5, True, "failure"),
        (0.25, True, "failure"),
    ]
    assert work.read("failure_events").filter(failure_mode="leak")["is_open"].to_list() == [
        False,
        False,
        True,
    ]


def test_intervals_run_per_position(tmp_path):
    jobs = """
        asset_id,job_type,description,occurred_at
        X,urgent_repair,left cylinder leaking,2021-01-01
        X,urgent_repair,right cylinder leaking,2021-01-03
        X,urgent_repair,left cylinder leaking,2021-02-10
        X,urgent_repair,right cylinder leaking,2021-02-22
    """
    work = build(tmp_path, jobs, upto="tbf")
    found = intervals(work, "cylinder / leak", "position", "duration", start_known=True, is_failure=True)
    assert found == [("left", 40), ("right", 50)]


def test_the_register_sets_class_installation_and_removal(tmp_path):
    register = """
        asset_id,equipment_class,site,parent,installed_at,removed_at
        P1,pump,north,line,2021-01-06,2021-03-12
        P2,pump,north,line,2015-01-01,
        P3,pump,south,line,2021-03-22,
        line,,,,,
    """
    settings = '[analysis]\nclasses_by = ["equipment_class", "Site"]'
    work = build(
        tmp_path, TWO_MODES.replace("1,P1,inspection", "1,P2,inspection"), settings, "tbf", assets=register
    )
    assert intervals(work, "all", asset_id="P1")[::3] == [(5, True, "failure"), (30, True, "removal")]
    assert intervals(work, "all", asset_id="P2") == [(90, False, "end_of_observation")]
    assert intervals(work, "all", "equipment_class", "duration", "start_known", asset_id="P3") == [
        ("pump / south", 10, True)
    ]
    assert "line" not in work.read("tbf")["asset_id"]
    assert work.read("asset_ancestors").filter(ancestor_id="line").height == 4
    assert "have no job" in notices(work)


def test_an_asset_installed_on_the_morning_of_the_first_job_starts_new(tmp_path):
    jobs = (
        "asset_id,job_type,occurred_at\nP1,inspection,2021-01-01 15:20\nP1,urgent_repair,2021-01-10 12:00\n"
    )
    work = build(tmp_path, jobs, upto="tbf", assets="asset_id,installed_at\nP1,2021-01-01\n")
    assert intervals(work, "all")[0] == (9.5, True, "failure")


def test_a_circular_hierarchy_is_refused(tmp_path):
    with pytest.raises(InputError, match="circle at P1, P2"):
        build(tmp_path, TWO_MODES, upto="assets", assets="asset_id,parent\nP1,P2\nP2,P1\n")


@pytest.mark.parametrize(("rule", "last_interval"), [("auto", 0), ("own_jobs", 0), ("extract", 250)])
def test_a_silent_asset_is_watched_to_its_last_job(tmp_path, rule, last_interval):
    rows = [f"old,{day(n)}" for n in range(0, 151, 10)] + [f"live,{day(n)}" for n in range(0, 401, 20)]
    work = build(
        tmp_path, "\n".join(["asset_id,occurred_at", *rows]), f'[analysis]\nobservation = "{rule}"', "tbf"
    )
    assert intervals(work, "all", "duration", asset_id="old")[-1] == (last_interval,)
    assert ("fall silent" in notices(work)) == (rule == "auto")


def test_days_stay_whole_and_hours_true_across_a_clock_change(tmp_path):
    jobs = """
        asset_id,equipment_class,occurred_at
        A,dated,2021-03-27
        A,dated,2021-03-29
        B,timed,2021-03-27 12:00
        B,timed,2021-03-29 12:00
    """
    work = build(tmp_path, jobs, 'time_zone = "Europe/Berlin"', "tbf")
    assert intervals(work, "all", "duration", start_known=True, is_failure=True) == [
        (2,),
        (pytest.approx(47 / 24),),
    ]


def test_a_standby_pump_does_not_age_while_it_stands(tmp_path):
    jobs = """
        asset_id,occurred_at,finished_at
        P1,2021-01-01 06:00,2021-01-01 12:00
        P1,2021-01-31 12:00,2021-01-31 13:00
    """
    states = """
        asset_id,starts_at,state
        P1,2021-01-01 12:00,running
        P1,2021-01-05 12:00,standby
        P1,2021-01-25 12:00,running
    """
    work = build(tmp_path, jobs, upto="tbf", states=states)
    assert intervals(work, "all", "duration", "unit", start_known=True, is_failure=True) == [
        (pytest.approx(10), "running_days")
    ]


def test_a_meter_is_interpolated_through_its_roll_over(tmp_path):
    jobs = "asset_id,occurred_at\nT1,2021-01-06\nT1,2021-01-26\nT2,2021-01-06\nT2,2021-01-16\nT3,2021-01-06"
    meters = """
        asset_id,read_at,reading,unit
        T1,2021-01-01,98000,km
        T1,2021-01-11,99000,km
        T1,2021-01-21,500,km
        T1,2021-01-31,2500,km
        T3,2021-01-01,0,km
        T3,2021-01-31,4500,km
    """
    work = build(tmp_path, jobs, upto="tbf", meters=meters)
    assert intervals(work, "all", "duration", "unit", asset_id="T1")[1] == (
        pytest.approx(500 + 1500 + 1000),
        "km",
    )
    assert intervals(work, "all", asset_id="T2")[1] == (pytest.approx(1500), False, "failure")
    assert "do not cover: T2" in notices(work)


def test_an_items_age_follows_it_through_moves_and_the_stores(tmp_path):
    jobs = f"asset_id,failure_mode,occurred_at\nA,wear,{day(0)}\nC,wear,{day(100)}\nB,wear,{day(120)}"
    changes = f"""
        kind,changed_at,asset_id,from_asset_id,serial
        move,{day(30)},B,A,S1
        move,{day(50)},B,,S2
        move,{day(80)},C,,S1
    """
    work = build(tmp_path, jobs, upto="tbf", changes=changes)
    columns = ("entry_age", "duration", "ended_by")
    assert intervals(work, "wear", *columns, asset_id="A")[1:] == [
        (0, 30, "move"),
        (None, 90, "end_of_observation"),
    ]
    assert intervals(work, "wear", *columns, asset_id="B")[1:3] == [(30, 20, "move"), (0, 70, "failure")]
    assert intervals(work, "wear", *columns, asset_id="C")[1] == (50, 20, "failure")


@pytest.mark.parametrize("renewal", ["mode", "asset"])
def test_random_overlapping_cards_keep_the_contract_and_every_failure(tmp_path, renewal):
    rng = np.random.default_rng(7)
    count = 3000
    start = np.datetime64("2021-01-01T00:00") + rng.integers(0, 600_000, count).astype("timedelta64[m]")
    cards = pl.DataFrame(
        {
            "job_id": np.arange(count),
            "asset_id": rng.integers(0, 6, count),
            "job_type": rng.choice(["urgent_repair", "urgent_repair", "preventive", "on_condition"], count),
            "description": rng.choice(
                ["left hose leak", "right hose leak", "replace hose", "motor noisy", "?"], count
            ),
            "occurred_at": start.astype(str),
            "finished_at": (start + rng.exponential(900, count).astype("timedelta64[m]")).astype(str),
            "follow_on_job_id": np.where(
                rng.random(count) < 0.2, rng.integers(0, count, count).astype(str), ""
            ),
        }
    )
    work = build(tmp_path, cards.write_csv(), f'[analysis]\nrenewal = "{renewal}"', "tbf")
    ended = work.read("tbf").filter("is_failure").select("failure_mode", job_id="end_job_id")
    assert sorted(ended.rows()) == sorted(work.read("failure_events").select("failure_mode", "job_id").rows())
    assert work.read("failure_events")["jobs"].sum() == 2 * (cards["job_type"] == "urgent_repair").sum()


def test_a_correction_cannot_make_a_mode_of_all(tmp_path):
    work = build(tmp_path, TWO_MODES, upto="tbf", corrections="job_id,failure_mode\n2,all")
    assert work.read("quarantine")["rule"].to_list() == ["names_one_mode"]
    assert work.read("jobs").filter(job_id="2")["failure_mode"].item() == "leak"


@pytest.mark.parametrize(("as_of", "is_told"), [("2021-03-01", False), ("2031-03-01", True)])
def test_a_stated_date_long_after_the_data_is_questioned(tmp_path, as_of, is_told):
    jobs = "asset_id,occurred_at\nP1,2021-01-01\nP1,2021-01-20\nP1,2021-02-20\n"
    work = build(tmp_path, jobs, f"[analysis]\nas_of = {as_of}", upto="tbf")
    assert ("3,661 days after the last job" in notices(work)) == is_told
    assert ("analysis.as_of" in notices(work)) == is_told


def test_service_resumes_at_the_restart_though_the_card_is_closed_later(tmp_path):
    jobs = """
        asset_id,occurred_at,restarted_at,finished_at
        P1,2021-01-01 06:00,2021-01-01 12:00,2021-01-20 09:00
        P1,2021-01-05 12:00,2021-01-05 18:00,2021-01-20 09:00
    """
    tbf = build(tmp_path, jobs, upto="tbf").read("tbf")
    assert tbf.filter("start_known", "is_failure", failure_mode="all")["duration"].to_list() == [4]


def test_a_card_that_was_never_closed_hides_no_survivor(tmp_path):
    jobs = """
        asset_id,failure_mode,status,occurred_at,started_at
        P1,leak,INPRG,2021-01-01,2021-01-01
        P1,noise,CLOSE,2021-01-11,2021-01-11
        P1,noise,CLOSE,2021-01-21,2021-01-21
        P1,noise,CLOSE,2021-01-31,2021-01-31
    """
    tbf = build(tmp_path, jobs, upto="tbf").read("tbf")
    assert tbf.filter("start_known", failure_mode="leak").select("duration", "is_failure").rows() == [
        (30, False)
    ]


def test_a_notification_and_its_order_are_one_failure(tmp_path):
    extracts = {
        "iw29.csv": "Notification,Order,Equipment,Description,Malfunct. Start\n11,41,P1,Seal leak,13.01.2024",
        "iw39.csv": "Order,Equipment,Description,Actual start,Total act.costs\n41,P1,Seal leak,16.01.2024,80",
    }
    events = build(tmp_path, extracts, upto="failure_events").read("failure_events")
    assert events.select("job_id", "jobs", "cost").rows() == [("11", 2, 80)] * 2


@pytest.mark.parametrize(("stops", "failures"), [("no", 3), ("yes", 1)])
def test_an_order_that_waits_for_months_hides_no_failure_unremarked(tmp_path, stops, failures):
    jobs = f"""
        job_id,asset_id,failure_mode,stops_asset,occurred_at,finished_at
        1,P1,leak,{stops},2021-01-01 08:00,2021-06-30 08:00
        2,P1,trip,yes,2021-02-01 08:00,2021-02-01 09:00
        3,P1,trip,yes,2021-03-01 08:00,2021-03-01 09:00
    """
    work = build(tmp_path, jobs, upto="tbf")
    assert work.read("tbf").filter("is_failure", failure_mode="all").height == failures
    assert ("count as part of them: 1." in notices(work)) == (failures == 1)
