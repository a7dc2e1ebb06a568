"""The work of `bathtub optimise`: which policies its options allow, and how they compare."""

import inspect
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from bathtub.analytics import policies
from bathtub.analytics.advice.optima import NEAR_BEST
from bathtub.analytics.life import LifeModel, life_model
from bathtub.analytics.policies.problem import MissingTermError, Terms
from bathtub.cli.terminal import say, show_table
from bathtub.data_contracts.errors import InputError

_SOLVERS: dict[str, Callable[..., pl.DataFrame]] = {
    "run_to_failure": policies.run_to_failure,
    "age_replacement": policies.age_replacement,
    "block_replacement": policies.block_replacement,
    "inspection": policies.equal_interval_inspection,
    "monitoring": policies.monitoring,
    "overhaul": policies.overhaul,
    "repair_limit": policies.repair_limit,
    "constant_risk_inspection": policies.constant_risk_inspection,
    "random_inspection": policies.random_inspection,
    "proof_test": policies.proof_test,
}
_RIVALS = tuple(_SOLVERS)[:5]
"""The rest assume another kind of repair or of warning, so their costs do not compare with these."""
_WITH_A_CURVE = ("age_replacement", "block_replacement", "inspection", "overhaul", "random_inspection")
_NEEDS = {
    "inspection": ("warning_time",),
    "monitoring": ("warning_time", "monitor_cost_rate"),
    "random_inspection": ("warning_time",),
    "constant_risk_inspection": ("warning_time",),
    "proof_test": ("max_unavailability",),
    "repair_limit": ("repair_cost",),
}
_IGNORES = {"monitoring": ("interval", "max_risk"), "run_to_failure": ("interval", "max_risk")}
_SHOWN = ("interval", "interval_lower", "interval_upper", "cost_rate", "cost_rate_over_run_to_failure")
_DETAILS = ("risk", "availability", "unavailability", "limit", "inspections_before_renewal")


def life_from(family: str | None, parameters: dict[str, float], more: list[str]) -> LifeModel:
    for each in more:
        name, _, value = each.partition("=")
        try:
            parameters[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"--parameter {each}: give a name and a number, as in mu=6.2.") from None
    if not parameters:
        raise InputError(
            "Give the life, as in --shape 2.5 --scale 1000, or --mean 900 for a constant hazard."
        )
    try:
        return life_model(
            family or ("exponential" if set(parameters) == {"mean"} else "weibull"), **parameters
        )
    except ValueError as error:
        raise InputError(f"The life is not right: {error}.") from None


def compare_policies(
    life: LifeModel, terms: dict[str, Any], asked: list[str]
) -> tuple[pl.DataFrame, list[str]]:
    """A row for each policy that was asked for or, with none, that can be priced; and why the others cannot."""
    asked = [name.strip().lower().replace("-", "_") for name in asked]
    if unknown := [name for name in asked if name not in _SOLVERS]:
        raise InputError(
            f"--policy {unknown[0]}: there is no such policy. Choose from {', '.join(_SOLVERS)}."
        )
    for name, value in terms.items():
        if name != "aim" and not 0 <= value < np.inf:
            raise InputError(
                f"--{name.replace('_', '-')} {value:g}: give a finite number that is not negative."
            )
    if "downtime_cost_rate" in terms and "failure_downtime" not in terms:
        raise InputError("--downtime-cost-rate needs --failure-downtime.")
    if {"interval", "max_risk"} <= set(terms):
        raise InputError(
            "--max-risk limits the search for an interval, so it cannot go with --interval. Leave it out, and read "
            "that interval's risk in the table."
        )
    rows, lacks = [], []
    for policy in dict.fromkeys(asked or _SOLVERS):
        try:
            rows.append(_solved(policy, life, terms))
        except ValueError as error:
            problem = f"{policy}: {_as_options(str(error))}."
            if asked or not isinstance(error, MissingTermError):
                raise InputError(problem) from None
            lacks.append(f"Not priced, {problem}")
    if not rows:
        raise InputError(lacks[1].removeprefix("Not priced, "))
    solved = pl.concat(rows, how="diagonal_relaxed")
    objective = -pl.col("availability") if terms.get("aim") == "availability" else pl.col("cost_rate")
    is_capped = (pl.col("status") == "capped").any()
    if (
        "max_risk" in terms
        and (solved["status"] == "no_finite_interval").any()
        and "capped" not in solved["status"]
    ):
        lacks.append(
            "--max-risk: a policy with no finite interval prevents no failure, so it cannot meet the cap."
        )
    competes = (
        pl.col("policy").is_in(_RIVALS)
        & (pl.col("status") != "no_finite_interval")
        & ~((pl.col("policy") == "run_to_failure") & is_capped)
    )
    if solved["policy"].is_in(_RIVALS).sum() < 2:
        return solved.with_columns(is_best=False), lacks
    rank = pl.when(competes).then(objective).rank("ordinal")
    return solved.with_columns(is_best=rank.eq_missing(1)), lacks


