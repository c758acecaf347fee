"""The plan of least cost, where each option has a cost of its own: a multiple-choice knapsack.

Prices on the limits prove a bound and settle most circuits. A small MILP then decides among the
options whose reduced cost is least, and takes in more of them until the gap is met.
"""

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import PlannerError
from planner.optimize.limit_prices import Relaxation, price_limits
from planner.optimize.models import NOISE, SIZE, dot, grouped, total
from planner.optimize.problem_data import ProblemData, chosen, least_of
from planner.optimize.results import Minimum
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.settings import SolverSettings

NO_PLAN_IN_TIME = (
    "The time ran out before a plan within the rules was found, or a conflict among them. "
    "Leave more room between least and most spending, or raise solver.time_limit_s."
)
OF_THE_GAP = 0.2
"""Plans of least expected loss start other searches, or judge them, so they are held closer."""
_FINEST_GAP = 1e-7
_FIRST_COUNT, _GROWTH, _MOST_COUNT = 2, 4, 128
"""How many changes a MILP takes in for each limit and direction."""
_LARGE_MILP, _MOST_NODES = 120, 100
"""A MILP of so many changes is the last, unless the gap is 0 or there is no plan yet."""
_FEE = 0.2
"""The first MILP's fee for a change, as a share of the gap."""
_COST_BITS = 40
"""Costs that agree in so many leading bits are tied."""
_SHORTLIST = 5000
"""Changes that are looked at, for each that a limit takes in."""


class NoPlanError(PlannerError):
    """No plan keeps every limit. `feasibility.frugal_plan` names the ones that conflict."""


def least_linear(
    data: ProblemData,
    costs: Floats,
    settings: SolverSettings,
    gap: float,
    start: Ints | None = None,
) -> Minimum:
    """Minimize the chosen entries of `costs`, by circuit and option, within every limit.

    The work is capped unless `gap` is 0, so the bound may be further off than that. The plan is no
    worse than a `start` that keeps the limits. Raises NoPlanError if there is no plan.
    """
    try:
        least = search_linear(data, costs, Solver.start(settings), gap, start)
    except OutOfTimeError:
        raise PlannerError(NO_PLAN_IN_TIME) from None
    if least is None:
        raise NoPlanError("No plan keeps every budget, limit and rule. Drop or loosen one.")
    return least


def search_linear(
    data: ProblemData, costs: Floats, solver: Solver, gap: float, start: Ints | None = None
) -> Minimum | None:
    """`least_linear`, or None if there is no plan. Raises OutOfTimeError if it has none yet."""
    if not (data.is_allowed.any(axis=1).all() and data.is_possible.any(axis=1).all()):
        return None
    search = _Search(data, np.where(data.is_possible, costs, np.inf), solver, gap)
    was_cut_short = False
    try:
        search.run(start)
    except OutOfTimeError:
        if search.plan is None:
            raise
        was_cut_short = True
    if search.plan is None:
        return None
    plan = improve_by_single_changes(data, costs, search.plan)
    return Minimum(plan, min(search.lower_bound, search.cost), was_cut_short)


