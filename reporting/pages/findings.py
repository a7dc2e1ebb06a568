"""Findings, as the first page and the pages of their subjects list them."""

from collections.abc import Set

import polars as pl

from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.reporting import wording
from bathtub.reporting.blocks import Row
from bathtub.reporting.published import Published
from bathtub.reporting.selection import Selection

_MOST_WORDS = 8
"""In an asset's name."""


def finding_entries(tables: Published, findings: pl.DataFrame, links: Selection | None = None) -> list[Row]:
    """With `links`, each leads to the page of its asset or group, and has a bar for its worth."""
    rows = findings.to_dicts()
    for row in rows:
        label, worth_is = wording.FINDINGS[row["kind"]]
        amount, group = row["worth_per_year"], (row["equipment_class"], row["failure_mode"] or ALL_MODES)
        largest = max(each["worth_per_year"] or 0 for each in rows if each["measure"] == row["measure"])
        asset, currency = row["asset_id"], tables.settings.report.currency
        row |= {
            "assets": assets_named(row["detail"] or "", tables.asset_ids),
            "label": label,
            "file": links and (links.asset_link(asset) if asset else links.groups.get(group)),
            "worth": "" if amount is None else wording.worth(amount, row["measure"], currency),
            "worth_is": "not priced" if amount is None else worth_is,
            "share": round(max(100 * amount / largest, 2)) if links and amount and amount > 0 else 0,
        }
    return rows


def assets_named(text: str, asset_ids: Set[str]) -> list[str]:
    """The assets in a sentence. A name with no letter cannot be told from a figure, and is passed over."""
    words = text.split(" ")
    runs = (
        " ".join(words[start : start + length]).rstrip(",.:;")
        for start in range(len(words))
        for length in range(1, _MOST_WORDS + 1)
    )
    return list(dict.fromkeys(run for run in runs if run in asset_ids and any(map(str.isalpha, run))))
