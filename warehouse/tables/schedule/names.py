"""Classes and modes as people type them, matched to those of the history."""

import polars as pl

from bathtub.data_contracts.tables.common import GROUP


def _plain(name: pl.Expr) -> pl.Expr:
    """Without letter case, or the spacing around a slash."""
    return name.str.to_lowercase().str.replace_all(r"[\s/]+", " ").str.strip_chars()


def spelt_as(rows: pl.DataFrame, groups: pl.DataFrame, classes: pl.DataFrame) -> pl.DataFrame:
    """Respell each name that can mean only one of the `classes`, or one mode of the `groups`."""
    for known, within, name in ((classes, (), GROUP[0]), (groups, GROUP[:1], GROUP[1])):
        if name not in rows.columns:
            continue
        spellings = known.select(*within, spelling=name, key=_plain(pl.col(name))).unique()
        rows = (
            rows.with_columns(key=_plain(pl.col(name)))
            .join(
                spellings.unique([*within, "key"], keep="none"),
                on=[*within, "key"],
                how="left",
                maintain_order="left",
            )
            .with_columns(pl.coalesce("spelling", name).alias(name))
            .drop("key", "spelling")
        )
    return rows
