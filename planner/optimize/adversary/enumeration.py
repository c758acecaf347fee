"""A plan's worst case, by enumerating every scenario that could be worse than the worst one known.

More ignitions never lower the loss, so only scenarios that fill each group count. They are built
circuit by circuit, and dropped once their regret rules them out for every critical circuit. If too
many remain, the least threatening are dropped too, and the highest bound among those stands.
"""

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.filling_bound import DualBound, by_falling_ratio, regret
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem_data import Recourse
from planner.optimize.response import best_response
from planner.optimize.results import WorstCase

_MOST_CIRCUITS = 40
_MOST_SCENARIOS = 20_000
_MOST_ROOM = 50
_MOST_WORK = 4_000_000
"""The most scenarios that are scored against a response."""
_WORK_OF_A_RESPONSE = 5_000


def by_enumeration(
    recourse: Recourse, adversary: Adversary, psps_step: float, known: WorstCase
) -> WorstCase:
    """Narrow the `known` worst case, most often to a point."""
    is_free = adversary.is_binding[adversary.group_of] & (adversary.room > 0)
    if is_free.sum() > _MOST_CIRCUITS or adversary.room[is_free].max(initial=0) > _MOST_ROOM:
        return known
    order = by_falling_ratio(recourse, adversary)
    scenarios, floor = _threats(recourse, adversary, order, known.found_loss)
    bounds = _loss_after(recourse, order, scenarios, np.zeros_like(adversary.lower))
    worst, work = known, 0
    while work < _MOST_WORK and (is_open := bounds > floor).any():
        scenarios, bounds = scenarios[is_open], bounds[is_open]
        top = int(bounds.argmax())
        response = best_response(recourse, psps_step, scenarios[top])
        if response.loss > worst.found_loss:
            worst = WorstCase.at(known.upper_bound, scenarios[top], response)
        floor = max(floor, response.loss)
        bounds = np.minimum(bounds, _loss_after(recourse, order, scenarios, response.psps))
        bounds[top] = response.loss
        work += len(bounds) + _WORK_OF_A_RESPONSE
    return worst.within(float(bounds.max(initial=floor)))


def _threats(
    recourse: Recourse, adversary: Adversary, order: Ints, floor: float
) -> tuple[Ints, float]:
    """Some scenarios, and a floor that the loss of no other exceeds."""
    bounds, gains = _dual_bounds(recourse, adversary, order, floor)
    is_free = adversary.is_binding[adversary.group_of] & (adversary.room > 0)
    steps = []
    for group in np.flatnonzero(adversary.is_binding):
        free = adversary.members[group][is_free[adversary.members[group]]]
        free = free[np.argsort(-np.abs(gains[:, free]).sum(axis=0), kind="stable")]
        left = np.full(len(bounds), adversary.group_room[group])
        for place, circuit in enumerate(free):
            room, later = int(adversary.room[circuit]), adversary.room[free[place + 1 :]].sum()
            after = left[:, None] - np.arange(room + 1)
            parent, placed = np.nonzero((after >= 0) & (after <= later))
            bounds = bounds[parent] - regret(gains[:, circuit], room, placed[:, None])
            threat = bounds.max(axis=1, initial=-np.inf)
            if len(threat) > _MOST_SCENARIOS:
                floor = max(floor, np.partition(threat, -_MOST_SCENARIOS)[-_MOST_SCENARIOS])
            is_kept = threat > floor
            parent, placed, bounds = parent[is_kept], placed[is_kept], bounds[is_kept]
            left = left[parent] - placed
            steps.append((circuit, parent, placed))
    scenarios, rows = np.tile(adversary.upper, (len(bounds), 1)), np.arange(len(bounds))
    for circuit, parent, placed in reversed(steps):
        scenarios[:, circuit], rows = adversary.lower[circuit] + placed[rows], parent[rows]
    return scenarios, float(floor)


def _dual_bounds(
    recourse: Recourse, adversary: Adversary, order: Ints, floor: float
) -> tuple[Floats, Floats]:
    """The bounds, one for each price, that exceed the floor, as one row; and their gains."""
    largest_action = {0.0: 0.0}
    for circuit in order:
        largest_action.setdefault(recourse.ratios[circuit], recourse.avertable[circuit])
    duals = [DualBound.of(recourse, adversary, price) for price in largest_action]
    bounds = np.array([dual.most for dual in duals]) + list(largest_action.values())
    return bounds[None, bounds > floor], np.array([dual.gains for dual in duals])[bounds > floor]


def _loss_after(recourse: Recourse, order: Ints, scenarios: Ints, psps: Ints) -> Floats:
    """Each scenario's loss if these actions are trimmed to it, and all that then fits is added."""
    impact, ignitions = recourse.psps_impact[order], scenarios.T[order]
    suffered = np.maximum(ignitions - psps[order, None], 0).astype(np.float64)
    left = recourse.reliability_left - impact @ (ignitions - suffered)
    for each, size in zip(suffered, impact, strict=True):
        added = np.clip(np.floor(left / size), 0, each)
        each -= added
        left -= added * size
    return np.asarray(scenarios @ recourse.unavertable + recourse.avertable[order] @ suffered)
