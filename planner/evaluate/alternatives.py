"""What another choice for one circuit would cost."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Ints
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.problem import Restriction
from planner.optimize.results import check_order
from planner.optimize.search import solve_as_a_step
from planner.planning.expected import least_expected
from planner.planning.ranking import equipped_for_shutoffs
from planner.planning.task import Task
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


def swaps(task: Task, plan: Ints, circuit: int) -> list[Swap]:
    """One for each kit, in the grid's order. Another kit is operated as much as the plan's own."""
    found, problem = [], task.problem
    own = plan[circuit]
    for kit, name in enumerate(task.grid.kit_names):
        is_kit = task.kits == kit
        options = np.flatnonzero(
            is_kit & (task.menu.build(np.arange(len(is_kit))) == task.menu.build(own))
        )
        is_within = (
            problem.reliability.use[circuit, options] <= problem.reliability.use[circuit, own]
        )
        best = options[np.where(is_within, problem.loss[circuit, options], np.inf).argmin()]
        other = plan.copy()
        other[circuit] = own if is_kit[own] else best
        worst = worst_case(task.problem, other)
        risk = task.operate(other, task.hazard.evaluation_periods).remaining_risk
        found.append(
            Swap(
                option=name,
                is_chosen=bool(other[circuit] == plan[circuit]),
                is_within_limits=not task.problem.breaches(other),
                expected_loss=float(risk.sum()),
                worst_case_lower_bound=worst.lower_bound,
                worst_case_upper_bound=worst.upper_bound,
            )
        )
    return found


def opposite_kits(task: Task, plan: Ints, circuit: int) -> list[int]:
    """Some measure for none, and none for some; or any other kit, where the rules forbid none."""
    own, is_allowed = task.kits[plan[circuit]], task.problem.options.is_allowed[circuit]
    if not own:
        return list(range(1, len(task.grid.kits)))
    others = sorted(set(task.kits[is_allowed].tolist()) - {own})
    return others if others and 0 not in others else [0]


def force(
    task: Task,
    circuit: int,
    kits: Collection[int],
    optimum: tuple[float, float],
    settings: SolverSettings,
) -> ForcedChoice:
    """`optimum` bounds the best worst case with nothing forced. May raise ConflictError."""
    names = " or ".join(task.grid.kit_names[kit] for kit in kits)
    words = f"Circuit {task.grid.circuit_ids[circuit]!r} must take {names} (the choice being tried)"
    held = task.problem.restricted(Restriction(circuit, np.isin(task.kits, list(kits)), words))
    start = (
        least_expected(held, settings).plan
        if task.is_linear
        else equipped_for_shutoffs(task.grid, held, settings, task.kits)
    )
    forced = solve_as_a_step(held, settings, start=start)
    lower, upper = optimum
    # A forced plan is also a free one, so it cannot beat the free optimum.
    check_order(lower, forced.worst_case.upper_bound)
    return ForcedChoice(
        forced_option=task.grid.kit_names[task.kits[forced.plan[circuit]]],
        added_loss_lower_bound=max(forced.lower_bound - upper, 0.0),
        added_loss_upper_bound=max(forced.worst_case.upper_bound - lower, 0.0),
        solver_status=forced.status.value,
    )
