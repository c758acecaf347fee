"""An upper bound in which the operator puts the last of its reliability to use.

In each case of `cases.py`, it may undo some earlier actions and add later ones, so as to leave less
unspent. The adversary may spoil that by moving ignitions, but pays its regret. The two decide
circuit by circuit, the adversary first, and a recursion over the unspent reliability solves this.
"""

from functools import lru_cache, partial

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.cases import AtPrice, by_falling_ratio, regret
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
    order = by_falling_ratio(recourse, headroom)
    at_price = lru_cache(_MOST_CASES)(partial(AtPrice.of, recourse, headroom))
    prices = recourse.ratios[order].tolist()
    most = np.empty(len(order))
    for index, (own, case) in enumerate(zip(order, map(at_price, prices), strict=True)):
        # A case needs an ignition on its own circuit, which the adversary may regret.
        most[index] = case.most + (0.0 if headroom.lower[own] else min(case.gains[own], 0.0))
    unfilled = most + recourse.avertable[order]
    bound = at_price(0.0).most
    for count, place in enumerate(np.argsort(-unfilled, kind="stable")):
        if unfilled[place] <= bound or bound >= known_bound:
            break
        if count == _MOST_CASES:
            return float(unfilled[place])
        waste = _waste(recourse, headroom, order, int(place), at_price(prices[place]).gains)
        bound = max(bound, float(min(most[place] + waste, unfilled[place])))
    return bound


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
