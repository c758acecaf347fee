"""The best plan and the best lower bound so far, which all methods share."""

from planner.common.arrays import Ints
from planner.optimize.results import WorstCase, check_order, relative_gap


class Incumbent:
    """Holds the optimum between two proven bounds, whenever the search is stopped."""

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
        """Bounds that cross by more than rounding have been refused."""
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
