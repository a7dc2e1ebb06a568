"""The layouts of the known systems, guessed layouts, settings, and the orders that are no jobs."""

from datetime import UTC, datetime

import pytest
from exports import asked, read, settings_of
from pydantic import ValidationError

from bathtub.data_contracts.errors import InputError

SAP_ORDERS = """\
Order;Order Type;Equipment;Description;Description;Functional Loc.;System status;Bas. start date;Actual start;\
Actual Finish;TotalPlnndCosts;Total act.costs
4001;PM01;1000;Feed pump;Seal leaking;A-1;TECO CNF;13.01.2024;14.01.2024;15.01.2024;900,00;1.234,56
4002;PM01;;;Valve stuck;A-2;CLSD;16.01.2024;00.00.0000;00.00.0000;0,00;20,00-
4003;PM01;1000;Feed pump;Noise;A-1;TECO DLFL;17.01.2024;;;0,00;0,00
4004;PM01;1000;Feed pump;Noise;A-1;CLSD NCMP;18.01.2024;;;0,00;0,00
4005;PM02;1000;Feed pump;Annual service;A-1;REL NMAT PRC;19.06.2024;;;50,00;0,00
4006;PM01;1000;Feed pump;Shaft broken;A-1;REL PCNF;20.01.2024;20.01.2024;;0,00;0,00
"""
SAP_NOTIFICATIONS = """\
Meldung;Meldungsart;Equipment;Beschreibung;Störungsbeginn;Störungsbeginn (Uhrzeit);Störungsende;\
Störungsende (Uhrzeit);Ausfall;Ausfalldauer;Einheit
1;M2;1000;Lager defekt;13.01.2024;22:30:00;13.01.2024;24:00:00;X;90;MIN
2;M2;1000;Pumpe undicht;14.01.2024;08:00:00;14.01.2024;10:00:00;;2;H
"""
MAXIMO = """\
wonum,siteid,assetnum,description,worktype,status,reportdate,actstart,actfinish,actlabcost,actmatcost,actservcost,acttoolcost,istask,parent,downtime,failurecode,problemcode
1,N,P1,Leak,EM,CLOSE,2024-01-13T08:00:00+00:00,2024-01-13T09:00:00+00:00,2024-01-13T11:00:00+00:00,100,20,3,4,0,,1,PUMPS,LEAK
2,N,P1,Step,EM,CLOSE,2024-01-13T08:00:00+00:00,,,0,0,0,0,1,1,0,,
3,N,P1,Noise,CM,CAN,2024-01-14T08:00:00+00:00,,,0,0,0,0,0,,0,,
4,N,P1,Service,PM,WAPPR,2024-01-15T08:00:00+00:00,,,0,0,0,0,0,,0,,
5,N,P2,Written up late,CM,COMP,2024-01-20T08:00:00+00:00,,2024-01-18T11:00:00+00:00,0,0,0,0,0,,0,,
"""
LEAK = (
    "W1",
    "P1",
    "urgent_repair",
    "Leak",
    datetime(2024, 1, 13, 8, tzinfo=UTC),
    datetime(2024, 1, 13, 11, tzinfo=UTC),
)


def at(day, hour=0, minute=0):
    return datetime(2024, 1, day, hour, minute, tzinfo=UTC)


def test_sap_orders(tmp_path):
    cards = read(tmp_path, SAP_ORDERS).cards
    assert cards.select("job_id", "asset_id", "description", "occurred_at", "cost").rows()[:2] == [
        ("4001", "1000", "Seal leaking", at(14), 1234.56),
        ("4002", "A-2", "Valve stuck", at(16), -20),
    ]
    assert cards["excluded_by"].to_list() == [None, None, "deleted", "cancelled", "not_yet_done", None]
    assert cards["is_open"].to_list() == [False] * 5 + [True]


def test_sap_notifications_in_german(tmp_path):
    cards = read(tmp_path, SAP_NOTIFICATIONS).cards
    assert cards.select("occurred_at", "restarted_at", "stops_asset", "downtime_hours").rows() == [
        (at(13, 22, 30), at(14), True, 1.5),
        (at(14, 8), at(14, 10), False, 2),
    ]