class _Search:
    """The best plan and bound so far. `costs` is infinite where an option is ruled out."""

    def __init__(self, data: ProblemData, costs: Floats, solver: Solver, gap: float) -> None:
        self._data, self._costs, self._solver = data, costs, solver
        self._gap = max(gap, _FINEST_GAP)
        self.plan: Ints | None = None
        self.cost = np.inf
        self.lower_bound = float(costs.min(axis=1).sum())

    def run(self, start: Ints | None) -> None:
        data, costs = self._data, self._costs
        for plan in (data.least_plan, start, costs.argmin(axis=1)):
            self._offer(plan)
        if self.cost <= self.lower_bound:
            return
        priced = price_limits(data, costs, self._solver)
        self.lower_bound = max(self.lower_bound, priced.lower_bound)
        if self.lower_bound == np.inf:
            return
        # The very best way to fill the limits changes with the least change of the costs. So the
        # first plan keeps to the LP but where a change earns a fee.
        fee = _FEE * self._gap * abs(self.lower_bound)
        first = _RestrictedMilp(data, costs, priced, np.inf, _FIRST_COUNT)
        self._offer(first.solve(self._solver, 0.0, _MOST_NODES, fee)[0])
        count = _FIRST_COUNT
        while not self._is_near():
            is_capped = self._gap > _FINEST_GAP and (self.plan is not None or count <= _MOST_COUNT)
            milp, before = _RestrictedMilp(data, costs, priced, self.cost, count), self.cost
            plan, bound = milp.solve(
                self._solver, self._gap / 2, _MOST_NODES if is_capped else None
            )
            self._offer(plan)
            self.lower_bound = max(self.lower_bound, bound)
            self._solver.check_time()
            is_last = is_capped and (count >= _MOST_COUNT or milp.size >= _LARGE_MILP)
            if self.plan is not None and (is_last or (milp.is_complete and self.cost >= before)):
                return
            count *= _GROWTH

    def _is_near(self) -> bool:
        if self.plan is None:
            return self.lower_bound == np.inf
        return self.cost - self.lower_bound <= self._gap * abs(self.cost)

    def _offer(self, plan: Ints | None) -> None:
        if plan is not None and self._data.admits(plan):
            cost = float(chosen(self._costs, plan).sum())
            if cost <= self.cost:
                self.plan, self.cost = plan, cost


def improve_by_single_changes(data: ProblemData, costs: Floats, plan: Ints) -> Ints:
    """Change single circuits within the limits, to options that cost less.

    Among equal costs, the option that takes least of the limits wins, and then the first. So no
    plan pays for what gains nothing. The largest gains are taken first.
    """
    is_possible = data.is_possible | (plan[:, None] == range(costs.shape[1]))
    mantissa, exponent = np.frexp(np.where(is_possible, costs, np.inf))
    costs = np.ldexp(np.rint(mantissa * 2.0**_COST_BITS), exponent - _COST_BITS)
    plan = plan.copy()
    while True:
        held = chosen(data.use, plan)
        left = data.limits - held.sum(axis=1)
        circuits, others = np.nonzero(costs <= chosen(costs, plan)[:, None])
        for row, use in enumerate(data.use):
            fits = use[circuits, others] - held[row, circuits] <= left[row]
            circuits, others = circuits[fits], others[fits]
        order = np.lexsort((data.taken[circuits, others], costs[circuits, others], circuits))
        best = order[np.flatnonzero(np.diff(circuits[order], prepend=-1))]
        best = best[others[best] != plan[circuits[best]]]
        circuits, others, changed = circuits[best], others[best], plan.copy()
        losses = costs[circuits, others] - costs[circuits, plan[circuits]]
        for index in np.argsort(losses, kind="stable"):
            circuit, option = circuits[index], others[index]
            if ((more := data.use[:, circuit, option] - held[:, circuit]) <= left).all():
                changed[circuit], left = option, left - more
        if not best.size or not data.admits(changed):
            return plan
        plan = changed


