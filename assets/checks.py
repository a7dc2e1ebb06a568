"""Asset checks: the verdicts of the Great Expectations suites, and warnings on the state of the incoming data."""

from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg
import polars as pl

from bathtub.assets.data_docs import INPUTS, data_docs_link
from bathtub.assets.freshness import age_of_data
from bathtub.assets.metadata import rows_shown, rows_without_free_text
from bathtub.assets.volume import recent_volume
from bathtub.data_contracts.rules import Rule
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.jobs import QUARANTINE
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.execution.cache import BuiltTable

_COLUMNS_CHECK = "columns_keep_their_contract"
_MOST_SHOWN = 20
_Finding = tuple[bool, dict[str, Any]]


def _rules_by_check(table: Table) -> dict[str, list[Rule]]:
    """A rule over several columns or rows is a check of its own. Those on single columns and the key share one,
    since Dagster takes longer to record a check than Great Expectations takes to run it."""
    if not table.has_suite:
        return {}
    of_columns = [rule for rule in table.all_rules if rule not in table.rules]
    return {_COLUMNS_CHECK: of_columns} | {rule.name: [rule] for rule in table.rules}


def no_row_is_quarantined(build: Build) -> _Finding:
    """Every row of the extracts and the side tables keeps its contract."""
    quarantine = build.cache.scan("quarantine")
    arrivals = build.cache.scan("stored_extracts").select("arrival", extract="checksum")
    newest = quarantine.join(arrivals, on="extract").top_k(_MOST_SHOWN, by=["arrival", "source_row"])
    newest = newest.sort("arrival", "source_row", descending=True)
    of_side_tables = quarantine.filter(pl.col("extract").is_null()).head(_MOST_SHOWN)
    rows = build.cache["quarantine"].rows
    return not rows, {
        "rows": rows,
        "offending_rows": rows_without_free_text(
            QUARANTINE, pl.concat([newest.drop("arrival"), of_side_tables]).collect()
        ),
        "data_docs": dg.MetadataValue.url(data_docs_link(build.plant, build.settings, INPUTS)),
    }


def every_extract_is_readable(build: Build) -> _Finding:
    """Every extract in use could be read."""
    unreadable = build.cache.read("extracts").filter(status="unreadable")
    return unreadable.is_empty(), {"offending_rows": rows_shown(unreadable.select("name", "problem"))}


def data_are_fresh(build: Build) -> _Finding:
    """The data's date is within operations.stale_after_days."""
    as_of = build.cache.read("data_span")["as_of"].item()
    age = age_of_data(as_of, build.settings)
    return not age.is_stale, {"data_as_of": str(as_of), "days_old": round(age.days, 1)}


def volume_is_steady(build: Build) -> _Finding:
    """The number of jobs is near that of the last run, and the last two weeks have about as many as usual."""
    now = build.cache["jobs"].rows
    runs = build.plant.store.runs()
    before = runs[-1]["rows_jobs"] if runs else now
    share = build.settings.operations.volume_change
    recent = recent_volume(build.cache.scan("jobs"), build.cache.read("data_span")["as_of"].item())
    return abs(now - before) <= share * before and recent.is_steady(share), {
        "jobs": now,
        "last_run": before,
        "last_two_weeks": recent.latest,
        "usual_two_weeks": recent.usual,
    }


_WARNINGS: dict[str, Callable[[Build], _Finding]] = {
    "quarantine": no_row_is_quarantined,
    "extracts": every_extract_is_readable,
    "data_span": data_are_fresh,
    "jobs": volume_is_steady,
}


def check_specs(table: Table, key: dg.AssetKey) -> Iterator[dg.AssetCheckSpec]:
    for name, rules in _rules_by_check(table).items():
        description = "Fails on a row where " + "; or ".join(rule.message for rule in rules) + "."
        yield dg.AssetCheckSpec(name, asset=key, description=description, blocking=True)
    if check := _WARNINGS.get(table.name):
        yield dg.AssetCheckSpec(check.__name__, asset=key, description=check.__doc__)


def check_results(build: Build, built: BuiltTable, key: dg.AssetKey) -> Iterator[dg.AssetCheckResult]:
    table = build.tables[built.name]
    if check := _WARNINGS.get(table.name):
        passed, found = check(build)
        severity = dg.AssetCheckSeverity.WARN
        yield dg.AssetCheckResult(
            passed=passed, asset_key=key, check_name=check.__name__, metadata=found, severity=severity
        )
    for name, rules in _rules_by_check(table).items():
        broken = {rule.name: built.faults[rule.name] for rule in rules if rule.name in built.faults}
        metadata: dict[str, Any] = {
            "rows_checked": built.rows,
            "rows_judged_by_great_expectations": built.rows_judged,
            "data_docs": dg.MetadataValue.url(data_docs_link(build.plant, build.settings, table.name)),
        }
        for rule, rows in broken.items():
            metadata[f"{rule}: rows"] = len(rows)
            offenders = build.offenders(table.name, rows[:_MOST_SHOWN])
            metadata[f"{rule}: offending_rows"] = rows_without_free_text(table, offenders)
        yield dg.AssetCheckResult(passed=not broken, asset_key=key, check_name=name, metadata=metadata)
