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

_ROUNDING = 1e-14


@dataclass(frozen=True)
class AtPrice:
    """The scenarios' w(λ)·u - λR at one price, as the most it can be less each circuit's regret."""

    most: float
    gains: Floats
    """By circuit, an ignition's weight less its group's threshold."""

    @classmethod
    def of(cls, recourse: Recourse, headroom: Headroom, price: float) -> "AtPrice":
        weights = recourse.weights(price)
        thresholds = headroom.thresholds(weights)
        heaviest = headroom.weight_bound(weights, thresholds) * (1 + _ROUNDING)
        most = heaviest - price * recourse.reliability_left
        return cls(most, weights - thresholds[headroom.group_of])


def regret(gain: Floats | float, room: int, placed: Ints) -> Floats:
    """The least weight that the adversary gives up by placing so many in a circuit's room."""
    return np.asarray(np.maximum(gain, 0) * room - gain * placed)


def by_falling_ratio(recourse: Recourse, headroom: Headroom) -> Ints:
    """The circuits whose PSPS actions compete for reliability; among equals, the large first."""
    ratios = recourse.ratios
    rivals = np.flatnonzero((ratios > 0) & np.isfinite(ratios) & (headroom.upper > 0))
    return rivals[np.lexsort((-recourse.psps_impact[rivals], -ratios[rivals]))]
