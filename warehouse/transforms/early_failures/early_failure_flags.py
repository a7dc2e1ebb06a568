"""The early-failure verdicts, with their cost and the job cards behind them."""

import polars as pl

from bathtub.analytics.early_failures.splits import mark_outliers
from bathtub.analytics.early_failures.verdicts import give_verdicts
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.early_failures import (
    EARLY_FAILURE_FLAGS,
    EARLY_FAILURE_PAIRS,
    EARLY_FAILURE_SPLITS,
)
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

_TEST = EARLY_FAILURE_FLAGS.key


@step(
    EARLY_FAILURE_FLAGS,
    EARLY_FAILURE_SPLITS,
    reads=("early_failures.false_discovery_rate", "early_failures.split_by"),
)
def early_failure_flags(
    early_failure_tests: pl.DataFrame,
    early_failure_split_tests: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The plant-wide part: false-discovery control."""
    if early_failure_tests.is_empty():
        return EARLY_FAILURE_FLAGS.empty(), EARLY_FAILURE_SPLITS.empty()
    yearly = pl.col("excess_per_year") * pl.col("cost_each")
    flags = give_verdicts(early_failure_tests, settings.early_failures.false_discovery_rate).with_columns(
        cost_per_year=yearly,
        cost_per_year_lower=yearly * pl.col("early_share_lower") / pl.col("early_share"),
        cost_per_year_upper=yearly * pl.col("early_share_upper") / pl.col("early_share"),
    )
    flagged = flags.filter(verdict="flagged")
    splits = early_failure_split_tests.join(flagged, on=_TEST, how="semi")
    if flagged.height:
        for field in sorted(set(settings.early_failures.split_by) - set(splits["split_by"])):
            notices.warn(
                "early failures",
                f"No job of a flagged group names its {field}, so early failures cannot be split by it. "
                f"Name the extract's column as {field} under [columns] in plant.toml.",
            )
    return flags, mark_outliers(splits)


@step(EARLY_FAILURE_PAIRS, by="class")
def early_failure_pairs(early_failure_cases: pl.LazyFrame, early_failure_flags: pl.LazyFrame) -> pl.LazyFrame:
    return early_failure_cases.join(early_failure_flags.select(*_TEST, "verdict"), on=_TEST)
