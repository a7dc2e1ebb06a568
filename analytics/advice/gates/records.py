"""Do the jobs on record fit the plan?"""

import numpy as np
import polars as pl
from scipy.special import bdtr

from bathtub.analytics.advice.codes import first_code, reads
from bathtub.analytics.advice.gates.pricing import IS_PROOF_TESTED
from bathtub.analytics.advice.groups import INSPECTION, MONITORING, TASK, TODAY, Rules
from bathtub.analytics.policies.inspection import share_found

_UNDERCOUNT = 1.25
_FEWEST_FINDS, _MANY_FINDS = 5, 0.2


@reads(
    "task current_policy current_interval pricing_gate is_priced exceeds_plan unplaced_renewals failures finds "
    "finds_interval warning_time planning_delay detection"
)
def gate(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """`finds_check` holds the defects found against those that today's plan should find.

    With too few, they may be booked as other work: the better the inspection, the more useless it would look. With
    too many, stopping would give up more than the warning time allows for. Where the plan looks for none and they
    are found all the same, that share is `caught_anyway`.
    """
    finds, failures = pl.col("finds"), pl.col("failures")
    is_unplanned = (
        ~TODAY.is_in([INSPECTION, MONITORING]) & (finds >= _FEWEST_FINDS) & (finds >= _MANY_FINDS * failures)
    )
    too_few, too_many = _unlikely_finds(rows, rules.tails[0])
    return rows.select(
        records_gate=first_code(
            exceeds_plan=pl.col("exceeds_plan").any().over(TASK) & (IS_PROOF_TESTED | pl.col("is_priced")),
            unplaced=(pl.col("unplaced_renewals") != 0).any().over(TASK),
            otherwise="fits",
        ),
        finds_check=first_code(unplanned=is_unplanned, too_few=too_few, too_many=too_many, otherwise="fits"),
        caught_anyway=pl.when(is_unplanned).then(finds / failures).otherwise(0),
    )


@np.errstate(all="ignore")
def _unlikely_finds(rows: pl.DataFrame, tail: float) -> tuple[pl.Expr, pl.Expr]:
    warning = pl.col("warning_time")
    every = pl.when(TODAY == INSPECTION).then(pl.coalesce("finds_interval", "current_interval"))
    terms = rows.select(
        "finds",
        "failures",
        x=every.when(TODAY == MONITORING).then(1e-9) / warning,
        mended=pl.col("detection") * warning / (warning + pl.col("planning_delay")),
    )
    finds, failures, x, mended = (each.cast(pl.Float64).to_numpy() for each in terms)
    caught, missed, trials = share_found(x) * mended, failures - finds, failures.astype(np.int64)
    too_few = (finds == 0) | (bdtr(finds, trials, caught) < tail)
    too_few &= missed > _UNDERCOUNT * failures * (1 - caught)
    too_many = (bdtr(missed, trials, 1 - caught) < tail) & (finds > _UNDERCOUNT * failures * caught)
    return pl.lit(pl.Series(too_few)), pl.lit(pl.Series(too_many))
