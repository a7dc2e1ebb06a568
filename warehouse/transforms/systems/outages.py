"""Recorded outages, sorted into Lane's six classes by the codes on their job cards."""

import polars as pl

from bathtub.analytics.systems import ModelError
from bathtub.analytics.systems.diagnostics import OTHER
from bathtub.analytics.systems.schema import OUTAGE_CLASSES, DiagnosticsModel, OutagesSpec
from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.states import RUNNING_STATES
from bathtub.warehouse.notices import some_of
from bathtub.warehouse.transforms.systems.records import Records


def _plain(code: str) -> str:
    return " ".join(code.lower().replace("_", " ").split())


def with_recorded_outages(model: DiagnosticsModel, records: Records) -> tuple[DiagnosticsModel, list[str]]:
    """An outage takes the code of its first card. A class's own name is always a code for it."""
    spec = model.diagnostics
    scope = records.scope(spec, "diagnostics")
    stays = records.state_intervals.filter(scope, pl.col("state").is_in(RUNNING_STATES))
    running_hours = stays.select(pl.col("hours").sum().round(6)).collect().item()
    cards = records.jobs.filter(scope).select("job_id", code=spec.coded_in, mode="failure_mode")
    outages = (
        records.ttr.filter(scope, failure_mode=ALL_MODES)
        .join(cards, on="job_id", maintain_order="left")
        .collect()
    )
    if not running_hours or outages["downtime_hours"].is_null().all():
        raise ModelError("diagnostics: no timed outage is on record. The cards need times or downtime_hours.")
    classes = {_plain(name): name for name in OUTAGE_CLASSES}
    stated: dict[str, str] = {}
    for name, codes in spec.codes.items():
        for code in codes:
            if stated.setdefault(_plain(code), name) != name:
                raise ModelError(
                    f"diagnostics.codes.{name}: {code!r} is also a code of {stated[_plain(code)]}."
                )
    is_in_study = pl.lit(True) if spec.failure_mode is None else pl.col("mode").eq_missing(spec.failure_mode)
    found = outages.filter(is_in_study)["code"].drop_nulls().unique().sort()
    class_of = {code: (classes | stated).get(_plain(code), OTHER) for code in found}
    named = pl.col("code").replace_strict(class_of, default=OTHER, return_dtype=pl.String)
    outages = outages.with_columns(outage=pl.when(is_in_study).then(named).otherwise(pl.lit(OTHER)))
    unsorted = pl.Series([code for code, name in class_of.items() if name == OTHER], dtype=pl.String)
    if (outages["outage"] == OTHER).all():
        raise ModelError(
            f"diagnostics.codes: no outage{' of that failure_mode' if spec.failure_mode else ''} has one of these "
            f"codes under {spec.coded_in}, which holds {some_of(unsorted) or 'nothing'}. Check codes and coded_in."
        )
    hours = pl.col("downtime_hours")
    usual = pl.coalesce(hours.mean().over("outage"), hours.mean())
    totals = (
        outages.with_columns(hours.fill_null(usual)).group_by("outage").agg(pl.len(), hours.sum().round(6))
    )
    counted = {
        name: OutagesSpec(count=count, hours=total)
        for name, count, total in totals.sort("outage").iter_rows()
    }
    notes = (
        [f"Outages with these codes are in no class, and count as other: {some_of(unsorted)}."]
        if len(unsorted)
        else []
    )
    if untimed := outages["downtime_hours"].null_count():
        notes.append(f"{untimed:,} outage(s) have no length, and count at the mean of their class.")
    filled = spec.model_copy(update={"outages": counted, "running_hours": running_hours})
    return model.model_copy(update={"diagnostics": filled}), notes
