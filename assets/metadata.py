"""How a table shows in the Dagster UI."""

import dagster as dg
import polars as pl

from bathtub.data_contracts.table import Table
from bathtub.warehouse.publishing.sql import SQL_TYPES

_PREVIEW_CHARACTERS = 120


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


def rows_shown(rows: pl.DataFrame) -> dg.TableMetadataValue:
    """As a table of plain text, not Markdown, so that nothing in a job card is taken for markup."""
    text = rows.select(pl.all().cast(pl.String).str.slice(0, _PREVIEW_CHARACTERS))
    schema = dg.TableSchema([dg.TableColumn(name) for name in text.columns])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in text.iter_rows(named=True)], schema)
