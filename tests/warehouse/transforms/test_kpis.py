"""The key figures, from a plant's files."""

import json
from datetime import datetime, timedelta

import polars as pl
import pytest
from plants import build, notices
from scipy.stats import chi2

from bathtub.data_contracts.tables.states import DOWN_STATES

HEADER = "job_id,asset_id,equipment_class,job_type,occurred_at,started_at,finished_at,delay_reason\n"
JOBS = HEADER + (
    "1,P1,pump,urgent_repair,2024-02-10 08:00,2024-02-10 10:00,2024-02-10 13:00,no parts\n"
    "2,P1,pump,urgent_repair,2024-02-29 22:00,2024-02-29 23:00,2024-03-01 05:00,no fitters\n"
    "3,P1,pump,preventive,2024-03-20 08:00,2024-03-20 08:00,2024-03-20 12:00,\n"
)
REGISTER = "asset_id,equipment_class,installed_at\nP1,pump,2024-02-01\nP2,pump,2024-02-01\n"
BERLIN = 'time_zone = "Europe/Berlin"\n[analysis]\nas_of = 2024-04-01T00:00:00\n'
ANCHOR = "0,F1,fan,preventive,2024-02-01 00:00,2024-02-01 00:00,2024-02-01 01:00,\n"
HOURS = (29 + 31) * 24 - 1


def figures(work, member, period="all"):
    return work.read("kpis").filter(member=member, period=period).row(0, named=True)


def pumps(folder, more_jobs="", settings="", **side_files):
    return build(folder, JOBS + ANCHOR + more_jobs, BERLIN + settings, "kpis", assets=REGISTER, **side_files)


def assert_has(row, **expected):
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_each_figure_follows_its_formula(tmp_path):
    log = "asset_id,starts_at,state\nP2,2024-03-05 00:00,standby\nP2,2024-03-06 00:00,running\n"
    work = pumps(tmp_path, states=log)
    running = 2 * HOURS - 16 - 24
    assert_has(
        figures(work, "pump"),
        observed_hours=2 * HOURS,
        failures=2,
        mtbf_hours=running / 2,
        mtbf_lower_hours=2 * running / chi2.ppf(0.975, 6),
        mtbf_upper_hours=2 * running / chi2.ppf(0.025, 4),
        mttr_hours=6,
        mean_active_repair_hours=4.5,
        availability=1 - 16 / (2 * HOURS),
        intrinsic_availability=running / (running + 9),
        operational_availability=running / (running + 12),
        safety_availability=running / (running + 16),
        awaiting_spares_hours=2,
        awaiting_labour_hours=1,
        planned_share=1 / 3,
        availability_note=None,
    )
    assert_has(figures(work, "P1", "2024-02"), failures=2, downtime_hours=7, observed_hours=696, mttr_hours=6)
    assert_has(figures(work, "P1", "2024-03"), failures=0, downtime_hours=9, observed_hours=743)
    assert figures(work, "pump")["awaiting_spares_hours"] == 2
    never_failed = figures(work, "P2")
    assert_has(
        never_failed, mtbf_hours=None, mtbf_lower_hours=2 * (HOURS - 24) / chi2.ppf(0.975, 2), availability=1
    )
    assert_has(figures(work, "plant"), observed_hours=3 * HOURS, downtime_hours=17, jobs=4)


def test_a_failure_with_no_downtime_withholds_only_the_rows_that_hold_it(tmp_path):
    work = pumps(tmp_path, "4,P2,pump,urgent_repair,2024-03-10 08:00,,2024-03-10 08:00,\n")
    withheld = {"availability": None, "operational_availability": None, "safety_availability": None}
    assert_has(figures(work, "pump"), **withheld, availability_at_most=1 - 16 / (2 * HOURS), mttr_hours=6)
    assert_has(figures(work, "P2"), **withheld, downtime_hours=None, mttr_hours=None)
    assert "1 failure(s)" in figures(work, "pump")["availability_note"]
    assert_has(figures(work, "pump", "2024-02"), availability=1 - 7 / (2 * 696))
    assert_has(figures(work, "P1"), availability=1 - 16 / HOURS)


