"""Each change in a group's advice from one run to the next, and its cause."""

from datetime import datetime

import polars as pl

from bathtub.analytics.advice.phrases import doing, first_of
from bathtub.data_contracts.table import INSTANT
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.schedule import ADVICE_HISTORY
from bathtub.warehouse.plant.advice_log import EarlierAdvice
from bathtub.warehouse.step import step

_ADVICE = ("verdict", "policy", "interval_length")
_PRICES, _WORDS = ("failure_cost", "preventive_cost"), ("consequence", "aim", "life_model")
_CAUSES = ("failures", "current_policy", "current_interval", "data_as_of", *_PRICES, *_WORDS)
_NOTABLE = 0.02


@step(ADVICE_HISTORY)
def advice_history(schedule: pl.DataFrame, as_of: datetime, earlier_advice: EarlierAdvice) -> pl.DataFrame:
    """The history as it was last recorded, and tonight's changes."""
    history = earlier_advice.history().with_columns(is_new=False)
    last = earlier_advice.schedule().select(*GROUP, pl.col(*_ADVICE, *_CAUSES).name.prefix("previous_"))
    rows = (
        schedule.with_columns(data_as_of=pl.lit(as_of, INSTANT))
        .join(last, on=GROUP, how="left")
        .join(history.group_by(GROUP).agg(pl.max("version")), on=GROUP, how="left")
    )
    is_first = pl.col("previous_verdict").is_null()
    # While the plan stands, its interval may be an estimate that drifts. That is no new advice.
    stays = (
        (pl.col("verdict") == "keep")
        & (pl.col("previous_verdict") == "keep")
        & ~_has_moved("interval_length")
    )
    is_changed = (
        _differs("verdict") | _differs("policy") | (_differs("interval_length") & ~stays.fill_null(False))
    )
    first = pl.when(pl.col("version").is_null()).then(pl.lit("The first advice."))
    changes = (
        rows.filter(is_changed)
        .with_columns(
            today=doing("current_policy", "current_interval"),
            before=doing("previous_current_policy", "previous_current_interval"),
        )
        .with_columns(
            version=pl.col("version").fill_null(0) + 1,
            is_new=~is_first,
            previous_interval="previous_interval_length",
            change_reason=first.when(is_first).then(pl.lit("It is back in the data.")).otherwise(_cause()),
        )
    )
    return pl.concat([history, ADVICE_HISTORY.conform(changes)])


def _differs(name: str) -> pl.Expr:
    return pl.col(name).ne_missing(pl.col(f"previous_{name}"))


def _has_moved(name: str) -> pl.Expr:
    return ((pl.col(name) / pl.col(f"previous_{name}") - 1).abs() > _NOTABLE).fill_null(_differs(name))


def _cause() -> pl.Expr:
    def told(name: str, changed: pl.Expr, style: str) -> pl.Expr:
        now, before = f"{{{name}:{style}}}", f"{{previous_{name}:{style}}}"
        return first_of(
            (changed, f"Its {name} went from {before} to {now}."),
            (changed, f"Its {name} is now {now}."),
            (changed, f"Its {name} is no longer known."),
        )

    is_replanned = _differs("current_policy") | _has_moved("current_interval")
    causes = pl.concat_str(
        first_of(
            (is_replanned, "Today's plan went from {before} to {today}."),
            (is_replanned, "Today's plan changed."),
        ),
        *(told(name, _has_moved(name), "figure") for name in _PRICES),
        *(told(name, _differs(name), "text") for name in _WORDS),
        told("failures", _differs("failures"), "count"),
        first_of(
            (
                _differs("data_as_of") & ~_differs("failures"),
                "There is more service on record, with no new failure.",
            )
        ),
        separator=" ",
        ignore_nulls=True,
    )
    return causes.replace("", "A setting, or another input in schedule_inputs, changed.")
