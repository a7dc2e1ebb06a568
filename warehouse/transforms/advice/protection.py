"""Work that is stated as economic for one group, while another relies on it that is not, or is not priced.

Each function fills `protects` with the name of that other, and such a task is never eased.
"""

import polars as pl

from bathtub.analytics.advice.groups import INSPECTION, TIMED
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.warehouse.ingest.spellings import spelt_as

_is_whole, _is_critical = pl.col("failure_mode") == ALL_MODES, pl.col("consequence") != "economic"
_NAME = pl.format("{}: {}", *GROUP)


def with_shared_work(
    groups: pl.DataFrame, renewals: pl.DataFrame, inspected: pl.DataFrame, marks: pl.DataFrame
) -> pl.DataFrame:
    """Within a class: a task on the whole asset, a round, or a job that renews other modes in passing.

    A round is an inspection whose jobs name no mode, and it looks at every mode that has none of its own. A mode
    with a timed task in the plan does not rely on another mode's, unless the same jobs carry out both.
    """
    policy, is_critical_mode = pl.col("policy"), _is_critical & ~_is_whole
    states_task = pl.col("states_policy") & policy.is_in(TIMED)
    states_id = pl.col("task_id").is_not_null() & pl.col("task_id_basis").is_null()
    relies = is_critical_mode & ~states_task
    has_no_looks = pl.col("inspected_as") != pl.col("failure_mode")
    needs_round = has_no_looks & (relies | (is_critical_mode & (policy == INSPECTION) & ~states_id))
    is_round = (policy == INSPECTION) & (pl.col("has_rounds") | has_no_looks)
    is_seen = pl.col("has_rounds").any().over("equipment_class") | (policy == INSPECTION)
    rounds = inspected.filter(~pl.col("names_mode")).select(*GROUP, has_rounds=True).unique()

    renewed = pl.concat(
        jobs.filter(ended_by="preventive")
        .join(groups.filter(whose), on=GROUP, how="semi")
        .select("job_id", protects=_NAME)
        for jobs, whose in ((marks, relies), (renewals, is_critical_mode))
    )
    in_passing = (
        renewals.filter(ended_by="preventive")
        .select(*GROUP, "job_id")
        .join(renewed, on="job_id")
        .group_by(GROUP)
        .agg(pl.col("protects").min())
    )

    def one_of_class(condition: pl.Expr) -> pl.Expr:
        return pl.when(condition).then(_NAME).min().over("equipment_class")

    return (
        groups.join(in_passing, on=GROUP, how="left", maintain_order="left")
        .join(rounds, on=GROUP, how="left", maintain_order="left")
        .with_columns(needs_round=needs_round & is_seen)
        .with_columns(
            protects=pl.coalesce(
                pl.when(_is_whole).then(one_of_class(is_critical_mode)),
                pl.when(is_round).then(one_of_class(pl.col("needs_round"))),
                "protects",
                pl.when(~_is_whole).then(one_of_class(_is_whole & _is_critical & ~states_id)),
            )
        )
    )


def with_unplanned_modes(groups: pl.DataFrame, renewals: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
    """A mode with no policy in the plan, which another's task renews or finds failing, is not priced with it.

    Easing the task would be a guess about that mode, unless the class's 'all' row is stated as economic.
    """
    is_economic = pl.col("consequence").eq_missing("economic")
    is_left_out = (
        ~_is_whole & ~pl.col("states_policy") & ~(_is_whole & is_economic).any().over("equipment_class")
    )
    left_out = groups.filter(is_left_out, pl.col("breakdowns") + pl.col("finds") > 0)
    others = left_out.select(*GROUP, "finds", "inspected_as", other=_NAME, other_task="task")
    eased = groups.filter(is_economic).select(*GROUP, "task", "policy", "has_rounds", "inspected_as")
    renewed = (
        marks.filter(ended_by="preventive").join(others, on=GROUP).select("job_id", "other", "other_task")
    )
    by_renewal = renewals.filter(ended_by="preventive").join(eased, on=GROUP).join(renewed, on="job_id")
    has_no_looks = pl.col("inspected_as") != pl.col("failure_mode")
    found = others.filter(has_no_looks, pl.col("finds") > 0).select("equipment_class", "other", "other_task")
    by_round = eased.filter(pl.col("has_rounds") | has_no_looks, policy=INSPECTION).join(
        found, on="equipment_class"
    )
    served = pl.concat(
        rows.filter(pl.col("other_task") != pl.col("task")).select(*GROUP, "other")
        for rows in (by_renewal, by_round)
    )
    return (
        groups.join(served.group_by(GROUP).agg(pl.col("other").min()), on=GROUP, how="left")
        .with_columns(protects=pl.coalesce("protects", "other"))
        .drop("other")
    )


def with_shared_tasks(groups: pl.DataFrame, plan: pl.DataFrame, quarantined: pl.DataFrame) -> pl.DataFrame:
    """Over the plant: one task id in several places, and rows of the plan that could not be used.

    A mistyped row may be the very one that says "safety", so it holds the task and the class that it names.
    """
    plan = spelt_as(plan, groups, groups)
    task = pl.col("task_id").str.to_lowercase()
    holders = pl.concat(
        rows.filter(pl.col("consequence").ne_missing("economic")).select(
            task=task, other=_NAME, other_class="equipment_class", is_stated=_is_critical.fill_null(False)
        )
        for rows in (groups.filter(~_is_whole), plan)
    )
    holders = holders.group_by("task", "other_class", "is_stated").agg(pl.col("other").min())
    economic = groups.filter(consequence="economic").select(*GROUP, task=task)
    record = pl.col("record").str.to_lowercase()

    def is_named(name: pl.Expr) -> pl.Expr:
        return record.str.contains(name, literal=True)

    found = {
        "group": pl.concat(
            [
                groups.drop_nulls("protects").select(*GROUP, other="protects"),
                economic.join(holders, on="task")
                .filter(pl.col("is_stated") | (pl.col("other_class") != pl.col("equipment_class")))
                .select(*GROUP, "other")
                .sort("other"),
            ]
        ),
        "second_row": economic.join(plan.filter(_is_critical), on=GROUP)
        .with_columns(other="consequence")
        .sort("other"),
        "quarantined_row": economic.join(
            quarantined.select("source_file", "source_row", "record"), how="cross"
        )
        .filter(is_named(pl.col("task")) | is_named(pl.col("equipment_class").str.to_lowercase()))
        .with_columns(other=pl.format("{}:{}", "source_file", "source_row"))
        .sort("other"),
    }
    named = pl.concat(
        rows.select(*GROUP, protects="other", protects_as=pl.lit(code)) for code, rows in found.items()
    )
    return groups.drop("protects").join(named.unique(GROUP, keep="first"), on=GROUP, how="left")
