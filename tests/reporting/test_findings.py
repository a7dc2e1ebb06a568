"""The findings of plants whose faults are known."""

from datetime import date, timedelta

import pytest
from plants import build


def test_the_demos_headlines_read_as_orders_and_rework_is_named_once(demo):
    findings = demo.read("findings")
    headlines = dict(findings.filter(kind="change").select("failure_mode", "headline").rows())
    assert headlines["belt / torn"].startswith("conveyor, belt / torn: renew at an age of ")
    assert headlines["belt / torn"].endswith(" days, not 365 days")
    assert headlines["cloth / torn"].endswith(" cycles instead of running to failure")
    assert "inspect every" in headlines["valve / stuck"]
    assert findings.filter(kind="rework")["failure_mode"].to_list() == ["diaphragm / leak", "filter / leak"]


def test_rework_has_one_price(demo):
    found = demo.read("findings").filter(kind="rework")
    both = found.join(demo.read("schedule"), on=["equipment_class", "failure_mode"])
    assert both.height == 2
    assert both["money_per_year"].to_list() == pytest.approx(both["rework_saving_per_year"].to_list())


@pytest.mark.parametrize(("removed_at", "worst_first"), [("", ["Z", "A"]), ("2023-12-20", ["A"])])
def test_with_no_costs_the_worst_asset_in_service_comes_first(tmp_path, removed_at, worst_first):
    every = {"A": 18, "Z": 9, **{f"M{number}": 120 + number for number in range(12)}}
    jobs = "".join(
        f"{asset},{date(2021, 1, 1) + timedelta(day)},urgent_repair\n"
        for place, (asset, step) in enumerate(every.items())
        for day in range(place, 1095 - 20 * (asset == "Z"), step)
    )
    assets = "".join(f"{asset},{removed_at if asset == 'Z' else ''}\n" for asset in every)
    work = build(
        tmp_path,
        f"asset_id,occurred_at,job_type\n{jobs}",
        upto="findings",
        assets=f"asset_id,removed_at\n{assets}",
    )
    findings = work.read("findings")
    assert findings.filter(kind="bad_actor")["asset_id"].to_list() == worst_first
    assert findings["headline"][0].startswith(f"Asset {worst_first[0]} fails ")
    assert findings["headline"][-1] == "mode not recorded: 100% of the failures"


@pytest.mark.parametrize(("last_day", "is_priced"), [(1800, True), (800, False)])
def test_an_asset_that_fell_silent_years_ago_loses_no_money(tmp_path, last_day, is_priced):
    every = {"Z": 9, **{f"M{number}": 90 + number for number in range(12)}}
    jobs = "".join(
        f"{asset},{date(2019, 1, 1) + timedelta(day)},urgent_repair,500\n"
        for place, (asset, step) in enumerate(every.items())
        for day in range(place, last_day if asset == "Z" else 1826, step)
    )
    work = build(tmp_path, f"asset_id,occurred_at,job_type,cost\n{jobs}", upto="findings")
    (money,) = work.read("findings").filter(asset_id="Z")["money_per_year"]
    assert (money is not None) == is_priced


def test_a_loss_that_rests_on_one_failure_says_so(tmp_path):
    costs = {"crack": [100, 100, 800], "leak": [300, 300, 300]}
    jobs = "".join(
        f"P{turn},{date(2021 + turn, 1 + len(mode), 1)},urgent_repair,{mode},{cost}\n"
        for mode, each in costs.items()
        for turn, cost in enumerate(each)
    )
    work = build(tmp_path, f"asset_id,occurred_at,job_type,failure_mode,cost\n{jobs}", upto="findings")
    crack, leak = work.read("findings")["detail"]
    assert crack.startswith("One failure, on P2, is 80% of this.")
    assert "One failure" not in leak
