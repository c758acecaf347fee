"""A problem as plain numbers, which are all that the algorithms know of a measure or a limit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.knapsack import common_step, reachable

LIMIT_TOLERANCE = 1e-9
Entry = TypeVar("Entry", bound=np.generic)


def tolerance(limit: float, use: Floats) -> float:
    """How far a limit may be exceeded and still hold: a share of it, or of its least use if 0."""
    return LIMIT_TOLERANCE * (abs(limit) or float(np.abs(use[use != 0]).min(initial=1.0)))


def chosen(table: NDArray[Entry], plan: Ints) -> NDArray[Entry]:
    """The entries that a plan picks from a table whose last axes are circuits and options."""
    return table[..., np.arange(len(plan)), plan]


def as_shares(plan: Ints, option_count: int) -> Floats:
    """Each option's share of each circuit: 1 for the one that the plan picks."""
    return np.asarray(plan[:, None] == np.arange(option_count), dtype=np.float64)


def least_of(values: Floats, count: int) -> Bools:
    """The `count` least of the finite values; among equals, the first."""
    if len(values) <= count:
        return np.isfinite(values)
    last = np.partition(values, count - 1)[count - 1]
    is_least = values < last
    is_least[np.flatnonzero(values == last)[: count - is_least.sum()]] = last < np.inf
    return np.asarray(is_least)


def ignition_weights(
    loss: Floats, avertable: Floats, impact: Floats, price: Floats | float
) -> Floats:
    """w = min(a, q + price delta): an ignition is suffered, or averted if that is cheaper."""
    return np.minimum(loss, loss - avertable + price * impact)


