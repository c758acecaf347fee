"""Finishing with a mixed-integer program (MILP), since prices miss plans where circuits are few.

The MILP holds some circuits, and for those some sites, levels and work. On a small utility it holds
every choice, and then its own bound counts. A *band* is the days that one level adds to the last.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.trees import depths, nearest
from planner.optimize.models import MARGINS, NOISE, SIZE
from planner.optimize.solvers import Solver
from planner.optimize.zones.forest import (
    DEVICES,
    LEFT,
    OFF_DAYS,
    RECLOSER,
    SHUTOFFS,
    SWITCH,
    TRIPS,
    Forest,
    Schedule,
)
from planner.optimize.zones.master import Goal
from planner.optimize.zones.pricing import distinct_levels
from planner.optimize.zones.sparse import SparseModel

_LARGEST_PART, _LARGEST_WHOLE, _LARGEST_IF_FAR, _LARGEST_WITHOUT_A_PLAN = 1500, 4000, 6000, 40_000
"""Sizes of a MILP, as `_Choices.sizes` counts them."""
_MOST_NODES, _MOST_NODES_IF_WHOLE = 100, 2000
_FAR = 0.05
_ONE = 0
"""The variable that is always 1."""
_Terms = list[tuple[int, float]]


@dataclass(frozen=True)
class _Choices:
    """What is open."""

    devices: Bools
    """By node, a switch and a recloser."""
    work: Bools
    """By node and measure. A node with none open keeps the work that it has."""
    levels: Bools
    """By circuit and level."""

    @classmethod
    def all(cls, forest: Forest) -> "_Choices":
        work = np.asarray(forest.may_stand.any(axis=0))
        work &= work[:, 1:].any(axis=1, keepdims=True)
        return cls(forest.may_add, work, distinct_levels(forest))

    @classmethod
    def among(cls, forest: Forest, schedules: list[Schedule]) -> "_Choices":
        """What some schedules have. Where they differ in a node's work, it may be left bare too."""
        each = Schedule.joined(schedules)
        work = (each.work[..., None] == np.arange(forest.line.shape[1])).any(axis=0)
        work[:, 0] = True
        levels = np.zeros(forest.tails.shape[:2], bool)
        levels[forest.circuit, each.arm] = levels[forest.circuit, each.off] = True
        devices = (each.devices[..., None] == [SWITCH, RECLOSER]).any(axis=0)
        return cls(devices, work & work[:, 1:].any(axis=1)[:, None], levels)

    def sizes(self, forest: Forest) -> Floats:
        """By circuit, about the number of its variables."""
        is_head, parent = forest.installed == RECLOSER, forest.parent
        is_kept = self.devices.any(axis=1) | (forest.installed > 0)
        above = np.where(is_head, np.arange(len(parent)), nearest(parent, is_kept)[parent])
        nodes = is_kept * (depths(above) + 3) + 2 * self.work[:, 1:].sum(axis=1)
        return np.asarray(
            np.bincount(forest.circuit, nodes) * self.levels.sum(axis=1) * forest.years
        )


def finished(
    goal: Goal,
    start: Schedule | None,
    near: list[Schedule],
    doubts: Floats,
    excess: float,
    solver: Solver,
    gap: float,
) -> Iterator[tuple[Schedule | None, float]]:
    """Ever better schedules, each with a bound under all. The start is `excess` above the LP.

    `near` are each circuit's likeliest schedules. `doubts` is least where it is most in doubt.
    """
    forest = goal.forest
    base, cost = start or near[0], goal.cost(forest.quantities(start)) if start else np.inf
    whole, likely = _Choices.all(forest), _Choices.among(forest, [base, *near])
    order = np.argsort(doubts, kind="stable")
    most = _LARGEST_PART if excess < _FAR else _LARGEST_IF_FAR if start else _LARGEST_WITHOUT_A_PLAN
    count = likely.sizes(forest)[order].cumsum().searchsorted(most)
    tries = [(likely, np.sort(order[:count]), _MOST_NODES)] * bool(count and not goal.ignition_set)
    if whole.sizes(forest).sum() <= _LARGEST_WHOLE:
        tries.append((whole, np.arange(len(order)), _MOST_NODES_IF_WHOLE))
    for choices, circuits, nodes in tries:
        milp = _Milp(goal, base, choices, circuits)
        found, bound = milp.solve(solver, gap / 2, nodes)
        is_better = found and (own := goal.cost(forest.quantities(found))) < cost
        if found and is_better:
            base, cost = found, own
        yield base if is_better else None, bound if choices is whole and milp.is_free else -np.inf


