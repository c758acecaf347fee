"""The outer master, MP (10): the plan that does best against the scenarios found so far.

A binary t_io, "circuit i takes option o", stands for the paper's x and y. Each option has its own
count of ignitions suffered, s_io = u_i t_io - z_io. That makes the loss linear with no McCormick
rows, and is tighter than they are. An ignition loses a_io, or q_io after a PSPS action.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.models import NOISE, SIZE, LossUnit, dot, family
from planner.optimize.problem_data import ProblemData
from planner.optimize.solvers import Solver

_MOST_CREDIT = 1000.0
"""The largest price row, in upper bounds. Beyond it, the sums are too large for a solver."""
_SPARE = 1e-4
"""Room above the upper bound, so that the best plan known stays well inside the model."""


class OuterMaster:
    """Minimize η: a relaxation, among the plans that are no worse than `upper_bound`."""

    def __init__(self, data: ProblemData, upper_bound: float) -> None:
        self._data, self._unit = data, LossUnit(upper_bound)
        self._is_open = data.is_possible
        # Flat arrays below run over these pairs of a circuit and an option.
        self._circuits, self._kinds = np.nonzero(self._is_open)
        self._pairs = list(zip(self._circuits.tolist(), self._kinds.tolist(), strict=True))
        ends = self._is_open.sum(axis=1).cumsum().tolist()
        self._own = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        model = self.model = pyo.ConcreteModel()
        model.takes = pyo.Var(self._pairs, domain=pyo.Binary)
        self._takes = list(model.takes.values())
        model.eta = pyo.Var(bounds=(0, SIZE * (1 + _SPARE)))
        model.objective = pyo.Objective(expr=model.eta)
        model.one_option = self._one_option()
        model.limit = self._limits()
        model.scenario, model.price, model.excluded = (pyo.Block(pyo.Any) for _ in range(3))

    def add_scenario(self, scenario: Ints) -> None:
        """Add a response of whole actions to this scenario, and hold η above its loss."""
        data, is_open = self._data, self._is_open
        counts, impact = scenario[self._circuits], data.psps_impact[self._circuits]
        fits = impact + data.reliability[is_open] <= data.limits[-1]
        avertable = np.where(fits, data.avertable[is_open], 0.0)
        # Only these compete for reliability. Elsewhere PSPS is free, or averts nothing.
        rivals = np.flatnonzero((avertable > 0) & (impact > 0) & (counts > 0))
        most = {self._pairs[rival]: (0, int(counts[rival])) for rival in rivals.tolist()}
        block = _next(self.model.scenario)
        block.suffered = pyo.Var(list(most), domain=pyo.Integers, bounds=most)
        variables = [*self._takes, *block.suffered.values()]
        block.only_if_taken = self._only_if_taken(block.suffered)
        block.loss = self._scenario_loss(variables, counts, rivals, avertable)
        if most:
            block.reliability = self._reliability(variables, counts, rivals, impact)

    def add_price(self, price: float, adversary: Adversary) -> None:
        """Hold η above the fractional worst case at this price, which speaks for all scenarios."""
        credit = price * self._data.limits[-1]
        if credit > _MOST_CREDIT * self._unit.upper_bound:
            return
        weights = self._unit.capped(self._data.weights(price)[self._is_open], credit)
        groups = np.flatnonzero(adversary.is_binding).tolist()
        members = [(group, int(each)) for group in groups for each in adversary.members[group]]
        block = _next(self.model.price)
        block.threshold = pyo.Var(groups, domain=pyo.NonNegativeReals)
        block.above = pyo.Var(members, domain=pyo.NonNegativeReals)
        block.dual_feasibility = self._dual_feasibility(block, weights)
        block.loss = self._priced_loss(block, weights, price, adversary)

    def exclude(self, box: Bools) -> None:
        """Σ_(io in box) t_io ≤ n - 1: some circuit takes an option outside the box."""
        same = dot(box[self._is_open].astype(np.float64), self._takes)
        _next(self.model.excluded).differs = pyo.Constraint(expr=same <= len(box) - 1)

    def solve(
        self, solver: Solver, gap: float, most_nodes: int | None
    ) -> tuple[Ints | None, float]:
        """The best plan found, and a bound under every plan that was not excluded."""
        answer, counted = solver.bound(self.model, gap, most_nodes)
        bound = self._unit.loss(min(counted, SIZE * (1 + _SPARE)) - NOISE * SIZE)
        if answer is None:
            return None, bound
        shares = np.zeros(self._is_open.shape)
        shares[self._is_open] = answer.values(self._takes)
        return shares.argmax(axis=1), bound

    def _one_option(self) -> pyo.Constraint:
        """Σ_o t_io = 1 for each circuit i. This is y ≤ x of (2d), as no option breaks that."""
        return family({i: pyo.quicksum(self._takes[own]) == 1 for i, own in enumerate(self._own)})

    def _limits(self) -> pyo.Constraint:
        """Σ_io c_kio t_io ≤ C_k for each budget k, (2a) and (2b), then (2c) before any PSPS."""
        uses, rows = self._data.use[:, self._is_open], {}
        for k, (use, limit) in enumerate(zip(uses, self._data.reachable_limits, strict=True)):
            if use.any():
                per_unit = SIZE / max(abs(limit), np.abs(use).max())
                rows[k] = dot(use * per_unit, self._takes) <= limit * per_unit
        return family(rows)

    def _only_if_taken(self, suffered: pyo.Var) -> pyo.Constraint:
        """s_io ≤ u_i t_io. With s ≥ 0, this is 0 ≤ z ≤ u x of (2d)."""
        return family({io: s <= s.ub * self.model.takes[io] for io, s in suffered.items()})

    def _scenario_loss(
        self, variables: list[Any], counts: Ints, rivals: Ints, avertable: Floats
    ) -> pyo.Constraint:
        """η ≥ Σ_io q_io u_i t_io + (a_io - q_io) s_io"""
        certain = (self._data.loss[self._is_open] - avertable) * counts
        loss = self._unit.capped(np.append(certain, avertable[rivals]))
        return pyo.Constraint(expr=dot(loss, variables) - self.model.eta <= 0)

    def _reliability(
        self, variables: list[Any], counts: Ints, rivals: Ints, impact: Floats
    ) -> pyo.Constraint:
        """Σ_io γ_io t_io + δ_i (u_i t_io - s_io) ≤ W, (2c)"""
        averting_all = self._data.reliability[self._is_open]
        averting_all[rivals] += impact[rivals] * counts[rivals]
        used = np.append(averting_all, -impact[rivals]) * SIZE / self._data.limits[-1]
        return pyo.Constraint(expr=dot(used, variables) <= SIZE)

    def _dual_feasibility(self, block: pyo.Block, weights: Floats) -> pyo.Constraint:
        """Σ_o w_io t_io ≤ threshold_g + above_gi for each circuit i of a group g that binds."""
        rows = {}
        for (g, i), above in block.above.items():
            weight = dot(weights[self._own[i]], self._takes[self._own[i]])
            rows[g, i] = weight - block.threshold[g] - above <= 0
        return family(rows)

    def _priced_loss(
        self, block: pyo.Block, weights: Floats, price: float, adversary: Adversary
    ) -> pyo.Constraint:
        """η ≥ Σ_io (certain_i w_io + λ γ_io) t_io - λ W + the dual of filling the groups,

        which is Σ_g room_g threshold_g + Σ_gi room_i above_gi.
        """
        data, unit, room = self._data, self._unit, adversary.binding_room
        certain = (adversary.upper - room)[self._circuits] * weights
        terms = [dot(certain + unit.count(price * data.reliability[self._is_open]), self._takes)]
        for g, threshold in block.threshold.items():
            terms.append(int(adversary.group_room[g]) * threshold)
            terms.extend(int(room[i]) * block.above[g, i] for i in adversary.members[g].tolist())
        credit = float(unit.count(price * data.limits[-1]))
        return pyo.Constraint(expr=pyo.quicksum(terms) - self.model.eta <= credit)


def _next(blocks: pyo.Block) -> pyo.Block:
    """A new block, numbered from 1 as the paper's j is."""
    return blocks[len(blocks) + 1]
