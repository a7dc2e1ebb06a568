"""Which levels of the register's columns raise or lower a class's failure rate."""

import numpy as np
import polars as pl
from scipy import special

from bathtub.analytics.fleet.clock import sums, yearly_clock
from bathtub.analytics.fleet.drivers import find_drivers
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import q_values, tail_of
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.patterns import ASSET_EFFECTS, DRIVER_TESTS, FAILURE_DRIVERS
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.fleet.service import Fleet, floats, integers, terms_of
from bathtub.warehouse.transforms.fleet.wear import by_age

_MOST_MODES = 25
"""Of a class's modes, only the commonest are tested."""


@step(DRIVER_TESTS, ASSET_EFFECTS, by="class", reads=("analysis.confidence",))
def driver_tests(
    fleet_service: pl.DataFrame,
    asset_factors: pl.DataFrame,
    failure_events: pl.LazyFrame,
    wear_curves: pl.DataFrame,
    wear_intervals: pl.LazyFrame,
    coverage_gaps: pl.DataFrame,
    data_span: pl.DataFrame,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """An asset is expected to fail at its group's rate in each year of its service, so like years are compared.

    In a mode that wears it is expected to fail by its ages, so that an older make is not blamed for being older.
    """
    described = fleet_service.join(asset_factors, on="equipment_class", how="semi")
    if described.is_empty():
        return DRIVER_TESTS.empty(), ASSET_EFFECTS.empty()
    fleet = Fleet.of(described, data_span, coverage_gaps)
    failures = fleet.failures(failure_events)
    groups = fleet.busy_groups(failures, _MOST_MODES)
    if groups.is_empty():
        return DRIVER_TESTS.empty(), ASSET_EFFECTS.empty()
    failures = failures.join(groups, on=["kind", "failure_mode"], maintain_order="left")
    tally = failures.group_by("group", "asset").agg(failures=pl.len(), counted=(~pl.col("is_first")).sum())
    failures = failures.filter(~pl.col("is_first"))
    rows = (
        groups.select("group", "kind", "failure_mode")
        .join(fleet.assets, on="kind")
        .join(tally, on=["group", "asset"], how="left")
        .sort("group", "asset")
    )
    by_month = fleet.calendar.counts(integers(failures["group"]), floats(failures["at"]), groups.height)
    clock = yearly_clock(fleet.calendar, by_month, fleet.service()[groups["kind"]])
    group, counts = integers(rows["group"]), floats(rows["counted"].fill_null(0))
    expected = floats(rows["pace"]) * clock.between(group, floats(rows["start"]), floats(rows["end"]))
    expected = _by_their_ages(
        rows.with_columns(expected=expected), by_age(fleet, groups, wear_curves, wear_intervals)
    )
    terms, named = terms_of(rows, asset_factors)
    found = find_drivers(group, counts, expected, terms, groups.height)

    margin = found.error * special.stdtrit(found.freedom, 1 - tail_of(settings.analysis.confidence))
    names = named.select(pl.format("{} {}", "factor", "level")).to_series()
    with np.errstate(over="ignore"):
        ratios = np.exp(found.effect + np.array([0, -1, 1])[:, None] * margin)
    ratio = pl.col("rate_ratio", "ratio_lower", "ratio_upper")
    is_base = pl.col("rate_ratio").is_null() & pl.col("is_used").any().over("group", "factor")
    tests = (
        named.join(groups.select("group", *GROUP), on="group", maintain_order="left")
        .with_columns(
            **dict(zip(("rate_ratio", "ratio_lower", "ratio_upper"), ratios, strict=True)),
            assets=sums(terms.term, None, named.height),
            failures=sums(terms.term, floats(rows["failures"].fill_null(0))[terms.row], named.height),
            p_value=found.p_value,
            is_used=found.is_used,
            rival=pl.when(pl.Series(found.rival >= 0)).then(names[found.rival.clip(0)]),
        )
        .with_columns(pl.when(ratio.is_finite()).then(ratio))
        .with_columns(rate_ratio=pl.when(is_base).then(1).otherwise("rate_ratio"))
    )
    others = pl.col("by_drivers")
    effects = (
        rows.with_columns(
            by_size=found.size_multiplier,
            by_drivers=found.multiplier / found.size_multiplier,
            weight=expected * found.size_multiplier,
        )
        .filter(failure_mode=ALL_MODES)
        .with_columns(weighted=others * pl.col("weight"))
        .with_columns(by_drivers=others * (known_sum("weight") / known_sum("weighted")).over("group"))
    )
    return tests, effects


def _by_their_ages(rows: pl.DataFrame, pieces: pl.DataFrame) -> Floats:
    """What is `expected`, with that of each wearing mode exchanged, also within the row for any mode."""
    item, expected = ["group", "asset"], pl.col("expected")
    wearing = (
        rows.select(*item, "expected")
        .join(pieces.select("group", "whole").unique(), on="group")
        .join(pieces.group_by(item).agg(known_sum("due")), on=item, how="left")
        .with_columns(shift=pl.col("due").fill_null(0) - expected)
    )
    shifts = pl.concat(
        [wearing.select(*item, "shift"), wearing.select(group="whole", asset="asset", shift="shift")]
    )
    shifted = rows.join(
        shifts.group_by(item).agg(known_sum("shift")), on=item, how="left", maintain_order="left"
    )
    return floats(shifted.select((expected + pl.col("shift").fill_null(0)).clip(0.01 * expected)).to_series())


@step(FAILURE_DRIVERS, reads=("analysis.confidence",))
def failure_drivers(driver_tests: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """False discoveries are controlled over the plant, among the rows for any mode and among those for one mode.

    Each factor of a group has the same weight however many levels share it (Genovese, Roeder and Wasserman, 2006).
    """
    factor, family = (*GROUP, "factor"), pl.col("failure_mode") == ALL_MODES
    p_value = pl.col("p_value")
    levels = (pl.len().over(factor) - 1).clip(1)
    factors_a_test = (pl.struct(factor).n_unique() / p_value.count()).over(family)
    weighted = driver_tests.with_columns(weighted=(p_value * levels * factors_a_test).clip(0, 1))
    rows = pl.concat(
        each.with_columns(q_value=pl.Series(q_values(each["weighted"].to_numpy()), nan_to_null=True))
        for each in (weighted.filter(family), weighted.filter(~family))
    ).with_columns(q_value=pl.when(p_value.is_not_null()).then(pl.max_horizontal("q_value", p_value)))
    is_clear = (pl.col("ratio_lower") > 1) | (pl.col("ratio_upper") < 1)
    is_found = pl.col("is_used") & is_clear & (pl.col("q_value") <= 1 - settings.analysis.confidence)
    return rows.with_columns(is_significant=is_found.fill_null(False))