def test_an_open_repair_is_down_to_the_end_and_stays_out_of_mttr(tmp_path):
    work = pumps(tmp_path, "4,P2,pump,urgent_repair,2024-03-30 00:00,,,\n")
    assert_has(figures(work, "pump"), failures=3, open_repairs=1, downtime_hours=16 + 47, mttr_hours=6)


@pytest.mark.parametrize(
    ("setting", "is_given", "note"),
    [
        ("", False, "done_while_running"),
        ('done_while_running = ["inspection"]', True, "None"),
        ("untimed_share_allowed = 0.25", True, "a little high"),
    ],
)
def test_an_inspection_with_no_times_leaves_the_figures_of_failures_standing(
    tmp_path, setting, is_given, note
):
    row = figures(pumps(tmp_path, "4,P1,pump,inspection,2024-03-10 08:00,,,\n", f"[states]\n{setting}"), "P1")
    assert_has(
        row,
        availability=1 - 16 / HOURS if is_given else None,
        operational_availability=(HOURS - 16) / (HOURS - 4),
    )
    assert note in str(row["availability_note"])


def test_dates_alone_give_an_mtbf_but_no_availability_even_in_quiet_months(tmp_path):
    jobs = "asset_id,job_type,occurred_at\nP1,urgent_repair,2024-01-13\nP1,urgent_repair,2024-04-20\n"
    work = build(tmp_path, jobs, upto="kpis", assets="asset_id,equipment_class\nF1,fan\n")
    kpis = work.read("kpis")
    unknown = kpis.select(pl.col("^.*availability$"), "availability_at_most", "mttr_hours", "downtime_hours")
    assert unknown.count().sum_horizontal().item() == 0
    assert kpis["availability_note"].str.contains("not recorded").all()
    assert figures(work, "P1")["mtbf_hours"] == pytest.approx(98 * 24 / 2, abs=12)


def test_monthly_rows_are_bounded_to_the_latest_months(tmp_path):
    settings = "[analysis]\nas_of = 2024-03-25T00:00:00\n[states]\nmost_monthly_rows = 3"
    work = build(tmp_path, JOBS, settings, "kpis", assets=REGISTER)
    periods = work.read("kpis").group_by("level").agg(pl.col("period").unique().sort())
    every = ["2024-02", "2024-03", "all"]
    assert dict(periods.rows()) == {"plant": every, "class": every, "asset": every[1:]}
    assert "last 1 of 2 months" in notices(work)


def test_coulibalys_stop_log(tmp_path, shared):
    example = json.loads((shared / "reference/worked_examples.json").read_text(encoding="utf-8"))["stop_log"]
    log = "".join(f"saw,2024-05-13 {time},{event},{why}\n" for time, event, why in example["log"])
    failures = "".join(
        f"saw,urgent_repair,2024-05-13 {time}\n" for time, _, why in example["log"] if why == "failure"
    )
    work = build(
        tmp_path,
        "asset_id,job_type,occurred_at\nlathe,preventive,2024-05-10 08:00\n" + failures,
        upto="kpis",
        states="asset_id,time,event,reason\n" + log,
        assets=f"asset_id,installed_at\nsaw,2024-05-13 {example['log'][0][0]}\n",
    )
    assert_has(
        figures(work, "saw"), mtbs_hours=7.1362963, mttsw_hours=1.01319444, safety_availability=0.875674
    )


def day(number):
    return datetime(2022, 1, 13, 9) + timedelta(days=number)


def test_a_recent_departure_gets_a_notice_and_a_steady_class_none(tmp_path):
    def failures(name, days, hours):
        times = ((day(number), day(number) + timedelta(hours=hours + number % 3)) for number in days)
        return "".join(f"{name} 1,{name},urgent_repair,{stop},{restart}\n" for stop, restart in times)

    jobs = "asset_id,equipment_class,job_type,occurred_at,restarted_at\n"
    jobs += failures("fan", range(0, 721, 10), 2)
    jobs += failures("pump", [*range(0, 631, 10), *range(633, 720, 2)], 2)
    jobs += failures("mill", range(0, 631, 10), 2) + failures("mill", range(640, 721, 10), 9)
    work = build(tmp_path, jobs, upto="kpis")
    assert_has(figures(work, "fan"), recent_failure_rate="usual", recent_repair_time="usual")
    assert_has(figures(work, "pump"), recent_failure_rate="higher", recent_repair_time="usual")
    assert_has(figures(work, "mill"), recent_failure_rate="usual", recent_repair_time="higher")
    assert "Class pump fails more often in the last 90 days" in notices(work)
    assert "finished repairs is 10.0 h, against 3.0 h before" in notices(work)
    assert "Class fan" not in notices(work)


