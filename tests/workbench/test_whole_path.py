"""From an empty folder to a downloaded plan, in a browser: by keyboard, on a narrow screen and with no network."""

import re
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from browser import browser, open_tab  # noqa: F401
from playwright.sync_api import expect

ORDERS = Path(__file__).parents[2] / "examples" / "orders.csv"
expect.set_options(timeout=180_000)


@pytest.fixture
def address(tmp_path):
    command = [sys.executable, "-m", "bathtub", "open", tmp_path / "plant", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.terminate()


def reach(page, target):
    """With the Tab key alone."""
    target.wait_for()
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {target}")


def press(page, role, name, key="Enter"):
    reach(page, page.get_by_role(role, name=name, exact=isinstance(name, str)).first)
    page.keyboard.press(key)


def enter(page, label, text):
    reach(page, page.get_by_label(label))
    page.keyboard.press("Control+a")
    page.keyboard.type(text)


def run(page):
    press(page, "button", "Run now")
    expect(page.locator("progress")).to_be_visible()
    expect(page.locator("#run > *")).to_have_count(0)


def test_an_export_with_a_question_becomes_an_accepted_decision_and_a_plan(browser, address, tmp_path):  # noqa: F811
    header, *rows = ORDERS.read_text().splitlines()
    export = tmp_path / "orders.csv"
    export.write_text(
        "\n".join([f"{header};Downtime", *(f"{row};{30 + n % 7 * 15}" for n, row in enumerate(rows))])
    )
    with open_tab(browser, address.rsplit("/", 2)[0], width=390) as tab:
        page = tab.page
        page.goto(address)
        page.get_by_label("File").set_input_files(export)
        press(page, "button", "Add and run")
        expect(page.locator(".question .sample")).to_contain_text("Replace leaking seal")
        reach(page, page.get_by_role("radio").first)
        page.keyboard.press("Space")
        for _ in range(5):
            if not page.get_by_role("radio", name=re.compile("minutes")).is_checked():
                page.keyboard.press("ArrowDown")
        press(page, "button", "Save the answer")
        expect(page.locator("#outcome")).to_contain_text("164 rows read = 164 jobs")

        press(page, "link", "Costs")
        press(page, "link", "PUMP, seal / leak")
        expect(page.locator("#best")).to_contain_text("Give failure cost")
        enter(page, "Cost of a planned renewal", "1200")
        ages = []
        for cost in ("4000", "9000"):
            before = page.locator("#best").inner_text()
            with page.expect_response(re.compile(f"failure_cost={cost}&")) as reply:
                enter(page, "Cost of a failure", cost)
            expect(page.locator("#best")).to_have_text(reply.value.json()["said"])
            assert page.locator("#best").inner_text() != before
            ages.append(page.evaluate("document.getElementById('curve').data.at(-1).x[0]"))
        assert ages[1] < 0.85 * ages[0]
        press(page, "button", "Save to the plan")
        run(page)

        press(page, "link", "Advice")
        enter(page, "Your reason", "=agreed, at the meeting")
        page.keyboard.press("Enter")
        press(page, "button", "Accept")
        expect(page.locator(".badge.accepted")).to_be_visible()
        expect(page.get_by_role("link", name="the whole plan")).to_have_count(0)
        run(page)
        with page.expect_download() as download:
            press(page, "link", "the whole plan")
        plan = pl.read_csv(download.value.path()).filter(change="add")
        press(page, "link", "Report")
        page.wait_for_selector("body[data-ready]")
    assert (tab.errors, tab.refused) == ([], [])
    assert plan["asset_id"].n_unique() == 12
    assert plan["interval_length"][0] == pytest.approx(ages[1], rel=0.2)
    decisions = pl.read_csv(tmp_path / "plant/decisions.csv")
    assert decisions.select("decision", "note").rows() == [("accepted", "'=agreed, at the meeting")]
    assert pl.read_parquet(tmp_path / "plant/output/parquet/jobs.parquet")["downtime_hours"].max() == 2
