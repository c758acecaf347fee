"""An upper bound in which the operator puts the last of its reliability to use.

In each case of `cases.py`, it may undo some earlier actions and add later ones, so as to leave less
unspent. The adversary may spoil that by moving ignitions, but pays its regret. The two decide
circuit by circuit, the adversary first, and a recursion over the unspent reliability solves this.
"""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.cases import AtPrice, by_falling_ratio, regret, running_out_at
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.options import Recourse

_CELLS = 128
"""The steps in which one action on the case's own circuit is counted."""
_SPAN = 2 * _CELLS
_MOST_FILLERS = 40
_MOST_CHANGES = 3
"""On one circuit."""
_MOST_CASES = 100


def filling_bound(recourse: Recourse, headroom: Headroom, known_bound: float) -> float:
    """A bound on the worst case. The work ends once it cannot come below `known_bound`."""
    return Filling(recourse, headroom).worst(known_bound).loss


@dataclass(frozen=True)
class CaseBound:
    loss: float
    place: int | None = None
    """That of the case's circuit in the order; None if it is the case in which all actions fit."""
    gains: Floats | None = None
    """By circuit, what the adversary gains by an ignition in this case."""


class Filling:
    """The cases of one plan, with the circuits in the order in which the operator takes them."""

    def __init__(self, recourse: Recourse, headroom: Headroom) -> None:
        self._recourse, self._headroom = recourse, headroom
        self.order = by_falling_ratio(recourse, headroom)
        self._at_price = lru_cache(_MOST_CASES)(partial(AtPrice.of, recourse, headroom))
        self.all_averted = self._at_price(0.0).most

    def unfilled(self) -> Floats:
        """By place, a quick bound on each case."""
        ratios, avertable = self._recourse.ratios, self._recourse.avertable
        cases = ((own, self._at_price(float(ratios[own]))) for own in self.order)
        most = [_with_own_ignition(case, self._headroom, own) for own, case in cases]
        return np.asarray(most + avertable[self.order])

    def worst(self, known_bound: float) -> CaseBound:
        unfilled, worst = self.unfilled(), CaseBound(self.all_averted)
        for count, place in enumerate(np.argsort(-unfilled, kind="stable").tolist()):
            if unfilled[place] <= worst.loss or worst.loss >= known_bound:
                break
            if count == _MOST_CASES:
                return CaseBound(float(unfilled[place]))
            worst = max(worst, self.case(place, worst.loss), key=lambda each: each.loss)
        return worst

    def case(self, place: int, enough: float) -> CaseBound:
        """A bound on one case. The work ends once that is no more than `enough`."""
        recourse, headroom, own = self._recourse, self._headroom, self.order[place]
        plain = self._at_price(float(recourse.ratios[own]))
        best = CaseBound(np.inf, place, plain.gains)
        for case in (*running_out_at(recourse, headroom, self.order, place, plain), plain):
            most, waste = _with_own_ignition(case, headroom, own), recourse.avertable[own]
            if most + waste > enough and most < best.loss:
                waste = min(waste, _waste(recourse, headroom, self.order, place, case.gains))
            if most + waste < best.loss:
                best = CaseBound(float(most + waste), place, case.gains)
            if best.loss <= enough:
                break
        return best


def _with_own_ignition(case: AtPrice, headroom: Headroom, own: int) -> float:
    """A case needs an ignition on its own circuit, which the adversary may regret."""
    return case.most + (0.0 if headroom.lower[own] else min(float(case.gains[own]), 0.0))


def _waste(recourse: Recourse, headroom: Headroom, order: Ints, place: int, gains: Floats) -> float:
    """The most that whole actions add to the loss in this case, net of the adversary's regret."""
    price = recourse.ratios[order[place]]
    cell = recourse.psps_impact[order[place]] / _CELLS
    # Undoing an action frees reliability and adding one takes it. Rounding only ever wastes some.
    impact = np.where(np.arange(len(order)) < place, 1, -1) * recourse.psps_impact[order]
    shifts = np.floor(impact / cell)
    penalties = np.sign(impact) * recourse.avertable[order] - price * cell * shifts
    is_useful = (shifts != 0) & (np.abs(shifts) < _SPAN) & (penalties < price * cell * _CELLS)
    is_useful &= (gains[order] > 0) | (headroom.lower[order] > 0)
    is_useful[place] = False
    fillers = np.flatnonzero(is_useful)
    fillers = fillers[np.argsort(penalties[fillers], kind="stable")[:_MOST_FILLERS]]

    # The game is solved from its end, where one more action on the case's circuit is taken if it
    # fits. Large changes are decided first, and small ones mend what they leave.
    waste = price * cell * (np.arange(_SPAN) % _CELLS)
    for filler in fillers[np.lexsort((np.abs(shifts[fillers]), shifts[fillers] > 0))]:
        circuit = order[filler]
        lower, room = int(headroom.lower[circuit]), int(headroom.room[circuit])
        counts = np.append(np.arange(lower, min(lower + room, _MOST_CHANGES)), lower + room)
        regrets = regret(gains[circuit], room, counts - lower)
        if gains[circuit] <= 0:
            counts, regrets = np.array([lower]), np.zeros(1)
        replies = _replies(waste, int(shifts[filler]), penalties[filler])
        waste = (replies[np.minimum(counts, _MOST_CHANGES)] - regrets[:, None]).max(axis=0)
    return float(waste[:_CELLS].max() + price * cell)


def _replies(waste: Floats, shift: int, penalty: float) -> Floats:
    """Row k: the least waste in each state, if up to k actions on one circuit may be changed."""
    changes = np.arange(_MOST_CHANGES + 1)[:, None]
    reached = np.arange(_SPAN) + shift * changes
    is_inside = (reached >= 0) & (reached < _SPAN)
    after = np.where(is_inside, waste[reached % _SPAN] + penalty * changes, np.inf)
    return np.minimum.accumulate(after, axis=0)
