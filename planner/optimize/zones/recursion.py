"""Each circuit's best devices and levels for one year at given prices, by recursion up its tree.

A node inherits a state: the levels from which it is off and armed, and the customers at or below
its recloser, who are that recloser's *reach*. Its table holds the least cost of all at or below it,
by state. docs/optimizer.md has the equations.

A new recloser could go on any node above, so a table would need a slot for each one's reach. But
the cost is concave in the reach, and so a chord between two slots lies below it. With few slots
the least cost is a lower bound, and with one for each reach it is exact.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.trees import depths, nearest
from planner.optimize.zones.forest import LEFT, OFF_DAYS, RECLOSER, SHUTOFFS, SWITCH, TRIPS, Forest

_NEVER_WORTH_IT = 1e30
"""It stands for infinity, which a chord's weight of 0 would turn into NaN."""
_ENTRIES_AT_A_DEPTH, _MOST_ENTRIES = 600_000, 100_000_000
"""A batch grows with the trees' depth, so that deep ones do not take many narrow steps."""
_MOST_IN_DOUBLES = 3_000_000
"""More entries than this are kept in single precision, which takes half the time."""
_SPAN = 30.0
"""All the slots but one lie within this ratio of a zone's largest reach."""


@dataclass(frozen=True)
class Ladder:
    """The rules that are on offer."""

    levels: Ints
    """By circuit, rising from 0. The last is repeated to fill the row."""
    may_be_off: Bools
    may_be_head: Bools
    can_arm: bool


@dataclass(frozen=True)
class Answer:
    least_cost: Floats
    """By circuit. No layout costs less."""
    devices: Ints
    arm: Ints
    off: Ints


@dataclass(frozen=True)
class _Batch:
    """Some circuits' nodes by depth. Within a depth, those with the most children come first."""

    nodes: Ints
    depths: list[slice]
    parents: Ints
    """Each node's parent, by its place in the batch."""
    children: list[list[Ints]]
    """By depth: its nodes' first children, their second ones and so on, by place in the next."""


