"""The inner loop, Q(x, y): a plan's worst case, from a master over scenarios and the recourse."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.models import NOISE, SIZE, LossUnit, dot, family
from planner.optimize.problem import Problem
from planner.optimize.problem_data import Recourse
from planner.optimize.response import best_response, respond
from planner.optimize.results import Response, WorstCase
from planner.optimize.solvers import Solver

_MOST_BINARIES = 100_000
_FEW_STEPS, _FEW_NODES = 10, 200
_RECOURSE_NODES = 2000


def narrow(
    problem: Problem, plan: Ints, known: WorstCase, solver: Solver, enough: tuple[float, float]
) -> WorstCase:
    """Narrow a worst case by a few steps, until it is under the first figure or over the second."""
    recourse, adversary = problem.data.recourse(plan), problem.adversary
    loop = InnerLoop(recourse, adversary, known, lambda each, _: respond(problem, plan, each))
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
        adversary: Adversary,
        known: WorstCase,
        respond: Callable[[Ints, LossUnit], Response],
    ) -> None:
        self.known = known
        self._recourse, self._adversary, self._respond = recourse, adversary, respond
        self._responses = {known.scenario.tobytes(): known.psps}

    def steps(self, solver: Solver, most_nodes: int | None) -> Iterator[WorstCase]:
        """Narrow the worst case, for as long as the master has a new scenario or a finer unit."""
        while self.known.gap > 2 * NOISE and self._adversary.binding_room.sum() <= _MOST_BINARIES:
            unit = LossUnit(self.known.upper_bound)
            master = InnerMaster(self._recourse, self._adversary, self._responses.values(), unit)
            scenario, bound = master.solve(solver, most_nodes)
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


class InnerMaster:
    """MPS: maximize θ, the loss of one scenario under the best of the stored responses.

    A binary v_ik says that circuit i has a k-th ignition, so u_i = certain_i + Σ_k v_ik.
    """

    def __init__(
        self, recourse: Recourse, adversary: Adversary, responses: Iterable[Ints], unit: LossUnit
    ) -> None:
        self._recourse, self._adversary, self._unit = recourse, adversary, unit
        room = adversary.binding_room
        self._certain = adversary.upper - room
        # Flat arrays run over the ignitions that may occur: the circuit, and which it is there.
        self._circuits = np.repeat(np.arange(len(room)), room)
        before = (room.cumsum() - room - self._certain)[self._circuits]
        self._ordinals = np.arange(len(self._circuits)) - before + 1
        model = self.model = pyo.ConcreteModel()
        ignitions = zip(self._circuits.tolist(), self._ordinals.tolist(), strict=True)
        model.occurs = pyo.Var(list(ignitions), domain=pyo.Binary)
        self._occurs = list(model.occurs.values())
        model.theta = pyo.Var(bounds=(0, SIZE))
        model.objective = pyo.Objective(expr=-model.theta)
        model.in_order = self._in_order()
        model.group_filled = self._groups_filled()
        model.response_loss = self._response_losses(responses)

    def solve(self, solver: Solver, most_nodes: int | None) -> tuple[Ints | None, float]:
        """The worst scenario found, and a bound over every scenario."""
        answer, negated = solver.bound(self.model, 0.0, most_nodes)
        bound = self._unit.loss(NOISE * SIZE - negated) if np.isfinite(negated) else np.inf
        losses = np.append(self._recourse.unavertable, self._recourse.loss)
        if bound < losses[losses > 0].min(initial=np.inf):
            bound = 0.0  # No positive loss is this small.
        if answer is None:
            return None, bound
        placed = self._circuits[answer.values(self._occurs) > 0.5]
        return self._certain + np.bincount(placed, minlength=len(self._certain)), bound

    def _in_order(self) -> pyo.Constraint:
        """v_ik ≤ v_i,k-1"""
        v = dict(self.model.occurs.items())
        return family({(i, k): v[i, k] <= v[i, k - 1] for i, k in v if (i, k - 1) in v})

    def _groups_filled(self) -> pyo.Constraint:
        """Σ_(i in g),k v_ik = room_g: u is in the set (3), where more ignitions never lose less."""
        group_of, room = self._adversary.group_of[self._circuits], self._adversary.group_room
        groups = np.unique(group_of).tolist()
        return family({g: dot(1.0 * (group_of == g), self._occurs) == int(room[g]) for g in groups})

    def _response_losses(self, responses: Iterable[Ints]) -> pyo.Constraint:
        """θ ≤ Σ_i q_i min(u_i, z_i) + a_i max(u_i - z_i, 0) for each stored response z.

        An ignition loses a, or q after a PSPS action. The response is trimmed to the scenario.
        """
        q, a = map(self._unit.capped, (self._recourse.unavertable, self._recourse.loss))
        circuits, rows = self._circuits, {}
        for number, psps in enumerate(responses, start=1):
            averted = np.minimum(psps, self._certain)
            certain = float(q @ averted + a @ (self._certain - averted))
            each = np.where(self._ordinals <= psps[circuits], q[circuits], a[circuits])
            rows[number] = self.model.theta - dot(each, self._occurs) <= certain
        return family(rows)


def solve_recourse(recourse: Recourse, scenario: Ints, unit: LossUnit, solver: Solver) -> Response:
    """SPS, P(x, y, u) of (9): the best response, where its loss is within the unit's upper bound.

    It counts the ignitions suffered, 0 ≤ s = u - z ≤ u. With the plan fixed, the paper's products
    y z are linear and need no McCormick rows.
    """
    psps = np.where(recourse.avertable > 0, scenario, 0)
    rivals = np.flatnonzero((psps > 0) & (recourse.psps_impact > 0))
    shortage = float(recourse.psps_impact @ psps) - recourse.reliability_left
    least = 0.0
    if shortage > 0 and recourse.reliability_left > 0:
        model = pyo.ConcreteModel()
        model.suffered = pyo.Var(
            rivals.tolist(), domain=pyo.Integers, bounds=lambda _, i: (0, int(scenario[i]))
        )
        suffered = list(model.suffered.values())
        model.reliability = _reliability(suffered, recourse, rivals, shortage)
        model.loss = _loss(suffered, unit.capped(recourse.avertable[rivals]))
        answer, bound = solver.bound(model, 0.0, _RECOURSE_NODES)
        if answer:
            psps[rivals] -= np.rint(answer.values(suffered)).astype(np.int64)
            least = unit.loss(max(bound, 0.0))
    if recourse.psps_impact @ psps > recourse.reliability_left:
        # The solver's tolerance let it overspend. The knapsack search has none.
        return best_response(recourse, 0.0, scenario)
    loss = float(recourse.avertable @ (scenario - psps))
    return Response(psps, float(recourse.unavertable @ scenario) + loss, max(loss - least, 0.0))


def _loss(suffered: list[pyo.Var], avertable: Floats) -> pyo.Objective:
    """min Σ_i h_i (1 - β_i y_i) s_i"""
    return pyo.Objective(expr=dot(avertable, suffered))


def _reliability(
    suffered: list[pyo.Var], recourse: Recourse, rivals: Ints, shortage: float
) -> pyo.Constraint:
    """Σ_i δ_i s_i ≥ Σ_i (γ_i y_i + δ_i u_i) - W, which is the shortage. This is (2c)."""
    per_unit = SIZE / recourse.reliability_left
    saved = dot(recourse.psps_impact[rivals] * per_unit, suffered)
    return pyo.Constraint(expr=saved >= shortage * per_unit)
