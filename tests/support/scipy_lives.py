"""Each family as SciPy has it, and a plain likelihood over those: a check that shares no code with ours."""

import numpy as np
from scipy import integrate, stats


class Mixed:
    def __init__(self, share, first, second):
        self.share, self.first, self.second = share, first, second

    def sf(self, time):
        return self.share * self.first.sf(time) + (1 - self.share) * self.second.sf(time)

    def pdf(self, time):
        return self.share * self.first.pdf(time) + (1 - self.share) * self.second.pdf(time)

    def mean(self):
        return self.share * self.first.mean() + (1 - self.share) * self.second.mean()

    def rvs(self, size, random_state):
        first, second = (part.rvs(size=size, random_state=random_state) for part in (self.first, self.second))
        return np.where(random_state.random(size) < self.share, first, second)


def _weibull(shape, scale, location=0):
    return stats.weibull_min(shape, location, scale)


IN_SCIPY = {
    "exponential": lambda scale: stats.expon(0, scale),
    "weibull": _weibull,
    "lognormal": lambda shape, scale: stats.lognorm(shape, 0, scale),
    "gamma": lambda shape, scale: stats.gamma(shape, 0, scale),
    "normal": lambda location, scale: stats.norm(location, scale),
    "smallest_extreme_value": lambda location, scale: stats.gumbel_l(location, scale),
    "largest_extreme_value": lambda location, scale: stats.gumbel_r(location, scale),
    "birnbaum_saunders": lambda shape, scale: stats.fatiguelife(shape, 0, scale),
    "hyper_exponential": lambda shape, scale: Mixed(
        shape, stats.expon(0, scale / (2 * shape)), stats.expon(0, scale / (2 - 2 * shape))
    ),
    "weibull_3": _weibull,
    "weibull_mixture": lambda shape, scale, early_share, early_shape, early_scale: Mixed(
        early_share, _weibull(early_shape, early_scale), _weibull(shape, scale)
    ),
}
TRUTHS = {
    "exponential": {"scale": 100},
    "weibull": {"shape": 1.8, "scale": 100},
    "lognormal": {"shape": 0.7, "scale": 80},
    "gamma": {"shape": 2.5, "scale": 40},
    "normal": {"location": 100, "scale": 14},
    "smallest_extreme_value": {"location": 100, "scale": 5},
    "largest_extreme_value": {"location": 90, "scale": 20},
    "birnbaum_saunders": {"shape": 0.6, "scale": 85},
    "hyper_exponential": {"shape": 0.15, "scale": 100},
    "weibull_3": {"shape": 2.4, "scale": 70, "location": 40},
    "weibull_mixture": {"shape": 3.5, "scale": 120, "early_share": 0.3, "early_shape": 1.1, "early_scale": 8},
}
KINDS = ("right", "left_and_interval", "late_entry", "dates", "steady_state")


def simulate(family, kind, size, seed):
    """Arguments of `fit_life`, drawn from the family's truth and recorded in one of the KINDS of way."""
    rng, truth = np.random.default_rng(seed), IN_SCIPY[family](**TRUTHS[family])
    life, watched = truth.rvs(size=size, random_state=rng), rng.uniform(40, 300, size)
    extra = {}
    if kind == "steady_state":
        pool, is_steady = truth.rvs(size=20 * size, random_state=rng), np.arange(size) % 8 == 0
        life = np.where(is_steady, rng.choice(pool, size, p=pool / pool.sum()) * rng.random(size), life)
        extra = {"steady_state": is_steady}
    lives = {"time": np.minimum(life, watched), "failed": life <= watched, **extra}
    if kind == "left_and_interval":
        width = rng.choice([7.0, 25.0, 90.0], size)
        is_found_later = lives["failed"] & (rng.random(size) < 0.7)
        lives["time"] = np.where(is_found_later, life // width * width, lives["time"])
        lives["time_upper"] = np.where(is_found_later, lives["time"] + width, np.nan)
    if kind == "late_entry":
        lives |= {"entry": rng.uniform(-60, 90, size).clip(0), "count": rng.integers(1, 4, size)}
        lives = {name: values[lives["entry"] < lives["time"]] for name, values in lives.items()}
    if kind == "dates":
        time = np.round(lives["time"] / 2) * 2
        lives = {"time": time[time > 0], "failed": lives["failed"][time > 0]}
        lives["resolution"] = np.full(len(lives["time"]), 2.0)
    return lives


def log_likelihood(
    distribution, time, failed, count=1, time_upper=np.nan, entry=0, resolution=0, steady_state=False
):
    time, failed, upper, entry, half, steady = np.broadcast_arrays(
        time, failed, time_upper, entry, resolution / 2, steady_state
    )
    if half.any():
        time, upper, entry = (
            np.where(failed, time - half, time + half),
            np.where(failed, time + half, np.nan),
            half,
        )

    def survival(age):
        return np.where(age > 0, distribution.sf(age), 1)

    chance = np.where(failed, distribution.pdf(time), survival(time))
    chance = np.where(np.isnan(upper), chance, survival(time) - survival(upper)) / survival(entry)
    if steady.any():
        left = integrate.tanhsinh(distribution.sf, time[steady], np.inf, minlevel=6).integral
        chance[steady] = np.where(failed[steady], survival(time[steady]), left) / distribution.mean()
    return float((count * np.log(chance)).sum())


def stacked(samples):
    """Several samples as the groups 0, 1, ... of one call."""
    plain = {"count": 1, "time_upper": np.nan, "entry": 0, "resolution": 0, "steady_state": False}
    filled = [plain | sample | {"group": index} for index, sample in enumerate(samples)]
    return {
        name: np.concatenate([np.broadcast_to(each[name], len(each["time"])) for each in filled])
        for name in filled[0]
    }
