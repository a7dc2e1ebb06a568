"""Whether a change of practice altered the shape of the lives, and not only their rate (Sherwin, 1979, 10.9)."""

import polars as pl

from bathtub.analytics.life import fit_life
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.life_changes import SHAPE_CHANGES
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.lives.lives import FAILED_OR_CAUGHT

_FEWEST = 8
_CASE = ("change_id", *GROUP)


@step(SHAPE_CHANGES, by="class", reads=("analysis.confidence",))
def shape_changes(changed_assets: pl.DataFrame, tbf: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    """A life that the change falls in counts as a survivor until then. Each side needs eight failures."""
    changes = changed_assets.filter(pl.col("kind") != "move").select(
        "change_id", "asset_id", "changed_at", aim="failure_mode"
    )
    mode, aim, at = pl.col("failure_mode"), pl.col("aim"), pl.col("changed_at")
    start, end = pl.col("starts_at"), pl.col("ends_at")
    straddles = (start < at) & (end > at)
    rows = (
        tbf.filter("start_known")
        .join(changes.lazy(), on="asset_id")
        .filter((aim == ALL_MODES) | (mode == aim) | mode.str.starts_with(aim + " / "))
        .select(
            *_CASE,
            "changed_at",
            is_after=start >= at,
            entry=pl.col("entry_age").fill_null(0),
            served=pl.col("duration") * pl.when(straddles).then((at - start) / (end - start)).otherwise(1),
            failed=FAILED_OR_CAUGHT & ~straddles,
        )
        .filter(pl.col("served") > 0)
        .filter(pl.col("failed").sum().over(*_CASE, "is_after") >= _FEWEST)
        .sort(*_CASE, "is_after", "served", "entry")
        .with_columns(group=pl.struct(*_CASE, "is_after").rle_id())
        .collect()
    )
    if rows.is_empty():
        return SHAPE_CHANGES.empty()
    confidence = settings.analysis.confidence
    fits = fit_life(
        rows["entry"] + rows["served"],
        rows["failed"],
        entry=rows["entry"],
        group=rows["group"],
        bounds="wald",
        confidence=confidence,
    )
    sides = (
        rows.group_by("group", *_CASE, "is_after")
        .agg(pl.min("changed_at"))
        .join(fits.filter(status="ok"), on="group")
        .select(
            *_CASE,
            "is_after",
            "changed_at",
            "failures",
            "shape",
            margin=(pl.col("shape_upper") / pl.col("shape")).log(),
        )
    )
    both = sides.filter(~pl.col("is_after")).join(sides.filter("is_after"), on=_CASE, suffix="_after")
    ratio, margin = (
        pl.col("shape_after") / pl.col("shape"),
        (pl.col("margin") ** 2 + pl.col("margin_after") ** 2).sqrt(),
    )
    return both.with_columns(
        shape_before="shape",
        failures_before="failures",
        ratio=ratio,
        ratio_lower=ratio / margin.exp(),
        ratio_upper=ratio * margin.exp(),
        verdict=pl.when(ratio.log() > margin)
        .then(pl.lit("steeper"))
        .when(ratio.log() < -margin)
        .then(pl.lit("flatter"))
        .otherwise(pl.lit("no_clear_change")),
    )
