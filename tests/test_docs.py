"""The manual is current, and what it tells the reader to type works."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import duckdb
import polars as pl
import pytest
from network import connections, watching_the_network
from programs import bathtub

from bathtub.warehouse.plant import Plant

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page):
    """The language, the file named after it if any, and the text of each fenced block."""
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def test_the_generated_pages_are_current():
    for name, text in runpy.run_path(str(DOCS / "generate.py"))["pages"]().items():
        assert (DOCS / name).read_text(encoding="utf-8") == text, "run docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_page_is_listed_and_its_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_the_example_queries_find_rows_in_the_demo(demo_report):
    queries = [text for page in PAGES for language, _, text in blocks(page) if language == "sql"]
    assert len(queries) > 5
    with duckdb.connect(demo_report.plant.warehouse, read_only=True) as database:
        assert [text for text in queries if not database.sql(text).fetchall()] == []


def test_the_tutorial_leads_to_a_change_of_the_schedule(tmp_path):
    """Its commands are run and its files written, in their order. Each line that it quotes must have been printed."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    said, watched = "", watching_the_network(tmp_path)
    for language, file, text in blocks(DOCS / "tutorial.md"):
        if file:
            (tmp_path / file).write_text(text, encoding="utf-8")
        elif language == "sh":
            said = "".join(
                bathtub(*shlex.split(line)[1:], cwd=tmp_path, env=watched) for line in text.splitlines()
            )
        else:
            assert [line for line in text.splitlines() if line not in said] == [], said
    plant = Plant(tmp_path / "plant")
    changes = pl.read_csv(plant.output / "schedule_changes.csv")
    assert changes.select("task_id", "policy").rows() == [("PUMP-SEAL", "age_replacement")]
    assert connections(tmp_path) == []
