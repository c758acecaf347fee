"""The uncertainty set: the ignition scenarios that a plan must withstand."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints

NO_GROUP = -1
ROUNDING_TOLERANCE = 1e-9

Number = TypeVar("Number", np.int64, np.float64)


def round_inward(lower: Floats, upper: Floats) -> tuple[Ints, Ints]:
    """The least and the greatest whole number within each pair of bounds."""
    return (
        np.ceil(lower - ROUNDING_TOLERANCE).astype(np.int64),
        np.floor(upper + ROUNDING_TOLERANCE).astype(np.int64),
    )


def sum_by_group(values: NDArray[Number], group_of: Ints, count: int) -> NDArray[Number]:
    """Sum the last axis, of circuits, into `count` groups."""
    sums = np.zeros((*values.shape[:-1], count), dtype=np.result_type(values, np.int64))
    for group in range(count):
        sums[..., group] = values[..., group_of == group].sum(axis=-1)
    return sums


@dataclass(frozen=True)
class IgnitionSet:
    """Whole bounds on the ignitions of each circuit, and on their sum in each disjoint group."""

    lower: Ints
    upper: Ints
    group_of: Ints
    """Each circuit's index in `group_ids`, or NO_GROUP."""
    group_ids: tuple[str, ...]
    group_lower: Ints
    group_upper: Ints

    @classmethod
    def of_no_ignitions(cls, circuits: int) -> "IgnitionSet":
        """The set whose one scenario has no ignition."""
        zeros, no_groups = np.zeros(circuits, np.int64), np.zeros(0, np.int64)
        return cls(zeros, zeros, zeros + NO_GROUP, (), no_groups, no_groups)

    @property
    def circuit_width(self) -> float:
        """The mean over circuits of the upper bound less the lower."""
        return float(np.mean(self.upper - self.lower))

    @property
    def group_width(self) -> float | None:
        """The mean over groups of the upper bound less the lower. None without groups."""
        return float(np.mean(self.group_upper - self.group_lower)) if self.group_ids else None

    @property
    def holds_an_ignition(self) -> bool:
        has_room = np.append(self.group_upper > 0, True)[self.group_of]
        return bool((self.upper[has_room] > 0).any())

    def group_sums(self, ignitions: Ints) -> Ints:
        """Sum the last axis, of circuits, into groups."""
        return sum_by_group(ignitions, self.group_of, len(self.group_ids))

    def empty_groups(self) -> Bools:
        """Which groups no choice within the circuits' own bounds can satisfy."""
        least = np.maximum(self.group_lower, self.group_sums(self.lower))
        return least > np.minimum(self.group_upper, self.group_sums(self.upper))

    def contains(self, scenarios: Ints) -> Bools:
        """Whether each scenario, a row of ignitions by circuit, lies in the set."""
        sums = self.group_sums(scenarios)
        circuits_hold = ((self.lower <= scenarios) & (scenarios <= self.upper)).all(axis=-1)
        groups_hold = ((self.group_lower <= sums) & (sums <= self.group_upper)).all(axis=-1)
        return np.asarray(circuits_hold & groups_hold)
