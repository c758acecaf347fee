"""The uncertainty set as the adversary uses it: ignitions to place above the lower bounds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet


@dataclass(frozen=True)
class Adversary:
    """Where ignitions can be placed. Circuits in no group form one whose total never binds."""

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

    @cached_property
    def binding_room(self) -> Ints:
        """`room` in the groups that bind. Any other circuit is worst at its upper bound."""
        return np.where(self.is_binding[self.group_of], self.room, 0)

    def select(self, groups: list[int]) -> "Adversary":
        """These groups side by side. A group that is named twice appears twice."""
        circuits = np.concatenate([self.members[group] for group in groups])
        sizes = [len(self.members[group]) for group in groups]
        group_of = np.repeat(np.arange(len(groups)), sizes)
        return Adversary(
            self.lower[circuits], self.room[circuits], group_of, self.group_room[groups]
        )

    def heaviest_scenario(self, weights: Floats) -> Ints:
        """The scenario with the most weight. It fills each group, so it meets lower bounds too.

        Among equal weights, the earlier circuit is filled first.
        """
        marginal = self._marginal_weights(weights)[self.group_of]
        placed = self.room * (weights > marginal)
        left = self.group_room - np.bincount(self.group_of, placed).astype(np.int64)
        tied = self._by_group(np.flatnonzero(weights == marginal))
        group, room = self.group_of[tied], self.room[tied]
        before = room.cumsum() - room
        placed[tied] = np.clip(left[group] - before + before[group.searchsorted(group)], 0, room)
        return self.lower + placed

    def most_weight(self, weights: Floats) -> float:
        return self.weight_bound(weights, self.thresholds(weights))

    def thresholds(self, weights: Floats) -> Floats:
        """Each group's dual value (mu): the weight of the first ignition it has no room for."""
        return np.maximum(self._marginal_weights(weights), 0.0)

    def lone_threshold(self, weights: Floats) -> float:
        """The threshold of a set with one group, which needs no sorting by group."""
        if not self.is_binding[0]:
            return 0.0
        order = weights.argsort()[::-1]
        first_left_out = self.room[order].cumsum().searchsorted(self.group_room[0], "right")
        return float(weights[order[first_left_out]])

    def weight_bound(self, weights: Floats, thresholds: Floats | float) -> float:
        """The dual bound on `most_weight`, which it equals at the weights' own thresholds."""
        own = thresholds[self.group_of] if isinstance(thresholds, np.ndarray) else thresholds
        above = self.room @ np.maximum(weights - own, 0)
        return float(weights @ self.lower + above + (thresholds * self.group_room).sum())

    def linear_bound(self, weights: Floats, thresholds: Floats) -> tuple[Floats, float]:
        """`weight_bound` for weights by circuit and option: what each adds, and a constant."""
        above = np.maximum(weights - thresholds[self.group_of, None], 0)
        table = self.lower[:, None] * weights + self.room[:, None] * above
        return table, float(thresholds @ self.group_room)

    def _marginal_weights(self, weights: Floats) -> Floats:
        # Most of the optimizer's time goes here. An unstable sort is ten times as quick, and the
        # order of equal weights does not change the answer.
        order = self._by_group(np.argsort(-weights))
        first_left_out = self.room[order].cumsum().searchsorted(self._full_at, side="right")
        return np.where(self.is_binding, weights[order.take(first_left_out, mode="clip")], -np.inf)

    def _by_group(self, circuits: Ints) -> Ints:
        if len(self.group_room) == 1:
            return circuits
        return circuits[np.argsort(self._sort_keys[circuits], kind="stable")]

    @cached_property
    def _sort_keys(self) -> Ints:
        """The groups in the narrowest type, which NumPy sorts in linear time."""
        return self.group_of.astype(np.min_scalar_type(len(self.group_room)))

    @cached_property
    def _full_at(self) -> Ints:
        """With circuits sorted by group, the running sum of room at which each group is full."""
        totals = np.bincount(self.group_of, self.room).astype(np.int64)
        return totals.cumsum() - totals + self.group_room
