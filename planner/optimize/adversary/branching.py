"""A tighter upper bound, by splitting the scenarios of the highest bound on one circuit's count.

Where a circuit is sure to ignite, the operator can count on that action to fill what is left. Where
it is sure not to, the adversary has lost that choice. Each part gets a filling bound of its own.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from planner.common.arrays import Floats
from planner.optimize.adversary.filling_bound import Filling
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem_data import Recourse


@dataclass(frozen=True, order=True)
class _Part:
    """The scenarios in `adversary` in which reliability runs out on `circuit`."""

    negated_bound: float
    circuit: int = field(compare=False)
    adversary: Adversary = field(compare=False)
    gains: Floats | None = field(default=None, compare=False)
    """The adversary's gains by circuit; None until the part has been bounded on its own."""


def branching_bound(
    recourse: Recourse,
    adversary: Adversary,
    enough: float,
    most_parts: int,
    check: Callable[[], object],
) -> float:
    """A bound on the worst case. The work ends once that is `enough`. `check` may raise."""
    whole = Filling(recourse, adversary)
    floor = whole.all_averted
    bounds = zip(whole.unfilled().tolist(), whole.order.tolist(), strict=True)
    parts = sorted(_Part(-bound, circuit, adversary) for bound, circuit in bounds)
    for _ in range(most_parts):
        if not parts or -parts[0].negated_bound <= max(floor, enough):
            break
        check()
        part = heapq.heappop(parts)
        if part.gains is None:
            filling = Filling(recourse, part.adversary)
            for place in np.flatnonzero(filling.order == part.circuit).tolist():
                found = filling.at(place, max(floor, enough))
                bound = max(part.negated_bound, -found.loss)
                heapq.heappush(parts, _Part(bound, part.circuit, part.adversary, found.gains))
        elif (circuit := _in_doubt(recourse, part, part.gains)) is None:
            floor = -part.negated_bound
        else:
            for half in _halves(part.adversary, circuit):
                heapq.heappush(parts, _Part(part.negated_bound, part.circuit, half))
    return max(floor, -parts[0].negated_bound) if parts else floor


def _in_doubt(recourse: Recourse, part: _Part, gains: Floats) -> int | None:
    """The circuit to branch on: the critical one, then the largest that could fill cheaply."""
    adversary, own = part.adversary, part.circuit
    if not adversary.lower[own]:
        return own
    impact = recourse.psps_impact
    could_fill = (recourse.avertable > 0) & (impact > 0) & (impact < 2 * impact[own])
    is_open = could_fill & (adversary.room > 0) & (adversary.lower < 2)
    costs = np.abs(gains) + np.abs(recourse.avertable - recourse.ratios[own] * impact)
    merits = np.where(is_open, impact / (costs + recourse.avertable[own] / 4), 0.0)
    return int((merits / (1 + 3 * adversary.lower)).argmax()) if is_open.any() else None


def _halves(adversary: Adversary, circuit: int) -> Iterator[Adversary]:
    """The scenarios with the circuit at its lower bound, and those with it above.

    More ignitions never lower the loss, so a half that cannot fill the group is left out.
    """
    group = adversary.group_of[circuit]
    room = adversary.room.copy()
    room[circuit] = 0
    if room[adversary.members[group]].sum() >= adversary.group_room[group]:
        yield Adversary(adversary.lower, room, adversary.group_of, adversary.group_room)
    lower, room = adversary.lower.copy(), adversary.room.copy()
    group_room = adversary.group_room.copy()
    lower[circuit] += 1
    room[circuit] -= 1
    group_room[group] -= 1
    room = np.minimum(room, group_room[adversary.group_of])
    yield Adversary(lower, room, adversary.group_of, group_room)
