import polars as pl
import pytest
from coding import code, miscoded
from plants import build, notices, write

from bathtub.data_contracts.errors import InputError

OWN = """
[abbreviations]
lr = "lantern ring"

[components]
"lantern ring" = ["seal cage"]
"flexible line" = ["hose"]
"Wälzlager" = ["Kugellager"]
sw = []

[symptoms]
hunting = ["oscillating"]

[positions.side]
port = []

[words]
ordinary = ["screen"]
"""


def test_the_plants_vocabulary_adds_renames_and_removes():
    cases = [
        ("LR worn", "lantern ring / wear"),
        ("seal cages cracked", "lantern ring / crack"),
        ("hosing leaking", "flexible line / leak"),
        ("KUGELLAGER seized", "Wälzlager / seized"),
        ("valve leaking and oscillating", "valve / hunting"),
        ("screen blocked", "blockage"),
        ("sw fault", "sw / fault"),
        ("switch fault", "switch / fault"),
    ]
    assert miscoded(cases, "failure_mode", own=OWN) == []
    assert code("port valve stuck", OWN)["position"] == "port"
    assert "in vocabulary.toml" in code("LR worn", OWN)["coded_by"]


def test_the_mobile_plant_vocabulary_is_optional():
    assert code("swing motor leaking")["component"] == "motor"
    assert code("swing motor leaking", coding={"vocabularies": ["mobile_plant"]})["component"] == "slew motor"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("[components\n", "line 1"),
        ('[parts]\nring = ["x"]', "parts: no such section"),
        ('[components]\nring = "band"', "components.ring: write a list"),
        ('[positions]\nport = ["p"]', r"positions.port: write a section"),
        ('[words]\nverbs = ["x"]', "words.verbs"),
        ("[symptoms]\nAll = []", "reserved"),
        ('[components]\nring = ["6205"]', '"6205" cannot be matched'),
        ('[components]\nring = ["band"]\n[symptoms]\nslip = ["bands"]', "both ring and slip"),
        ('[abbreviations]\n"l/r" = "ring"', "one word"),
    ],
)
def test_a_bad_vocabulary_is_refused_with_its_place(text, says):
    with pytest.raises(InputError, match=f"^vocabulary.toml.*{says}"):
        code("anything", text)


def test_uncoded_phrases_are_ranked_by_cost_until_the_vocabulary_knows_them(tmp_path):
    jobs = """
        job_id,asset_id,job_type,occurred_at,description,failure_mode,cost
        1,A,urgent_repair,2024-01-01,Widget 12 jammed.,,100
        2,A,urgent_repair,2024-02-01,WIDGET JAMMED,,150
        3,A,urgent_repair,2024-03-01,Doodad bent,,200
        4,A,urgent_repair,2024-04-01,Gizmo,,
        5,A,urgent_repair,2024-05-01,Hose leak,,900
        6,A,urgent_repair,2024-06-01,Sundry,F7,900
        7,A,preventive,2024-07-01,Weekly round,,900
    """
    work = build(tmp_path, jobs, upto="phrases_to_review")
    ranked = (
        work.read("phrases_to_review")
        .select("phrase", "jobs", pl.col("cost").round(2), "example_job_id")
        .rows()
    )
    assert ranked == [("widget jammed", 2, 250, "1"), ("doodad bent", 1, 200, "3"), ("gizmo", 1, None, "4")]
    assert "67% of the repairs" in notices(work)

    write(tmp_path / "vocabulary.toml", "[components]\nwidget = []")
    phrases = build(tmp_path, upto="phrases_to_review").read("phrases_to_review")
    assert phrases["phrase"].to_list() == ["doodad bent", "gizmo"]
