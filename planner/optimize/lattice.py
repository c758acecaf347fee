"""Sums of whole customers, or of equal costs, cannot reach every value below a limit."""

import numpy as np

from planner.common.arrays import Floats

_MOST_STEPS_IN_SMALLEST = 50_000
_NOISE = 1e-9


def common_step(values: Floats) -> float:
    """The largest step of which all values are whole multiples, but for noise; else 0."""
    distinct = np.unique(values[values > 0])
    if not distinct.size:
        return 0.0
    divisors = np.arange(1.0, _MOST_STEPS_IN_SMALLEST + 1)
    for ratio in distinct[1:] / distinct[0]:
        multiples = divisors * ratio
        divisors = divisors[np.abs(multiples - np.rint(multiples)) <= _NOISE * multiples][:1000]
        if not divisors.size:
            return 0.0
    return float(distinct[0] / divisors[0])


def reachable(limit: float, values: Floats, step: float) -> float:
    """A limit, no higher, that admits the same sums of these positive values.

    It is true for any step, since the values' distance from the lattice is measured here.
    """
    if step <= 0 or not values.size or not values.max() < step * 2**52:
        return limit
    multiples = np.maximum(np.rint(values / step), 1).astype(np.int64)
    steps = values / (multiples // np.gcd.reduce(multiples))
    step_count = np.floor(limit / steps.min() * (1 + 1e-14))
    return min(limit, float(step_count * steps.max() * (1 + 1e-13)))
