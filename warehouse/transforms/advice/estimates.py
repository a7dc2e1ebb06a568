"""An input that plan.csv gives, or else the first estimate that the history allows."""

import polars as pl

from bathtub.analytics.advice.phrases import sentence
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.schedule_basis import PLAN_INPUTS

_ALWAYS_LISTED = (
    "policy",
    "failure_cost",
    "preventive_cost",
    "inspection_cost",
    "warning_time",
    "consequence",
)


def estimated(groups: pl.DataFrame, name: str, *estimates: tuple[pl.Expr, str]) -> pl.DataFrame:
    """Fill the column's gaps, and say in `<name>_basis` what each estimate rests on."""
    basis = pl.coalesce(pl.when(value.is_not_null()).then(sentence(words)) for value, words in estimates)
    return groups.with_columns(
        pl.coalesce(name, *(value for value, _ in estimates)),
        pl.when(pl.col(name).is_null()).then(basis).alias(f"{name}_basis"),
    )


def inputs_with_sources(groups: pl.DataFrame) -> pl.DataFrame:
    """The rows of `schedule_inputs`. An optional input is listed only where it has a value."""
    rows = []
    for column in PLAN_INPUTS:
        value, name = pl.col(column.name), f"{column.name}_basis"
        basis = pl.col(name) if name in groups.columns else pl.lit(None, pl.String)
        is_wanted = {
            "interval": ~pl.col("policy").is_in(["run_to_failure", "monitoring"]),
            "max_unavailability": pl.col("consequence") == "hidden",
        }.get(column.name, pl.lit(column.name in _ALWAYS_LISTED))
        source = pl.when(value.is_null()).then(pl.lit("missing")).when(basis.is_null()).then(pl.lit("given"))
        rows.append(
            groups.lazy()
            .filter(value.is_not_null() | is_wanted)
            .select(
                *GROUP,
                value.cast(pl.Float64).alias("value") if column.type.is_numeric() else value.alias("text"),
                input=pl.lit(column.name),
                source=source.otherwise(pl.lit("estimated")),
                basis=basis,
            )
        )
    return pl.concat(rows, how="diagonal").collect()
