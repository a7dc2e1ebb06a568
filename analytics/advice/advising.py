"""The advice for every group: the gates, then one choice for each task, and then the code that decides."""

from dataclasses import dataclass

import polars as pl

from bathtub.analytics.advice.choice import by_group, choose, with_ranges
from bathtub.analytics.advice.equal_risks import Solved, solved_constant_risks
from bathtub.analytics.advice.gates import GATES, level
from bathtub.analytics.advice.groups import Rules, with_defaults
from bathtub.analytics.advice.life_models import break_evens, life_models, with_weibulls
from bathtub.analytics.advice.next_steps import next_steps
from bathtub.analytics.advice.optima import optima, task_rows
from bathtub.analytics.advice.tasks import Tasks, task_shapes
from bathtub.analytics.advice.verdicts import advised, verdicts
from bathtub.analytics.names import GROUP


@dataclass(frozen=True)
class Advice:
    schedule: pl.DataFrame
    """A row for each group: its inputs, each gate's table, and its verdict."""
    tasks: Tasks
    plans: pl.DataFrame
    """A row for each task: today's plan, and the `policy` and `interval` that are to hold."""
    optima: pl.DataFrame
    constant_risks: Solved


def gated(groups: pl.DataFrame, fits: pl.DataFrame, rules: Rules) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The groups with each gate's table, and their life models."""
    known = with_weibulls(with_defaults(groups), fits)
    for gate in GATES:
        known = _with(known, gate(known, rules))
    known = known.with_columns(
        pl.when(model="shared").then(f"shared_{name}").otherwise(name).alias(name)
        for name in ("shape", "shape_lower", "shape_upper")
    )
    models = life_models(known, fits, rules)
    return _with(known, models.select(*GROUP, "life_model")), models


def advise(groups: pl.DataFrame, fits: pl.DataFrame, rules: Rules | None = None) -> Advice:
    """`groups` has a class, a mode, `failures`, `exposure` and any of `groups.DEFAULTS`; `fits` is `life_fits`."""
    rules = rules or Rules()
    known, models = gated(groups, fits, rules)
    known = _with(known, task_shapes(known, rules), break_evens(known, models, rules))

    tasks = Tasks.of(known, models, rules.draws)
    rows, best = task_rows(tasks), optima(tasks)
    chosen = choose(tasks, rows, best, rules)
    known = _with(known, by_group(tasks, rows, chosen)).with_columns(
        pl.col("breaks_cap", "would_ease", "is_untried").fill_null(False)
    )

    known = _with(known, level.gate(known, rules))
    known = advised(_with(known, verdicts(known, rules)))
    known = _with(known, next_steps(known, rules))

    changes = chosen.join(known.filter("changes_plan"), on="task_number", how="semi")
    plans = rows.join(
        changes.select("task_number", "policy", "interval"),
        on="task_number",
        how="left",
        maintain_order="left",
    ).with_columns(
        policy=pl.coalesce("policy", "priced_policy"),
        interval=pl.when(pl.col("policy").is_null()).then("current_interval").otherwise("interval"),
    )
    ranges = with_ranges(tasks, plans.join(known.drop_nulls("policy"), on="task_number", how="semi"), best)
    return Advice(
        known.join(ranges, on="task_number", how="left", maintain_order="left"),
        tasks,
        plans,
        best,
        solved_constant_risks(tasks),
    )


def _with(known: pl.DataFrame, *tables: pl.DataFrame) -> pl.DataFrame:
    for table in tables:
        known = known.join(table, on=GROUP, how="left", maintain_order="left")
    return known
