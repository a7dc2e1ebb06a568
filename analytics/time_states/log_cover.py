"""The time that a log of starts and stops covers. A historian's export is often shorter than the job history.

A log has not begun, or has ended, where it falls silent, and for over a week. One of too few rows to fall silent is
taken at its word, since it may list only the exceptions.
"""

from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.time_states.silence import gap_statistics, gaps_by_asset, is_silence

_SHORTEST_SILENCE = timedelta(days=7)

_STARTS, _ENDS = pl.col("starts_at"), pl.col("ends_at")


def _is_long_silence(length: pl.Expr) -> pl.Expr:
    return is_silence(length) & (length > _SHORTEST_SILENCE)


def early_end(log: pl.LazyFrame, observed_to: datetime | None) -> datetime | None:
    """The log's last instant, if the whole of it falls silent. One asset's silence may be a long standby."""
    whole = log.select(
        last=pl.max_horizontal(_STARTS.max(), _ENDS.max()), **gap_statistics(_STARTS.sort().diff())
    ).collect()
    last = pl.col("last")
    silence = pl.lit(observed_to, whole.schema["last"]) - last
    end: datetime | None = whole.select(pl.when(_is_long_silence(silence)).then(last)).item()
    return end


def covered_windows(windows: pl.DataFrame, log: pl.LazyFrame, log_ends_at: datetime | None) -> pl.DataFrame:
    """Adds `is_logged` to each asset's window, and `covered_from` and `covered_to`: all of it, if it is not."""
    own = gaps_by_asset(log, "starts_at", first=_STARTS.min())
    first, opens, closes = map(pl.col, ("first", "observed_from", "observed_to"))
    begins = pl.when(_is_long_silence(first - opens)).then(first).otherwise(opens)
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
