"""Order and asset numbers that are unique only within a site, as Maximo's are."""

import polars as pl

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
    stated = cards.drop_nulls("site")
    for keys in (["job_id", "asset_id"], ["asset_id"], ["job_id"]):
        only = stated.select(*keys, shown=site).unique().unique(keys, keep="none")
        cards = cards.join(only, on=keys, how="left", maintain_order="left")
        cards = cards.with_columns(site.fill_null(pl.col("shown"))).drop("shown")

    def is_shared(column: str) -> pl.Expr:
        among = _NUMBERS[column]
        numbers = cards.select("site", among).drop_nulls().unique()[among]
        return pl.col(column).is_in(numbers.filter(numbers.is_duplicated()).implode())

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
