"""The problem of all the years as bare numbers, and what a schedule comes to.

Each circuit takes one *way* (equipment with a rule) in each year. Each part takes one *job*: a
measure and the year in which it is built, or none. What stands on a circuit's parts adds up to its
*state*, and each outcome of a year is its way's row of coefficients times that state. So the parts
choose alone once the ways are known, and the years nearly do once the jobs are.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.jobs import Jobs
from planner.optimize.problem_data import LIMIT_TOLERANCE

ROUNDING = 1e-14
"""What sums that should cancel may leave, as a share of their terms."""


@dataclass(frozen=True)
class Schedule:
    ways: Ints
    """By circuit and year."""
    jobs: Ints
    """By part. Job 0 is none, and the rest run through the years, measure by measure."""


@dataclass(frozen=True, eq=False)
class Horizon:
    """An *account* is an outcome, or after those a kind of purchase. Measure 0 is none."""

    weights: Floats
    """What each year's cost counts for."""
    outcomes: Floats
    """By circuit, way, outcome and entry of the state, whose first entry is always 1.

    The first outcome is the cost. The last `own_limits` must be at most 0 on every circuit.
    """
    own_limits: int
    is_way: Bools
    """By circuit, year and way."""
    equipment: Ints
    """By way, in rising order from 0."""
    bought: Bools
    """By circuit, equipment and device: whether it must be bought, and is then kept."""
    equipment_use: Floats
    """By circuit, equipment and kind of purchase."""
    circuit: Ints
    """By part, in rising order."""
    effects: Floats
    """By part and measure, what it adds to the state."""
    part_use: Floats
    """By part, measure and kind of purchase."""
    is_job: Bools
    """By part and job."""
    miles: Floats
    least_miles: Floats
    """By circuit and measure, the least that its parts with one job may add up to."""
    rows: Floats
    """By limit, year and account, what the limit counts. A least spending is negated."""
    limits: Floats

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.circuit, self.miles, self.least_miles, len(self.weights))

    @cached_property
    def starts(self) -> Ints:
        """Where each circuit's parts begin, and where the last one's end."""
        return self.circuit.searchsorted(range(len(self.outcomes) + 1))

    @cached_property
    def units(self) -> Floats:
        """For each limit, an amount of its own size, in which a model can count it."""
        largest = [
            np.abs(table).max(axis=(0, 1), initial=0)
            for table in (self.outcomes[..., 0], self.equipment_use, self.part_use)
        ]
        of_accounts = np.append(largest[0], np.maximum(*largest[1:]))
        fallback = (np.abs(self.rows).max(axis=1) @ of_accounts).clip(np.finfo(float).eps)
        return np.where(self.limits != 0, np.abs(self.limits), fallback)

    def within_reach(self) -> "Horizon":
        """The same, without the jobs and ways that break a limit whatever else is done."""
        is_job = self.is_job.copy()
        for row, most in zip(self.rows[..., self.own.stop :], self.reach, strict=True):
            for year in np.flatnonzero((row > 0).any(axis=1)):
                is_job[:, self.jobs.year == year] &= self.part_use[:, 1:] @ row[year] <= most
        may = np.stack(
            [is_job[:, self.jobs.measure == m].any(axis=1) for m in range(self.effects.shape[1])],
            axis=1,
        )
        least = self.by_circuit(np.where(may[..., None], self.effects, 0).min(axis=1))
        most = self.by_circuit(np.where(may[..., None], self.effects, 0).max(axis=1))
        own = self.outcomes[:, :, self.own]
        best = own[..., 0] + np.minimum(own * least[:, None, None], own * most[:, None, None]).sum(
            axis=3
        )
        return replace(
            self, is_job=is_job, is_way=self.is_way & (best <= ROUNDING).all(axis=2)[:, None]
        )

    def only(self, circuits: Bools) -> "Horizon":
        """Just the marked circuits, with their parts."""
        parts = circuits[self.circuit]
        of_circuits = "outcomes", "is_way", "bought", "equipment_use", "least_miles"
        return replace(
            self,
            circuit=circuits.cumsum()[self.circuit[parts]] - 1,
            **{name: getattr(self, name)[circuits] for name in of_circuits},
            **{
                name: getattr(self, name)[parts]
                for name in ("effects", "part_use", "is_job", "miles")
            },
        )

    def rates(self, prices: Floats) -> Floats:
        """By year and account, what one unit costs at those prices of the limits."""
        rates = np.tensordot(prices, self.rows, axes=1)
        rates[:, 0] += self.weights
        return rates

    def states(self, jobs: Ints) -> Floats:
        """By circuit, year and entry."""
        states = self._in_its_year(self.effects, jobs).cumsum(axis=1)
        states[..., 0] = 1
        return np.asarray(states)

    def accounts(self, schedule: Schedule) -> Floats:
        """By circuit, year and account."""
        each = np.arange(len(schedule.ways))[:, None]
        operated = self.outcomes[each, schedule.ways] @ self.states(schedule.jobs)[..., None]
        owned = self.equipment_use[each, self.equipment[schedule.ways]]
        purchases = np.diff(owned, axis=1, prepend=0)
        purchases += self._in_its_year(self.part_use, schedule.jobs)
        return np.concatenate([operated[..., 0], purchases], axis=2)

    def cost_and_use(self, accounts: Floats) -> tuple[Floats, Floats]:
        """What accounts, whose last axes are year and account, cost and take of each limit."""
        return accounts[..., 0] @ self.weights, np.tensordot(
            accounts, self.rows, ((-2, -1), (1, 2))
        )

    def admits(self, schedule: Schedule) -> bool:
        """Whether a schedule of allowed ways and jobs keeps every limit."""
        accounts = self.accounts(schedule)
        is_within = self.cost_and_use(accounts.sum(axis=0))[1] <= self.reach
        is_faulty = (
            self.is_past_own_limit(accounts).any() or self.jobs.too_small(schedule.jobs).size
        )
        return bool(is_within.all() and not is_faulty)

    @cached_property
    def reach(self) -> Floats:
        """The limits with their tolerance, which is within that of a year's own check."""
        return self.limits + np.where(self.limits, LIMIT_TOLERANCE / 2, ROUNDING) * self.units

    @property
    def own(self) -> slice:
        """The outcomes that are limited on each circuit."""
        return slice(self.outcomes.shape[2] - self.own_limits, self.outcomes.shape[2])

    def is_past_own_limit(self, accounts: Floats) -> Bools:
        return np.asarray((accounts[..., self.own] > ROUNDING).any(axis=(1, 2)))

    def by_circuit(self, table: Floats) -> Floats:
        """The sums over each circuit's parts, which are the table's first axis."""
        sums, has_parts = np.zeros((len(self.outcomes), *table.shape[1:])), np.diff(self.starts) > 0
        if len(table):
            sums[has_parts] = np.add.reduceat(table, self.starts[:-1][has_parts])
        return sums

    def _in_its_year(self, table: Floats, jobs: Ints) -> Floats:
        """By circuit and year, the sums of a table by part and measure over that year's jobs."""
        sums, parts = np.zeros((*self.is_way.shape[:2], table.shape[2])), np.flatnonzero(jobs)
        place = self.circuit[parts], self.jobs.year[jobs[parts]]
        np.add.at(sums, place, table[parts, self.jobs.measure[jobs[parts]]])
        return sums
