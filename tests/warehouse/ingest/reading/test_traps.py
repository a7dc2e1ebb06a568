"""Exports that read without a fault, and would give wrong values if they were taken at their word."""

import io
from datetime import UTC, datetime

import pytest
import xlsxwriter
from exports import asked, read, settings_of, stored

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.jobs import CORRECTIONS
from bathtub.data_contracts.tables.parts import PARTS
from bathtub.data_contracts.tables.plan import PLAN
from bathtub.warehouse.ingest.reading.side_tables import read_side_table


def at(day, hour=0, minute=0):
    return datetime(2024, 1, day, hour, minute, tzinfo=UTC)


def side(folder, table, text, tell=None):
    return read_side_table(stored(folder, text), "side.csv", table, settings_of(), tell)


def plan(folder, header, *cells, tell=None):
    rows = "".join(f"pump,mode {n},{cell}\n" for n, cell in enumerate(cells))
    return side(folder, PLAN, f"class,mode,{header}\n{rows}", tell)


def test_a_time_left_at_midnight_is_no_time(tmp_path):
    text = (
        "Notification,Equipment,Malfunct. Start,Start Malfn (T),Malfunct. End,Malfunction end,Completn date\n"
        "1,P1,13.01.2024,14:10:00,13.01.2024,00:00:00,20.01.2024\n"
        "2,P1,14.01.2024,00:00:00,14.01.2024,16:00:00,20.01.2024\n"
        "3,P1,15.01.2024,00:00:00,15.01.2024,24:00:00,20.01.2024\n"
    )
    assert read(tmp_path, text).cards.select("occurred_at", "date_only", "restarted_at").rows() == [
        (at(13, 14, 10), False, None),
        (at(14), True, at(14, 16)),
        (at(15), True, at(16)),
    ]


def test_a_shift_can_end_at_midnight(tmp_path):
    rows = "P1,2024-01-13,23:00,00:00\nP1,2024-01-14,22:00,00:00\nP1,2024-01-15,08:00,09:00\n"
    cards = read(tmp_path, f"Machine,Date,Start time,End time\n{rows}").cards
    assert cards["finished_at"].to_list() == [at(14), at(15), at(15, 9)]


@pytest.mark.parametrize(("kind", "ids"), [("Notifictn Type", ("11", "41")), ("Order Type", ("41", None))])
def test_a_list_that_shows_both_numbers_goes_by_its_own(tmp_path, kind, ids):
    text = f"Notification,Order,{kind},Equipment,Notif.Date\n11,41,M2,P1,13.01.2024\n"
    assert read(tmp_path, text).cards.select("job_id", "follow_on_job_id").row(0) == ids


def test_totals_that_only_lack_an_order_number(tmp_path):
    text = "Order,Description,Equipment,Created On,Total act.costs\n1,Leak,P1,13.01.2024,5\n,,P1,,5\n,,,,5\n2,,P1,,5\n"
    assert read(tmp_path, text).cards["excluded_by"].to_list() == [None, "subtotal", "subtotal", None]


def test_orders_that_were_never_closed_are_reported_and_can_be_counted(tmp_path):
    text = "Order,Equipment,Created On,System status,Cost\n1,P1,13.01.2024,REL GMPS,80\n2,P1,13.01.2024,GMPS DLFL,0\n"
    assert "not yet done carry 80.00 of cost" in read(tmp_path, text).source.notices[0]
    assert read(tmp_path, text, '[statuses]\ndone = "GMPS"').cards["excluded_by"].to_list() == [
        None,
        "deleted",
    ]


@pytest.mark.parametrize("written", [(45, 120), (2700, 7200), (0.03125, 0.083333333333), (0.75, 2)])
def test_the_cards_own_times_show_the_unit_of_a_downtime(tmp_path, written):
    text = "Asset,Start,End,Duration\nP1,2024-01-13 08:00,2024-01-13 08:45,{}\n"
    text += "P1,2024-01-14 08:00,2024-01-14 10:00,{}\n"
    assert read(tmp_path, text.format(*written)).cards["downtime_hours"].to_list() == pytest.approx([0.75, 2])


def test_long_stops_in_no_unit_are_questioned(tmp_path):
    text = "Asset,Date,Downtime\nP1,2024-01-13,45\n"
    assert 'duration_unit = "minutes"' in asked(read(tmp_path, text))
    assert asked(read(tmp_path, text, 'duration_unit = "hours"')) == ""