def test_sap_headers_that_differ_only_in_case_are_told_apart_by_their_values(tmp_path):
    text = "Notification,Equipment,Malfunction end,Malfunct. Start,Start Malfn (T),Malfunction End\n"
    cards = read(tmp_path, text + "1,P1,11:00:00,20240113,08:00:00,20240114\n").cards
    assert cards.select("occurred_at", "restarted_at").row(0) == (at(13, 8), at(14, 11))


def test_a_sap_list_cuts_its_headers_short(tmp_path):
    text = "|Order|Equipme|Bas. start|Total act.c|\n|4001 |1000   |13.01.2024|      12,50|\n"
    assert read(tmp_path, text).cards.select("asset_id", "occurred_at", "cost").row(0) == (
        "1000",
        at(13),
        12.5,
    )


def test_maximo(tmp_path):
    cards = read(tmp_path, MAXIMO).cards
    columns = (
        "job_type",
        "failure_mode",
        "occurred_at",
        "started_at",
        "cost",
        "stops_asset",
        "downtime_hours",
    )
    assert cards.select(columns).row(0) == ("urgent_repair", "LEAK", at(13, 8), at(13, 9), 127, True, None)
    assert cards["excluded_by"].to_list() == [None, "child_task", "cancelled", "not_yet_done", None]
    assert cards["occurred_at"][4] == at(18, 11)


@pytest.mark.parametrize(
    "header",
    [
        "JOBNUM,EQUIPMENTCODE,TYPECODE,DESCRIPTION,REPORTED,COMPLETEDDATE,STATUSCODE",
        "EVT_CODE,EVT_OBJECT,EVT_JOBTYPE,EVT_DESC,EVT_REPORTED,EVT_COMPLETED,EVT_STATUS",
        "Code,Assets,Type,Description,Date Created,Date Completed,Status",
        "strCode,strAssets,intMaintenanceTypeID,strDescription,dtmDateCreated,dtmDateCompleted,intWorkOrderStatusID",
        "ID,Asset Name,Category,Title,Date created,Completed On,Status",
        "WO Ref,Truck No,Nature,Fault Desc,When Raised,When Fixed,Anything",
    ],
)
def test_other_layouts(tmp_path, header):
    cards = read(
        tmp_path, f"{header}\nW1,P1,Breakdown,Leak,2024-01-13 08:00,2024-01-13 11:00,Complete\n"
    ).cards
    assert (
        cards.select("job_id", "asset_id", "job_type", "description", "occurred_at", "finished_at").row(0)
        == LEAK
    )


def test_misleading_headers_are_left_alone(tmp_path):
    text = (
        "ID,Asset,Type,Due Date,Date,Cost Centre,Estimated Cost\n"
        + "7,P1,Centrifugal,2024-02-01,2024-01-13,4100,5\n" * 3
    )
    extract = read(tmp_path, text)
    assert {ours: match.headers for ours, match in extract.matches.items()} == {
        "asset_id": ("Asset",),
        "occurred_at": ("Date",),
    }


def test_columns_are_joined_added_and_switched_off(tmp_path):
    text = "Line,Unit,Day,Wear,Misuse,Note,Parts,Fitter,Duration\nL1,3,2024-01-13,X,,dust,5,7,2\n"
    settings = """[columns]
    asset_id = ["line", "Unit"]
    cause = ["Wear", "Misuse", "Note"]
    cost = ["Parts", "Fitter"]
    downtime_hours = ""
    """
    cards = read(tmp_path, text, settings).cards
    assert cards.select("asset_id", "cause", "cost", "downtime_hours").row(0) == (
        "L1/3",
        "Wear / dust",
        12,
        None,
    )


def test_a_cause_spread_over_columns_is_guessed(tmp_path):
    cards = read(tmp_path, "Asset,Date,Cause 1,Cause 2\nP1,2024-01-13,wear,dust\n").cards
    assert cards["cause"][0] == "wear / dust"


