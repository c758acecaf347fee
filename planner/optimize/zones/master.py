"""The linear program that mixes each circuit's schedules within the limits, and its duals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Bools, Floats
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.optimize.models import SIZE, dot, grouped, total
from planner.optimize.solvers import Solver
from planner.optimize.zones.forest import LEFT, Forest

_PENALTY = 1e4
"""The cost of exceeding a limit by all of it, in costs of doing nothing."""


@dataclass(frozen=True)
class Duals:
    prices: Floats
    """By limit."""
    own_prices: Floats
    """By year, circuit and limit of its own."""
    ignitions: Floats
    """By circuit: the forecast, or a mix of scenarios of the set."""

    def toward(self, other: "Duals", share: float) -> "Duals":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Duals(*(own + share * (others - own) for own, others in pairs))


@dataclass(frozen=True)
class Goal:
    """The least expected cost within amounts of the limits; or with a set, the least worst case."""

    forest: Forest
    limits: Floats
    ignition_set: IgnitionSet | None = None

    def rates(self, duals: Duals) -> Floats:
        """By year, circuit and quantity, what one unit costs."""
        forest = self.forest
        of_accounts = np.tensordot(duals.prices, forest.rows, axes=1)
        of_accounts[:, 0] += forest.weights * (self.ignition_set is None)
        rates = np.einsum("ta,cax->tcx", of_accounts, forest.terms)
        rates += np.einsum("tca,cax->tcx", duals.own_prices, forest.terms[:, forest.own])
        rates[..., LEFT] += forest.weights[:, None] * duals.ignitions * forest.ignition_loss
        return np.asarray(rates)

    @property
    def free(self) -> Duals:
        """The duals at which nothing is limited."""
        forest = self.forest
        own = np.zeros((forest.years, *forest.terms[:, forest.own].shape[:2]))
        ignitions = forest.forecast if self.ignition_set is None else self._within(forest.forecast)
        return Duals(0 * self.limits, own, ignitions)

    def uses(self, quantities: Floats) -> tuple[Floats, Floats]:
        """From quantities by schedule: by limit, circuit and schedule; and those of own limits."""
        accounts = np.einsum("ktcx,cax->tack", quantities, self.forest.terms, optimize=True)
        return np.tensordot(self.forest.rows, accounts), accounts[:, self.forest.own]

    def losses(self, quantities: Floats) -> Floats:
        """By circuit and schedule, the first year's loss from one ignition."""
        return np.asarray(quantities[:, 0, :, LEFT].T * self.forest.ignition_loss[:, None])

    def cost(self, quantities: Floats) -> float:
        """That of one schedule."""
        if (ignitions := self.ignition_set) is None:
            return float(np.sum(self.rates(self.free) * quantities))
        losses, counts = self.losses(quantities[None])[:, 0], ignitions.lower.copy()
        room = np.append(self._room, np.inf)
        for each in np.argsort(-losses, kind="stable"):
            more = min(ignitions.upper[each] - counts[each], room[ignitions.group_of[each]])
            counts[each] += more
            room[ignitions.group_of[each]] -= more
        return float(losses @ counts)

    def worst_case(self, model: pyo.ConcreteModel, losses: list[Any]) -> Any:
        """The worst case of each circuit's loss from one ignition, as the dual of filling the set.

        Each group has a threshold. Its spare ignitions cost that, and a circuit's cost any excess.
        """
        assert (ignitions := self.ignition_set)
        model.threshold = pyo.Var(range(len(ignitions.group_ids)), domain=pyo.NonNegativeReals)
        model.over = pyo.Var(range(len(losses)), domain=pyo.NonNegativeReals)
        model.filling = pyo.ConstraintList()
        for circuit, (loss, group) in enumerate(zip(losses, ignitions.group_of, strict=True)):
            threshold = 0 if group == NO_GROUP else model.threshold[group]
            model.filling.add(loss - threshold - model.over[circuit] <= 0)
        spare = np.append(self._room, ignitions.upper - ignitions.lower)
        least = sum(int(n) * loss for n, loss in zip(ignitions.lower, losses, strict=True) if n)
        return least + dot(spare, [*model.threshold.values(), *model.over.values()])

    def best_mix(
        self, quantities: Floats, is_open: Bools, scale: float, solver: Solver
    ) -> tuple[float, Duals, Floats] | None:
        """The least cost of a mix of the open schedules, its duals, and their shares by circuit.

        A limit may be passed, at a penalty. `scale` is the unit of cost.
        """
        forest, cells, unit = self.forest, np.nonzero(is_open), scale / SIZE
        uses, own_uses = self.uses(quantities)
        own_rows = np.argwhere(((own_uses > 0) & is_open).any(axis=3))
        model = pyo.ConcreteModel()
        model.share = pyo.Var(range(len(cells[0])), domain=pyo.NonNegativeReals)
        model.excess = pyo.Var(range(len(uses) + len(own_rows)), domain=pyo.NonNegativeReals)
        shares, excesses = list(model.share.values()), list(model.excess.values())
        of_circuits = grouped(cells[0].tolist(), shares)
        model.one_schedule, model.limits = pyo.ConstraintList(), pyo.ConstraintList()
        for own in of_circuits:
            model.one_schedule.add(total(own) == 1)
        per_unit, reach = SIZE / forest.units, forest.reach(self.limits)
        for number, use in enumerate(uses[:, *cells] * per_unit[:, None]):
            model.limits.add(dot(use, shares) - excesses[number] <= (reach * per_unit)[number])
        for (year, limit, circuit), excess in zip(own_rows, excesses[len(uses) :], strict=True):
            use = own_uses[year, limit, circuit, is_open[circuit]] * SIZE
            model.limits.add(dot(use, of_circuits[circuit]) - excess <= 0)
        if self.ignition_set is None:
            costs = np.einsum("ktcx,tcx->ck", quantities, self.rates(self.free))
            cost = dot(costs[cells] / unit, shares)
        else:
            each = zip(self.losses(quantities) / unit, is_open, of_circuits, strict=True)
            cost = self.worst_case(model, [dot(row[marks], own) for row, marks, own in each])
        model.objective = pyo.Objective(expr=cost + _PENALTY * total(excesses))
        answer, value = solver.bound(model, 0.0, None)
        solver.check_time()
        if answer is None or not answer.dual:
            return None

        prices, free = answer.shadow_prices(list(model.limits.values())) * unit, self.free
        free.own_prices[*own_rows[:, [0, 2, 1]].T] = prices[len(uses) :] * SIZE
        ignitions, mix = free.ignitions, np.zeros(is_open.shape)
        if self.ignition_set is not None:
            spare = answer.shadow_prices(list(model.filling.values()))
            ignitions = self._within(self.ignition_set.lower + spare)
        mix[cells] = answer.values(shares)
        return value * unit, Duals(prices[: len(uses)] * per_unit, free.own_prices, ignitions), mix

    @property
    def _room(self) -> Floats:
        """By group, the ignitions beyond its circuits' least."""
        assert (ignitions := self.ignition_set)
        return np.asarray(ignitions.group_upper - ignitions.group_sums(ignitions.lower), float)

    def _within(self, counts: Floats) -> Floats:
        """Counts that some mix of the set's scenarios reaches or passes, as a bound needs."""
        assert (ignitions := self.ignition_set)
        spare = counts.clip(ignitions.lower, ignitions.upper) - ignitions.lower
        sums = np.bincount(ignitions.group_of + 1, spare, len(ignitions.group_ids) + 1)[1:]
        shares = np.append((self._room / sums.clip(1e-300)).clip(0, 1), 1)
        return np.asarray(ignitions.lower + spare * shares[ignitions.group_of])
