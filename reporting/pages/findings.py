"""Findings, as the first page and the pages of their subjects list them."""

import polars as pl

from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.reporting import wording
from bathtub.reporting.blocks import Row
from bathtub.reporting.published import Published
from bathtub.reporting.selection import Selection


def finding_entries(tables: Published, findings: pl.DataFrame, links: Selection | None = None) -> list[Row]:
    """With `links`, each leads to the page of its asset or group, and has a bar for its money."""
    rows = findings.to_dicts()
    largest = max((row["money_per_year"] or 0 for row in rows), default=0)
    for row in rows:
        label, money_is = wording.FINDINGS[row["kind"]]
        amount, group = row["money_per_year"], (row["equipment_class"], row["failure_mode"] or ALL_MODES)
        row |= {
            "label": label,
            "file": links and (links.assets.get(row["asset_id"]) or links.groups.get(group)),
            "money": "" if amount is None else tables.money(amount),
            "money_is": "not priced" if amount is None else money_is,
            "share": round(max(100 * amount / largest, 2)) if links and amount and amount > 0 else 0,
        }
    return rows
