"""A plan, with what is proven about it."""

from dataclasses import dataclass

from planner.arrays import Ints
from planner.optimize.results import Solution, Status, WorstCase


@dataclass(frozen=True)
class Plan:
    method: str
    options: Ints
    """An `Option` for each circuit."""
    worst_case: WorstCase
    """Over the run's own set, whatever the method assumed, so that plans compare."""
    solution: Solution | None = None
    """The search for the best worst case, before the slack, if the method has one."""

    @property
    def was_cut_short(self) -> bool:
        """Whether the clock or the user ended the search, so that a rerun may do better."""
        cut_short = (Status.TIME_LIMIT, Status.INTERRUPTED)
        return self.solution is not None and self.solution.status in cut_short
