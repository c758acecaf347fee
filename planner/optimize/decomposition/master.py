"""The master LP: a mix of columns for each group, against the prices and cuts found so far."""

from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Floats, Ints
from planner.optimize.decomposition.objective import Duals, Objective, Rows, minimize_objective
from planner.optimize.expected_loss import Cut
from planner.optimize.models import grouped, total
from planner.optimize.problem_data import Recourse, ignition_weights
from planner.optimize.solvers import Solver

_MOST_IDLE_SOLVES = 8
_SAME_PRICE = 1e-7


@dataclass(frozen=True)
class Branch:
    """A group's threshold at one price is confined to one side of a value."""

    group: int
    price: float
    threshold: float
    is_above: bool


def threshold_range(branches: tuple[Branch, ...], group: int, price: float) -> tuple[float, float]:
    """Where the branches leave a group's threshold at any price.

    A weight rises with the price, but never faster than in proportion, and a threshold is one of
    the weights by rank. So a branch at one price confines the thresholds at the others too.
    """
    low, high = 0.0, np.inf
    for branch in branches:
        if branch.group != group:
            continue
        if branch.is_above:
            shrink = price / branch.price if price < branch.price else 1.0
            low = max(low, branch.threshold * shrink)
        elif price <= branch.price:
            high = min(high, branch.threshold)
        elif branch.price > 0:
            high = min(high, branch.threshold * price / branch.price)
    return low, max(low, high)


@dataclass
class Column:
    """One group's part of a plan."""

    group: int
    options: Ints
    use: Floats
    weighed: dict[float, tuple[float, float]] = field(default_factory=dict)
    """At each price so far, the threshold and the weight of the group's heaviest scenario."""
    expected: Floats = field(default_factory=lambda: np.zeros(0))
    """The column's entry in each cut so far."""
    idle_solves: int = 0


@dataclass(frozen=True)
class Mix:
    """A solution of the master. The duals follow `prices` and `cuts`."""

    columns: list[Column]
    shares: Floats
    objective: float
    prices: list[float]
    cuts: list[Cut]
    duals: Duals


