"""The ways of making a plan."""

from collections.abc import Callable

from planner.optimize.adversary import worst_case
from planner.optimize.ranking import ranking_plan
from planner.optimize.results import Iteration, relative_gap
from planner.optimize.search import solve
from planner.optimize.ties import break_ties
from planner.planning.plan import Plan
from planner.planning.task import Task
from planner.progress import Progress
from planner.settings import Settings


def make_plans(task: Task, settings: Settings, progress: Progress) -> list[Plan]:
    return [method(task, settings, progress) for method in (robust, ranking)]


def robust(task: Task, settings: Settings, progress: Progress) -> Plan:
    """The best worst case, of which the slack is then traded for a better ordinary period."""
    problem = task.problem
    progress(f"Solving for the best worst case of {len(problem.circuit_ids):,} circuits")
    solution = solve(problem, settings.solver, _reporting_bounds(progress))
    progress("Lowering the expected loss within the slack")
    options = break_ties(
        problem,
        solution.plan,
        task.hazard.tie_periods,
        settings.plan.worst_case_slack,
        settings.solver,
    )
    return Plan("robust", options, worst_case(problem, options), solution)


def ranking(task: Task, settings: Settings, progress: Progress) -> Plan:
    options = ranking_plan(task.problem)
    return Plan("ranking", options, worst_case(task.problem, options))


def _reporting_bounds(progress: Progress) -> Callable[[Iteration], None]:
    reported_s = 0.0

    def report(iteration: Iteration) -> None:
        nonlocal reported_s
        if iteration.seconds >= reported_s + 2:
            reported_s = iteration.seconds
            gap = relative_gap(iteration.lower_bound, iteration.upper_bound)
            progress(f"  iteration {iteration.number}: gap {gap:.2%}")

    return report
