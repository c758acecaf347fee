"""What the studies of real circuits have in common: their methods, and their plans as rows."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from planner.common.arrays import Ints
from planner.hazard.uncertainty.groups import regions_of
from planner.hazard.utility import Utility
from planner.planning import paper
from planner.planning.catalogue import PSPS
from planner.planning.plan import Plan
from planner.planning.task import Task
from planner.settings import Settings
from planner.settings.plan import Method
from planner.tables.plans import decision_rows, paper_counts


def studied(
    settings: Settings, utility: Utility, asked: Sequence[Method], usual: Sequence[Method]
) -> Settings:
    """The settings with the methods asked for, or those of `usual` that the circuits allow."""
    has_regions = any(regions_of(utility.circuits, settings))
    methods = asked or [method for method in usual if has_regions or method != "fixed_groups"]
    return changed(settings, {"plan.methods": methods, "plan.frontier_slacks": ()})


def changed(settings: Settings, values: dict[str, Any]) -> Settings:
    """The settings with these values, keyed as section.key, checked as a file's would be."""
    for name, value in values.items():
        section_name, key = name.split(".")
        section = getattr(settings, section_name)
        checked = section.model_validate(section.model_dump() | {key: value})
        settings = settings.model_copy(update={section_name: checked})
    return settings


def shaping_the_results(settings: Settings) -> list[dict[str, Any]]:
    return [settings.shaping_the_fit(), settings.shaping_the_set(), settings.shaping_the_plans()]


def describe(task: Task, plan: Plan) -> dict[str, Any]:
    return {
        "method": plan.method,
        "solver_status": plan.solution.status.value if plan.solution else None,
        "is_within_limits": not task.problem.breaches(plan.choices),
        **paper_counts(task.counts(plan.choices)),
        "worst_case_upper_bound": plan.worst_case.upper_bound,
    }


def outcome_of(task: Task, plan: Plan, ignitions: Ints) -> dict[str, Any]:
    """What comes of the plan in one period, with the operator's best response."""
    operation = task.operate(plan.choices, ignitions[None])
    return {
        "loss": float(operation.losses[0]),
        "unmitigated_loss": float(ignitions @ task.grid.consequence),
        "psps_events": round(float(operation.interruptions[PSPS].sum())),
        "saifi": task.per_customer(operation.interruptions),
        "is_in_own_set": is_in_own_set(plan, ignitions),
    }


def is_in_own_set(plan: Plan, ignitions: Ints) -> bool | None:
    return bool(plan.own_set.contains(ignitions)) if plan.own_set else None


def as_frame(rows: Sequence[dict[str, Any]]) -> pl.DataFrame:
    return pl.DataFrame(rows, infer_schema_length=None)


def decisions(task: Task, plan: Plan) -> pl.DataFrame:
    rows = decision_rows(task, plan.choices)
    return rows.select("circuit_id", "option", method=pl.lit(plan.method))


def choice_shares() -> list[pl.Expr]:
    """How often a circuit is chosen, over a group of rows of `decisions`."""
    option = pl.col("option")
    return [
        (option != paper.OPTIONS[0]).mean().alias("sectionalized_share"),
        (option == paper.OPTIONS[-1]).mean().alias("fast_trip_protected_share"),
    ]
