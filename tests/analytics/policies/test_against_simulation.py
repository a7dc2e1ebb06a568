"""Each policy's cost rate against a simulation that follows the policy's rules and shares none of its code."""

import numpy as np
import pytest
from scipy import stats

from bathtub.analytics import policies
from bathtub.analytics.life import life_model
from bathtub.analytics.policies.rates import Prices
from bathtub.analytics.policies.replacement import series_age_rates

N = 200_000
C_F, C_M, C_I = 50.0, 6.0, 0.4
COSTS = {"failure_cost": C_F, "preventive_cost": C_M}

LIVES = {
    "wearing": (life_model("weibull", shape=3, scale=100), stats.weibull_min(3, scale=100)),
    "lognormal": (life_model("lognormal", shape=0.35, scale=90), stats.lognorm(0.35, scale=90)),
    "gamma": (life_model("gamma", shape=5, scale=20), stats.gamma(5, scale=20)),
    "falling": (life_model("weibull", shape=0.7, scale=80), stats.weibull_min(0.7, scale=80)),
}
WEARING = ["wearing", "lognormal", "gamma"]


@pytest.fixture
def rng():
    return np.random.default_rng(1979)


def row(frame):
    return frame.row(0, named=True)


def agrees(cost, time, expected, rel=0.01):
    return np.sum(cost) / np.sum(time) == pytest.approx(expected, rel=rel)


@pytest.mark.parametrize("name", LIVES)
def test_run_to_failure(name, rng):
    model, truth = LIVES[name]
    assert agrees(
        N * C_F,
        truth.rvs(N, random_state=rng),
        row(policies.run_to_failure(model, failure_cost=C_F))["cost_rate"],
    )


@pytest.mark.parametrize("name", WEARING)
def test_age_replacement(name, rng):
    model, truth = LIVES[name]
    best = row(policies.age_replacement(model, **COSTS))
    lives = truth.rvs(N, random_state=rng)

    def simulated(age):
        return np.where(lives < age, C_F, C_M).sum() / np.minimum(lives, age).sum()

    assert simulated(best["interval"]) == pytest.approx(best["cost_rate"], rel=0.01)
    assert simulated(best["interval"]) < min(simulated(best["interval"] * factor) for factor in (0.85, 1.15))


@pytest.mark.parametrize(
    ("name", "interval"),
    [*((name, None) for name in WEARING), ("wearing", 250), ("wearing", 700), ("falling", 150)],
)
def test_block_replacement(name, interval, rng):
    model, truth = LIVES[name]
    best = row(policies.block_replacement(model, **COSTS, interval=interval))
    clock, failures = np.zeros(N), 0
    while clock.size:
        clock = clock + truth.rvs(clock.size, random_state=rng)
        clock = clock[clock < best["interval"]]
        failures += clock.size
    assert agrees(N * C_M + failures * C_F, N * best["interval"], best["cost_rate"], rel=0.015)


def next_failure(truth, age, rng):
    """After a repair that leaves the age as it was."""
    return truth.isf(truth.sf(age) * rng.random(age.size))


@pytest.mark.parametrize("name", ["wearing", "gamma"])
def test_overhaul_with_minimal_repairs(name, rng):
    model, truth = LIVES[name]
    best = row(policies.overhaul(model, **COSTS))
    age, failures = np.zeros(N), 0
    while age.size:
        age = next_failure(truth, age, rng)
        age = age[age < best["interval"]]
        failures += age.size
    assert agrees(N * C_M + failures * C_F, N * best["interval"], best["cost_rate"])


def test_repair_limit(rng):
    model, truth = LIVES["wearing"]
    new, bill, loss = 200.0, 40.0, 10.0
    best = row(
        policies.repair_limit(model, failure_cost=bill + loss, preventive_cost=new, repair_cost=bill, age=50)
    )
    touches = 100 * (new / (2 * (bill + loss))) ** (1 / 3)

    def cumulative_cost(age):
        return new + (bill + loss) * (age / 100) ** 3

    def limit(age):
        return np.where(age < touches, cumulative_cost(age) - age * cumulative_cost(touches) / touches, 0)

    age, cost, time = np.zeros(N), N * new, 0.0
    while age.size:
        age = next_failure(truth, age, rng)
        estimate = rng.exponential(bill, age.size)
        repaired = estimate <= limit(age)
        cost += loss * age.size + estimate[repaired].sum()
        time += age[~repaired].sum()
        age = age[repaired]
    assert (best["interval"], best["limit"]) == pytest.approx((touches, float(limit(50.0))), rel=1e-6)
    assert agrees(cost, time, best["cost_rate"], rel=0.005)


@pytest.mark.parametrize("name", LIVES)
@pytest.mark.parametrize(
    "form", [policies.markov_miss(0.2), policies.power_miss(0.6)], ids=["markov", "power"]
)
def test_constant_risk_inspection(name, form, rng):
    model, truth = LIVES[name]
    best = row(policies.constant_risk_inspection(model, miss=form, refund=0.5, inspection_cost=C_I, **COSTS))
    count = best["inspections_before_renewal"] or 3000
    ages = truth.isf((1 - best["risk"]) ** np.arange(count + 1))
    lives = truth.rvs(N, random_state=rng)
    inspections = np.minimum(np.searchsorted(ages, lives), count)
    outlives, missed = lives > ages[-1], rng.random(N) < form(np.array([[best["risk"]]])).item()
    failed = missed & ~outlives
    refunded = ~missed & ~outlives & (inspections == 1)
    time = np.where(outlives, ages[-1], np.where(missed, lives, ages[inspections - 1]))
    assert agrees(
        C_I * inspections + np.where(failed, C_F, C_M) - 0.5 * C_M * refunded, time, best["cost_rate"]
    )


