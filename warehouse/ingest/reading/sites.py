"""Order and asset numbers that are unique only within a site, as Maximo's are."""

import polars as pl

from bathtub.warehouse.ingest.memory_budget import may_repeat

SITE_FIELDS = ("site", "job_id", "asset_id", "follow_on_job_id", "problem")
_NUMBERS = {"job_id": "job_id", "follow_on_job_id": "job_id", "asset_id": "asset_id"}
"""Each column of numbers, with the column that shows whether one of them is shared."""


def tell_sites_apart(cards: pl.DataFrame) -> pl.DataFrame:
    """Puts "SITE/" before each order and asset number that occurs at more than one site.

    It takes `SITE_FIELDS` of all extracts at once, so every version of a job is renamed alike, whatever the
    order of loading. A row that names no site has the one that its numbers show. Where they could be of
    several, it would count a second time under its bare number, and so it gains a `problem`.
    """
    site = pl.col("site")
    stated = cards.lazy().drop_nulls("site")
    for keys in (["job_id", "asset_id"], ["asset_id"], ["job_id"]):
        lacking = (
            cards.lazy()
            .with_row_index("place")
            .filter(site.is_null())
            .select("place", *keys)
            .collect()
            .lazy()
        )
        only = (
            stated.select(*keys, "site").join(lacking, on=keys, how="semi").unique().unique(keys, keep="none")
        )
        shown = lacking.join(only, on=keys).collect()
        cards = cards.with_columns(cards["site"].clone().scatter(shown["place"], shown["site"]))

    def at_several_sites(column: str) -> pl.Series:
        numbers = cards.select("site", column).filter(may_repeat(cards[column])).drop_nulls().unique()[column]
        return numbers.filter(numbers.is_duplicated())

    shared = {column: at_several_sites(column) for column in set(_NUMBERS.values())}

    def is_shared(column: str) -> pl.Expr:
        return pl.col(column).is_in(shared[_NUMBERS[column]].implode())

    unplaced = (
        pl.when(site.is_null() & is_shared(column)).then(
            pl.format(f"{column} '{{}}' occurs at several sites, and the row names none", column)
        )
        for column in ("asset_id", "job_id")
    )
    return cards.with_columns(
        *(
            pl.coalesce(pl.when(is_shared(name)).then(site + "/" + pl.col(name)), name).alias(name)
            for name in _NUMBERS
        ),
        problem=pl.coalesce("problem", *unplaced),
    )
