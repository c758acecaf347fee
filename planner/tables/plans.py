"""A task and its plans as result tables, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from planner.common.arrays import Ints
from planner.common.errors import InputError
from planner.evaluate.metrics import Scores
from planner.evaluate.trade_offs import TradeOff
from planner.optimize.problem import (
    CIRCUIT_FIELDS,
    LIMIT_FIELDS,
    OPTION_NAMES,
    PSPS_FIELDS,
    Option,
    Problem,
)
from planner.optimize.rules import CircuitRule, RegionRule
from planner.planning.plan import Plan
from planner.planning.task import Task, Units
from planner.tables.hazard import read_hazard
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables

_DESCRIPTION = (
    "circuit_id",
    "circuit_name",
    "region",
    "hftd_tier",
    "latitude",
    "longitude",
    "overhead_miles",
    "population",
    "customers",
    "is_customers_estimated",
)
_PARAMETERS = [name for name in (*CIRCUIT_FIELDS, *PSPS_FIELDS) if name != "forecast"]


def task_tables(task: Task) -> Tables:
    parameters = (pl.Series(name, getattr(task.problem, name)) for name in _PARAMETERS)
    return {
        "circuits": task.circuits.select(
            *_DESCRIPTION,
            *parameters,
            installed_option=pl.Series(OPTION_NAMES).gather(task.problem.installed),
            outage_weight=task.outage_weight * np.ones(len(task.circuits)),
        ),
        "circuit_rules": _numbered(task.problem.circuit_rules),
        "region_rules": _numbered(task.problem.region_rules),
        "limits": pl.DataFrame(
            {
                "period_start": task.hazard.period.start,
                **{name: getattr(task.problem, name) for name in LIMIT_FIELDS},
                **{f"{name}_unit": unit for name, unit in vars(task.units).items()},
            }
        ),
    }


def read_task(connection: Connection, run_id: int) -> Task:
    """A run's task, from its result tables alone."""
    hazard = read_hazard(connection, run_id)
    circuits = result_rows(connection, "circuits", run_id)
    limits = result_rows(connection, "limits", run_id).row(0, named=True)
    stored = {name: circuits[name].to_numpy() for name in _PARAMETERS} | {
        name: limits[name] for name in LIMIT_FIELDS
    }

    def rules(table: str) -> list[dict[str, Any]]:
        return result_rows(connection, table, run_id).drop("rule_number").to_dicts()

    problem = Problem(
        circuit_ids=tuple(circuits["circuit_id"]),
        forecast=hazard.forecast,
        ignition_set=hazard.ignition_set,
        installed=_as_options(circuits["installed_option"]),
        regions=tuple(circuits["region"]),
        circuit_rules=tuple(CircuitRule(**row) for row in rules("circuit_rules")),
        region_rules=tuple(RegionRule(**row) for row in rules("region_rules")),
        **stored,
    )
    units = Units(limits["loss_unit"], limits["sectionalize_unit"], limits["fast_trip_unit"])
    return Task(circuits, hazard, problem, units, circuits["outage_weight"].to_numpy())


def plan_tables(task: Task, scored: Sequence[tuple[Plan, Scores]]) -> Tables:
    each = [_plan_rows(task, plan, scores) for plan, scores in scored]
    return {
        name: pl.concat((rows[name] for rows in each), how="diagonal_relaxed") for name in each[0]
    }


def frontier_tables(task: Task, points: Sequence[TradeOff]) -> Tables:
    rows = pl.DataFrame(list(points)).with_columns(period_start=pl.lit(task.hazard.period.start))
    return {"frontier": rows}


def read_options(connection: Connection, run_id: int, method: str) -> Ints:
    decisions = result_rows(connection, "decisions", run_id)
    options = decisions.filter(method=method)["option"]
    if options.is_empty():
        methods = ", ".join(decisions["method"].unique(maintain_order=True))
        raise InputError(f"Run {run_id} has no plan by the method {method!r}. It has: {methods}.")
    return _as_options(options)


def _as_options(names: pl.Series) -> Ints:
    return names.cast(pl.Enum(OPTION_NAMES)).to_physical().cast(pl.Int64).to_numpy()


def _numbered(rules: Sequence[CircuitRule | RegionRule]) -> pl.DataFrame:
    return pl.DataFrame([{"rule_number": n, **vars(rule)} for n, rule in enumerate(rules, 1)])


def _equipment_changes(problem: Problem, plan: Ints) -> pl.DataFrame:
    changes = []
    for option in (Option.SECTIONALIZE, Option.FAST_TRIP):
        measure, has_it = OPTION_NAMES[option], plan >= option
        rows = {
            "circuit_id": problem.circuit_ids,
            "measure": measure,
            "change": np.where(has_it, "add", "remove"),
            "cost": getattr(problem, f"{measure}_cost"),
        }
        changes.append(pl.DataFrame(rows).filter(has_it != (problem.installed >= option)))
    return pl.concat(changes)


def _plan_rows(task: Task, plan: Plan, scores: Scores) -> Tables:
    key = {"method": pl.lit(plan.method), "period_start": pl.lit(task.hazard.period.start)}
    summary = {
        "solver_status": [plan.solution.status.value if plan.solution else None],
        "is_within_limits": task.problem.admits(plan.options),
    }
    decisions = {
        "circuit_id": task.problem.circuit_ids,
        "option": pl.Series(OPTION_NAMES).gather(plan.options),
        "is_sectionalized": plan.options != Option.NONE,
        "has_fast_trip": plan.options == Option.FAST_TRIP,
        "worst_case_ignitions": plan.worst_case.scenario,
        "worst_case_psps_events": np.rint(plan.worst_case.psps * task.problem.psps_shutoffs),
        "worst_case_psps_actions": plan.worst_case.psps,
    }
    breaches = pl.Series("breach", task.problem.breaches(plan.options), pl.String).to_frame()
    iterations = [
        {"method": plan.method, **vars(iteration)}
        for iteration in (plan.solution.iterations if plan.solution else ())
    ]
    unmitigated = task.hazard.evaluation_periods @ task.problem.consequence
    losses = pl.DataFrame({"loss": scores.losses, "unmitigated_loss": unmitigated})
    renamed = {"number": "iteration_number", "seconds": "elapsed_s"}
    return {
        "plans": pl.DataFrame(summary).with_columns(**key),
        "decisions": pl.DataFrame(decisions).with_columns(**key),
        "equipment_changes": _equipment_changes(task.problem, plan.options).with_columns(**key),
        "breaches": breaches.with_row_index("breach_number", 1).with_columns(**key),
        "metrics": pl.DataFrame(list(scores.metrics)).with_columns(**key),
        "simulated_losses": losses.with_row_index("period_number", 1).with_columns(**key),
        "solver_iterations": pl.DataFrame(iterations).rename(renamed, strict=False),
    }
