from datetime import date, timedelta

import pytest
from plants import build, built, make_plant, notices
from scipy import stats


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    """A job every ten days for 2,000 days. The stores' file covers only the last 1,000."""
    jobs = ["job_id,asset_id,equipment_class,job_type,failure_mode,occurred_at"]
    jobs += [
        f"{n},A,pump,{'preventive' if n % 4 == 0 else 'urgent_repair'},leak,{date(2018, 1, 1) + timedelta(10 * n)}"
        for n in range(201)
    ]
    parts = ["Work order,Part number,Qty,Unit cost,Lead time,On hand"]
    parts += [f"{n},seal,1,40,," for n in range(101, 201)] + [f"{n},belt,4,,," for n in range(110, 201, 10)]
    parts += [
        "200,shim,3,,,",
        "200,shim,-1,,,",
        "999,seal,1,,,",
        ",seal,,,30,2",
        ",belt,,,100,",
        ",rotor,,,300,1",
    ]
    run = built(
        make_plant(tmp_path_factory.mktemp("plant"), "\n".join(jobs), parts="\n".join(parts)), "parts_stock"
    )
    run.update("parts_usage")
    return run.cache


def test_usage_by_class_and_mode(work):
    usage = work.read("parts_usage").select("part", "jobs", "quantity", "quantity_in_failures", "cost").rows()
    assert usage == [("belt", 10, 40, 20, None), ("seal", 100, 100, 75, 4000), ("shim", 1, 2, 0, None)]
    assert "not among the jobs, so the use of parts is understated: 999" in notices(work)


def test_stock_covers_the_lead_time_at_the_rate_of_the_time_that_the_file_covers(work):
    stock = work.read("parts_stock").rows_by_key("part", named=True, unique=True)
    assert stock["seal"]["lead_time_demand"] == pytest.approx(3, rel=0.02)
    assert stock["seal"]["stock"] == stats.poisson.ppf(0.95, 3) < stock["seal"]["stock_upper"]
    assert stock["seal"]["service_level_now"] == pytest.approx(stats.poisson.cdf(2, 3), abs=0.01)
    assert stock["belt"]["stock"] == 4 * stats.poisson.ppf(0.95, 1)


def test_no_stock_is_advised_without_evidence(work):
    unknown = work.read("parts_stock").select("part", "status", "stock").rows()
    assert {("rotor", "never_used", None), ("shim", "no_lead_time", None)} <= set(unknown)


def test_a_job_counts_once_however_the_stores_write_its_id(tmp_path):
    jobs = ["job_id,asset_id,job_type,failure_mode,occurred_at"]
    jobs += [
        f"{name},A,urgent_repair,leak,2020-01-0{day}" for day, name in enumerate(["0A7", "0B1", "00B1"], 1)
    ]
    parts = "job_id,part,quantity\n0A7,seal,1\na7,seal,2\nB1,seal,4"
    work = build(tmp_path, "\n".join(jobs), upto="parts_usage", parts=parts)
    assert work.read("parts_usage").select("jobs", "quantity").rows() == [(1, 3)]
    assert "is understated: B1" in notices(work)
