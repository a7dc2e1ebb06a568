"""Reads exports and side tables as people really save them.

A file passes through four stages, each of which knows nothing of the next:

1. `formats` opens it as grids of text, whatever the format;
2. `sheets` picks the grid, and finds its header and the rows that are not data;
3. `headers` says which column is which;
4. `values` gives the columns their types, by the conventions that all their values show.

`extracts` and `side_tables` put the stages together.
"""

from bathtub.warehouse.ingest.reading.extracts import Extract, read_extract
from bathtub.warehouse.ingest.reading.job_types import JobTypes, settle_job_types
from bathtub.warehouse.ingest.reading.settings_file import settings_text
from bathtub.warehouse.ingest.reading.side_tables import read_side_table, scan_side_table
from bathtub.warehouse.ingest.reading.source import AmbiguousInput, Guess

__all__ = [
    "AmbiguousInput",
    "Extract",
    "Guess",
    "JobTypes",
    "read_extract",
    "read_side_table",
    "scan_side_table",
    "settings_text",
    "settle_job_types",
]
