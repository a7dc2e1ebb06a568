"""Exports of five trades, each with a known truth: right as they are, or once their questions are answered."""

import csv
import io
import random
import re
from datetime import datetime, timedelta

import pytest
from plants import build_tables, make_plant, notices
from questions import answer, open_questions


def events(seed, count):
    chance, at = random.Random(seed), datetime(2023, 1, 9, 7)
    for number in range(count):
        at += timedelta(minutes=chance.randrange(900, 6000))
        yield number, at, chance


def saved(header, rows, delimiter=",", encoding="utf-8", title=""):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([header.split("|"), *rows])
    return (title + text.getvalue()).encode(encoding)


def fleet_workshop():
    """Repair orders with VMRS reasons, month-first dates, and a unit's number beside its VIN."""
    work = [
        ("Driver Report", "air leak at brake chamber", True),
        ("Road Call", "no start, towed in", True),
        ("Breakdown", "coolant hose burst", True),
        ("PM Service", "A service, oil and filters", False),
        ("DOT Inspection", "annual inspection", False),
    ]
    rows, truth = [], []
    for number, at, chance in events(1, 140):
        unit, (reason, text, fails) = chance.randrange(401, 413), chance.choice(work)
        status, days = chance.choice(["Closed"] * 7 + ["Invoiced", "Invoiced", "Void"]), chance.randint(1, 4)
        parts, labour, end = chance.randrange(20, 2400), chance.randrange(80, 900), at + timedelta(days)
        rows.append(
            [
                *(f"RO-{7000 + number}", unit, f"1FUJGLDR{unit}LBX{unit}", chance.choice(["Reno", "Elko"])),
                *(f"{at:%m/%d/%Y}", f"{end:%m/%d/%Y}", reason, text, status, unit * 300 + number * 410),
                *(f"${parts:,.2f}", f"${labour:,.2f}", f"${parts + labour:,.2f}", days),
            ]
        )
        if status != "Void":
            truth.append((str(unit), f"{at:%F} 00:00", fails, days * 24, parts + labour))
    header = (
        "RO #|Unit #|VIN|Shop|Date In|Date Out|Reason for Repair|Complaint|RO Status|Odometer"
        "|Parts $|Labor $|RO Total|Days Out of Service"
    )
    return saved(header, rows), truth


def help_desk():
    """Tickets with a requester, a building, a trade and a deadline, some of them closed with no work."""
    work = [
        ("Reactive", "Not heating, room is cold", True),
        ("Reactive", "Water dripping from unit", True),
        ("PPM", "Quarterly service visit", False),
        ("Statutory", "Insurance examination", False),
        ("Minor Works", "Relocate thermostat", False),
    ]
    rows, truth = [], []
    for number, at, chance in events(2, 150):
        tag, (kind, text, fails) = f"FCU-{chance.randrange(1, 15):03}", chance.choice(work)
        state = chance.choice(["Resolved"] * 6 + ["Signed Off"] * 2 + ["Duplicate", "No Access"])
        due, end = at + timedelta(5), at + timedelta(hours=chance.randrange(3, 90))
        rows.append(
            [
                *(f"HD{31000 + number}", chance.choice(["A Khan", "J Moss", "P Lee"]), f"Block {tag[-1]}"),
                *(tag, chance.choice(["Mechanical", "Electrical"]), kind, text, f"P{chance.randint(1, 4)}"),
                *(f"{due:%d/%m/%Y %H:%M}", f"{at:%d/%m/%Y %H:%M}", f"{end:%d/%m/%Y %H:%M}", state),
            ]
        )
        if state in ("Resolved", "Signed Off"):
            truth.append((tag, f"{at:%F %R}", fails, None, None))
    header = "Call Ref|Caller|Building|Asset Tag|Category|Call Type|Summary|Priority|Fix By|Logged|Fixed|Call State"
    return saved(header, rows, encoding="utf-8-sig"), truth


def hospital_devices():
    """A device is its control number. "Device" is its kind, and each kind has several."""
    work = [
        ("CM", "occlusion alarm, replaced sensor", True),
        ("CM", "will not power on", True),
        ("IPM", "scheduled performance and safety test", False),
        ("INC", "incoming acceptance test", False),
        ("RCL", "manufacturer recall, firmware update", False),
    ]
    rows, truth = [], []
    for number, at, chance in events(3, 160):
        device, (code, text, fails) = chance.randrange(30), chance.choice(work)
        kind, maker = [("Infusion Pump", "Baxter"), ("Ventilator", "Draeger"), ("Monitor", "GE")][device % 3]
        end, control = at + timedelta(chance.randrange(4)), f"0{52100 + device * 7}"
        rows.append(
            [
                *(880000 + number, control, kind, maker, f"SN{device * 9173 + 40000}"),
                *(chance.choice(["ICU", "ER", "4 West"]), code, f"{at:%d-%b-%y}", f"{end:%d-%b-%y}", text),
                *(chance.choice([0.5, 1, 2.25]), "Closed"),
            ]
        )
        truth.append((control, f"{at:%F} 00:00", fails, None, None))
    header = "WO No|Control No|Device|Manufacturer|Serial No|Dept|WO Code|Opened|Closed|Work Performed|Tech Hrs|Status"
    return saved(header, rows, "\t", "utf-16", "Clinical Engineering work history\r\n\r\n"), truth


