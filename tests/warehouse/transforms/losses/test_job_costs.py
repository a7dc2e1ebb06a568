import polars as pl
import pytest
from plants import build, notices

JOBS = """
    job_id,asset_id,job_type,failure_mode,occurred_at,finished_at,crew,labour_hours,cost,output_lost
    1,P1,urgent_repair,leak,2024-01-01 00:00,2024-01-01 10:00,,4,1000,
    2,P2,urgent_repair,wear,2024-01-01 06:00,2024-01-01 12:00,Electrical,2,,
    3,F1,urgent_repair,leak,2024-02-01 01:00,2024-02-01 09:00,,,300,
    4,F1,urgent_repair,leak,2024-02-01 02:00,2024-02-01 05:00,,,100,
    5,F1,urgent_repair,wear,2024-03-01 03:00,,,,,
    6,F1,preventive,,2024-04-01 04:00,2024-04-01 06:00,,,50,
    7,F2,urgent_repair,wear,2024-05-01 05:00,2024-05-01 15:00,,,-20,0.4
    8,K1,urgent_repair,trip,2024-06-01 07:00,2024-06-01 08:00,,,70,
"""
ASSETS = """
    asset_id,equipment_class,parent,downtime_rate,output_share,redundant_set
    P1,pump,Line,,,feed
    P2,pump,Line,,,feed
    F1,fan,Line,200,0.5,
    F2,fan,Site,,,
    K1,compressor,Site,,,
    Line,,Site,,,
"""
PARTS = """
    job_id,part,quantity,unit_cost
    2,bearing,2,30
    2,seal,,
    ,seal,,15
"""
SETTINGS = """
    [costs]
    labour_rate = 50
    labour_rates = { electrical = 80 }
    overhead_factor = 0.5
    overhead_on = "labour"
    downtime_rates = { Pump = 1000, fan = 10, kiln = 5 }
"""


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    build(folder, JOBS, SETTINGS, "pareto", assets=ASSETS, parts=PARTS)
    build(folder, upto="jack_knife")
    return build(folder, upto="cost_rollup")


def rows(work, table, key, *columns, **where):
    frame = work.read(table).filter(**where) if where else work.read(table)
    return {row[0]: row[1:] for row in frame.select(key, *columns).rows()}


def test_the_invoice_is_the_cards_or_else_labour_and_parts(work):
    costs = rows(work, "job_costs", "job_id", "invoice", "labour", "materials", "overhead")
    assert costs["1"] == (1000, 200, None, 100)
    assert costs["2"] == (235, 160, 75, 80)


def test_lost_production_allows_for_redundancy_overlap_and_partial_loss(work):
    costs = rows(work, "job_costs", "job_id", "downtime_hours", "lost_hours", "lost_production")
    assert (costs["1"], costs["2"]) == ((10, 2, 2000), (6, 2, 2000))
    assert [sum(pair) for pair in zip(costs["3"], costs["4"], strict=True)] == [8, 4, 800]
    assert costs["6"] == (2, 1, 200)
    assert costs["7"][1:] == (4, 40)


def test_unknown_is_never_zero(work):
    costs = rows(work, "job_costs", "job_id", "downtime_hours", "lost_production", "total")
    assert (costs["5"], costs["8"]) == ((None, None, None), (1, None, 70))
    assert "for want of a rate (compressor)" in notices(work)
    assert "names no class of this plant: kiln" in notices(work)


def test_a_failure_costs_what_its_jobs_do(work):
    totals = rows(work, "failure_costs", "job_id", "total", failure_mode="all")
    assert totals == {"1": (3100,), "2": (2315,), "3": (1200,), "5": (None,), "7": (20,), "8": (70,)}


def test_costs_roll_up_the_hierarchy(work):
    levels = rows(work, "cost_rollup", "ancestor_id", "assets", "jobs", "failures", "total", "failure_total")
    assert levels["Line"] == (3, 6, 4, 6865, 6615)
    assert levels["Site"] == (5, 8, 6, 6955, 6705)


def test_pareto_ranks_classes_in_the_plant_and_the_rest_in_their_class(work):
    columns = ("member", "rank", "value", "leading_mode")
    classes = rows(work, "pareto", *columns, level="class", measure="cost")
    assert classes == {"pump": (1, 5415, "leak"), "fan": (2, 1220, "leak"), "compressor": (3, 70, "trip")}
    shares = ("member", "share", "cumulative_share", "plant_share")
    modes = rows(work, "pareto", *shares, level="mode", measure="failures", equipment_class="fan")
    assert modes == {"wear": pytest.approx((2 / 3, 2 / 3, 2 / 6)), "leak": pytest.approx((1 / 3, 1, 1 / 6))}
    assert rows(work, "pareto", "member", "value", "known_share", level="asset", measure="downtime")[
        "F1"
    ] == (8, 0.5)


