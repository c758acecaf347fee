"""The figures by which a plan is judged."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.hazard.uncertainty.calibration import conformal_threshold, periods_needed
from planner.optimize.baselines.criteria import tail_mean
from planner.optimize.options import chosen
from planner.planning.catalogue import PSPS
from planner.planning.operators import Operation
from planner.planning.plan import Plan
from planner.planning.task import Task

SHARE = "share"
SAIFI = "interruptions per customer"


@dataclass(frozen=True)
class Metric:
    metric: str
    value: float
    unit: str
    basis: Literal["proven", "simulated", "observed"]


@dataclass(frozen=True)
class Scores:
    metrics: tuple[Metric, ...]
    operation: Operation
    """Through the evaluation periods."""

    @property
    def figures(self) -> dict[str, float]:
        return {metric.metric: metric.value for metric in self.metrics}


def score_plan(task: Task, plan: Plan) -> Scores:
    operation = task.operate(plan.choices, task.hazard.evaluation_periods)
    ordinary = _ordinary_periods(task, plan, operation)
    return Scores((*_size(task, plan, operation), *_bounds(task, plan), *ordinary), operation)


def risk_removed(loss: float, unmitigated_loss: float) -> float:
    return 1 - loss / unmitigated_loss if unmitigated_loss else 0.0


def _size(task: Task, plan: Plan, operation: Operation) -> list[Metric]:
    grid, kits = task.grid, task.kits[plan.choices]
    figures = [
        *((name, count, "circuits") for name, count in task.counts(plan.choices).items()),
        *(
            (f"{name}_spending", chosen(costs, kits).sum(), grid.budget_of(name).unit)
            for name, costs in grid.costs.items()
        ),
        *(
            (f"{cause}_saifi", task.per_customer({cause: interruptions}), SAIFI)
            for cause, interruptions in operation.interruptions.items()
            if cause != PSPS
        ),
    ]
    return [Metric(name, float(value), unit, "proven") for name, value, unit in figures]


def _bounds(task: Task, plan: Plan) -> list[Metric]:
    loss = task.loss_unit
    figures = [
        ("worst_case_upper_bound", plan.worst_case.upper_bound, loss),
        ("worst_case_lower_bound", plan.worst_case.lower_bound, loss),
    ]
    if plan.own_worst_case is not None:
        figures.append(("own_worst_case_upper_bound", plan.own_worst_case.upper_bound, loss))
    if plan.solution is not None:
        figures += [
            ("optimum_lower_bound", plan.solution.lower_bound, loss),
            ("optimum_upper_bound", plan.solution.worst_case.upper_bound, loss),
            ("optimality_gap", plan.solution.gap, SHARE),
        ]
    return [Metric(name, float(value), unit, "proven") for name, value, unit in figures]


def _ordinary_periods(task: Task, plan: Plan, operation: Operation) -> list[Metric]:
    problem, periods, loss = task.problem, task.hazard.evaluation_periods, task.loss_unit
    losses, interruptions = operation.losses, operation.interruptions
    expected_loss = losses.mean()
    unmitigated = float(np.mean(periods @ task.grid.consequence))
    figures = [
        ("expected_loss", expected_loss, loss),
        ("loss_90th_percentile", np.quantile(losses, 0.9), loss),
        ("loss_cvar", tail_mean(losses), loss),
        ("unmitigated_expected_loss", unmitigated, loss),
        ("risk_removed", risk_removed(expected_loss, unmitigated), SHARE),
        ("expected_psps_events", interruptions[PSPS].sum(), "events"),
        ("expected_saifi", task.per_customer(interruptions), SAIFI),
        ("set_coverage", np.mean(problem.ignition_set.contains(periods)), SHARE),
    ]
    if np.any(task.grid.outage_weight != 1):
        weighted = sum(each @ task.grid.psps_impact for each in interruptions.values())
        figures.append(("expected_weighted_saifi", weighted, SAIFI))
    if len(losses) >= periods_needed(task.hazard.miscoverage):
        figures.append(("loss_bound", conformal_threshold(losses, task.hazard.miscoverage), loss))
    if plan.own_set is not None:
        figures.append(("own_set_coverage", np.mean(plan.own_set.contains(periods)), SHARE))
    return [Metric(name, float(value), unit, "simulated") for name, value, unit in figures]
