"""Great Expectations' Data Docs: the pages that the checks link to, rendered when they are asked for."""

from bathtub.assets.stages import TABLES
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.bookkeeping import EXTRACT_ROWS
from bathtub.warehouse.ingest.side_tables import SIDE_TABLES
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import digest, read_cached_json

INPUTS = "inputs"
"""The page of the extracts and all side tables."""
_OWN_PORTS = range(20_000, 30_000)

# The page's own styles and scripts come from the internet, which the server forbids the browser to reach.
_STYLE = """<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
nav, img, button, footer, .modal, .navbar, .col-lg-2, #section-1-content-block-3 { display: none }
h5 { font-size: 1rem; margin: 1.4rem 0 0 }
a { color: inherit; pointer-events: none; text-decoration: none }
table { table-layout: fixed; border-collapse: collapse; margin: .5rem 0 1rem; width: 100% }
td, th { border-bottom: 1px solid #ddd; padding: .3rem .6rem; text-align: left }
.badge { background: #eee; border-radius: 3px; padding: 0 .3em }
.fa-check-circle::before { content: "✓"; color: green; font-style: normal }
.fa-times::before { content: "✗"; color: #b00; font-style: normal }
</style>"""


def data_docs_port(plant: Plant, settings: Settings) -> int:
    """Plants that name no port all have the same `ui_port`, so each takes one that follows from its folder."""
    if "ui_port" in settings.operations.model_fields_set:
        return settings.operations.ui_port + 1
    return _OWN_PORTS[int(_plant_id(plant), 16) % len(_OWN_PORTS)]


def data_docs_link(plant: Plant, settings: Settings, page: str) -> str:
    return f"http://127.0.0.1:{data_docs_port(plant, settings)}{_path(plant, page)}"


def data_docs_paths(plant: Plant) -> dict[str, str]:
    """Each page by its path. That names the plant, so a link never shows another's."""
    pages = (INPUTS, *(name for name, table in TABLES.items() if table.has_suite))
    return {_path(plant, page): page for page in pages}


def data_docs_page(plant: Plant, page: str) -> str | None:
    """What the last run's suites said. None if none has run."""
    from great_expectations.core import ExpectationSuiteValidationResultSchema, RunIdentifier
    from great_expectations.render.renderer import ValidationResultsPageRenderer
    from great_expectations.render.view import DefaultJinjaPageView

    inputs = {"extracts": EXTRACT_ROWS.name} | {stem: table.name for stem, table in SIDE_TABLES.items()}
    documents = []
    for title, table in (inputs if page == INPUTS else {page: page}).items():
        if saved := read_cached_json(plant.validation(table)):
            result = ExpectationSuiteValidationResultSchema().load(saved)
            result.meta |= {"run_id": RunIdentifier(title), "expectation_suite_name": title}
            documents.append(ValidationResultsPageRenderer().render(result))
    if not documents:
        return None
    documents[0].sections = [section for document in documents for section in document.sections]
    html: str = DefaultJinjaPageView().render(documents[0], show_how_to_buttons=False)
    return html.replace("</head>", f"{_STYLE}</head>", 1)


def _path(plant: Plant, page: str) -> str:
    return f"/{_plant_id(plant)}/{page}.html"


def _plant_id(plant: Plant) -> str:
    return digest(plant.folder.resolve())[:12]
