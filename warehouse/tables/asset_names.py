"""Asset names in side tables, spelt as the plant has them. Spreadsheets drop zeros, and P-101 gets typed as p101."""

import polars as pl

from bathtub.data_contracts.tables.register import CHANGES, CHANGES_AS_TYPED, METERS, METERS_AS_TYPED
from bathtub.data_contracts.tables.states import STATES, STATES_AS_TYPED
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.side_tables import side_table
from bathtub.warehouse.step import step

side_table(STATES_AS_TYPED, "states")
side_table(METERS_AS_TYPED, "meters")
side_table(CHANGES_AS_TYPED, "changes")

BARE_NAME = (
    pl.col("name").str.to_lowercase().str.extract_all(r"\p{L}+|\d+").list.join(" ").str.strip_chars_start("0")
)


@step(STATES, METERS, CHANGES)
def asset_names(
    states_as_typed: pl.LazyFrame,
    meters_as_typed: pl.LazyFrame,
    changes_as_typed: pl.LazyFrame,
    assets: pl.LazyFrame,
    notices: Notices,
) -> tuple[pl.LazyFrame, pl.LazyFrame, pl.LazyFrame]:
    known = assets.select("asset_id").collect().to_series()

    def respelt(rows: pl.LazyFrame, file_name: str, *columns: str) -> pl.LazyFrame:
        typed = pl.concat(rows.select(name=column).unique() for column in columns)
        twins = twins_of(typed.collect(engine="streaming").to_series(), known)
        if twins.is_empty():
            return rows
        notices.info_of(
            "register",
            twins["name"] + " = " + twins["known"],
            f"{{count}} asset(s) are spelt otherwise in {file_name}, and go by their usual names: {{some}}.",
        )
        return rows.with_columns(pl.col(columns).replace(twins["name"], twins["known"]))

    return (
        respelt(states_as_typed, "states.csv", "asset_id"),
        respelt(meters_as_typed, "meters.csv", "asset_id"),
        respelt(changes_as_typed, "changes.csv", "asset_id", "from_asset_id"),
    )


def twins_of(typed: pl.Series, known: pl.Series) -> pl.DataFrame:
    """Each unknown `name` with the one `known` name that it is but for case, punctuation and leading zeros."""
    strays = typed.drop_nulls().unique().to_frame("name").join(known.to_frame("name"), on="name", how="anti")
    candidates = (
        (known if strays.height else known.clear())
        .to_frame("name")
        .select(known="name", bare=BARE_NAME)
        .filter(pl.col("bare").is_unique(), pl.col("bare") != "")
    )
    return strays.with_columns(bare=BARE_NAME).join(candidates, on="bare").drop("bare")
