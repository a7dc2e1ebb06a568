"""Where failures fall between two jobs of a task. If it does nothing they fall evenly, whatever each asset's rate.

Days are whole numbers. A gap runs from the day after one job to the day before the next, since a failure on the day
of a job may be its cause or its find. Only its first usual interval counts: a failure may have put the next job off.
"""

import polars as pl
from scipy import special

from bathtub.analytics.fleet.seasons import excess_score
from bathtub.analytics.losses.sums import known_sum

EARLY = 0.15
"""The share of an interval that counts as soon after the job."""
LATE, LONGEST = 1.25, 3
"""In usual intervals: from when a task is overdue, and after how long it has lapsed."""
_LEADS = 3.0
_LEAST_TILT = 0.2
"""The working week alone can tilt the failures between fortnightly jobs a little."""
_SERIES, _TEST = ("task", "asset"), ("task", "of_part")
_DAY, _FROM, _UNTIL = pl.col("day"), pl.col("start"), pl.col("until")


def placed(events: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    """Each event, with the gap of its task that it falls in.

    `events` has task, asset and day. `gaps` has task, asset, `start`, `end` and the task's usual `interval`.
    """
    gaps = gaps.with_columns(
        until=pl.min_horizontal("end", _FROM + pl.col("interval").round().cast(pl.Int64))
    )
    return (
        events.sort("day")
        .join_asof(gaps.sort("start"), left_on="day", right_on="start", by=_SERIES, check_sortedness=False)
        .filter(pl.col("end") > _DAY)
    )


def signs(events: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    """A row for each task and `of_part`, with a z-score for each sign.

    `events` are `placed`, and say which are `is_failure` and which `may_be_find`; `gaps` has each task's class, `kind`.
    A task that is done along with one that matters would show its effect too, so the others of a class are judged
    again on a clock that runs as the failures do between the jobs of the task with the strongest sign.
    """
    within = events.filter(_DAY > _FROM, _DAY < _UNTIL, _UNTIL - _FROM > 2).with_columns(
        opens=_FROM + 0.5, closes=_UNTIL - 0.5, begins=_DAY - 0.5, ends=_DAY + 0.5
    )
    first, kinds = _leaning(within), gaps.select("task", "kind").unique()
    strength = pl.max_horizontal("late_z", "early_z")
    leaders = (
        first.filter(~pl.col("of_part"), strength > _LEADS)
        .join(kinds, on="task")
        .sort(strength.round(9), "task")
        .unique("kind", keep="last")
        .select(
            "kind",
            leader="task",
            heap=pl.when(pl.col("early_z") > pl.col("late_z"))
            .then((pl.col("early_share") - EARLY) / (1 - EARLY))
            .otherwise(0),
            slope=pl.when(pl.col("early_z") > pl.col("late_z")).then(0).otherwise(pl.col("tilt").clip(0, 1)),
        )
    )
    led = within.join(leaders, on="kind").filter(pl.col("task") != pl.col("leader"))
    cycles = gaps.join(leaders, left_on="task", right_on="leader").select(
        "asset",
        since=_FROM + 0.5,
        length=pl.min_horizontal(pl.col("end") - _FROM, pl.col("interval").round()) - 1,
    )
    for name in ("opens", "closes", "begins", "ends"):
        led = _on_leaders_clock(led, cycles.filter(pl.col("length") > 0), name)
    again = _leaning(led)
    leaning = pl.concat([again, first.join(again, on=_TEST, how="anti")])
    return leaning.join(_finds(events), on=_TEST, how="full", coalesce=True).join(
        _overdue(events, gaps), on=_TEST, how="left"
    )


def _on_leaders_clock(events: pl.DataFrame, cycles: pl.DataFrame, name: str) -> pl.DataFrame:
    u, heap = ((pl.col(name) - pl.col("since")) / pl.col("length")).clip(0, 1), pl.col("heap")
    gone = heap * (u / EARLY).clip(0, 1) + (1 - heap) * (u + pl.col("slope") * (u**2 - u))
    return (
        events.sort(name)
        .join_asof(cycles.sort("since"), left_on=name, right_on="since", by="asset", check_sortedness=False)
        .with_columns(pl.col(name) + ((gone - u) * pl.col("length")).fill_null(0))
        .drop("since", "length")
    )


def _leaning(events: pl.DataFrame) -> pl.DataFrame:
    """The `tilt` is b in a density 1 + b(2u − 1). Failures in one gap may come in a bunch, and count as one sum."""
    first, last = (
        (pl.col(name) - pl.col("opens")) / (pl.col("closes") - pl.col("opens")) for name in ("begins", "ends")
    )
    is_sure = ~pl.col("may_be_find")
    by_gap = (
        events.filter("is_failure", last > first)
        .with_columns(
            lean=(first + last - 1) / 2, early=((EARLY - first) / (last - first)).clip(0, 1) - EARLY
        )
        .with_columns(sure_lean=pl.col("lean") * is_sure, sure_early=pl.col("early") * is_sure)
        .group_by(*_TEST, "asset", "start")
        .agg(known_sum("lean", "early", "sure_lean", "sure_early"), failures=pl.len(), sure=is_sure.sum())
    )
    parts = ("lean", "sure_lean", "sure_early")
    sums = (
        by_gap.with_columns(
            (pl.col(name) - pl.col(name).mean().over(_TEST)).pow(2).alias(f"{name}_2") for name in parts
        )
        .group_by(_TEST)
        .agg(known_sum("early", *parts, *(f"{name}_2" for name in parts)), pl.sum("failures", "sure"))
    )

    def error(name: str, count: str, variance: float) -> pl.Expr:
        return pl.max_horizontal(f"{name}_2", variance * pl.col(count).clip(1)).sqrt()

    failures, lean = pl.col("failures"), pl.col("lean")
    tilt, early_error = 6 * lean / failures, error("sure_early", "sure", EARLY * (1 - EARLY))
    # A small count of early failures is skewed, so a half is taken off it.
    heaps = (pl.col("sure_early") - 0.5) / early_error
    leans_early = pl.when(tilt < -_LEAST_TILT).then(-pl.col("sure_lean") / error("sure_lean", "sure", 1 / 12))
    return sums.select(
        *_TEST,
        failures,
        tilt=tilt,
        tilt_error=6 * error("lean", "failures", 1 / 12) / failures,
        early_share=(EARLY + pl.col("early") / failures).clip(0, 1),
        late_z=pl.when(tilt > _LEAST_TILT).then(lean / error("lean", "failures", 1 / 12)).otherwise(0),
        early_z=pl.max_horizontal(
            pl.when(pl.col("sure_early") > 0.2 * EARLY * pl.col("sure")).then(heaps), leans_early, 0
        ),
    )


def _finds(events: pl.DataFrame) -> pl.DataFrame:
    """Repairs that were not urgent, or say that they were found, heap up on the day of a job and soon after."""
    length = _UNTIL - _FROM
    soon = (EARLY * length).ceil()
    counts = (
        events.filter("may_be_find", _DAY < _UNTIL)
        .with_columns(due=soon / length)
        .group_by(_TEST)
        .agg(known_sum("due"), seen=(soon > _DAY - _FROM).sum(), total=pl.len())
    )
    return counts.select(*_TEST, finds=(pl.col("seen") - pl.col("due")).clip(0), finds_z=_z(counts))


def _overdue(events: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    """Jobs that were late or skipped are an experiment: each asset's overdue days against its other days."""
    interval, length = (
        pl.col("interval"),
        pl.min_horizontal(pl.col("end") - _FROM, LONGEST * pl.col("interval")) - 1,
    )
    shares = (
        gaps.with_columns(days=length.clip(0), overdue=(length - (LATE * interval).floor()).clip(0))
        .group_by(_SERIES)
        .agg(due=(known_sum("overdue") / known_sum("days")).fill_nan(0))
    )
    since = _DAY - _FROM
    counts = (
        events.filter("is_failure", since > 0, since < LONGEST * interval)
        .join(shares, on=_SERIES)
        .group_by(_TEST)
        .agg(known_sum("due"), seen=(since > (LATE * interval).floor()).sum(), total=pl.len())
    )
    seen, due, total = pl.col("seen"), pl.col("due"), pl.col("total")
    ratio = pl.when(due >= 3, total > seen).then(seen / due * (total - due) / (total - seen))
    return counts.select(*_TEST, late_rate_ratio=ratio, overdue_z=pl.when(ratio > 1.5).then(_z(counts)))


def _z(counts: pl.DataFrame) -> pl.Series:
    seen, due, total = (counts[name].cast(pl.Float64).to_numpy() for name in ("seen", "due", "total"))
    return pl.Series(excess_score(seen, due, total) ** 0.5)


def strongest(found: pl.DataFrame) -> pl.DataFrame:
    """Add each row's `sign` and its `p_value`. What follows an inspection is its find, and never its harm."""
    inspects = pl.col("inspects")
    scores = {
        "late": pl.col("late_z"),
        "finds": pl.max_horizontal("finds_z", pl.when(inspects).then("early_z")),
        "overdue": pl.col("overdue_z"),
        "early": pl.when(~inspects).then("early_z"),
    }
    best = pl.max_horizontal(*scores.values(), 0)
    # A task may both protect and harm. The harm is what can be mended.
    sign = pl.coalesce(
        pl.when(scores["early"] > _LEADS + 1).then(pl.lit("early")),
        *(pl.when(z == best).then(pl.lit(name)) for name, z in scores.items()),
    )
    rows = found.with_columns(sign=sign, z=best)
    return rows.with_columns(
        p_value=((len(scores) + 1) * special.ndtr(-rows["z"].cast(pl.Float64).to_numpy())).clip(0, 1)
    )
