import random

import polars as pl
from coding import code, code_all, miscoded

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.jobs import JOB_CARDS
from bathtub.warehouse.ingest.coding import code_jobs
from bathtub.warehouse.ingest.coding.jobs import CODED

MODES = [
    ("Hydraulic hose leaking", "hose / leak"),
    ("LEAKING HYD. HOSES", "hose / leak"),
    ("P-101 mech seal weeping", "seal / leak"),
    ("mtr brg u/s", "bearing / fault"),
    ("A/C not working", "air conditioner / fault"),
    ("Conveyor won’t start", "conveyor / fails to start"),
    ("oil leak", "leak"),
    ("machine is low on oil", "unknown"),
    ("2 batteries cracked", "battery / crack"),
    ("", "unknown"),
    ("泵漏油 🔧", "unknown"),
]
HEADS = [
    ("boom cylinder hose blown", "hose / blown"),
    ("blown o-ring on lift cylinder", "o-ring / blown"),
    ("pump leaking from the seal", "seal / leak"),
    ("pump noisy, replaced bearing", "bearing / noise"),
    ("motor tripped; checked fuses", "motor / trip"),
    ("motor burnt near the ladder", "motor / burnt"),
    ("replace mirror and fix hose leak", "hose / leak"),
    ("replace seals hyd tank", "seal"),
    ("replace gasket RH engine", "gasket"),
    ("hydraulic leak", "hydraulic system / leak"),
    ("wear strip loose", "liner / loose"),
    ("cracked pipe leaking", "pipe / leak"),
    ("leaking pipe cracked", "pipe / leak"),
]
NEGATIONS = [
    ("no leak found", "unknown"),
    ("valve not leaking", "valve"),
    ("no oil leaks or cracks on gearbox", "gearbox"),
    ("no sign of wear on belt", "belt"),
    ("hose leak not found", "hose"),
    ("hose leak - none found", "hose"),
    ("checked pump for leaks", "pump"),
    ("leak test of vessel", "tank"),
    ("no leak found, bearing noisy", "bearing / noise"),
    ("no oil, bearing seized", "bearing / seized"),
    ("no oil bearing seized", "bearing / seized"),
    ("no grease in bearing seized", "bearing / seized"),
    ("no 2 bearing seized", "bearing / seized"),
    ("pump stopped for seal leak", "seal / leak"),
    ("motor tripped, no fault found", "motor / no fault found"),
]
SPELLINGS = [
    ("presure guage borken", "gauge / broken"),
    ("impellor craked", "impeller / crack"),
    ("solinoid leeking", "solenoid / leak"),
    ("wrong value in pump house", "pump"),
    ("the fitter sorted the table", "unknown"),
    ("unit coupled up", "unknown"),
]


def test_abbreviations_plurals_and_case():
    assert miscoded(MODES, "failure_mode") == []


def test_the_component_is_the_part_that_failed():
    assert miscoded(HEADS, "failure_mode") == []


def test_a_denied_symptom_is_no_symptom():
    assert miscoded(NEGATIONS, "failure_mode") == []


def test_misspellings_are_read_but_real_words_are_left_alone():
    assert miscoded(SPELLINGS, "failure_mode") == []
    assert code("impellor craked", coding={"correct_spelling": False})["failure_mode"] == "unknown"


def test_positions():
    cases = [
        ("L/H cylinder leaking", "left"),
        ("Changeout cylinder - RIGHT", "right"),
        ("front r.h. brake worn", "right front"),
        ("NDE bearing hot", "non-drive end"),
        ("No. 3 injector blocked", "no. 3"),
        ("pump #2 seal leaking", None),
        ("no 2 pump tripped", None),
        ("left and right tyres worn", "left & right"),
        ("LH & RH cylinders leaking", "left & right"),
        ("crack at front of cab", None),
        ("top up gearbox", None),
        ("seal leaking, left it running", None),
    ]
    assert miscoded(cases, "position") == []
    assert code("LH tyre worn", coding={"positions_from_text": "never"})["position"] is None


def test_each_job_records_its_rule():
    assert code("hyd hose weeping")["coded_by"] == 'component: "hose" in general; mode: "weeping" in general'
    assert (
        code({"component": "Seal", "failure_mode": "Leak"})["coded_by"] == "component: column; mode: column"
    )
    assert code("see notes")["coded_by"] is None


def test_a_text_is_coded_the_same_whatever_stands_beside_it():
    words = " ".join(text for text, _ in MODES + HEADS + NEGATIONS + SPELLINGS).split()
    words += ["replace", "overhaul", "LH", "if", "after", "of", "-", ".", "grease", "not found", "to"] * 6
    chance = random.Random(1)
    cards = [
        {
            "description": " ".join(chance.choices(words, k=chance.randint(0, 5))),
            "job_type": chance.choice(["urgent_repair", "preventive"]),
            "equipment_class": chance.choice(["pump", None]),
        }
        for _ in range(3000)
    ]
    together = code_all(cards).select(CODED)
    for _ in range(4):
        some = chance.sample(range(len(cards)), 1000)
        assert code_all([cards[row] for row in some]).select(CODED).equals(together[some])


def test_no_cards_and_no_text():
    assert set(CODED) <= set(code_jobs(JOB_CARDS.empty(), Settings(), None).columns)
    blank = code_all([{"description": None}, {"description": None, "job_type": "preventive"}])
    assert blank.select("failure_mode", "renews").rows() == [("unknown", "mode"), (None, None)]
    assert set(blank.select(CODED).drop("is_unread").dtypes) == {pl.String}


def test_a_symptom_in_the_name_of_a_part_is_no_symptom():
    cases = [
        ("vibration sensor faulty", "sensor / fault"),
        ("low pressure switch replaced", "switch"),
        ("overload relay burnt", "relay / burnt"),
        ("split pin missing", "pin / missing"),
        ("drip tray cracked", "drip tray / crack"),
        ("hot well pump seal replaced", "seal"),
        ("rupture disc leaking", "rupture disc / leak"),
    ]
    assert miscoded(cases, "failure_mode") == []