class Master:
    """The pools of columns, prices and cuts, and the LP over them."""

    def __init__(self, objective: Objective, solver: Solver) -> None:
        self.objective = objective
        self.solver = solver
        self.groups = [
            objective.adversary.select([g]) for g in range(len(objective.adversary.members))
        ]
        self.prices: list[float] = []
        self.cuts: list[Cut] = []
        self.columns: dict[tuple[int, bytes], Column] = {}
        self.branches: tuple[Branch, ...] = ()

    def restrict(self, branch: Branch) -> "Master":
        """A copy on one more branch. It keeps all columns, but overrates the far side's."""
        child = copy(self)
        child.branches = (*self.branches, branch)
        child.cuts = list(self.cuts)
        child.columns = {
            key: replace(each, weighed={} if each.group == branch.group else dict(each.weighed))
            for key, each in self.columns.items()
        }
        return child

    def toward(self, objective: Objective) -> "Master":
        """A copy for an objective that differs only in its cap, so all the pools still hold."""
        other = copy(self)
        other.objective, other.cuts, other.columns = objective, list(self.cuts), dict(self.columns)
        return other

    def add_plan(self, plan: Ints) -> None:
        for group, members in enumerate(self.objective.adversary.members):
            self.add_column(group, plan[members])

    def add_column(self, group: int, options: Ints) -> bool:
        """Add the column if it is new, and say whether it was."""
        if (key := (group, options.tobytes())) in self.columns:
            return False
        members = self.objective.adversary.members[group]
        use = self.objective.data.use[:, members, options].sum(axis=1)
        self.columns[key] = Column(group, options, use)
        return True

    def add_price(self, price: float) -> bool:
        """Add the price if it is new, and say whether it was."""
        if any(abs(price - known) <= _SAME_PRICE * known for known in self.prices):
            return False
        self.prices = sorted([*self.prices, price])
        return True

    def solve(self) -> Mix | None:
        columns = list(self.columns.values())
        model = pyo.ConcreteModel()
        model.share = pyo.Var(range(len(columns)), domain=pyo.NonNegativeReals)
        variables = list(model.share.values())
        model.convexity = pyo.ConstraintList()
        for own in grouped([column.group for column in columns], variables):
            model.convexity.add(total(own) == 1)
        outcome = minimize_objective(
            self.objective, self._rows(columns), model, variables, self.solver
        )
        if outcome is None:
            return None
        is_used = outcome.values > 1e-9
        for column, used in zip(columns, is_used, strict=True):
            column.idle_solves = 0 if used else column.idle_solves + 1
        self.columns = {
            key: column
            for key, column in self.columns.items()
            if column.idle_solves <= _MOST_IDLE_SOLVES
        }
        return Mix(
            columns=[columns[index] for index in np.flatnonzero(is_used)],
            shares=outcome.values[is_used],
            objective=outcome.objective,
            prices=list(self.prices),
            cuts=list(self.cuts),
            duals=outcome.duals,
        )

    def weights(self, column: Column, price: float) -> Floats:
        data, members = self.objective.data, self.objective.adversary.members[column.group]
        loss, avertable = (each[members, column.options] for each in (data.loss, data.avertable))
        return ignition_weights(loss, avertable, data.psps_impact[members], price)

    def worst_weight(self, column: Column, price: float) -> float:
        return self._weigh(column, price)[1]

    def column_thresholds(self, mix: Mix, price: float) -> Floats:
        return np.array([self._weigh(column, price)[0] for column in mix.columns])

    def mean_thresholds(self, mix: Mix, price: float) -> Floats:
        """By group, the mean threshold of its columns in the mix."""
        groups = [column.group for column in mix.columns]
        weighted = mix.shares * self.column_thresholds(mix, price)
        return np.bincount(groups, weighted).astype(np.float64)

    def leading_thresholds(self, mix: Mix, price: float) -> Floats:
        """By group, the threshold of its largest column in the mix."""
        thresholds = np.zeros(len(self.groups))
        for index in np.argsort(mix.shares, kind="stable"):
            thresholds[mix.columns[index].group] = self._weigh(mix.columns[index], price)[0]
        return thresholds

    def option_shares(self, mix: Mix) -> Floats:
        """Each option's share of each circuit in the mix."""
        shares = np.zeros_like(self.objective.data.loss)
        for column, share in zip(mix.columns, mix.shares, strict=True):
            shares[self.objective.adversary.members[column.group], column.options] += share
        return shares

    def recourse(self, mix: Mix) -> Recourse:
        """The mix as one plan, with each column a group of its own that counts by its share."""
        data = self.objective.data
        members = [self.objective.adversary.members[column.group] for column in mix.columns]
        circuits = np.concatenate(members)
        options = np.concatenate([column.options for column in mix.columns])
        shares = np.repeat(mix.shares, [len(each) for each in members])
        left = data.limits[-1] - shares @ data.reliability[circuits, options]
        return Recourse(
            loss=shares * data.loss[circuits, options],
            avertable=shares * data.avertable[circuits, options],
            psps_impact=shares * data.psps_impact[circuits],
            reliability_left=max(float(left), 0.0),
        )

    def _rows(self, columns: list[Column]) -> tuple[Rows, Rows, Rows]:
        members = self.objective.adversary.members
        worst = [[self.worst_weight(column, price) for price in self.prices] for column in columns]
        if stale := [column for column in columns if len(column.expected) < len(self.cuts)]:
            tables = np.array([cut.table for cut in self.cuts])
            for each in stale:
                each.expected = tables[:, members[each.group], each.options].sum(axis=1)
        expected = [column.expected for column in columns]
        use = np.array([column.use for column in columns]).T
        return (
            Rows(np.array(worst).T, np.zeros(len(self.prices)), self.prices),
            Rows(np.array(expected).T, np.zeros(len(self.cuts)), [cut.price for cut in self.cuts]),
            Rows(use, np.zeros(len(use))),
        )

    def _weigh(self, column: Column, price: float) -> tuple[float, float]:
        if price not in column.weighed:
            group, weights = self.groups[column.group], self.weights(column, price)
            low, high = threshold_range(self.branches, column.group, price)
            threshold = min(max(group.lone_threshold(weights), low), high)
            column.weighed[price] = threshold, group.weight_bound(weights, threshold)
        return column.weighed[price]
