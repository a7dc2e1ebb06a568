"""The plant's own codes, its reviews, and the modes that its files name."""

import itertools

import numpy as np
import polars as pl
from coding import plant_of
from plants import build_tables, notices, write

from bathtub.warehouse.ingest.coding.learning import learn

WORDS = {
    "Z-LECK": ("undicht", "leckt", "Leckage an", "tropft"),
    "Z-LAUT": ("Geräusche", "quietscht", "rattert", "sehr laut"),
    "Z-HEISS": ("überhitzt", "zu heiß", "Temperatur hoch", "läuft heiß"),
}
PARTS = ("Pumpe", "Getriebe", "Antrieb", "Verdichter", "Lüfter", "Rührwerk")
CODED = [
    {"description": f"{part} {words}", "failure_mode": code}
    for code, phrases in WORDS.items()
    for part, words in itertools.product(PARTS, phrases)
]
PLAN = "equipment_class,failure_mode,policy\nmachine,{},run_to_failure\n"


def test_the_published_failure_codes_are_learned(shared):
    lines = (shared / "data/text/failure_codes.txt").read_text(encoding="utf-8").splitlines()
    rows = pl.DataFrame([line.rsplit(",", 1) for line in lines], ["wording", "code"], orient="row")
    rows = rows.with_columns(equipment_class=pl.lit("any"), jobs=1)
    fold = pl.Series(np.random.default_rng(0).permutation(rows.height) % 5)
    is_right = pl.concat(
        learn(rows.filter(fold != each), rows.filter(fold == each))[0] == rows.filter(fold == each)["code"]
        for each in range(5)
    )
    assert is_right.sum() >= 0.62 * rows.height
    assert (~is_right).sum() <= 0.22 * rows.height


def test_uncoded_repairs_get_the_plants_codes_and_no_given_code_changes(tmp_path):
    odd = {"description": "Pumpe leckt stark", "failure_mode": "Z-LAUT"}
    uncoded = ["Kupplung undicht", "Walze quietscht wieder", "Schranke klemmt", "hose burst"]
    planned = {"description": "Pumpe undicht", "job_type": "preventive"}
    work = build_tables(plant_of(tmp_path, [*CODED, odd, *uncoded, planned]), upto="jobs")
    modes = work.read("jobs")["failure_mode"].to_list()
    assert modes[:-6] == [card["failure_mode"] for card in CODED]
    assert modes[-6:] == ["Z-LAUT", "Z-LECK", "Z-LAUT", "unknown", "hose / blown", None]
    [accuracy] = work.read("coding_accuracy").rows(named=True)
    assert (accuracy["uncoded_jobs"], accuracy["learned_jobs"]) == (4, 2)
    assert accuracy["right_share"] > 0.9


def test_codes_that_the_text_does_not_show_are_not_given_and_the_order_of_rows_is_no_matter():
    rows = pl.DataFrame(CODED).select(wording="description", code="failure_mode", equipment_class=0, jobs=1)
    codes, accuracy = learn(rows.with_columns(pl.col("code").shuffle(seed=1)), rows)
    assert (codes.count(), accuracy.is_used) == (0, False)
    (one, tried), (other, again) = learn(rows, rows), learn(rows.reverse(), rows)
    assert (one.to_list(), tried) == (other.to_list(), again)


def test_one_answer_settles_like_wordings_in_any_language(tmp_path):
    alike = [
        "Gleitringdichtung undicht",
        "undicht: Gleitringdichtung P-101",
        "Gleitringdichtnug undicht, dringend",
    ]
    cards = [{"description": text, "cost": 400} for text in alike]
    cards += [
        {"description": "Kupplung gebrochen", "cost": 1000},
        {"description": "Flansch undicht", "cost": 300},
    ]
    plant = plant_of(tmp_path, cards)
    phrases = build_tables(plant, upto="phrases_to_review").read("phrases_to_review")
    assert phrases.select("phrase", "jobs", "cost", "settled_share").rows() == [
        ("gleitringdichtung undicht", 3, 1200, 0.48),
        ("kupplung gebrochen", 1, 1000, 0.88),
        ("flansch undicht", 1, 300, 1),
    ]
    answers = (
        "phrase,component,failure_mode,scope\ngleitringdichtung undicht,GLRD,Leckage,changeout\nnie,x,,\n"
    )
    write(tmp_path / "reviews.csv", answers)
    work = build_tables(plant, upto="phrases_to_review")
    assert work.read("jobs").select("failure_mode", "scope", "scope_by").rows() == [
        *[("GLRD / Leckage", "changeout", "review")] * 2,
        ("GLRD / Leckage", "repair", "job_type"),
        *[("unknown", "repair", "job_type")] * 2,
    ]
    assert work.read("phrases_to_review")["phrase"].to_list() == ["kupplung gebrochen", "flansch undicht"]
    assert "reviews.csv: nie" in notices(work)


def test_a_mode_that_the_plan_or_a_decision_names_keeps_its_cards(tmp_path):
    learned = [
        card | {"description": card["description"].replace("tropft", "seal leaking")} for card in CODED
    ]
    texts = [
        "seal leaking",
        "boom cylinder leaking",
        "slew motor noisy",
        "wiper motor u/s",
        "final drive cracked",
    ]
    plant = plant_of(tmp_path, [*learned, *texts])

    def modes():
        return build_tables(plant, upto="jobs").read("jobs")["failure_mode"].to_list()[-5:]

    assert modes()[::3] == ["Z-LECK", "wiper motor / fault"]
    rows = ("Seal leak", "cylinder / leak", "motor / noise", "slew motor / noise")
    write(tmp_path / "plan.csv", PLAN.format(",run_to_failure\nmachine,".join(rows)))
    decided = "equipment_class,failure_mode,decision,decided_on\nmachine,motor / fault,rejected,2020-01-01\n"
    write(tmp_path / "decisions.csv", decided)
    assert modes() == [
        "seal / leak",
        "cylinder / leak",
        "slew motor / noise",
        "motor / fault",
        "final drive / crack",
    ]


def test_each_class_gets_the_vocabulary_that_its_text_calls_for(tmp_path):
    texts = ["boom cylinder leaking", "slew motor noisy", "line blown"]
    cards = [*texts, {"description": "line blown", "asset_id": "B", "equipment_class": "filler"}]
    plant = plant_of(tmp_path, cards)
    assert build_tables(plant, upto="jobs").read("jobs")["component"].to_list() == [
        *("boom cylinder", "slew motor", "pipe", None)
    ]
    write(plant.settings_file, "[coding]\nvocabularies = []\n")
    assert build_tables(plant, upto="jobs").read("jobs")["component"][0] == "cylinder"