class _RestrictedMilp:
    """A MILP over the few changes to the LP's plan that could lead below the cost `to_beat`."""

    def __init__(
        self, data: ProblemData, costs: Floats, priced: Relaxation, to_beat: float, count: int
    ) -> None:
        self._data, self._costs, self._to_beat = data, costs, to_beat
        self._base = base = priced.shares.argmax(axis=1)
        regrets = np.where(priced.shares > 0, -1.0, priced.reduced_costs)
        regrets[np.arange(len(base)), base] = np.inf
        listed = np.flatnonzero(regrets < to_beat - priced.lower_bound)
        listed = listed[least_of(regrets.flat[listed], _SHORTLIST * count)]
        circuits, others = np.divmod(listed, costs.shape[1])
        held = circuits, base[circuits]
        changes = np.vstack([costs[circuits, others], data.use[:, circuits, others]])
        changes -= np.vstack([costs[held], data.use[:, *held]])
        is_useful = (changes < 0).any(axis=0) & _is_first_of_its_kind(circuits, changes)
        is_open = is_useful & _in_doubt(
            np.where(is_useful, regrets.flat[listed], np.inf), changes[1:], count
        )
        regrets.flat[listed[is_open | ~is_useful]] = np.inf
        self._outside_bound = priced.lower_bound + max(float(regrets.min()), 0.0)
        """No plan with a change from outside the MILP costs less."""
        self.is_complete = self._outside_bound >= to_beat
        self._circuits, self._others = circuits[is_open], others[is_open]
        self._changes = changes[:, is_open]
        self._is_new = priced.shares[self._circuits, self._others] == 0
        self.size = len(self._circuits)

    def solve(
        self, solver: Solver, gap: float, most_nodes: int | None, fee: float = 0.0
    ) -> tuple[Ints | None, float]:
        """The best plan that the MILP finds, and a bound under every plan, in it or not.

        Both count the `fee` for each change that the LP did not mix in.
        """
        data, paid = self._data, chosen(self._costs, self._base)
        if not self.size:
            inside = float(paid.sum()) if data.admits(self._base) else np.inf
            return self._base, min(inside, self._outside_bound)
        dearest = self._to_beat if self._to_beat < np.inf else np.abs(self._changes[0]).max()
        size = float(max(np.abs(paid).sum(), abs(dearest)))
        unit = (size or 1.0) / SIZE
        model = self._model(float(paid.sum()), unit, fee)
        switches = list(model.switch.values())
        while True:
            answer, counted = solver.bound(model, gap, most_nodes)
            bound = min(counted * unit - NOISE * size, self._outside_bound)
            if answer is None:
                return None, bound
            plan, is_on = self._base.copy(), answer.values(switches) > 0.5
            plan[self._circuits[is_on]] = self._others[is_on]
            if data.admits(plan):
                return plan, bound
            # Only the solver's tolerance let this plan pass.
            model.rows.add(dot(np.where(is_on, 1.0, -1.0), switches) <= int(is_on.sum()) - 1)

    def _model(self, base_cost: float, unit: float, fee: float) -> pyo.ConcreteModel:
        data = self._data
        model = pyo.ConcreteModel()
        model.switch = pyo.Var(range(self.size), domain=pyo.Binary)
        switches = list(model.switch.values())
        cost = dot((self._changes[0] + fee * self._is_new) / unit, switches) + base_cost / unit
        model.objective = pyo.Objective(expr=cost)
        model.rows = pyo.ConstraintList()
        for own in grouped(self._circuits.tolist(), switches):
            model.rows.add(total(own) <= 1)
        # In every row, so that none is ever empty.
        model.spare = pyo.Var(domain=pyo.NonNegativeReals)
        left = data.reachable_limits - chosen(data.use, self._base).sum(axis=1)
        for change, room, per_unit in zip(self._changes[1:], left, SIZE / data.units, strict=True):
            model.rows.add(dot(change * per_unit, switches) + model.spare <= room * per_unit)
        return model


def _is_first_of_its_kind(circuits: Ints, changes: Floats) -> Bools:
    """Which changes repeat no earlier one of their circuit, as a rule without equipment does."""
    order = np.lexsort((changes[0], changes[-1], circuits))
    is_first = np.ones(len(order), dtype=np.bool_)
    is_first[order[1:]] = np.diff(np.vstack([circuits, changes])[:, order]).any(axis=0)
    return is_first


def _in_doubt(regrets: Floats, changes: Floats, count: int) -> Bools:
    """What the LP mixed in, and for each limit the cheapest ways to take more of it, or less."""
    is_doubtful = (regrets < 0) | least_of(regrets, 4 * count)
    regrets = np.where(regrets < 0, np.inf, regrets)
    for change in (*changes, *-changes):
        own = np.flatnonzero(change > 0)
        is_doubtful[own] |= least_of(regrets[own], count) | least_of(
            regrets[own] / change[own], count
        )
    return is_doubtful
