"""What the pages say, against the plant's truth and its extract."""

import json
import math
import re
from datetime import date, timedelta

import lxml.html
import polars as pl
import pytest
from plants import make_plant, write
from reports import MARKUP, reported

from bathtub.reporting import write_report
from bathtub.reporting.pages.cards import cards_each
from bathtub.reporting.pages.findings import assets_named
from bathtub.reporting.pages.schedule import schedule_page
from bathtub.reporting.published import Published


def facts(page):
    return {each.findtext("dt"): each.findtext("dd") for each in page.xpath("//dl/div")}


def test_the_first_page_is_small_and_ranked_by_money(demo_report):
    page = demo_report.page("index")
    loaded = [
        demo_report.folder / name for name in page.xpath("//script/@src | //link[@rel='stylesheet']/@href")
    ]
    assert sum(path.stat().st_size for path in [demo_report.file("index"), *loaded]) < 200_000
    money = [
        float(text.replace(",", ""))
        for text in page.xpath("//*[@id='findings']//*[@class='worth']/strong/text()")
    ]
    assert len(money) > 5
    assert money == sorted(money, reverse=True)
    assert set(page.xpath("//*[@id='losses']//h3/span/text()")) == {"Large loss"}
    assert "Large loss" not in demo_report.text("index", "findings")
    assert "relief valve" in demo_report.text("index", "unpriced")
    assert {"Change the plan", "Stop rework", "Bad actor"} <= set(page.xpath("//h3/span/text()"))
    assert (
        facts(page).items() >= {"Data to": "30 June 2026", "Rework to stop": "2", "Bad actors": "1"}.items()
    )


@pytest.mark.parametrize("plant", ["demo_report", "excavator_report", "odd_report"])
def test_every_link_leads_somewhere_and_every_axis_has_a_title(request, plant):
    folder = request.getfixturevalue(plant).folder
    pages = {path.name: lxml.html.parse(path).getroot() for path in folder.glob("*.html")}
    for name, page in pages.items():
        for link in set(page.xpath("//@href | //@src")) - {"data:,"}:
            file, _, anchor = link.partition("#")
            file = file.partition("?")[0]
            assert ".." not in file, "the folder is passed on alone"
            assert (folder / (file or name)).is_file(), (name, link)
            assert not anchor or pages[file or name].xpath("//*[@id=$id]", id=anchor), (name, link)
        for chart in map(json.loads, page.xpath("//script[@type='application/json']/text()")):
            assert chart["type"] != "chart" or chart["layout"]["xaxis"]["title"]["text"], name
    linked = set(re.findall(r'"([\w-]+\.html)"', (folder / "static/pages.js").read_text()))
    assert linked == {name for name in pages if name.startswith(("group-", "asset-"))}


def test_the_probability_plot_shows_the_planted_life(demo_report):
    traces = demo_report.traces("group-process-pump-seal", "life")
    for name, tolerance in (("Weibull", 0.3), ("Failures", 0.45)):
        middle = [
            (age, y) for age, y in zip(traces[name]["x"], traces[name]["y"], strict=True) if 120 < age < 240
        ]
        assert len(middle) > 2
        assert [y for _, y in middle] == pytest.approx(
            [2.8 * math.log(age / 190) for age, _ in middle], abs=tolerance
        )
    assert "this wears out" in demo_report.text("group-process-pump-seal", "hazard")
    assert "show no wear" in demo_report.text("group-process-pump-bearing", "hazard")


def test_the_cost_curve_marks_todays_interval_and_the_advised(demo_report):
    advice = demo_report.table("schedule").filter(equipment_class="conveyor", failure_mode="belt / torn")
    (chart,) = demo_report.blocks("group-conveyor-belt", "cost")
    marks = {shape["name"].split(":")[0]: shape["x0"] for shape in chart["layout"]["shapes"]}
    assert marks == {"Today": 365, "Advised": advice["interval_length"].item()}


def test_a_groups_cards_are_all_its_repairs_and_renewals(demo_report):
    extract = pl.read_csv(demo_report.plant.inbox / "work_orders.csv")
    own = extract.filter(pl.col("asset_id").str.starts_with("CV"), component="belt")
    own = own.filter(~pl.col("job_id").str.ends_with("A"))
    assert sorted(demo_report.grid("group-conveyor-belt", "cards")["Job"]) == sorted(own["job_id"])


def test_the_hours_down_add_up_to_the_true_ones(demo, demo_report):
    drawn = sum(sum(trace["y"]) for trace in demo_report.traces("hours", "down").values())
    assert drawn == pytest.approx(demo.truth.hours["down"].sum(), rel=2e-3)
    assert sum(demo_report.grid("hours", "totals")["Share"]) == pytest.approx(1)


def test_a_bad_actors_page_says_so_and_the_power_dip_is_not_its_failure(demo_report):
    assert "Bad actor" in demo_report.text("asset-cv-103", "findings")
    assert demo_report.grid("asset-cv-103", "outlook")["Mode"][0] == "all"
    traces = demo_report.traces("asset-cv-103", "timeline")
    assert ["power dip" in text for text in traces["Common cause"]["hovertext"]] == [True]
    assert not any("power dip" in text for text in traces["Failure"]["hovertext"])


