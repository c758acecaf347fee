"""Checking what a run claims of its plans, by scoring each again from its actions and rules."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from planner.evaluate.scores import Scores, score_plan
from planner.planning.case import Case
from planner.planning.plan import MalformedPlanError, Plan
from planner.tables.cases import read_case
from planner.tables.plans import plan_tables, read_plan
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection

_TOLERANCE = 1e-6
_CLAIMS = ("plans", "metrics", "circuit_years")
_OF_A_CIRCUIT = {
    "equipment": "is at odds with the plan's actions",
    "worst_case_ignitions": "is not the worst scenario that is found for this plan",
    "worst_case_psps_actions": "is not the best response to that scenario",
    "worst_case_psps_events": "is not the number of shutoffs that those actions take",
}


@dataclass(frozen=True)
class Verdict:
    method: str
    is_within_limits: bool
    recomputed: tuple[str, ...]
    """The metrics that were computed again."""
    faults: tuple[str, ...]


def verify_plans(connection: Connection, run_id: int) -> list[Verdict]:
    """A verdict for each method of a planning run. Raises MalformedPlanError."""
    case = read_case(connection, run_id)
    stored = {table: result_rows(connection, table, run_id) for table in _CLAIMS}
    methods = {
        "robust",
        "ranking",
        *(name for rows in stored.values() for name in rows["method"].unique()),
    }
    verdicts = []
    for method in sorted(methods, key=lambda name: (name != "robust", name)):
        claims = {table: rows.filter(method=method) for table, rows in stored.items()}
        if claims["plans"].height != 1:
            raise MalformedPlanError(f"{method}: results.plans must hold exactly one row for it.")
        verdicts.append(_verdict(case, read_plan(connection, run_id, method), claims))
    return verdicts


def _verdict(case: Case, plan: Plan, claims: Mapping[str, pl.DataFrame]) -> Verdict:
    scores, is_within_limits = score_plan(case, plan), claims["plans"]["is_within_limits"].item()
    faults = [*scores.breaches] if is_within_limits else []
    if not (is_within_limits or scores.breaches):
        faults.append("The plan keeps every limit, but is stored as breaking one.")
    due = Plan.of(plan.method, [year.decided for year in scores.years])
    if not (due.actions.equals(plan.actions) and due.rules.equals(plan.rules)):
        faults.append(
            "Its actions or rules are not those of the run's own parts, prices and levels."
        )
    faults += _circuit_faults(plan_tables([scores])["circuit_years"], claims["circuit_years"])
    faults += _metric_faults(scores, dict(claims["metrics"]["metric", "value"].rows()))
    return Verdict(plan.method, is_within_limits, tuple(scores.figures), tuple(faults))


def _circuit_faults(due: pl.DataFrame, stored: pl.DataFrame) -> Iterator[str]:
    if not due["year", "circuit_id"].equals(stored["year", "circuit_id"]):
        yield "results.circuit_years must hold exactly one row for each year and circuit."
        return
    # Only the first year's worst scenario is claimed in every run.
    is_claimed = due["year"] == due["year"][0]
    for column, fault in _OF_A_CIRCUIT.items():
        differs = due[column].ne_missing(stored[column]) & (
            is_claimed | stored[column].is_not_null()
        )
        if differs.any():
            yield f"{column} {fault}, on circuit {due['circuit_id'].filter(differs)[0]!r}."


def _metric_faults(scores: Scores, stored: Mapping[str, float]) -> Iterator[str]:
    figures = scores.figures
    for name, value in figures.items():
        if name not in stored:
            yield f"{name} is missing."
        elif not math.isclose(stored[name], value, rel_tol=_TOLERANCE, abs_tol=1e-12):
            yield f"{name} is stored as {stored[name]:,.9g}, but comes to {value:,.9g}."
    # Proving a lower bound again would take a new search, but no plan may contradict it.
    total = figures.get("programme_expected_loss", math.inf)
    if stored.get("programme_loss_lower_bound", 0) > total * (1 + _TOLERANCE):
        yield "programme_loss_lower_bound is above this plan's expected loss."
    worst = figures["worst_case_upper_bound"] * (1 + _TOLERANCE)
    if scores.plan.method == "robust" and stored.get("optimum_lower_bound", 0) > worst:
        yield "optimum_lower_bound is above this plan's worst case."
