"""Evaluating a model of any kind, with its variants."""

from collections.abc import Callable, Mapping

import numpy as np

from bathtub.analytics.systems.blocks import evaluate_blocks
from bathtub.analytics.systems.diagnostics import evaluate_diagnostics
from bathtub.analytics.systems.documents import (
    Changes,
    Document,
    changed,
    check_document,
    dotted,
    read_document,
)
from bathtub.analytics.systems.overload import evaluate_overload
from bathtub.analytics.systems.results import Evaluation, ModelError
from bathtub.analytics.systems.schema import BlockModel, DiagnosticsModel, Model, StateModel
from bathtub.analytics.systems.states import evaluate_states
from bathtub.analytics.systems.studies import add_budget_study, add_crew_study, add_planned_stops

Records = Callable[[Model], tuple[Model, list[str]]]
"""Fills in what a model leaves to a plant's records, and says what it assumed."""

AS_WRITTEN = "as written"


def evaluate_system(
    model: str | Document, changes: Changes | None = None, *, records: Records | None = None
) -> Evaluation:
    """Evaluate a model, given as TOML or as the same in dictionaries, after any changes by dotted path.

    Raises ModelError, a ValueError whose message names the place and the cure.
    """
    document = changed(read_document(model) if isinstance(model, str) else model, changes or {})
    checked, result = _evaluate(document, records, studies=True)
    if {"", AS_WRITTEN} & checked.variants.keys():
        raise ModelError(f"variants: each needs a name, and one other than {AS_WRITTEN!r}.")
    if checked.variants:
        variants = {name: dict(dotted(table)) for name, table in checked.variants.items()}
        result.add_study("variants", {AS_WRITTEN: result} | compare(document, variants, records=records))
    return result


def compare(
    model: str | Document,
    variants: Mapping[str, Changes],
    *,
    records: Records | None = None,
    studies: bool = False,
) -> dict[str, Evaluation]:
    """The model under each named set of changes. With `studies`, each also seeks its best crews and use of a budget."""
    document = read_document(model) if isinstance(model, str) else model
    results = {}
    for name, changes in variants.items():
        try:
            _, results[name] = _evaluate(changed(document, changes), records, studies=studies)
        except ModelError as error:
            raise ModelError(f"in the variant {name!r}, {error}") from None
    return results


def _evaluate(document: Document, records: Records | None, *, studies: bool) -> tuple[Model, Evaluation]:
    model = check_document(document)
    model, notes = records(model) if records else (model, [])
    result = _solve(model)
    result.notes[:0] = notes
    if studies and isinstance(model, BlockModel):
        add_planned_stops(result, model)
        if model.crew_cost is not None:
            add_crew_study(result, model)
        if model.budget is not None:
            add_budget_study(result, model)
    return model, result


@np.errstate(over="ignore", under="ignore")
def _solve(model: Model) -> Evaluation:
    if isinstance(model, BlockModel):
        return evaluate_blocks(model)
    if isinstance(model, StateModel):
        return evaluate_states(model)
    return evaluate_diagnostics(model) if isinstance(model, DiagnosticsModel) else evaluate_overload(model)
