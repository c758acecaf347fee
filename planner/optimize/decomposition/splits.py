"""Branching: a split confines a group's threshold at one price to one side of a value."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Split:
    group: int
    price: float
    threshold: float
    is_above: bool


def threshold_range(splits: tuple[Split, ...], group: int, price: float) -> tuple[float, float]:
    """Where the splits leave a group's threshold at any price.

    A weight rises with the price, but never faster than in proportion, and a threshold is one of
    the weights by rank. So a split at one price confines the thresholds at the others too.
    """
    low, high = 0.0, np.inf
    for split in splits:
        if split.group != group:
            continue
        if split.is_above:
            shrink = price / split.price if price < split.price else 1.0
            low = max(low, split.threshold * shrink)
        elif price <= split.price:
            high = min(high, split.threshold)
        elif split.price > 0:
            high = min(high, split.threshold * price / split.price)
    return low, max(low, high)
