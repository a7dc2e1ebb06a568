"""The last asset: the published warehouse, its Parquet files and the report."""

from collections.abc import Iterator

import dagster as dg
import polars as pl

from bathtub.assets.metadata import column_schema, rows_shown
from bathtub.assets.tables import asset_key
from bathtub.data_contracts.errors import UnreadExportsError
from bathtub.data_contracts.tables.bookkeeping import RUNS
from bathtub.reporting import write_report
from bathtub.warehouse.execution.build import Runner
from bathtub.warehouse.publish.publish import publish
from bathtub.warehouse.step import all_tables


def warehouse_asset(prefix: str | None) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key("warehouse", prefix),
        deps=[asset_key(name, prefix) for name, table in all_tables().items() if table.published],
        description="warehouse.duckdb, its Parquet files and the report. The columns shown are those of `runs`.",
        group_name="published",
        metadata={"dagster/column_schema": column_schema(RUNS)},
        kinds={"duckdb"},
    )
    def warehouse(
        context: dg.AssetExecutionContext, plant: dg.ResourceParam[Runner]
    ) -> Iterator[dg.MaterializeResult[None]]:
        publication = publish(plant, context.run.run_id, write_report)
        for warning in publication.warnings:
            context.log.warning(warning)
        yield dg.MaterializeResult(
            metadata={
                "dagster/row_count": len(plant.plant.store.runs()),
                "path": dg.MetadataValue.path(plant.plant.warehouse),
                "report": dg.MetadataValue.path(plant.plant.output / "report" / "index.html"),
                "preview": rows_shown(pl.DataFrame([publication.run])),
            }
        )
        if publication.unread:
            raise UnreadExportsError(publication.unread)

    return warehouse
