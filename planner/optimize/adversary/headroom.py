"""The uncertainty set as the adversary uses it: ignitions to place above the lower bounds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.uncertainty.ignition_set import NO_GROUP, IgnitionSet

LARGE_GRID = 5000
"""Past this many circuits, the algorithms take shortcuts that would not pay on fewer."""


@dataclass(frozen=True)
class Headroom:
    """Circuits in no group form a group of their own here, whose total never binds."""

    lower: Ints
    room: Ints
    """How many ignitions each circuit can take above its lower bound."""
    group_of: Ints
    group_room: Ints
    """How many each group can take above its circuits' lower bounds. No group is empty."""

    @classmethod
    def of(cls, ignitions: IgnitionSet) -> Self:
        groups, group_of = np.unique(ignitions.group_of, return_inverse=True)
        room = ignitions.upper - ignitions.lower
        stated = ignitions.group_upper - ignitions.group_sums(ignitions.lower)
        group_room = np.bincount(group_of, room).astype(np.int64)
        is_real = groups != NO_GROUP
        group_room[is_real] = np.minimum(group_room[is_real], stated[groups[is_real]])
        return cls(ignitions.lower, np.minimum(room, group_room[group_of]), group_of, group_room)

    @cached_property
    def members(self) -> list[Ints]:
        return [np.flatnonzero(self.group_of == group) for group in range(len(self.group_room))]

    @cached_property
    def upper(self) -> Ints:
        return self.lower + self.room

    @cached_property
    def is_binding(self) -> Bools:
        """Which groups cannot have all their circuits at their upper bounds."""
        return np.bincount(self.group_of, self.room) > self.group_room

    def select(self, groups: list[int]) -> "Headroom":
        """These groups side by side. A group that is named twice appears twice."""
        circuits = np.concatenate([self.members[group] for group in groups])
        sizes = [len(self.members[group]) for group in groups]
        group_of = np.repeat(np.arange(len(groups)), sizes)
        return Headroom(
            self.lower[circuits], self.room[circuits], group_of, self.group_room[groups]
        )

    def heaviest_scenario(self, weights: Floats) -> Ints:
        """The scenario with the most weight. It fills each group, so it meets lower bounds too."""
        return self._filled(np.lexsort((-weights, self.group_of)))

    def most_weight(self, weights: Floats) -> float:
        if len(weights) <= LARGE_GRID:
            return float(weights @ self.heaviest_scenario(weights))
        # Ties leave the sum as it is, which allows a far quicker sort that is not stable.
        order = np.concatenate([each[np.argsort(-weights[each])] for each in self.members])
        return float(weights @ self._filled(order))

    def thresholds(self, weights: Floats) -> Floats:
        """Each group's dual value (mu): the weight of the first ignition it has no room for."""
        has_room = self.heaviest_scenario(weights) < self.upper
        thresholds = np.zeros(len(self.group_room))
        np.maximum.at(thresholds, self.group_of[has_room], weights[has_room])
        return thresholds

    def weight_bound(self, weights: Floats, threshold: float) -> float:
        """By duality at least `most_weight`, and equal to it at a single group's own threshold."""
        above = self.room @ np.maximum(weights - threshold, 0)
        return float(weights @ self.lower + above + threshold * self.group_room.sum())

    def _filled(self, order: Ints) -> Ints:
        """The scenario that fills the circuits in this order, which must go group by group."""
        room = self.room[order]
        scenario = self.lower.copy()
        scenario[order] += np.minimum(np.maximum(self._ends - room.cumsum() + room, 0), room)
        return scenario

    @cached_property
    def _ends(self) -> Ints:
        """With circuits sorted by group, the running sum of room at which each group is full."""
        totals = np.bincount(self.group_of, self.room).astype(np.int64)
        ends: Ints = (totals.cumsum() - totals + self.group_room)[np.sort(self.group_of)]
        return ends
