"""The time that a log of starts and stops covers. A historian's export is often shorter than the job history.

A log has not begun, or has ended, where it has ten or more gaps between its rows and is then silent for over
three times the longest. A shorter log is taken at its word, since it may list only the exceptions.
"""

from datetime import datetime, timedelta

import polars as pl

_FEWEST_GAPS = 10
_SILENCE_FACTOR = 3
_SHORTEST_SILENCE = timedelta(days=7)

_STARTS, _ENDS = pl.col("starts_at"), pl.col("ends_at")


def _is_silence(length: pl.Expr) -> pl.Expr:
    return (
        (pl.col("gaps") >= _FEWEST_GAPS)
        & (length > _SHORTEST_SILENCE)
        & (length > pl.col("longest") * _SILENCE_FACTOR)
    )


def _gaps(instants: pl.Expr) -> dict[str, pl.Expr]:
    gaps = instants.sort().diff()
    return {"gaps": (gaps > timedelta(0)).sum(), "longest": gaps.max()}


def early_end(log: pl.LazyFrame, observed_to: datetime | None) -> datetime | None:
    """The log's last instant, if the whole of it falls silent. One asset's silence may be a long standby."""
    whole = log.select(last=pl.max_horizontal(_STARTS.max(), _ENDS.max()), **_gaps(_STARTS)).collect()
    last = pl.col("last")
    silence = pl.lit(observed_to, whole.schema["last"]) - last
    end: datetime | None = whole.select(pl.when(_is_silence(silence)).then(last)).item()
    return end


def covered_windows(windows: pl.DataFrame, log: pl.LazyFrame, log_ends_at: datetime | None) -> pl.DataFrame:
    """Adds `is_logged` to each asset's window, and `covered_from` and `covered_to`: all of it, if it is not."""
    own = log.group_by("asset_id").agg(first=_STARTS.min(), **_gaps(_STARTS)).collect()
    first, opens, closes = map(pl.col, ("first", "observed_from", "observed_to"))
    begins = pl.when(_is_silence(first - opens)).then(first).otherwise(opens)
    ends = pl.min_horizontal(closes, pl.lit(log_ends_at, windows.schema["observed_to"]))
    is_logged = first.is_not_null() & (begins < ends)
    return (
        windows.join(own, on="asset_id", how="left", maintain_order="left")
        .with_columns(
            is_logged=is_logged,
            covered_from=pl.when(is_logged).then(begins).otherwise(opens),
            covered_to=pl.when(is_logged).then(ends).otherwise(closes),
        )
        .drop("first", "gaps", "longest")
    )
