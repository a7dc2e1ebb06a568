"""Dates, numbers and durations, and the conventions that a column's values decide."""

import io
import itertools
from datetime import UTC, datetime, time, timedelta

import pytest
import xlsxwriter
import xlwt
from exports import as_text, as_xlsx, asked, read

from bathtub.data_contracts.errors import InputError

BERLIN = 'time_zone = "Europe/Berlin"'


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def dated(folder, texts, settings=""):
    return read(
        folder, as_text([["asset_id", "occurred_at"], *(["P1", text] for text in texts)], ";"), settings
    ).cards


def valued(folder, header, texts, settings="", separator=";"):
    rows = [["asset_id", "occurred_at", header], *(["P1", "2024-01-13", text] for text in texts)]
    return read(folder, as_text(rows, separator), settings).cards


def test_dates_that_leave_no_doubt(tmp_path):
    expected = {
        "2024-03-05": utc(2024, 3, 5),
        "2024/3/5 7:08": utc(2024, 3, 5, 7, 8),
        "20240305": utc(2024, 3, 5),
        "5. März 2024": utc(2024, 3, 5),
        "March 5th, 2024 at 12:30 am": utc(2024, 3, 5, 0, 30),
        "05-MAR-99 12.30.00 PM": utc(1999, 3, 5, 12, 30),
        "Tue Mar 5 10:00:00 2024": utc(2024, 3, 5, 10),
        "2024年3月5日": utc(2024, 3, 5),
        "45356": utc(2024, 3, 5),
        "45356,75": utc(2024, 3, 5, 18),
        "2024-02-29 24:00:00": utc(2024, 3, 1),
        "2024-03-05T10:00:00.250-0330": utc(2024, 3, 5, 13, 30, 0, 250_000),
        "2024-03-05 10:00 CET": utc(2024, 3, 5, 9),
        "/Date(1709632800000)/": utc(2024, 3, 5, 10),
        "00.00.0000": None,
        "9999-12-31": None,
        "NULL": None,
    }
    cards = dated(tmp_path, expected)
    assert dict(zip(expected, cards["occurred_at"], strict=True)) == expected
    assert cards["problem"].count() == 0


def test_what_is_no_date_is_a_problem_of_its_row_alone(tmp_path):
    bad = [
        "2024-02-30",
        "2024-01-05 25:00",
        "2024-01-05 10:61",
        "soon",
        "0224-01-05",
        "12",
        "2024-01",
        "14:30",
    ]
    cards = dated(tmp_path, ["2024-01-13", *bad])
    assert cards["problem"].to_list() == [None, *(f"occurred_at '{text}' is not a date" for text in bad)]


@pytest.mark.parametrize(
    ("witness", "settings", "month"),
    [("13/04/21", "", 4), ("04/13/21", "", 3), ("05/06/21", 'date_order = "month_first"', 3)],
)
def test_one_value_or_the_setting_decides_the_order_of_all(tmp_path, witness, settings, month):
    assert dated(tmp_path, ["03/04/21", witness], settings)["occurred_at"][0].month == month


def test_another_column_can_decide_the_order(tmp_path):
    cards = read(tmp_path, "asset_id,occurred_at,finished_at\nP1,03/04/2021,03/14/2021\n").cards
    assert cards["occurred_at"][0] == utc(2021, 3, 4)


@pytest.mark.parametrize(
    ("texts", "settings", "message"),
    [
        (
            ["01/01/2021", "03/04/2021"],
            "",
            "orders.csv, row 3: 03/04/2021 could be in March or in April.",
        ),
        (["13/04/2021", "04/13/2021"], "", "13/04/2021 has its day first, but 04/13/2021 in row 3"),
        (["21-03-05", "21-03-28"], "", "could begin or end with its year"),
        (["1/13/21", "1/14/21", "1/15/21", "2/1/21"], 'date_order = "day_first"', "go against date_order"),
    ],
)
def test_dates_that_cannot_decide_name_the_setting(tmp_path, texts, settings, message):
    rows = [["asset_id", "occurred_at"], *(["P1", text] for text in texts)]
    said = asked(read(tmp_path, as_text(rows, ";"), settings))
    assert message in said
    assert 'date_order = "month_first"' in said


def test_one_slip_among_many_dates_is_quarantined(tmp_path):
    cards = dated(tmp_path, ["04/13/2021", *(f"{day}/04/2021" for day in range(10, 30))])
    assert cards["problem"].is_not_null().to_list() == [True] + [False] * 20


def test_dates_that_a_spreadsheet_half_swapped_are_refused(tmp_path):
    texts = [f"2021-{day:02d}-04" for day in range(6, 13)] + [f"{day}/04/2021" for day in range(13, 20)]
    with pytest.raises(InputError, match="swapped their days and months"):
        dated(tmp_path, texts)


