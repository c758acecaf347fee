"""The plan of least cost, where each option has a cost of its own: a multiple-choice knapsack.

Prices on the limits prove a bound and settle most circuits. A small MILP then decides among the
options whose reduced cost is least, and takes in more of them until the gap is met.
"""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.common.errors import PlannerError
from planner.optimize.core import Core
from planner.optimize.limit_prices import price_limits
from planner.optimize.options import OptionTable, chosen
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.settings import SolverSettings

_FINEST_GAP = 1e-7
_FIRST_COUNT, _GROWTH, _MOST_COUNT = 2, 4, 128
"""Of the changes that a core takes in for each limit and direction."""
_LARGE_CORE, _MOST_NODES = 120, 100
"""A core of so many changes is the last, unless the gap is 0 or there is no plan yet."""
_FEE = 0.2
"""As a share of the gap."""
_COST_BITS = 40
"""Costs that agree in so many leading bits are tied."""


@dataclass(frozen=True)
class Least:
    plan: Ints
    lower_bound: float
    """No plan within the limits costs less."""
    was_cut_short: bool
    """Whether the clock ended the search, so that a rerun may give another plan."""


class NoPlanError(PlannerError):
    """No plan keeps every limit. `feasibility.frugal_plan` names the ones that conflict."""


def least_linear(
    options: OptionTable,
    costs: Floats,
    settings: SolverSettings,
    gap: float,
    start: Ints | None = None,
) -> Least:
    """Minimize the chosen entries of `costs`, by circuit and option, within every limit.

    The work is capped unless `gap` is 0, so the bound may be further off than that. The plan is no
    worse than a `start` that keeps the limits. Raises NoPlanError if there is no plan.
    """
    try:
        least = search_linear(options, costs, Solver.start(settings), gap, start)
    except OutOfTimeError:
        raise PlannerError(
            "The time ran out before a plan within the rules was found, or a conflict among them. "
            "Leave more room between least and most spending, or raise solver.time_limit_s."
        ) from None
    if least is None:
        raise NoPlanError("No plan keeps every budget, limit and rule. Drop or loosen one.")
    return least


def search_linear(
    options: OptionTable, costs: Floats, solver: Solver, gap: float, start: Ints | None = None
) -> Least | None:
    """None only if it is proven that there is no plan. Raises OutOfTimeError if it has none yet."""
    if not (options.is_allowed.any(axis=1).all() and options.is_possible.any(axis=1).all()):
        return None
    search = _Search(options, np.where(options.is_possible, costs, np.inf), solver, gap)
    try:
        search.run(start)
    except OutOfTimeError:
        if search.plan is None:
            raise
        return Least(search.plan, min(search.lower_bound, search.cost), was_cut_short=True)
    if search.plan is None:
        return None
    return Least(search.plan, min(search.lower_bound, search.cost), was_cut_short=False)


class _Search:
    """The best plan and bound so far. `costs` is infinite where an option is ruled out."""

    def __init__(self, options: OptionTable, costs: Floats, solver: Solver, gap: float) -> None:
        self._options, self._costs, self._solver = options, costs, solver
        self._gap = max(gap, _FINEST_GAP)
        self.plan: Ints | None = None
        self.cost = np.inf
        self.lower_bound = float(costs.min(axis=1).sum())

    def run(self, start: Ints | None) -> None:
        options, costs = self._options, self._costs
        for plan in (options.least_plan, start, costs.argmin(axis=1)):
            self._offer(plan)
        try:
            if self.cost > self.lower_bound:
                self._widen_cores()
        finally:
            if self.plan is not None:
                self.plan = settled(options, costs, self.plan)

    def _widen_cores(self) -> None:
        priced = price_limits(self._options, self._costs, self._solver)
        self.lower_bound = max(self.lower_bound, priced.lower_bound)
        if self.lower_bound == np.inf:
            return
        # The very best way to fill the limits changes with the least change of the costs. So the
        # first plan keeps to the LP but where a change earns a fee.
        fee = _FEE * self._gap * abs(self.lower_bound)
        first = Core(self._options, self._costs, priced, np.inf, _FIRST_COUNT)
        self._offer(first.solve(self._solver, 0.0, _MOST_NODES, fee)[0])
        count = _FIRST_COUNT
        while not self._is_near():
            is_capped = self._gap > _FINEST_GAP and (self.plan is not None or count <= _MOST_COUNT)
            core, before = Core(self._options, self._costs, priced, self.cost, count), self.cost
            plan, bound = core.solve(
                self._solver, self._gap / 2, _MOST_NODES if is_capped else None
            )
            self._offer(plan)
            self.lower_bound = max(self.lower_bound, bound)
            self._solver.check_time()
            is_last = is_capped and (count >= _MOST_COUNT or core.size >= _LARGE_CORE)
            if self.plan is not None and (is_last or (core.is_complete and self.cost >= before)):
                return
            count *= _GROWTH

    def _is_near(self) -> bool:
        if self.plan is None:
            return self.lower_bound == np.inf
        return self.cost - self.lower_bound <= self._gap * abs(self.cost)

    def _offer(self, plan: Ints | None) -> None:
        if plan is not None and self._options.admits(plan):
            cost = float(chosen(self._costs, plan).sum())
            if cost <= self.cost:
                self.plan, self.cost = plan, cost


def settled(options: OptionTable, costs: Floats, plan: Ints) -> Ints:
    """Change single circuits within the limits, to options that cost less.

    Among equal costs, the option that takes least of the limits wins, and then the first. So no
    plan pays for what gains nothing. The largest gains are taken first.
    """
    mantissa, exponent = np.frexp(np.where(options.is_possible, costs, np.inf))
    costs = np.ldexp(np.rint(mantissa * 2.0**_COST_BITS), exponent - _COST_BITS)
    plan = plan.copy()
    while True:
        held = chosen(options.use, plan)
        left = options.limits - held.sum(axis=1)
        circuits, others = np.nonzero(costs <= chosen(costs, plan)[:, None])
        for row, use in enumerate(options.use):
            fits = use[circuits, others] - held[row, circuits] <= left[row]
            circuits, others = circuits[fits], others[fits]
        order = np.lexsort((options.taken[circuits, others], costs[circuits, others], circuits))
        best = order[np.flatnonzero(np.diff(circuits[order], prepend=-1))]
        best = best[others[best] != plan[circuits[best]]]
        circuits, others, changed = circuits[best], others[best], plan.copy()
        losses = costs[circuits, others] - costs[circuits, plan[circuits]]
        for index in np.argsort(losses, kind="stable"):
            circuit, option = circuits[index], others[index]
            if ((more := options.use[:, circuit, option] - held[:, circuit]) <= left).all():
                changed[circuit], left = option, left - more
        if not best.size or not options.admits(changed):
            return plan
        plan = changed
