"""Checking a stored plan against what its run claims, by computing it all again."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Ints
from planner.evaluate.metrics import score_plan
from planner.optimize.adversary.worst_case import worst_case
from planner.planning.plan import Plan
from planner.planning.task import Task

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Claims:
    """What a run's tables say of one method's plan."""

    method: str
    yearly_choices: tuple[Ints, ...]
    day_ahead_choices: tuple[Ints, ...]
    is_within_limits: bool
    worst_case_ignitions: Ints
    worst_case_psps_actions: Ints
    worst_case_psps_events: Ints
    metrics: Mapping[str, float]


@dataclass(frozen=True)
class Verdict:
    method: str
    is_within_limits: bool
    recomputed: tuple[str, ...]
    """The metrics that were computed again."""
    faults: tuple[str, ...]


def verify(task: Task, claims: Claims) -> Verdict:
    first, *later = claims.yearly_choices
    plan = Plan(
        claims.method,
        first,
        worst_case(task.problem, first),
        later_choices=tuple(later),
        day_ahead_choices=claims.day_ahead_choices,
    )
    scores = score_plan(task, plan)
    figures = scores.figures
    faults = (*_plan_faults(task, plan, scores.breaches, claims), *_metric_faults(figures, claims))
    return Verdict(claims.method, claims.is_within_limits, tuple(figures), faults)


def _plan_faults(task: Task, plan: Plan, breaches: list[str], claims: Claims) -> Iterator[str]:
    if claims.is_within_limits:
        yield from breaches
    elif not breaches:
        yield "The plan keeps every limit, but is stored as breaking one."
    if not np.array_equal(claims.worst_case_ignitions, plan.worst_case.scenario):
        yield "worst_case_ignitions is not the worst scenario that is found for this plan."
    if not np.array_equal(claims.worst_case_psps_actions, plan.worst_case.psps):
        yield "worst_case_psps_actions is not the best response to that scenario."
    events = np.rint(claims.worst_case_psps_actions * task.grid.psps_shutoffs)
    if not np.array_equal(claims.worst_case_psps_events, events):
        yield "worst_case_psps_events is not the number of shutoffs that those actions take."


def _metric_faults(figures: Mapping[str, float], claims: Claims) -> Iterator[str]:
    for name, value in figures.items():
        stored = claims.metrics.get(name)
        if stored is None:
            yield f"{name} is missing."
        elif not math.isclose(stored, value, rel_tol=_TOLERANCE, abs_tol=1e-12):
            yield f"{name} is stored as {stored:,.9g}, but comes to {value:,.9g}."
    total = figures.get("programme_expected_loss", math.inf) * (1 + _TOLERANCE)
    if claims.metrics.get("programme_loss_lower_bound", 0) > total:
        yield "programme_loss_lower_bound is above this plan's expected loss."
    # Proving the lower bound again would take a new search, but no plan may contradict it.
    lower_bound = claims.metrics.get("optimum_lower_bound", 0)
    if claims.method == "robust" and lower_bound > figures["worst_case_upper_bound"] * (
        1 + _TOLERANCE
    ):
        yield "optimum_lower_bound is above this plan's worst case."
