"""The ways of making a plan."""

from dataclasses import replace

from planner.common.arrays import Ints
from planner.common.errors import InputError
from planner.common.progress import Progress, silent
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.baselines import criteria
from planner.optimize.baselines.search import minimize, minimize_within_slack
from planner.optimize.feasibility import frugal_plan
from planner.optimize.frontier import frontier
from planner.optimize.results import Status
from planner.optimize.search import solve_as_a_step
from planner.planning.plan import Plan
from planner.planning.ranking import ranking_plan
from planner.planning.task import Task
from planner.settings import Settings
from planner.settings.plan import METHODS, Method

_FORECAST_CRITERIA = {
    "planning_only": criteria.planning_only,
    "planning_only_within_limit": criteria.planning_only_within_limit,
    "co_optimized": criteria.co_optimized,
}
_SAMPLE_CRITERIA = {"least_expected_loss": criteria.expected_loss, "least_cvar": criteria.cvar}


def make_plans(task: Task, settings: Settings, progress: Progress) -> list[Plan]:
    """The robust plan first, then the ranking, those of `plan.methods`, and any status quo."""
    plans = []
    for method in planned_methods(settings):
        progress(f"Planning {len(task.circuits):,} circuits: {method}")
        plan = primary_plan(method, task, settings, progress)
        if method == "robust":
            progress("Lowering the expected loss within the slack")
            plan = with_secondary_objective(plan, task, settings) or plan
        plans.append(plan)
    if task.grid.installed.any():
        plans.append(_judged("status_quo", task.grid.installed, task))
    return plans


def planned_methods(settings: Settings) -> list[Method]:
    wanted = {"robust", "ranking", *settings.plan.methods} - {"tri_level"}
    return [method for method in METHODS if method in wanted]


def primary_plan(
    method: Method, task: Task, settings: Settings, progress: Progress = silent
) -> Plan:
    problem = task.problem
    if method == "ranking":
        return _judged(method, ranking_plan(task.grid, problem, settings.solver), task)
    if method == "nothing":
        return _judged(method, frugal_plan(problem, settings.solver), task)
    if method in _FORECAST_CRITERIA:
        criterion = _FORECAST_CRITERIA[method](problem)
    elif method in _SAMPLE_CRITERIA:
        criterion = _SAMPLE_CRITERIA[method](problem, task.hazard.secondary_periods)
    else:
        return _least_worst_case(method, task, settings, progress)
    least = minimize(criterion, ranking_plan(task.grid, problem, settings.solver), settings.solver)
    return _judged(method, least.plan, task, least.was_cut_short)


def with_secondary_objective(plan: Plan, task: Task, settings: Settings) -> Plan | None:
    """Trade the slack of the method's own objective for a lower expected loss.

    None for a method that has no objective, or one that already is the loss in simulated periods.
    """
    if plan.own_set is not None:
        return _along_the_frontier(plan, plan.own_set, task, settings)
    if plan.method not in _FORECAST_CRITERIA:
        return None
    problem = task.problem
    if not problem.admits(plan.choices):
        # It leaves no room for PSPS, so its own objective already is its expected loss.
        return plan
    least = minimize_within_slack(
        criteria.expected_loss(problem, task.hazard.secondary_periods),
        _FORECAST_CRITERIA[plan.method](problem),
        plan.choices,
        settings.plan.worst_case_slack,
        settings.solver,
    )
    return _judged(plan.method, least.plan, task, plan.was_cut_short or least.was_cut_short)


def _judged(method: str, choices: Ints, task: Task, was_cut_short: bool = False) -> Plan:
    return Plan(method, choices, worst_case(task.problem, choices), was_cut_short=was_cut_short)


def _own_set(method: Method, task: Task, settings: Settings) -> IgnitionSet:
    if method == "robust":
        return task.problem.ignition_set
    if method not in task.hazard.comparison_sets:
        raise InputError(
            f"The method {method} needs the circuits' {settings.uncertainty.group_column}, and "
            "no circuit in scope has one. Name another column in uncertainty.group_column."
        )
    return task.hazard.comparison_sets[method].ignition_set


def _least_worst_case(method: Method, task: Task, settings: Settings, progress: Progress) -> Plan:
    own_set = _own_set(method, task, settings)
    own_problem = replace(task.problem, ignition_set=own_set)
    start = ranking_plan(task.grid, task.problem, settings.solver)
    solution = solve_as_a_step(own_problem, settings.solver, progress, start)
    was_cut_short = solution.status == Status.TIME_LIMIT
    return replace(
        _judged(method, solution.plan, task, was_cut_short),
        solution=solution,
        own_set=own_set,
        own_worst_case=solution.worst_case,
    )


def _along_the_frontier(plan: Plan, own_set: IgnitionSet, task: Task, settings: Settings) -> Plan:
    own_problem = replace(task.problem, ignition_set=own_set)
    slack, others = settings.plan.worst_case_slack, settings.plan.frontier_slacks
    # The plan's own slack comes first, so that the others cannot change it.
    wider, narrower = (
        frontier(own_problem, plan.choices, task.hazard.secondary_periods, slacks, settings.solver)
        for slacks in (
            [slack, *(other for other in others if other > slack)],
            [other for other in others if other < slack],
        )
    )
    points = (*narrower, *wider)
    return replace(
        plan,
        choices=wider[0].plan,
        worst_case=worst_case(task.problem, wider[0].plan),
        own_worst_case=wider[0].worst_case,
        frontier=points,
        was_cut_short=plan.was_cut_short or any(point.was_cut_short for point in points),
    )
