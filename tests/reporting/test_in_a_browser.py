"""The report as its reader sees it: opened from disk in Chromium, with the network off."""

import re

import polars as pl
import pytest
from browser import open_tab
from reports import MARKUP, ODD_TEXTS


@pytest.fixture
def page(browser):
    with open_tab(browser) as tab:
        tab.page.on("dialog", lambda dialog: (tab.errors.append(dialog.message), dialog.dismiss()))
        yield tab.page
    assert (tab.errors, tab.refused) == ([], [])


def visit(page, path):
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")


def follow(page, link):
    with page.expect_navigation():
        link.click()
    page.wait_for_selector("body[data-ready]")


def column(page, section, title):
    return page.locator(f'#{section} td[data-title="{title}"]').all_text_contents()


def numbers(texts):
    return [float(text.replace(",", "")) for text in texts]


@pytest.mark.parametrize("plant", ["demo_report", "excavator_report"])
def test_a_finding_leads_to_its_job_cards(page, request, plant):
    report = request.getfixturevalue(plant)
    finding = report.table("findings").filter(pl.col("asset_id").is_null(), pl.col("failure_mode") != "all")
    finding = finding.row(0, named=True)
    visit(page, report.file("index"))
    follow(page, page.locator(".findings").get_by_role("link", name=finding["headline"]))
    assert page.locator("h1").text_content().endswith(finding["failure_mode"])
    assert page.locator("#life .scatterlayer .point").count() > 3

    jobs = report.table("jobs").filter(
        equipment_class=finding["equipment_class"],
        failure_mode=finding["failure_mode"],
        job_type="urgent_repair",
    )
    oldest = jobs.sort("occurred_at").row(0, named=True)
    page.locator("#cards input").fill(oldest["job_id"])
    assert column(page, "cards", "Description") == [oldest["description"]]
    (row,) = column(page, "cards", "Row")
    (extract,) = report.plant.inbox.glob("*.csv")
    assert oldest["description"] in extract.read_text(encoding="utf-8").splitlines()[int(row) - 1]


@pytest.mark.parametrize(("today", "said"), [("2026-07-03", []), ("2026-07-20", ["20 days old"])])
def test_old_data_are_marked_by_the_readers_clock(page, demo_report, today, said):
    page.clock.set_fixed_time(f"{today}T12:00:00Z")
    visit(page, demo_report.file("index"))
    assert page.locator(".as-of .badge").all_text_contents() == said


def test_every_kind_of_page_draws_and_fits_a_phone(page, demo_report):
    page.set_viewport_size({"width": 390, "height": 800})
    kinds = ("index", "schedule", "hours", "quality", "systems", "system-", "group-conveyor-all", "losses")
    for kind in kinds:
        visit(page, demo_report.file(kind))
        assert page.locator(".block:empty").count() == 0, kind
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, kind
        assert not re.search(r"\b(None|null|undefined|NaN|nan)\b", page.locator("main").inner_text()), kind


def test_tables_sort_and_filter(page, demo_report):
    visit(page, demo_report.file("hours"))
    assets = demo_report.table("kpis").filter(level="asset", period="all")
    head = page.locator("#assets").get_by_role("button", name="Down (h)")
    head.click()
    assert (
        column(page, "assets", "Asset")[0]
        == assets.sort("downtime_hours").drop_nulls("downtime_hours")["member"][-1]
    )
    most_first = numbers(column(page, "assets", "Down (h)"))
    assert most_first == sorted(most_first, reverse=True)

    page.locator("#assets input").fill("PRESS fp-1")
    page.locator("#assets").get_by_role("button", name="Asset", exact=True).click()
    assert column(page, "assets", "Asset") == sorted(assets.filter(equipment_class="filter press")["member"])
    page.locator("#assets input").fill("")
    page.locator("#assets").get_by_role("button", name="Show more").click()
    assert page.locator("#assets .tally").text_content() == f"60 of {assets.height} shown."


def test_overdue_work_is_found_kept_and_printed(page, demo_report):
    overdue = demo_report.table("due_dates").filter("is_overdue")
    visit(page, demo_report.file("schedule"))
    page.locator("#due input").fill("overdue")
    page.locator("#due").get_by_role("button", name="Age now").click()
    shown = column(page, "due", "Asset")
    assert numbers(column(page, "due", "Age now"))[0] == pytest.approx(overdue["age"].max(), rel=0.01)

    follow(page, page.locator("#due td.asset a").first)
    page.go_back()
    page.wait_for_selector("body[data-ready]")
    assert column(page, "due", "Asset") == shown
    page.evaluate("location.hash = 'due'")
    page.reload()
    assert (page.locator("#due input").input_value(), column(page, "due", "Asset")) == ("overdue", shown)

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert sorted(column(page, "due", "Asset")) == sorted(overdue["asset_id"])
    heading = page.locator("#due th").first.evaluate("(th) => getComputedStyle(th, '::before').content")
    assert heading == '"Asset"'
    page.evaluate("filters.get('due')(''); dispatchEvent(new Event('beforeprint'))")
    assert len(column(page, "due", "Asset")) == demo_report.table("due_dates").height > 100


def test_an_asset_with_no_page_leads_to_its_own_cards(page, odd_report):
    """P-2 has every third of the sixty jobs."""
    visit(page, odd_report.file("hours"))
    follow(page, page.locator("#assets").get_by_role("link", name="P-2"))
    assert page.locator("h1").text_content() == "P-2"
    page.get_by_role("button", name="Show more").click()
    assert column(page, "cards", "Job") == [f"=J{job}" for job in range(57, -1, -3)]

    page.get_by_label("Asset").fill(MARKUP)
    follow(page, page.get_by_role("button", name="Show its cards"))
    assert (page.locator("h1").text_content(), page.locator("img, td").count()) == (MARKUP, 0)


def test_the_pareto_opens_in_stages(page, demo_report):
    visit(page, demo_report.file("losses"))
    page.get_by_label("Rank by").select_option("failures")
    page.locator("#pareto select").nth(1).select_option("dosing pump")
    modes = page.locator(".stages > div").nth(2)
    assert modes.locator(".ytick").all_text_contents() == ["diaphragm / leak", "valve / blocked"]
    with page.expect_navigation():
        modes.locator(".bars .point path").first.click(force=True)
    assert page.locator("h1").text_content() == "dosing pump: diaphragm / leak"


def test_an_early_failure_leads_to_its_card_and_the_page_fits_the_paper(page, demo_report):
    visit(page, demo_report.file("group-dosing-pump-diaphragm"))
    link = page.locator("#early td.job a").first
    link.click()
    assert column(page, "cards", "Job") == [link.text_content()]

    widths = "[...document.querySelectorAll('.main-svg')].map((svg) => svg.width.baseVal.value)"
    on_screen = page.evaluate(widths)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert max(page.evaluate(widths)) <= 186 / 25.4 * 96  # A4 within its margins.
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.evaluate(widths) == on_screen


def test_the_plants_words_stay_text(page, odd_report):
    for path in sorted(odd_report.folder.glob("*.html"), key=lambda path: path.name.startswith("asset")):
        visit(page, path)
        assert page.locator("img, .lead i, dd i, th i").count() == 0, path.name
        assert page.locator(".brand").text_content().strip() == MARKUP
    assert page.locator("h1").text_content() == f"../{MARKUP}"
    assert set(column(page, "cards", "Description")) == {ODD_TEXTS[place] for place in (1, 2, 4, 5)}
    assert page.locator("#timeline .ytick").first.text_content().startswith("<img src")
