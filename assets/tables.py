"""An asset for each table, made from the step that builds it and grouped by its layer."""

from collections.abc import Iterator
from functools import cache
from typing import get_args

import dagster as dg

from bathtub.assets.checks import check_results, check_specs
from bathtub.assets.metadata import column_schema, rows_without_free_text
from bathtub.data_contracts.table import Layer
from bathtub.warehouse.execution.build import Runner
from bathtub.warehouse.step import Step, all_tables, step_of

_PREVIEW_ROWS = 5


def asset_key(table: str, prefix: str | None) -> dg.AssetKey:
    return dg.AssetKey([prefix, table] if prefix else table)


@cache
def _group(table: str) -> str:
    """Its layer, or the latest of its inputs' if that is later: so the groups flow one way in the graph."""
    layers = [all_tables()[table].layer, *map(_group, step_of(table).inputs)]
    return max(layers, key=get_args(Layer).index)


def step_assets(step: Step, prefix: str | None) -> dg.AssetsDefinition:
    keys = {table: asset_key(table.name, prefix) for table in step.outputs}

    @dg.multi_asset(
        name=f"build_{step.name}",
        specs=[
            dg.AssetSpec(
                keys[table],
                deps=[asset_key(name, prefix) for name in step.inputs],
                description=f"Each row: {table.meaning}",
                group_name=_group(table.name),
                metadata={"dagster/column_schema": column_schema(table)},
                kinds={"polars", "parquet"},
                skippable=True,
            )
            for table in step.outputs
        ],
        check_specs=[spec for table in step.outputs for spec in check_specs(table, keys[table])],
        can_subset=True,
    )
    def build(
        context: dg.AssetExecutionContext, plant: dg.ResourceParam[Runner]
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        receipt = plant.build(step)
        plant.check(step, receipt)
        for notice in receipt.notices:
            if notice["severity"] == "warning":
                context.log.warning(notice["message"])
        for table, key in keys.items():
            if key in context.selected_asset_keys:
                built = receipt.tables[table.name]
                yield dg.MaterializeResult(
                    asset_key=key,
                    data_version=dg.DataVersion(built.checksum),
                    metadata={
                        "dagster/row_count": built.rows,
                        "path": dg.MetadataValue.path(plant.work.path(table.name)),
                        "preview": rows_without_free_text(
                            table, plant.work.scan(table.name).head(_PREVIEW_ROWS).collect()
                        ),
                    },
                )
            for result in check_results(table, key, plant):
                if dg.AssetCheckKey(key, str(result.check_name)) in context.selected_asset_check_keys:
                    yield result
        plant.refuse_breaches(step, receipt)

    return build