def show_policies(rows: pl.DataFrame, lacks: list[str]) -> None:
    known = [name for name in (*_SHOWN, *_DETAILS) if name in rows.columns and rows[name].count()]
    short = {"interval_lower": "from", "interval_upper": "to", "cost_rate_over_run_to_failure": "ratio"}
    table = rows.select("policy", "status", *known).with_columns(pl.col(pl.Float64).round_sig_figs(4))
    table = table.rename(short, strict=False)
    is_rival = pl.col("policy").is_in(_RIVALS)
    for part, title in ((table.filter(is_rival), None), (table.filter(~is_rival), "On other assumptions")):
        if part.height:
            show_table(part.select(column for column in part if column.count()), title)
    say(
        f"Costs are for a unit of time, and the ratio is to running to failure. Intervals between 'from' and 'to' "
        f"are within {NEAR_BEST:.0%} of the best."
    )
    for lack in lacks:
        say(lack, "dim")
    for policy, interval in (
        rows.filter("is_best").select("policy", pl.col("interval").round_sig_figs(4)).rows()
    ):
        say(f"Best: {policy}" + (f" at {interval:,g}." if interval else "."), "bold")


def _terms_for(policy: str, life: LifeModel, terms: dict[str, Any]) -> dict[str, Any]:
    """Those that the policy takes. One that it would have to ignore, to its own advantage, rules it out."""
    takes = {*inspect.signature(_SOLVERS[policy]).parameters, *Terms.__annotations__}
    own = {
        name: value for name, value in terms.items() if name in takes and name not in _IGNORES.get(policy, ())
    }
    needs = set(_NEEDS.get(policy, ())) - set(own)
    if "b" in own:
        own.pop("warning_time", None)
    if (
        needs
        and "b" not in own
        and not (policy == "proof_test" and {"interval", "inspection_cost"} <= set(own))
    ):
        raise MissingTermError(f"this policy needs {' and '.join(sorted(needs))}")
    watches = policy in ("monitoring", "random_inspection", "constant_risk_inspection")
    obstacles = {
        "it assumes that every failure gives a sign": watches and terms.get("detection", 1) < 1,
        "it needs a warning_time under the mean life": watches
        and own.get("warning_time", 0) >= life.mean()[0],
        "its intervals are not equal": policy == "constant_risk_inspection" and "interval" in own,
        "it weighs money only": policy == "repair_limit"
        and ("max_risk" in own or own.get("aim") == "availability"),
    }
    for obstacle, holds in obstacles.items():
        if holds:
            raise MissingTermError(obstacle)
    if "downtime_cost_rate" in terms and "downtime_cost_rate" not in own:
        for event in ("failure", "preventive", "inspection"):
            if f"{event}_downtime" in own:
                lost = terms["downtime_cost_rate"] * own[f"{event}_downtime"]
                own[f"{event}_cost"] = own.get(f"{event}_cost", 0) + lost
    return own


def _solved(policy: str, life: LifeModel, terms: dict[str, Any]) -> pl.DataFrame:
    solver, own = _SOLVERS[policy], _terms_for(policy, life, terms)
    row = solver(life, **own).select(pl.lit(policy).alias("policy"), pl.all())
    if "interval" not in row.columns:
        row = row.insert_column(2, pl.lit(None, pl.Float64).alias("interval"))
    if policy in _WITH_A_CURVE and row["status"][0] == "ok" and "interval" not in own:
        row = row.with_columns(**_near_best(solver, life, own, row["interval"][0]))
    return row


def _near_best(
    solver: Callable[..., pl.DataFrame], life: LifeModel, terms: dict[str, Any], best: float
) -> dict[str, pl.Expr]:
    """The range around the best interval that costs little more; null on a side where there is no limit."""
    ends = {}
    for side, far in (("lower", 1 / 64), ("upper", 64)):
        intervals = best * np.geomspace(1, far, 1000)
        curve = solver(life, **terms, interval=intervals)
        by_downtime = terms.get("aim") == "availability"
        values = (1 / curve["availability"] - 1 if by_downtime else curve["cost_rate"]).to_numpy()
        outside = values > values[0] * (1 + NEAR_BEST)
        if "max_risk" in terms and "risk" in curve.columns:
            outside |= curve["risk"].to_numpy() > terms["max_risk"]
        end = intervals[max(outside.argmax() - 1, 0)] if outside.any() else None
        ends[f"interval_{side}"] = pl.lit(end, pl.Float64)
    return ends


def _as_options(message: str) -> str:
    return re.sub(r"\b[a-z]+(_[a-z]+)+\b", lambda name: "--" + name[0].replace("_", "-"), message)
