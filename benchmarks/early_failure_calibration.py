"""How often the early-failure and trend tests are right, on simulated plants with a known truth.

Exits with 1 if, on average, under 90% of the planted rework is flagged, or over 3% of a healthy kind.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from bathtub.analytics.early_failures import find_early_failures
from bathtub.data_contracts.settings import Settings
from bathtub.warehouse.transforms.early_failures.trends import trend_tests

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from failure_logs import Kind, simulate

REWORK = Kind(rework=0.25)
HEALTHY = {
    "random": Kind(),
    "uneven": Kind(unevenness=0.7),
    "wearing": Kind(shape=3),
    "weekdays only": Kind(calendar="weekdays"),
    "bursts of duty": Kind(calendar="bursts"),
}
TRAPS = {
    "weekdays only, 10-day gaps": Kind(calendar="weekdays", mean_gap=10),
    "the same, with dates only": Kind(calendar="weekdays", mean_gap=10, date_only=True),
    "day shift only, 3-day gaps": Kind(calendar="day shift", mean_gap=3),
    "weekend booked on Monday morning": Kind(calendar="booked on Monday", mean_gap=5),
    "meter, weekdays only": Kind(calendar="weekdays", mean_gap=10, meter=True),
    "running four months a year": Kind(calendar="season"),
    "rate rising with time": Kind(calendar="worsening"),
    "50 very uneven assets": Kind(assets=50, unevenness=1),
    "mild bursts, two modes": Kind(calendar="mild bursts", modes=2),
    "mild bursts, six modes": Kind(calendar="mild bursts", modes=6),
    "bursts across the fleet, one mode": Kind(calendar="fleet bursts"),
    "mild bursts across the fleet, one mode": Kind(calendar="mild fleet bursts"),
    "bursts across a fleet of two, one mode": Kind(calendar="paired bursts", assets=2),
    "sound preventive work": Kind(preventive_every=40),
    "bursts on each asset, one mode (no control)": Kind(calendar="bursts"),
}
SHARES = {
    "25% of repairs": REWORK,
    "10% of repairs": Kind(rework=0.1),
    "25%, 30 failures": replace(REWORK, failures=30, assets=3),
    "25%, 1,000 failures": replace(REWORK, failures=1000),
    "25%, wearing": replace(REWORK, shape=3),
    "25%, uneven": replace(REWORK, unevenness=0.7),
    "25%, on a meter": replace(REWORK, meter=True),
    "25%, dates only": replace(REWORK, date_only=True),
    "25%, 20-day gaps": replace(REWORK, mean_gap=20),
    "20% of preventive jobs": Kind(shape=2, preventive_every=40, bad_preventive=0.2),
}
TRENDS = {
    "random": Kind(),
    "wearing": Kind(shape=3),
    "rework": REWORK,
    "rework, 50 assets": replace(REWORK, assets=50),
    "uneven": Kind(unevenness=0.7),
    "rate rising with time": Kind(calendar="worsening"),
}
GROUPS = 500
PLANTS = 10


def table(header: str, rows: list[list[str]]) -> None:
    print(f"\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def shares(frame: pl.DataFrame, *conditions: pl.Expr) -> list[str]:
    return [f"{frame.select(each.fill_null(False).mean()).item():.1%}" for each in conditions]


def mixed_plant(rework: Kind, modes: int, date_only: bool, plant: int) -> list[float]:
    """2,000 groups tested together: 200 with rework, and 360 of each healthy kind."""
    recorded = {"modes": modes, "date_only": date_only}
    parts = [simulate(replace(rework, **recorded), 200, seed=1000 + 10 * plant, name="rework")]
    for seed, (name, kind) in enumerate(HEALTHY.items(), start=1000 + 10 * plant + 1):
        each = max(modes, 2) if kind.calendar == "bursts" else modes
        groups = 360 - (200 * (modes - 1) if name == "random" else 0)
        parts.append(simulate(replace(kind, modes=each, date_only=date_only), groups // each, seed, name))
    name = pl.col("equipment_class").str.replace(r" \d+$", "")
    kind = (
        pl.when(name == "rework", pl.col("failure_mode") != "mode 0").then(pl.lit("random")).otherwise(name)
    )
    flags = find_early_failures(pl.concat(parts)).with_columns(kind=kind)
    assert flags.height == 2000
    return [
        np.mean(flags.filter(kind=name)["verdict"].to_numpy() == "flagged") for name in ["rework", *HEALTHY]
    ]


def over_plants(name: str, found: np.ndarray) -> list[str]:
    """Each kind's mean share flagged, and its share in the plant where the test did worst."""
    worst = [found[:, 0].min(), *found[:, 1:].max(axis=0)]
    return [name, *(f"{mean:.1%} ({each:.1%})" for mean, each in zip(found.mean(axis=0), worst, strict=True))]


def flags_of(kind: Kind) -> pl.DataFrame:
    work = "preventive" if kind.preventive_every < float("inf") else "repair"
    intervals = simulate(kind, int(GROUPS * min(1, 200 / kind.failures)), seed=7)
    return find_early_failures(intervals).filter(after_work=work, failure_mode="mode 0")


def main() -> int:
    plants = {
        "times, one mode": (REWORK, 1, False),
        "dates only, one mode": (REWORK, 1, True),
        "times, two modes": (REWORK, 2, False),
        "dates only, two modes": (REWORK, 2, True),
        "times, one mode, rework with 20-day gaps": (replace(REWORK, mean_gap=20), 1, False),
    }
    found = {
        name: np.array([mixed_plant(*design, plant) for plant in range(PLANTS)])
        for name, design in plants.items()
    }
    rows = [over_plants(*each) for each in found.items()]
    means = np.array([found[name].mean(axis=0) for name, design in plants.items() if design[0] is REWORK])
    table(f"flagged: mean (worst plant) | rework | {' | '.join(HEALTHY)}", rows)

    verdict = pl.col("verdict")
    rows = [
        [name, *shares(flags_of(kind), verdict == "flagged", verdict == "clustered")]
        for name, kind in TRAPS.items()
    ]
    table("healthy groups | flagged | clustered", rows)

    rows = []
    for name, kind in SHARES.items():
        flags, truth = flags_of(kind), kind.rework + kind.bad_preventive
        holds = pl.col("early_share_lower") <= truth, pl.col("early_share_upper") >= truth
        rows.append([name, f"{flags['early_share'].to_numpy().mean():.1%}", *shares(flags, *holds)])
    table("planted | mean early_share | lower bound holds | upper bound holds", rows)

    rows = []
    for name, kind in TRENDS.items():
        checks, _ = trend_tests(simulate(kind, GROUPS, seed=8).lazy(), Settings())
        tests = (pl.col(f"{test}_p_value") < 0.05 for test in ("trend", "laplace", "assets_differ"))
        rows.append([name, *shares(checks, *tests)])
    table("p < 0.05 | Lewis-Robinson | Laplace | assets differ", rows)
    return 0 if means[:, 0].min() >= 0.9 and means[:, 1:].max() <= 0.03 else 1


if __name__ == "__main__":
    sys.exit(main())
