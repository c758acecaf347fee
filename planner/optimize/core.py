"""The core of a multiple-choice knapsack: the few options that prices leave in doubt."""

import numpy as np
import pyomo.environ as pyo

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.limit_prices import Priced
from planner.optimize.nested.units import NOISE, SIZE
from planner.optimize.options import OptionTable, chosen, least_of
from planner.optimize.solvers import Solver, dot

_SHORTLIST = 5000
"""Changes that are looked at, for each that a limit takes in."""


class Core:
    """Changes to the LP's leading plan, among those that could lead below the cost `to_beat`."""

    def __init__(
        self, options: OptionTable, costs: Floats, priced: Priced, to_beat: float, count: int
    ) -> None:
        self._options, self._costs, self._to_beat = options, costs, to_beat
        self._base = base = priced.shares.argmax(axis=1)
        regrets = np.where(priced.shares > 0, -1.0, priced.reduced_costs)
        regrets[np.arange(len(base)), base] = np.inf
        listed = np.flatnonzero(regrets < to_beat - priced.lower_bound)
        listed = listed[least_of(regrets.flat[listed], _SHORTLIST * count)]
        circuits, others = np.divmod(listed, costs.shape[1])
        held = circuits, base[circuits]
        changes = np.vstack([costs[circuits, others], options.use[:, circuits, others]])
        changes -= np.vstack([costs[held], options.use[:, *held]])
        is_useful = (changes < 0).any(axis=0) & _is_first_of_its_kind(circuits, changes)
        is_open = is_useful & _in_doubt(
            np.where(is_useful, regrets.flat[listed], np.inf), changes[1:], count
        )
        regrets.flat[listed[is_open | ~is_useful]] = np.inf
        self._outside_bound = priced.lower_bound + max(float(regrets.min()), 0.0)
        """No plan with a change from outside the core costs less."""
        self.is_complete = self._outside_bound >= to_beat
        self._circuits, self._others = circuits[is_open], others[is_open]
        self._changes = changes[:, is_open]
        self._is_new = priced.shares[self._circuits, self._others] == 0
        self.size = len(self._circuits)

    def solve(
        self, solver: Solver, gap: float, most_nodes: int | None, fee: float = 0.0
    ) -> tuple[Ints | None, float]:
        """The best plan found in the core, and a bound under every plan, in it or not.

        Both count the `fee` for each change that the LP did not mix in.
        """
        options, paid = self._options, chosen(self._costs, self._base)
        if not self.size:
            inside = float(paid.sum()) if options.admits(self._base) else np.inf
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
            if options.admits(plan):
                return plan, bound
            # Only the solver's tolerance let this plan pass.
            model.rows.add(dot(np.where(is_on, 1.0, -1.0), switches) <= int(is_on.sum()) - 1)

    def _model(self, base_cost: float, unit: float, fee: float) -> pyo.ConcreteModel:
        options = self._options
        model = pyo.ConcreteModel()
        model.switch = pyo.Var(range(self.size), domain=pyo.Binary)
        switches = list(model.switch.values())
        cost = dot((self._changes[0] + fee * self._is_new) / unit, switches) + base_cost / unit
        model.objective = pyo.Objective(expr=cost)
        model.rows = pyo.ConstraintList()
        for own in np.split(np.arange(len(switches)), np.flatnonzero(np.diff(self._circuits)) + 1):
            model.rows.add(pyo.quicksum(switches[index] for index in own) <= 1)
        # In every row, so that none is ever empty.
        model.spare = pyo.Var(domain=pyo.NonNegativeReals)
        left = options.reachable_limits - chosen(options.use, self._base).sum(axis=1)
        for change, room, per_unit in zip(
            self._changes[1:], left, SIZE / options.units, strict=True
        ):
            model.rows.add(dot(change * per_unit, switches) + model.spare <= room * per_unit)
        return model


def _is_first_of_its_kind(circuits: Ints, changes: Floats) -> Bools:
    """A circuit's options often repeat one another, as where a rule has no equipment to act on."""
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
