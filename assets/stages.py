"""The pipeline: its stages in the order in which they run, and the steps of each."""

from dataclasses import dataclass

from bathtub.reporting.advice.history import advice_history
from bathtub.reporting.advice.schedule import schedule
from bathtub.reporting.findings.ranking import findings
from bathtub.reporting.programme.criticality import criticality
from bathtub.reporting.programme.task_review import task_review
from bathtub.warehouse.execution.partitions import partitions
from bathtub.warehouse.ingest.job_versions.current_cards import current_cards
from bathtub.warehouse.ingest.landing import landing
from bathtub.warehouse.ingest.side_tables import side_tables
from bathtub.warehouse.ingest.source_rows import source_rows
from bathtub.warehouse.step import Step, Transform
from bathtub.warehouse.transforms.advice.decision_outcomes import decision_outcomes
from bathtub.warehouse.transforms.advice.schedule_basis import schedule_basis
from bathtub.warehouse.transforms.advice.schedule_changes import schedule_changes
from bathtub.warehouse.transforms.advice.schedule_codes import schedule_codes
from bathtub.warehouse.transforms.advice.schedule_groups import schedule_groups
from bathtub.warehouse.transforms.dimensions import dimensions
from bathtub.warehouse.transforms.early_failures.early_failure_flags import (
    early_failure_flags,
    early_failure_pairs,
)
from bathtub.warehouse.transforms.early_failures.early_failure_tests import early_failure_tests
from bathtub.warehouse.transforms.early_failures.trends import trend_checks, trend_tests
from bathtub.warehouse.transforms.fleet.asset_factors import asset_factors
from bathtub.warehouse.transforms.fleet.bad_actors import asset_comparisons, bad_actors
from bathtub.warehouse.transforms.fleet.cost_by_age import cost_by_age
from bathtub.warehouse.transforms.fleet.episodes import episode_tests, episodes
from bathtub.warehouse.transforms.fleet.failure_drivers import driver_tests, failure_drivers
from bathtub.warehouse.transforms.fleet.forecasts import asset_forecasts
from bathtub.warehouse.transforms.fleet.parts_stock import parts_stock
from bathtub.warehouse.transforms.fleet.service import fleet_service
from bathtub.warehouse.transforms.fleet.supplier_defects import supplier_defects
from bathtub.warehouse.transforms.fleet.wear import wear_curves
from bathtub.warehouse.transforms.history.card_conventions import card_conventions
from bathtub.warehouse.transforms.history.changeouts import changed_parts, changeouts, component_intervals
from bathtub.warehouse.transforms.history.class_modes import class_modes
from bathtub.warehouse.transforms.history.failure_events import common_cause_events, failure_events
from bathtub.warehouse.transforms.history.observation import class_spans, observation
from bathtub.warehouse.transforms.history.state_intervals import state_intervals
from bathtub.warehouse.transforms.history.tbf import tbf
from bathtub.warehouse.transforms.history.time_bases import time_bases
from bathtub.warehouse.transforms.jobs.asset_names import asset_names
from bathtub.warehouse.transforms.jobs.assets import assets
from bathtub.warehouse.transforms.jobs.coded_cards import coded_cards
from bathtub.warehouse.transforms.jobs.jobs import jobs, major_parts
from bathtub.warehouse.transforms.jobs.learned_codes import learned_codes
from bathtub.warehouse.transforms.jobs.named_modes import named_modes
from bathtub.warehouse.transforms.jobs.phrases_to_review import phrases_to_review
from bathtub.warehouse.transforms.kpis.kpis import kpis
from bathtub.warehouse.transforms.kpis.scope import kpi_scope
from bathtub.warehouse.transforms.kpis.sums import kpi_sums
from bathtub.warehouse.transforms.lives.component_lives import component_lives
from bathtub.warehouse.transforms.lives.life_fits import life_fits, repair_fits
from bathtub.warehouse.transforms.lives.lives import lives
from bathtub.warehouse.transforms.lives.repair_effects import repair_effects
from bathtub.warehouse.transforms.lives.run_ins import run_ins
from bathtub.warehouse.transforms.lives.shape_changes import shape_changes
from bathtub.warehouse.transforms.lives.shared_shapes import shape_evidence, shared_shapes
from bathtub.warehouse.transforms.lives.standby import standby_groups
from bathtub.warehouse.transforms.losses.change_effects import change_effects
from bathtub.warehouse.transforms.losses.change_windows import changed_assets
from bathtub.warehouse.transforms.losses.job_costs import cost_rollup, job_costs
from bathtub.warehouse.transforms.losses.pareto import class_rankings, jack_knife, pareto
from bathtub.warehouse.transforms.losses.parts import part_issues, parts_usage
from bathtub.warehouse.transforms.programme.asset_replacement import asset_replacement
from bathtub.warehouse.transforms.programme.maintenance_plan import maintenance_plan
from bathtub.warehouse.transforms.programme.task_tests import task_tests
from bathtub.warehouse.transforms.systems.system_results import system_results


