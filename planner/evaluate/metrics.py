"""The figures by which a plan is judged."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.common.arrays import Floats
from planner.hazard.uncertainty.calibration import conformal_threshold, periods_needed
from planner.optimize.baselines.criteria import tail_mean
from planner.optimize.problem import measure_counts
from planner.optimize.response import respond_to_each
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
    losses: Floats
    """The loss in each evaluation period."""
    psps: Floats
    """The mean PSPS actions, by circuit."""

    @property
    def figures(self) -> dict[str, float]:
        return {metric.metric: metric.value for metric in self.metrics}


def measure(task: Task, plan: Plan) -> Scores:
    responses = respond_to_each(task.problem, plan.options, task.hazard.evaluation_periods)
    losses = np.array([response.loss for response in responses])
    psps = np.mean([response.psps for response in responses], axis=0)
    ordinary = _ordinary_periods(task, plan, losses, psps)
    return Scores((*_size(task, plan), *_bounds(task, plan), *ordinary), losses, psps)


def risk_removed(loss: float, unmitigated_loss: float) -> float:
    return 1 - loss / unmitigated_loss if unmitigated_loss else 0.0


def _size(task: Task, plan: Plan) -> list[Metric]:
    spending = task.problem.spending(plan.options)
    figures = [
        *((name, count, "circuits") for name, count in measure_counts(plan.options).items()),
        ("sectionalize_spending", spending.sectionalize, task.units.sectionalize),
        ("fast_trip_spending", spending.fast_trip, task.units.fast_trip),
        ("fast_trip_saifi", task.fast_trip_saifi(plan.options), SAIFI),
    ]
    return [Metric(name, float(value), unit, "proven") for name, value, unit in figures]


def _bounds(task: Task, plan: Plan) -> list[Metric]:
    loss = task.units.loss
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


def _ordinary_periods(task: Task, plan: Plan, losses: Floats, psps: Floats) -> list[Metric]:
    problem, periods, loss = task.problem, task.hazard.evaluation_periods, task.units.loss
    expected_loss = losses.mean()
    unmitigated = float(np.mean(periods @ problem.consequence))
    saifi = task.fast_trip_saifi(plan.options) + task.psps_saifi(psps)
    figures = [
        ("expected_loss", expected_loss, loss),
        ("loss_90th_percentile", np.quantile(losses, 0.9), loss),
        ("loss_cvar", tail_mean(losses), loss),
        ("unmitigated_expected_loss", unmitigated, loss),
        ("risk_removed", risk_removed(expected_loss, unmitigated), SHARE),
        ("expected_psps_events", psps @ problem.psps_shutoffs, "events"),
        ("expected_saifi", saifi, SAIFI),
        ("set_coverage", np.mean(problem.ignition_set.contains(periods)), SHARE),
    ]
    if np.any(task.outage_weight != 1):
        weighted = problem.spending(plan.options).reliability + psps @ problem.options.psps_impact
        figures.append(("expected_weighted_saifi", weighted, SAIFI))
    if len(losses) >= periods_needed(task.hazard.miscoverage):
        figures.append(("loss_bound", conformal_threshold(losses, task.hazard.miscoverage), loss))
    if plan.own_set is not None:
        figures.append(("own_set_coverage", np.mean(plan.own_set.contains(periods)), SHARE))
    return [Metric(name, float(value), unit, "simulated") for name, value, unit in figures]
