"""Reading what a run claims of its plans, trusting none of it."""

import polars as pl

from planner.common.arrays import Ints
from planner.evaluate.verification import Claims
from planner.planning.task import Task
from planner.tables.plans import decision_rows, read_plan
from planner.tables.rows import result_rows
from planner.tables.years import MalformedPlanError
from planner.warehouse.connection import Connection


def read_claims(connection: Connection, run_id: int, task: Task) -> list[Claims]:
    plans, decisions, metrics = (
        result_rows(connection, table, run_id) for table in ("plans", "decisions", "metrics")
    )
    methods = {"robust", "ranking", *plans["method"], *decisions["method"], *metrics["method"]}
    claims = []
    for method in sorted(methods, key=lambda name: (name != "robust", name)):
        summary, rows = plans.filter(method=method), decisions.filter(method=method)
        if summary.height != 1:
            raise MalformedPlanError(f"{method}: results.plans must hold exactly one row for it.")
        choices = read_plan(connection, run_id, task, method)
        if fault := _fault_of_form(rows, task, choices.yearly[0]):
            raise MalformedPlanError(f"{method}: {fault}")
        claims.append(
            Claims(
                method=method,
                yearly_choices=choices.yearly,
                day_ahead_choices=choices.day_ahead,
                is_within_limits=summary["is_within_limits"].item(),
                worst_case_ignitions=rows["worst_case_ignitions"].to_numpy(),
                worst_case_psps_actions=rows["worst_case_psps_actions"].to_numpy(),
                worst_case_psps_events=rows["worst_case_psps_events"].to_numpy(),
                metrics=dict(metrics.filter(method=method).select("metric", "value").iter_rows()),
            )
        )
    return claims


def _fault_of_form(rows: pl.DataFrame, task: Task, choices: Ints) -> str:
    if rows["circuit_id"].to_list() != list(task.grid.circuit_ids):
        return "results.decisions must hold exactly one row for each of the run's circuits."
    derived = decision_rows(task, choices)
    differs = (derived.to_struct() != rows[derived.columns].to_struct()).to_numpy()
    at_odds = derived.filter(differs)
    if at_odds.is_empty():
        return ""
    return f"The option of circuit {at_odds['circuit_id'][0]!r} is at odds with its measures."
