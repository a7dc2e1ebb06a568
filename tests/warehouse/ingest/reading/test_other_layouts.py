"""Exports in other languages and home-made sheets, whose headers and words invite a misreading."""

from datetime import UTC, datetime

import pytest
from exports import asked, read


def at(day, hour=0, minute=0):
    return datetime(2024, 1, day, hour, minute, tzinfo=UTC)


@pytest.mark.parametrize(
    ("header", "statuses"),
    [
        (
            "Ordre;Type d'ordre;Equipement;Désignation;Statut système;Date début plf;Date de début réelle;"
            "Date de fin réelle;Total coûts budgétés;Total coûts réels",
            ["TCLO CONF", "TCLO TSUP", "LANC"],
        ),
        (
            "Orden;Clase de orden;Equipo;Texto breve;Status del sistema;Fecha de inicio extrema;"
            "Fecha inicio real;Fecha fin real;Costes tot.plan;Costes tot.reales",
            ["CTEC NOTI", "CTEC PTBO", "LIB."],
        ),
        (
            "Ordem;Tipo de ordem;Equipamento;Texto breve;Status do sistema;Data-base do início;"
            "Data início real;Data fim real;Custos totais plan.;Custos totais reais",
            ["ENTE CONF", "ENTE MREL", "ABER"],
        ),
        (
            "Job no;Work type;Asset;Text;Status;Start (planned);Start (actual);End;Cost (estimated);Cost (actual)",
            ["Done", "Deleted", "Open"],
        ),
    ],
)
def test_a_plan_is_not_taken_for_the_record(tmp_path, header, statuses):
    done, deleted, waiting = statuses
    text = (
        f"{header}\n1;Z1;P1;a;{done};13.01.2024;14.01.2024;15.01.2024;900,00;1.234,56\n"
        f"2;Z1;P1;b;{deleted};17.01.2024;;;5,00;0,00\n3;Z2;P1;c;{waiting};27.01.2024;;;5,00;0,00\n"
    )
    cards = read(tmp_path, text).cards
    first = cards.select("job_id", "source_job_type", "description", "started_at", "finished_at", "cost").row(
        0
    )
    assert first == ("1", "Z1", "a", at(14), at(15), 1234.56)
    assert cards["excluded_by"].to_list() == [None, "deleted", "not_yet_done"]


@pytest.mark.parametrize(
    "header",
    ["Date,Machine,Problem,Action taken,Time down,Time up", "Datum,Maschine,Störung,Maßnahme,von,bis"],
)
def test_a_shift_log_gives_a_stop_and_one_text(tmp_path, header):
    cards = read(tmp_path, f"{header}\n13.01.2024,Filler,Belt torn,Replaced,23:00,01:30\n").cards
    assert cards.select("description", "occurred_at", "restarted_at").row(0) == (
        "Belt torn; Replaced",
        at(13, 23),
        at(14, 1, 30),
    )


def test_time_down_alone_is_no_time_of_day(tmp_path):
    assert read(tmp_path, "Date,Machine,Time down\n2024-01-13,P1,01:30\n").cards["occurred_at"][0] == at(13)


def test_columns_that_only_sound_like_ours_are_left_alone(tmp_path):
    text = (
        "Asset,Date,Follow up date,Last PM date,Replacement cost,Downtime %,Downtime ($),Class\n"
        "P1,2024-01-13,2024-03-01,2023-12-01,9000,3,40,ELEC\nP1,2024-01-14,2024-03-01,2023-12-01,9000,3,50,MECH\n"
    )
    assert set(read(tmp_path, text).matches) == {"asset_id", "occurred_at"}
    assert read(tmp_path, text.replace("ELEC", "MECH")).cards["equipment_class"][0] == "MECH"


def test_maximos_duration_is_an_estimate(tmp_path):
    text = "Work Order,Asset,Site,Reported Date,Duration\n1,P1,N,2024-01-13,8:00\n"
    assert read(tmp_path, text).cards["downtime_hours"][0] is None


def test_the_parts_of_a_cost_add_up(tmp_path):
    text = "Asset,Date,Parts £,Labour £,Additional Cost\nP1,2024-01-13,20,10,1\n"
    assert read(tmp_path, text).cards.select("cost", "labour_cost").row(0) == (31, 10)


def test_a_date_that_is_picked_by_its_place_is_asked_about(tmp_path):
    extract = read(tmp_path, "Maszyna,Zakończono,Zgłoszono\nP-1,2024-01-14,2024-01-13\n")
    assert 'columns.occurred_at = ["Zgłoszono"]' in asked(extract)


def test_a_list_of_assets_in_one_cell_is_reported(tmp_path):
    text = 'Assets,Date\n"P1, P2",2024-01-13\nP1,2024-01-14\n"Pump, feed",2024-01-15\n'
    assert "several assets on 1 row, such as 'P1, P2'" in read(tmp_path, text).source.notices[0]


