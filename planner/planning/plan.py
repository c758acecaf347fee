"""A plan, with what is proven about it."""

from dataclasses import dataclass

from planner.common.arrays import Ints
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.results import FrontierPoint, Solution, WorstCase
from planner.planning.staying import Stay


@dataclass(frozen=True)
class Plan:
    method: str
    choices: Ints
    """The option of each circuit, in the first period."""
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
    later_choices: tuple[Ints, ...] = ()
    """Those of each later year, among the options of that year's task."""
    day_ahead_choices: tuple[Ints, ...] = ()
    """By year, the same equipment and work under the day-ahead operator, if the run has one."""
    least_loss_bound: float | None = None
    """No plan has a smaller expected loss over all the years."""
    promised_risk_removed: float | None = None
    """What the plan would remove with foresight, if it was made for that and is run without."""
    stay: Stay | None = None
    """How it was kept near an earlier plan."""

    @property
    def yearly_choices(self) -> tuple[Ints, ...]:
        return (self.choices, *self.later_choices)


def risk_removed(loss: float, unmitigated_loss: float) -> float:
    return float(1 - loss / unmitigated_loss) if unmitigated_loss else 0.0
