"""What another choice for one circuit would cost."""

from collections.abc import Collection
from dataclasses import dataclass

from planner.common.arrays import Ints
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.problem import OPTION_NAMES, Option, Problem
from planner.optimize.response import losses
from planner.optimize.results import check_order
from planner.optimize.search import solve_as_a_step
from planner.settings import SolverSettings


@dataclass(frozen=True)
class Swap:
    """The plan with one circuit's option replaced, and nothing else."""

    option: str
    is_chosen: bool
    is_within_limits: bool
    expected_loss: float
    worst_case_lower_bound: float
    worst_case_upper_bound: float


@dataclass(frozen=True)
class ForcedChoice:
    """How much the best possible worst case rises, once all else is planned anew."""

    forced_option: str
    added_loss_lower_bound: float
    added_loss_upper_bound: float
    solver_status: str


def swaps(problem: Problem, plan: Ints, circuit: int, periods: Ints) -> list[Swap]:
    found = []
    for option in Option:
        other = plan.copy()
        other[circuit] = option
        worst = worst_case(problem, other)
        found.append(
            Swap(
                option=OPTION_NAMES[option],
                is_chosen=bool(option == plan[circuit]),
                is_within_limits=problem.admits(other),
                expected_loss=float(losses(problem, other, periods).mean()),
                worst_case_lower_bound=worst.lower_bound,
                worst_case_upper_bound=worst.upper_bound,
            )
        )
    return found


def opposite_options(problem: Problem, plan: Ints, circuit: int) -> list[Option]:
    """Sectionalizing reversed; or fast-trip, where the rules settle sectionalizing."""
    chosen, is_allowed = plan[circuit], problem.options.is_allowed[circuit]
    if chosen == Option.NONE:
        return [Option.SECTIONALIZE, Option.FAST_TRIP]
    other = Option.SECTIONALIZE if chosen == Option.FAST_TRIP else Option.FAST_TRIP
    return [other] if is_allowed[other] and not is_allowed[Option.NONE] else [Option.NONE]


def force(
    problem: Problem,
    circuit: int,
    options: Collection[Option],
    optimum: tuple[float, float],
    settings: SolverSettings,
) -> ForcedChoice:
    """`optimum` bounds the best worst case with nothing forced. May raise ConflictError."""
    held = problem.holding(circuit, options, "the choice being tried")
    forced = solve_as_a_step(held, settings)
    lower, upper = optimum
    # A forced plan is also a free one, so it cannot beat the free optimum.
    check_order(lower, forced.worst_case.upper_bound)
    return ForcedChoice(
        forced_option=OPTION_NAMES[forced.plan[circuit]],
        added_loss_lower_bound=max(forced.lower_bound - upper, 0.0),
        added_loss_upper_bound=max(forced.worst_case.upper_bound - lower, 0.0),
        solver_status=forced.status.value,
    )