def test_an_assets_page_leads_with_its_chance_of_any_failure(demo_report):
    forecast = demo_report.table("asset_forecasts").filter(asset_id="CV-103", failure_mode="all")
    shown = facts(demo_report.page("asset-cv-103"))["Chance of any failure"]
    assert float(shown.rstrip("%")) == pytest.approx(100 * forecast["chance_90_days"].item(), abs=1)


def test_reworks_saving_and_its_past_cost_each_have_one_name_and_one_value(demo_report):
    group, page = (
        {"equipment_class": "air compressor", "failure_mode": "filter / leak"},
        "group-air-compressor-filter-leak",
    )
    flag = demo_report.table("early_failure_flags").filter(**group, verdict="flagged")
    for grid in (demo_report.blocks(page, "early")[0], demo_report.blocks("losses", "rework")[0]):
        (past,) = (each for each in grid["columns"] if each["title"].startswith("Past cost on the cards"))
        assert pytest.approx(flag["cost_per_year"].item()) in past["values"]
    (finding,) = demo_report.page("index").xpath("//li[@class='rework'][contains(., 'air compressor')]")
    assert finding.findtext(".//strong") == facts(demo_report.page(page))["Saving a year"]
    assert "saved a year by ending it" in finding.text_content()
    price = demo_report.table("schedule").filter(**group)["failure_cost"].item()
    assert f"prices each at {price:,.0f}" in finding.text_content()


def test_a_job_pulled_into_a_shutdown_shows_the_day_that_it_is_planned_for(demo_report, tmp_path):
    due = (
        demo_report.table("due_dates")
        .head(1)
        .with_columns(due_on=date(2026, 12, 5), planned_on=date(2026, 10, 12))
    )
    due.write_parquet(tmp_path / "due_dates.parquet")
    page = schedule_page(Published(tmp_path, demo_report.plant.settings()))
    (section,) = (each for each in page.sections if each.id == "due")
    shown = {each["title"]: each["values"] for each in section.blocks[0].data(10)["columns"]}
    assert (shown["Due"], shown["Planned"]) == (["2026-12-05"], ["2026-10-12"])
    for name in ("group-conveyor-belt", "asset-cv-103"):
        assert {"Due", "Overdue", "Planned"} <= set(demo_report.grid(name, "due"))


@pytest.mark.parametrize(("room", "each"), [(1000, 60), (22, 10), (21, 9), (2, 0)])
def test_assets_with_no_page_share_the_room_for_cards(room, each):
    assert cards_each(pl.Series([2, 10, 50]), room, 60) == each


def test_the_assets_in_a_sentence_are_found_by_their_whole_names():
    known = {"P-1", "P-10", "Feed pump 2", "12", "K"}
    assert assets_named("It failed 12 times. P-10, Feed pump 2 and K lose most.", known) == [
        "P-10",
        "Feed pump 2",
        "K",
    ]


def test_a_system_has_its_diagram(demo_report):
    page = demo_report.page("system-")
    assert page.xpath("//div[@class='group standby']//strong/text()") == ["duty pump", "standby pump"]
    assert page.xpath("//div[@class='node store']/strong/text()") == ["buffer tank"]
    assert {"survival", "criticality"} <= set(page.xpath("//section/@id"))


def test_a_systems_page_shows_the_warnings_on_its_model(demo_report):
    assert "CV-103" in " ".join(demo_report.page("system-").xpath("//p[@class='warning caution']/text()"))


def test_a_curve_that_fits_only_a_few_assets_gives_no_headline_life(tmp_path):
    """Two of forty valves fail about monthly, and the rest never."""
    days = [(valve, 30 * turn + turn**2 % 11 + valve) for valve in (0, 1) for turn in range(36)]
    jobs = "".join(
        f"V{valve},{date(2021, 1, 1) + timedelta(day)},urgent_repair,leak\n" for valve, day in days
    )
    assets = "".join(f"V{valve},valve\n" for valve in range(40))
    plant = make_plant(
        tmp_path,
        f"asset_id,occurred_at,job_type,failure_mode\n{jobs}",
        assets=f"asset_id,equipment_class\n{assets}",
    )
    report = reported(plant)
    page = report.page("group-valve-leak")
    assert not {"Mean life", "One in ten fails by"} & set(facts(page))
    assert "describes only those that have failed" in page.xpath("//p[@class='warning caution']/text()")[0]
    assert "Half fail" not in report.text("group-valve-leak", "life")


def test_every_row_is_accounted_for(demo, demo_report):
    rows, dirty = demo.truth.rows, demo.truth.dirty_rows
    sum_ = f"{rows:,} rows read = {rows - dirty:,} jobs + 0 superseded + 0 excluded + {dirty} quarantined."
    assert sum_ in demo_report.text("quality", "reconciliation")
    assert [job[-1] for job in demo_report.grid("quality", "quarantine")["Job"]] == ["A"] * dirty