@dataclass(frozen=True)
class Stage:
    name: str
    meaning: str
    steps: tuple[Step, ...]


def _stage(name: str, meaning: str, *transforms: Transform) -> Stage:
    return Stage(name, meaning, tuple(map(Step.of, transforms)))


STAGES = (
    _stage("store", "Copies new extracts and the user's tables into the store.", landing),
    _stage("rows", "Reads the stored files into rows.", side_tables, source_rows),
    _stage(
        "jobs",
        "Finds each job's current version, its asset's class and its codes.",
        current_cards,
        assets,
        asset_names,
        partitions,
        named_modes,
        learned_codes,
        coded_cards,
        major_parts,
        jobs,
        phrases_to_review,
    ),
    _stage(
        "history",
        "Derives failures, states, and the times between failures and to repair.",
        common_cause_events,
        class_modes,
        class_spans,
        observation,
        card_conventions,
        failure_events,
        state_intervals,
        time_bases,
        tbf,
        changeouts,
        changed_parts,
        component_intervals,
    ),
    _stage(
        "losses",
        "Prices the jobs and failures, ranks them, and shows what changes did.",
        part_issues,
        parts_usage,
        job_costs,
        cost_rollup,
        class_rankings,
        pareto,
        jack_knife,
        changed_assets,
        change_effects,
    ),
    _stage("kpis", "Sums hours and counts into MTBF, MTTR and availability.", kpi_scope, kpi_sums, kpis),
    _stage(
        "early_failures",
        "Tests for failures that follow maintenance, and for trends.",
        early_failure_tests,
        early_failure_flags,
        early_failure_pairs,
        trend_tests,
        trend_checks,
    ),
    _stage(
        "lives",
        "Fits life and repair distributions.",
        run_ins,
        lives,
        standby_groups,
        life_fits,
        shape_evidence,
        shared_shapes,
        repair_effects,
        shape_changes,
        repair_fits,
        component_lives,
    ),
    _stage(
        "fleet",
        "Finds drivers, bad actors and episodes, and forecasts failures, costs and spares.",
        fleet_service,
        asset_factors,
        wear_curves,
        driver_tests,
        failure_drivers,
        supplier_defects,
        asset_comparisons,
        bad_actors,
        episode_tests,
        episodes,
        asset_forecasts,
        cost_by_age,
        parts_stock,
    ),
    _stage(
        "advice",
        "Chooses each group's policy and interval, and follows decisions up.",
        schedule_basis,
        schedule_groups,
        schedule_codes,
        schedule,
        schedule_changes,
        advice_history,
        decision_outcomes,
    ),
    _stage(
        "programme",
        "Reviews the tasks that the jobs show and the risks that they cover, and writes the plan to load.",
        task_tests,
        task_review,
        criticality,
        asset_replacement,
        maintenance_plan,
    ),
    _stage("systems", "Evaluates the system models on the latest fits.", system_results),
    _stage("findings", "Ranks what to act on.", findings),
    _stage("dimensions", "Builds the tables that BI tools join the others to.", dimensions),
)
PUBLISH = "publish"
"""The last stage, which builds no table."""

STEPS = tuple(step for stage in STAGES for step in stage.steps)
TABLES = {table.name: table for step in STEPS for table in step.outputs}
