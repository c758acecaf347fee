"""A tighter upper bound, by splitting the scenarios of the worst case on one circuit's count.

Where a circuit is sure to ignite, the operator can count on that action to fill what is left. Where
it is sure not to, the adversary has lost that choice. Each part gets a filling bound of its own.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from planner.common.arrays import Floats
from planner.optimize.adversary.filling_bound import Filling
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.options import Recourse


@dataclass(frozen=True, order=True)
class _Part:
    """The scenarios in `headroom` in which reliability runs out on `circuit`."""

    negated_bound: float
    circuit: int = field(compare=False)
    headroom: Headroom = field(compare=False)
    gains: Floats | None = field(default=None, compare=False)
    """None until the part has been bounded on its own."""


def branching_bound(
    recourse: Recourse,
    headroom: Headroom,
    enough: float,
    most_parts: int,
    check: Callable[[], object],
) -> float:
    """A bound on the worst case. The work ends once that is `enough`. `check` may raise."""
    whole = Filling(recourse, headroom)
    floor = whole.all_averted
    cases = zip(whole.unfilled().tolist(), whole.order.tolist(), strict=True)
    parts = sorted(_Part(-bound, circuit, headroom) for bound, circuit in cases)
    for _ in range(most_parts):
        if not parts or -parts[0].negated_bound <= max(floor, enough):
            break
        check()
        part = heapq.heappop(parts)
        if part.gains is None:
            filling = Filling(recourse, part.headroom)
            for place in np.flatnonzero(filling.order == part.circuit).tolist():
                case = filling.case(place, max(floor, enough))
                bound = max(part.negated_bound, -case.loss)
                heapq.heappush(parts, _Part(bound, part.circuit, part.headroom, case.gains))
        elif (circuit := _in_doubt(recourse, part, part.gains)) is None:
            floor = -part.negated_bound
        else:
            for half in _halves(part.headroom, circuit):
                heapq.heappush(parts, _Part(part.negated_bound, part.circuit, half))
    return max(floor, -parts[0].negated_bound) if parts else floor


def _in_doubt(recourse: Recourse, part: _Part, gains: Floats) -> int | None:
    """The case's own circuit; then the largest that could fill, for what it costs either side."""
    headroom, own = part.headroom, part.circuit
    if not headroom.lower[own]:
        return own
    impact = recourse.psps_impact
    could_fill = (recourse.avertable > 0) & (impact > 0) & (impact < 2 * impact[own])
    is_open = could_fill & (headroom.room > 0) & (headroom.lower < 2)
    costs = np.abs(gains) + np.abs(recourse.avertable - recourse.ratios[own] * impact)
    merits = np.where(is_open, impact / (costs + recourse.avertable[own] / 4), 0.0)
    return int((merits / (1 + 3 * headroom.lower)).argmax()) if is_open.any() else None


def _halves(headroom: Headroom, circuit: int) -> Iterator[Headroom]:
    """With the circuit at its lower bound, and above it.

    More ignitions never lower the loss, so a half that cannot fill the group is left out.
    """
    group = headroom.group_of[circuit]
    room = headroom.room.copy()
    room[circuit] = 0
    if room[headroom.members[group]].sum() >= headroom.group_room[group]:
        yield Headroom(headroom.lower, room, headroom.group_of, headroom.group_room)
    lower, room, group_room = (
        headroom.lower.copy(),
        headroom.room.copy(),
        headroom.group_room.copy(),
    )
    lower[circuit] += 1
    room[circuit] -= 1
    group_room[group] -= 1
    room = np.minimum(room, group_room[headroom.group_of])
    yield Headroom(lower, room, headroom.group_of, group_room)
