"""What the optimizer has proven so far, and what it returns."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from planner.common.arrays import Ints

OPTIMAL_GAP = 1e-5
_ROUNDING = 1e-6


class CrossedBoundsError(ArithmeticError):
    """A lower bound exceeds an upper one, so one of them is wrong: a fault in the product."""


def check_order(lower_bound: float, upper_bound: float) -> None:
    """Raise unless the bounds are in order, but for rounding."""
    if not lower_bound <= upper_bound + _ROUNDING * abs(lower_bound):
        raise CrossedBoundsError(
            f"A lower bound of {lower_bound!r} exceeds an upper bound of {upper_bound!r}. "
            "Please report this, with the output of `planner instance`."
        )


def relative_gap(lower_bound: float, upper_bound: float) -> float:
    """The distance between two bounds, as a share of the upper one."""
    return max(upper_bound - lower_bound, 0.0) / upper_bound if upper_bound > 0 else 0.0


class Status(StrEnum):
    """Why the search ended. The bounds are true in every case."""

    OPTIMAL = "optimal"
    GAP_REACHED = "gap_reached"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True)
class Response:
    """The operator's best answer to one scenario."""

    psps: Ints
    """Whole PSPS actions, by circuit."""
    loss: float
    excess_bound: float = 0.0
    """How far `loss` can be above the least: 0 unless the search met its cap on work."""


@dataclass(frozen=True)
class WorstCase:
    """A plan's worst case with whole PSPS actions lies from `found_loss` to `upper_bound`."""

    upper_bound: float
    found_loss: float
    """The loss in `scenario`, after `psps`."""
    scenario: Ints
    """The worst ignitions found, by circuit."""
    psps: Ints
    """The best PSPS actions in that scenario, by circuit."""
    excess_bound: float = 0.0
    """The response's `excess_bound`."""

    @classmethod
    def at(cls, upper_bound: float, scenario: Ints, response: Response) -> Self:
        found = cls(math.inf, response.loss, scenario, response.psps, response.excess_bound)
        return found.within(upper_bound)

    @property
    def lower_bound(self) -> float:
        return self.found_loss - self.excess_bound

    @property
    def gap(self) -> float:
        return relative_gap(self.lower_bound, self.upper_bound)

    def within(self, bound: float) -> Self:
        """This worst case, with one more proven upper bound."""
        check_order(self.lower_bound, bound)
        return replace(self, upper_bound=max(min(self.upper_bound, bound), self.found_loss))


@dataclass(frozen=True)
class Iteration:
    """One step of the search, with the best bounds proven so far."""

    number: int
    phase: str
    """`start`, `bound` (columns were generated), `plan` (a whole plan was sought) or `nested`."""
    lower_bound: float
    upper_bound: float
    seconds: float
    """The time since the search began."""
    price_count: int
    column_count: int


@dataclass(frozen=True)
class Solution:
    """The best plan found, and how far from the optimum it can be."""

    status: Status
    plan: Ints
    lower_bound: float
    """No plan has a smaller worst case."""
    worst_case: WorstCase
    iterations: tuple[Iteration, ...]

    @property
    def gap(self) -> float:
        return relative_gap(self.lower_bound, self.worst_case.upper_bound)


@dataclass(frozen=True)
class Minimum:
    """The best plan found for a cost other than the worst case."""

    plan: Ints
    lower_bound: float
    """No plan within the limits costs less."""
    was_cut_short: bool
    """Whether the clock ended the search, so that a rerun may give another plan."""


@dataclass(frozen=True)
class FrontierPoint:
    """The best plan found for expected loss, at one slack on the worst case."""

    slack: float
    plan: Ints
    worst_case: WorstCase
    was_cut_short: bool
    """Whether the clock ended the work, so that a rerun may give another plan."""


class Incumbent:
    """The best plan and lower bound so far. All methods share them, and they are always true."""

    def __init__(self, plan: Ints, worst: WorstCase, wanted_gap: float) -> None:
        self.wanted_gap = wanted_gap
        # One assignment replaces both, so that Ctrl-C cannot part a plan from its bound.
        self._best = (plan, worst)
        self._lower_bound = 0.0

    @property
    def plan(self) -> Ints:
        return self._best[0]

    @property
    def worst(self) -> WorstCase:
        return self._best[1]

    @property
    def upper_bound(self) -> float:
        return self.worst.upper_bound

    @property
    def lower_bound(self) -> float:
        """The best lower bound, less any rounding by which it passes the upper one."""
        return min(self._lower_bound, self.upper_bound)

    @property
    def gap(self) -> float:
        return relative_gap(self.lower_bound, self.upper_bound)

    def offer(self, plan: Ints, worst: WorstCase) -> None:
        """Keep a plan within the limits if more is proven of it than of the best one."""
        check_order(self._lower_bound, worst.upper_bound)
        is_same = (plan == self.plan).all() and worst.upper_bound == self.upper_bound
        if worst.upper_bound < self.upper_bound or is_same:
            self._best = (plan, worst)

    def raise_lower_bound(self, bound: float) -> None:
        check_order(bound, self.upper_bound)
        self._lower_bound = max(self._lower_bound, bound)
