"""A plan's worst case, by listing every scenario that could be worse than the worst one known.

More ignitions never lower the loss, so only scenarios that fill each group count. They are built
circuit by circuit, and dropped once their regret rules them out in every case of `cases.py`. If too
many remain, the least threatening are dropped too, and the highest bound among those stands.
"""

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.cases import AtPrice, by_falling_ratio, regret
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.options import Recourse
from planner.optimize.response import best_response
from planner.optimize.results import WorstCase

_MOST_CIRCUITS = 40
_MOST_SCENARIOS = 20_000
_MOST_ROOM = 50
_MOST_WORK = 4_000_000
"""In scenarios scored against a response."""
_WORK_OF_A_RESPONSE = 5_000


def by_listing(
    recourse: Recourse, headroom: Headroom, psps_step: float, known: WorstCase
) -> WorstCase:
    """Narrow `known`, most often to a point."""
    is_free = headroom.is_binding[headroom.group_of] & (headroom.room > 0)
    if is_free.sum() > _MOST_CIRCUITS or headroom.room[is_free].max(initial=0) > _MOST_ROOM:
        return known
    order = by_falling_ratio(recourse, headroom)
    scenarios, floor = _threats(recourse, headroom, order, known.found_loss)
    bounds = _loss_after(recourse, order, scenarios, np.zeros_like(headroom.lower))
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
    recourse: Recourse, headroom: Headroom, order: Ints, floor: float
) -> tuple[Ints, float]:
    """Some scenarios, and a floor that the loss of no other exceeds."""
    bounds, gains = _cases(recourse, headroom, order, floor)
    is_free = headroom.is_binding[headroom.group_of] & (headroom.room > 0)
    steps = []
    for group in np.flatnonzero(headroom.is_binding):
        free = headroom.members[group][is_free[headroom.members[group]]]
        free = free[np.argsort(-np.abs(gains[:, free]).sum(axis=0), kind="stable")]
        left = np.full(len(bounds), headroom.group_room[group])
        for place, circuit in enumerate(free):
            room, later = int(headroom.room[circuit]), headroom.room[free[place + 1 :]].sum()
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
    scenarios, rows = np.tile(headroom.upper, (len(bounds), 1)), np.arange(len(bounds))
    for circuit, parent, placed in reversed(steps):
        scenarios[:, circuit], rows = headroom.lower[circuit] + placed[rows], parent[rows]
    return scenarios, float(floor)


def _cases(
    recourse: Recourse, headroom: Headroom, order: Ints, floor: float
) -> tuple[Floats, Floats]:
    """The bounds of the cases that may exceed the floor, as one row; and each case's gains."""
    largest_action = {0.0: 0.0}
    for circuit in order:
        largest_action.setdefault(recourse.ratios[circuit], recourse.avertable[circuit])
    cases = [AtPrice.of(recourse, headroom, price) for price in largest_action]
    bounds = np.array([case.most for case in cases]) + list(largest_action.values())
    return bounds[None, bounds > floor], np.array([case.gains for case in cases])[bounds > floor]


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