def test_sap_orders_with_no_actual_dates(tmp_path):
    text = (
        "Order,Equipment,Order Type,System status,User Status,Created On,Bas. start date\n"
        "1,P1,PM,TECO,,02.01.2024,20.01.2024\n2,P1,Repair,TECO,,02.01.2024,20.01.2024\n"
        "3,P1,PM,TECO,CANC,02.01.2024,30.01.2024\n4,P1,PM,TECO,ZX,25.01.2024,30.01.2024\n"
        "5,P1,PM,TECO,,25.01.2024,30.06.2024\n"
    )
    cards = read(tmp_path, text, '[statuses]\ncancelled = ["ZX"]').cards
    assert cards["started_at"].to_list() == [at(20), None, None, None, None]
    assert cards["excluded_by"].to_list() == [None, None, "cancelled", "cancelled", None]


def test_an_order_closed_without_being_done_is_no_job(tmp_path):
    text = 'Code,Assets,Status,Date Created,Date Completed\n1,P1,"Closed, Incomplete",2024-01-13,2024-01-14\n'
    assert read(tmp_path, text).cards["excluded_by"][0] == "cancelled"


def test_job_types_are_found_among_values_of_the_sites_own(tmp_path):
    reasons = ["Repair", "Maintenance", "Weather", "Power cut"] * 4
    text = "Asset,Date,Why\n" + "".join(f"P1,2024-01-13,{reason}\n" for reason in reasons)
    assert read(tmp_path, text).cards["job_type"][:2].to_list() == ["urgent_repair", "preventive"]


@pytest.mark.parametrize(
    ("header", "unit", "value", "hours"),
    [
        ("M/C Downtime", "", "2", 2),
        ("M/C Downtime (hrs)", "", "2", 2),
        ("Downtime hour(s)", "", "2", 2),
        ("Downtime minute(s)", "", "30", 0.5),
        ("Downtime (s)", "", "1800", 0.5),
        ("Downtime (h:m)", "", "2", 2),
        ("Downtime (mm:ss)", "", "90:00", 1.5),
        ("Downtime (hh:mm:ss)", "", "1:30", 1.5),
        ("Downtime (min)", "", "7:30", 0.125),
        ("Downtime (hrs:mins)", "", "7:30", 7.5),
        ("Downtime (dd:hh:mm)", "", "01:02:30", 26.5),
        ("Downtime (h.mm)", "", "1.3", 1.5),
        ("Temps d'arrêt", "", "2", 2),
        ("Downtime (minuti)", "", "30", 0.5),
        ("Stilstand (dagen)", "", "2", 48),
        ("Downtime", "[min]", "30", 0.5),
        ("Downtime", "d", "2", 48),
    ],
)
def test_the_unit_of_a_downtime(tmp_path, header, unit, value, hours):
    text = f"Machine,Date,{header}\n,,{unit}\nP1,2024-01-13,{value}\n"
    assert read(tmp_path, text).cards["downtime_hours"][-1] == hours


@pytest.mark.parametrize(
    ("header", "cost"), [("Cost (k$)", 2000), ("Kosten T€", 2000), ("Cost £'000", 2000), ("Cost $", 2)]
)
def test_costs_in_thousands(tmp_path, header, cost):
    assert read(tmp_path, f"Machine,Date,{header}\nP1,2024-01-13,2\n").cards["cost"][0] == cost


def test_a_column_of_several_currencies_is_reported(tmp_path):
    text = "Asset,Date,Cost,Currency\nP1,2024-01-13,5,EUR\nP1,2024-01-14,700,JPY\n"
    assert "EUR, JPY" in read(tmp_path, text).source.notices[0]


def test_a_header_that_says_utc_outranks_the_plants_zone(tmp_path):
    extract = read(tmp_path, "Asset,Date (UTC)\nP1,2024-01-13 08:00\n", 'time_zone = "Asia/Tokyo"')
    assert extract.cards["occurred_at"][0] == at(13, 8)


@pytest.mark.parametrize("header", ["Date,Start,End", "Start date,Start time,End time"])
def test_a_start_and_an_end_on_one_date(tmp_path, header):
    cards = read(tmp_path, f"Machine,{header}\nP1,2024-01-13,23:00,01:00\n").cards
    assert cards.select("occurred_at", "started_at", "finished_at").row(0) == (
        at(13, 23),
        at(13, 23),
        at(14, 1),
    )


def test_a_ditto_mark_is_no_asset(tmp_path):
    cards = read(tmp_path, "Machine,Date\nP1,2024-01-13\nditto,2024-01-14\n").cards
    assert "fill the column down" in cards["problem"][1]


def test_times_of_paperwork_alone_are_reported(tmp_path):
    text = "Assets,Date Created,Date Completed\nP1,2024-01-01 08:00,2024-01-30 09:00\n"
    assert "only Date Created and Date Completed" in read(tmp_path, text).source.notices[0]
