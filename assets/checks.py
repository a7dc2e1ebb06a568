"""Asset checks: each table's contract, and warnings on the state of the incoming data."""

from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg

from bathtub.assets.data_docs import data_docs_link
from bathtub.assets.freshness import age_of_data
from bathtub.assets.metadata import rows_shown, rows_without_free_text
from bathtub.assets.volume import recent_volume
from bathtub.data_contracts.rules import Rule
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.jobs import QUARANTINE
from bathtub.warehouse.execution.build import Runner

_COLUMNS_CHECK = "columns_keep_their_contract"


def _rules_by_check(table: Table) -> dict[str, list[Rule]]:
    """A rule over several columns or rows is a check of its own. Those on single columns and the key share one,
    since Dagster takes longer to record a check than Great Expectations takes to run it."""
    if table.layer == "landing":
        return {}
    of_columns = [rule for rule in table.all_rules if rule not in table.rules]
    return ({_COLUMNS_CHECK: of_columns} if of_columns else {}) | {rule.name: [rule] for rule in table.rules}


def _no_row_is_quarantined(runner: Runner) -> tuple[bool, dict[str, Any]]:
    quarantine = runner.work.read("quarantine")
    return quarantine.is_empty(), {
        "rows": quarantine.height,
        "offending_rows": rows_without_free_text(QUARANTINE, quarantine.head(20)),
        "data_docs": dg.MetadataValue.url(data_docs_link(runner.settings, "source_rows")),
    }


def _every_extract_is_readable(runner: Runner) -> tuple[bool, dict[str, Any]]:
    unreadable = runner.work.read("extracts").filter(status="unreadable")
    return unreadable.is_empty(), {"offending_rows": rows_shown(unreadable.select("name", "problem"))}


def _data_are_fresh(runner: Runner) -> tuple[bool, dict[str, Any]]:
    as_of = runner.work.read("data_span")["as_of"].item()
    age = age_of_data(as_of, runner.settings)
    return not age.is_stale, {"data_as_of": str(as_of), "days_old": round(age.days, 1)}


def _volume_is_steady(runner: Runner) -> tuple[bool, dict[str, Any]]:
    now = runner.receipt_of("jobs").rows
    runs = runner.plant.store.runs()
    before = runs[-1]["rows_jobs"] if runs else now
    share = runner.settings.operations.volume_change
    as_of = runner.work.read("data_span")["as_of"].item()
    recent = recent_volume(runner.work.scan("jobs"), as_of)
    return abs(now - before) <= share * before and recent.is_steady(share), {
        "jobs": now,
        "last_run": before,
        "last_two_weeks": recent.latest,
        "usual_two_weeks": recent.usual,
    }


_WARNINGS: dict[str, tuple[str, str, Callable[[Runner], tuple[bool, dict[str, Any]]]]] = {
    "quarantine": ("no_row_is_quarantined", "Every source row keeps its contract.", _no_row_is_quarantined),
    "extracts": (
        "every_extract_is_readable",
        "Every extract in use could be read.",
        _every_extract_is_readable,
    ),
    "data_span": (
        "data_are_fresh",
        "The data's date is within operations.stale_after_days.",
        _data_are_fresh,
    ),
    "jobs": (
        "volume_is_steady",
        "The number of jobs is near that of the last run, and the last two weeks have about as many as usual.",
        _volume_is_steady,
    ),
}


def check_specs(table: Table, key: dg.AssetKey) -> Iterator[dg.AssetCheckSpec]:
    for name, rules in _rules_by_check(table).items():
        description = "Fails on a row where " + "; or ".join(rule.message for rule in rules) + "."
        yield dg.AssetCheckSpec(name, asset=key, description=description, blocking=True)
    if table.name in _WARNINGS:
        name, description, _ = _WARNINGS[table.name]
        yield dg.AssetCheckSpec(name, asset=key, description=description)


def check_results(table: Table, key: dg.AssetKey, runner: Runner) -> Iterator[dg.AssetCheckResult]:
    breaches = runner.receipt_of(table.name).breaches or {}
    for name, rules in _rules_by_check(table).items():
        broken = {rule.name: breaches[rule.name] for rule in rules if rule.name in breaches}
        metadata: dict[str, Any] = {
            "data_docs": dg.MetadataValue.url(data_docs_link(runner.settings, table.name))
        }
        for rule, rows in broken.items():
            metadata[f"{rule}: rows"] = dg.MetadataValue.int(len(rows))
            metadata[f"{rule}: offending_rows"] = rows_without_free_text(table, runner.offenders(table, rows))
        yield dg.AssetCheckResult(passed=not broken, asset_key=key, check_name=name, metadata=metadata)
    if table.name in _WARNINGS:
        name, _, check = _WARNINGS[table.name]
        passed, found = check(runner)
        yield dg.AssetCheckResult(
            passed=passed, asset_key=key, check_name=name, metadata=found, severity=dg.AssetCheckSeverity.WARN
        )