class Recursion:
    def __init__(self, forest: Forest, ladder: Ladder, slots: int) -> None:
        """`slots` is the most reaches of new reclosers that a table holds."""
        self._forest, self._ladder = forest, ladder
        self._reach, self._own_mix = _slots(forest, slots if ladder.can_arm else 1)
        self._counts = (np.diff(ladder.levels) > 0).sum(axis=1) + 1
        self._off_counts = np.minimum(ladder.may_be_off.sum(axis=1), self._counts)
        entries = np.bincount(forest.circuit) * self._counts * self._off_counts * len(self._reach)
        self._type = np.float64 if entries.sum() <= _MOST_IN_DOUBLES else np.float32
        depth = depths(forest.parent)
        # Circuits with like tables go together, so that little is padded.
        order = np.lexsort((self._counts, self._off_counts))
        at_once = min(_ENTRIES_AT_A_DEPTH * (1 + np.median(depth)), _MOST_ENTRIES)
        batch = (entries[order].cumsum() // at_once)[order.argsort()][forest.circuit]
        self._batches = [_batch(forest.parent, depth, batch == each) for each in np.unique(batch)]

    def solve(self, rates: Floats, work_costs: Floats, device_costs: Floats) -> Answer:
        """`rates` are by circuit, for the first four quantities. The costs are by node."""
        count = len(self._forest.parent)
        answer = Answer(np.zeros(len(rates)), *np.zeros((3, count), np.int8))
        installed = self._forest.installed[:, None]
        device_costs = np.where(self._forest.may_add, device_costs, np.inf)
        device_costs = np.where(installed == [SWITCH, RECLOSER], 0, device_costs)
        for batch in self._batches:
            prices = self._cast(device_costs[batch.nodes].T)
            tables, size = self._upward(batch, rates, work_costs, prices)
            self._downward(batch, tables, prices, answer)
            heads = self._forest.circuit[batch.nodes[batch.depths[0]]]
            answer.least_cost[heads] -= self._rounding(batch) * (
                size[heads] + abs(answer.least_cost[heads])
            )
        answer.least_cost[answer.least_cost > _NEVER_WORTH_IT / 2] = np.inf
        return answer

    def _upward(
        self, batch: _Batch, rates: Floats, work_costs: Floats, prices: Floats
    ) -> tuple[list[tuple[Floats, Floats]], Floats]:
        """By depth: the tables by off, arm, slot and node; and the least with a recloser there."""
        armed, trips, rest, size = self._own_costs(batch.nodes, rates, work_costs)
        reach, mix = (self._cast(each[:, batch.nodes]) for each in (self._reach, self._own_mix))
        is_installed = self._forest.installed[batch.nodes] == RECLOSER
        offs, new = rest.shape[1], slice(None if self._forest.allows_series else 1)
        tables, below = [], np.zeros(0)
        for at, children in zip(batch.depths[::-1], batch.children[::-1], strict=True):
            by_arm = armed[:, :, None, at] + trips[:, :, None, at] * reach[:, at]
            by_off = rest[:, :, None, at] - by_arm[:, :offs]
            table = by_arm[0] + by_off[0][:, None]
            opened = np.empty_like(table)
            for of_arm, of_off in zip(by_arm[1:], by_off[1:], strict=True):
                np.minimum(table, np.add(of_arm, of_off[:, None], out=opened), out=table)
            for off in range(1, offs):
                table[off, :off] = table[off, off]  # Line that is off is not armed.
            for own in children:
                table[..., : len(own)] += below.take(own, axis=3, mode="wrap")

            opened[-1] = table[-1]
            for off in range(offs - 2, -1, -1):
                np.minimum(table[off], opened[off + 1], out=opened[off])
            reclosed = np.einsum("oasn,sn->oan", opened, mix[:, at])
            for step in 2 ** np.arange((reclosed.shape[1] - 1).bit_length()):
                reclosed[:, :-step] = np.minimum(reclosed[:, :-step], reclosed[:, step:])
            reclosed += prices[1, at]
            opened += prices[0, at]
            below = np.minimum(table, opened, out=opened)
            np.minimum(below[:, :, new], reclosed[:, :, None], out=below[:, :, new])
            below[..., is_installed[at]] = reclosed[:, :, None, is_installed[at]]
            tables.append((table, reclosed))
        return tables[::-1], size

    def _own_costs(
        self, nodes: Ints, rates: Floats, work_costs: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """By measure, level and node: arming's loss, its trips for a reach of 1, and all else.

        Last comes the size of each circuit's terms, by which their sum can be rounded.
        """
        forest, ladder, circuit = self._forest, self._ladder, self._forest.circuit[nodes]
        levels, offs = self._counts[circuit].max(), self._off_counts[circuit].max()
        tails = forest.tails[np.arange(len(rates))[:, None], ladder.levels[:, :levels]]
        priced = self._cast((tails * rates[:, None]).T).take(circuit, axis=2)
        idle, armed, trips = self._cast(forest.line[nodes].T)[:, :, None]
        rest = self._cast(work_costs[nodes].T + idle[:, 0] * rates[circuit, LEFT])[:, None]
        rest = rest + idle * priced[LEFT, :offs] * self._cast(forest.off_left[circuit] - 1)
        dark = (priced[SHUTOFFS] + priced[OFF_DAYS])[:offs] * self._cast(forest.customers[nodes])
        rest += np.where(ladder.may_be_off[circuit, :offs].T, dark, self._type(_NEVER_WORTH_IT))
        size = np.bincount(circuit, idle[0, 0], len(rates)) * rates[:, LEFT]
        arming = (armed - idle) * priced[LEFT], trips * priced[TRIPS]
        return arming[0] * ladder.can_arm, arming[1] * ladder.can_arm, rest, size

    def _downward(
        self, batch: _Batch, tables: list[tuple[Floats, Floats]], prices: Floats, answer: Answer
    ) -> None:
        """Follow the least costs. On a tie it takes no device, and the rule that acts least."""
        forest, nodes = self._forest, batch.nodes
        circuit, installed, own_mix = forest.circuit[nodes], forest.installed[nodes], self._own_mix
        offs, arms = (np.arange(each) for each in tables[0][0].shape[:2])
        off, arm, device = np.zeros((3, len(nodes)), np.int64)
        mix = own_mix[:, nodes].T.copy()
        for depth, (at, (table, reclosed)) in enumerate(zip(batch.depths, tables, strict=True)):
            above, each = batch.parents[at], np.arange(at.stop - at.start)
            own_off, own_arm, inherited = off[above], arm[above], mix[above]
            by_off = np.einsum("nos,ns->no", table[:, own_arm, :, each], inherited)
            stay = by_off[each, own_off]
            by_off[offs < own_off[:, None]] = np.inf
            opened = by_off.min(axis=1) + prices[0, at]
            noise = self._rounding(batch) * np.abs(stay)
            opens = opened < stay - noise
            recloses = reclosed[own_off, own_arm, each] < np.minimum(stay, opened) - noise
            recloses &= forest.allows_series | (inherited[:, 0] == 1)
            recloses |= installed[at] == RECLOSER
            off[at] = np.where(opens & ~recloses, by_off.argmin(axis=1), own_off)
            arm[at], device[at] = own_arm, np.where(recloses, RECLOSER, opens * SWITCH)
            mix[at] = np.where(recloses[:, None], mix[at], inherited)
            if len(own := np.flatnonzero(recloses)):
                costs = np.einsum("oasn,ns->noa", table[..., own], mix[at][own])
                is_open = (offs >= own_off[own, None])[..., None]
                is_open = is_open & (arms >= own_arm[own, None])[:, None]
                if not depth:
                    may_be_head = self._ladder.may_be_head[circuit[at]]
                    is_open &= may_be_head[:, np.maximum(offs[:, None], arms)]
                costs = np.where(is_open, costs, np.inf).reshape(len(own), -1)
                off[at][own], arm[at][own] = np.divmod(costs.argmin(axis=1), len(arms))
                if not depth:
                    answer.least_cost[circuit[at]] = costs.min(axis=1)
        answer.devices[nodes] = device * (device > installed)
        answer.arm[nodes], answer.off[nodes] = self._ladder.levels[circuit, [arm, off]]

    def _rounding(self, batch: _Batch) -> float:
        """The share of its terms by which a sum up the tree can be off."""
        return float(np.finfo(self._type).eps * (len(batch.depths) + 16))

    def _cast(self, table: Floats) -> Floats:
        return np.ascontiguousarray(np.minimum(table, _NEVER_WORTH_IT), self._type)


def _slots(forest: Forest, most: int) -> tuple[Floats, Floats]:
    """By slot and node: the reach, and its weight in the reach of a recloser on the node itself.

    Slot 0 is the installed recloser's. The others are shared by the nodes of its zone.
    """
    is_installed, below = forest.installed == RECLOSER, forest.below
    head, sites = nearest(forest.parent, is_installed), np.flatnonzero(forest.may_add[:, 1])
    if not len(sites):
        return below[None, head], np.ones((1, len(head)))
    pairs = np.unique(np.column_stack([head[sites], below[sites]]), axis=0)
    zones, firsts, counts = np.unique(pairs[:, 0], return_index=True, return_counts=True)
    width = min(most, counts.max())
    own = pairs[firsts[:, None] + np.minimum(np.arange(width), counts[:, None] - 1), 1]
    least, largest = own[:, 0], pairs[firsts + counts - 1, 1]
    steps = np.linspace(1, 0, width - 1) if width > 2 else np.zeros(width - 1)
    spaced = largest[:, None] * (least / largest.clip(1e-300)).clip(1 / _SPAN)[:, None] ** (
        steps * (1 - 1 / width)
    )
    own[:, 1:] = np.where((counts > width)[:, None], spaced, own[:, 1:])
    grid = np.zeros((len(head), width))
    grid[zones.astype(np.int64)] = own
    grid = grid[head]

    each, mix = np.arange(len(head)), np.zeros((width + 1, len(head)))
    high = np.minimum((grid < below[:, None]).sum(axis=1), width - 1)
    low = np.maximum(high - 1, 0)
    step = grid[each, high] - grid[each, low]
    share = np.divide(below - grid[each, low], step, out=np.ones(len(step)), where=step > 0)
    mix[1 + low, each] = 1 - share.clip(0, 1)
    mix[1 + high, each] += share.clip(0, 1)
    mix[:, is_installed] = (np.arange(width + 1) == 0)[:, None]
    return np.vstack([below[head], grid.T]), mix


def _batch(parent: Ints, depth: Ints, marks: Bools) -> _Batch:
    nodes = np.flatnonzero(marks)
    children = np.bincount(parent[nodes], depth[nodes] > 0, len(parent))
    nodes = nodes[np.lexsort((-children[nodes], depth[nodes]))]
    place = np.zeros(len(parent), np.int64)
    place[nodes] = np.arange(len(nodes))
    parents, ends = place[parent[nodes]], depth[nodes].searchsorted(range(depth[nodes[-1]] + 2))
    levels, ranked = [slice(*each) for each in pairwise(ends.tolist())], []
    for at in levels[1:]:
        order = np.argsort(parents[at], kind="stable")
        rank = np.arange(len(order)) - parents[at][order].searchsorted(parents[at][order])
        ranked.append([order[rank == each] for each in range(rank.max() + 1)])
    return _Batch(nodes, levels, parents, [*ranked, []])
