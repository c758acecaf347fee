"""A short best-first search over the thresholds, with column generation at each node.

The master may mix two very different columns of one group, which no whole plan can imitate.
Splitting the range of that group's threshold parts them: the bound rises, and the mix comes closer
to a plan.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np

from planner.common.arrays import Floats
from planner.optimize.decomposition.generation import Effort, generate
from planner.optimize.decomposition.master import Branch, Master, Mix
from planner.optimize.decomposition.rounding import Candidate, rounded_plans

_HIDDEN_DUAL = 0.3


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    number: int
    master: Master = field(compare=False)
    estimate: float = field(default=0.0, compare=False)
    """The value of its best mix, or of its parent's. Unlike the bound, this is not proven."""


class Tree:
    """The best plan for an objective, and a proven bound on it, both with fractional PSPS."""

    def __init__(self, master: Master, start: Candidate, effort: Effort) -> None:
        master.add_plan(start.plan)
        master.add_price(start.worst.price)
        if start.cut and (master.objective.data.can_avert or not master.cuts):
            master.cuts.append(start.cut)
        self.best = start
        self.master = master
        """The master of the node in hand."""
        self.effort = effort
        self._numbers = count()
        self._open = [_Node(0.0, next(self._numbers), master)]
        """The open nodes, by rising bound."""
        self._closed_bound = np.inf
        self.visits = 0

    @property
    def lower_bound(self) -> float:
        return min([self._closed_bound, *(node.bound for node in self._open)])

    @property
    def estimate(self) -> float:
        """The least value that more branching is likely to reach."""
        return min((node.estimate for node in self._open), default=np.inf)

    def grow(
        self, more_nodes: int, is_futile: Callable[[], bool] = lambda: False
    ) -> Iterator[Candidate | None]:
        """Visit up to so many more nodes. Yields None for each bound, and each whole plan."""
        most_nodes = self.visits + more_nodes
        while self.visits < most_nodes and self._open:
            if not self._can_gain(self._open[0].bound) or is_futile():
                return
            self.visits += 1
            yield from self._visit(
                is_plan_due=self.visits % 4 == 1, is_last=self.visits == most_nodes
            )

    def _can_gain(self, value: float) -> bool:
        return value < self.best.value * (1 - 2 * self.effort.precision)

    def _visit(self, *, is_plan_due: bool, is_last: bool) -> Iterator[Candidate | None]:
        # The node stays open until its children are there, so the bound is always true.
        node, mix = self._open[0], None
        self.master = node.master
        for mix, lower_bound in generate(node.master, self.effort):
            bound = max(node.bound, lower_bound)
            node = self._open[0] = replace(node, bound=bound, estimate=mix.objective)
        yield None
        children = []
        if mix is not None and self._can_gain(node.bound):
            branches, mixing_gain = _best_branches(node.master, mix)
            if is_plan_due or not branches or self._can_gain(mix.objective + mixing_gain):
                is_insistent = is_last or not branches
                yield from self._seek_plans(mix, mixing_gain, is_insistent=is_insistent)
            if not branches and node.master.add_price(self.best.worst.price):
                return  # The mix may hide its flaw at this price, so the node is visited again.
            children = [
                replace(node, number=next(self._numbers), master=node.master.restrict(branch))
                for branch in branches
            ]
        if not children:
            self._closed_bound = min(self._closed_bound, node.bound)
        self._open = sorted([*children, *(other for other in self._open if other != node)])

    def _seek_plans(
        self, mix: Mix, mixing_gain: float, *, is_insistent: bool
    ) -> Iterator[Candidate]:
        master = self.master
        is_blend_safe = mixing_gain < (self.best.value - mix.objective) / 2 and master.branches
        anchor = master.mean_thresholds if is_blend_safe else master.leading_thresholds
        plans = rounded_plans(
            master, mix, partial(anchor, mix), self.effort.precision, is_insistent=is_insistent
        )
        for candidate in plans:
            self.best = min(self.best, candidate, key=lambda each: each.value)
            yield candidate
            if not self._can_gain(mix.objective):
                return


def _best_branches(master: Master, mix: Mix) -> tuple[list[Branch], float]:
    """The two branches that matter most, if any do; and all that mixing gains."""
    groups = np.array([column.group for column in mix.columns])
    gains = np.array([_mixing_gains(master, mix, price) for price in mix.prices])
    gains *= _importance(master, mix, gains.sum(axis=1))[:, None]
    row, group = (int(index) for index in np.unravel_index(gains.argmax(), gains.shape))
    if gains[row, group] <= 1e-7 * mix.objective:
        return [], 0.0
    price = mix.prices[row]
    own = master.column_thresholds(mix, price)[groups == group]
    middle = float(own.min() + own.max()) / 2
    leads_above = bool(master.leading_thresholds(mix, price)[group] > middle)
    sides = [Branch(group, price, middle, side) for side in (leads_above, not leads_above)]
    return sides, float(gains.sum())


def _importance(master: Master, mix: Mix, gains: Floats) -> Floats:
    """Each price's dual. A row that only mixing keeps from binding counts as well."""
    left = master.recourse(mix).reliability_left
    weights = [[master.worst_weight(each, price) for each in mix.columns] for price in mix.prices]
    losses = weights @ mix.shares - np.multiply(mix.prices, left)
    excess = np.maximum(losses + gains - max(losses.max(), master.objective.cap), 0)
    hidden = np.divide(excess, gains, out=np.zeros_like(gains), where=gains > 0)
    return np.asarray(np.maximum(mix.duals.worst, _HIDDEN_DUAL * hidden))


def _mixing_gains(master: Master, mix: Mix, price: float) -> Floats:
    """By group, how much heavier the mix would be if its columns had to share one threshold."""
    shared = master.mean_thresholds(mix, price)
    gains = np.zeros(len(shared))
    for column, share in zip(mix.columns, mix.shares, strict=True):
        group = master.groups[column.group]
        forced = group.weight_bound(master.weights(column, price), shared[column.group])
        gains[column.group] += share * (forced - master.worst_weight(column, price))
    return gains
