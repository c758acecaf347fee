"""The inner loop, Q(x, y): a plan's worst case, from a master over scenarios and the recourse."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np
import pyomo.environ as pyo

from planner.common.arrays import Ints
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.nested.units import NOISE, SIZE, LossUnit
from planner.optimize.options import Recourse
from planner.optimize.problem import Problem
from planner.optimize.response import respond
from planner.optimize.results import Response, WorstCase
from planner.optimize.solvers import Solver, dot

_MOST_BINARIES = 100_000
_FEW_STEPS, _FEW_NODES = 10, 200


def narrow(
    problem: Problem, plan: Ints, known: WorstCase, solver: Solver, enough: tuple[float, float]
) -> WorstCase:
    """A few steps, until the worst case is under the first figure or over the second."""
    recourse, headroom = problem.options.recourse(plan), Headroom.of(problem.ignition_set)
    loop = InnerLoop(recourse, headroom, known, lambda each, _: respond(problem, plan, each))
    steps = islice(loop.steps(solver, _FEW_NODES), _FEW_STEPS)
    for narrowed in chain([known], steps):
        if narrowed.upper_bound <= enough[0] or narrowed.lower_bound > enough[1]:
            break
    return loop.known


class InnerLoop:
    """What is known of one plan's worst case, and the responses stored so far."""

    def __init__(
        self,
        recourse: Recourse,
        headroom: Headroom,
        known: WorstCase,
        respond: Callable[[Ints, LossUnit], Response],
    ) -> None:
        self.known = known
        self._recourse, self._headroom, self._respond = recourse, headroom, respond
        self._responses = {known.scenario.tobytes(): known.psps}
        self._room = np.where(headroom.is_binding[headroom.group_of], headroom.room, 0)
        self._certain = headroom.upper - self._room

    def steps(self, solver: Solver, most_nodes: int | None) -> Iterator[WorstCase]:
        """Narrow the worst case, for as long as the master has a new scenario or a finer unit."""
        while self.known.gap > 2 * NOISE and self._room.sum() <= _MOST_BINARIES:
            unit = LossUnit(self.known.upper_bound)
            scenario, bound = self._solve_master(unit, solver, most_nodes)
            self.known = self.known.within(bound)
            is_new = scenario is not None and self._add(scenario)
            yield self.known
            if not is_new and self.known.upper_bound > unit.upper_bound / 2:
                return

    def _add(self, scenario: Ints) -> bool:
        if scenario.tobytes() in self._responses or not self.known.upper_bound:
            return False
        response = self._respond(scenario, LossUnit(self.known.upper_bound))
        self._responses[scenario.tobytes()] = response.psps
        if response.loss - response.excess_bound > self.known.lower_bound:
            self.known = WorstCase.at(self.known.upper_bound, scenario, response)
        return True

    def _solve_master(
        self, unit: LossUnit, solver: Solver, most_nodes: int | None
    ) -> tuple[Ints | None, float]:
        """MPS: the scenario that is worst under every stored response, trimmed to it."""
        # One binary for each ignition that may occur: its circuit, and which it is there.
        circuits = np.repeat(np.arange(len(self._room)), self._room)
        first = (self._room.cumsum() - self._room)[circuits]
        ordinals = np.arange(len(circuits)) - first + self._certain[circuits] + 1
        model = self._scenarios(circuits)
        occurs = list(model.occurs.values())
        unavertable, loss = map(unit.capped, (self._recourse.unavertable, self._recourse.loss))
        model.theta = pyo.Var(bounds=(0, SIZE))
        model.objective = pyo.Objective(expr=-model.theta)
        model.responses = pyo.ConstraintList()
        for psps in self._responses.values():
            averted = np.minimum(psps, self._certain)
            certain = float(unavertable @ averted + loss @ (self._certain - averted))
            each = np.where(ordinals <= psps[circuits], unavertable[circuits], loss[circuits])
            model.responses.add(model.theta - dot(each, occurs) <= certain)
        answer, negated = solver.bound(model, 0.0, most_nodes)
        bound = unit.loss(NOISE * SIZE - negated) if np.isfinite(negated) else np.inf
        losses = np.append(self._recourse.unavertable, self._recourse.loss)
        if bound < losses[losses > 0].min(initial=np.inf):
            bound = 0.0  # No positive loss is this small.
        if answer is None:
            return None, bound
        placed = circuits[answer.values(occurs) > 0.5]
        return self._certain + np.bincount(placed, minlength=len(self._room)), bound

    def _scenarios(self, circuits: Ints) -> pyo.ConcreteModel:
        """More ignitions never lower the loss, so each group is filled."""
        model = pyo.ConcreteModel()
        model.occurs = pyo.Var(range(len(circuits)), domain=pyo.Binary)
        model.in_order = pyo.ConstraintList()
        for index in np.flatnonzero(np.diff(circuits) == 0).tolist():
            model.in_order.add(model.occurs[index + 1] <= model.occurs[index])
        model.groups = pyo.ConstraintList()
        group_of = self._headroom.group_of[circuits]
        for group in np.unique(group_of):
            placed = dot(1.0 * (group_of == group), list(model.occurs.values()))
            model.groups.add(placed == int(self._headroom.group_room[group]))
        return model
