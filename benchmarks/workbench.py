"""How soon the workbench's pages open in Chromium, and how soon the cost curve follows a typed price."""

import argparse
import shutil
import subprocess
import sys
import time
from statistics import median

from playwright.sync_api import Page, sync_playwright

TURNS = 5
FOLLOW = """price => new Promise(done => {
    const field = document.querySelector("[name=failure_cost]"), begun = performance.now();
    const drawn = () => requestAnimationFrame(() => done((performance.now() - begun) / 1000));
    new MutationObserver(drawn).observe(document.getElementById("best"), {childList: true});
    field.value = price;
    field.dispatchEvent(new Event("input", {bubbles: true}));
})"""


def opening(page: Page, address: str, ready: str = "h1") -> float:
    begun = time.perf_counter()
    page.goto(address)
    page.wait_for_selector(ready)
    return time.perf_counter() - begun


def measure(page: Page, address: str) -> dict[str, list[float]]:
    pages = {name or "exports": (address + name,) for name in ("", "wordings", "cards", "advice", "costs")}
    pages["the report's first page"] = (address + "report/index.html", "body[data-ready]")
    times = {name: [opening(page, *where) for _ in range(TURNS)] for name, where in pages.items()}
    page.goto(address + "advice")
    group = page.locator("form.advice a").first.evaluate("link => link.href")
    times["a cost page, until its curve is drawn"] = [
        opening(page, group, "#best:not(:empty)") for _ in range(TURNS)
    ]
    times["the curve follows"] = [page.evaluate(FOLLOW, 9000 + 1000 * turn) for turn in range(4 * TURNS)]
    return times


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plant", help="one with advice, such as that of `bathtub demo PLANT --jobs 50000`")
    command = [sys.executable, "-m", "bathtub", "open", parser.parse_args().plant, "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            chromium = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            )
            found = measure(chromium.new_page(), server.stdout.readline().strip())
        finally:
            server.terminate()
    print("| what | first, s | median, s |\n|---|---|---|")
    for name, seconds in found.items():
        print(f"| {name} | {seconds[0]:.2f} | {median(seconds):.2f} |")
