"""Every night is read as the first was, and the result does not depend on how the rows are split into nights."""

import json
import random
import shutil
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from nights import publish_tables, query
from plants import build, build_tables, make_plant, notices, write
from polars.testing import assert_frame_equal
from questions import answer, open_questions

from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.plant.store import read_record, write_record

HEADER = "Order,Asset,Work type,Text,Reported,Cost\n"


def at(day):
    return datetime(2023, 1, 16, 8, 30) + timedelta(days=day)


def orders(numbers, asset=lambda n: f"P{n % 3}", cost=100, days=lambda n: 5 * n, header=HEADER):
    return header + "".join(f"{n},{asset(n)},Repair,seal leaking,{at(days(n))},{cost}\n" for n in numbers)


def deliver(folder, *nights, settings=None):
    """Each night's files are stored before the next night's arrive."""
    plant = make_plant(folder, settings=settings)
    for files in nights:
        open_questions(make_plant(folder, files))
    return plant


def cards(plant):
    return build_tables(plant, upto="current_cards").read("current_cards")


def history(seed):
    """Each night's changes: new orders, some of them children, and edits and cancellations of old ones."""
    chance, rows, nights = random.Random(seed), {}, []
    for size in [40, *chance.choices([1, 3, 9], k=5)]:
        changed = chance.sample(sorted(rows), min(len(rows), chance.randrange(3)))
        for number in changed:
            rows[number] = rows[number] | chance.choice(
                [{"cost": rows[number]["cost"] + 1000}, {"status": "CAN"}]
            )
        for number in range(len(rows), len(rows) + size):
            code, text = chance.choice([("Z1", "seal leaking"), ("Z1", "pump"), ("Z2", "monthly service")])
            start, minutes = at(2 * number), chance.randrange(20, 300)
            rows[number] = {
                "order": 1000 + number,
                "asset": chance.choice(["P1", "P2", "P3", "NOID"]),
                "code": code,
                "text": text,
                "status": "COMP",
                "start": f"{start:%m/%d/%Y %H:%M}",
                "end": f"{start + timedelta(minutes=minutes):%m/%d/%Y %H:%M}" if number < 40 else "",
                "minutes": minutes,
                "cost": chance.choice([1200, 35.5]) if number < 40 else 1200,
                "parent": chance.choice(["", "", "", 1000 + chance.randrange(max(number, 1))]),
            }
            changed.append(number)
        nights.append(([rows[each] for each in changed], list(rows.values())))
    return nights


def export(rows):
    def cells(row):
        cost = f"{row['cost']:_}".replace(".", ",").replace("_", ".")
        return ";".join(map(str, (row | {"cost": cost}).values()))

    header = "wonum;assetnum;worktype;description;status;actstart;actfinish;Down time;acttotalcost;parent"
    return "\n".join([header, *map(cells, rows), ""])


@pytest.mark.parametrize("seed", range(6))
def test_any_split_into_nights_gives_the_jobs_of_one_file(tmp_path, seed):
    """A short night alone would show neither its date order, its decimal mark, its unit nor what its codes mean."""
    chance, nights = random.Random(seed), history(seed)
    files = [
        {
            chance.choice(["orders.csv", f"{chance.random()}.csv"]): export(
                chance.choice([changed, changed, whole])
            )
        }
        for changed, whole in nights
    ]
    split, one = (
        deliver(tmp_path / "split", *files),
        deliver(tmp_path / "one", {"all.csv": export(nights[-1][1])}),
    )
    assert open_questions(split) == []
    found, expected = (
        cards(each).drop("source_file", "source_row", "is_open").sort("job_id") for each in (split, one)
    )
    assert_frame_equal(found, expected)
    truth = {str(row["order"]): row for row in nights[-1][1]}
    for job_id, cost, hours in found.select("job_id", "cost", "downtime_hours").iter_rows():
        assert (cost, hours * 60) == pytest.approx((truth[job_id]["cost"], truth[job_id]["minutes"]))


def test_the_profile_outlasts_the_cache_and_the_first_file_and_gives_way_to_the_settings(tmp_path):
    header = "Asset,Date,Cost,Other\n"
    plant = deliver(
        tmp_path, {"a.csv": header + "P1,01/13/2024,5,6\n"}, {"b.csv": header + "P1,02/03/2024,7,8\n"}
    )
    plant.store.set_withdrawn(plant.store.extracts()[0].checksum, True)
    shutil.rmtree(plant.work)
    assert cards(plant).select(pl.col("occurred_at").dt.month(), "cost").rows() == [(2, 7)]
    write(plant.settings_file, 'date_order = "day_first"\ncolumns.cost = "Other"')
    assert cards(plant).select(pl.col("occurred_at").dt.month(), "cost").rows() == [(3, 8)]


