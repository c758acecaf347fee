"""Each circuit's options as plain tables. The algorithms know a measure only by these numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Bools, Floats, Ints

LIMIT_TOLERANCE = 1e-9


def tolerance(limit: float) -> float:
    """How far a budget or limit may be exceeded and still hold."""
    return LIMIT_TOLERANCE * max(1.0, abs(limit))


def chosen(table: Floats, plan: Ints) -> Floats:
    """The entries that a plan picks from a table whose last axes are circuits and options."""
    return table[..., np.arange(len(plan)), plan]


@dataclass(frozen=True)
class OptionTable:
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

    @cached_property
    def use(self) -> Floats:
        """One table for each limit on a plan: the budgets, and then reliability."""
        return np.concatenate([self.budget_use, self.reliability[None]])

    @cached_property
    def limits(self) -> Floats:
        """The most that a plan may take of each table in `use`, tolerance included."""
        stated = (*self.budgets, self.reliability_limit)
        return np.array([limit + tolerance(limit) for limit in stated])

    def admits(self, plan: Ints) -> bool:
        """Whether the plan takes only allowed options and keeps every limit."""
        is_allowed = self.is_allowed[np.arange(len(plan)), plan].all()
        return bool(is_allowed and (chosen(self.use, plan).sum(axis=1) <= self.limits).all())

    def exposure(self, plan: Ints) -> "Exposure":
        """What the plan leaves to the operator. Past the reliability limit, that is no PSPS."""
        loss = chosen(self.loss, plan)
        left = float(self.limits[-1] - chosen(self.reliability, plan).sum())
        avertable = chosen(self.avertable, plan) if left >= 0 else np.zeros_like(loss)
        return Exposure(loss, avertable, self.psps_impact, max(left, 0.0))


@dataclass(frozen=True)
class Exposure:
    """The lower two levels of the model, once a plan is fixed. Arrays are by circuit."""

    loss: Floats
    avertable: Floats
    psps_impact: Floats
    reliability_left: float
