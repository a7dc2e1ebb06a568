from datetime import date, timedelta

import polars as pl
import pytest
from plants import build, notices
from scipy import stats


def day(number):
    return date(2020, 1, 1) + timedelta(number)


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """A leaks every 10 days up to day 400 and then every 50, up to day 800. Its meter then runs at half pace."""
    leaks = [*range(10, 401, 10), *range(450, 801, 50)]
    jobs = ["asset_id,equipment_class,job_type,component,failure_mode,occurred_at,cost"]
    jobs += [f"A,pump,urgent_repair,seal,leak,{day(n)},100" for n in leaks]
    jobs += [f"A,pump,preventive,seal,,{day(n)},300" for n in (505, 605)]
    jobs += [f"A,pump,modification,seal,leak,{day(401)},9000", f"A,pump,inspection,,,{day(0)},"]
    jobs += [f"B,fan,urgent_repair,belt,wear,{day(n)}," for n in range(0, 801, 100)]
    changes = f"""
        change_id,changed_at,kind,asset_id,equipment_class,failure_mode
        seals,{day(400)},modification,,Pump,Seal / leak
        typo,{day(100)},policy,A,,sael
        first,{day(200)},policy,B,,
        second,{day(500)},policy,B,,
        future,{day(900)},policy,B,,
        ,{day(5)},policy,Z,,
    """
    meters = f"asset_id,read_at,reading,unit\nA,{day(0)},0,km\nA,{day(400)},4000,km\nA,{day(800)},6000,km"
    folder, settings = tmp_path_factory.mktemp("plant"), '[analysis]\nobservation = "extract"'
    return build(folder, "\n".join(jobs), settings, "change_effects", changes=changes, meters=meters)


def effect(work, change_id, measure):
    return work.read("change_effects").filter(change_id=change_id, measure=measure).row(0, named=True)


def test_a_change_is_judged_on_the_classs_own_clock(changed):
    found = effect(changed, "seals", "failures")
    assert [found[name] for name in ("unit", "total_before", "total_after", "verdict")] == [
        "km",
        40,
        8,
        "better",
    ]
    low, high = stats.binomtest(8, 48).proportion_ci()
    expected = [0.4, 2 * low / (1 - low), 2 * high / (1 - high)]
    assert [found["ratio"], found["ratio_lower"], found["ratio_upper"]] == pytest.approx(expected, rel=0.01)
    assert "the failure rate is 0.4 times what it was" in found["finding"]


def test_its_cost_counts_planned_work_but_not_the_modification(changed):
    found = effect(changed, "seals", "cost")
    assert (found["total_before"], found["total_after"]) == (4000, 1400)
    assert effect(changed, "seals", "downtime")["verdict"] == "cannot_tell"


def test_windows_stop_at_the_neighbouring_change(changed):
    columns = ("exposure_before", "exposure_after", "total_before", "total_after")
    assert [effect(changed, "first", "failures")[name] for name in columns] == [200, 300, 3, 3]
    assert [effect(changed, "second", "failures")[name] for name in columns] == pytest.approx(
        [300, 300, 3, 3], 0.01
    )


def test_no_change_goes_without_an_answer(changed):
    unjudged = changed.read("change_effects").filter(measure="failures", verdict="cannot_tell")
    assert unjudged["change_id"].to_list() == ["future", "policy of Z on 2020-01-06", "typo"]
    assert "does not have: Z" in notices(changed)
    assert "never had: sael" in notices(changed)


def test_assets_and_makes_are_judged_for_their_time_in_service(tmp_path):
    """C fails no more than A and B do, but in a tenth of the time."""
    spans = {"A": (0, 100), "B": (0, 100), "C": (900, 10), "D": (0, 500), "E": (0, 500)}
    jobs = ["asset_id,job_type,failure_mode,occurred_at,cost"] + [
        f"{asset},urgent_repair,leak,{day(n)},10"
        for asset, (start, gap) in spans.items()
        for n in range(start + gap, 1001, gap)
    ]
    assets = f"""
        asset_id,equipment_class,installed_at,maker,model
        A,pump,{day(0)},Acme,X
        B,pump,{day(0)},ACME,X
        C,pump,{day(900)},Acme,Y
        D,fan,{day(0)},Bolt,
        E,fan,{day(0)},Bolt,
    """
    jobs.append(f"A,inspection,,{day(0)},")
    build(tmp_path, "\n".join(jobs), upto="supplier_defects", assets=assets)
    work = build(tmp_path, upto="bad_actors")
    actors = work.read("bad_actors").select("asset_id", "is_bad_actor", "expected_failures", "excess_cost")
    expected = 100 * 3 / 269  # C serves 100 days of a year in which A and B fail three times in 269.
    assert actors.rows() == [("C", True, pytest.approx(expected), pytest.approx(100 - 10 * expected))]
    assert work.read("supplier_defects").select("maker", "model", "failures", "verdict").rows() == [
        ("Bolt", None, 4, "no_comparison"),
        ("ACME", None, 30, "no_comparison"),
        ("ACME", "X", 20, "no_clear_difference"),
    ]


