"""What a purchase gains on a feeder tree: the plan with it against the plan without, at prices.

All other purchases stay as planned, and on both sides the circuit takes its best rules.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.zones.forest import DEVICES, Forest, Schedule
from planner.optimize.zones.master import Goal
from planner.optimize.zones.pricing import Pricing
from planner.planning.case import OUTAGE_UNITS
from planner.planning.feeders import LINE_DEVICES
from planner.planning.layouts import Layouts
from planner.planning.options import Options
from planner.planning.zoning import Zoning

_SLOTS = 6
_DISCOUNTS = 0.5 ** np.arange(12)
_OWN_PRICES, _HALVINGS = (1e-6, 1e6), 16
"""Where to seek the price of a circuit's own limits, as a share of its risk. A run stores none."""
_BY_NODE = ("installed", "may_add", "customers", "miles", "line")
_BY_CIRCUIT = (
    *("tails", "off_left", "most_off", "must_arm", "least_miles"),
    *("passive", "ignition_loss", "forecast", "terms"),
)


class Gain(NamedTuple):
    """One purchase in the first year. Figures are over all the years, in the unit of loss."""

    name: str
    part: str | None
    quantities: dict[str, float]
    """The miles or the number of each measure."""
    gain: float
    """What it takes off the objective, with outages at their price."""
    ask: float
    """What it takes of the budgets and caps, at their prices."""
    is_bought: bool


def gains_on_trees(years: Sequence[Options], prices: Floats) -> Callable[[int], Iterator[Gain]]:
    """`prices` are for each row of the case's limits, and for one unit in a mean year."""
    zoning = Zoning.of(case := years[0].case)
    goal, rates = Goal(zoning.forest, zoning.forest.limits), []
    for own in prices, prices * case.limits["unit"].is_in(OUTAGE_UNITS).to_numpy():
        (duals := goal.free).prices[zoning.row_of] = own
        rates.append(goal.rates(duals))
    new = Schedule.joined([zoning.schedule(Layouts.of(each)) for each in years])
    plan = replace(new, devices=np.maximum.accumulate(new.devices), work=new.work.cumsum(axis=0))

    def gains(circuit: int) -> Iterator[Gain]:
        nodes = np.flatnonzero(zoning.forest.circuit == circuit)
        own = replace(plan.on(nodes), equipment=plan.equipment[:, [circuit]])
        forest = _alone(zoning.forest, circuit, nodes)
        tree = _Tree(zoning, circuit, nodes[0], forest, own, np.array(rates)[:, :, [circuit]])
        yield from (*tree.of_equipment(), *tree.of_devices(), *tree.of_work())

    return gains


