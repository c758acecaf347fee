"""The figures by which a plan is judged."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.evaluate.years import Year, plan_years
from planner.hazard.uncertainty.calibration import conformal_threshold, periods_needed
from planner.optimize.baselines.criteria import tail_mean
from planner.planning.catalogue import PSPS
from planner.planning.operators import Operation
from planner.planning.plan import Plan, risk_removed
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
    """Those of the first period, but for the programme's."""
    years: tuple[Year, ...]

    @property
    def operation(self) -> Operation:
        """The first period's, through the evaluation periods."""
        return self.years[0].operation

    @property
    def breaches(self) -> list[str]:
        return [breach for year in self.years for breach in year.breaches]

    @property
    def figures(self) -> dict[str, float]:
        return {metric.metric: metric.value for metric in self.metrics}


def score_plan(task: Task, plan: Plan) -> Scores:
    years = tuple(plan_years(task, plan))
    metrics = (
        *_size(task, plan, years[0]),
        *_bounds(task, plan),
        *_ordinary_periods(task, plan, years[0]),
        *_programme(task, plan, years),
    )
    return Scores(metrics, years)


def _size(task: Task, plan: Plan, year: Year) -> list[Metric]:
    grid = task.grid
    figures = [
        *((name, count, "circuits") for name, count in task.counts(plan.choices).items()),
        *(
            (f"{name}_spending", costs.sum(), grid.budget_of(name).unit)
            for name, costs in year.spending.items()
        ),
        *((f"{name}_miles", miles, "miles") for name, miles in year.miles.items()),
        *(
            (f"{cause}_saifi", task.per_customer({cause: interruptions}), SAIFI)
            for cause, interruptions in year.operation.interruptions.items()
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


def _ordinary_periods(task: Task, plan: Plan, year: Year) -> list[Metric]:
    operation = year.operation
    problem, periods, loss = task.problem, task.hazard.evaluation_periods, task.loss_unit
    losses, interruptions = operation.losses, operation.interruptions
    expected_loss, unmitigated = year.expected_loss, year.initial_risk.sum()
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
    if year.operated:
        figures.append(("risk_removed_day_ahead", year.operated.risk_removed, SHARE))
    if plan.promised_risk_removed is not None:
        figures.append(("risk_removed_with_foresight", plan.promised_risk_removed, SHARE))
    if not task.is_the_papers:
        figures.append(("expected_saidi_minutes", task.per_customer(operation.minutes), "minutes"))
    if np.any(task.grid.outage_weight != 1):
        weighted = sum(each @ task.grid.psps_impact for each in interruptions.values())
        figures.append(("expected_weighted_saifi", weighted, SAIFI))
    if len(losses) >= periods_needed(task.hazard.miscoverage):
        figures.append(("loss_bound", conformal_threshold(losses, task.hazard.miscoverage), loss))
    if plan.own_set is not None:
        figures.append(("own_set_coverage", np.mean(plan.own_set.contains(periods)), SHARE))
    return [Metric(name, float(value), unit, "simulated") for name, value, unit in figures]


def _programme(task: Task, plan: Plan, years: tuple[Year, ...]) -> list[Metric]:
    """Sums over all the years of a plan that has several."""
    if len(years) == 1:
        return []
    loss, unit = sum(year.expected_loss for year in years), task.loss_unit
    removed = risk_removed(loss, sum(year.initial_risk.sum() for year in years))
    capital = float(sum(year.capital_usd.sum() for year in years))
    metrics = [
        Metric("programme_expected_loss", loss, unit, "simulated"),
        Metric("programme_risk_removed", removed, SHARE, "simulated"),
        Metric("programme_capital_spending", capital, "usd", "proven"),
    ]
    if plan.least_loss_bound is not None:
        metrics.append(Metric("programme_loss_lower_bound", plan.least_loss_bound, unit, "proven"))
    return metrics
