"""What a first file does not show is asked, and what it shows is not."""

from datetime import date, timedelta

import pytest
from exports import asked, read


def log(header, *columns, rows=24):
    """The last column is the date. Each of the others repeats its values in turn, or is a function of the row."""
    lines = (
        ",".join([*(str(each(n) if callable(each) else each[n % len(each)]) for each in columns), day(n)])
        for n in range(rows)
    )
    return "\n".join([header, *lines, ""])


def day(n, later=0):
    return str(date(2023, 1, 16) + timedelta(days=9 * n + later))


PUMPS = ["P1", "P2", "P3"]
DOUBTFUL = {
    "no failure": (log("Asset,Work type,Date", PUMPS, ["PM", "Inspection"]), "no row would be a failure"),
    "all failures": (log("Asset,Work type,Date", PUMPS, ["Repair", "Trip"]), "every row would be a failure"),
    "one code": (log("Asset,Work type,Text,Date", PUMPS, ["Z1"], ["leak"]), "every row would be a failure"),
    "an asset a row": (log("Equipment,Unit,Date", lambda n: f"E{n}", PUMPS), "an asset for each row"),
    "fault after closing": (
        log("Asset,Failure date,Completed", PUMPS, lambda n: day(n, 30)),
        "mostly lies after the job was reported or closed",
    ),
    "report after closing": (
        log("Asset,Created,Completed", PUMPS, lambda n: day(n, 30)),
        "always lies after",
    ),
    "only a due date": (log("Asset,Due date", PUMPS), "nothing shows that Due date"),
    "an end and another date": (
        log("Asset,Closed,Zgłoszono", PUMPS, lambda n: day(n, 3)),
        'occurred_at = ["Zgłoszono"]',
    ),
    "an odd asset": (log("Asset,Date", ["SHOP", 31, "SHOP", 32, 33, "SHOP", 34, 35]), 'no_asset = ["SHOP"]'),
    "foreign text": (log("Asset,Text,Date", PUMPS, ["wyciek oleju", "przegląd"]), "job_types.by_text"),
    "a foreign type": (log("Asset,Rodzaj,Date", PUMPS, ["awaria", "przegląd"]), 'job_type = "Rodzaj"'),
    "planned work among faults": (
        log("Asset,Text,Failure date", PUMPS, ["leak", "annual overhaul"]),
        "job_types.by_text",
    ),
    "nothing done": (log("Asset,Status,Date", PUMPS, ["Approved"]), 'statuses.done = ["Approved"]'),
    "lines": (
        log("Order,Asset,Cost,Date", lambda n: n // 2, ["P1"], lambda n: n),
        'rows_of_an_order = "lines"',
    ),
}
SURE = {
    "our own headers": log("asset_id,job_type,occurred_at", lambda n: f"E{n}", ["preventive"]),
    "a number and its name": log("Asset,Asset name,Date", PUMPS, ["Feed", "Drain", "Spare"]),
    "assets counted from nought": log("Asset,Date", [0, 1, 2]),
    "a rare code": log(
        "Asset,Work type,Date", PUMPS, lambda n: "Z9" if n == 5 else ["CM", "PM"][n % 2], rows=60
    ),
    "a denial": log("Asset,Work type,Date", PUMPS, ["Repair", "No fault found"]),
    "a shift and a fitter": log("Asset,Shift,Technician,Date", PUMPS, ["Early", "Late"], ["Ann", "Bo"]),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_one_question(tmp_path, name):
    text, words = DOUBTFUL[name]
    extract = read(tmp_path, text)
    assert words in asked(extract)
    assert len(extract.source.questions) == 1


@pytest.mark.parametrize("name", SURE)
def test_no_question(tmp_path, name):
    extract = read(tmp_path, SURE[name])
    assert (asked(extract), extract.cards["asset_id"].null_count()) == ("", 0)


def test_the_lines_of_an_order_add_up_on_its_last(tmp_path):
    text = "Order,Asset,Text,Cost,Date\n1,P1,seal,5,2024-01-13\n1,P1,labour,7,2024-01-13\n2,P1,hose,,2024-01-14\n"
    cards = read(tmp_path, text, 'rows_of_an_order = "lines"').cards
    assert cards.select("description", "cost").rows()[1:] == [("seal; labour", 12), ("hose", None)]
