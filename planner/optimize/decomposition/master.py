"""The master LP: a mix of columns for each group, against the prices and cuts found so far."""

from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np
import pyomo.environ as pyo

from planner.common.arrays import Floats, Ints
from planner.optimize.decomposition.expectation import Cut
from planner.optimize.decomposition.objective import (
    Duals,
    Objective,
    ObjectiveRows,
    Rows,
    minimize_objective,
)
from planner.optimize.decomposition.splits import Split, threshold_range
from planner.optimize.options import Recourse, ignition_weights
from planner.optimize.solvers import Solver

_MOST_IDLE_SOLVES = 8
_SAME_PRICE = 1e-7


@dataclass
class Column:
    """One group's part of a plan."""

    group: int
    options: Ints
    use: Floats
    weighed: dict[float, tuple[float, float]] = field(default_factory=dict)
    """At each price so far, the threshold and the weight of the group's heaviest scenario."""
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
            objective.headroom.select([g]) for g in range(len(objective.headroom.members))
        ]
        self.prices: list[float] = []
        self.cuts: list[Cut] = []
        self.columns: dict[tuple[int, bytes], Column] = {}
        self.splits: tuple[Split, ...] = ()

    def restrict(self, split: Split) -> "Master":
        """A copy under one more split. It keeps all columns, but overrates the far side's."""
        branch = copy(self)
        branch.splits = (*self.splits, split)
        branch.cuts = list(self.cuts)
        branch.columns = {
            key: replace(each, weighed={} if each.group == split.group else dict(each.weighed))
            for key, each in self.columns.items()
        }
        return branch

    def toward(self, objective: Objective) -> "Master":
        """A copy for an objective that differs only in its cap, so all the pools still hold."""
        other = copy(self)
        other.objective, other.cuts, other.columns = objective, list(self.cuts), dict(self.columns)
        return other

    def add_plan(self, plan: Ints) -> None:
        for group, members in enumerate(self.objective.headroom.members):
            self.add_column(group, plan[members])

    def add_column(self, group: int, options: Ints) -> bool:
        """Add the column if it is new, and say whether it was."""
        if (key := (group, options.tobytes())) in self.columns:
            return False
        use = self.objective.options.use[:, self.objective.headroom.members[group], options].sum(
            axis=1
        )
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
        model.convexity = pyo.ConstraintList()
        for group in range(len(self.groups)):
            own = (model.share[i] for i, column in enumerate(columns) if column.group == group)
            model.convexity.add(pyo.quicksum(own) == 1)
        variables = list(model.share.values())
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
        table, members = self.objective.options, self.objective.headroom.members[column.group]
        loss, avertable = (each[members, column.options] for each in (table.loss, table.avertable))
        return ignition_weights(loss, avertable, table.psps_impact[members], price)

    def worst_weight(self, column: Column, price: float) -> float:
        return self._weigh(column, price)[1]

    def column_thresholds(self, mix: Mix, price: float) -> Floats:
        return np.array([self._weigh(column, price)[0] for column in mix.columns])

    def mean_thresholds(self, mix: Mix, price: float) -> Floats:
        """By group, the mean over its columns in the mix."""
        groups = [column.group for column in mix.columns]
        weighted = mix.shares * self.column_thresholds(mix, price)
        return np.bincount(groups, weighted).astype(np.float64)

    def leading_thresholds(self, mix: Mix, price: float) -> Floats:
        """By group, that of its largest column in the mix."""
        thresholds = np.zeros(len(self.groups))
        for index in np.argsort(mix.shares, kind="stable"):
            thresholds[mix.columns[index].group] = self._weigh(mix.columns[index], price)[0]
        return thresholds

    def option_shares(self, mix: Mix) -> Floats:
        """Each option's share of each circuit in the mix."""
        shares = np.zeros_like(self.objective.options.loss)
        for column, share in zip(mix.columns, mix.shares, strict=True):
            shares[self.objective.headroom.members[column.group], column.options] += share
        return shares

    def recourse(self, mix: Mix) -> Recourse:
        """The mix as one plan, with each column a group of its own that counts by its share."""
        table = self.objective.options
        members = [self.objective.headroom.members[column.group] for column in mix.columns]
        circuits = np.concatenate(members)
        options = np.concatenate([column.options for column in mix.columns])
        shares = np.repeat(mix.shares, [len(each) for each in members])
        left = table.limits[-1] - shares @ table.reliability[circuits, options]
        return Recourse(
            loss=shares * table.loss[circuits, options],
            avertable=shares * table.avertable[circuits, options],
            psps_impact=shares * table.psps_impact[circuits],
            reliability_left=max(float(left), 0.0),
        )

    def _rows(self, columns: list[Column]) -> ObjectiveRows:
        members = self.objective.headroom.members
        worst = [[self.worst_weight(column, price) for price in self.prices] for column in columns]
        tables = np.reshape(
            [cut.table for cut in self.cuts], (-1, *self.objective.options.loss.shape)
        )
        expected = [tables[:, members[each.group], each.options].sum(axis=1) for each in columns]
        return ObjectiveRows(
            worst=_by_column(worst),
            worst_prices=self.prices,
            expected=_by_column(expected),
            expected_prices=[cut.price for cut in self.cuts],
            use=_by_column([column.use for column in columns]),
        )

    def _weigh(self, column: Column, price: float) -> tuple[float, float]:
        if price not in column.weighed:
            group, weights = self.groups[column.group], self.weights(column, price)
            low, high = threshold_range(self.splits, column.group, price)
            threshold = min(max(float(group.thresholds(weights)[0]), low), high)
            column.weighed[price] = threshold, group.weight_bound(weights, threshold)
        return column.weighed[price]


def _by_column(entries: list[Floats] | list[list[float]]) -> Rows:
    coefficients = np.array(entries).T
    return Rows(coefficients, np.zeros(len(coefficients)))