@dataclass(frozen=True)
class ProblemData:
    """What each option of each circuit buys and uses. Tables have the shape (circuits, options)."""

    loss: Floats
    """The loss from one ignition."""
    avertable: Floats
    """The part of that loss which one PSPS action averts; 0 where there can be no PSPS."""
    reliability: Floats
    """The reliability used before any PSPS."""
    is_allowed: Bools
    budget_use: Floats
    """One table for each budget. A least spending is a budget with both sides negated."""
    budgets: Floats
    psps_impact: Floats
    """The reliability that one PSPS action uses, by circuit."""
    reliability_limit: float

    @classmethod
    def of_budgets(cls, is_allowed: Bools, use: Floats, budgets: Floats) -> Self:
        """A plain knapsack, whose costs are given apart: no loss, and no shutoffs."""
        none = np.zeros(is_allowed.shape)
        return cls(none, none, none, is_allowed, use, budgets, none[:, 0], 1.0)

    @cached_property
    def use(self) -> Floats:
        """One table for each limit on a plan: the budgets, and then reliability."""
        return np.concatenate([self.budget_use, self.reliability[None]])

    @cached_property
    def limits(self) -> Floats:
        """The most that a plan may take of each table in `use`, tolerance included."""
        budgets = [
            limit + tolerance(limit, use)
            for limit, use in zip(self.budgets, self.budget_use, strict=True)
        ]
        uses = np.append(self.reliability, self.psps_impact)
        return np.array(
            [*budgets, self.reliability_limit + tolerance(self.reliability_limit, uses)]
        )

    @cached_property
    def reachable_limits(self) -> Floats:
        """`limits`, with each budget lowered to what whole plans can spend: 321.2 buys 321."""
        limits = self.limits.copy()
        for row, use in enumerate(self.budget_use):
            if (use >= 0).all():
                limits[row] = reachable(limits[row], use[use > 0], common_step(use))
        return limits

    @cached_property
    def is_possible(self) -> Bools:
        """The allowed options, less those that break a limit whatever the other circuits take."""
        if not self.is_allowed.any(axis=1).all():
            return np.zeros_like(self.is_allowed)
        is_possible = self.is_allowed.copy()
        for use, limit in zip(self.use, self.limits, strict=True):
            least = np.where(self.is_allowed, use, np.inf).min(axis=1, keepdims=True)
            is_possible &= use + (least.sum() - least) <= limit
        return is_possible

    @cached_property
    def can_avert(self) -> bool:
        """Whether any plan leaves the operator something to decide."""
        return bool(self.avertable[self.is_possible].any())

    @cached_property
    def is_distinct(self) -> Bools:
        """The possible options, less those that repeat an earlier one of the same circuit."""
        tables = (self.loss, self.avertable, *self.use)
        marks = sum(table * np.sqrt(2.5 + row) for row, table in enumerate(tables))
        marks = np.where(self.is_possible, marks, np.nan)
        order = np.argsort(marks, axis=1, kind="stable")
        is_first = np.diff(np.take_along_axis(marks, order, axis=1), prepend=np.nan) != 0
        is_distinct = np.empty_like(is_first)
        np.put_along_axis(is_distinct, order, is_first, axis=1)
        return np.asarray(is_distinct & self.is_possible)

    @cached_property
    def size(self) -> int:
        """The number of circuits, where one with more than the paper's three options is several."""
        return max(len(self.loss), int(self.is_possible.sum()) // 3)

    @cached_property
    def largest_uses(self) -> Floats:
        """For each limit, the most that one possible option takes of it, or gives."""
        return np.array([np.abs(use[self.is_possible]).max(initial=0.0) for use in self.use])

    @cached_property
    def units(self) -> Floats:
        """For each limit, an amount of its own size, in which a model can count it."""
        return np.maximum(self.largest_uses, np.abs(self.limits))

    @cached_property
    def taken(self) -> Floats:
        """What each option takes of all the limits together, in shares of them."""
        sizes = np.abs(self.limits)
        shares = (np.maximum(use, 0) / size for use, size in zip(self.use, sizes, strict=True))
        return np.asarray(sum(shares))

    @cached_property
    def least_plan(self) -> Ints:
        """Each circuit's allowed option that takes the least."""
        return np.asarray(np.where(self.is_allowed, self.taken, np.inf).argmin(axis=1))

    @cached_property
    def psps_step(self) -> float:
        """The impact of one customer, where all impacts are whole multiples of it; else 0."""
        return common_step(self.psps_impact)

    def weights(self, price: float, circuits: Ints | slice = slice(None)) -> Floats:
        """What one ignition weighs under each option, when reliability has this price."""
        if not self.can_avert:
            return self.loss[circuits]
        impact = self.psps_impact[circuits, None]
        return ignition_weights(self.loss[circuits], self.avertable[circuits], impact, price)

    def with_budget(self, use: Floats, amount: float) -> Self:
        budget_use = np.concatenate([self.budget_use, use[None]])
        return replace(self, budget_use=budget_use, budgets=np.append(self.budgets, amount))

    def admits(self, plan: Ints) -> bool:
        """Whether the plan takes only allowed options and keeps every limit."""
        is_allowed = self.is_allowed[np.arange(len(plan)), plan].all()
        return bool(is_allowed and (chosen(self.use, plan).sum(axis=1) <= self.limits).all())

    def recourse(self, plan: Ints) -> "Recourse":
        """What the plan leaves to the operator. Past the reliability limit, that is no PSPS."""
        loss = chosen(self.loss, plan)
        left = float(self.limits[-1] - chosen(self.reliability, plan).sum())
        avertable = chosen(self.avertable, plan) if left >= 0 else np.zeros_like(loss)
        return Recourse(loss, avertable, self.psps_impact, max(left, 0.0))


@dataclass(frozen=True)
class Recourse:
    """The lower two levels of the model, once a plan is fixed. Arrays are by circuit."""

    loss: Floats
    avertable: Floats
    psps_impact: Floats
    reliability_left: float

    @cached_property
    def unavertable(self) -> Floats:
        return self.loss - self.avertable

    @cached_property
    def ratios(self) -> Floats:
        """The loss that PSPS averts for each unit of reliability; infinite where it is free."""
        free = np.where(self.avertable > 0, np.inf, 0.0)
        return np.divide(self.avertable, self.psps_impact, out=free, where=self.psps_impact > 0)

    def weights(self, price: float) -> Floats:
        """What one ignition weighs on each circuit, when reliability has this price."""
        return ignition_weights(self.loss, self.avertable, self.psps_impact, price)