def test_infors_downtime_is_a_cost(tmp_path):
    text = "EVT_CODE,EVT_OBJECT,EVT_REPORTED,EVT_DOWNTIME,EVT_DOWNTIMEHRS\n1,P1,2024-01-13,4500,3\n"
    assert read(tmp_path, text).cards["downtime_hours"][0] == 3


def test_a_web_services_prefix(tmp_path):
    text = '[{"spi:wonum": "1", "spi:assetnum": "P1", "spi:reportdate": "2024-01-13", "spi:status": "CAN"}]'
    assert read(tmp_path, text).cards.select("job_id", "excluded_by").row(0) == ("1", "cancelled")


def test_a_task_in_words_is_the_jobs_text(tmp_path):
    cards = read(tmp_path, "Date,Machine,Task\n2024-01-13,P1,Replace broken belt\n").cards
    assert cards.select("job_type", "description").row(0) == ("urgent_repair", "Replace broken belt")
    assert read(tmp_path, "Date,Machine,Task\n2024-01-13,P1,T-12\n").cards["task_id"][0] == "T-12"


def test_a_dash_is_no_identifier_and_a_grouped_number_is_the_same_one(tmp_path):
    cards = read(tmp_path, "WO;Machine;Date\n-;NA;2024-01-13\n400,100;?;2024-01-13\n").cards
    assert cards.select("job_id", "asset_id").rows() == [(None, "NA"), ("400100", None)]


def test_a_part_of_the_cost_is_not_taken_for_the_whole(tmp_path):
    def extract(headers):
        return read(tmp_path, f"Asset,Date,{headers}\nP1,2024-01-13,100,20,7\n")

    assert extract("Labour Cost,Contractor Cost,External cost").cards["cost"][0] == 127
    assert extract("Repair cost,Total job cost,Qty").cards["cost"][0] == 20
    assert "Electrical cost left out" in extract("Mechanical cost,Electrical cost,Qty").source.notices[0]


def test_machines_of_one_name_on_two_lines_are_asked_about(tmp_path):
    text = "Line,Machine,Date\nL1,Filler,2024-01-13\nL2,Filler,2024-01-14\n"
    assert 'asset_id = ["Line", "Machine"]' in asked(read(tmp_path, text))
    assert asked(read(tmp_path, text.replace("L2", "L1"))) == ""


def test_an_interval_in_months_is_never_read_as_days(tmp_path):
    with pytest.raises(InputError, match=r"interval \(months\) must be in the class's own unit"):
        plan(tmp_path, "interval (months)", 12)
    problems = plan(tmp_path, "Frequency,Frequency Units", "12,MONTHS", "30,DAYS", "5000,km")["problem"]
    assert problems.is_not_null().to_list() == [True, False, False]
    said = []
    assert plan(tmp_path, "interval (hours)", 500, tell=said.append)["interval"][0] == 500
    assert "no meter of hours" in said[0]


def test_a_share_under_a_header_in_per_cent(tmp_path):
    assert plan(tmp_path, "max_risk (%)", 5, 0.5, "2%")["max_risk"].to_list() == [0.05, 0.005, 0.02]
    assert "share or a percentage" in plan(tmp_path, "max_risk (%)", 0.5)["problem"][0]


def test_a_lead_time_in_weeks(tmp_path):
    assert side(tmp_path, PARTS, "part,Lead time (weeks)\nA,2\n")["lead_time_days"][0] == 14


def test_a_row_of_units_above_an_empty_cell(tmp_path):
    assert side(tmp_path, CORRECTIONS, "job_id,cost,note\n,$,\n1,,x\n2,5,\n")["job_id"].to_list() == [
        "1",
        "2",
    ]


def test_a_broken_formula_is_no_asset(tmp_path):
    assert "spreadsheet's error" in read(tmp_path, "Machine,Date\n#REF!,2024-01-13\n").cards["problem"][0]


