"""Asset names in side tables, spelt as the plant has them. An asset that meters.csv lacks has its cards' readings."""

import polars as pl

from bathtub.data_contracts.tables.register import CHANGES, METERS
from bathtub.data_contracts.tables.states import STATES
from bathtub.warehouse.ingest.spellings import twins_of
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step


@step(STATES, METERS, CHANGES)
def asset_names(
    states_as_typed: pl.LazyFrame,
    meters_as_typed: pl.LazyFrame,
    changes_as_typed: pl.LazyFrame,
    current_cards: pl.LazyFrame,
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

    meters = respelt(meters_as_typed, "meters.csv", "asset_id")
    # A reading of 0 on a card is one that was not taken.
    on_cards = current_cards.filter(pl.col("meter_reading") > 0).select(
        "asset_id", read_at="occurred_at", reading="meter_reading", unit="meter_unit"
    )
    return (
        respelt(states_as_typed, "states.csv", "asset_id"),
        pl.concat(
            [meters, on_cards.join(meters, on="asset_id", how="anti", maintain_order="left")], how="diagonal"
        ),
        respelt(changes_as_typed, "changes.csv", "asset_id", "from_asset_id"),
    )
