"""Every source row ends as a job, superseded, excluded or quarantined."""

import hashlib
import json
from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest
from plants import build, build_tables, make_plant, notices

from bathtub.data_contracts.errors import InputError

HEADER = "job_id,asset_id,job_type,occurred_at,cost\n"


def reconciliation(work):
    return (
        work.read("extracts")
        .select(pl.col("rows_read", "jobs", "superseded", "excluded", "quarantined").sum())
        .row(0)
    )


def costs(work):
    return dict(work.read("jobs").select("job_id", "cost").rows())


def test_a_bad_row_is_quarantined_with_its_place_and_reason(tmp_path):
    jobs = """
        job_id,asset_id,occurred_at,finished_at
        1,P1,2021-01-01 08:00,2021-01-01 09:00
        2,,2021-01-02 08:00,2021-01-02 09:00
        3,P1,2021-02-30 08:00,2021-03-01 09:00
        4,P1,2021-01-04 08:00,2021-01-03 09:00
        5,P1,2021-01-05 08:00,2021-01-05 09:00
    """
    work = build(tmp_path, jobs, upto="jobs")
    quarantine = work.read("quarantine")
    assert quarantine.select("source_file", "source_row", "rule").rows() == [
        ("jobs.csv", 3, "asset_id_is_given"),
        ("jobs.csv", 4, "values_are_readable"),
        ("jobs.csv", 5, "finishes_after_it_starts"),
    ]
    assert json.loads(quarantine["record"][1])["occurred_at"] == "2021-02-30 08:00"
    assert reconciliation(work) == (5, 2, 0, 0, 3)


@pytest.mark.parametrize("names", [("a.csv", "b.csv"), ("b.csv", "a.csv")])
def test_the_extract_with_the_later_last_date_wins_whatever_the_order(tmp_path, names):
    later = (
        HEADER
        + "1,P1,urgent_repair,2021-01-01,150\n2,P1,urgent_repair,2021-01-02,20\n3,P1,urgent_repair,2021-02-01,5"
    )
    earlier = HEADER + "1,P1,urgent_repair,2021-01-01,100\n2,P1,urgent_repair,2021-01-02,20"
    build(tmp_path, {names[0]: later}, upto="jobs")
    work = build(tmp_path, {names[1]: earlier}, upto="jobs")
    assert costs(work) == {"1": 150, "2": 20, "3": 5}
    kept = work.read("superseded")
    assert kept.select("job_id", "is_repeat").rows() == [("1", False), ("2", True)]
    assert json.loads(kept["record"][0])["cost"] == "100"


def test_a_changed_on_column_outranks_the_extracts_date(tmp_path):
    header = "job_id,asset_id,occurred_at,changed_at,cost\n"
    extracts = {
        "edit.csv": header + "1,P1,2021-01-01,2021-06-01,150",
        "long.csv": header + "1,P1,2021-01-01,2021-01-02,100\n2,P1,2021-03-01,2021-03-01,1",
    }
    assert costs(build(tmp_path, extracts, upto="jobs")) == {"1": 150, "2": 1}


def test_a_later_cancellation_removes_a_job_and_a_broken_edit_does_not(tmp_path):
    header = "job_id,asset_id,status,occurred_at\n"
    extracts = {
        "old.csv": header + "1,P1,closed,2021-01-01\n2,P1,closed,2021-01-02\n3,,closed,2021-01-03",
        "new.csv": header
        + "1,P1,cancelled,2021-01-01\n2,,closed,2021-01-02\n3,P1,closed,2021-01-03\n4,P1,closed,2021-02-01",
    }
    work = build(tmp_path, extracts, upto="jobs")
    assert work.read("jobs").select("job_id", "source_file").rows() == [
        ("2", "old.csv"),
        ("3", "new.csv"),
        ("4", "new.csv"),
    ]
    assert reconciliation(work) == (7, 3, 2, 1, 1)


def test_cancelling_the_latest_job_does_not_make_its_extract_the_older(tmp_path):
    header, first = "job_id,asset_id,occurred_at,cost,status\n", "1,P1,2021-01-01,{},Closed\n"
    extracts = {
        "monday.csv": header + first.format(100) + "2,P1,2021-01-09,5,Closed\n",
        "tuesday.csv": header + first.format(9000) + "2,P1,2021-01-09,5,Cancelled\n",
    }
    assert costs(build(tmp_path, extracts, upto="jobs")) == {"1": 9000}


@pytest.mark.parametrize(
    ("other", "cost", "is_doubted"),
    [
        ("1,P1,urgent_repair,2021-01-01,70\n2,P1,urgent_repair,2021-01-09,5\n", 70, True),
        ("1,P1,urgent_repair,2021-01-01,70\n", 70, False),
        ("1,P1,urgent_repair,2021-01-01,70\n3,P1,urgent_repair,2021-01-10,5\n", 70, False),
        ("1,P1,urgent_repair,2021-01-01,10\n", 10, False),
    ],
    ids=["the same last date", "changed orders only", "plainly later", "a repeat"],
)
def test_versions_whose_order_is_unsure_are_named(tmp_path, other, cost, is_doubted):
    rows = "1,P1,urgent_repair,2021-01-01,10\n2,P1,urgent_repair,2021-01-09,5\n"
    work = build(tmp_path, {"day 1.csv": HEADER + rows, "day 2.csv": HEADER + other}, upto="jobs")
    assert costs(work)["1"] == cost
    assert ("unsure which version is the later: 1." in notices(work)) == is_doubted


