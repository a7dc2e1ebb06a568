"""The states that each job card claims for its asset.

From the stop to the start of work it waits, in the way that `delay_reason` names. From the end of work to the restart
it is in its `state_at_finish`, or else waits. An asset left failed waits for its follow-on job, and one that
restarted runs impaired until it. A `defect_repair` is impaired from the report until the work starts. Where cards
overlap, repair outranks preventive work, which outranks waiting, and then the earlier card has the hour.
"""

import polars as pl

from bathtub.analytics.time_states.spans import STATE, Rank, spans_of

_REPORTED, _FINISHED, _RESTARTED = map(pl.col, ("reported", "finished", "restarted"))
_STOP, _END, _LEFT = map(pl.col, ("stop", "end", "left"))


def card_spans(cards: pl.DataFrame) -> pl.DataFrame:
    """The states that the cards of `read_cards` claim: waiting, work, and what the asset was left in."""
    card, lost, is_open = pl.col("card"), pl.col("output_lost"), pl.col("is_open")
    work_starts, work_ends = pl.col("work_starts"), pl.col("work_ends")
    stopping = cards.lazy().filter(pl.col("stops") & _STOP.is_not_null())
    is_failure = pl.col("cause") == "failure"

    def down(start: pl.Expr, end: pl.Expr, state: pl.Expr, rank: pl.Expr | Rank) -> pl.DataFrame:
        return spans_of(
            stopping,
            starts_at=start,
            ends_at=end,
            state=state,
            rank=rank,
            source="job",
            cause=pl.col("cause"),
            card=card,
            is_split=pl.col("is_split"),
            is_open=is_open & (end == _END),
            output_lost=lost,
        )

    def up(which: pl.Expr, start: pl.Expr, end: pl.Expr, state: str, rank: Rank) -> pl.DataFrame:
        chosen = cards.lazy().filter(which & start.is_not_null())
        return spans_of(
            chosen,
            starts_at=start,
            ends_at=end,
            state=state,
            rank=rank,
            source="job",
            card=card,
            output_lost=lost,
        )

    no_reason = pl.lit("awaiting_admin", STATE)
    work = pl.when(is_failure).then(pl.lit("repair", STATE)).otherwise(pl.lit("preventive", STATE))
    work_rank = (
        pl.when(~is_failure)
        .then(Rank.PREVENTIVE)
        .when("is_split")
        .then(Rank.REPAIR)
        .otherwise(Rank.UNSPLIT_REPAIR)
    )
    back_at = pl.coalesce(_RESTARTED, _END)
    return pl.concat(
        [
            down(_STOP, work_starts, pl.coalesce("delay", no_reason), Rank.WAITING),
            down(work_starts, work_ends, work, work_rank),
            down(work_ends, _END, pl.coalesce("delay_after", "next_delay", no_reason), Rank.WAITING),
            up(_LEFT == "standby", _FINISHED, _RESTARTED, "standby", Rank.LEFT_ON_STANDBY),
            up(_LEFT == "impaired", _FINISHED, _RESTARTED, "impaired", Rank.IMPAIRED),
            up(
                pl.col("next_starts").is_not_null(), back_at, pl.col("next_starts"), "impaired", Rank.IMPAIRED
            ),
            up(pl.col("job_type") == "defect_repair", _REPORTED, _STOP, "impaired", Rank.IMPAIRED),
            up(~pl.col("stops") & (lost > 0), _STOP, _END, "impaired", Rank.IMPAIRED),
        ]
    )
