"""An input that plan.csv gives, or else the first estimate that the history allows."""

import polars as pl


def estimated(groups: pl.DataFrame, name: str, **estimates: pl.Expr) -> pl.DataFrame:
    """Fill the column's gaps, and put the code of the estimate that was used in `<name>_basis`."""
    basis = pl.coalesce(pl.when(value.is_not_null()).then(pl.lit(code)) for code, value in estimates.items())
    return groups.with_columns(
        pl.coalesce(name, *estimates.values()),
        pl.when(pl.col(name).is_null()).then(basis).alias(f"{name}_basis"),
    )
