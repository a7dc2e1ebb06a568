"""Writing the report: its pages, the scripts that they share, and the workbook."""

import itertools
import shutil
from collections.abc import Iterable
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import jinja2
import polars as pl
from pydantic_core import to_json

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.data_contracts.settings import Settings
from bathtub.reporting import wording
from bathtub.reporting.blocks import Page
from bathtub.reporting.pages.asset import asset_pages
from bathtub.reporting.pages.cards import cards_page
from bathtub.reporting.pages.components import components_page
from bathtub.reporting.pages.group import group_pages
from bathtub.reporting.pages.hours import hours_page
from bathtub.reporting.pages.losses import losses_page
from bathtub.reporting.pages.outlook import outlook_page
from bathtub.reporting.pages.overview import overview_page
from bathtub.reporting.pages.programme import programme_page
from bathtub.reporting.pages.quality import quality_page
from bathtub.reporting.pages.schedule import schedule_page
from bathtub.reporting.pages.system import system_pages
from bathtub.reporting.published import Published
from bathtub.reporting.selection import (
    CARDS_PAGE,
    Selection,
    file_name,
    known_assets,
    known_groups,
    select_pages,
)
from bathtub.reporting.workbook import WORKBOOK, write_workbook


def write_report(tables: Path, folder: Path, settings: Settings) -> None:
    """Write index.html and all that it leads to, from a folder of published Parquet files."""
    published = Published(tables, settings)
    selection = select_pages(published)
    _copy_scripts(folder / "static", selection)
    pages = itertools.chain(
        [overview_page(published, selection), schedule_page(published), losses_page(published)],
        [
            programme_page(published),
            outlook_page(published),
            components_page(published),
            hours_page(published),
            quality_page(published),
            cards_page(published, selection),
        ],
        group_pages(published, selection, list(selection.groups)),
        asset_pages(published, selection, list(selection.assets)),
        system_pages(published, selection),
    )
    _write_pages(pages, folder, published, selection)
    write_workbook(published, folder / WORKBOOK)


def write_group_page(tables: Path, folder: Path, settings: Settings, equipment_class: str, mode: str) -> Path:
    """Add the page of any class and mode to a report that has been written."""
    published = Published(tables, settings)
    known = known_groups(published)
    _require(equipment_class, known["equipment_class"], "class")
    _require(
        mode, known.filter(equipment_class=equipment_class)["failure_mode"], f"mode of {equipment_class}"
    )
    selection = select_pages(published)
    _write_pages(group_pages(published, selection, [(equipment_class, mode)]), folder, published, selection)
    return folder / file_name("group", equipment_class, mode)


def write_asset_page(tables: Path, folder: Path, settings: Settings, asset_id: str) -> Path:
    """Add the page of any asset to a report that has been written."""
    published = Published(tables, settings)
    _require(asset_id, known_assets(published), "asset")
    selection = select_pages(published)
    _write_pages(asset_pages(published, selection, [asset_id]), folder, published, selection)
    return folder / file_name("asset", asset_id)


def _require(name: str, known: pl.Series, what: str) -> None:
    if name not in known:
        from rapidfuzz import process, utils

        nearest = process.extract(
            name, known.unique().sort().to_list(), processor=utils.default_process, limit=5
        )
        hint = f" The nearest are {', '.join(repr(match) for match, *_ in nearest)}." if nearest else ""
        raise InputError(f"The last run has no {what} called {name!r}.{hint}")


def _write_pages(pages: Iterable[Page], folder: Path, tables: Published, selection: Selection) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("bathtub.reporting"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.policies["json.dumps_function"] = _as_json
    templates.policies["json.dumps_kwargs"] = {}
    settings = tables.settings
    site = {
        "title": settings.report.title or "bathtub",
        "as_of": wording.day(tables.span["as_of"]) if tables.span["as_of"] else "no date",
        "as_of_date": tables.span["as_of"].date().isoformat() if tables.span["as_of"] else "",
        "stale_after_days": settings.operations.stale_after_days,
        "time_zone": settings.time_zone if "time_zone" in settings.model_fields_set else None,
        "currency": settings.report.currency,
        "confidence": f"{100 * settings.analysis.confidence:g}%",
        "table_rows": settings.report.table_rows,
        "menu": [
            ("What to do", "index.html"),
            ("Schedule", "schedule.html"),
            ("Programme", "programme.html"),
            ("Outlook", "outlook.html"),
            ("Losses", "losses.html"),
            ("Components", "components.html"),
            ("Hours", "hours.html"),
            *([("Systems", "systems.html")] if selection.systems else []),
            ("Assets", CARDS_PAGE),
            ("Data quality", "quality.html"),
        ],
    }
    templates.globals["asset_link"] = selection.asset_link
    for page in pages:
        html = templates.get_template(page.template).render(page=page, site=site, **page.extras)
        (folder / page.file).write_bytes(html.encode())


def _as_json(data: object) -> str:
    """Six times as fast as the standard library. The filter tojson still escapes what would end a script."""
    return to_json(data, ensure_ascii=True, inf_nan_mode="null").decode()


def _copy_scripts(folder: Path, selection: Selection) -> None:
    """Plotly's script comes from its Python package, which is found and not imported, to save the time."""
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise RunError("The report needs the package plotly, which is not installed. Install bathtub again.")
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(Path(plotly.origin).parent / "package_data" / "plotly.min.js", folder / "plotly.min.js")
    for script in files("bathtub.reporting").joinpath("static").iterdir():
        if script.name.endswith((".js", ".css")):
            (folder / script.name).write_bytes(script.read_bytes())
    (folder / "pages.js").write_bytes(selection.script().encode())
