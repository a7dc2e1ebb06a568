"""Published reports for tests, and what their pages hold."""

import json
from functools import cache

import lxml.html
import polars as pl
from nights import publish_tables

from bathtub.reporting import write_report

MARKUP = "<img src=x onerror=alert(1)>"
ODD_TEXTS = (
    "</script><script>alert(2)</script>",
    "=SUM(1,2)",
    "{=1+1}",
    "<r>rich</r>",
    "mailto:stores",
    f"{{{{ 7 * 7 }}}} &amp; {MARKUP}",
)


def reported(plant):
    """Runs a plant without Dagster, and publishes it."""
    publish_tables(plant, write_report)
    return Report(plant)


class Report:
    def __init__(self, plant):
        self.plant, self.folder = plant, plant.output / "report"

    def table(self, name):
        return pl.read_parquet(self.plant.output / "parquet" / f"{name}.parquet")

    def file(self, start):
        (path,) = self.folder.glob(f"{start}*.html")
        return path

    def page(self, start):
        return _parsed(self.file(start).read_text(encoding="utf-8"))

    def text(self, start, section):
        (found,) = self.page(start).xpath("//section[@id=$id]", id=section)
        return " ".join(" ".join(found.xpath(".//text()[not(parent::script)]")).split())

    def blocks(self, start, section):
        return [
            json.loads(each)
            for each in self.page(start).xpath("//section[@id=$id]/script/text()", id=section)
        ]

    def grid(self, start, section):
        """A section's last table, as a dict of its columns by title."""
        return {each["title"]: each["values"] for each in self.blocks(start, section)[-1]["columns"]}

    def traces(self, start, section):
        return {each["name"]: each for each in self.blocks(start, section)[0]["traces"]}


@cache
def _parsed(html):
    return lxml.html.fromstring(html)