class _Milp:
    def __init__(self, goal: Goal, base: Schedule, choices: _Choices, circuits: Ints) -> None:
        self._goal, self._base, self._choices, self._forest = goal, base, choices, goal.forest
        self._is_whole = [False]
        self._rows: list[tuple[_Terms, bool]] = []
        """Each is at most 0, or else equal to it."""
        self._quantities = defaultdict[tuple[int, int, int], _Terms](list)
        """By year, circuit and quantity."""
        self._decisions: list[tuple[int, str, int, Any, int]] = []
        """A variable, and the table, year and places of a schedule that it raises to a value."""
        self._circuits, self.is_free = circuits, True
        is_kept = choices.devices.any(axis=1) | (self._forest.installed > 0)
        self._block = nearest(self._forest.parent, is_kept)
        self._depth = depths(self._forest.parent)
        for circuit in circuits.tolist():
            nodes = np.flatnonzero(self._forest.circuit == circuit)
            equipment, work = self._equipment(circuit), self._work(circuit, nodes)
            devices = self._devices(circuit, nodes)
            for year in range(self._forest.years):
                self._operate(year, circuit, nodes, equipment[year], devices[year], work[year])

    def solve(self, solver: Solver, gap: float, most_nodes: int) -> tuple[Schedule | None, float]:
        """The best schedule found, and a bound under all that the MILP holds."""
        goal, forest, bounds = self._goal, self._forest, []
        unit = (abs(goal.cost(forest.quantities(self._base))) or 1.0) / SIZE
        for margin in MARGINS:
            values, _, counted = self._model(unit, margin).solve(solver, gap, most_nodes)
            bounds.append((counted - NOISE * SIZE) * unit)
            if values is None:
                break
            found = self._schedule(values > 0.5)
            for each in forest.without_idle_devices(found), found:
                uses, own_uses = goal.uses(forest.quantities(each)[None])
                is_within = uses.sum(axis=(1, 2)) <= forest.reach(goal.limits)
                if is_within.all() and (own_uses <= 0).all():
                    return each, bounds[0]
        return None, bounds[0]

    def _model(self, unit: float, margin: float) -> SparseModel:
        """It leaves that share of each limit unused."""
        goal, forest, model = self._goal, self._forest, SparseModel()
        fixed = forest.quantities(self._base)
        fixed[:, self._circuits] = 0
        listed = [(*key, *term) for key, terms in self._quantities.items() for term in terms]
        listed += [(*key, _ONE, fixed[key]) for key in zip(*fixed.nonzero(), strict=True)]
        year, circuit, quantity, variable, amount = map(np.array, zip(*listed, strict=True))
        costs = amount * goal.least_rates[year, circuit, quantity] / unit
        model.variables(np.bincount(variable, costs, len(self._is_whole)), 1.0, self._is_whole)
        model.put(model.rows([1.0], is_equal=True), _ONE, 1.0)
        rows = model.rows(np.zeros(len(self._rows)), [is_equal for _, is_equal in self._rows])
        entries = [
            (row, *term) for row, own in zip(rows, self._rows, strict=True) for term in own[0]
        ]
        model.put(*zip(*entries, strict=True))

        accounts, per_unit = forest.terms[circuit, :, quantity].T * amount, SIZE / forest.units
        room = forest.reach(goal.limits) - margin * np.abs(goal.limits)
        uses = np.einsum("lka,ak->lk", forest.rows[:, year], accounts) * per_unit[:, None]
        model.put(model.rows(room * per_unit)[:, None], variable, uses)
        is_held = np.isin(range(fixed.shape[1]), self._circuits)
        own = model.rows(
            np.zeros((len(accounts[forest.own]), forest.years, 1)) - margin * SIZE * is_held
        )
        model.put(own[:, year, circuit], variable, accounts[forest.own] * SIZE * is_held[circuit])
        if goal.ignition_set:
            losses = amount * (quantity == LEFT) * forest.ignition_loss[circuit] / unit
            model.put(goal.add_worst_case(model)[0][circuit], variable, losses)
        return model

    def _schedule(self, is_on: Bools) -> Schedule:
        forest, is_held = self._forest, np.isin(range(len(self._forest.terms)), self._circuits)
        is_fixed = ~self._choices.work.any(axis=1)
        blank = Schedule(*(0 * each for each in vars(self._base).values()))
        found = replace(blank, work=self._base.work * is_fixed)
        found = found.where(is_held, self._base, forest.circuit)
        for variable, name, year, places, value in self._decisions:
            if is_on[variable]:
                table = getattr(found, name)
                table[year, places] = np.maximum(table[year, places], value)
        return found

    def _equipment(self, circuit: int) -> list[dict[int, int]]:
        """By year and equipment, its variable. What is bought stays."""
        forest, held = self._forest, list[dict[int, int]]()
        for year, may_hold in enumerate(forest.may_hold[:, circuit]):
            passive = forest.passive[circuit]
            is_alike = passive == passive[self._base.equipment[year, circuit]]
            self.is_free &= bool(is_alike[may_hold].all())
            options = np.flatnonzero(may_hold & is_alike).tolist()
            own = {e: self._decision("equipment", year, circuit, e) for e in options}
            self._rows.append(([*_ones(own.values()), (_ONE, -1)], True))
            for equipment, variable in own.items():
                self._quantities[year, circuit, DEVICES.stop + equipment].append((variable, 1))
            for before, variable in held[-1].items() if held else ():
                self._implies(variable, [v for e, v in own.items() if forest.includes[e, before]])
            held.append(own)
        return held

    def _devices(self, circuit: int, nodes: Ints) -> list[dict[int, dict[int, int]]]:
        """By year, node and device, the variable that says that it stands."""
        years = [defaultdict[int, dict[int, int]](dict) for _ in range(self._forest.years)]
        for place, kind in np.argwhere(self._choices.devices[nodes]).tolist():
            node, device = int(nodes[place]), kind + 1
            self._stands(years, "devices", circuit, node, device, DEVICES.start + kind, 1.0)
        for own in years[-1].values():
            self._rows.append(([*_ones(own.values()), (_ONE, -1)], False))
        return list(years)

    def _work(self, circuit: int, nodes: Ints) -> list[dict[int, dict[int, int]]]:
        """By year, node and measure, the variable that says that it stands."""
        forest = self._forest
        years = [defaultdict[int, dict[int, int]](dict) for _ in range(forest.years)]
        for place, kind in np.argwhere(self._choices.work[nodes, 1:]).tolist():
            node, quantity = int(nodes[place]), forest.of_miles.start + kind
            self._stands(years, "work", circuit, node, kind + 1, quantity, forest.miles[node])
        for year, standing in enumerate(years):
            for node, own in standing.items():
                is_required = not forest.may_stand[year, node, 0]
                self._rows.append(([*_ones(own.values()), (_ONE, -1)], is_required))
            for measure, least in enumerate(forest.least_miles[circuit].tolist()):
                built = {
                    node: [(own[measure], 1.0)]
                    + [(years[year - 1][node][measure], -1.0)] * bool(year)
                    for node, own in standing.items()
                    if measure in own
                }
                if any(forest.miles[node] < least for node in built):
                    is_job, shares = self._variable(is_whole=True), forest.miles / least
                    self._rows += [([*terms, (is_job, -1)], False) for terms in built.values()]
                    miles = [(v, -s * shares[n]) for n, terms in built.items() for v, s in terms]
                    self._rows.append(([(is_job, 1), *miles], False))
        return list(years)

    def _stands(
        self,
        years: list[defaultdict[int, dict[int, int]]],
        table: str,
        circuit: int,
        node: int,
        value: int,
        quantity: int,
        amount: float,
    ) -> None:
        for year, standing in enumerate(years):
            standing[node][value] = variable = self._decision(table, year, node, value)
            self._quantities[year, circuit, quantity].append((variable, amount))
            if year:
                self._implies(years[year - 1][node][value], [variable])

    def _operate(
        self,
        year: int,
        circuit: int,
        nodes: Ints,
        equipment: dict[int, int],
        devices: dict[int, dict[int, int]],
        work: dict[int, dict[int, int]],
    ) -> None:
        """One year's levels. Nodes between two possible devices form a block, and share them."""
        forest, blocks = self._forest, np.unique(self._block[nodes])
        levels = np.flatnonzero(self._choices.levels[circuit, 1:]) + 1
        bands = np.diff(forest.tails[circuit, np.append(0, levels)], axis=0)
        bands[levels == forest.season] = forest.tails[circuit, -1]
        offs = int((levels <= forest.most_off[circuit]).sum())
        passive, is_seasonal = (
            forest.passive[circuit, next(iter(equipment))],
            self._variable(is_whole=True),
        )
        left, trips, shutoffs, off_days = (
            self._quantities[year, circuit, each] for each in (LEFT, TRIPS, SHUTOFFS, OFF_DAYS)
        )
        averted = passive * bands[:offs, LEFT] * (1 - forest.off_left[circuit])
        states: dict[int, tuple[list[int], list[int], dict[int, int]]] = {}
        for block in blocks[np.argsort(self._depth[blocks], kind="stable")].tolist():
            own, added = nodes[self._block[nodes] == block], devices.get(block, {})
            arm, off, reclosers = states[block] = self._state(
                year, block, own, (levels, levels[:offs]), added, states
            )
            self._keep_the_rules(circuit, block, levels, (arm, off), equipment, is_seasonal)
            armed = [*map(self._unless, arm, off), *arm[offs:]]
            reached = [self._reached(each, reclosers) for each in armed]
            is_fixed = ~self._choices.work[own].any(axis=1)
            standing = self._base.work[year, own] * is_fixed
            idle, when_armed, tripping = forest.line[own, standing].sum(axis=0)
            left += [(_ONE, passive * idle), *zip(off, -idle * averted, strict=True)]
            left += zip(armed, passive * (when_armed - idle) * bands[:, LEFT], strict=True)
            trips += _scaled(reached, tripping * bands[:, TRIPS])
            for terms, quantity in (shutoffs, SHUTOFFS), (off_days, OFF_DAYS):
                terms += zip(off, forest.customers[own].sum() * bands[:offs, quantity], strict=True)
            for node in own[~is_fixed].tolist():
                for measure, stands in work[node].items():
                    idle, when_armed, tripping = forest.line[node, measure] - forest.line[node, 0]
                    both = [self._both(stands, each) for each in armed]
                    left.append((stands, passive * idle))
                    left += zip(
                        (self._both(stands, each) for each in off), -idle * averted, strict=True
                    )
                    left += zip(both, passive * (when_armed - idle) * bands[:, LEFT], strict=True)
                    if tripping:
                        spared = map(self._spared, both, reached)
                        trips += zip(spared, tripping * bands[:, TRIPS], strict=True)

    def _keep_the_rules(
        self,
        circuit: int,
        block: int,
        levels: Ints,
        state: tuple[list[int], list[int]],
        equipment: dict[int, int],
        is_seasonal: int,
    ) -> None:
        """A block acts on a band only with the equipment, and on the more dangerous bands too."""
        forest, (arm, off), count = self._forest, state, int((levels < self._forest.season).sum())
        arming, opening = (
            [v for e, v in equipment.items() if can[e]] for can in (forest.can_arm, forest.can_open)
        )
        for chain, able in (arm[:count], arming), (arm[count:], arming), (off, opening):
            for variable, earlier in zip(chain, [able, *([v] for v in chain)], strict=False):
                self._implies(variable, earlier)
        for variable in (*arm[:count][:1], *off[:1]):
            self._rows.append(([*_ones([variable, is_seasonal]), (_ONE, -1)], False))
        for variable in arm[count:]:
            self._implies(variable, [is_seasonal])
        if block == forest.parent[block] and not (keeps := forest.keeps_the_season()[circuit])[0]:
            acts = [v for own in state for v, k in zip(own, levels, strict=False) if keeps[k]]
            for variable in arming:
                self._implies(variable, acts)

    def _state(
        self,
        year: int,
        block: int,
        nodes: Ints,
        levels: tuple[Ints, Ints],
        added: dict[int, int],
        states: dict[int, tuple[list[int], list[int], dict[int, int]]],
    ) -> tuple[list[int], list[int], dict[int, int]]:
        """By band whether a block is armed, and off; and by node whether that is its recloser."""
        forest, installed = self._forest, self._forest.installed[block]
        arm, off = (
            [self._decision(name, year, nodes, level) for level in own.tolist()]
            for name, own in zip(("arm", "off"), levels, strict=True)
        )
        if block == forest.parent[block]:
            return arm, off, {block: _ONE}
        *inherited, reclosers = states[self._block[forest.parent[block]]]
        for own, above, least in zip((arm, off), inherited, (RECLOSER, SWITCH), strict=True):
            for variable, upstream in zip(own, above, strict=True):
                self._implies(upstream, [variable])
                if installed < least:
                    self._implies(
                        variable, [upstream, *(v for d, v in added.items() if d >= least)]
                    )
        if installed == RECLOSER:
            return arm, off, {block: _ONE}
        if RECLOSER in added:
            if not forest.allows_series:
                self._implies(added[RECLOSER], [next(iter(reclosers.values()))])
            upstream_ones, reclosers = reclosers, {each: self._variable() for each in reclosers}
            for each, variable in reclosers.items():
                self._implies(variable, [upstream_ones[each]])
            reclosers[block] = added[RECLOSER]
            self._rows.append(([*_ones(reclosers.values()), (_ONE, -1)], True))
        return arm, off, reclosers

    def _reached(self, armed: int, reclosers: dict[int, int]) -> _Terms:
        """The share of the customers that a block's trips reach, if it is armed in a band."""
        below = self._forest.below
        if len(reclosers) == 1:
            return [(armed, below[each]) for each in reclosers]
        under = {each: self._variable() for each in reclosers}
        for each, variable in under.items():
            self._implies(variable, [reclosers[each]])
        self._rows.append(([*_ones(under.values()), (armed, -1)], True))
        return [(variable, below[each]) for each, variable in under.items()]

    def _spared(self, both: int, reached: _Terms) -> int:
        """The same share if a measure stands too, and else 0. Trips are never wanted."""
        spared, most = self._variable(), max(share for _, share in reached)
        self._rows.append(([(spared, 1), (both, -most)], False))
        self._rows.append(([(spared, 1), *_scaled([reached], [-1])], False))
        return spared

    def _both(self, first: int, second: int) -> int:
        both = self._variable()
        self._implies(both, [first])
        self._implies(both, [second])
        self._rows.append(([*_ones([first, second]), (both, -1), (_ONE, -1)], False))
        return both

    def _unless(self, first: int, second: int) -> int:
        only = self._variable()
        self._implies(only, [first])
        self._implies(first, [only, second])
        self._rows.append(([*_ones([only, second]), (_ONE, -1)], False))
        return only

    def _implies(self, variable: int, any_of: list[int]) -> None:
        self._rows.append(([(variable, 1), *((each, -1.0) for each in any_of)], False))

    def _decision(self, table: str, year: int, places: Any, value: int) -> int:
        self._decisions.append(
            (variable := self._variable(is_whole=True), table, year, places, value)
        )
        return variable

    def _variable(self, *, is_whole: bool = False) -> int:
        self._is_whole.append(is_whole)
        return len(self._is_whole) - 1


def _ones(variables: Iterable[int]) -> _Terms:
    return [(variable, 1.0) for variable in variables]


def _scaled(sums: list[_Terms], factors: Iterable[float]) -> _Terms:
    return [(v, each * f) for terms, f in zip(sums, factors, strict=True) for v, each in terms]