def test_a_silence_in_the_records_is_no_fall_in_the_failure_rate(tmp_path):
    jobs = "".join(f"P1,urgent_repair,{day(number)}\n" for number in range(0, 701, 2))
    settings = f"[analysis]\nobservation = 'extract'\nas_of = {day(800).isoformat()}"
    work = build(tmp_path, "asset_id,job_type,occurred_at\n" + jobs, settings, "kpis")
    assert figures(work, "plant")["recent_failure_rate"] is None
    assert "no job between 2023-12-14 and 2024-03-23, 100 days" in notices(work)


def test_the_elevator_outages_are_each_counted_once(tmp_path, shared):
    path = shared / "data/logs/elevator_outages.csv"
    work = build(tmp_path, path.read_bytes(), upto="kpis")
    open_jobs = work.read("jobs").filter("is_open")
    assert open_jobs.height == 8

    as_of = work.read("data_span")["as_of"].item()
    open_hours = sum((as_of - stop) / timedelta(hours=1) for stop in open_jobs["occurred_at"])
    # EL324's open outage began at 01:39 on 18 April, during another that ended at 10:41:11.
    counted_twice = timedelta(hours=9, minutes=2, seconds=11) / timedelta(hours=1)
    down = work.read("state_intervals").filter(pl.col("state").is_in(DOWN_STATES))
    assert down["hours"].sum() == pytest.approx(26_115.26 + open_hours - counted_twice, abs=0.005)
    assert figures(work, "plant")["downtime_hours"] == pytest.approx(down["hours"].sum())
    assert figures(work, "plant")["intrinsic_availability"] is None

    lengths = pl.concat(
        [work.read("ttr").filter(failure_mode="all"), work.read("preventive_durations")], how="diagonal"
    )
    assert sorted(lengths.filter(~pl.col("is_complete"))["asset_id"]) == sorted(open_jobs["asset_id"])


def test_the_finished_elevator_outages_alone(tmp_path, shared):
    log = pl.read_csv(shared / "data/logs/elevator_outages.csv", infer_schema=False).drop_nulls(
        "first_missed"
    )
    assert log.height == 4351
    plant = figures(build(tmp_path, log.write_csv(), upto="kpis"), "plant")
    assert plant["downtime_hours"] == pytest.approx(26_115.26, abs=0.005)
    assert plant["recent_failure_rate"] is not None


@pytest.mark.parametrize("log", ["chillers", "excavators"])
def test_logs_without_real_downtime_give_no_availability(tmp_path, shared, log):
    kpis = build(tmp_path, (shared / f"data/logs/{log}.csv").read_bytes(), upto="kpis").read("kpis")
    assert kpis["availability"].is_null().all()
    assert kpis["availability_at_most"].is_null().all()
    assert "downtime" not in build(tmp_path, upto="pareto").read("pareto")["measure"]
    assert build(tmp_path, upto="jack_knife").read("jack_knife").is_empty()
    assert kpis.filter(level="plant", period="all")["mtbf_hours"].item() > 0


def test_the_stop_that_opens_the_data_is_a_stop(tmp_path):
    stops = "".join(f"A,urgent_repair,{day(n)},{day(n) + timedelta(hours=n + 2)}\n" for n in (0, 10))
    work = build(tmp_path, "asset_id,job_type,occurred_at,restarted_at\n" + stops, upto="kpis")
    assert_has(figures(work, "A"), stops=2, mtbs_hours=119, mtbf_hours=119)


def test_a_class_in_several_letter_cases_is_one(tmp_path):
    jobs = f"asset_id,equipment_class,occurred_at\nA,Pump,{day(0)}\nB,Pump,{day(9)}\n"
    work = build(tmp_path, jobs, upto="assets", assets="asset_id,equipment_class\nC,PUMP\n")
    assert work.read("assets")["equipment_class"].to_list() == ["Pump"] * 3