@pytest.mark.parametrize("name", LIVES)
@pytest.mark.parametrize(("delay", "detection", "interval"), [(0, 1, 5), (4, 0.8, 12), (0, 1, 60)])
def test_equal_interval_inspection(name, delay, detection, interval, rng):
    model, truth = LIVES[name]
    warning = 15.0
    terms = {"warning_time": warning, "planning_delay": delay, "detection": detection, "interval": interval}
    priced = row(policies.equal_interval_inspection(model, inspection_cost=C_I, **terms, **COSTS))
    sign = truth.rvs(N, random_state=rng) * (1 - warning / truth.mean())
    failure = sign + rng.exponential(warning, N)
    find = np.where(rng.random(N) < detection, np.ceil(sign / interval) * interval, np.inf)
    renewal = find + delay * rng.exponential(size=N)
    inspections = np.floor(np.minimum(find, failure) / interval + 1e-9)
    cost = C_I * inspections + np.where(failure < renewal, C_F, C_M)
    assert agrees(cost, np.minimum(failure, renewal), priced["cost_rate"])


def test_inspection_of_many_parts(rng):
    terms = {"warning_time": 30, "inspection_cost": 20, "many_parts": True, **COSTS}
    best = row(policies.equal_interval_inspection(life_model("exponential", mean=4), **terms))
    defects = np.cumsum(rng.exponential(4, N))
    failed = rng.exponential(30, N) < -defects % best["interval"]
    cost = np.where(failed, C_F, C_M).sum() + 20 * defects[-1] / best["interval"]
    assert agrees(cost, defects[-1], best["cost_rate"])


def time_in_states(moves, start, rng, histories=2000, steps=400):
    """Walk a Markov chain. Returns the time spent in each state, and the count of each move."""
    size = max(max(move) for move in moves) + 1
    rates = np.zeros((size, size))
    for move, rate in moves.items():
        rates[move] = rate
    state, time, counts = np.full(histories, start), np.zeros(size), np.zeros((size, size))
    for _ in range(steps):
        leaving = rates[state].cumsum(axis=1)
        after = (rng.random((histories, 1)) * leaving[:, -1:] > leaving).sum(axis=1)
        time += np.bincount(state, rng.exponential(1 / leaving[:, -1]), size)
        np.add.at(counts, (state, after), 1)
        state = after
    return time, counts


MARKOV = {"warning_time": 20, "planning_delay": 5, "failure_downtime": 8, "preventive_downtime": 2, **COSTS}


def test_monitoring_with_a_fallible_monitor(rng):
    monitor = {"monitor_mtbf": 150, "monitor_repair_time": 40, "monitor_cost_rate": 0.02}
    found = row(policies.monitoring(shape=1, scale=100, downtime_cost_rate=3, **monitor, **MARKOV))
    moves = {(0, 1): 1 / 80, (0, 2): 1 / 150, (1, 2): 1 / 150, (1, 3): 1 / 5, (1, 4): 1 / 20, (2, 0): 1 / 40}
    moves |= {(2, 5): 1 / 100, (3, 0): 1 / 2, (4, 0): 1 / 8, (5, 2): 1 / 8, (5, 4): 1 / 40}
    time, counts = time_in_states(moves, 0, rng)
    cost = C_M * counts[1, 3] + C_F * (counts[1, 4] + counts[2, 5]) + 3 * time[3:].sum() + 0.02 * time.sum()
    assert agrees(cost, time, found["cost_rate"])
    assert time[3:].sum() / time.sum() == pytest.approx(1 - found["availability"], rel=0.015)


def test_random_inspection(rng):
    best = row(policies.random_inspection(shape=1, scale=100, inspection_cost=C_I, **MARKOV))
    moves = {(0, 1): 1 / 80, (1, 2): 1 / best["interval"], (1, 4): 1 / 20, (2, 4): 1 / 20, (2, 3): 1 / 5}
    time, counts = time_in_states(moves | {(3, 0): 1 / 2, (4, 0): 1 / 8}, 0, rng)
    cost = C_M * counts[2, 3] + C_F * counts[:, 4].sum() + C_I * time.sum() / best["interval"]
    assert agrees(cost, time, best["cost_rate"])


@pytest.mark.parametrize("name", LIVES)
def test_proof_test(name, rng):
    model, truth = LIVES[name]
    best = row(policies.proof_test(model, max_unavailability=0.05, inspection_cost=C_I, failure_cost=C_F))
    hidden = np.maximum(best["interval"] - truth.rvs(2 * N, random_state=rng), 0)
    assert hidden.mean() / best["interval"] == pytest.approx(0.05, rel=0.02)
    assert agrees(C_I + C_F * (hidden > 0), 2 * N * best["interval"], best["cost_rate"], rel=0.015)


@pytest.mark.parametrize("age", [40.0, np.inf])
def test_modes_that_are_renewed_together(age, rng):
    life = life_model("weibull", shape=[3, 0.8], scale=[100, 300])
    rates = series_age_rates(life, np.full((2, 1), age), np.array([0]), np.full((2, 1), 1 / 200))
    prices = Prices(np.array([[C_F], [20.0]]), np.full((2, 1), C_M / 2), np.zeros((2, 1)))
    ends = np.stack(
        [100 * rng.weibull(3, N), 300 * rng.weibull(0.8, N), rng.exponential(200, N), np.full(N, age)]
    )
    assert agrees(
        np.array([C_F, 20, 0, C_M])[ends.argmin(axis=0)], ends.min(axis=0), rates.priced(prices).sum()
    )
