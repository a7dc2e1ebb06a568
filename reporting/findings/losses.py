"""What the coming year's failures will lose, in the best measure that the log carries."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import polars as pl

from bathtub.analytics.fleet.budget import LARGE
from bathtub.analytics.fleet.clock import YEAR
from bathtub.analytics.fleet.forecast import FAILURES_REMEMBERED
from bathtub.analytics.losses.measures import plant_measures, with_usual_measures
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.reporting.advice.phrases import text
from bathtub.reporting.findings.words import WORDS, group_name

IS_ALL = pl.col("failure_mode") == ALL_MODES
CARD_FILTERS = {
    "asset_id": pl.String,
    "factor": pl.String,
    "level": pl.String,
    "is_other": pl.Boolean,
    "since": pl.Date,
    "over_hours": pl.Float64,
    "first_month": pl.Int64,
    "last_month": pl.Int64,
}
"""What may narrow a finding's cards from those of its group."""


@dataclass(frozen=True)
class Losses:
    measure: str
    failures: pl.LazyFrame
    """The rows of failure_costs with the plant's own `day`, their `amount` in the measure, and a fading `weight`."""
    forecasts: pl.DataFrame
    """The rows of class_forecasts for a year."""
    name: pl.Expr

    @classmethod
    def of_plant(
        cls,
        pareto: pl.LazyFrame,
        failure_costs: pl.LazyFrame,
        class_forecasts: pl.DataFrame,
        data_span: pl.DataFrame,
    ) -> "Losses":
        measure, year = plant_measures(pareto)[0], class_forecasts.filter(horizon_days=365)
        failures = _with_weights(
            with_usual_measures(failure_costs, IS_ALL), data_span["as_of"].item()
        ).with_columns(
            day=pl.col("occurred_at").dt.convert_time_zone(data_span["time_zone"].item()).dt.date(),
            amount={"cost": pl.col("total"), "downtime": pl.col("downtime_hours"), "failures": pl.lit(1.0)}[
                measure
            ],
        )
        return cls(measure, failures, year, group_name(is_only_class=year["equipment_class"].n_unique() == 1))

    @cached_property
    def groups(self) -> pl.DataFrame:
        """Each group's `coming` failures, and what `each` has lost of late.

        What a loss has beyond `LARGE` does not fade, and comes no more often among its class's failures than it has.
        """
        amount, coming = pl.col("amount"), pl.col("coming")
        means = (
            self.failures.filter(IS_ALL, amount != 0)
            .group_by("equipment_class")
            .agg(cap=LARGE * known_sum("amount").abs() / pl.len())
        )
        capped = self.failures.join(means, on="equipment_class", how="left").with_columns(
            amount.clip(upper_bound=pl.col("cap").fill_null(0)), beyond=(amount - pl.col("cap")).clip(0)
        )
        large = (
            capped.group_by(GROUP).agg(known_sum("beyond").fill_null(0), count=pl.count("amount")).collect()
        )
        of_class = (coming / pl.col("count")).filter(IS_ALL).first().over("equipment_class")
        beyond = pl.col("beyond") * pl.min_horizontal(1 / pl.col("count"), (of_class / coming).fill_nan(0))
        return (
            self.forecasts.select(
                *GROUP,
                "in_service",
                "expected_failures",
                coming=pl.col("expected_failures") + pl.col("on_new_assets"),
            )
            .join(weighted_sums(capped, *GROUP), on=GROUP, how="left")
            .join(large, on=GROUP, how="left")
            .with_columns(each=(pl.col("lost") / pl.col("weight") + beyond).clip(0))
            .drop("lost", "weight", "beyond", "count")
        )

    @cached_property
    def plant(self) -> dict[str, float]:
        """The coming year's failures and, by its name, the measure."""
        classes = self.groups.filter(IS_ALL).with_columns(lost=pl.col("coming") * pl.col("each"))
        failures, lost = classes.select(known_sum("coming", "lost").fill_null(0)).row(0)
        return {self.measure: lost, "failures": failures}

    def of(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows of the groups that are still in service, with their figures and their `name`."""
        kept = self.groups.select(*GROUP, pl.exclude(*GROUP, *rows.columns))
        return rows.join(kept, on=GROUP, maintain_order="left").with_columns(name=self.name)

    def found(
        self, kind: str, rows: pl.DataFrame, failures: pl.Expr, worth: pl.Expr | None = None
    ) -> pl.DataFrame:
        """Findings that can spare so many `failures` a year. In a class that lacks the measure, that is their worth."""
        worth = failures * pl.col("each") if worth is None else worth
        measure = pl.when(worth.is_not_null()).then(pl.lit(self.measure)).otherwise(pl.lit("failures"))
        return in_words(kind, rows, pl.coalesce(worth, failures), measure)


def _with_weights(failures: pl.LazyFrame, as_of: datetime) -> pl.LazyFrame:
    """Amounts fade as the forecast's mix of modes does, so that the modes' losses add up to their class's."""
    age = (as_of - pl.col("occurred_at")).dt.total_days(fractional=True)
    memories = (
        failures.filter(IS_ALL)
        .group_by("equipment_class")
        .agg(memory=(FAILURES_REMEMBERED * age.max() / pl.len()).clip(YEAR))
        .collect()
    )
    weight = (-age / pl.col("memory")).exp().clip(1e-6)
    return failures.join(memories.lazy(), on="equipment_class").with_columns(weight=weight)


def weighted_sums(failures: pl.LazyFrame, *by: str) -> pl.DataFrame:
    """What the failures with a known amount `lost`, and their `weight`."""
    known = failures.drop_nulls("amount").with_columns(lost=pl.col("weight") * pl.col("amount"))
    return known.group_by(by).agg(known_sum("lost", "weight")).collect()


def in_words(kind: str, rows: pl.DataFrame, worth: pl.Expr, measure: pl.Expr) -> pl.DataFrame:
    headline, detail, next_action = map(text, WORDS[kind])
    return rows.select(
        *GROUP,
        *(
            (pl.col(name) if name in rows.columns else pl.lit(None)).cast(to).alias(name)
            for name, to in CARD_FILTERS.items()
        ),
        kind=pl.lit(kind),
        worth_per_year=worth.cast(pl.Float64),
        measure=pl.when(worth.is_not_null()).then(measure),
        headline=headline,
        detail=detail,
        next_action=next_action,
    )
