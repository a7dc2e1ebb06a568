"""Tasks to be priced. A task is one or more modes of a class that share a policy and an interval."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl
from scipy.special import ndtri

from bathtub.analytics.advice.codes import reads
from bathtub.analytics.advice.groups import (
    AGE,
    BLOCK,
    INSPECTION,
    MONITORING,
    OVERHAUL,
    POLICIES,
    REPLACEMENTS,
    RUN_TO_FAILURE,
    TASK,
    TODAY,
    Rules,
)
from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.life.runs import ranges
from bathtub.analytics.names import GROUP
from bathtub.analytics.policies.inspection import Signs, inspection_rates
from bathtub.analytics.policies.markov import Monitor, monitoring_rates
from bathtub.analytics.policies.mixed_lives import MixedLives
from bathtub.analytics.policies.rates import Prices, Rates
from bathtub.analytics.policies.replacement import age_rates, block_rates, overhaul_rates, series_age_rates

_RENEWED_BY_OTHERS = 0.1
"""Other modes' repairs are allowed for once they renew an item this often for each failure of its own."""


@reads("task current_policy is_priced model failures exposure other_renewals")
def task_shapes(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A task's priced modes are its `members`. They are `in_series` if other repairs renew them too."""
    is_priced, failures, others = pl.col("is_priced"), pl.col("failures"), pl.col("other_renewals")
    is_shared = pl.len().over(TASK) > 1
    in_series = (
        pl.when(is_shared).then(rules.repairs_renew_asset).otherwise(others > _RENEWED_BY_OTHERS * failures)
        & ~TODAY.is_in([BLOCK, OVERHAUL])
        & (is_priced & (pl.col("model") != "constant_rate")).any().over(TASK)
    )
    own_rate = pl.when(is_priced).then(failures / pl.col("exposure")).sum().over(TASK)
    return rows.with_columns(rate=(others + failures) / pl.col("exposure") - own_rate).select(
        members=is_priced.sum().over(TASK),
        in_series=in_series,
        has_one_clock=~is_shared | in_series,
        other_renewal_rate=pl.when(is_priced).then(pl.col("rate").clip(lower_bound=0)).min().over(TASK),
        # One mode's repair cannot restart the clock of a task that also serves others.
        priced_policy=pl.when(is_shared & ~in_series).then(TODAY.replace(AGE, BLOCK)).otherwise(TODAY),
    )


@dataclass(frozen=True)
class Outcome:
    """A year of a policy, with a row for each task and a column for each interval."""

    objective: Floats
    """The cost or the downtime, as the task's aim says."""
    cost: Floats
    downtime: Floats
    failures: Floats


@dataclass(frozen=True, eq=False)
class Tasks:
    """A selection of tasks, in which each may appear many times. Their modes are consecutive members."""

    groups: pl.DataFrame
    """Every priced group, with its `task_number`."""
    fitted: MixedLives
    drawn: MixedLives
    draws: int
    row: Integers
    """Each member's row in `groups`."""
    first: Integers
    """Each task's first member."""
    draw: Integers | None = None
    """Each member's draw from its fit's uncertainty, or None for the fit itself."""
    factors: dict[str, Floats] = field(default_factory=dict)
    """Inputs that are taken as so many times their value, with a row for each member."""
    _columns: dict[str, Floats] = field(default_factory=dict)
    """Those of `groups` that have been asked for. Every selection shares them."""

    @classmethod
    def of(cls, groups: pl.DataFrame, fits: pl.DataFrame, draws: int) -> "Tasks":
        priced = groups.filter("is_priced").sort(*TASK, "failure_mode")
        starts = pl.struct(TASK).is_first_distinct()
        weight = pl.col("service_per_year") / pl.col("mtbf").fill_null(pl.col("exposure"))
        weight *= (
            pl.when(pl.col("failure_cost").is_not_null().all().over(TASK)).then("failure_cost").otherwise(1)
        )
        priced = priced.with_columns(
            task_number=starts.cum_sum().cast(pl.Int64) - 1,
            share=(weight / weight.sum().over(TASK)).fill_nan(1 / pl.col("members")),
            by_downtime=(pl.col("aim") == "availability").all().over(TASK),
            many_parts=pl.any_horizontal("is_mixture", "in_series", pl.col("model") == "constant_rate"),
            signals=pl.col("detection") * (1 - pl.col("rework_share")),
            **_yearly_prices(),
        )
        fits = priced.select(GROUP).join(fits, on=GROUP, maintain_order="left")
        first = priced.select(starts.arg_true()).to_series().to_numpy().astype(np.intp)
        return cls(
            priced, MixedLives.of(fits), MixedLives.of(fits, draws), draws, np.arange(priced.height), first
        )

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def sizes(self) -> Integers:
        return np.diff(self.first, append=len(self.row))

    @cached_property
    def task_of_member(self) -> Integers:
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def life(self) -> MixedLives:
        life = (
            self.fitted.take(self.row)
            if self.draw is None
            else self.drawn.take(self.row * self.draws + self.draw)
        )
        return replace(life, stretch=self.factors.get("life"))

    def take(self, tasks: Integers) -> "Tasks":
        members, first = self._members(tasks)
        draw = None if self.draw is None else self.draw[members]
        factors = {name: factor[members] for name, factor in self.factors.items()}
        return replace(self, row=self.row[members], first=first, draw=draw, factors=factors)

    def at_prices(self, mode: str, prices: Mapping[str, float]) -> "Tasks":
        """With other values for some of one mode's inputs."""
        typed = (
            pl.when(failure_mode=mode).then(value).otherwise(name).alias(name)
            for name, value in prices.items()
        )
        return replace(
            self, groups=self.groups.with_columns(typed).with_columns(**_yearly_prices()), _columns={}
        )

    def over_draws(self) -> "Tasks":
        """Each task once for every draw, in turn."""
        repeated = self.take(np.repeat(np.arange(len(self)), self.draws))
        return replace(repeated, draw=repeated.task_of_member % self.draws)

    def term(self, name: str) -> Floats:
        """A column of `groups`, with a row for each member; NaN where it is null."""
        if name not in self._columns:
            self._columns[name] = column(self.groups, name)
        values: Floats = self._columns[name].take(self.row, axis=0)
        return values * self.factors[name] if name in self.factors else values

    def of_task(self, name: str) -> Floats:
        return self.term(name)[self.first]

    def total(self, by_member: Floats) -> Floats:
        return by_member if len(self) == len(self.row) else np.add.reduceat(by_member, self.first)

    def price(self, policy: str | Integers, interval: Floats) -> Outcome:
        """A year of each task under one policy, or under its own as a place in `POLICIES`."""
        cost, downtime, failures = (self.total(figure) for figure in self.by_member(policy, interval)[:3])
        return Outcome(np.where(self.of_task("by_downtime"), downtime, cost), cost, downtime, failures)

    @np.errstate(all="ignore")
    def by_member(self, policy: str | Integers, interval: Floats) -> Floats:
        """Each member's yearly cost, downtime and failures, and its rate of planned renewal, stacked."""
        if isinstance(policy, str):
            return self.figures(policy, self.rates(policy, interval))
        figures = np.full((4, len(self.row), interval.shape[1]), np.nan)
        for code in np.unique(policy):
            tasks = np.flatnonzero(policy == code)
            figures[:, self._members(tasks)[0]] = self.take(tasks).by_member(POLICIES[code], interval[tasks])
        return figures

    def shared_out(self, policy: Integers, interval: Floats) -> tuple[Floats, Floats, Floats]:
        """Each member's own failures, after a share of its task's cost and downtime by what those cost."""
        cost, downtime, failures, _ = self.by_member(policy, interval)
        cost, downtime = (
            self.total(each)[self.task_of_member] * self.term("share") for each in (cost, downtime)
        )
        return cost, downtime, failures

    def prices(self, policy: str, measure: str) -> Prices:
        """Yearly prices of a unit rate of each event. An event that the policy never has costs nothing."""
        renewal = self.term(f"yearly_{'renewal' if policy in REPLACEMENTS else 'preventive'}_{measure}")
        nothing = np.zeros_like(renewal)
        failure, find = (self.term(f"yearly_{event}_{measure}") for event in ("failure", "preventive"))
        return Prices(
            failure - self.term("caught_anyway") * np.nan_to_num(failure - find),
            nothing if policy == RUN_TO_FAILURE else renewal,
            self.term(f"yearly_inspection_{measure}") if policy == INSPECTION else nothing,
            float(measure == "cost"),
        )

    @np.errstate(all="ignore")
    def rates(self, policy: str, interval: Floats) -> Rates:
        at = interval[self.task_of_member]
        if policy == AGE:
            return self._with_series(age_rates(self.life, at), interval)
        if policy in (BLOCK, OVERHAUL):
            return (block_rates if policy == BLOCK else overhaul_rates)(self.life, at)
        mean, signs = self.mean, self._signs
        if policy == INSPECTION:
            return inspection_rates(self.life, mean, signs, at)
        if policy == MONITORING:
            caught = signs.detection * self._share_monitored()
            cycle = mean - np.where(signs.many_parts, 0, signs.warning_time * caught) + np.zeros(at.shape)
            return Rates((1 - caught) / cycle, caught / cycle)
        return Rates(1 / mean + np.zeros(at.shape))

    @cached_property
    def mean(self) -> Floats:
        """The service for each failure if nothing is done."""
        alone = Rates(1 / self.life.mean()[:, None], np.zeros((len(self.row), 1)))
        return 1 / self._with_series(alone, np.full((len(self), 1), np.inf)).failures

    @cached_property
    def _signs(self) -> Signs:
        warning = self.term("warning_time")
        if self.draw is not None:
            order = np.random.default_rng(0).permutation(self.draws)
            warning = warning * np.exp(
                self.term("warning_spread") * ndtri((order + 0.5) / self.draws)[self.draw, None]
            )
        many_parts = (self.term("many_parts") > 0) | (warning > self.mean / 2)
        return Signs(warning, self.term("planning_delay"), self.term("signals"), many_parts)

    def _share_monitored(self) -> Floats:
        signs = self._signs
        life = self.mean + np.where(signs.many_parts, signs.warning_time, 0)
        monitor = Monitor(np.nan_to_num(1 / self.term("monitor_mtbf")), self.term("monitor_repair_time"))
        rates = monitoring_rates(life, signs.warning_time, signs.planning_delay, monitor, np.zeros_like(life))
        return rates.renewals / (rates.renewals + rates.failures)

    def _with_series(self, alone: Rates, age: Floats) -> Rates:
        tasks = np.flatnonzero(self.of_task("in_series"))
        if not tasks.size:
            return alone
        series, members = self.take(tasks), self._members(tasks)[0]
        together = series_age_rates(
            series.life, age[tasks][series.task_of_member], series.first, series.term("other_renewal_rate")
        )
        failures, renewals = np.array(alone.failures), np.array(alone.renewals)
        failures[members], renewals[members] = together.failures, together.renewals
        return Rates(failures, renewals)

    def figures(self, policy: str, rates: Rates) -> Floats:
        cost, downtime = (
            rates.priced(self.prices(policy, measure)) for measure in ("cost", "downtime_hours")
        )
        if policy == MONITORING:
            cost = cost + self.term("yearly_monitor_cost")
        failures = rates.failures * (1 - self.term("caught_anyway")) * self.term("service_per_year")
        return np.stack(np.broadcast_arrays(cost, downtime, failures, rates.renewals))

    def _members(self, tasks: Integers) -> tuple[Integers, Integers]:
        """The members of these tasks, and where each task would begin among them."""
        sizes = self.sizes[tasks]
        return ranges(self.first[tasks], sizes), np.cumsum(sizes) - sizes


def _yearly_prices() -> dict[str, pl.Expr]:
    """One visit serves all the modes of a task, so it is paid once, at the highest price that any states."""

    def shared(amount: pl.Expr) -> pl.Expr:
        return amount.max().over(TASK) / pl.col("members")

    service, per_asset = pl.col("service_per_year"), pl.col("items_per_asset")
    prices = {"yearly_monitor_cost": shared(pl.col("monitor_cost_per_year") * pl.col("assets"))}
    for measure in ("cost", "downtime_hours"):
        inspection = pl.col(f"inspection_{measure}")
        prices |= {
            f"yearly_failure_{measure}": pl.col(f"failure_{measure}") * service,
            f"yearly_preventive_{measure}": pl.col(f"preventive_{measure}") * service,
            f"yearly_renewal_{measure}": shared(pl.col(f"preventive_{measure}") * service),
            f"yearly_inspection_{measure}": shared(inspection.fill_null(0) * service / per_asset),
        }
    return prices


def policy_codes(policies: pl.Series) -> Integers:
    return (
        policies.replace_strict(POLICIES, range(len(POLICIES)), return_dtype=pl.Int64)
        .to_numpy()
        .astype(np.intp)
    )


def select(tasks: Tasks, rows: pl.DataFrame, policy: str = "policy") -> tuple[Tasks, Integers]:
    """The task of each row, and the code of its policy."""
    return tasks.take(rows["task_number"].to_numpy().astype(np.intp)), policy_codes(rows[policy])


def column(rows: pl.DataFrame, name: str) -> Floats:
    return rows[name].cast(pl.Float64).to_numpy()[:, None]
