"""Classes of unlike assets whose rates, drivers and episodes are known, as an export and a register."""

from datetime import datetime

import numpy as np
import polars as pl

START, DAYS = datetime(2018, 1, 1), 2191


def failure_days(per_year, random, episode=(0, 0, 1), season=((), 1), days=DAYS):
    """Each failure's asset and day, by thinning. `episode` is its days and ratio; `season` its months and ratio."""
    most = max(episode[2], 1) * season[1]
    asset = np.repeat(np.arange(len(per_year)), random.poisson(per_year * most * days / 365.25))
    day = random.uniform(0, days, len(asset))
    month = (np.datetime64(START, "D") + day.astype("timedelta64[D]")).astype("datetime64[M]").astype(
        int
    ) % 12 + 1
    factor = np.where((episode[0] < day) & (day < episode[1]), episode[2], 1)
    kept = random.random(len(asset)) * most < factor * np.where(np.isin(month, season[0]), season[1], 1)
    return asset[kept], day[kept]


def cards_of(name, asset, day, mode="leak"):
    return pl.DataFrame({"asset": asset, "day": day}).select(
        "day",
        asset_id=pl.format(f"{name}-{{}}", "asset"),
        equipment_class=pl.lit(name),
        job_type=pl.lit("urgent_repair"),
        failure_mode=pl.lit(mode),
        occurred_at=(START + pl.duration(seconds=(pl.col("day") * 86_400).cast(pl.Int64))).dt.strftime(
            "%F %T"
        ),
    )


def register_of(name, assets, **columns):
    names = [f"{name}-{number}" for number in range(assets)]
    return pl.DataFrame({"asset_id": names, "equipment_class": name, **columns})


def planted(classes, spread=0.25, seed=0):
    """Classes of 60 assets with some ten failures each, and gamma effects of this variance.

    In the even classes the maker Borg doubles the rate, and four in five of its assets stand at the north site. Every
    third class has half a year at four times the rate. Gives the cards, the register and each episode's first day.
    """
    random, cards, registers, episodes = np.random.default_rng(seed), [], [], {}
    for number in range(classes):
        name, is_borg = f"c{number:03}", random.permutation(60) < 30
        is_north = np.where(random.random(60) < 0.8, is_borg, ~is_borg)
        rates = (
            random.gamma(1 / spread, spread, 60)
            * (np.where(is_borg, 2, 1) / 1.5 if number % 2 == 0 else 1)
            * 10
            / 6
        )
        if number % 3 == 0:
            episodes[name] = random.uniform(200, DAYS - 400)
        episode = (episodes[name], episodes[name] + 183, 4) if name in episodes else (0, 0, 1)
        cards.append(cards_of(name, *failure_days(rates, random, episode)))
        registers.append(
            register_of(
                name,
                60,
                Manufacturer=np.where(is_borg, "Borg", "Acme"),
                Site=np.where(is_north, "north", "south"),
                Duty=random.choice(["light", "normal", "heavy"], 60),
            )
        )
    return pl.concat(cards).drop("day").write_csv(), pl.concat(registers).write_csv(), episodes


def recovered(work, classes, episodes):
    """How the tables of a `planted` plant compare with its truth."""
    drivers, spells = work.read("failure_drivers").filter("is_significant"), work.read("episodes")
    is_true = (pl.col("level") == "Borg") & (pl.col("equipment_class").str.tail(3).cast(pl.Int64) % 2 == 0)
    began = pl.col("equipment_class").replace_strict(episodes, default=None, return_dtype=pl.Float64)
    first, last = ((pl.col(name) - START.date()).dt.total_days() - began for name in ("starts_on", "ends_on"))
    is_planted = (pl.col("asset_id").is_null() & (first < 183) & (last > 0)).fill_null(False)
    is_dated = is_planted & (first.abs() <= 45) & ((last - 183).abs() <= 45)
    false = drivers.filter(~is_true).height + spells.filter(~is_planted).height
    return {
        "drivers found": drivers.filter(is_true, failure_mode="all").height / len(range(0, classes, 2)),
        "bystanders blamed": drivers.filter(factor="Site", failure_mode="all").height / classes,
        "false findings": false / (drivers.height + spells.height),
        "episodes dated": spells.filter(is_dated, failure_mode="all").height / len(episodes),
    }
