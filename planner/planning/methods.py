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
from planner.optimize.linear import Least
from planner.optimize.problem import ConflictError, Problem
from planner.optimize.results import Status
from planner.optimize.search import solve_as_a_step
from planner.planning.expected import best_operated, pilot_plan
from planner.planning.operators import FORESIGHT
from planner.planning.plan import Plan, risk_removed
from planner.planning.ranking import ranking_plan, status_quo
from planner.planning.staying import Earlier, stay_near
from planner.planning.task import Task
from planner.planning.years import least_loss_bound, year_after
from planner.settings import Settings, SolverSettings
from planner.settings.plan import METHODS, Method

_FORECAST_CRITERIA = {
    "planning_only": criteria.planning_only,
    "planning_only_within_limit": criteria.planning_only_within_limit,
    "co_optimized": criteria.co_optimized,
}
_SAMPLE_CRITERIA = {"least_expected_loss": criteria.expected_loss, "least_cvar": criteria.cvar}
_ALIKE_IF_LINEAR = ("least_expected_loss", "planning_only_within_limit", "co_optimized")
_HELD = ("ranking", "nothing", "status_quo", "scored")
"""In later years these keep to their own way. All others take the least expected loss."""
_PAPERS_GAP = 0.01


def make_plans(
    task: Task, settings: Settings, progress: Progress, earlier: Earlier | None = None
) -> list[Plan]:
    """The robust plan first, then the ranking, those of `plan.methods`, and any status quo."""
    pilot = None if task.is_the_papers else pilot_plan(task, settings.solver)
    plans = []
    for method in planned_methods(settings):
        progress(f"Planning {len(task.circuits):,} circuits: {method}")
        try:
            plan = primary_plan(method, task, settings, progress, pilot)
        except ConflictError:
            if method != "tri_level":
                raise
            # The paper's fast-trip is always on, and so may break a limit that day-ahead keeps.
            continue
        if method in ("robust", "tri_level"):
            progress("Lowering the expected loss within the slack")
            plan = with_secondary_objective(plan, task, settings) or plan
        plans.append(plan)
    if earlier:
        progress(f"Staying near run {earlier.run_id}")
        stay = stay_near(task, plans[0].choices, earlier, settings)
        worst = worst_case(task.problem, stay.choices)
        plans[0] = replace(
            plans[0], choices=stay.choices, worst_case=worst, own_worst_case=worst, stay=stay
        )
    if task.grid.installed.any():
        plans.append(judged("status_quo", status_quo(task), task))
    if task.grid.later_years:
        progress("Planning the later years")
        bound = least_loss_bound(task, pilot.lower_bound, settings.solver) if pilot else None
        plans[0] = replace(plans[0], least_loss_bound=bound)
    return [through_the_years(plan, task, settings.solver) for plan in plans]


def planned_methods(settings: Settings) -> list[Method]:
    usual = ("nothing", "least_expected_loss") if settings.is_day_ahead else ()
    wanted = {"robust", "ranking", *usual, *settings.plan.methods}
    return [method for method in METHODS if method in wanted]


def primary_plan(
    method: Method,
    task: Task,
    settings: Settings,
    progress: Progress = silent,
    pilot: Least | None = None,
) -> Plan:
    """The first period's plan. A search starts from the pilot, or else from the ranking."""
    problem, solver = task.problem, settings.solver
    if method == "ranking":
        return judged(method, ranking_plan(task, solver), task)
    if method == "nothing":
        return judged(method, frugal_plan(problem, solver), task)
    if method == "tri_level" and not task.operator.has_foresight:
        return _made_for_foresight(task, settings, progress)
    if task.is_linear and method in _ALIKE_IF_LINEAR:
        least = pilot or pilot_plan(task, solver)
        return judged(method, least.plan, task, least.was_cut_short)
    start = pilot.plan if pilot else ranking_plan(task, solver)
    if method in _FORECAST_CRITERIA:
        criterion = _FORECAST_CRITERIA[method](problem)
    elif method in _SAMPLE_CRITERIA:
        criterion = _SAMPLE_CRITERIA[method](problem, task.hazard.secondary_periods)
    else:
        return _least_worst_case(method, task, start, settings, progress)
    found = minimize(criterion, start, solver)
    return judged(method, found.plan, task, found.was_cut_short)