def test_a_night_that_goes_against_the_profile_is_asked_about_alone(tmp_path):
    nights = ["P1,01/13/2024\n", "P1,14/01/2024\nP1,02/03/2024\n", "P1,02/05/2024\n"]
    plant = deliver(tmp_path, *({"orders.csv": f"Asset,Date\n{rows}"} for rows in nights))
    [question] = open_questions(plant)
    answer(plant, question, "day first")
    assert sorted(cards(plant)["occurred_at"].dt.strftime("%b %d")) == [
        "Feb 05",
        "Jan 13",
        "Jan 14",
        "Mar 02",
    ]


def test_an_answer_holds_for_the_later_files_of_its_source_and_for_no_other(tmp_path):
    first, later = (f"Zasób,Date\nP-1,2024-01-{day}\nP-1,2024-02-{day}\n" for day in (13, 14))
    plant = deliver(tmp_path, {"jan.csv": first, "other.csv": orders(range(3))}, {"feb.csv": later})
    assert build_tables(plant, upto="extracts").read("extracts")["status"].to_list() == [
        "held",
        "held",
        "read",
    ]
    [question] = open_questions(plant)
    answer(plant, question, "Zasób")
    assert cards(plant).height == 7


def test_a_new_code_is_asked_about_and_changes_no_other(tmp_path):
    new = orders([30]).replace("Repair,seal leaking", "Z7,pump")
    plant = deliver(tmp_path, {"a.csv": orders(range(30))}, {"b.csv": new})
    [question] = open_questions(plant)
    answer(plant, question, ["Z7"])
    assert cards(plant)["job_type"].to_list() == ["urgent_repair"] * 31


def test_what_a_release_without_questions_stored_is_asked_about_and_still_counts(tmp_path):
    def night(numbers):
        return orders(numbers).replace("Asset", "Zasób").replace("Repair,seal leaking", "Z7,pump", 4)

    plant = make_plant(tmp_path, {"old.csv": night(range(30))})
    build_tables(plant, upto="stored_extracts")
    [record] = (plant.store.folder / "extracts").iterdir()
    write_record(record, {key: value for key, value in read_record(record).items() if key != "format"})
    assert len(publish_tables(deliver(tmp_path, {}, {"new.csv": night(range(30, 50))})).unread) == 2
    assert query(plant, "SELECT job_type, count(*) FROM jobs GROUP BY 1 ORDER BY 1") == [
        ("other", 8),
        ("urgent_repair", 42),
    ]
    for question, reply in zip(open_questions(plant), ["Zasób", ["Z7"]], strict=True):
        answer(plant, question, reply)
    assert open_questions(plant) == []


@pytest.mark.parametrize("padding", ["", "\0" * 5000], ids=["cut", "filled with zeros"])
def test_a_half_copied_file_never_wins_whenever_it_arrives(tmp_path, padding):
    whole = orders(range(20), cost=12500)
    plant = deliver(
        tmp_path, {"orders.csv": whole}, {"orders.csv": whole[: whole.index("\n9,") - 3] + padding}
    )
    assert cards(plant)["cost"].to_list() == [12500] * 20


def test_a_file_that_is_put_back_says_how_to_undo_the_later_one(tmp_path):
    first, later = ({"orders.csv": orders(range(20), cost=cost)} for cost in (100, 900))
    assert "withdraw" not in notices(build_tables(deliver(tmp_path, first, later), upto="source_rows"))
    assert "withdraw" in notices(build_tables(deliver(tmp_path, first), upto="source_rows"))


def test_a_mended_file_wins_though_its_last_date_is_earlier(tmp_path):
    typo = orders(range(20), days=lambda n: 5 * n + 40 * (n == 19))
    plant = deliver(tmp_path, {"orders.csv": typo}, {"orders.csv": orders(range(20))})
    assert cards(plant)["occurred_at"].max() == at(95).replace(tzinfo=UTC)


@pytest.mark.parametrize(("old", "new"), [(",100\n", ",900\n"), ("P1,", "P2,")], ids=["a cost", "an asset"])
def test_a_card_with_no_number_that_is_mended_counts_once(tmp_path, old, new):
    text = orders(range(20)).replace("Order,", "Remark,")
    plant = deliver(tmp_path, {"log.csv": text}, {"log.csv": text.replace(old, new, 1)})
    assert cards(plant).height == 20


def test_an_old_export_that_is_loaded_late_undoes_nothing(tmp_path):
    plant = deliver(tmp_path, {"new.csv": orders(range(20))}, {"old.csv": orders(range(5), cost=0)})
    assert cards(plant)["cost"].sum() == 2000


@pytest.mark.parametrize(
    ("settings", "kept", "jobs"),
    [("", 19, 20), ("full_export = true", 19, 19), ("full_export = true", 8, 20)],
)
def test_an_absent_order_is_deleted_only_from_a_full_export_that_is_whole(tmp_path, settings, kept, jobs):
    plant = deliver(
        tmp_path, {"a.csv": orders(range(20))}, {"b.csv": orders(range(20 - kept, 20))}, settings=settings
    )
    assert (cards(plant).height, len(open_questions(plant))) == (jobs, kept == 8)


