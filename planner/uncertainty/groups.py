"""Disjoint groups of circuits, whose sums the set bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats, Ints
from planner.uncertainty.ignition_set import NO_GROUP, sum_by_group


@dataclass(frozen=True)
class Groups:
    """No group is empty."""

    ids: tuple[str, ...]
    group_of: Ints
    """Each circuit's index in `ids`, or NO_GROUP."""

    def sums(self, values: Floats) -> Floats:
        """Sum the last axis, of circuits, into groups."""
        return sum_by_group(values, self.group_of, len(self.ids))


def consequence_groups(consequence: Floats, forecast: Floats, count: int) -> Groups:
    """Bands of like consequence, lowest first, with about equal forecast ignitions.

    An adversary then gains little by moving a group's ignitions among its circuits.
    """
    order = np.argsort(consequence, kind="stable")
    middle = (np.cumsum(forecast[order]) - forecast[order] / 2) / forecast.sum()
    band = np.empty(len(order), dtype=np.int64)
    band[order] = np.minimum(middle * count, count - 1)
    return _numbered("consequence", band)


def random_groups(circuits: int, count: int, random: np.random.Generator) -> Groups:
    """The paper's groups: at random, and equal in size to within one circuit."""
    return _numbered("random", random.permutation(circuits) % count)


def region_groups(regions: Sequence[str | None]) -> Groups:
    """One group for each region. A circuit without a region is in none."""
    ids = tuple(sorted({region for region in regions if region}))
    index = {region: position for position, region in enumerate(ids)}
    return Groups(ids, np.array([index[region] if region else NO_GROUP for region in regions]))


def _numbered(prefix: str, labels: Ints) -> Groups:
    used, group_of = np.unique(labels, return_inverse=True)
    width = len(str(len(used)))
    ids = tuple(f"{prefix}_{number + 1:0{width}}" for number in range(len(used)))
    return Groups(ids, group_of)
