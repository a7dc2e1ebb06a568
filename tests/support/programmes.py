"""Classes of a dozen unlike assets with a planned task whose effect is known."""

from datetime import datetime

import numpy as np
import polars as pl

START, DAYS = datetime(2016, 1, 1), 2922
EFFECTS = ("protects", "harms", "useless")


def task_days(random, interval):
    """Jobs that come a little early or late, and now and then not at all."""
    days = random.uniform(0, interval) + np.cumsum(
        interval * random.lognormal(0, 0.12, int(1.3 * DAYS / interval))
    )
    days -= interval
    return days[(days > 0) & (days < DAYS) & (random.random(len(days)) > 0.05)]


def failures_between(random, jobs, interval, count, effect, background=0.0):
    """A task that protects renews a hazard that rises in a line; one that harms adds half as many again, soon after."""
    days = random.uniform(0, DAYS, random.poisson(count * (6 if effect == "protects" else 1)))
    if effect == "protects":
        since = days - np.r_[jobs[0] - interval, jobs][np.searchsorted(jobs, days)]
        return days[6 * random.random(len(days)) < background + (1 - background) * 1.85 * since / interval]
    extra = random.poisson(count / 2 * (effect == "harms"))
    return np.r_[days, random.choice(jobs, extra) + random.exponential(0.05 * interval, extra)]


def cards(name, asset, days, job_type, description):
    return (
        pl.DataFrame({"day": days}, {"day": pl.Float64})
        .filter(pl.col("day") < DAYS)
        .select(
            asset_id=pl.lit(f"{name}-{asset:02}"),
            equipment_class=pl.lit(name),
            job_type=pl.lit(job_type),
            description=pl.lit(description, pl.String),
            occurred_at=(START + pl.duration(seconds=(pl.col("day") * 86_400).cast(pl.Int64))).dt.strftime(
                "%F %T"
            ),
        )
    )


def served_class(name, effect, random, failures=130, background=0.0):
    interval, rates = random.choice([30, 60, 91, 182]), random.gamma(3, 1 / 3, 12) * failures / 12
    for asset, count in enumerate(rates):
        jobs = task_days(random, interval)
        yield cards(name, asset, jobs, "preventive", "routine service")
        yield cards(
            name,
            asset,
            failures_between(random, jobs, interval, count, effect, background),
            "urgent_repair",
            None,
        )


def programme(classes, seed=0, background=0.0):
    """The cards of so many classes of each effect. A class's name begins with its effect."""
    random = np.random.default_rng(seed)
    return pl.concat(
        each
        for number in range(classes)
        for effect in EFFECTS
        for each in served_class(f"{effect} {number}", effect, random, background=background)
    )


def effects_found(review):
    """For each true effect, the share of its tasks under each verdict."""
    truth = pl.col("equipment_class").str.split(" ").list.first().alias("truth")
    shares = review.group_by(truth, "effect").len().with_columns(pl.col("len") / pl.sum("len").over("truth"))
    return {effect: dict(shares.filter(truth=effect)["effect", "len"].rows()) for effect in EFFECTS}
