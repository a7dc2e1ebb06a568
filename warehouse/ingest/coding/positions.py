"""Which of several like parts a text is about."""

from itertools import product

import polars as pl

from bathtub.analytics.names import AND
from bathtub.warehouse.ingest.coding.neighbours import PARTS, THINGS, follows, is_a, precedes
from bathtub.warehouse.ingest.coding.vocabulary import Vocabulary


def read_positions(terms: pl.DataFrame, components: pl.DataFrame, vocabulary: Vocabulary) -> pl.DataFrame:
    """Such as "left front" or "no. 2". "LH front and rear" gives "left front & left rear"."""
    is_part = is_a(*PARTS, "system")
    names_a_part = follows(is_part, "name") | precedes(is_part, "name")
    stands_alone = ~(follows(is_a(*THINGS), "clause") | precedes(is_a(*THINGS), "clause"))
    ends_clause = is_a("conjunction", "position").shift(-1, fill_value=True)
    # In "pump no. 2 seal" the number is the pump's.
    is_of_another = is_a("number") & follows(is_part, "name") & precedes(is_part, "name")
    in_clause = pl.col("clause") == pl.col("component_clause").fill_null(pl.col("clause"))
    found = (
        terms.lazy()
        .with_columns(
            is_attached=(names_a_part | ends_clause) & ~is_of_another,
            stands_alone=stands_alone & ends_clause,
            run=(~is_a("position", "number")).cum_sum(),
        )
        .filter(is_a("position", "number"))
        .join(components.lazy().select("text", "component_clause", "component_name"), on="text", how="left")
        .filter(
            pl.when(is_a("number"))
            .then(pl.col("is_attached") & (pl.col("name") == pl.col("component_name")))
            .otherwise((pl.col("is_attached") & in_clause) | pl.col("stands_alone"))
        )
        .collect()
    )
    meaning = vocabulary.terms.select(pl.col("name", "axis", "precedence").gather(found["term"]))
    # Two sides that do not stand together belong to two things, as in "LH hose on RH engine".
    are_together = (pl.col("name").n_unique() == 1) | (pl.col("run").n_unique() == 1)
    axes = (
        meaning.with_columns(
            *found.select("text", "run"), pl.col("name").fill_null(found["word"].str.replace("#", "no. "))
        )
        .filter(are_together.over("text", "axis"))
        .unique(["text", "name"])
        .sort("text", "precedence", "name", nulls_last=True)
        .group_by("text", "axis", maintain_order=True)
        .agg(pl.col("name").str.join(AND))
        .group_by("text")
        .agg(position=pl.col("name").str.join("\n"))
    )
    spelt_out = {
        each: AND.join(map(" ".join, product(*(axis.split(AND) for axis in each.split("\n")))))
        for each in axes["position"].unique()
    }
    return axes.with_columns(pl.col("position").replace(spelt_out))
