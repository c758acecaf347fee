"""The search for the plan with the least worst case, with proven bounds at every step."""

import time
from collections.abc import Iterator
from itertools import count, islice

from planner.common.arrays import Ints
from planner.common.progress import Progress, Step, silent
from planner.optimize.adversary.game import by_game
from planner.optimize.adversary.worst_case import affordable_recourse, worst_case
from planner.optimize.decomposition.loop import Decomposition
from planner.optimize.feasibility import frugal_plan
from planner.optimize.local_search import LocalSearch
from planner.optimize.nested.boxes import BoxSearch
from planner.optimize.nested.loop import NestedLoop, Round
from planner.optimize.problem import Problem
from planner.optimize.results import OPTIMAL_GAP, Incumbent, Iteration, Solution, Status, WorstCase
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.settings import SolverSettings

_FINEST_GAP = 1e-7
_REPORT_EVERY_S = 2.0
_NODES_IN_A_TURN, _MOST_TURNS = 20, 9
_ENTRIES_IN_A_TURN = 2_000_000
"""The most work in a turn of branching: nodes times circuits times options."""
_LEAST_PROGRESS = 0.15
"""The share by which a turn of branching must shrink the gap, to earn another."""
_LEAST_LOCAL, _MOST_NESTED, _MOST_LUMPY, _MOST_BOXED, _MOST_LOCAL = 8, 20, 80, 250, 400
"""The sizes at which each method runs, as `ProblemData.size` counts them."""
_GAME_STEPS = 4
_NESTED_ROUNDS, _ROUND = 25, Round(outer_nodes=5000, inner_nodes=1000, inner_steps=30)
_LAST_ROUND = Round(outer_nodes=20_000, inner_nodes=200, inner_steps=2)


def solve(
    problem: Problem,
    settings: SolverSettings,
    progress: Progress = silent,
    start: Ints | None = None,
) -> Solution:
    """Minimize the worst case with whole PSPS actions, until the gap is met or the work is done.

    `start` must keep every limit. Without one, rules that no plan keeps raise ConflictError.
    """
    began, status = time.monotonic(), Status.STALLED
    search = _Search(problem, settings, frugal_plan(problem, settings) if start is None else start)
    incumbent = search.incumbent
    iterations: list[Iteration] = []
    report_due_s = 0.0
    try:
        for phase in search.steps():
            iterations.append(search.describe(len(iterations), phase, time.monotonic() - began))
            if iterations[-1].seconds >= report_due_s:
                report_due_s = iterations[-1].seconds + _REPORT_EVERY_S
                progress(Step(f"Iteration {iterations[-1].number}: gap {incumbent.gap:.2%}"))
            if incumbent.gap <= incumbent.wanted_gap:
                status = Status.GAP_REACHED
                break
    except OutOfTimeError:
        status = Status.TIME_LIMIT
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    if incumbent.gap <= OPTIMAL_GAP:
        status = Status.OPTIMAL
    return Solution(
        status, incumbent.plan, incumbent.lower_bound, incumbent.worst, tuple(iterations)
    )


def solve_as_a_step(
    problem: Problem,
    settings: SolverSettings,
    progress: Progress = silent,
    start: Ints | None = None,
) -> Solution:
    """`solve` as a step of larger work, which Ctrl-C must end as a whole."""
    solution = solve(problem, settings, progress, start)
    if solution.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    return solution


class _Search:
    """The order in which the methods take their turns on one incumbent."""

    def __init__(self, problem: Problem, settings: SolverSettings, plan: Ints) -> None:
        self._solver = solver = Solver.start(settings)
        self.incumbent = Incumbent(plan, worst_case(problem, plan), max(settings.gap, _FINEST_GAP))
        self._method, self._size = settings.method, problem.data.size
        self._problem = problem
        self._is_relentless = settings.gap <= OPTIMAL_GAP
        self._seen_closely: WorstCase | None = None
        self._large = Decomposition(problem, self.incumbent, solver)
        self._local = LocalSearch(problem, self.incumbent, solver)
        self._nested = NestedLoop(
            problem, self.incumbent, solver, is_assisted=self._method == "auto"
        )

    def describe(self, number: int, phase: str, seconds: float) -> Iteration:
        bounds = self.incumbent.lower_bound, self.incumbent.upper_bound
        master = self._large.tree.master
        return Iteration(number, phase, *bounds, seconds, len(master.prices), len(master.columns))

    def steps(self) -> Iterator[str]:
        """Work on, and name the phase after each step."""
        yield "start"
        if self._method == "nested":
            while self.incumbent.gap > OPTIMAL_GAP:
                yield from self._rounds(1, Round(None, None, None))
        elif self._method == "decomposition":
            yield from self._decompose()
            return
        else:
            yield from self._by_size()
            if not self._is_relentless:
                return
            yield from self._with_growing_effort()
        # The bounds meet. A short last look tells the best plan from those within 1e-5 of it.
        yield from self._rounds(2, _LAST_ROUND)

    def _decompose(self, most_turns: int = _MOST_TURNS) -> Iterator[str]:
        affordable = max(_ENTRIES_IN_A_TURN // self._problem.loss.size, 2)
        nodes = min(2 * self._size + 2, _NODES_IN_A_TURN, affordable)
        yield from self._large.branch(nodes)
        yield from self._large.tighten_limit()
        for _ in range(most_turns):
            before = self.incumbent.gap
            yield from self._large.branch(nodes)
            if self.incumbent.gap > before * (1 - _LEAST_PROGRESS):
                return

    def _by_size(self) -> Iterator[str]:
        if self._size <= _MOST_NESTED:
            yield from self._large.branch(1)
        elif self._size <= _MOST_LUMPY and self._problem.data.can_avert:
            yield from self._decompose(most_turns=0)  # Boxes do more with the same work.
        else:
            yield from self._decompose()
        if _LEAST_LOCAL <= self._size <= _MOST_LOCAL:
            yield from self._local.steps()
        if _LEAST_LOCAL <= self._size <= _MOST_BOXED:
            yield from self._look_closer()
            yield from BoxSearch(self._problem, self.incumbent, self._solver).steps()
            yield from self._look_closer()
        if self._size <= _MOST_NESTED:
            yield from self._rounds(_NESTED_ROUNDS, _ROUND)

    def _look_closer(self) -> Iterator[str]:
        """Narrow the best plan's worst case, with more work than each candidate gets."""
        problem, incumbent = self._problem, self.incumbent
        plan, worst = incumbent.plan, incumbent.worst
        if worst is self._seen_closely:
            return
        recourse = affordable_recourse(problem, plan)
        enough = worst.found_loss * (1 + incumbent.wanted_gap / 4)
        steps = by_game(recourse, problem.adversary, problem.data.psps_step, worst, enough)
        for narrowed in islice(steps, _GAME_STEPS):
            incumbent.offer(plan, narrowed)
            yield "plan"
            self._solver.check_time()
        self._seen_closely = incumbent.worst

    def _with_growing_effort(self) -> Iterator[str]:
        """Both methods in turn, until the bounds meet or the time is up."""
        for turn in count(1):
            if self.incumbent.gap <= OPTIMAL_GAP:
                return
            yield from self._rounds(1, Round(500 * turn**2, 500 * turn, 10 * turn))
            yield from self._large.branch(_NODES_IN_A_TURN)

    def _rounds(self, most: int, limits: Round) -> Iterator[str]:
        for _ in range(most):
            yield from self._nested.run_round(limits)
