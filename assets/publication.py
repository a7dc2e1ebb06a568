"""The last asset: the published warehouse, its Parquet files and the report."""

from collections.abc import Iterator

import dagster as dg
import polars as pl

from bathtub.assets.metadata import column_schema, rows_shown
from bathtub.assets.stages import PUBLISH, TABLES
from bathtub.assets.tables import asset_key, catch_up
from bathtub.data_contracts.errors import UnreadExportsError
from bathtub.data_contracts.tables.bookkeeping import RUNS
from bathtub.reporting import write_report
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.publish.publish import OUTPUTS, publish
from bathtub.warehouse.publish.renaming import in_use_warnings


def warehouse_asset(prefix: str | None) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=PUBLISH,
        group_name=PUBLISH,
        specs=[
            dg.AssetSpec(
                asset_key("warehouse", prefix),
                deps=[asset_key(name, prefix) for name, table in TABLES.items() if table.published],
                description="warehouse.duckdb, its Parquet files and the report. The columns are those of `runs`.",
                metadata={"dagster/column_schema": column_schema(RUNS)},
                kinds={"duckdb"},
            )
        ],
    )
    def warehouse(
        context: dg.AssetExecutionContext, plant: dg.ResourceParam[Build]
    ) -> Iterator[dg.MaterializeResult[None]]:
        for step in plant.steps:
            catch_up(context, plant, step, prefix)
        publication = publish(plant, context.run.run_id, write_report)
        for warning in in_use_warnings(plant.plant.output, OUTPUTS):
            context.log.warning(warning)
        yield dg.MaterializeResult(
            metadata={
                "dagster/row_count": len(plant.plant.store.runs()),
                "skipped": not publication.is_new,
                "path": dg.MetadataValue.path(plant.plant.warehouse),
                "report": dg.MetadataValue.path(plant.plant.output / "report" / "index.html"),
                "preview": rows_shown(pl.DataFrame([publication.run])),
            }
        )
        if publication.unread:
            raise UnreadExportsError(publication.unread)

    return warehouse
