"""Everything that can be said of one table of lives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import polars as pl

from bathtub.analytics.life import repairable
from bathtub.analytics.life.comparison import compare_families
from bathtub.analytics.life.curves import fitted_curves
from bathtub.analytics.life.empirical import empirical_curves
from bathtub.analytics.life.families import FIXED_SHAPE
from bathtub.analytics.life.forecast import Items, forecast
from bathtub.analytics.life.lives import Lives
from bathtub.analytics.life.model import by_family
from bathtub.analytics.recurrence import check_trends, mean_cumulative
from bathtub.analytics.sentences import joined

_SINGLE_ITEMS_ONLY = ("count", "time_upper", "entry", "steady_state")
_MOST_POINTS = 200


@dataclass(frozen=True, eq=False)
class Study:
    """`rows` has the arguments of `fit_life` as columns, and `system`; each may be all null but `time`."""

    rows: pl.DataFrame
    families: Sequence[str]
    times: Literal["auto", "lives", "ages"] = "auto"
    """Each time is a life, or the age of a repairable system."""
    confidence: float = 0.95
    by_likelihood: bool = True
    resolution: float = 0.0
    assumed_shape: float | None = None

    @cached_property
    def _filled(self) -> pl.DataFrame:
        return self.rows.with_columns(
            pl.col("group", "system").fill_null(""), pl.col("failed").fill_null(True)
        )

    @cached_property
    def _has_single_items(self) -> bool:
        plain = {"count": 1, "time_upper": pl.col("time"), "entry": 0, "steady_state": False}
        return all(self.rows.select(pl.col(name).eq(plain[name]).all() for name in _SINGLE_ITEMS_ONLY).row(0))

    @cached_property
    def has_systems(self) -> bool:
        """Some system has several rows, so their order can be tested."""
        if self.times == "ages":
            return self.has_ages
        repeats = self._filled.select("group", "system").is_duplicated().any()
        return self.rows["system"].count() > 0 and repeats and self._has_single_items

    @cached_property
    def has_ages(self) -> bool:
        if self.times == "auto":
            return self.has_systems and repairable.look_like_ages(self._filled)
        if self.times == "ages" and not self._has_single_items:
            raise ValueError(f"the ages of repairable systems take no {', '.join(_SINGLE_ITEMS_ONLY)}")
        return self.times == "ages"

    @cached_property
    def _life_rows(self) -> pl.DataFrame:
        if not self.has_ages:
            return self._filled
        Lives.from_arrays(self.rows["time"], False)
        return repairable.gaps_of(self._filled)

    @cached_property
    def lives(self) -> Lives:
        rows = self._life_rows
        if rows.is_empty():
            raise ValueError("every failure is at age 0, so there are no lives to fit")
        return Lives.from_arrays(
            **{name: rows[name] for name in ("time", "failed", "group", "count", "time_upper", "entry")},
            steady_state=rows["steady_state"].fill_null(False),
            resolution=self.resolution,
        )

    @cached_property
    def fits(self) -> pl.DataFrame:
        """A row for each group and family, with the warnings of the trend checks where there are systems."""
        fits = compare_families(
            self.lives,
            self.families,
            confidence=self.confidence,
            profiled=[*self.families, FIXED_SHAPE] if self.by_likelihood else [],
            assumed_shapes=self.assumed_shape or np.nan,
        )
        if self.checks is None:
            return fits
        of_trend = pl.col("group").replace_strict(self.checks["group"], self.checks["warning"], default=None)
        return fits.with_columns(warning=joined(pl.col("warning"), of_trend))

    @cached_property
    def _ages(self) -> dict[str, Any]:
        """The systems' records, as the arguments of `check_trends`."""
        ages = self._filled if self.has_ages else repairable.ages_of(self._filled)
        return ages.select("time", "failed", "system", "group").to_dict()

    @cached_property
    def checks(self) -> pl.DataFrame | None:
        """For each group of systems: trend, spread, the power-law process and early failures."""
        if not self.has_systems:
            return None
        trends = check_trends(**self._ages, confidence=self.confidence)
        early = repairable.early_repeats(self._life_rows, self.resolution, self.confidence)
        return trends.join(early, on="group", how="left", maintain_order="left")

    @cached_property
    def mean_cumulative(self) -> pl.DataFrame | None:
        return mean_cumulative(**self._ages, confidence=self.confidence) if self.has_systems else None

    def points(self) -> pl.DataFrame:
        return empirical_curves(self.lives, self.confidence, _MOST_POINTS)

    def curves(self) -> pl.DataFrame:
        batches = [
            fitted_curves(batch, ["group", "family"], self.confidence) for batch in by_family(self.fits)
        ]
        return pl.concat(batches) if batches else pl.DataFrame()

    def forecasts(self, horizons: Sequence[float]) -> pl.DataFrame:
        """By each fit, the failures to expect among its group's survivors, or each system's present part."""
        rows = self._life_rows
        if self.has_systems:
            rows = rows.filter(pl.struct("group", "system").is_last_distinct())
            rows = rows.with_columns(time=pl.col("time") * ~pl.col("failed"), failed=False)
        survivors = rows.filter(~pl.col("failed"), pl.col("count").fill_null(1) > 0)
        if survivors.is_empty():
            raise ValueError("a forecast is for the survivors, and there are none. Add them with failed = 0")
        batches = []
        for batch in by_family(self.fits.join(survivors, on="group", how="semi", maintain_order="left")):
            alive = survivors.join(batch.select("group").with_row_index("fit"), on="group").select(
                "fit",
                pl.col("count").fill_null(1),
                age="time",
                age_known=~pl.col("steady_state").fill_null(False),
            )
            items = Items.of(alive.sort("fit", "age_known", "age"))
            ahead = forecast(batch, items, np.tile(horizons, (batch.height, 1)), self.confidence)
            batches.append(ahead.counts(batch.select("group", "family"), pl.Series("horizon", horizons)))
        return pl.concat(batches) if batches else pl.DataFrame()
