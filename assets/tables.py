"""A `multi_asset` for each stage, whose assets are its tables."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from bathtub.assets.checks import check_results, check_specs
from bathtub.assets.io_manager import IO_MANAGER
from bathtub.assets.metadata import column_schema, rows_without_free_text
from bathtub.assets.stages import Stage
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.execution.cache import BuiltTable, scan_file
from bathtub.warehouse.step import Step

_PREVIEW_ROWS = 3


def asset_key(table: str, prefix: str | None) -> dg.AssetKey:
    return dg.AssetKey([prefix, table] if prefix else table)


def stage_assets(stage: Stage, prefix: str | None) -> dg.AssetsDefinition:
    keys = {table.name: asset_key(table.name, prefix) for step in stage.steps for table in step.outputs}

    @dg.multi_asset(
        name=stage.name,
        description=stage.meaning,
        group_name=stage.name,
        specs=[
            dg.AssetSpec(
                keys[table.name],
                deps=[asset_key(name, prefix) for name in step.inputs],
                description=f"Each row: {table.meaning}",
                metadata={"dagster/column_schema": column_schema(table)},
                kinds={"polars", "parquet"},
                skippable=True,
            ).with_io_manager_key(IO_MANAGER)
            for step in stage.steps
            for table in step.outputs
        ],
        check_specs=[
            spec
            for step in stage.steps
            for table in step.outputs
            for spec in check_specs(table, keys[table.name])
        ],
        can_subset=True,
    )
    def run_stage(
        context: dg.AssetExecutionContext, plant: dg.ResourceParam[Build]
    ) -> Iterator[dg.MaterializeResult[BuiltTable] | dg.AssetCheckResult]:
        selected, checks = context.selected_asset_keys, context.selected_asset_check_keys
        wanted = [
            name for name, key in keys.items() if key in selected | {check.asset_key for check in checks}
        ]
        for step in plant.steps_for(*wanted):
            if step not in stage.steps:
                catch_up(context, plant, step, prefix)
                continue
            built = _run(context, plant, step)
            for table in built:
                if keys[table.name] in selected:
                    version, metadata = dg.DataVersion(table.checksum), _metadata(plant, table)
                    yield dg.MaterializeResult(
                        asset_key=keys[table.name], value=table, data_version=version, metadata=metadata
                    )
                else:
                    _save_unselected(context, plant, table, prefix)
            for table in built:
                for result in check_results(plant, table, keys[table.name]):
                    if dg.AssetCheckKey(keys[table.name], str(result.check_name)) in checks:
                        yield result
                plant.refuse_faults(table)
        if plant.rebuilt.isdisjoint(keys):
            context.log.info("Skipped: its code, its inputs and the settings that it reads are unchanged.")

    return run_stage


def catch_up(context: dg.AssetExecutionContext, build: Build, step: Step, prefix: str | None) -> None:
    """A run of only some assets brings their inputs up to date too. Else it would publish an old plan's advice."""
    if not build.is_done(step):
        for table in _run(context, build, step):
            _save_unselected(context, build, table, prefix)
            build.refuse_faults(table)


def _run(context: dg.AssetExecutionContext, build: Build, step: Step) -> list[BuiltTable]:
    built = build.run(step)
    if step.name in build.rebuilt:
        warnings = [str(notice["message"]) for notice in built[0].notices if notice["severity"] == "warning"]
        if warnings:
            context.log.warning("\n".join(warnings))
    return built


def _save_unselected(
    context: dg.AssetExecutionContext, build: Build, table: BuiltTable, prefix: str | None
) -> None:
    if table.name in build.rebuilt and build.cache.find(table.name) != table:
        context.log_event(
            dg.AssetMaterialization(asset_key(table.name, prefix), metadata=_metadata(build, table))
        )
    build.cache.save(table)


def _metadata(build: Build, table: BuiltTable) -> dict[str, Any]:
    """Dagster stores it three times a run, so only a published table has a preview."""
    declared, path = build.tables[table.name], build.cache.path(table.name)
    metadata: dict[str, Any] = {
        "dagster/row_count": table.rows,
        "skipped": table.name not in build.rebuilt,
        "path": dg.MetadataValue.path(path),
    }
    if declared.published:
        rows = scan_file(path if build.cache.find(table.name) == table else build.cache.draft(table.name))
        metadata["preview"] = rows_without_free_text(declared, rows.head(_PREVIEW_ROWS).collect())
    return metadata