def test_without_ids_a_row_counts_as_often_as_in_the_extract_that_holds_it_most(tmp_path):
    header, row = "asset_id,occurred_at,description\n", "P1,2021-01-01,leak\n"
    work = build(
        tmp_path, {"a.csv": header + 3 * row, "b.csv": header + 2 * row + "P1,2021-01-09,leak"}, upto="jobs"
    )
    assert reconciliation(work) == (6, 4, 2, 0, 0)


def test_the_hash_of_a_card_never_changes(tmp_path):
    """Users' corrections name it."""
    text = "\x1f".join(["P1", "", "leak", "", "", "", "", "1609459200", "", "", "", "1250"])
    work = build(tmp_path, "asset_id,occurred_at,description,cost\nP1,2021-01-01,leak,12.5", upto="jobs")
    assert work.read("jobs")["job_id"].item() == hashlib.md5(text.encode()).hexdigest()[:16] + "-1"


def test_an_open_card_without_id_gives_way_to_its_closed_self(tmp_path):
    header = "asset_id,occurred_at,finished_at\nP2,2021-01-01 08:00,2021-01-01 09:00\n"
    extracts = {
        "a.csv": header + "P1,2021-01-02 08:00,",
        "b.csv": header + "P1,2021-01-02 08:00,2021-01-03 10:00",
    }
    assert build(tmp_path, extracts, upto="jobs").read("jobs")["is_open"].to_list() == [False, False]


def test_an_order_on_several_assets_is_a_job_on_each(tmp_path):
    work = build(tmp_path, HEADER + "7,P2,preventive,2021-01-01,1\n7,P1,preventive,2021-01-01,2", upto="jobs")
    assert costs(work) == {"7": 2, "7@P2": 1}


def test_a_mistyped_year_does_not_age_the_plant(tmp_path):
    rows = [f"{n},P1,urgent_repair,{date(2021, 1, 1) + timedelta(days=3 * n)},1" for n in range(100)]
    jobs = HEADER + "\n".join(
        [*rows, "late,P1,urgent_repair,2031-03-01,1", "early,P1,urgent_repair,2001-03-01,1"]
    )
    work = build(tmp_path, jobs, upto="jobs")
    assert work.read("quarantine").select("job_id", "rule").rows() == [
        ("late", "date_is_near_the_others"),
        ("early", "date_is_near_the_others"),
    ]
    assert work.read("data_span")["as_of"].item() == datetime(2021, 10, 25, tzinfo=UTC)
    assert (
        build(tmp_path, settings="[analysis]\nkeep_far_off_dates = true", upto="jobs").read("jobs").height
        == 102
    )


def test_as_of_leaves_out_later_jobs_and_reopens_unfinished_ones(tmp_path):
    jobs = """
        job_id,asset_id,occurred_at,finished_at
        1,P1,2021-01-31 22:00,2021-01-31 23:00
        2,P2,2021-01-31 22:00,2021-02-01 09:00
        3,P1,2021-02-01 08:00,2021-02-01 09:00
    """
    work = build(tmp_path, jobs, "[analysis]\nas_of = 2021-01-31", "jobs")
    assert work.read("jobs").select("job_id", "is_open", pl.col("finished_at").is_null()).rows() == [
        ("1", False, False),
        ("2", True, True),
    ]
    assert work.read("excluded").select("job_id", "rule").rows() == [("3", "after_as_of")]


def test_corrections_override_rescue_and_exclude_and_outlive_later_extracts(tmp_path):
    rows = "1,P1,urgent_repair,2021-01-01,10\n2,P1,urgent_repair,2021-02-30,20\n3,P1,urgent_repair,2021-01-03,30\n"
    corrections = """
        job_id,job_type,failure_mode,occurred_at,clear,exclude
        1,Preventive,seal / worn,,cost,
        2,,,2021-02-03,,
        3,,,,,yes
        9,,,,,yes
    """
    build(tmp_path, HEADER + rows, upto="jobs", corrections=corrections)
    work = build(tmp_path, {"later.csv": HEADER + rows + "4,P1,urgent_repair,2021-03-01,40"}, upto="jobs")
    assert costs(work) == {"1": None, "2": 20, "4": 40}
    assert work.read("jobs").select("job_type", "failure_mode", "coded_by").row(0) == (
        "preventive",
        "seal / worn",
        "correction",
    )
    assert work.read("excluded").select("job_id", "rule").rows() == [("3", "correction")]
    assert "no extract holds: 9" in notices(work)


