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

from bathtub.analytics.systems.schema import Model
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


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """The names that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    file, _, anchor = link.partition("#")
    target = page.parent / file if file else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    links = set(re.findall(r"\]\((?!http)([^)]+)\)", prose(page)))
    assert [link for link in sorted(links) if not leads_somewhere(link, page)] == []


def test_the_readme_lists_every_page():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in readme] == []


def test_the_reference_has_every_key_of_a_system_model():
    interface = runpy.run_path(str(ROOT / "tests/released/interface.py"))
    shown = set(re.findall(r"\w+", " ".join(re.findall("`[^`]+`", prose(DOCS / "system-models.md")))))
    assert [key for key in interface["keys"](Model) if key.split(".")[-1] not in shown] == []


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
