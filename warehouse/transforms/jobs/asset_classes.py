"""A card's class is its asset's."""

import polars as pl


def with_classes(cards: pl.LazyFrame, assets: pl.LazyFrame) -> pl.LazyFrame:
    classes = assets.select("asset_id", "equipment_class")
    return cards.drop("equipment_class").join(classes, on="asset_id", how="left", maintain_order="left")