def test_the_jack_knife_splits_at_the_average_mode_and_the_average_failure(work):
    modes = work.read("jack_knife").filter(scope="class", equipment_class="pump")
    assert modes.select("failure_mode", "mttr_limit_hours", "quadrant").rows() == [
        ("leak", 8, "long"),
        ("wear", 8, "neither"),
    ]


def test_labour_can_be_added_to_an_invoice_that_lacks_it(tmp_path):
    work = build(tmp_path, JOBS, "[costs]\nlabour_rate = 50\ncost_includes_labour = false", "job_costs")
    assert work.read("job_costs")["invoice"].head(3).to_list() == [1200, 100, 300]


def test_the_excavators_have_costs_and_no_downtime(tmp_path, shared):
    path = shared / "data/logs/excavators.csv"
    settings = '[job_types]\nurgent_repair = ["PM01"]'
    work = build(tmp_path, {"log.csv": path.read_bytes()}, settings, "pareto")
    repairs = pl.read_csv(path).filter(PMType="PM01")["Cost"].sum()
    totals = dict(work.read("pareto").filter(measure="cost").group_by("level").agg(pl.sum("value")).rows())
    assert totals == pytest.approx(dict.fromkeys(["class", "asset", "mode"], repairs))
    assert work.read("job_costs")["total"].sum() == pytest.approx(17_506_162.76)
    assert "downtime" not in work.read("pareto")["measure"]
    assert build(tmp_path, upto="jack_knife").read("jack_knife").is_empty()


def test_a_setting_for_a_class_covers_the_classes_cut_from_it(tmp_path):
    jobs = "job_id,asset_id,job_type,occurred_at,downtime_hours\n" + "".join(
        f"{asset},{asset},urgent_repair,2024-01-0{day} 10:00,2\n" for day, asset in enumerate("ABC", 1)
    )
    settings = """
        [analysis]
        classes_by = ["equipment_class", "site"]
        time_base = { Pump = "running" }
        [costs]
        downtime_rate = 1
        downtime_rates = { pump = 100, "pump / south" = 10 }
        [[states.calendar]]
        classes = ["pump", "kiln"]
        hours = ["06:00-11:00"]
    """
    assets = "asset_id,equipment_class,site\nA,pump,north\nB,pump,south\nC,fan,north"
    work = build(tmp_path, jobs, settings, "job_costs", assets=assets)
    assert work.read("job_costs")["lost_production"].to_list() == [100, 10, 2]
    assert build(tmp_path, upto="time_bases").read("time_bases")["time_base"].to_list() == [
        "calendar",
        "running",
        "running",
    ]
    assert notices(work).count("names no class") == notices(work).count("of this plant: kiln.") == 1


def test_labour_hours_with_no_rate_get_a_notice(tmp_path):
    jobs = """
    job_id,asset_id,occurred_at,labour_hours,material_cost,crew
    J1,A,2024-01-01,4,100,Elec
    J2,A,2024-01-09,2,50,mechanical
    """
    work = build(tmp_path, jobs, "[costs]\nlabour_rates = { mechanical = 60 }", "job_costs")
    assert work.read("job_costs").sort("job_id")["invoice"].to_list() == [100, 170]
    assert "leaves out their labour hours, for want of a rate: J1." in notices(work)


@pytest.mark.parametrize(("includes_labour", "of_a_total"), [("true", 900), ("false", 1140)])
def test_the_invoice_holds_labour_and_materials_once_each(tmp_path, includes_labour, of_a_total):
    jobs = """
    job_id,asset_id,occurred_at,labour_hours,labour_cost,material_cost,cost
    J1,A,2024-01-01,4,,100,
    J2,A,2024-01-09,4,0,100,
    J3,A,2024-01-19,4,200,,
    J4,A,2024-01-29,4,,100,900
    J5,A,2024-02-09,4,0,0,900
    J6,A,2024-02-19,4,0,0,0
    """
    settings = f"[costs]\nlabour_rate = 60\ncost_includes_labour = {includes_labour}"
    work = build(tmp_path, jobs, settings, "job_costs", parts="job_id,part,cost\nJ3,seal,30\nJ5,seal,30\n")
    invoices = work.read("job_costs").sort("job_id")["invoice"].to_list()
    assert invoices == [340, 340, 230, of_a_total, of_a_total, 240]


def test_a_dated_stop_at_the_end_of_the_data_is_costed_in_full(tmp_path):
    jobs = """
    job_id,asset_id,occurred_at,downtime_hours
    J1,A,2024-01-01,2
    J2,B,2024-02-29,30
    J3,A,2024-03-01,3
    """
    work = build(tmp_path, jobs, "[costs]\ndowntime_rate = 10", "job_costs")
    assert work.read("job_costs").sort("job_id")["lost_production"].to_list() == [20, 300, 30]
