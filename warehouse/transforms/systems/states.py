"""A state model's rates from `state_intervals`."""

import polars as pl

from bathtub.analytics.systems import ModelError
from bathtub.analytics.systems.documents import suggestion
from bathtub.analytics.systems.schema import Recorded, StateModel, StateSpec, TransitionSpec
from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.states import DOWN_STATES, STATE_NAMES
from bathtub.warehouse.transforms.systems.records import Records

_STOPPED_OTHERWISE = "other_stop"
_MOST_UNTIMED = 0.2


def with_recorded_rates(
    model: StateModel, history: Recorded, records: Records
) -> tuple[StateModel, list[str]]:
    """Each rate is the moves counted over the hours spent in the state left: its maximum likelihood.

    Waiting counts as failed only where a failure caused it. What the file itself states is kept.
    """
    state = pl.col("state")
    is_other = state.is_in(DOWN_STATES) & (state != "preventive") & (pl.col("cause") != "failure")
    stays = (
        records.state_intervals.filter(records.scope(history, "history"))
        .sort("asset_id", "starts_at")
        .with_columns(state=pl.when(is_other).then(pl.lit(_STOPPED_OTHERWISE)).otherwise(state))
        .select("state", "hours", "output_lost", to=state.shift(-1).over("asset_id"))
        .collect()
    )
    moves = stays.filter(state != pl.col("to")).group_by("state", "to").len().sort("state", "to")
    if moves.is_empty():
        raise ModelError("history: no change of state is on record. The cards need times, or add states.csv.")
    hours = dict(stays.group_by("state").agg(pl.col("hours").sum().round(6)).iter_rows())
    for name in sorted(set(moves["to"]) - set(moves["state"])):
        raise ModelError(
            f"history: {name!r} was entered but never left, so no rate out of it can be counted. Name the whole class."
        )
    notes = _untimed_failures(history, records)
    states = {
        name: _state(name, stays, notes)
        for name in (*STATE_NAMES, _STOPPED_OTHERWISE)
        if name in set(moves["state"])
    }
    for name, spec in model.states.items():
        if name not in states and spec.kind is None and name not in STATE_NAMES:
            raise ModelError(f"states.{name}: the records have no such state. {suggestion(name, states)}")
        if name in states or spec.kind is not None:
            states[name] = states.get(name, spec).model_copy(update=spec.model_dump(exclude_unset=True))
    transitions = {
        f"{left}_to_{entered}": TransitionSpec(
            **{"from": left}, to=entered, rate=count / hours[left], observed=count
        )
        for left, entered, count in moves.iter_rows()
    }
    update = {
        "history": None,
        "states": states,
        "transitions": transitions | model.transitions,
        "hours_per_day": 24,
    }
    return model.model_copy(update=update), notes


def _untimed_failures(history: Recorded, records: Records) -> list[str]:
    """A failure of unknown length is no stay in any state, so the counted rates leave it out."""
    failures = records.ttr.filter(records.scope(history, "history"), failure_mode=ALL_MODES)
    hours = failures.select("downtime_hours").collect().to_series()
    missed = f"{hours.null_count():,} of {len(hours):,} failures have no length, and so are in no state"
    if hours.null_count() > _MOST_UNTIMED * len(hours):
        raise ModelError(
            f"history: {missed}. The cards need times or downtime_hours, or write the rates yourself."
        )
    return [f"{missed}. The availability and the time to failure are too high."] if hours.null_count() else []


def _state(name: str, stays: pl.DataFrame, notes: list[str]) -> StateSpec:
    if name in ("preventive", _STOPPED_OTHERWISE):
        return StateSpec(kind="resting")
    if name != "impaired":
        return StateSpec(kind="failed" if name in DOWN_STATES else "up")
    known = stays.filter(pl.col("output_lost").is_not_null(), state=name)
    if known.is_empty():
        notes.append(
            "The output while impaired is not recorded, and is taken as full. Set states.impaired.output."
        )
        return StateSpec(kind="up")
    lost = known.select(pl.col("output_lost").dot("hours") / pl.col("hours").sum()).item()
    return StateSpec(kind="up", output=max(1 - lost, 0))
