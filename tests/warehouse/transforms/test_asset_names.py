import polars as pl

from bathtub.warehouse.ingest.spellings import twins_of
from tests.support.plants import build, notices

JOBS = """
job_id,asset_id,equipment_class,occurred_at
0041,P-101,pump,2024-01-01
0042,0007,pump,2024-03-01
"""


def test_side_tables_name_assets_as_the_jobs_do(tmp_path):
    work = build(
        tmp_path,
        JOBS,
        upto="states",
        states="asset_id,starts_at,state\np101,2024-01-05,stop\nP-101,2024-01-06,start\nP-1010,2024-01-06,start\n",
        meters="asset_id,read_at,reading\n7,2024-01-05,1\n",
        changes="changed_at,kind,asset_id,from_asset_id\n2024-02-01,move,7,p 101\n",
    )
    assert work.read("states")["asset_id"].to_list() == ["P-101", "P-101", "P-1010"]
    assert work.read("meters")["asset_id"].to_list() == ["0007"]
    assert work.read("changes").select("asset_id", "from_asset_id").rows() == [("0007", "P-101")]
    assert "spelt otherwise in states.csv, and go by their usual names: p101 = P-101." in notices(work)


def test_a_name_that_fits_two_assets_is_taken_for_neither():
    assert twins_of(pl.Series(["07", "P1-01"]), pl.Series(["7", "007", "P-101"])).is_empty()


def test_assets_that_the_register_lists_apart_stay_apart(tmp_path):
    names = ["Fan A", "fan a.", "P-1", "007", "M1", "m1."]
    jobs = "job_id,asset_id,occurred_at\n" + "".join(
        f"{n},{name},2024-01-01\n" for n, name in enumerate(names)
    )
    register = "asset_id\nFan A\nfan a\nP-1\nP1\n7\n07\nM1\n"
    work = build(tmp_path, jobs, upto="assets", assets=register)
    assert work.read("current_cards")["asset_id"].to_list() == [*names[:-1], "M1"]
    assert set(work.read("assets").filter("in_register")["asset_id"]) == set(register.splitlines()[1:])


def test_a_class_is_one_however_the_register_and_the_cards_spell_it(tmp_path):
    jobs = JOBS.replace("pump", "FEED  PUMP.")
    work = build(tmp_path, jobs, upto="assets", assets="asset_id,equipment_class\nP-101,Feed pump\n")
    assert set(work.read("assets")["equipment_class"]) == {"Feed pump"}


def test_a_parent_or_a_set_in_several_spellings_is_one(tmp_path):
    register = "asset_id,parent,redundant_set\nP-101,line 1,Feed\n7,Line-1,feed\nLINE 1,North,\nL2,north,\nL3,North,\n"
    assets = build(tmp_path, JOBS, upto="assets", assets=register).read("assets")
    assert assets["parent"].to_list() == ["LINE 1", "North", "North", "North", "LINE 1"]
    assert set(assets["redundant_set"]) == {"Feed", None}


def test_parts_meet_their_jobs_without_leading_zeros(tmp_path):
    work = build(tmp_path, JOBS, upto="part_issues", parts="job_id,part\n41,Seal\n0042,seal\n43,Seal\n")
    assert sorted(work.read("part_issues").select("job_id", "part").rows()) == [
        ("0041", "Seal"),
        ("0042", "Seal"),
    ]
