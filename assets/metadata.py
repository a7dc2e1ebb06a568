"""How a table shows in the Dagster UI."""

import dagster as dg
import polars as pl

from bathtub.data_contracts.table import TEXT, Table
from bathtub.warehouse.publish.sql import SQL_TYPES

_PREVIEW_CHARACTERS = 120
_LABELS = ("equipment_class", "failure_mode", "name", "source_file", "source_table", "rule", "unit", "status")


def column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(
                column.name,
                SQL_TYPES[column.type],
                column.meaning,
                dg.TableColumnConstraints(nullable=not column.required),
            )
            for column in table.columns
        ]
    )


def rows_without_free_text(table: Table, rows: pl.DataFrame) -> dg.TableMetadataValue:
    """Dagster's history is kept for good and has no login, so it gets numbers, ids and codes, and no card's words."""
    return rows_shown(
        rows.select(
            column.name
            for column in table.columns
            if column.type != TEXT or column.one_of or column.name in _LABELS or column.name.endswith("_id")
        )
    )


def rows_shown(rows: pl.DataFrame) -> dg.TableMetadataValue:
    """As a table of plain text, not Markdown, so that nothing in a job card is taken for markup."""
    text = rows.select(pl.all().cast(pl.String).str.slice(0, _PREVIEW_CHARACTERS))
    schema = dg.TableSchema([dg.TableColumn(name) for name in text.columns])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in text.iter_rows(named=True)], schema)