def test_numbers_that_begin_again_each_year_are_other_orders_and_a_corrected_year_is_none(tmp_path):
    again = orders(range(10), asset=lambda n: f"P{(n + 1) % 3}", days=lambda n: 365 + 5 * n, header="")
    found = cards(deliver(tmp_path / "a", {"a.csv": orders(range(10)) + again}))
    assert sorted(found["job_id"]) == sorted(f"{n}{use}" for n in range(10) for use in ("", "#2"))
    typo = orders(range(10), days=lambda n: 5 * n - 365 * (n == 3))
    assert cards(deliver(tmp_path / "b", {"a.csv": typo}, {"b.csv": orders(range(11))})).height == 11


@pytest.mark.parametrize(("register", "name"), [({}, "PUMP-1"), ({"assets": "asset_id\nP1"}, "P1")])
def test_an_asset_whose_orders_come_back_under_a_new_name_keeps_one_history(tmp_path, register, name):
    renamed = orders(range(12, 30), asset=lambda n: ["P0", "PUMP-1", "P2"][n % 3])
    found = cards(make_plant(tmp_path, {"a.csv": orders(range(20)), "b.csv": renamed}, **register))
    assert dict(found["asset_id"].value_counts().rows()) == {"P0": 10, name: 10, "P2": 10}


def test_a_renaming_that_no_order_shows_is_set(tmp_path):
    work = build(tmp_path, orders(range(3)), 'renamed_assets.P1 = "P2"', "current_cards")
    assert work.read("current_cards")["asset_id"].to_list() == ["P0", "P2", "P2"]


def test_a_column_that_is_lost_takes_no_known_value_away(tmp_path):
    first = "job_id,asset_id,occurred_at,cost,status\n1,P1,2024-01-13,5,closed\n2,P1,2024-01-14,0,cancelled\n"
    later = "job_id,asset_id,occurred_at\n1,P1,2024-01-13\n2,P1,2024-01-14\n3,P1,2024-01-15\n"
    assert cards(deliver(tmp_path, {"a.csv": first}, {"b.csv": later})).select("job_id", "cost").rows() == [
        ("1", 5),
        ("3", None),
    ]


def test_months_that_no_export_covers_are_in_no_rate_and_no_hours(tmp_path):
    """Three pumps fail every 15 days each. The later export also brings two old orders again."""
    plan = "equipment_class,failure_mode,policy,interval\nunclassified,all,inspection,30"
    work = build(
        tmp_path,
        {"a.csv": orders(range(40)), "b.csv": orders([3, 7, *range(100, 140)])},
        upto="kpis",
        plan=plan,
    )
    assert work.read("coverage_gaps").select(pl.all().dt.date()).row(0) == (at(195).date(), at(500).date())
    whole = work.read("kpis").filter(level="plant").sort("observed_hours").row(-1, named=True)
    assert whole["observed_hours"] == pytest.approx(3 * 2 * 195 * 24, rel=0.01)
    intervals = build_tables(make_plant(tmp_path), upto="tbf").read("tbf").filter(failure_mode="all")
    assert intervals["duration"].sum() / intervals["is_failure"].sum() == pytest.approx(15, rel=0.03)
    assert intervals.filter("start_known", "is_failure")["duration"].unique().to_list() == [15]
    assert "No export covers" in notices(work)


def test_a_silence_within_one_export_is_no_gap(tmp_path):
    work = build(
        tmp_path,
        {"a.csv": orders([*range(40), *range(100, 140)]), "b.csv": orders([140])},
        upto="coverage_gaps",
    )
    assert work.read("coverage_gaps").is_empty()


VANS = "Vehicle,Make,Depot code,Driver,Fahrer,Installed,Odometer (km),Failure date\n" + "".join(
    f"V{n % 2},{['Ford', 'Opel'][n % 2]},D{n % 2},ann{n % 2},{['Meier', 'Roth'][n % 2]},"
    f"2022-0{1 + n % 2}-15,{500 * n + 9},{at(9 * n)}\n"
    for n in range(20)
)


def test_the_cards_fill_the_register_and_the_meters_but_name_no_person(tmp_path):
    work = build(tmp_path, VANS, upto="tbf", assets="asset_id,maker\nV0,Ford Motor")
    found = work.read("assets")
    assert found.select("maker", pl.col("installed_at").dt.month()).rows() == [("Ford Motor", 1), ("Opel", 2)]
    assert list(map(json.loads, found["attributes"])) == [{"Depot code": "D0"}, {"Depot code": "D1"}]
    lives = work.read("tbf").filter("is_failure", started_by="repair")
    assert set(lives.select(pl.col("duration").round(6), "unit").rows()) == {(1000, "km")}


def test_a_plan_in_days_is_never_read_on_the_cards_odometer(tmp_path):
    plan = "equipment_class,failure_mode,policy,interval\nunclassified,all,overhaul,365"
    with pytest.raises(InputError, match="in days, or on that meter"):
        build(tmp_path, VANS, upto="time_bases", plan=plan)
