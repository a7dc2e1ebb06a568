"""Which groups, assets and systems get a page, and what the files are called."""

import hashlib
import json
import re
import unicodedata
from dataclasses import dataclass
from urllib.parse import urlencode

import polars as pl

from bathtub.data_contracts.tables.bookkeeping import FINDINGS
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.costs import PARETO
from bathtub.data_contracts.tables.history import OBSERVATION
from bathtub.data_contracts.tables.life import LIFE_FITS
from bathtub.data_contracts.tables.schedule import SCHEDULE
from bathtub.data_contracts.tables.systems import SYSTEM_PARTS, SYSTEM_RESULTS
from bathtub.reporting.published import Published

CARDS_PAGE = "cards.html"
_MOST_PRICED, _MOST_UNPRICED, _MOST_LOSSES = 10, 5, 5


@dataclass(frozen=True)
class Selection:
    """The file of each page, by what it is about."""

    groups: dict[tuple[str, str], str]
    assets: dict[str, str]
    systems: dict[str, str]

    def asset_link(self, asset_id: str) -> str:
        """Its page or, if it has none, its cards."""
        return self.assets.get(asset_id) or f"{CARDS_PAGE}?{urlencode({'asset': asset_id})}"

    def script(self) -> str:
        """The same for the browser, which makes the links in tables and charts."""
        groups, assets = json.dumps(list(self.groups.items())), json.dumps(list(self.assets.items()))
        return (
            f"const PAGES = {{\n  groups: new Map({groups}.map(([key, file]) => [JSON.stringify(key), file])),\n"
            f"  assets: new Map({assets}),\n}};\n"
        )


def file_name(kind: str, *names: str) -> str:
    """Readable, safe on any file system, and different for names that differ only in case or signs."""
    plain = unicodedata.normalize("NFKD", " ".join(names)).encode("ascii", "ignore").decode().lower()
    digest = hashlib.sha256(json.dumps(names).encode()).hexdigest()[:8]
    return "-".join([kind, *re.findall("[a-z0-9]+", plain[:48]), digest]) + ".html"


def leading_findings(findings: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The first page's three lists: actions with a worth, actions without one, and other losses.

    Each has its own room, so that no number of savings can crowd out a change that is made for safety.
    """
    actions = findings.filter(pl.col("kind") != "top_loss")
    priced = actions.drop_nulls("worth_per_year").head(_MOST_PRICED)
    room = _MOST_UNPRICED if priced.height else _MOST_PRICED
    unpriced = actions.filter(pl.col("worth_per_year").is_null()).head(room)
    return priced, unpriced, findings.filter(kind="top_loss").head(_MOST_LOSSES)


def select_pages(tables: Published) -> Selection:
    """What the findings name comes first, then what loses most: by the plant's best measure."""
    settings = tables.settings.report
    findings = tables.read(FINDINGS)
    mode = pl.when(pl.col("level") == "mode").then("member").otherwise(pl.lit(ALL_MODES))
    leading = pl.concat(leading_findings(findings))
    group = ("equipment_class", pl.col("failure_mode").fill_null(ALL_MODES))
    shown, named = leading.select(group), findings.select(group)
    costly = _losses(tables, "class", "mode").select("equipment_class", failure_mode=mode).collect()
    known = known_groups(tables)
    ranked = pl.concat([shown, costly.head(settings.group_pages // 2), named, costly, known])
    ranked = ranked.unique(maintain_order=True).join(known, on=GROUP, how="semi", maintain_order="left")
    always = known.filter(pl.col("equipment_class").is_in(settings.classes))
    groups = [*ranked.head(settings.group_pages).rows(), *always.rows()]

    observed = known_assets(tables)
    losing = _losses(tables, "asset").head(settings.asset_pages).collect()["member"]
    worst = pl.concat(
        [
            leading["asset_id"],
            losing.head(settings.asset_pages // 4),
            findings["asset_id"].drop_nulls().head(settings.asset_pages // 2),
            tables.read(SYSTEM_PARTS)["asset_id"].drop_nulls().head(settings.asset_pages // 4),
            losing,
            observed.head(settings.asset_pages),
        ]
    ).unique(maintain_order=True)
    worst = worst.filter(worst.is_in(observed.implode()))
    assets = [*worst.head(settings.asset_pages), *observed.filter(observed.is_in(settings.assets))]
    return Selection(
        {group: file_name("group", *group) for group in groups},
        {asset: file_name("asset", asset) for asset in assets},
        {name: file_name("system", name) for name in tables.read(SYSTEM_RESULTS)["system"].unique().sort()},
    )


def known_groups(tables: Published) -> pl.DataFrame:
    """Every group with lives has a row of fits. A mode of the plan that has none may still have advice."""
    named = (tables.scan(table).select(GROUP).unique() for table in (LIFE_FITS, SCHEDULE))
    return pl.concat(named).unique().sort(GROUP).collect()


def known_assets(tables: Published) -> pl.Series:
    return tables.scan(OBSERVATION).select("asset_id").collect().to_series()


def _losses(tables: Published, *levels: str) -> pl.LazyFrame:
    return (
        tables.scan(PARETO)
        .filter(pl.col("value") > 0, pl.col("level").is_in(levels), pl.col("measure").is_in(tables.measures))
        .select("level", "measure", "equipment_class", "member", "value")
        .sort("measure", -pl.col("value"), maintain_order=True)
    )
