"""Great Expectations' Data Docs: a page for each table, rendered when it is asked for."""

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.suites import BATCH_ROWS, subjects_of, validate, witnesses
from bathtub.data_contracts.table import Table
from bathtub.warehouse.execution.cache import Work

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


def data_docs_link(settings: Settings, table: str) -> str:
    return f"http://127.0.0.1:{settings.operations.ui_port + 1}/{table}.html"


def data_docs_page(table: Table, work: Work) -> str:
    """The table's suite and its result on the table as it stands in work/.

    A long table is cut to one batch, which begins with rows that break every rule that any row breaks.
    """
    from great_expectations.core import RunIdentifier
    from great_expectations.render.renderer import ValidationResultsPageRenderer
    from great_expectations.render.view import DefaultJinjaPageView

    subjects = subjects_of(table, work.scan(table.name))
    if subjects.height > BATCH_ROWS:
        subjects = pl.concat([witnesses(subjects), subjects]).head(BATCH_ROWS)
    result = validate(table, subjects, "SUMMARY")
    result.meta |= {"run_id": RunIdentifier(table.name), "expectation_suite_name": table.name}
    document = ValidationResultsPageRenderer().render(result)
    page: str = DefaultJinjaPageView().render(document, show_how_to_buttons=False)
    return page.replace("</head>", f"{_STYLE}</head>", 1)
