"""What another choice for one circuit would cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Bools, Ints
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.problem import Restriction
from planner.optimize.results import check_order
from planner.optimize.search import solve_as_a_step
from planner.planning.expected import least_expected
from planner.planning.ranking import equipped_for_shutoffs
from planner.planning.task import Task
from planner.settings import SolverSettings

NO_WORK = "no_work"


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


def alternatives(task: Task, circuit: int) -> dict[str, Bools]:
    """By name, the circuit's options with each kit, with no work, and with each measure."""
    menu, construction = task.menu, task.grid.construction
    named = {name: task.kits == kit for kit, name in enumerate(task.grid.kit_names)}
    is_offered = menu.builds.is_offered[circuit]
    if is_offered[1:].any():
        named[NO_WORK] = menu.by_build(np.arange(len(is_offered)) == 0)
        for name in construction.names:
            named[name] = menu.by_build(construction.keeping(circuit, name, is_everywhere=True))
    return named


def swaps(task: Task, plan: Ints, circuit: int) -> list[Swap]:
    """One for each alternative. Other equipment takes its best rule within the plan's outages."""
    found, menu, own = [], task.menu, plan[circuit]
    saifi, loss = task.problem.reliability.use[circuit], task.problem.loss[circuit]
    every = np.arange(len(loss))
    for name, is_named in alternatives(task, circuit).items():
        kept = menu.build if name in task.grid.kit_names else menu.mode
        options = np.flatnonzero(is_named & (kept(every) == kept(own)))
        best = options[np.where(saifi[options] <= saifi[own], loss[options], np.inf).argmin()]
        other = plan.copy()
        other[circuit] = own if is_named[own] else best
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


def opposites(task: Task, plan: Ints, circuit: int) -> list[str]:
    """Work for none and the reverse, where the circuit can have any; or else so with equipment."""
    if NO_WORK in alternatives(task, circuit):
        return [NO_WORK] if task.menu.build(plan[circuit]) else task.grid.construction.names
    own, is_allowed = task.kits[plan[circuit]], task.problem.options.is_allowed[circuit]
    names = task.grid.kit_names
    if not own:
        return list(names[1:])
    # Where the rules forbid none, any other kit will do.
    others = sorted(set(task.kits[is_allowed].tolist()) - {own})
    return [names[kit] for kit in (others if others and 0 not in others else [0])]


def force(
    task: Task,
    circuit: int,
    names: Sequence[str],
    optimum: tuple[float, float],
    settings: SolverSettings,
) -> ForcedChoice:
    """`optimum` bounds the best worst case with nothing forced. May raise ConflictError."""
    named, circuit_id = alternatives(task, circuit), task.grid.circuit_ids[circuit]
    words = f"Circuit {circuit_id!r} must take {' or '.join(names)} (the choice being tried)"
    options = np.any([named[name] for name in names], axis=0)
    held = task.problem.restricted(Restriction(circuit, options, words))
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
        forced_option=next(name for name in names if named[name][forced.plan[circuit]]),
        added_loss_lower_bound=max(forced.lower_bound - upper, 0.0),
        added_loss_upper_bound=max(forced.worst_case.upper_bound - lower, 0.0),
        solver_status=forced.status.value,
    )
