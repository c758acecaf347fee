"""Scenarios sorted into cases, by the circuit on which the operator's reliability runs out.

Let the operator go down the ratios, and stop at the first action that does not fit. If that is on
circuit j, whose ratio is λ, the loss is exactly w(λ)·u - λR + λs, where s < δ_j is left unspent.
The filling bound and the listing of scenarios both start from this.
"""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.options import Recourse

_ROUNDING, _SURELY = 1e-14, 1e-12
_MULTIPLES = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1.0, 2.0, 4.0])


@dataclass(frozen=True)
class AtPrice:
    """The scenarios' w(λ)·u - λR at one price, as the most it can be less each circuit's regret."""

    most: float
    gains: Floats
    """By circuit, an ignition's weight less its group's threshold."""

    @classmethod
    def of(cls, recourse: Recourse, headroom: Headroom, price: float) -> "AtPrice":
        return cls.under(recourse.weights(price), price * recourse.reliability_left, headroom)

    @classmethod
    def under(cls, weights: Floats, credit: float, headroom: Headroom) -> "AtPrice":
        thresholds = headroom.thresholds(weights)
        heaviest = headroom.weight_bound(weights, thresholds) * (1 + _ROUNDING)
        return cls(heaviest - credit, weights - thresholds[headroom.group_of])


def running_out_at(
    recourse: Recourse, headroom: Headroom, order: Ints, place: int, plain: AtPrice
) -> list[AtPrice]:
    """A lower `most` for the case at this place of the order, if one is found.

    In that case the circuits up to it ask for more reliability than is left, and those before it
    do not. Any multiple of either difference may be added to the weight.
    """
    price, left = recourse.ratios[order[place]], recourse.reliability_left
    weights, demand = recourse.weights(price), np.zeros_like(recourse.loss)
    scenario = headroom.heaviest_scenario(weights)
    demand[order[:place]] = recourse.psps_impact[order[:place]]
    multiples = -_MULTIPLES[_MULTIPLES <= 1]  # More would make a weight negative.
    if demand @ scenario <= left:
        demand[order[place]], multiples = recourse.psps_impact[order[place]], _MULTIPLES
        if demand @ scenario > left:
            return []
        if headroom.most_weight(demand) < left * (1 - _SURELY):
            return [AtPrice(-np.inf, plain.gains)]
    best = plain
    for extra in multiples * price:
        case = AtPrice.under(weights + extra * demand, (price + extra) * left, headroom)
        if case.most >= best.most:
            break
        best = case
    return [] if best is plain else [best]


def regret(gain: Floats | float, room: int, placed: Ints) -> Floats:
    """The least weight that the adversary gives up by placing so many in a circuit's room."""
    return np.asarray(np.maximum(gain, 0) * room - gain * placed)


def by_falling_ratio(recourse: Recourse, headroom: Headroom) -> Ints:
    """The circuits whose PSPS actions compete for reliability; among equals, the large first."""
    ratios = recourse.ratios
    rivals = np.flatnonzero((ratios > 0) & np.isfinite(ratios) & (headroom.upper > 0))
    return rivals[np.lexsort((-recourse.psps_impact[rivals], -ratios[rivals]))]
