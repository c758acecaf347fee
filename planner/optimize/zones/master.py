"""The linear program that mixes each circuit's schedules within the limits, and its duals."""

from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.models import SIZE
from planner.optimize.solvers import Solver
from planner.optimize.zones.forest import LEFT, Forest
from planner.optimize.zones.sparse import SparseModel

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
    thresholds: Floats
    """By circuit, the loss from one ignition above which the worst case gives it its most."""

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
        return Duals(0 * self.limits, own, ignitions, 0 * ignitions)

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

    def beyond(self, losses: Floats, duals: Duals) -> Floats:
        """What the worst case adds to the price of each loss, at the duals' thresholds."""
        if (ignitions := self.ignition_set) is None:
            return 0 * losses
        over, counted = losses - duals.thresholds[:, None], duals.ignitions - ignitions.lower
        spare = ignitions.upper - ignitions.lower
        return np.asarray(spare[:, None] * over.clip(0) - counted[:, None] * over)

    def add_worst_case(self, model: SparseModel) -> tuple[Ints, Ints]:
        """Charge the worst case, as the dual of filling the set, but for the least counts.

        Each group has a threshold. Its spare ignitions cost that, and a circuit's cost any excess.
        Returns by circuit the row that takes its loss from one ignition, and its threshold.
        """
        ignitions = self.ignition_set
        assert ignitions
        thresholds = np.append(model.variables(self._room), model.variables([0.0], most=0.0))
        rows, own = model.rows(0.0 * ignitions.lower), thresholds[ignitions.group_of]
        model.put(rows, [own, model.variables(ignitions.upper - ignitions.lower)], -1.0)
        return rows, own

    @property
    def least_rates(self) -> Floats:
        """The rates of the cost, but for what `add_worst_case` charges."""
        least = self.ignition_set.lower.astype(float) if self.ignition_set else self.forest.forecast
        return self.rates(replace(self.free, ignitions=least))

    def best_mix(
        self, quantities: Floats, is_open: Bools, scale: float, solver: Solver
    ) -> tuple[float, Duals, Floats] | None:
        """The least cost of a mix of the open schedules, its duals, and their shares by circuit.

        A limit may be passed, at a penalty. `scale` is the unit of cost.
        """
        forest, cells, unit = self.forest, np.nonzero(is_open), scale / SIZE
        (uses, own_uses), model, per_unit = (
            self.uses(quantities),
            SparseModel(),
            SIZE / forest.units,
        )
        shares = model.variables(
            np.einsum("ktcx,tcx->ck", quantities, self.least_rates)[cells] / unit
        )
        model.put(model.rows(np.ones(len(is_open)), is_equal=True)[cells[0]], shares, 1.0)
        limits = model.rows(forest.reach(self.limits) * per_unit)
        model.put(limits[:, None], shares, uses[:, is_open] * per_unit[:, None])
        own_limits = model.rows(np.zeros(own_uses.shape[:3]))
        model.put(own_limits[..., cells[0]], shares, own_uses[..., is_open] * SIZE)
        for rows in limits, own_limits:
            model.put(rows, model.variables(np.full(rows.shape, _PENALTY)), -1.0)
        if self.ignition_set:
            filling, thresholds = self.add_worst_case(model)
            model.put(filling[cells[0]], shares, self.losses(quantities)[cells] / unit)
        values, prices, least = model.solve(solver)
        solver.check_time()
        if values is None or prices is None:
            return None

        own_prices, mix = prices[own_limits].swapaxes(1, 2) * scale, np.zeros(is_open.shape)
        duals = replace(self.free, prices=prices[limits] * per_unit * unit, own_prices=own_prices)
        if self.ignition_set:
            ignitions = self._within(self.ignition_set.lower + prices[filling])
            duals = replace(duals, ignitions=ignitions, thresholds=values[thresholds] * unit)
        mix[cells] = values[shares]
        return least * unit, duals, mix

    @property
    def _room(self) -> Floats:
        """By group, the ignitions beyond its circuits' least."""
        ignitions = self.ignition_set
        assert ignitions
        return np.asarray(ignitions.group_upper - ignitions.group_sums(ignitions.lower), float)

    def _within(self, counts: Floats) -> Floats:
        """Counts that some mix of the set's scenarios reaches or passes, as a bound needs."""
        ignitions = self.ignition_set
        assert ignitions
        spare = counts.clip(ignitions.lower, ignitions.upper) - ignitions.lower
        sums = np.bincount(ignitions.group_of + 1, spare, len(ignitions.group_ids) + 1)[1:]
        shares = np.append((self._room / sums.clip(1e-300)).clip(0, 1), 1)
        return np.asarray(ignitions.lower + spare * shares[ignitions.group_of])
