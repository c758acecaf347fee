"""A plan's worst case, by enumerating the scenarios that a game cannot rule out.

In the game, the adversary shows one circuit's count at a time, and the operator answers at once. A
true operator sees all counts first and does no worse, so the game's value bounds the loss from any
turn on. Scenarios are built turn by turn, each with its best responses so far, and dropped once
that bound is no higher than a loss already found. If too many remain, the least threatening are
dropped too, and the highest bound among those stands.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.adversary.filling_bound import DualBound
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem_data import Recourse
from planner.optimize.response import best_response
from planner.optimize.results import WorstCase

_MOST_CELLS, _LEAST_CELLS = 2048, 512
"""The steps in which the game counts the reliability left."""
_MOST_WORK = 8_000_000
"""The most states of a game, times the counts that are tried in each."""
_MOST_TURNS = 200
_FIRST_BREADTH, _WIDENING = 600, 8
"""The most scenarios that are kept, times the counts and actions that are tried on each."""
_KEPT_RESPONSES = 16
_MOST_ANSWERED = 20
_ROUNDING = 1e-12


def by_game(
    recourse: Recourse,
    adversary: Adversary,
    psps_step: float,
    known: WorstCase,
    enough: float = 0.0,
) -> Iterator[WorstCase]:
    """Narrow the `known` worst case with ever more scenarios, to a point or until it is `enough`.

    Each step is eight times the work of the last. There is none if the game is too large.
    """
    room, group_room = adversary.binding_room, adversary.group_room
    tries = room * (group_room[adversary.group_of] + 1.0) + (adversary.upper - room)
    work = tries @ _is_rival(recourse) + np.square(1.0 * group_room) @ adversary.is_binding
    cells = min(int(_MOST_WORK / (work + 1)), _MOST_CELLS)
    if cells < _LEAST_CELLS or _is_rival(recourse).sum() + adversary.is_binding.sum() > _MOST_TURNS:
        return
    orders, breadth = _orders(recourse, adversary), _FIRST_BREADTH
    game = _Game(recourse, adversary, next(orders), cells)
    while known.upper_bound > (floor := max(known.found_loss, enough)):
        threats, floor = game.threats(floor, breadth)
        for bound, scenario in threats:
            if bound > known.found_loss * (1 + _ROUNDING):
                response = best_response(recourse, psps_step, scenario)
                if response.loss > known.found_loss:
                    known = WorstCase.at(known.upper_bound, scenario, response)
        is_exact = floor <= known.found_loss * (1 + _ROUNDING)
        known = known.within(known.found_loss if is_exact else floor)
        yield known
        if known.upper_bound > max(known.found_loss, enough):
            others = (_Game(recourse, adversary, turns, cells) for turns in orders)
            game = min([game, *others], key=lambda each: each.value)
        breadth *= _WIDENING


def _is_rival(recourse: Recourse) -> Bools:
    """The circuits whose PSPS actions compete for reliability."""
    return (recourse.avertable > 0) & (recourse.psps_impact > 0)


@dataclass(frozen=True)
class _Turn:
    """The adversary takes the first few of some ignitions, and the operator answers."""

    circuits: Ints
    """Each ignition's circuit. Only circuits that leave the operator no choice share a turn."""
    room: int = 0
    """The room of their group; 0 if all these ignitions are certain."""
    is_last: bool = True
    """Whether the group must then be full. More ignitions never lower the loss."""


def _orders(recourse: Recourse, adversary: Adversary) -> Iterator[list[_Turn]]:
    """Two orders of play. Either gives a true bound, and each is often much the tighter."""
    yield _turns(recourse, adversary, recourse.ratios, np.zeros(len(adversary.members)))
    # The operator can best wait with the likely actions that are barely worth their reliability.
    price = worst_price(recourse, adversary).price
    penalty = np.abs(recourse.avertable - price * recourse.psps_impact)
    is_likely = _is_rival(recourse) & (DualBound.of(recourse, adversary, price).gains > 0)
    if is_likely.any():
        fillers = (
            is_likely
            * adversary.room
            * np.exp(-3 * penalty / recourse.avertable[_is_rival(recourse)].mean())
        )
        lateness = np.array([fillers[own].sum() for own in adversary.members])
        yield _turns(recourse, adversary, penalty, lateness)


def _turns(
    recourse: Recourse, adversary: Adversary, urgency: Floats, lateness: Floats
) -> list[_Turn]:
    """Group by group, by rising `lateness` and then falling `urgency`. Certain ignitions end it."""
    room, is_rival = adversary.binding_room, _is_rival(recourse)
    ranks = np.where(is_rival, urgency, recourse.weights(0.0))
    order = np.lexsort((-recourse.psps_impact, -ranks.astype(np.float32), ~is_rival))
    order = order[room[order] > 0]
    turns = []
    for group in sorted(dict.fromkeys(adversary.group_of[order]), key=lateness.__getitem__):
        own, size = order[adversary.group_of[order] == group], int(adversary.group_room[group])
        plain = own[~is_rival[own]]
        plain = plain[np.argsort(-ranks[plain], kind="stable")]
        parts = [np.repeat(plain, room[plain])[:size]] if plain.size else []
        parts += [np.repeat(each, room[each]) for each in own[is_rival[own]]]
        turns += [_Turn(part, size, part is parts[-1]) for part in parts]
    certain = (adversary.upper - room) * is_rival
    return turns + [_Turn(np.repeat(each, certain[each])) for each in np.flatnonzero(certain)]