def test_headers_alone_are_not_blamed_for_the_lack_of_rows(tmp_path):
    with pytest.raises(InputError, match="no row below its headers"):
        read(tmp_path, "elevator,out_of_service\n")


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Tag,Year,Month,Day\nP1,2024,1,5\nP2,24,01,12\n", ""),
        ("Anlage,Tag,Monat,Jahr\nP1,5,Januar,2024\nP2,12,Jan,2024\n", ""),
        ("asset,a,b,c\nP1,2024,1,5\nP2,2024.0,1.0,12.0\n", '[columns]\noccurred_at = ["a", "b", "c"]'),
        (
            "asset,Day,Month,Year\nP1,5,1,24\nP2,12,1,24\n",
            '[columns]\noccurred_at = ["Day", "Month", "Year"]',
        ),
    ],
)
def test_a_date_is_made_from_its_year_month_and_day(tmp_path, text, settings):
    assert read(tmp_path, text, settings).cards.select("asset_id", "occurred_at", "date_only").rows() == [
        ("P1", at(5), True),
        ("P2", at(12), True),
    ]


def test_a_date_in_parts_takes_times_and_must_be_whole(tmp_path):
    text = "Asset,Year,Month,Day,From,To\nP1,2024,1,5,23:00,01:00\nP1,2024,2,30,10:00,11:00\nP1,2024,,7,10:00,11:00\n"
    cards = read(tmp_path, text).cards
    assert cards.select("occurred_at", "restarted_at").row(0) == (at(5, 23), at(6, 1))
    assert "'2024-02-30' is not a date" in cards["problem"][1]
    assert "'2024-?-7' is not a date" in cards["problem"][2]


def test_a_finished_order_that_missed_its_target_is_a_job(tmp_path):
    statuses = ["Completed - SLA missed", "Closed - parts not required", "Missed", "Closed, not required"]
    text = "asset;date;status\n" + "".join(f"P1;2024-01-15;{status}\n" for status in statuses)
    assert read(tmp_path, text).cards["excluded_by"].to_list() == [None, None, "cancelled", "cancelled"]


def test_one_card_closed_a_day_late_does_not_turn_hours_into_days(tmp_path):
    text = "asset,reported,completed,downtime\nP1,2024-01-15 08:00,2024-01-16 08:30,1\n"
    assert read(tmp_path, text).cards["downtime_hours"].to_list() == [1]


def test_hours_in_a_column_of_units_are_questioned(tmp_path):
    said = []
    plan(tmp_path, "interval,unit", "2000,hours", tell=said.append)
    assert "wrong for a class with no meter" in said[0]


@pytest.mark.parametrize(
    ("headers", "cells", "cost"),
    [
        ("Labour cost,Contractor cost centre,Tool cost code", "3,4100,12", 3),
        ("Labour cost rate,Spare part cost per unit,Job labour cost", "50,5,3", 3),
        ("Repair cost,Total asset cost,Total cost to date", "3,1000,2000", 3),
        ("Service cost,Total service cost,Freight cost", "3,5,1", 6),
    ],
)
def test_only_a_jobs_own_amounts_make_its_cost(tmp_path, headers, cells, cost):
    assert read(tmp_path, f"asset,date,{headers}\nP1,2024-01-15,{cells}\n").cards["cost"].item() == cost


@pytest.mark.parametrize("header", ["Downtime in month", "Downtime year to date", "Downtime last 12 months"])
def test_the_period_of_a_downtime_is_not_its_unit(tmp_path, header):
    assert read(tmp_path, f"asset,date,{header}\nP1,2024-01-15,3\n").cards["downtime_hours"].item() == 3


def test_a_task_number_on_every_card_does_not_make_them_all_planned(tmp_path):
    text = "asset,date,task,description\nP1,2024-01-15,1001,pump failed\nP1,2024-01-16,1002,seal leaking\n"
    assert read(tmp_path, text).cards["job_type"].to_list() == ["urgent_repair"] * 2


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
def test_a_failed_formula_in_a_workbook_is_not_taken_for_an_empty_cell(tmp_path, corner):
    file, (top, left) = io.BytesIO(), corner
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(top, left, ["asset_id", "occurred_at", "cost"])
        for row, shown in enumerate([5, "#DIV/0!", "#N/A", 7, "#REF!"], start=top + 1):
            sheet.write_row(row, left, ["P1", "2024-01-13"])
            sheet.write_formula(row, left + 2, "=Z1", None, shown)
    assert read(tmp_path, file.getvalue()).cards.select("cost", "problem").rows() == [
        (5, None),
        (None, "cost '#DIV/0!' is not a number"),
        (None, None),
        (7, None),
        (None, "cost '#REF!' is not a number"),
    ]
