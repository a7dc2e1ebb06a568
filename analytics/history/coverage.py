"""Spans of time, without the gaps that no export covers."""

import polars as pl


def within_coverage(spans: pl.DataFrame, gaps: pl.DataFrame, start: str, end: str) -> pl.DataFrame:
    """Each span's pieces between the gaps, in order. `follows_gap` and `precedes_gap` say where one was cut."""
    if gaps.is_empty():
        return spans.with_columns(follows_gap=False, precedes_gap=False)
    none = gaps.clear(1)["starts_at"]
    covered = pl.DataFrame(
        {"opens": pl.concat([none, gaps["ends_at"]]), "closes": pl.concat([gaps["starts_at"], none])}
    )
    opens, closes = pl.col("opens"), pl.col("closes")
    return (
        spans.lazy()
        .join(covered.lazy(), how="cross", maintain_order="left_right")
        .filter((pl.col(start) <= closes).fill_null(True), (pl.col(end) >= opens).fill_null(True))
        .with_columns(
            pl.max_horizontal(start, opens).alias(start),
            pl.min_horizontal(end, closes).alias(end),
            follows_gap=(pl.col(start) < opens).fill_null(False),
            precedes_gap=(pl.col(end) > closes).fill_null(False),
        )
        .drop(covered.columns)
        .collect(engine="streaming")
    )


def watched_spans(windows: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    """Rows of observation, one for each stretch of it that the exports cover."""
    return within_coverage(windows, gaps, "observed_from", "observed_to").select(windows.columns)
