"""Jobs: a measure and the year in which a part gets it. Job 0 is none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Jobs:
    """After job 0 they run through the years, measure by measure."""

    circuit: Ints
    """By part, in rising order."""
    miles: Floats
    least_miles: Floats
    """By circuit and measure, the least that its parts with one job may add up to."""
    years: int

    @cached_property
    def measure(self) -> Ints:
        return np.append(0, np.arange(1, self.least_miles.shape[1]).repeat(self.years))

    @cached_property
    def year(self) -> Ints:
        return np.append(self.years, np.tile(np.arange(self.years), self.least_miles.shape[1] - 1))

    @cached_property
    def standing(self) -> Ints:
        """By job and year, the measure that stands."""
        return self.measure[:, None] * (self.year[:, None] <= range(self.years))

    def too_small(self, jobs: Ints) -> Ints:
        """The pairs of a circuit and a job that have too few miles."""
        count = len(self.year)
        keys, place = np.unique((self.circuit * count + jobs)[jobs > 0], return_inverse=True)
        circuits, own = np.divmod(keys, count)
        miles = np.bincount(place, self.miles[jobs > 0])
        return np.column_stack([circuits, own])[
            miles < self.least_miles[circuits, self.measure[own]]
        ]

    def cheapest(self, costs: Floats) -> Ints:
        """Each part's cheapest job. One with too few miles is filled up or given up."""
        jobs, miles = costs.argmin(axis=1), self.miles
        for circuit, job in self.too_small(jobs).tolist():
            parts = np.arange(*self.circuit.searchsorted([circuit, circuit + 1]))
            held, bare = parts[jobs[parts] == job], parts[(jobs[parts] == 0) & (miles[parts] > 0)]
            lacking = self.least_miles[circuit, self.measure[job]] - miles[held].sum()
            if lacking <= 0:
                continue
            bare = bare[np.argsort(costs[bare, job] / miles[bare], kind="stable")]
            count = miles[bare].cumsum().searchsorted(lacking) + 1
            filled = costs[held, job].sum() + costs[bare[:count], job].sum()
            others = np.setdiff1d(np.append(jobs[parts], 0), job)
            instead = costs[np.ix_(held, others)]
            if count <= len(bare) and filled < instead.min(axis=1).sum():
                jobs[bare[:count]] = job
            else:
                jobs[held] = others[instead.argmin(axis=1)]
        return np.asarray(jobs)