def downtime_log():
    """Stops of two lines whose machines share their names, in minutes that no header mentions."""
    work = [
        ("Mechanical", "chain snapped", True),
        ("Electrical", "photo eye fault", True),
        ("Changeover", "500ml to 1L", False),
        ("Starved", "no bottles", False),
        ("CIP", "caustic wash", False),
    ]
    rows, truth = [], []
    for _, at, chance in events(4, 180):
        line, machine = chance.choice(["L1", "L2"]), chance.choice(["Filler", "Capper", "Labeller"])
        (reason, text, fails), minutes = chance.choice(work), chance.randrange(2, 40) * 3
        rows.append(
            [f"{at:%F}", "ABC"[at.hour // 8], line, machine, f"{at:%R}", minutes, reason, text, minutes * 90]
        )
        truth.append((f"{line}/{machine}", f"{at:%F %R}", fails, minutes / 60, None))
    return saved(
        "Prod Date|Shift|Line|Machine|Stop Time|Duration|Loss Category|Comments|Units Lost", rows
    ), truth


def italian_erp():
    work = [
        ("A guasto", "perdita olio dal riduttore", True),
        ("A guasto", "motore bruciato", True),
        ("Programmata", "ingrassaggio mensile", False),
        ("Migliorativa", "nuova protezione", False),
    ]
    rows, truth = [], []
    for number, at, chance in events(5, 120):
        machine, (kind, text, fails) = chance.randrange(1, 9), chance.choice(work)
        state = chance.choice(["Evaso"] * 8 + ["Annullato", "Da pianificare"])
        minutes, cost, done = chance.randrange(1, 30) * 15, chance.randrange(40, 3000), state == "Evaso"
        rows.append(
            [
                *(f"2023/{number + 1:05}", f"{at + timedelta(14):%d/%m/%Y}", f"{at:%d/%m/%Y %H.%M}"),
                *(f"PR{machine:02}", f"Pressa n° {machine}", f"CC{machine % 2}", kind, text, state),
                *(
                    [f"{at + timedelta(1):%d/%m/%Y}", minutes, f"{cost:_},50 €".replace("_", ".")]
                    if done
                    else [""] * 3
                ),
            ]
        )
        if done:
            truth.append((f"PR{machine:02}", f"{at:%F %R}", fails, minutes / 60, cost + 0.5))
    header = (
        "N. OdL|Data scadenza|Data segnalazione|Cod. cespite|Descr. cespite|Centro di costo|Tipo intervento"
        "|Descrizione|Stato|Data chiusura|Fermo macchina (min)|Importo"
    )
    return saved(header, rows, ";", "cp1252"), truth


def as_read(plant):
    cards = build_tables(plant, upto="current_cards").read("current_cards").sort("occurred_at", "source_row")
    return [
        (
            asset,
            f"{at:%F %R}",
            kind in ("urgent_repair", "planned_repair"),
            hours and pytest.approx(hours),
            cost,
        )
        for asset, at, kind, hours, cost in cards[
            "asset_id", "occurred_at", "job_type", "downtime_hours", "cost"
        ].rows()
    ]


ANSWERS = {
    fleet_workshop: ["Date In", ["Invoiced"], ["Driver Report", "Road Call"]],
    help_desk: [["Signed Off"], []],
    hospital_devices: ["Control No,", ["CM"]],
    downtime_log: ["Line + Machine", "half the stops last 60 minutes", ["Mechanical", "Electrical"]],
    italian_erp: ["Cod. cespite", "Data segnalazione", ["Evaso"]],
}
"""The start of an option, or the values to pick."""
UNREAD = {
    fleet_workshop: ['downtime_hours = "Days Out of Service"'],
    italian_erp: ['cost = "Importo"', 'downtime_hours = "Fermo macchina (min)"'],
}
"""The settings that a notice suggests."""


@pytest.mark.parametrize("export", ANSWERS)
def test_an_export_is_right_or_asked_about_and_then_right(tmp_path, export):
    content, truth = export()
    plant = make_plant(tmp_path, {"export.csv": content})
    replies = list(ANSWERS[export])
    while questions := open_questions(plant):
        for question in questions:
            answer(plant, question, replies.pop(0))
    assert replies == []
    if export in UNREAD:
        told = re.findall(
            r"set (\w+ = .*) under \[columns]", notices(build_tables(plant, upto="source_rows"))
        )
        assert sorted(told) == UNREAD[export]
        with plant.settings_file.open("a", encoding="utf-8") as file:
            file.write("\n".join(["[columns]", *told]))
    assert as_read(plant) == truth


def test_a_date_that_is_offered_comes_with_its_time_of_day(tmp_path):
    rows = [("P1", "Repair", f"{at:%F}", f"{at:%F}", f"{at:%R}") for _, at, _ in events(6, 12)]
    plant = make_plant(tmp_path, {"export.csv": saved("Asset|Work type|Booked|Seen date|Seen time", rows)})
    [question] = open_questions(plant)
    assert {"columns.occurred_at": ["Seen date", "Seen time"]} in question.options.values()