def through_the_years(plan: Plan, task: Task, settings: SolverSettings) -> Plan:
    """With its later years, and with the rules by which each year would really be operated."""
    choices, was_cut_short, operated = plan.choices, plan.was_cut_short, []
    later: list[Ints] = []
    while True:
        kits = task.kits[choices]
        if real := task.without_foresight:
            build = task.menu.build(choices)
            operated.append(choices if real is task else best_operated(real, kits, build, settings))
        if not task.grid.later_years:
            break
        task = year_after(task, choices)
        try:
            if plan.method in _HELD:
                choices = _held(plan.method, task, kits, settings)
            else:
                least = pilot_plan(task, settings)
                choices, was_cut_short = least.plan, was_cut_short or least.was_cut_short
        except ConflictError as error:
            year = task.hazard.period.start.year + len(later) + 1
            cause = f"It is {year}, and what the earlier years' plans have built stays"
            raise ConflictError((*error.conflict, cause)) from None
        later.append(choices)
    return replace(
        plan,
        later_choices=tuple(later),
        day_ahead_choices=tuple(operated),
        was_cut_short=was_cut_short,
    )


def with_secondary_objective(plan: Plan, task: Task, settings: Settings) -> Plan | None:
    """Trade the slack of the method's own objective for a lower expected loss.

    None for a method that has no objective, or one that already is the loss in simulated periods.
    """
    if plan.own_set is not None and not plan.own_set.holds_an_ignition:
        # Every plan is then as good in the worst case, and so few ignitions make a poor sample.
        return plan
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
    return judged(plan.method, least.plan, task, plan.was_cut_short or least.was_cut_short)


def judged(method: str, choices: Ints, task: Task, was_cut_short: bool = False) -> Plan:
    return Plan(method, choices, worst_case(task.problem, choices), was_cut_short=was_cut_short)


def _held(method: str, task: Task, kits: Ints, settings: SolverSettings) -> Ints:
    if method == "ranking":
        return ranking_plan(task, settings)
    if method == "nothing":
        return frugal_plan(task.problem, settings)
    return (
        status_quo(task)
        if method == "status_quo"
        else best_operated(task, kits, 0 * kits, settings)
    )


def _made_for_foresight(task: Task, settings: Settings, progress: Progress) -> Plan:
    """What the paper's model buys, with the best rules for the day-ahead operator."""
    papers = replace(task, operator=FORESIGHT)
    solver = settings.solver.model_copy(update={"gap": max(settings.solver.gap, _PAPERS_GAP)})
    alone = settings.plan.model_copy(update={"frontier_slacks": ()})
    settings = settings.model_copy(update={"solver": solver, "plan": alone})
    first = primary_plan("robust", papers, settings, progress)
    made = with_secondary_objective(first, papers, settings) or first
    left = papers.operate(made.choices, task.hazard.evaluation_periods).remaining_risk.sum()
    grid = task.grid
    has = {
        o.measure.name: papers.has(o.measure.name, made.choices) | o.is_installed
        for o in grid.offers
    }
    choices = best_operated(task, grid.kit_with(has), papers.menu.build(made.choices), solver)
    return replace(
        judged("tri_level", choices, task, made.was_cut_short),
        promised_risk_removed=risk_removed(left, papers.initial_risk.sum()),
    )


def _over(problem: Problem, own_set: IgnitionSet) -> Problem:
    """The problem itself where it can be, since it holds its large tables once they are made."""
    return problem if own_set is problem.ignition_set else replace(problem, ignition_set=own_set)


def _own_set(method: Method, task: Task, settings: Settings) -> IgnitionSet:
    if method in ("robust", "tri_level"):
        return task.problem.ignition_set
    if method not in task.hazard.comparison_sets:
        raise InputError(
            f"The method {method} needs the circuits' {settings.uncertainty.group_column}, and "
            "no circuit in scope has one. Name another column in uncertainty.group_column."
        )
    return task.hazard.comparison_sets[method].ignition_set


def _least_worst_case(
    method: Method, task: Task, start: Ints, settings: Settings, progress: Progress
) -> Plan:
    own_set = _own_set(method, task, settings)
    own_problem = _over(task.problem, own_set)
    solution = solve_as_a_step(own_problem, settings.solver, progress, start)
    was_cut_short = solution.status == Status.TIME_LIMIT
    return replace(
        judged(method, solution.plan, task, was_cut_short),
        solution=solution,
        own_set=own_set,
        own_worst_case=solution.worst_case,
    )


def _along_the_frontier(plan: Plan, own_set: IgnitionSet, task: Task, settings: Settings) -> Plan:
    own_problem = _over(task.problem, own_set)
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