@dataclass(frozen=True)
class _Tree:
    zoning: Zoning
    circuit: int
    first_node: int
    forest: Forest
    """Of the one circuit, as are the next two."""
    plan: Schedule
    rates: Floats
    """With every limit priced, and with only those on outages."""

    def of_equipment(self) -> Iterator[Gain]:
        case, plan, may_hold = self.zoning.case, self.plan, self.forest.may_hold
        owned = case.installed[self.circuit]
        sets, without = list(case.equipment.values()), 0 * plan.equipment + owned
        for number, name in enumerate(case.equipment):
            if number != owned and may_hold[..., [number, owned]].all():
                figures = self._compared("equipment", 0 * without + number, without)
                new = dict.fromkeys(sorted(sets[number] - sets[owned]), 1.0)
                yield Gain(name, None, new, *figures, bool(plan.equipment[0, 0] == number))

    def of_devices(self) -> Iterator[Gain]:
        """Of each kind, the first that the plan adds, or else those nearest to being worth it."""
        case, standing = self.zoning.case, self.plan.devices
        assert case.feeders
        for name in case.line_devices:
            is_kind = standing == (kind := LINE_DEVICES[name])
            marks = is_kind[is_kind.any(axis=1).argmax()] if is_kind.any() else self._wanted(kind)
            if count := int(marks.sum()):
                segment = np.flatnonzero(self.zoning.of_segment == self.first_node + marks.argmax())
                place = case.feeders.segments["segment_id"][int(segment[0])]
                place += f" and {count - 1} more" * (count > 1)
                figures = self._compared(
                    "devices", *(np.where(marks, n, standing) for n in (kind, 0))
                )
                yield Gain(name, place, {name: count}, *figures, bool(is_kind[0].any()))

    def of_work(self) -> Iterator[Gain]:
        """Each measure on its riskiest part that stays bare."""
        case, work = self.zoning.case, self.plan.work
        if not len(parts := np.flatnonzero(case.parts["circuit"] == self.circuit)):
            return
        nodes = self.zoning.of_part[parts] - self.first_node
        own = int(np.argmin(work[0, nodes] > 0)) if (work[0, nodes] == 0).any() else len(parts) - 1
        (part, miles), node = case.parts["part", "miles"].row(parts[own]), nodes[own]
        marks = np.arange(work.shape[1]) == node
        for name, number in case.line_measures.items():
            if self.forest.may_stand[:, node, number].all():
                figures = self._compared("work", *(np.where(marks, n, work) for n in (number, 0)))
                yield Gain(name, part, {name: miles}, *figures, bool(work[0, node] == number))

    def _wanted(self, kind: int) -> Bools:
        """The nodes that get such a device first, as its price falls."""
        forest, first, standing = self.forest, self.plan.year(0), self.plan.devices[-1]
        is_kind = np.equal(list(LINE_DEVICES.values()), kind)
        forest = replace(
            forest,
            installed=np.maximum(forest.installed, standing),
            may_add=forest.may_add & is_kind & (standing == 0)[:, None],
            may_stand=first.work[..., None] == np.arange(forest.line.shape[1]),
            may_hold=first.equipment[..., None] == np.arange(len(forest.can_arm)),
            weights=forest.weights[:1],
        )
        pricing = Pricing(forest, _SLOTS)
        for discount in _DISCOUNTS:
            rates = self.rates[0].sum(axis=0, keepdims=True)
            rates[..., DEVICES] *= discount
            if (marks := pricing.answer(rates).devices[0] > 0).any():
                break
        return np.asarray(marks)

    def _compared(self, table: str, with_it: Ints, without: Ints) -> tuple[float, float]:
        """The gain and the ask, from two versions of one table of the plan."""
        own, other = (
            self._quantities(replace(self.plan, **{table: t})) for t in (with_it, without)
        )
        priced, unpriced = (self.rates * (own - other)).sum(axis=(1, 2, 3))
        return float(-unpriced), float(priced - unpriced)

    def _quantities(self, standing: Schedule) -> Floats:
        years = [self._with_best_rules(standing.year(n), n) for n in range(self.forest.years)]
        return self.forest.quantities(Schedule.joined(years))

    def _with_best_rules(self, standing: Schedule, year: int) -> Schedule:
        small, _, zone = self.forest.fixed(standing)
        pricing, own_limits = Pricing(small, _SLOTS), small.terms[0, small.own]
        unit = small.forecast @ small.ignition_loss * self.forest.weights[year]

        def at(price: float) -> tuple[Schedule, bool]:
            found = pricing.answer(
                self.rates[0, year, None] + price * unit * own_limits.sum(axis=0)
            )
            return found, bool((own_limits @ small.quantities(found)[0, 0] <= 0).all())

        (best, is_kept), (low, high) = at(0), _OWN_PRICES
        for _ in range(0 if is_kept else _HALVINGS):
            found, is_kept = at(middle := np.sqrt(low * high))
            best, low, high = (found, low, middle) if is_kept else (best, middle, high)
        return replace(standing, arm=best.arm[:, zone], off=best.off[:, zone])


def _alone(forest: Forest, circuit: int, nodes: Ints) -> Forest:
    return replace(
        forest,
        circuit=0 * nodes,
        parent=forest.parent[nodes] - nodes[0],
        may_stand=forest.may_stand[:, nodes],
        may_hold=forest.may_hold[:, [circuit]],
        **{name: getattr(forest, name)[nodes] for name in _BY_NODE},
        **{name: getattr(forest, name)[[circuit]] for name in _BY_CIRCUIT},
    )