class _Game:
    """The game in one order of play, solved from its end."""

    def __init__(
        self, recourse: Recourse, adversary: Adversary, turns: list[_Turn], cells: int
    ) -> None:
        self._recourse, self._turns = recourse, turns
        self._is_rival, self._least_loss = _is_rival(recourse), recourse.weights(0.0)
        self._certain = adversary.upper - adversary.binding_room
        self._cell = (recourse.reliability_left or 1.0) / cells
        self._after: list[Floats] = []
        """For each turn, the loss still to come, by the group's room and the whole cells left."""
        value = np.full((1, cells + 1), self._least_loss @ (self._certain * ~self._is_rival))
        for turn in reversed(turns):
            if turn.is_last:
                value = np.vstack([value[-1], np.full((turn.room, cells + 1), -np.inf)])
            self._after.insert(0, value)
            value = self._before(turn, value)
        self.value = float(value[-1, -1])

    def _before(self, turn: _Turn, after: Floats) -> Floats:
        recourse, before, reply = self._recourse, after.copy(), after.copy()
        for count, circuit in enumerate(turn.circuits.tolist(), start=1):
            if self._is_rival[circuit]:
                # The operator suffers this ignition, or averts all so far. Rounding only wastes.
                reply += recourse.loss[circuit]
                shift = int(count * recourse.psps_impact[circuit] / self._cell) + 1
                averted = after[:, :-shift] + count * self._least_loss[circuit]
                np.minimum(reply[:, shift:], averted, out=reply[:, shift:])
            else:
                reply += self._least_loss[circuit]
            np.maximum(before[count:], reply[:-count], out=before[count:])
        return before if turn.room else reply

    def threats(self, floor: float, breadth: int) -> tuple[list[tuple[float, Ints]], float]:
        """A few scenarios by falling bound, and a figure that the loss of no other exceeds."""
        least = floor * (1 + _ROUNDING)
        width = max(breadth // max((self._tries(turn) for turn in self._turns), default=1), 1)
        # A row is a scenario so far, and a column one of its responses.
        spare, lost = np.full((1, 1), self._recourse.reliability_left), np.zeros((1, 1))
        bounds, room = np.array([self.value]), np.zeros(1, dtype=np.int64)
        steps: list[tuple[_Turn, Ints, Ints]] = []
        for turn, after in zip(self._turns, self._after, strict=True):
            if not steps or steps[-1][0].is_last:
                room = room + turn.room
            left = room[:, None] - np.arange(len(turn.circuits) + 1 if turn.room else 1)
            parent, placed = np.nonzero((left >= 0) & (after[left.clip(0), 0] > -np.inf))
            spare, lost = self._answered(turn, placed, spare[parent], lost[parent])
            room = left[parent, placed]
            totals = lost + after[room[:, None], (spare / self._cell).astype(np.int64)]
            bounds = totals.min(axis=1)
            kept = np.argsort(-bounds, kind="stable")
            most = _MOST_ANSWERED if turn is self._turns[-1] else width
            if len(kept) > most:
                floor = max(floor, bounds[kept[most]])
            kept = kept[:most][bounds[kept[:most]] > least]
            if not kept.size:
                return [], floor
            best = kept[:, None], np.argsort(totals[kept], kind="stable")[:, :_KEPT_RESPONSES]
            spare, lost, room, bounds = spare[best], lost[best], room[kept], bounds[kept]
            steps.append((turn, parent[kept], placed[kept]))
        scenarios, rows = np.tile(self._certain, (len(bounds), 1)), np.arange(len(bounds))
        for turn, parent, placed in reversed(steps):
            for before, circuit in enumerate(turn.circuits):
                scenarios[:, circuit] += placed[rows] > before
            rows = parent[rows]
        return list(zip(bounds.tolist(), scenarios, strict=True)), floor

    def _tries(self, turn: _Turn) -> int:
        counts = len(turn.circuits) + 1
        return counts**2 if turn.room and self._is_rival[turn.circuits[0]] else counts

    def _answered(
        self, turn: _Turn, placed: Ints, spare: Floats, lost: Floats
    ) -> tuple[Floats, Floats]:
        """Each response so far, with each number of actions in this turn."""
        own, size = turn.circuits[0], len(turn.circuits)
        if not self._is_rival[own]:
            return spare, lost + np.append(0, self._least_loss[turn.circuits].cumsum())[
                placed, None
            ]
        actions = np.arange(size + 1)[:, None]
        suffered = (placed if turn.room else placed + size)[:, None, None] - actions
        spare = spare[:, None] - actions * self._recourse.psps_impact[own]
        added = actions * self._least_loss[own] + suffered * self._recourse.loss[own]
        lost = np.where((suffered >= 0) & (spare >= 0), lost[:, None] + added, np.inf)
        return spare.clip(0).reshape(len(lost), -1), lost.reshape(len(lost), -1)