def test_the_plant_clock_changes(tmp_path):
    texts = ["2024-01-15 12:00", "2024-07-15 12:00", "2024-03-31 02:30", "2024-10-27 02:30"]
    assert dated(tmp_path, texts, BERLIN)["occurred_at"].to_list() == [
        utc(2024, 1, 15, 11),
        utc(2024, 7, 15, 10),
        utc(2024, 3, 31, 1, 30),
        utc(2024, 10, 27, 0, 30),
    ]


def test_a_job_can_end_in_the_repeated_hour(tmp_path):
    card = read(
        tmp_path, "asset_id,started_at,finished_at\nP1,2024-10-27 02:50,2024-10-27 02:10\n", BERLIN
    ).cards
    assert card["finished_at"][0] - card["started_at"][0] == timedelta(minutes=20)


@pytest.mark.parametrize(
    "text", ["2024-07-15", "2024-07-15 00:00:00", "2024-07-15T00:00Z", "2024-07-14T22:00Z"]
)
def test_a_column_of_midnights_holds_local_days(tmp_path, text):
    assert dated(tmp_path, [text], BERLIN).select("occurred_at", "date_only").row(0) == (
        utc(2024, 7, 14, 22),
        True,
    )


def test_among_times_only_a_bare_date_is_a_day(tmp_path):
    cards = dated(tmp_path, ["2024-07-15 00:00", "2024-07-15 09:00", "2024-07-16"])
    assert cards["date_only"].to_list() == [False, False, True]


def test_a_bare_finish_date_does_not_come_before_its_start(tmp_path):
    extract = read(tmp_path, "asset_id,started_at,finished_at\nP1,2024-07-15 09:00,2024-07-15\n")
    assert extract.cards.select("finished_at", "is_open").row(0) == (None, False)
    assert "finished_at is left empty on 1 row" in extract.source.notices[0]


@pytest.mark.parametrize("clock", ["14:30", "2:30 PM", "143000", "1430", "14.30", "0.604166666667"])
def test_a_time_in_its_own_column(tmp_path, clock):
    cards = read(tmp_path, f"Asset,Failure date,Failure time\nP1,2024-07-15,{clock}\n").cards
    assert cards["occurred_at"][0] == utc(2024, 7, 15, 14, 30)


def test_a_shift_log_has_one_date_for_both_its_times(tmp_path):
    cards = read(tmp_path, "Machine,Date,Start time,End time\nP1,2024-07-15,23:00,01:30\n").cards
    assert cards.select("started_at", "finished_at").row(0) == (utc(2024, 7, 15, 23), utc(2024, 7, 16, 1, 30))


def test_a_workbook_holds_times_durations_and_numbers_as_numbers(tmp_path):
    rows = [
        ["Order", "Asset", "Date", "Time", "Downtime", "Cost"],
        [400000000001, 17, datetime(2024, 7, 15), time(14, 30), timedelta(hours=40, minutes=30), 1.234],
    ]
    cards = read(tmp_path, as_xlsx(Orders=rows), 'decimal_mark = ","').cards
    assert cards.select("job_id", "asset_id", "occurred_at", "downtime_hours", "cost").row(0) == (
        ("400000000001", "17", utc(2024, 7, 15, 14, 30), 40.5, 1.234)
    )


def test_numbers_that_leave_no_doubt(tmp_path):
    expected = {
        "1.234,56-": -1234.56,
        "-$1,234.56": -1234.56,
        "$-12.5": -12.5,
        "(£12.50)": -12.5,
        "1 234,5 EUR": 1234.5,
        "R$ 12,5": 12.5,
        "₹1,23,456.50": 123456.5,
        "1.234.567": 1234567,
        "12,-": 12,
        "$ -": 0,
        "- €": 0,
        "−7": -7,
        "1.5E+03": 1500,
        "１２": 12,
        "n/a": None,
    }
    cards = valued(tmp_path, "cost", expected)
    assert dict(zip(expected, cards["cost"], strict=True)) == expected
    assert cards["problem"].count() == 0


def test_what_is_no_number_is_a_problem(tmp_path):
    bad = ["about 12", "12k", "1,2,3", "1.2.3", "#REF!", "inf", "1e999", "12-15", "--5", "12 34"]
    problems = valued(tmp_path, "cost", ["1"] * 10 + bad)["problem"].to_list()
    assert problems[10:] == [f"cost '{text}' is not a number" for text in bad]


