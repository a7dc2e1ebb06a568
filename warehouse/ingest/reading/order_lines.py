"""Exports with several rows to an order: one for each operation, part or invoice."""

import polars as pl

from bathtub.warehouse.ingest.memory_budget import may_repeat
from bathtub.warehouse.ingest.reading.job_types import ENOUGH_TO_JUDGE, TOO_FEW_TO_MATTER
from bathtub.warehouse.ingest.reading.questions import Answer, Question
from bathtub.warehouse.ingest.reading.source import Source

_ADDED = ("cost", "labour_cost", "material_cost", "labour_hours")
_ORDER = ("job_id", "site", "asset_id", "changed_at", "year")


def with_lines_added(cards: pl.LazyFrame, source: Source) -> pl.LazyFrame:
    """The last row of an order is the one that counts. If its rows are lines, each gets the totals and all texts."""
    # A number that comes back in another year is another order.
    rows = cards.with_columns(year=pl.col("occurred_at").dt.year())
    counts = pl.col("job_id").is_not_null() & pl.col("excluded_by").is_null() & pl.col("problem").is_null()
    if source.settings.rows_of_an_order == "lines":
        order = (*_ORDER, counts)
        sums = (pl.when(pl.col(name).count() > 0).then(pl.sum(name)).over(order) for name in _ADDED)
        texts = pl.col("description").drop_nulls().unique(maintain_order=True).str.join("; ").over(order)
        names = (*_ADDED, "description")
        merged = zip(names, (*sums, texts.replace("", None)), strict=True)
        return rows.with_columns(
            pl.when(counts).then(new).otherwise(name).alias(name) for name, new in merged
        )
    if source.settings.rows_of_an_order is None and source.checks_itself:
        ids = cards.select("job_id").collect().to_series()
        repeats = may_repeat(ids) & ids.is_not_null()
        if repeats.sum() > max(ENOUGH_TO_JUDGE, TOO_FEW_TO_MATTER * len(ids)):
            distinct = rows.filter(counts).select(*_ORDER, *_ADDED, "description").unique().collect()
            further = distinct.height - distinct.n_unique(_ORDER)
            if further > TOO_FEW_TO_MATTER * len(ids):
                options: dict[str, Answer] = {
                    "lines of one job: their costs and hours add up": {"rows_of_an_order": "lines"},
                    "versions, or each has the order's total: only the last counts": {
                        "rows_of_an_order": "versions"
                    },
                }
                text = f"{further:,} rows have the number of an earlier row, with another text or cost. What are they?"
                source.ask(Question(text, options))
    return cards
