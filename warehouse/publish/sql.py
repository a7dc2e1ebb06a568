"""The SQL that DuckDB and PostgreSQL share. Every name and text passes through the quoting here."""

import polars as pl

from bathtub.data_contracts.table import DATE, FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table

# Times are published as plain timestamps in UTC. With a zone attached, each analyst's tool would shift them
# to its own, and a plant that never named its zone would see its dates move by a day.
SQL_TYPES: dict[pl.DataType, str] = {
    TEXT: "text",
    NUMBER: "double precision",
    INTEGER: "bigint",
    FLAG: "boolean",
    DATE: "date",
    INSTANT: "timestamp",
}


def identifier(*parts: str) -> str:
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def column_definition(column: Column) -> str:
    return f"{identifier(column.name)} {SQL_TYPES[column.type]}"


def comments(table: Table, *schema: str) -> str:
    statements = [f"COMMENT ON TABLE {identifier(*schema, table.name)} IS {literal(table.meaning)}"]
    for column in table.columns:
        meaning = f"{column.meaning} In UTC." if column.type == INSTANT else column.meaning
        statements.append(
            f"COMMENT ON COLUMN {identifier(*schema, table.name, column.name)} IS {literal(meaning)}"
        )
    return ";\n".join(statements)


def in_plain_utc(frame: pl.LazyFrame) -> pl.LazyFrame:
    return frame.with_columns(pl.col(INSTANT).dt.replace_time_zone(None))