def test_a_row_leaves_quarantine_only_when_all_its_unreadable_values_are_corrected(tmp_path):
    good = "".join(f"{n},P1,urgent_repair,2021-01-{n},10\n" for n in range(10, 29))
    bad = "".join(f"{n},P1,urgent_repair,2021-02-30,ten; or so\n" for n in (1, 2, 3))
    corrections = "job_id,occurred_at,cost\n1,2021-02-03,\n2,,12\n3,2021-02-03,13\n"
    work = build(tmp_path, HEADER + good + bad, upto="jobs", corrections=corrections)
    assert [message.split()[0] for message in work.read("quarantine")["message"]] == ["cost", "occurred_at"]
    assert costs(work)["3"] == 13


def test_a_correction_of_no_field_is_refused(tmp_path):
    with pytest.raises(InputError, match="colour"):
        build(
            tmp_path,
            HEADER + "1,P1,urgent_repair,2021-01-01,1",
            upto="jobs",
            corrections="job_id,colour\n1,red",
        )


def test_a_side_tables_bad_row_is_quarantined_too(tmp_path):
    register = "asset_id,installed_at,removed_at\nP1,2020-01-01,2019-01-01\nP2,2020-01-01,"
    work = build(tmp_path, HEADER + "1,P1,urgent_repair,2021-01-01,1", upto="assets", assets=register)
    assert work.read("quarantine").select("source_file", "source_row", "rule").rows() == [
        ("assets.csv", 2, "removed_after_installed")
    ]
    assert work.read("assets")["in_register"].to_list() == [False, True]


def test_an_unreadable_file_does_not_stop_the_others_and_can_be_withdrawn(tmp_path):
    extracts = {
        "good.csv": HEADER + "1,P1,urgent_repair,2021-01-01,1",
        "photo.csv": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    }
    plant = make_plant(tmp_path, extracts)
    work = build_tables(plant, upto="jobs")
    assert work.read("extracts")["status"].to_list() == ["read", "unreadable"]
    assert "photo.csv" in notices(work)
    plant.store.set_withdrawn(work.read("extracts")["checksum"][1], True)
    assert "photo.csv" not in notices(build_tables(plant, upto="jobs"))


def test_a_plant_with_no_usable_row_says_why(tmp_path):
    with pytest.raises(InputError, match=r"jobs\.csv, row 2"):
        build(tmp_path, "asset_id,occurred_at,finished_at\nP1,2021-01-02 08:00,2021-01-01 08:00", upto="jobs")


def test_a_correction_can_name_an_orders_job_on_one_asset(tmp_path):
    rows = "7,P1,preventive,2021-01-01,1\n7,P2,preventive,2021-01-01,2\n7,P3,preventive,2021-01-01,3"
    work = build(tmp_path, HEADER + rows, upto="jobs", corrections="job_id,cost,exclude\n7@P2,20,\n7@P3,,yes")
    assert costs(work) == {"7": 1, "7@P2": 20}
    assert "no extract holds" not in notices(work)


def test_letter_case_makes_no_second_asset_class_or_mode(tmp_path):
    jobs = """
        asset_id,failure_mode,occurred_at
        P-1,Leak,2021-01-01
        P-1,Leak,2021-01-02
        p-1,LEAK.,2021-01-03
        007,Leak,2021-01-04
        7,Leak,2021-01-05
    """
    work = build(tmp_path, jobs, upto="jobs", assets="asset_id,class\nP-1,pump\n007,Pump\n7,pump")
    assert set(work.read("jobs").select("asset_id", "equipment_class", "failure_mode").rows()) == {
        (asset, "pump", "Leak") for asset in ("P-1", "007", "7")
    }
    assert "different assets: 007 and 7" in notices(work)


@pytest.mark.parametrize(
    ("header", "first", "second", "said"),
    [
        ("job_id", "0041", "41", "different jobs: 0041 and 41"),
        ("cost", "0", "120", "1 job(s) with no id have the asset and time of a job in another extract"),
    ],
)
def test_a_job_that_may_count_twice_is_reported(tmp_path, header, first, second, said):
    extracts = {
        f"{cell}.csv": f"asset_id,occurred_at,{header}\nP1,2021-01-01,{cell}" for cell in (first, second)
    }
    assert said in notices(build(tmp_path, extracts, upto="jobs"))


def test_rows_of_one_order_that_were_changed_together_are_reported(tmp_path):
    jobs = "job_id,asset_id,occurred_at,changed_at,cost\n1,P1,2021-01-01,2021-01-02,5\n1,P1,2021-01-01,2021-01-02,7"
    assert "which alone counts" in notices(build(tmp_path, jobs, upto="jobs"))


@pytest.mark.parametrize("order", ["123", "312"])
def test_jobs_come_in_the_order_of_their_ids_with_their_own_assets_classes(tmp_path, order):
    extract = "job_id,asset_id,occurred_at\n" + "".join(f"{n},A{n},2021-01-0{n}\n" for n in order)
    register = "asset_id,equipment_class\nA2,fan\nA3,mill\nA1,pump\n"
    jobs = build(tmp_path, extract, upto="jobs", assets=register).read("jobs")
    assert jobs.select("job_id", "equipment_class").rows() == [("1", "pump"), ("2", "fan"), ("3", "mill")]
