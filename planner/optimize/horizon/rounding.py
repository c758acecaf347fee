"""A MILP over some changes to a schedule. With every change open, it is the whole problem."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.horizon.model import Horizon, Schedule
from planner.optimize.models import MARGINS, NOISE, SIZE, dot
from planner.optimize.solvers import Solver

_Terms = Iterable[tuple[int, float]]
"""Variables by their position, each with its coefficient."""


class Rounding:
    """Its variables are changes of a job, changes of a way, and the products of the two."""

    def __init__(self, horizon: Horizon, base: Schedule, ways: Bools, jobs: Bools) -> None:
        self._horizon, self._base = horizon, base
        self._parts, self._jobs = np.nonzero(jobs & (base.jobs[:, None] != range(jobs.shape[1])))
        self._ways = np.argwhere(ways & (base.ways[..., None] != range(ways.shape[2])))
        self._binaries = self.size = len(self._parts) + len(self._ways)
        self._rows: list[tuple[list[tuple[int, float]], float]] = []
        self._of_part = defaultdict[int, list[int]](list)
        self._of_year = defaultdict[tuple[int, int], list[int]](list)
        for variable, part in enumerate(self._parts.tolist()):
            self._of_part[part].append(variable)
        for variable, (circuit, year, _) in enumerate(self._ways.tolist(), len(self._parts)):
            self._of_year[circuit, year].append(variable)
        self._products: list[tuple[int, int, int]] = []
        """Each product's change of a way, and its part and measure."""
        self._link_jobs_and_ways()

    def solve(
        self, rates: Floats, solver: Solver, gap: float, most_nodes: int | None
    ) -> tuple[Schedule | None, float]:
        """The best schedule found at those rates, and a bound under all that the MILP holds."""
        horizon, held = self._horizon, self._horizon.accounts(self._base)
        cost, used = np.sum(held * rates), horizon.cost_and_use(held.sum(axis=0))[1]
        changes = np.concatenate([self._of_jobs(), self._of_ways(), self._of_products()])
        costs, uses = np.tensordot(changes, rates), horizon.cost_and_use(changes)[1]
        scale = abs(cost) or np.abs(costs).max(initial=0) or 1.0
        for own in (*self._of_part.values(), *self._of_year.values()):
            self._at_most(_ones(own), 1)
        self._keep_equipment()
        self._keep_least_miles()
        self._keep_own_limits(held, changes)

        model, unit = pyo.ConcreteModel(), scale / SIZE
        model.change = pyo.Var(range(self._binaries), domain=pyo.Binary)
        model.product = pyo.Var(range(len(self._products)), domain=pyo.UnitInterval)
        # In every row, so that none is ever empty.
        model.spare = pyo.Var(domain=pyo.NonNegativeReals)
        variables = [*model.change.values(), *model.product.values()]
        model.objective = pyo.Objective(expr=dot(costs / unit, variables) + float(cost) / unit)
        model.rows = pyo.ConstraintList()
        for terms, most in self._rows:
            own = [model.spare, *(variables[variable] for variable, _ in terms)]
            model.rows.add(dot(np.array([1.0, *(each for _, each in terms)]), own) <= most)
        bounds = []
        for margin in MARGINS:
            left = (horizon.reach - used - margin * np.abs(horizon.limits)) * SIZE / horizon.units
            for use, room in zip((uses * SIZE / horizon.units).T, left, strict=True):
                model.rows.add(dot(use, variables) + model.spare <= room)
            answer, counted = solver.bound(model, gap, most_nodes)
            bounds.append(counted * unit - NOISE * scale)
            if answer is None:
                break
            if horizon.admits(found := self._schedule(answer.values(variables) > 0.5)):
                return found, bounds[0]
        return None, bounds[0]

    def _schedule(self, is_on: Bools) -> Schedule:
        ways, jobs = self._base.ways.copy(), self._base.jobs.copy()
        of_jobs, of_ways = np.split(is_on[: self._binaries], [len(self._parts)])
        jobs[self._parts[of_jobs]] = self._jobs[of_jobs]
        circuits, years, own = self._ways[of_ways].T
        ways[circuits, years] = own
        return Schedule(ways, jobs)

    def _of_jobs(self) -> Floats:
        """By change of a job, year and account, what it adds under the base's ways."""
        horizon, parts = self._horizon, self._parts[:, None]
        circuits, years = horizon.circuit[parts], np.arange(len(horizon.weights))
        outcomes = horizon.outcomes[circuits, self._base.ways[circuits, years]]

        def accounts(jobs: Ints) -> Floats:
            operated = outcomes @ horizon.effects[parts, horizon.jobs.standing[jobs], :, None]
            built = horizon.jobs.standing[jobs] * (horizon.jobs.year[jobs, None] == years)
            return np.concatenate([operated[..., 0], horizon.part_use[parts, built]], axis=2)

        return accounts(self._jobs) - accounts(self._base.jobs[self._parts])

    def _of_ways(self) -> Floats:
        horizon, (circuits, years, ways) = self._horizon, self._ways.T
        states, count = horizon.states(self._base.jobs)[circuits, years], horizon.own.stop
        new, old = (
            horizon.equipment_use[circuits, horizon.equipment[each]]
            for each in (ways, self._base.ways[circuits, years])
        )
        changes = np.zeros((len(ways), len(horizon.weights) + 1, horizon.rows.shape[2]))
        each = np.arange(len(ways))
        changes[each, years, :count] = (self._slopes(each) @ states[..., None])[..., 0]
        # What a year owns, the next need not buy.
        changes[each, years, count:], changes[each, years + 1, count:] = new - old, old - new
        return changes[:, :-1]

    def _of_products(self) -> Floats:
        horizon = self._horizon
        ways, parts, measures = np.array(self._products, np.int64).reshape(-1, 3).T
        years = self._ways[ways, 1]
        stood = horizon.jobs.standing[self._base.jobs[parts], years]
        effects = horizon.effects[parts, measures] - horizon.effects[parts, stood]
        changes = np.zeros((len(ways), *horizon.rows.shape[1:]))
        operated = (self._slopes(ways) @ effects[..., None])[..., 0]
        changes[np.arange(len(ways)), years, : horizon.own.stop] = operated
        return changes

    def _slopes(self, changes: Ints) -> Floats:
        """What some changes of a way add to the coefficients of the outcomes."""
        (circuits, years, ways), outcomes = self._ways[changes].T, self._horizon.outcomes
        held = self._base.ways[circuits, years]
        return np.asarray(outcomes[circuits, ways] - outcomes[circuits, held])

    def _link_jobs_and_ways(self) -> None:
        """For each part and year, the products are a table whose margins are the two choices."""
        horizon = self._horizon
        for part, changes in self._of_part.items():
            for year, stood in enumerate(horizon.jobs.standing[self._base.jobs[part]].tolist()):
                if not (ways := self._of_year.get((int(horizon.circuit[part]), year))):
                    continue
                putting = defaultdict[int, list[int]](list)
                for change in changes:
                    if (measure := int(horizon.jobs.standing[self._jobs[change], year])) != stood:
                        putting[measure].append(change)
                if not putting:
                    continue
                table = self.size + np.arange(len(ways) * len(putting)).reshape(len(ways), -1)
                self.size += table.size
                self._products += [(w - len(self._parts), part, m) for w in ways for m in putting]
                for way, row in zip(ways, table, strict=True):
                    self._at_most([*_ones(row), (way, -1)], 0)
                for own, column in zip(putting.values(), table.T, strict=True):
                    self._at_most([*_ones(column), *_ones(own, -1)], 0)
                both = [*ways, *(change for own in putting.values() for change in own)]
                self._at_most([*_ones(both), *_ones(table.ravel(), -1)], 1)

    def _keep_equipment(self) -> None:
        horizon, first = self._horizon, len(self._parts)

        def has(circuit: int, year: int, device: int, sign: int) -> tuple[_Terms, int]:
            owns = sign * horizon.bought[circuit, horizon.equipment, device]
            held = owns[self._base.ways[circuit, year]]
            changes = self._of_year.get((circuit, year), ())
            return [(each, owns[self._ways[each - first, 2]] - held) for each in changes], held

        steps = {(circuit, year - back) for circuit, year in self._of_year for back in (0, 1)}
        for circuit, year in sorted(steps):
            for device in range(horizon.bought.shape[2] * (0 <= year < len(horizon.weights) - 1)):
                (now, held), (then, kept) = (
                    has(circuit, year, device, 1),
                    has(circuit, year + 1, device, -1),
                )
                if terms := [term for term in (*now, *then) if term[1]]:
                    self._at_most(terms, -held - kept)

    def _keep_least_miles(self) -> None:
        """A job that holds a short part needs enough miles. One with a long part has them."""
        horizon, base = self._horizon, self._base.jobs
        for circuit in np.unique(horizon.circuit[self._parts]).tolist():
            parts = np.arange(*horizon.starts[circuit : circuit + 2])
            if horizon.miles[parts].min() >= horizon.least_miles[circuit].max():
                continue
            takes = defaultdict[int, dict[int, list[tuple[int, float]]]](dict)
            for part in parts.tolist():
                changes = self._of_part.get(part, [])
                takes[base[part]][part] = _ones(changes, -1)
                for change in changes:
                    takes[self._jobs[change]][part] = [(change, 1)]
            for job, members in takes.items():
                least = horizon.least_miles[circuit, horizon.jobs.measure[job]]
                for short in (part for part in members if horizon.miles[part] < least):
                    shares = {p: (p == short) - min(horizon.miles[p] / least, 1) for p in members}
                    terms = [(v, shares[p] * sign) for p in members for v, sign in members[p]]
                    self._at_most(terms, -sum(shares[p] for p in members if base[p] == job))

    def _keep_own_limits(self, held: Floats, changes: Floats) -> None:
        """A row for each way, since one for their sum would let an idle way make up for another."""
        horizon, first = self._horizon, len(self._parts)
        if not horizon.own_limits:
            return
        ways, parts, measures = np.array(self._products, np.int64).reshape(-1, 3).T
        owners = np.concatenate([np.full(first, -1), np.arange(len(self._ways)), ways])
        circuits = np.append(horizon.circuit[self._parts], self._ways[owners[first:], 0])
        own, years, new = self._ways[ways].T
        stood = horizon.jobs.standing[self._base.jobs[parts], years]
        effects = horizon.effects[parts, measures] - horizon.effects[parts, stood]
        # What each change of a way, and each product, adds up to under the new way itself.
        of_ways = changes[first + np.arange(len(self._ways)), self._ways[:, 1]]
        of_ways = (of_ways + held[self._ways[:, 0], self._ways[:, 1]])[:, horizon.own]
        of_products = (horizon.outcomes[own, new][:, horizon.own] @ effects[..., None])[..., 0]
        under = np.vstack([np.zeros((first, horizon.own_limits)), of_ways, of_products])
        for circuit in np.union1d(circuits, np.flatnonzero(horizon.is_past_own_limit(held))):
            variables = np.flatnonzero(circuits == circuit)
            for year, limit in np.ndindex(len(horizon.weights), horizon.own_limits):
                outcome = horizon.own.start + limit
                rest = changes[variables, year, outcome]
                for way in self._of_year.get((circuit, year), ()):
                    row = under[variables, limit] * (owners[variables] == way - first)
                    self._within(variables, row, 0)
                    rest = rest - row
                self._within(variables, rest, held[circuit, year, outcome])

    def _within(self, variables: Ints, row: Floats, held: float) -> None:
        """Keep a sum at or under 0, unless no choice could lift it above."""
        if held + row.clip(0).sum() > 0:
            self._at_most(zip(variables[row != 0], SIZE * row[row != 0], strict=True), -SIZE * held)

    def _at_most(self, terms: _Terms, most: float) -> None:
        self._rows.append((list(terms), float(most)))


def _ones(variables: Sequence[int] | Ints, sign: float = 1) -> list[tuple[int, float]]:
    return [(variable, sign) for variable in variables]
