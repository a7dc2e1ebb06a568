"""Do the failures count in this row? A class's 'all' row and its modes see the same ones, and only one may claim them.

The modes do, unless the plan speaks only of the whole asset, or caps the whole asset's risk below today's.
"""

import polars as pl

from bathtub.analytics.advice.codes import first_code, reads
from bathtub.analytics.advice.groups import IS_ALL, Rules

COUNTS_HERE = pl.col("level_gate") == "counts_here"


@reads("is_planned modes must_cap breaks_cap chosen_policy rework_saving")
def gate(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    def of_whole(condition: pl.Expr) -> pl.Expr:
        return (IS_ALL & condition).any().over("equipment_class")

    def of_a_mode(condition: pl.Expr) -> pl.Expr:
        return (~IS_ALL & condition).any().over("equipment_class")

    is_planned, is_single = pl.col("is_planned"), pl.col("modes") == 1
    is_chosen, modes_are_planned = pl.col("chosen_policy").is_not_null(), of_a_mode(is_planned)
    claims = is_chosen | pl.col("rework_saving").is_not_null()
    must_change = pl.col("must_cap") & pl.col("breaks_cap") & is_chosen
    whole_leads = (of_whole(is_planned) & ~modes_are_planned) | of_whole(must_change)
    is_covered = (
        pl.when(IS_ALL)
        .then(~whole_leads & (of_a_mode(claims) | (~is_planned & (modes_are_planned | is_single))))
        .otherwise(whole_leads & (of_whole(claims) | is_single))
    )
    return rows.select(
        level_gate=first_code(
            counts_here=~is_covered,
            planned_elsewhere=~is_planned & (~IS_ALL | modes_are_planned),
            otherwise="covered",
        )
    )
