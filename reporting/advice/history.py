"""The step that adds tonight's changes of advice to `advice_history`, each with its cause in words."""

from datetime import datetime

import polars as pl

from bathtub.analytics.sentences import joined
from bathtub.data_contracts.tables.schedule import ADVICE_HISTORY
from bathtub.reporting.advice.phrases import doing, sentence
from bathtub.warehouse.plant.advice_log import EarlierAdvice
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.advice.changed_advice import changed_advice

_INPUTS = {
    **dict.fromkeys(("failure_cost", "preventive_cost"), "figure"),
    **dict.fromkeys(("consequence", "aim", "life_model"), "text"),
    "failures": "count",
}
CAUSES = {
    "first": "The first advice.",
    "back": "It is back in the data.",
    "plan": "Today's plan went from {before} to {today}. | Today's plan changed.",
    **{
        name: f"Its {name} went from {{previous_{name}:{style}}} to {{{name}:{style}}}."
        f" | Its {name} is now {{{name}:{style}}}. | Its {name} is no longer known."
        for name, style in _INPUTS.items()
    },
    "service": "There is more service on record, with no new failure.",
}
_OTHER_CAUSE = "A setting, or another input in schedule_inputs, changed."


@step(ADVICE_HISTORY)
def advice_history(schedule: pl.DataFrame, as_of: datetime, earlier_advice: EarlierAdvice) -> pl.DataFrame:
    history = earlier_advice.history().with_columns(is_new=False)
    causes = (pl.when(pl.col("causes").list.contains(code)).then(sentence(CAUSES[code])) for code in CAUSES)
    changes = (
        changed_advice(schedule, earlier_advice.schedule(), history, as_of)
        .with_columns(
            today=doing("current_policy", "current_interval"),
            before=doing("previous_current_policy", "previous_current_interval"),
        )
        .with_columns(change_reason=joined(*causes).fill_null(_OTHER_CAUSE))
    )
    return pl.concat([history, ADVICE_HISTORY.conform(changes)])