@pytest.mark.parametrize(
    ("texts", "settings", "separator", "first"),
    [
        (["1.234", "5,5"], "", ";", 1234),
        (["1.234", "5.5"], "", ";", 1.234),
        (["1,234", "0,125"], "", ";", 1.234),
        (["1,234", "1,234,567"], "", ";", 1234),
        (["1.234"], 'decimal_mark = ","', ";", 1234),
        (["1.234"], "", ",", 1.234),
    ],
)
def test_the_column_decides_its_decimal_mark(tmp_path, texts, settings, separator, first):
    assert valued(tmp_path, "cost", texts, settings, separator)["cost"][0] == first


@pytest.mark.parametrize("text", ["1.234", "1,234"])
def test_numbers_that_cannot_decide_name_the_setting(tmp_path, text):
    said = asked(read(tmp_path, f"asset_id;occurred_at;cost\nP1;2024-01-13;12\nP1;2024-01-13;{text}\n"))
    assert f"row 3: {text} could have decimals or thousands" in said
    assert 'decimal_mark = ","' in said


def test_durations(tmp_path):
    expected = {
        "1,5": 1.5,
        "3:15": 3.25,
        "40:00:00": 40,
        "90 min": 1.5,
        "2h 30m": 2.5,
        "1 day, 2:00:00": 26,
        "PT1H30M": 1.5,
        "1:75": None,
    }
    cards = valued(tmp_path, "Downtime", expected)
    assert dict(zip(expected, cards["downtime_hours"], strict=True)) == expected
    assert cards["problem"].drop_nulls().to_list() == ["downtime_hours: Downtime '1:75' is not a duration"]


@pytest.mark.parametrize(
    ("header", "settings"),
    [("Downtime (min)", ""), ("downtime_mins", ""), ("Downtime", 'duration_unit = "minutes"')],
)
def test_the_unit_of_a_bare_duration(tmp_path, header, settings):
    assert valued(tmp_path, header, ["90"], settings)["downtime_hours"][0] == 1.5


def test_a_default_duration_is_left_out_unless_it_is_vouched_for(tmp_path):
    texts = ["3:00"] * 19 + ["5:00"]
    assert valued(tmp_path, "Downtime", texts)["downtime_hours"].drop_nulls().to_list() == [5]
    assert valued(tmp_path, "Downtime", texts, "keep_placeholders = true")["downtime_hours"].sum() == 62


def test_identifiers_stay_text_and_a_rounded_one_is_a_problem(tmp_path):
    cards = valued(tmp_path, "job_id", ["000123", "1.10", "12E3", '="007"', "4.00E+11"])
    assert cards["job_id"].to_list()[:4] == ["000123", "1.10", "12E3", "007"]
    assert cards["problem"].is_not_null().to_list() == [False] * 4 + [True]


@pytest.mark.parametrize(
    ("zone", "settings", "hour"),
    [
        ("NZDT", "", 1),
        ("CST", 'time_zone = "America/Chicago"', 20),
        ("CST", 'time_zone = "Asia/Shanghai"', 6),
        ("SGT", "utc_offsets.SGT = 8", 6),
    ],
)
def test_a_named_zone_is_the_settings_or_the_plants_or_the_only_one_of_that_name(
    tmp_path, zone, settings, hour
):
    extract = read(tmp_path, f"asset_id,occurred_at\nP1,2024-01-15 14:00 {zone}\n", settings)
    assert (extract.cards["occurred_at"][0], asked(extract)) == (utc(2024, 1, 15, hour), "")


@pytest.mark.parametrize(("zone", "line"), [("CST", "utc_offsets.CST = -6"), ("SGT", "utc_offsets.SGT = ")])
def test_any_other_zone_is_asked_about(tmp_path, zone, line):
    assert line in asked(read(tmp_path, f"asset_id,occurred_at\nP1,2024-01-15 14:00 {zone}\n"))


def test_a_night_shift_counts_on_past_midnight(tmp_path):
    cards = read(tmp_path, "Machine,Date,Start,End\nP1,2024-07-15,24:10,25:30\n").cards
    assert cards.select("started_at", "finished_at").row(0) == (
        utc(2024, 7, 16, 0, 10),
        utc(2024, 7, 16, 1, 30),
    )


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_bare_serials_in_a_workbook_that_counts_from_1904(tmp_path, kind):
    rows, file = (
        [["asset", "date"], ["P1", (datetime(2023, 1, 16) - datetime(1904, 1, 1)).days]],
        io.BytesIO(),
    )
    if kind == "xlsx":
        with xlsxwriter.Workbook(file, {"date_1904": True, "in_memory": True}) as workbook:
            sheet = workbook.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    else:
        workbook = xlwt.Workbook()
        workbook.dates_1904, sheet = True, workbook.add_sheet("Orders")
        for number, place in itertools.product((0, 1), repeat=2):
            sheet.write(number, place, rows[number][place])
        workbook.save(file)
    assert read(tmp_path, file.getvalue()).cards["occurred_at"][0] == utc(2023, 1, 16)
