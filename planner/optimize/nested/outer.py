"""The outer master, MP: the plan that does best against the scenarios found so far.

One binary for each option stands for the paper's x and y, and each option has its own count of
ignitions suffered. That makes the loss linear with no McCormick rows, and is tighter than they are.
"""

import numpy as np
import pyomo.environ as pyo

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.nested.units import NOISE, SIZE, LossUnit
from planner.optimize.options import OptionTable
from planner.optimize.solvers import Solver, dot

_MOST_CREDIT = 1000.0
"""In upper bounds. A price row beyond this is a difference of sums too large for a solver."""
_SPARE = 1e-4
"""Room above the upper bound, so that the best plan known stays well inside the model."""


class OuterMaster:
    """A relaxation of the problem, among the plans that are no worse than `upper_bound`."""

    def __init__(self, options: OptionTable, upper_bound: float) -> None:
        self._options, self._unit = options, LossUnit(upper_bound)
        self._is_open = options.is_possible
        self._circuits, self._kinds = np.nonzero(self._is_open)
        model = self._model = pyo.ConcreteModel()
        model.takes = pyo.Var(range(len(self._circuits)), domain=pyo.Binary)
        self._takes = list(model.takes.values())
        model.eta = pyo.Var(bounds=(0, SIZE * (1 + _SPARE)))
        model.objective = pyo.Objective(expr=model.eta)
        model.suffered = pyo.VarList(domain=pyo.NonNegativeIntegers)
        model.multipliers = pyo.VarList(domain=pyo.NonNegativeReals)
        model.rows = pyo.ConstraintList()
        ends = self._is_open.sum(axis=1).cumsum().tolist()
        self._own = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        for own in self._own:
            model.rows.add(pyo.quicksum(self._takes[own]) == 1)
        for use, limit in zip(options.use[:, self._is_open], options.reachable_limits, strict=True):
            if use.any():
                per_unit = SIZE / max(abs(limit), np.abs(use).max())
                model.rows.add(dot(use * per_unit, self._takes) <= limit * per_unit)

    def add_scenario(self, scenario: Ints) -> None:
        """Add a response of whole actions to this scenario, and hold η above its loss."""
        options, model, is_open = self._options, self._model, self._is_open
        limit, reliability = options.limits[-1], options.reliability[is_open]
        counts, impact = scenario[self._circuits], options.psps_impact[self._circuits]
        avertable = np.where(impact + reliability <= limit, options.avertable[is_open], 0.0)
        rivals = np.flatnonzero((avertable > 0) & (impact > 0) & (counts > 0))
        suffered = [model.suffered.add() for _ in rivals]
        for variable, rival in zip(suffered, rivals.tolist(), strict=True):
            variable.setub(int(counts[rival]))
            model.rows.add(variable <= int(counts[rival]) * self._takes[rival])
        variables = [*self._takes, *suffered]
        certain = self._unit.capped((options.loss[is_open] - avertable) * counts)
        loss = np.append(certain, self._unit.capped(avertable[rivals]))
        model.rows.add(dot(loss, variables) - model.eta <= 0)
        if suffered:
            reliability[rivals] += impact[rivals] * counts[rivals]
            used = np.append(reliability, -impact[rivals]) * SIZE / limit
            model.rows.add(dot(used, variables) <= SIZE)

    def add_price(self, price: float, headroom: Headroom) -> None:
        """Hold η above the fractional worst case at this price, which speaks for all scenarios."""
        options, model, unit = self._options, self._model, self._unit
        credit = price * options.limits[-1]
        if credit > _MOST_CREDIT * unit.upper_bound:
            return
        weights = unit.capped(options.weights(price)[self._is_open], credit)
        room = np.where(headroom.is_binding[headroom.group_of], headroom.room, 0)
        certain = (headroom.upper - room)[self._circuits] * weights
        terms = [dot(certain + unit.count(price * options.reliability[self._is_open]), self._takes)]
        for group in np.flatnonzero(headroom.is_binding):
            threshold = model.multipliers.add()
            terms.append(int(headroom.group_room[group]) * threshold)
            for circuit in headroom.members[group]:
                above = self._above(threshold, weights, self._own[circuit])
                terms.append(int(room[circuit]) * above)
        model.rows.add(pyo.quicksum(terms) - model.eta <= float(unit.count(credit)))

    def exclude(self, plan: Ints) -> None:
        is_taken = self._kinds == plan[self._circuits]
        self._model.rows.add(dot(1.0 * is_taken, self._takes) <= len(plan) - 1)

    def solve(
        self, solver: Solver, gap: float, most_nodes: int | None
    ) -> tuple[Ints | None, float]:
        """The best plan found, and a bound under every plan that was not excluded."""
        answer, counted = solver.bound(self._model, gap, most_nodes)
        bound = self._unit.loss(min(counted, SIZE * (1 + _SPARE)) - NOISE * SIZE)
        if answer is None:
            return None, bound
        shares = np.zeros(self._is_open.shape)
        shares[self._is_open] = answer.values(self._takes)
        return shares.argmax(axis=1), bound

    def _above(self, threshold: pyo.Var, weights: Floats, own: slice) -> pyo.Var:
        """A variable for how far one circuit's weight is above its group's threshold."""
        above = self._model.multipliers.add()
        self._model.rows.add(dot(weights[own], self._takes[own]) - threshold - above <= 0)
        return above
