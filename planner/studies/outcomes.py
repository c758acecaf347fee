"""What the studies of real circuits have in common: their methods, and their plans as rows."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from planner.common.arrays import Ints
from planner.evaluate.scores import Scores
from planner.hazard.uncertainty.groups import regions_of
from planner.hazard.utility import Utility
from planner.planning.catalogue import PAPERS_OPTIONS, PSPS
from planner.planning.operation import operate
from planner.planning.options import Options
from planner.planning.plan import Plan
from planner.settings import Settings
from planner.settings.plan import Method
from planner.tables.plans import papers_counts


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


def describe(scores: Scores) -> dict[str, Any]:
    solution, first = scores.plan.proof.solution, scores.years[0]
    return {
        "method": scores.plan.method,
        "solver_status": solution.status.value if solution else None,
        "is_within_limits": not first.decided.problem.breaches(first.decided.first),
        **papers_counts(first.decided),
        "worst_case_upper_bound": first.worst_case.upper_bound,
    }


def outcome_of(decided: Options, ignitions: Ints) -> dict[str, Any]:
    """What comes of a decided year in one period, with the operator's best response."""
    operation = operate(decided, ignitions[None])
    return {
        "loss": float(operation.losses[0]),
        "unmitigated_loss": float(ignitions @ decided.case.consequence),
        "psps_events": round(float(operation.interruptions[PSPS].sum())),
        "saifi": decided.case.per_customer(operation.interruptions),
    }


def is_in_own_set(plan: Plan, ignitions: Ints) -> bool | None:
    return bool(plan.proof.own_set.contains(ignitions)) if plan.proof.own_set else None


def as_frame(rows: Sequence[dict[str, Any]]) -> pl.DataFrame:
    return pl.DataFrame(rows, infer_schema_length=None)


def decisions(scores: Scores) -> pl.DataFrame:
    """Each circuit's option in the first year, among the paper's three."""
    first = scores.years[0]
    option = first.case.papers_options(first.decided.equipment[:, 0])
    return first.case.circuits.select(
        "circuit_id", option=option, method=pl.lit(scores.plan.method)
    )


def choice_shares() -> list[pl.Expr]:
    """How often a circuit is chosen, over a group of rows of `decisions`."""
    option = pl.col("option")
    return [
        (option != PAPERS_OPTIONS[0]).mean().alias("sectionalized_share"),
        (option == PAPERS_OPTIONS[-1]).mean().alias("fast_trip_protected_share"),
    ]
