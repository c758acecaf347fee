"""A plan, with what is proven about it."""

from dataclasses import dataclass

from planner.common.arrays import Ints
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.results import FrontierPoint, Solution, WorstCase


@dataclass(frozen=True)
class Plan:
    method: str
    choices: Ints
    """The option of each circuit."""
    worst_case: WorstCase
    """Over the run's own set, whatever the method assumed, so that plans compare."""
    solution: Solution | None = None
    """The search for the best worst case over `own_set`, before any slack."""
    own_set: IgnitionSet | None = None
    """The set that the method hedges against, if it has one."""
    own_worst_case: WorstCase | None = None
    frontier: tuple[FrontierPoint, ...] = ()
    """The secondary objective's plan at each slack, this one among them."""
    was_cut_short: bool = False
    """Whether the clock ended some search, so that a rerun may do better."""
