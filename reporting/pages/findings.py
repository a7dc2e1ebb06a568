"""Findings, as the first page and the pages of their subjects list them."""

import polars as pl

from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.reporting import wording
from bathtub.reporting.blocks import Row
from bathtub.reporting.published import Published
from bathtub.reporting.selection import Selection


def finding_entries(tables: Published, findings: pl.DataFrame, links: Selection | None = None) -> list[Row]:
    """With `links`, each leads to the page of its asset or group, and has a bar for its worth."""
    rows = findings.to_dicts()
    for row in rows:
        label, worth_is = wording.FINDINGS[row["kind"]]
        amount, group = row["worth_per_year"], (row["equipment_class"], row["failure_mode"] or ALL_MODES)
        largest = max(each["worth_per_year"] or 0 for each in rows if each["measure"] == row["measure"])
        currency = tables.settings.report.currency
        row |= {
            "label": label,
            "file": links and (links.assets.get(row["asset_id"]) or links.groups.get(group)),
            "worth": "" if amount is None else wording.worth(amount, row["measure"], currency),
            "worth_is": "not priced" if amount is None else worth_is,
            "share": round(max(100 * amount / largest, 2)) if links and amount and amount > 0 else 0,
        }
    return rows
