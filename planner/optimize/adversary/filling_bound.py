"""An upper bound in which the operator puts the last of its reliability to use.

Let the operator go down the ratios, and stop at the first action that does not fit. That action's
circuit j is critical. If its ratio is λ, the loss is exactly w(λ)·u - λR + λs, where s < δ_j is
left unspent. The operator may undo some earlier actions and add later ones, so as to leave less.
The adversary may spoil that by moving ignitions, but pays its regret. The two decide circuit by
circuit, the adversary first, and a recursion over the unspent reliability solves this.
"""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem_data import Recourse

_ROUNDING, _SURELY = 1e-14, 1e-12
_MULTIPLES = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1.0, 2.0, 4.0])
_CELLS = 128
"""The steps in which one action on the critical circuit is counted."""
_SPAN = 2 * _CELLS
_MOST_FILLERS = 40
_MOST_CHANGES = 3
"""The most actions that are undone or added on one circuit."""
_MOST_CRITICAL = 100


@dataclass(frozen=True)
class DualBound:
    """The scenarios' w(λ)·u - λR at one price, as the most it can be less each circuit's regret."""

    most: float
    gains: Floats
    """By circuit, an ignition's weight less its group's threshold."""

    @classmethod
    def of(cls, recourse: Recourse, adversary: Adversary, price: float) -> "DualBound":
        return cls.under(recourse.weights(price), price * recourse.reliability_left, adversary)

    @classmethod
    def under(cls, weights: Floats, credit: float, adversary: Adversary) -> "DualBound":
        thresholds = adversary.thresholds(weights)
        heaviest = adversary.weight_bound(weights, thresholds) * (1 + _ROUNDING)
        return cls(heaviest - credit, weights - thresholds[adversary.group_of])


def _running_out_at(
    recourse: Recourse, adversary: Adversary, order: Ints, place: int, plain: DualBound
) -> list[DualBound]:
    """A lower `most` where this place of the order is critical, if one is found.

    The circuits up to it then ask for more reliability than is left, and those before it
    do not. Any multiple of either difference may be added to the weight.
    """
    price, left = recourse.ratios[order[place]], recourse.reliability_left
    weights, demand = recourse.weights(price), np.zeros_like(recourse.loss)
    scenario = adversary.heaviest_scenario(weights)
    demand[order[:place]] = recourse.psps_impact[order[:place]]
    multiples = -_MULTIPLES[_MULTIPLES <= 1]  # More would make a weight negative.
    if demand @ scenario <= left:
        demand[order[place]], multiples = recourse.psps_impact[order[place]], _MULTIPLES
        if demand @ scenario > left:
            return []
        if adversary.most_weight(demand) < left * (1 - _SURELY):
            return [DualBound(-np.inf, plain.gains)]
    best = plain
    for extra in multiples * price:
        dual = DualBound.under(weights + extra * demand, (price + extra) * left, adversary)
        if dual.most >= best.most:
            break
        best = dual
    return [] if best is plain else [best]


def _regret(gain: Floats | float, room: int, placed: Ints) -> Floats:
    """The least weight that the adversary gives up by placing so many in a circuit's room."""
    return np.asarray(np.maximum(gain, 0) * room - gain * placed)


def _by_falling_ratio(recourse: Recourse, adversary: Adversary) -> Ints:
    """The circuits whose PSPS actions compete for reliability; among equals, the large first."""
    ratios = recourse.ratios
    rivals = np.flatnonzero((ratios > 0) & np.isfinite(ratios) & (adversary.upper > 0))
    return rivals[np.lexsort((-recourse.psps_impact[rivals], -ratios[rivals]))]


def filling_bound(recourse: Recourse, adversary: Adversary, known_bound: float) -> float:
    """A bound on the worst case. The work ends once it cannot come below `known_bound`."""
    order = _by_falling_ratio(recourse, adversary)
    at_price = lru_cache(_MOST_CRITICAL)(partial(DualBound.of, recourse, adversary))
    ratios = recourse.ratios[order].tolist()
    critical = zip(ratios, order, strict=True)
    most = [_with_own_ignition(at_price(ratio), adversary, own) for ratio, own in critical]
    unfilled, worst = most + recourse.avertable[order], at_price(0.0).most
    for count, place in enumerate(np.argsort(-unfilled, kind="stable").tolist()):
        if unfilled[place] <= worst or worst >= known_bound:
            break
        if count == _MOST_CRITICAL:
            return float(unfilled[place])
        plain = at_price(ratios[place])
        worst = max(worst, _if_critical(recourse, adversary, order, place, plain, worst))
    return worst


def _if_critical(
    recourse: Recourse,
    adversary: Adversary,
    order: Ints,
    place: int,
    plain: DualBound,
    enough: float,
) -> float:
    """A bound on the loss if this place is critical. The work ends once that is `enough`."""
    own, best = order[place], np.inf
    for dual in (*_running_out_at(recourse, adversary, order, place, plain), plain):
        most, waste = _with_own_ignition(dual, adversary, own), recourse.avertable[own]
        if most + waste > enough and most < best:
            waste = min(waste, _waste(recourse, adversary, order, place, dual.gains))
        best = min(best, float(most + waste))
        if best <= enough:
            break
    return best


def _with_own_ignition(dual: DualBound, adversary: Adversary, own: int) -> float:
    """`most`, less any regret for the ignition that the critical circuit must have."""
    return dual.most + (0.0 if adversary.lower[own] else min(float(dual.gains[own]), 0.0))


def _waste(
    recourse: Recourse, adversary: Adversary, order: Ints, place: int, gains: Floats
) -> float:
    """The most that whole actions add to the loss at this place, net of the adversary's regret."""
    price = recourse.ratios[order[place]]
    cell = recourse.psps_impact[order[place]] / _CELLS
    # Undoing an action frees reliability and adding one takes it. Rounding only ever wastes some.
    impact = np.where(np.arange(len(order)) < place, 1, -1) * recourse.psps_impact[order]
    shifts = np.floor(impact / cell)
    penalties = np.sign(impact) * recourse.avertable[order] - price * cell * shifts
    is_useful = (shifts != 0) & (np.abs(shifts) < _SPAN) & (penalties < price * cell * _CELLS)
    is_useful &= (gains[order] > 0) | (adversary.lower[order] > 0)
    is_useful[place] = False
    fillers = np.flatnonzero(is_useful)
    fillers = fillers[np.argsort(penalties[fillers], kind="stable")[:_MOST_FILLERS]]

    # The game is solved from its end, where one more action on the critical circuit is taken if
    # it fits. Large changes are decided first, and small ones mend what they leave.
    waste = price * cell * (np.arange(_SPAN) % _CELLS)
    for filler in fillers[np.lexsort((np.abs(shifts[fillers]), shifts[fillers] > 0))]:
        circuit = order[filler]
        lower, room = int(adversary.lower[circuit]), int(adversary.room[circuit])
        counts = np.append(np.arange(lower, min(lower + room, _MOST_CHANGES)), lower + room)
        regrets = _regret(gains[circuit], room, counts - lower)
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