def test_what_a_log_does_not_hold_is_said_to_be_unknown(excavator_report):
    assert facts(excavator_report.page("hours"))["Availability"] == "not known"
    assert "Availability" not in facts(excavator_report.page("index"))
    assert "from 5,217 repair cards" in excavator_report.page("index").text_content()
    assert "Downtime is not recorded" in excavator_report.text("index", "trust")
    assert '"BscStartDate"' in excavator_report.grid("quality", "guesses")["Guess"]


def test_a_groups_page_gives_its_failures_and_their_cost(tmp_path):
    """Five failures of 600 each, a year apart. Nothing in them says when the first tenth would fail."""
    jobs = "".join(f"P-1,urgent_repair,leak,{year}-03-01,600\n" for year in range(2020, 2025))
    report = reported(make_plant(tmp_path, f"asset_id,job_type,failure_mode,occurred_at,cost\n{jobs}"))
    page = report.page("group-unclassified-leak")
    assert page.findtext(".//h1") == "leak"
    assert facts(page).items() >= {"Failures": "5", "Cost of failures": "750"}.items()
    assert "One in ten fails by" not in facts(page)


def test_one_stop_of_no_length_leaves_an_upper_bound_on_availability(tmp_path):
    """Fifty stops of 6 hours in 500 days leave 97.5%."""
    days = [date(2023, 1, 1) + timedelta(10 * turn) for turn in range(51)]
    jobs = "".join(f"P-1,urgent_repair,{day} 08:00,{f'{day} 14:00' * (day != days[9])}\n" for day in days)
    report = reported(make_plant(tmp_path, f"asset_id,job_type,occurred_at,restarted_at\n{jobs}"))
    assert facts(report.page("index"))["Availability"] == "at most 97.5%"
    assert "too high" in report.text("hours", "totals")


def test_times_are_the_plants_own_and_a_cut_table_says_so(odd_report):
    (cards,) = odd_report.blocks("asset-img", "cards")
    assert (len(cards["columns"][0]["values"]), cards["total"]) == (30, 40)
    assert (
        odd_report.grid("asset-img", "cards")["Date"][0] == "2024-06-17 01:29"
    )  # Job 59, as the extract has it.


def test_a_page_with_too_many_cards_has_the_latest_and_counts_them_all(tmp_path):
    """A leak every tenth day, numbered against the order of time, and a noise on another pump before them."""
    days = [date(2023, 1, 1) + timedelta(10 * turn) for turn in range(25)]
    jobs = "".join(f"J{99 - turn},P-1,urgent_repair,leak,{day}\n" for turn, day in enumerate(days))
    extract = (
        f"job_id,asset_id,job_type,failure_mode,occurred_at\nN,P-2,urgent_repair,noise,2022-12-01\n{jobs}"
    )
    report = reported(make_plant(tmp_path, extract, "[report]\ntable_rows = 10\n"))
    for page, total in (("group-unclassified-leak", 25), ("group-unclassified-all", 26), ("asset-p-1", 25)):
        assert report.blocks(page, "cards")[0]["total"] == total
        assert report.grid(page, "cards")["Job"] == [f"J{number}" for number in range(75, 85)]
    assert report.grid("group-unclassified-leak", "cards")["Lasted (days)"] == [10] * 10
    assert report.grid("group-unclassified-noise", "cards")["Job"] == ["N"]
    assert "latest 10 of its 25 jobs" in report.text("asset-p-1", "timeline")


def test_the_same_tables_give_the_same_report(odd_report, tmp_path):
    write_report(odd_report.plant.output / "parquet", tmp_path, odd_report.plant.settings())
    again = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(again) > 10
    for path in again:
        assert path.read_bytes() == (odd_report.folder / path.relative_to(tmp_path)).read_bytes(), path.name


def test_the_settings_ask_for_more_pages(odd_report, tmp_path):
    settings = odd_report.plant.settings()
    more = settings.report.model_copy(update={"classes": [MARKUP], "assets": ["P-2"]})
    write_report(odd_report.plant.output / "parquet", tmp_path, settings.model_copy(update={"report": more}))
    assert [len(list(tmp_path.glob(f"{kind}-*"))) for kind in ("group", "asset")] == [3, 2]
    assert [len(list(odd_report.folder.glob(f"{kind}-*"))) for kind in ("group", "asset")] == [1, 1]


def test_a_plant_with_no_failure_has_a_report_and_later_news(tmp_path):
    plant = make_plant(tmp_path, "asset_id,occurred_at,job_type\nP-1,2024-01-15,preventive\n")
    first = reported(plant)
    assert "nothing to rank" in first.text("index", "findings")
    assert "none to compare" in first.text("index", "news")
    write(plant.inbox / "more.csv", "asset_id,occurred_at,job_type\nP-1,2024-02-15,urgent_repair\n")
    second = reported(plant)
    assert facts(second.page("index"))["Failures"] == "1"
    assert "1 more job" in second.text("index", "news")
    assert "none to compare" not in second.text("index", "news")