def test_what_was_planted_in_the_demo_is_found(demo):
    work = demo.work
    worst = work.read("bad_actors").filter("is_bad_actor").sort("p_value")
    assert ("conveyor", "roller / seized") in worst.select("equipment_class", "leading_mode").rows()
    makes = work.read("supplier_defects").filter(verdict="worse_than_others")
    assert makes["failure_mode"].to_list() == ["positioner / drift"]
    assert makes["ratio_lower"].item() < 7 < makes["ratio_upper"].item()
    modified = work.read("change_effects").filter(pl.col("kind") == "modification")
    assert modified["verdict"].to_list() == ["better"] * 3
    assert (modified["ratio_lower"] < 0.4).all()
    assert (modified["ratio_upper"] > 0.4).all()


@pytest.mark.parametrize("job_type", ["urgent_repair", "inspection"])
def test_one_bare_job_gives_tables_and_no_verdicts(tmp_path, job_type):
    side_files = {
        "changes": "changed_at,kind,asset_id\n2024-01-01,policy,A",
        "parts": "job_id,part\n1,seal",
        "assets": "asset_id,maker\nA,Acme",
    }
    build(
        tmp_path,
        f"job_id,asset_id,job_type,occurred_at\n1,A,{job_type},2024-01-01",
        upto="pareto",
        **side_files,
    )
    for table in ("bad_actors", "change_effects", "parts_stock"):
        work = build(tmp_path, upto=table)
    assert set(work.read("change_effects")["verdict"]) == {"cannot_tell"}
    assert work.read("parts_stock")["status"].to_list() == ["too_short_a_record"]
    assert work.read("bad_actors").is_empty()


def test_a_move_that_can_carry_no_age_gets_a_notice(tmp_path):
    jobs = "asset_id,component,failure_mode,occurred_at\nA,motor,burnt,2024-01-01\nB,motor,burnt,2024-03-01\n"
    moves = "2024-02-01,move,A,B,rotor\n2024-02-05,move,B,Z,Motor\n"
    changes = "changed_at,kind,asset_id,from_asset_id,component\n" + moves
    told = notices(build(tmp_path, jobs, upto="changed_assets", changes=changes))
    assert "no age goes with them: rotor." in told
    assert "their age is unknown: Z." in told


def actors(folder, *histories):
    """Each history is an asset, the days of its failures, and what each cost. It serves from the first to the last."""
    jobs = [f"{asset},urgent_repair,{day(n)},{cost}" for asset, days, cost in histories for n in days]
    register = "".join(
        f"{asset},{day(min(days))},{day(max(days))}\n"
        for asset in dict.fromkeys(name for name, _, _ in histories)
        for days in [[n for name, own, _ in histories if name == asset for n in own]]
    )
    work = build(
        folder,
        "\n".join(["asset_id,job_type,occurred_at,cost", *jobs]),
        upto="bad_actors",
        assets=f"asset_id,installed_at,removed_at\n{register}",
    )
    return {row["asset_id"]: row for row in work.read("bad_actors").filter("is_bad_actor").to_dicts()}


@pytest.mark.parametrize(("each", "excess"), [(100, None), (400, 60_000), (1000, 180_000), ("", None)])
def test_the_excess_cost_is_over_what_the_peers_cost(tmp_path, each, excess):
    """Z fails 200 times, and its peers 50 times at 400 each: 20,000."""
    peers = [(f"P{n}", range(n, 1000, 20), 400) for n in range(4)]
    found = actors(tmp_path, ("Z", range(0, 981, 5), each), ("Z", [2, 502, 982], each), *peers)
    assert list(found) == ["Z"]
    assert found["Z"]["excess_cost"] == (excess and pytest.approx(excess, rel=0.01))


def test_an_asset_is_not_blamed_for_the_years_in_which_it_served(tmp_path):
    """From day 1,096, a new year, everything fails four times as often. Only then do the N serve."""
    early, late = range(0, 1096, 40), range(1100, 1460, 10)
    old = [(f"O{n}", [each + n for each in (*early, *late)], 100) for n in range(6)]
    assert actors(tmp_path, *old, *((f"N{n}", [each + 6 + n for each in late], 100) for n in range(2))) == {}


def test_time_with_no_peer_in_service_is_left_out(tmp_path):
    """Z fails every other day while it is alone, and then as seldom as the others."""
    peers = [(f"P{n}", range(200 + n, 1000, 20), 100) for n in range(3)]
    assert actors(tmp_path, ("Z", [*range(0, 200, 2), *range(210, 1000, 20)], 100), *peers) == {}


def test_a_peer_that_had_yet_to_arrive_makes_no_asset_look_bad(tmp_path):
    """Both fail every five days. One long gap of B's keeps its observation from beginning at its first job."""
    days = {"A": range(0, 1400, 5), "B": [731, *range(1000, 1400, 5)]}
    jobs = "".join(f"{asset},urgent_repair,{day(n)}\n" for asset, own in days.items() for n in own)
    work = build(tmp_path, f"asset_id,job_type,occurred_at\n{jobs}", upto="bad_actors")
    assert work.read("bad_actors").filter(asset_id="A")["failures"].item() == len(range(735, 1400, 5))


def test_excavator_d_fails_more_than_its_peers_but_costs_no_more(tmp_path, shared):
    work = build(tmp_path, {"log.csv": (shared / "data/logs/excavators.csv").read_bytes()}, upto="bad_actors")
    found = work.read("bad_actors").filter(asset_id="D").select("is_bad_actor", "excess_cost_per_year")
    assert found.rows() == [(True, None)]
