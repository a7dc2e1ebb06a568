"""The groups whose advice differs from the last run's, and the codes of what else was different."""

from datetime import datetime

import polars as pl

from bathtub.data_contracts.table import INSTANT
from bathtub.data_contracts.tables.common import GROUP

_NOTABLE = 0.02


def changed_advice(
    schedule: pl.DataFrame, last: pl.DataFrame, history: pl.DataFrame, as_of: datetime
) -> pl.DataFrame:
    """Those rows of the schedule, with the last one's columns as `previous_...`, a `version` and their `causes`."""
    is_first, has_versions = pl.col("previous_verdict").is_null(), pl.col("version").is_not_null()
    # While the plan stands, its interval may be an estimate that drifts. That is no new advice.
    stays = (pl.col("verdict") == "keep") & ~_has_moved("interval_length")
    differences = {
        "plan": _differs("current_policy") | _has_moved("current_interval"),
        **{name: _has_moved(name) for name in ("failure_cost", "preventive_cost")},
        **{name: _differs(name) for name in ("consequence", "aim", "life_model", "failures")},
        "service": _differs("data_as_of") & ~_differs("failures"),
    }
    causes = {"first": ~has_versions, "back": has_versions & is_first}
    causes |= {code: has_versions & ~is_first & holds for code, holds in differences.items()}
    return (
        schedule.with_columns(data_as_of=pl.lit(as_of, INSTANT))
        .join(last.select(*GROUP, pl.exclude(GROUP).name.prefix("previous_")), on=GROUP, how="left")
        .join(history.group_by(GROUP).agg(pl.max("version")), on=GROUP, how="left")
        .filter(_differs("verdict") | _differs("policy") | (_differs("interval_length") & ~stays))
        .with_columns(
            version=pl.col("version").fill_null(0) + 1,
            is_new=~is_first,
            previous_interval="previous_interval_length",
            causes=pl.concat_list(pl.when(holds).then(pl.lit(code)) for code, holds in causes.items()),
        )
    )


def _differs(name: str) -> pl.Expr:
    return pl.col(name).ne_missing(pl.col(f"previous_{name}"))


def _has_moved(name: str) -> pl.Expr:
    return ((pl.col(name) / pl.col(f"previous_{name}") - 1).abs() > _NOTABLE).fill_null(_differs(name))
