"""When failures gather: the seasons of each class and mode, and the episodes of classes and of assets."""

from datetime import datetime

import numpy as np
import polars as pl

from bathtub.analytics.fleet.clock import YEAR, Clock, ratio
from bathtub.analytics.fleet.episodes import LEAST_RATIO, bunching_of, find_episodes
from bathtub.analytics.fleet.forecast import FEWEST_FOR_A_PATTERN
from bathtub.analytics.fleet.seasons import USED_BELOW, Seasons, find_seasons
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.losses.outliers import with_q_values
from bathtub.analytics.losses.rate_ratios import Rate, rate_ratios
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.patterns import (
    EPISODE_TESTS,
    EPISODES,
    MONTHLY_FAILURES,
    SEASON_TESTS,
    SEASONS,
    SERIES_SEARCHED,
)
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.fleet.service import Fleet, floats, integers
from bathtub.warehouse.transforms.fleet.wear import by_age

_TABLES = (EPISODE_TESTS, SEASON_TESTS, SERIES_SEARCHED, MONTHLY_FAILURES)
_MONTHS_CANNOT_SHOW_DAYS = 90
_FAILURES, _EXPECTED = pl.col("failures"), pl.col("expected_failures")


@step(*_TABLES, by="class", reads=("analysis.confidence", "time_zone"))
def episode_tests(
    fleet_service: pl.DataFrame,
    failure_events: pl.LazyFrame,
    wear_curves: pl.DataFrame,
    wear_intervals: pl.LazyFrame,
    coverage_gaps: pl.DataFrame,
    data_span: pl.DataFrame,
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    """A class is judged against its season and its wear, and an asset against the season and its class's episodes."""
    fleet = Fleet.of(fleet_service, data_span, coverage_gaps)
    failures, calendar = fleet.failures(failure_events), fleet.calendar
    groups = fleet.busy_groups(failures)
    if groups.is_empty():
        return tuple(table.empty() for table in _TABLES)
    failures = failures.join(groups.select("kind", "failure_mode", "group"), on=["kind", "failure_mode"])
    failures = failures.select("group", "asset", "at", "is_first").sort("group", "at", "asset")

    def by_month(rows: pl.DataFrame) -> Floats:
        return calendar.counts(integers(rows["group"]), floats(rows["at"]), groups.height)

    recorded = by_month(failures)
    seasons = find_seasons(calendar, recorded, fleet.service(as_observed=True)[groups["kind"]])
    failures = failures.filter(~pl.col("is_first"))
    counts, service, factors = by_month(failures), fleet.service()[groups["kind"]], seasons.factors(calendar)
    pieces = by_age(fleet, groups, wear_curves, wear_intervals)
    expected = _with_wear(_at_own_rates(failures, fleet, factors), pieces, fleet, factors)

    of_classes = _not_recoded(_of_classes(failures, fleet, expected), groups, counts, expected, fleet)
    group, start = integers(of_classes["group"]), floats(of_classes["start"])
    end = floats(of_classes.select(pl.when("goes_on").then(0).otherwise("end")).to_series())
    excess = floats(of_classes["failures"] - of_classes["expected_failures"])
    spread = calendar.service(group, start, end, excess / np.maximum(end - start, 1e-3), groups.height)
    usual = expected * (1 - ratio(spread.sum(axis=1), counts.sum(axis=1)))[:, None]
    raised = Clock(calendar, calendar.days * factors * (1 + ratio(spread, usual)))
    of_assets, searched = _of_assets(failures, fleet, raised)

    def named(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.join(groups.select("group", *GROUP), on="group")

    confidence, month = settings.analysis.confidence, pl.col("month")
    episodes = _with_ratios(
        pl.concat([of_classes, of_assets], how="diagonal_relaxed"), confidence
    ).with_columns(
        starts_on=_day(fleet.as_of, "start", settings.time_zone),
        ends_on=pl.when(~pl.col("goes_on")).then(_day(fleet.as_of, "end", settings.time_zone)),
        asset_id=pl.lit(fleet.assets["asset_id"]).gather(pl.col("asset")),
    )
    group, period = np.nonzero((service > 0) | (recorded > 0))
    monthly = (
        pl.DataFrame({"group": group, "month": calendar.month[period]})
        .with_columns(
            failures=counts[group, period],
            first_failures=(recorded - counts)[group, period],
            asset_years=service[group, period] / YEAR,
            usual_failures=usual[group, period],
        )
        .group_by("group", month=pl.date(month // 12, month % 12 + 1, 1))
        .agg(known_sum("failures", "first_failures", "asset_years", "usual_failures"))
    )
    searched = pl.concat(
        [groups.select("group", of_an_asset=False), searched.select("group", of_an_asset=True)]
    )
    return (
        named(episodes),
        _seasons(seasons, groups, confidence),
        named(searched).group_by("equipment_class", "of_an_asset").len("count"),
        named(monthly),
    )


@step(EPISODES, SEASONS, reads=("analysis.confidence",))
def episodes(
    episode_tests: pl.DataFrame, season_tests: pl.DataFrame, series_searched: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The plant-wide part: false-discovery control, among classes and among assets."""

    def found(tests: pl.DataFrame, *, of_an_asset: bool) -> pl.DataFrame:
        tested = max(int(series_searched.filter(of_an_asset=of_an_asset)["count"].sum()), tests.height)
        return with_q_values(tests, tested).filter(pl.col("q_value") <= 1 - settings.analysis.confidence)

    of_assets = found(episode_tests.drop_nulls("asset_id"), of_an_asset=True)
    of_classes = found(episode_tests.filter(pl.col("asset_id").is_null()), of_an_asset=False)
    return pl.concat([of_classes, of_assets]), found(season_tests, of_an_asset=False)


def _at_own_rates(failures: pl.DataFrame, fleet: Fleet, factors: Floats) -> Floats:
    """(groups, periods): the failures, had each asset's come evenly over its service but for the season.

    So a class has no episode merely because its worse assets served earlier, or later, than the others.
    """
    counts = failures.group_by("group", "asset").len().sort("group", "asset")
    group, calendar = integers(counts["group"]), fleet.calendar
    start, end = (floats(fleet.assets[name])[counts["asset"]] for name in ("start", "end"))
    rate = ratio(floats(counts["len"]), Clock(calendar, calendar.days * factors).between(group, start, end))
    return calendar.service(group, start, end, rate, len(factors)) * factors


def _with_wear(expected: Floats, pieces: pl.DataFrame, fleet: Fleet, factors: Floats) -> Floats:
    """Parts that were fitted together wear out together, and that wave is no episode."""
    start, end = floats(pieces["start"]), floats(pieces["end"])
    rate = floats(pieces["due"]) / (end - start)
    due = fleet.calendar.service(integers(pieces["group"]), start, end, rate, len(expected)) * factors
    group, whole = map(integers, pieces.select("group", "whole").unique().sort("group"))
    shift = due[group] * ratio(expected.sum(axis=1), due.sum(axis=1))[group, None] - expected[group]
    shifted = expected.copy()
    np.add.at(shifted, np.concatenate([group, whole]), np.concatenate([shift, shift]))
    return np.maximum(shifted, 0.01 * expected)


def _of_classes(failures: pl.DataFrame, fleet: Fleet, expected: Floats) -> pl.DataFrame:
    """A spell in which one of several assets has half of the excess is that asset's, and not its class's."""
    group, clock = integers(failures["group"]), Clock(fleet.calendar, _at_full_pace(fleet, expected))
    position = ratio(clock.at(group, floats(failures["at"])), expected.sum(axis=1)[group]).clip(0, 1)
    spells = _dated(find_episodes(group, position, np.ones(len(expected))), failures).with_row_index("spell")
    members = (
        spells.select("spell", row=pl.int_ranges("first", pl.col("last") + 1)).explode("row").drop_nulls()
    )
    assets = (
        members.with_columns(failures["asset"].gather(members["row"]))
        .group_by("spell", "asset")
        .len()
        .group_by("spell")
        .agg(assets=pl.len(), most=pl.max("len"))
    )
    peers = failures.group_by("group").agg(peers=pl.n_unique("asset"))
    is_of_one = (pl.col("peers") > 1) & (
        pl.col("most") - _EXPECTED / pl.col("peers") > 0.5 * (_FAILURES - _EXPECTED)
    )
    is_of_one &= pl.col("most") > 2 * (_FAILURES - pl.col("most")) / (pl.col("peers") - 1)
    return (
        spells.join(assets, on="spell").join(peers, on="group").filter(~is_of_one).drop("asset").sort("spell")
    )


def _not_recoded(
    spells: pl.DataFrame, groups: pl.DataFrame, counts: Floats, expected: Floats, fleet: Fleet
) -> pl.DataFrame:
    """A mode whose excess clearly does not show in its class's total only took over from another name."""
    whole = pl.col("group").filter(pl.col("failure_mode") == ALL_MODES).first().over("kind")
    total = integers(groups.select(whole.fill_null(pl.col("group"))).to_series())[spells["group"]]
    start, end = floats(spells["start"]), floats(spells["end"])
    seen, due = (Clock(fleet.calendar, each).between(total, start, end) for each in (counts, expected))
    rest = ratio(counts.sum(axis=1)[total] - seen, expected.sum(axis=1)[total] - due)
    shown = pl.Series(seen - due * rest + np.sqrt(seen))
    is_brief = pl.col("end") - pl.col("start") < _MONTHS_CANNOT_SHOW_DAYS
    return spells.filter(
        (pl.col("group") == pl.Series(total)) | is_brief | (shown > 0.5 * (_FAILURES - _EXPECTED))
    )


def _at_full_pace(fleet: Fleet, expected: Floats) -> Floats:
    """The present month is not over, so its service came at a faster pace than that of a whole one."""
    period, gone = fleet.calendar.place(0.0)
    gains = expected.copy()
    gains[:, period] /= max(float(gone), 1e-9)
    return gains


def _of_assets(failures: pl.DataFrame, fleet: Fleet, clock: Clock) -> tuple[pl.DataFrame, pl.DataFrame]:
    """An asset has too few failures to show how they bunch, so it is taken to bunch at least as its peers do."""
    failures = (
        failures.filter(pl.n_unique("asset").over("group") > 1)
        .filter(pl.len().over("group", "asset") >= FEWEST_FOR_A_PATTERN)
        .sort("group", "asset", "at")
        .with_columns(series=pl.struct("group", "asset").rle_id())
    )
    searched = failures.unique("series", maintain_order=True).select("group")
    series, group, asset = (integers(failures[name]) for name in ("series", "group", "asset"))
    start, end = (floats(fleet.assets[name])[asset] for name in ("start", "end"))
    position = ratio(clock.between(group, start, floats(failures["at"])), clock.between(group, start, end))
    scatter, by_chance = bunching_of(series, position.clip(0, 1), searched.height)
    of_peers = [known_sum(name).over("group") - pl.col(name) for name in ("scatter", "by_chance")]
    bunching = searched.with_columns(scatter=scatter, by_chance=by_chance).select(of_peers).to_numpy().T
    found = find_episodes(series, position.clip(0, 1), ratio(*bunching))
    return _dated(found, failures).with_columns(assets=1), searched


def _dated(spells: pl.DataFrame, failures: pl.DataFrame) -> pl.DataFrame:
    first = failures.select("group", "asset", start="at")[spells["first"]]
    return spells.hstack(first).with_columns(end=failures["at"].gather(spells["last"]))


def _day(as_of: datetime, days: str, time_zone: str) -> pl.Expr:
    instant = pl.lit(as_of) + pl.duration(milliseconds=(pl.col(days) * 86_400_000).round().cast(pl.Int64) + 1)
    return instant.dt.convert_time_zone(time_zone).dt.date()


def _with_ratios(rows: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """The spell was chosen for being high, which these bounds do not allow for."""
    others, dispersion = pl.col("other_failures").clip(0.5), pl.col("dispersion")
    inside = Rate.of_count(_FAILURES.cast(pl.Float64), _EXPECTED, dispersion)
    bounds = rate_ratios(rows, inside, Rate.of_count(others, others, dispersion), confidence)
    upper = pl.when(pl.col("other_failures") > dispersion).then("ratio_upper")
    return bounds.with_columns(
        rows["p_value"], upper, rate_ratio="ratio", excess_failures=_FAILURES - _EXPECTED
    )


def _seasons(seasons: Seasons, groups: pl.DataFrame, confidence: float) -> pl.DataFrame:
    rows = groups.with_columns(
        first_month=seasons.first_month + 1,
        last_month=(seasons.first_month + seasons.months - 1) % 12 + 1,
        failures=seasons.inside,
        expected_failures=ratio(seasons.inside, seasons.rate_ratio),
        other_failures=seasons.outside,
        dispersion=seasons.dispersion,
        p_value=seasons.p_value,
    )
    return _with_ratios(rows.filter(pl.col("p_value") < USED_BELOW), confidence).filter(
        pl.col("rate_ratio") >= LEAST_RATIO
    )
