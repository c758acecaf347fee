"""Each circuit's best schedule when every limit has a price."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.horizon.model import ROUNDING, Horizon, Schedule

_TURNS = 2


@dataclass(frozen=True)
class Pricing:
    horizon: Horizon
    rates: Floats
    """By year and account, as `Horizon.rates` gives them."""

    def answer(self, ways: Ints) -> Schedule:
        """The best jobs for those ways, and the best ways for the jobs, in turns."""
        for _ in range(_TURNS):
            jobs = self.horizon.jobs.cheapest(self.job_costs(ways))
            before, ways = ways, self.best_ways(self.way_costs(jobs))
            if (ways == before).all():
                break
        return Schedule(ways, jobs)

    def cost(self, schedule: Schedule) -> Floats:
        """By circuit, the priced cost."""
        return np.asarray(np.tensordot(self.horizon.accounts(schedule), self.rates))

    def yearly_costs(self, ways: Ints) -> Floats:
        """By part, year and measure, what it adds to the year's priced cost under those ways."""
        horizon, each = self.horizon, np.arange(len(ways))[:, None]
        slopes = np.einsum("ctqf,tq->ctf", horizon.outcomes[each, ways], self.of_outcomes)
        return np.asarray(slopes[horizon.circuit] @ horizon.effects.swapaxes(1, 2))

    def job_costs(self, ways: Ints) -> Floats:
        """By part and job, its price and what it adds to each year under those ways."""
        onward = self.yearly_costs(ways)[:, ::-1, 1:].cumsum(axis=1)[:, ::-1]
        return self.job_prices + self._by_job(onward.swapaxes(1, 2))

    @cached_property
    def job_prices(self) -> Floats:
        """By part and job, the price of what it takes. It is infinite for one that is ruled out."""
        prices = self._by_job(self.horizon.part_use[:, 1:] @ self._of_purchases.T)
        return np.where(self.horizon.is_job, prices, np.inf)

    def way_costs(self, jobs: Ints) -> Floats:
        """By circuit, year and way, its priced cost under those jobs."""
        horizon, states = self.horizon, self.horizon.states(jobs)
        circuits, years, ways = horizon.is_way.shape
        priced = (self.of_outcomes[:, :, None] * states[:, :, None]).reshape(circuits, years, -1)
        costs = priced @ horizon.outcomes.reshape(circuits, ways, -1).swapaxes(1, 2)
        is_way = horizon.is_way
        if horizon.own_limits:
            own = np.einsum("cwqf,ctf->qctw", horizon.outcomes[:, :, horizon.own], states)
            keeps = is_way & (own <= ROUNDING).all(axis=0)
            # Where only more work would keep a circuit's limit, the rounding must see to it.
            can_keep = keeps.any(axis=2).all(axis=1)
            is_way = np.where(can_keep[:, None, None], keeps, is_way)
        np.copyto(costs, np.inf, where=~is_way)
        return np.asarray(costs)

    def regrets(self, schedule: Schedule) -> tuple[Floats, Floats]:
        """What each way would add under the schedule's jobs, and each job under its ways."""
        of_ways, of_jobs = self.way_costs(schedule.jobs), self.job_costs(schedule.ways)
        through, yearly = self.through_equipment(of_ways), self._by_equipment(of_ways)
        around = through - through.min(axis=2, keepdims=True) - np.nan_to_num(yearly, posinf=0)
        of_ways += around[..., self.horizon.equipment]
        return of_ways, of_jobs - of_jobs.min(axis=1, keepdims=True)

    def through_equipment(self, way_costs: Floats) -> Floats:
        """By circuit, year and equipment, the least cost of all the years with that in it."""
        yearly = self._by_equipment(way_costs) + self._rents
        onward, so_far = self._onward(yearly), np.zeros_like(yearly)
        for year in range(1, yearly.shape[1]):
            before = so_far[:, year - 1] + yearly[:, year - 1]
            so_far[:, year] = np.where(self._can_follow, before[:, :, None], np.inf).min(axis=1)
        return so_far + onward

    def best_ways(self, way_costs: Floats) -> Ints:
        """The cheapest chain of equipment, each with its best rule. Ties go to the first."""
        onward = self._onward(self._by_equipment(way_costs) + self._rents)
        each, chain = np.arange(len(onward)), [onward[:, 0].argmin(axis=1)]
        for year in range(1, onward.shape[1]):
            later = np.where(self._can_follow[each, chain[-1]], onward[:, year], np.inf)
            chain.append(later.argmin(axis=1))
        best = [own.start + way_costs[..., own].argmin(axis=2) for own in self._ways_of]
        return np.asarray(np.choose(np.column_stack(chain), best))

    def _by_job(self, table: Floats) -> Floats:
        """A table by part, measure from 1 and year, as one by part and job."""
        jobs = len(self.horizon.jobs.year)
        return np.pad(table.reshape(len(table), jobs - 1), ((0, 0), (1, 0)))

    def _onward(self, yearly: Floats) -> Floats:
        """By circuit, year and equipment, the least cost from that year on."""
        onward = yearly.copy()
        for year in range(yearly.shape[1] - 2, -1, -1):
            later = np.where(self._can_follow, onward[:, year + 1, None], np.inf)
            onward[:, year] += later.min(axis=2)
        return onward

    def _by_equipment(self, way_costs: Floats) -> Floats:
        return np.stack([way_costs[..., own].min(axis=2) for own in self._ways_of], axis=2)

    @cached_property
    def _ways_of(self) -> list[slice]:
        ends = self.horizon.equipment.searchsorted(range(self.horizon.bought.shape[1] + 1))
        return list(map(slice, ends[:-1], ends[1:]))

    @cached_property
    def _rents(self) -> Floats:
        """Having equipment in a year costs its price then, less its price a year later."""
        falls = -np.diff(self._of_purchases, axis=0, append=0)
        return np.asarray(falls @ self.horizon.equipment_use.swapaxes(1, 2))

    @cached_property
    def _can_follow(self) -> Bools:
        """By circuit, one year's equipment and the next year's."""
        bought = self.horizon.bought
        return np.asarray((bought[:, :, None] <= bought[:, None]).all(axis=3))

    @property
    def of_outcomes(self) -> Floats:
        return self.rates[:, : self.horizon.outcomes.shape[2]]

    @property
    def _of_purchases(self) -> Floats:
        return self.rates[:, self.horizon.outcomes.shape[2] :]