def test_settings_by_file_pattern(tmp_path):
    settings = """date_order = "day_first"
    [files."US_*"]
    date_order = "month_first"
    columns = { asset_id = "B" }
    """
    text = "Asset,B,Date\nP1,P2,01/02/2024\n"
    assert read(tmp_path, text, settings, "eu.csv").cards.select("asset_id", "occurred_at").row(0)[0] == "P1"
    assert read(tmp_path, text, settings, "us_1.csv").cards.select("asset_id", "occurred_at").row(0) == (
        "P2",
        at(2),
    )


def test_a_header_that_the_settings_misname_is_reported(tmp_path):
    with pytest.raises(
        InputError, match=r"no column 'Assett', which plant.toml names as asset_id\. Its columns are Asset"
    ):
        read(tmp_path, "Asset,Date\nP1,2024-01-13\n", '[columns]\nasset_id = "Assett"')


@pytest.mark.parametrize(
    "text",
    [
        'time_zone = "Mars"',
        'encoding = "hex"',
        '[columns]\nasset = "A"',
        '[job_types]\nrepair = ["A"]',
        '[job_types]\nother = ["a"]\npreventive = ["A"]',
    ],
)
def test_bad_settings_are_refused(text):
    with pytest.raises(ValidationError):
        settings_of(text)


def test_a_status_of_the_sites_own(tmp_path):
    text = "Asset,Date,Status\nP1,2024-01-13,Z9\n"
    assert 'statuses.done = ["Z9"]' in asked(read(tmp_path, text))
    assert read(tmp_path, text, '[statuses]\ncancelled = ["z9"]').cards["excluded_by"][0] == "cancelled"


def test_an_empty_end_is_open_unless_a_later_job_has_ended(tmp_path):
    text = (
        "asset_id,occurred_at,finished_at\nP1,2024-01-13 08:00,\nP1,2024-01-14 08:00,2024-01-14 09:00\n"
        "P1,2024-01-15 08:00,2024-01-15 09:00\nP1,2024-01-16 08:00,\n"
    )
    assert read(tmp_path, text).cards["is_open"].to_list() == [False, False, False, True]


def test_s4hana_notifications(tmp_path):
    text = (
        "MaintenanceNotification,MaintenanceOrder,NotificationType,NotificationText,TechnicalObject,"
        "MalfunctionStartDate,MalfunctionStartTime,MaintenanceObjectIsDown,MaintObjectDowntimeDuration,"
        "MaintObjDowntimeDurationUnit\n11,41,M2,Seal leaking,P1,2024-01-13,08:00:00,true,90,MIN\n"
    )
    extract = read(tmp_path, text)
    columns = ("job_id", "follow_on_job_id", "asset_id", "job_type", "occurred_at", "downtime_hours")
    assert extract.cards.select(columns).row(0) == ("11", "41", "P1", "urgent_repair", at(13, 8), 1.5)
    assert asked(extract) == ""


@pytest.mark.parametrize("text", [SAP_ORDERS, SAP_NOTIFICATIONS, MAXIMO])
def test_a_plain_list_of_a_known_system_needs_no_question(tmp_path, text):
    assert asked(read(tmp_path, text)) == ""


@pytest.mark.parametrize(
    ("status", "rule"),
    [
        ("TECO CNF CANC", None),
        ("CLSD CNF DLFL", None),
        ("TECO DLFL", "deleted"),
        ("REL CANC", "not_yet_done"),
        ("CANC", "cancelled"),
    ],
)
def test_saps_words_that_only_look_like_a_cancellation(tmp_path, status, rule):
    assert read(tmp_path, f"Asset,Date,Status\nP1,2024-01-13,{status}\n").cards["excluded_by"][0] == rule


def test_headers_and_values_that_differ_only_in_a_vowel_sign_stay_apart(tmp_path):
    text = "मशीन,दिन,दान,प्रकार\nP1,2024-01-13,5,काम\nP1,2024-01-14,7,कम\n"
    settings = """columns = { asset_id = "मशीन", occurred_at = "दिन", cost = "दान", job_type = "प्रकार" }
    job_types = { urgent_repair = "काम", preventive = "कम" }"""
    assert read(tmp_path, text, settings).cards.select("job_type", "cost").rows() == [
        ("urgent_repair", 5),
        ("preventive", 7),
    ]
