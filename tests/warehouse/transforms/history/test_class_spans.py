"""Classes that arrive late or are retired, against the service that was simulated."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from plants import build

DAYS = 2500
# Assets, Weibull scale and shape, and the first and last day of service.
ABSENT = {
    "late": (200, 300, 1, 1800, DAYS),
    "late and few": (8, 200, 1, 1500, DAYS),
    "late and reliable": (300, 4000, 1, 800, DAYS),
    "late and wearing": (40, 150, 3, 1200, DAYS),
    "retired": (100, 300, 1, 0, 700),
    "retired and few": (6, 150, 1, 0, 1200),
    "both": (30, 300, 1, 900, 1600),
}
PRESENT = {
    "steady": (5, 20, 1, 0, DAYS),
    "seldom": (4, 2500, 1, 0, DAYS),
    "seldom and many": (200, 30_000, 1, 0, DAYS),
    "wearing": (200, 2200, 4, 0, DAYS),
    "wearing steeply": (100, 1600, 9, 0, DAYS),
    "infant": (100, 5000, 0.4, 0, DAYS),
}
CLASSES = ABSENT | PRESENT


def day(number):
    return date(2010, 1, 1) + timedelta(days=int(number))


def log():
    rng = np.random.default_rng(0)
    rows = [
        "asset_id,equipment_class,occurred_at",
        f"steady 0,steady,{day(0)}",
        f"steady 0,steady,{day(DAYS)}",
    ]
    for name, (assets, scale, shape, first, last) in CLASSES.items():
        for asset in range(assets):
            days = first + np.cumsum(scale * rng.weibull(shape, 200))
            rows += [f"{name} {asset},{name},{day(each)}" for each in days[days < last]]
    rows += [f"heater {n % 5},heater,{day(n)}" for n in range(150, DAYS - 100, 3) if n % 365 >= 150]
    ages = 1000 * np.cumsum(rng.exponential(size=(20, 40)), axis=1) ** (1 / 3)
    rows += [f"ageing {n},ageing,{day(age)}" for n, each in enumerate(ages) for age in each[each < DAYS]]
    return "\n".join(rows)


def register(dates=()):
    rows = [
        f"{name} {asset},{name},{dict(dates).get(f'{name} {asset}', ',')}"
        for name, (assets, *_) in CLASSES.items()
        for asset in range(assets)
    ]
    return "\n".join(["asset_id,equipment_class,installed_at,removed_at", *rows])


def spans(folder, settings=None, **files):
    days = (pl.col("observed_from", "observed_to").dt.date() - day(0)).dt.total_days()
    return build(folder, log(), settings, "observation", **files).read("observation").with_columns(days)


@pytest.fixture(scope="module", params=[{}, {"assets": register()}], ids=["no register", "undated register"])
def watched(request, tmp_path_factory):
    return spans(tmp_path_factory.mktemp("plant"), **request.param)


@pytest.mark.parametrize("name", ABSENT)
def test_a_class_is_watched_only_while_it_is_there(watched, name):
    *_, first, last = ABSENT[name]
    own = watched.filter(equipment_class=name)
    assert (own["observed_to"] - own["observed_from"]).mean() == pytest.approx(last - first, rel=0.1)


@pytest.mark.parametrize("name", [*PRESENT, "heater"])
def test_a_class_that_was_there_all_along_is_not_cut(watched, name):
    own = watched.filter(equipment_class=name)
    assert own.select("observed_from", "observed_to").unique().rows() == [(0, DAYS)]


def test_a_rate_that_climbs_from_nothing_is_no_arrival(watched):
    assert watched.filter(equipment_class="ageing")["observed_from"].min() == 0


def test_register_dates_win_over_the_class(tmp_path):
    dates = {
        "late 0": f"{day(-900)},",
        "late 1": f"{day(1700)},",
        "late and reliable 1": f",{day(2600)}",
        "retired 0": f",{day(2000)}",
        "retired 1": f"{day(-900)},",
    }
    text = register(dates) + f"\nnew,retired,{day(2400)},\nold,late,,{day(100)}"
    found = spans(tmp_path, assets=text).select("asset_id", "observed_from", "observed_to")
    found = found.rows_by_key("asset_id", unique=True)
    assert [found[name] for name in ("late 0", "late 1", "retired 0", "new", "old")] == [
        (0, DAYS),
        (1700, DAYS),
        (0, 2000),
        (2400, DAYS),
        (0, 100),
    ]
    assert found["late and reliable 1"][0] == pytest.approx(800, abs=50)
    assert found["retired 1"][1] == pytest.approx(700, abs=20)


def test_a_meter_reading_shows_that_its_asset_was_there(tmp_path):
    meters = f"asset_id,read_at,reading,unit\nlate 0,{day(5)},0,km\nlate 0,{day(2400)},9000,km"
    assert spans(tmp_path, meters=meters).filter(asset_id="late 0")["observed_from"].item() == 0


def test_a_few_assets_with_records_in_the_silence_keep_only_themselves_watched(tmp_path):
    strays = [("late 0", "late", 20), ("retired 0", "retired", 2480)]
    strays += [(f"old {n}", "both", at) for n in range(4) for at in range(50 * n, DAYS, 300)]
    text = log() + "".join(f"\n{asset},{name},{day(at)}" for asset, name, at in strays)
    found = build(tmp_path, text, upto="observation").read("observation")
    found = found.with_columns(days=(pl.col("observed_to") - pl.col("observed_from")).dt.total_days())
    is_stray = pl.col("asset_id").is_in([asset for asset, *_ in strays])
    for name in ("late", "retired", "both"):
        assert found.filter(~is_stray, equipment_class=name)["days"].mean() == pytest.approx(700, rel=0.1)
    assert found.filter(pl.col("asset_id").str.starts_with("old"))["days"].min() >= DAYS


def test_a_class_whose_planned_task_has_lapsed_is_not_retired_and_the_task_stays_due(tmp_path):
    tests = [f"V{n},valve,inspection,{day(at)}" for n in range(30) for at in range(n, 1430, 30)]
    pumps = [f"P{at % 7},pump,urgent_repair,{day(at)}" for at in range(0, 1500, 5)]
    jobs = "\n".join(["asset_id,equipment_class,job_type,occurred_at", *tests, *pumps])
    plan = "equipment_class,failure_mode,policy,interval,consequence\nValve,all,inspection,30,safety"
    due = build(tmp_path, jobs, upto="due_dates", plan=plan).read("due_dates")
    assert due.filter(equipment_class="valve")["is_overdue"].to_list() == [True] * 30


def test_a_late_as_of_retires_no_class(tmp_path):
    found = spans(tmp_path, f"[analysis]\nas_of = {day(DAYS + 200)}")
    assert found.filter(equipment_class="late")["observed_to"].min() >= DAYS + 200


def test_the_extract_rule_cuts_no_class(tmp_path):
    found = spans(tmp_path, '[analysis]\nobservation = "extract"')
    assert found.select("observed_from", "observed_to").unique().rows() == [(0, DAYS)]


def test_the_systems_of_lanl_are_watched_from_the_month_they_entered_service(tmp_path, shared):
    """The months are those of the log's own columns `node prod` and `node decom`."""
    rows = pl.read_csv(
        shared / "data/logs/lanl_failures.csv", skip_rows=1, infer_schema=False, encoding="utf8-lossy"
    )
    jobs = rows.select(
        asset_id=pl.format("{}-{}", "System", "nodenum"),
        equipment_class=pl.format("system {}", "System"),
        occurred_at=pl.col("Prob Started (mm/dd/yy hh:mm)").str.to_datetime("%m/%d/%Y %H:%M", strict=False),
    )
    found = build(tmp_path, jobs.drop_nulls().write_csv(), upto="observation").read("observation")
    for system, month in {18: "2002-05", 19: "2002-10", 20: "2001-12", 21: "2001-09", 6: "2003-09"}.items():
        assert f"{found.filter(equipment_class=f'system {system}')['observed_from'].min():%Y-%m}" == month
    assert found.filter(equipment_class="system 21")["observed_to"].max().date() < date(2002, 2, 1)
