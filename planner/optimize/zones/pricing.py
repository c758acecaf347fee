"""Each circuit's best schedule when every quantity has a price, and a bound under its cost."""

from dataclasses import replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.zones.forest import DEVICES, LEFT, OFF_DAYS, TRIPS, Forest, Schedule
from planner.optimize.zones.recursion import Ladder, Recursion

_NEGLIGIBLE = 1e-7
_FEW_LEVELS = 8


class Pricing:
    """`rates` are by year, circuit and quantity. That of a purchase is its rent for the year."""

    def __init__(self, forest: Forest, slots: int, stride: int = 1) -> None:
        """With a `stride` above 1, only every so many levels are tried."""
        self._forest, self._slots, self._stride = forest, slots, stride
        self._recursions: dict[tuple[bool, bool, bool], Recursion] = {}
        # A ladder of dangers beats the season, unless it is coarse or the season is required.
        is_coarse = np.median(distinct_levels(forest).sum(axis=1)) < _FEW_LEVELS
        self._has_seasons = bool(is_coarse or forest.must_arm.any())

    def answer(self, rates: Floats, like: Schedule | None = None) -> Schedule:
        """The best of one year. Of several, the last year's, and the earlier ones within it.

        Work is judged by what it does in the earlier years of the schedule that it is `like`.
        """
        forest, last = self._forest, self._forest.years - 1
        rents, even = (
            self._rents(rates),
            self._evened(rates, slice(DEVICES.start, forest.of_miles.start)),
        )
        earlier = rents[:last] + (self._yearly_costs(rates, like, last) if like else 0)
        costs = self._by_job(np.concatenate([earlier, rents[last:]]))
        by_measure = [costs[:, forest.jobs.measure == m].min(axis=1) for m in range(rents.shape[2])]
        years = [self._year(even[last], np.column_stack(by_measure), forest.may_hold[last])[1]]
        if last:
            before = [like.year(year) for year in range(last)] if like else years * last
            work = self.with_work(rates, Schedule.joined([*before, *years])).work
        for year in range(last - 1, -1, -1):
            later = replace(years[0], work=work[year, None])
            years[:0] = self.within(later, [even[year]], forest.may_hold[year])
        return self.with_work(rates, Schedule.joined(years))

    def within(
        self, most: Schedule, rates: list[Floats], may_hold: Bools | None = None
    ) -> list[Schedule]:
        """At each of some rates, a year's best rules for those purchases.

        With `may_hold`, it may do with fewer devices, and with less of that equipment.
        """
        small, kept, zone = self._forest.fixed(most, may_drop=may_hold is not None)
        pricing, none = Pricing(small, self._slots, self._stride), np.zeros((len(kept), 1))
        held = small.may_hold[0] & (True if may_hold is None else may_hold)
        found = (pricing._year(each, none, held)[1].on(zone) for each in rates)
        return [
            replace(
                f, devices=most.devices * ((f.devices > 0) | (may_hold is None)), work=most.work
            )
            for f in found
        ]

    def least_cost(self, rates: Floats, best: Schedule) -> Floats:
        """By circuit, a cost that no schedule is below.

        Each year pays a rent for what stands in it, and chooses alone. Each node chooses its job
        and earns those rents. Any rents give a bound, so each circuit takes the better of two.
        """
        forest, rents = self._forest, self._rents(rates)
        least = self._least_at(rates, rents)
        if forest.years > 1:
            # Where the years would part from `best`, rents that take all of a measure's gain.
            yearly = self._yearly_costs(rates, best, forest.years)
            wished = np.where(forest.may_stand, yearly + rents, np.inf).argmin(axis=2)
            is_torn = (wished != best.work).any(axis=0)[:, None]
            least = np.maximum(least, self._least_at(rates, np.where(is_torn, -yearly, rents)))
        return least

    def _least_at(self, rates: Floats, own: Floats) -> Floats:
        forest, rents = self._forest, self._rents(rates)
        even, count = self._evened(rates, DEVICES), len(forest.includes)
        # By equipment, the least cost of the years so far. One year need not tell them apart.
        kinds = np.eye(count, dtype=np.bool_) if forest.years > 1 else np.ones((1, count), bool)
        least = np.zeros((len(forest.terms), count))
        for year, costs in enumerate(np.where(forest.may_stand, own, np.inf)):
            held = forest.may_hold[year] & kinds[:, None]
            yearly = np.column_stack(
                [self._year(even[year], costs, each, is_proof=True)[0] for each in held]
            )
            least = yearly + np.where(forest.includes, least[:, None], np.inf).min(axis=2)
        jobs = np.bincount(forest.circuit, self._by_job(rents - own).min(axis=1))
        return np.asarray(least.min(axis=1) + jobs)

    def _year(
        self, rates: Floats, work_costs: Floats, may_hold: Bools, *, is_proof: bool = False
    ) -> tuple[Floats, Schedule]:
        """One year's least cost by circuit, and its choices but for the work."""
        forest, each = self._forest, np.arange(len(rates))
        paid = np.where(may_hold, rates[:, forest.of_equipment], np.inf)
        # By circuit, e and f: whether equipment e can do all that f can, and for all but its price.
        covers = forest.includes & (forest.passive[:, :, None] == forest.passive[:, None])
        stands_for = covers & ~(forest.must_arm[:, None] & forest.can_arm)[..., None]
        stands_for |= np.eye(len(forest.includes), dtype=np.bool_)
        stands_for &= paid[:, :, None] <= paid[:, None] + _NEGLIGIBLE * rates[:, LEFT].mean()
        is_tried = may_hold & (stands_for.sum(axis=1) == 1)
        least_paid = np.where(stands_for, paid[:, None], np.inf).min(axis=2)
        least, bare = np.full(len(rates), np.inf), forest.blank()
        best = Schedule(may_hold.argmax(axis=1)[None], *bare)
        for equipment in np.flatnonzero(is_tried.any(axis=0)).tolist():
            own = rates[:, : OFF_DAYS + 1].copy()
            own[:, LEFT] *= forest.passive[:, equipment]
            can_arm, can_open = bool(forest.can_arm[equipment]), bool(forest.can_open[equipment])
            for is_seasonal in (False, True)[: 1 + (can_arm and (is_proof or self._has_seasons))]:
                recursion = self._recursion(can_arm, can_open, is_seasonal)
                found = recursion.solve(own, work_costs, rates[forest.circuit, DEVICES])
                tables = (
                    each[None] for each in (found.devices, 0 * found.arm, found.arm, found.off)
                )
                schedule = Schedule(np.full((1, len(rates)), equipment), *tables)
                costs = found.least_cost + least_paid[:, equipment]
                best = schedule.where(costs < least, best, forest.circuit)
                least = np.minimum(least, costs)
        # Of the equipment that its rules need, it takes the cheapest, and then the least.
        arms, opens = (np.bincount(forest.circuit, t[0])[:, None] > 0 for t in (best.arm, best.off))
        suffices = (
            covers[each, best.equipment[0]] & (forest.can_arm | ~arms) & (forest.can_open | ~opens)
        )
        suffices &= ~(forest.must_arm[:, None] & forest.can_arm & ~arms)
        suffices[each, best.equipment[0]] = True
        return least, replace(best, equipment=np.where(suffices, paid, np.inf).argmin(axis=1)[None])

    def _recursion(self, can_arm: bool, can_open: bool, is_seasonal: bool) -> Recursion:
        if (key := (can_arm, can_open, is_seasonal)) not in self._recursions:
            self._recursions[key] = Recursion(self._forest, self._ladder(*key), self._slots)
        return self._recursions[key]

    def _ladder(self, can_arm: bool, can_open: bool, is_seasonal: bool) -> Ladder:
        forest, numbers = self._forest, np.arange(self._forest.season + 1)
        most_off = forest.most_off[:, None] * (can_open and not is_seasonal)
        is_offered = distinct_levels(forest) & (can_arm | (numbers <= most_off))
        is_offered &= ((numbers == forest.season) == is_seasonal) | (numbers == 0)
        if self._stride > 1 and not is_seasonal:
            last = is_offered.cumsum(axis=1) == is_offered.sum(axis=1, keepdims=True)
            is_offered &= ((numbers - most_off) % self._stride == 0) | (numbers == 0) | last
        levels: Ints = np.argsort(~is_offered, axis=1, kind="stable")
        width = np.minimum(numbers, is_offered.sum(axis=1, keepdims=True) - 1)
        levels = np.take_along_axis(levels, width, axis=1)
        may_be_head = np.take_along_axis(forest.keeps_the_season(), levels, axis=1) | (not can_arm)
        return Ladder(levels, levels <= most_off, may_be_head, can_arm)

    def with_work(self, rates: Floats, schedule: Schedule) -> Schedule:
        """Under given devices and levels, each node chooses its job alone."""
        jobs = self._forest.jobs
        work = jobs.standing[jobs.cheapest(self.job_costs(rates, schedule))].T
        return replace(schedule, work=work.astype(np.int8))

    def job_costs(self, rates: Floats, schedule: Schedule) -> Floats:
        """By node and job, under the schedule's devices and levels."""
        yearly = self._yearly_costs(rates, schedule, self._forest.years)
        return self._by_job(self._rents(rates) + yearly)

    def _evened(self, rates: Floats, purchases: slice) -> Floats:
        """The same, with as much of some rents moved to earlier years as keeps them from rising.

        A purchase pays no more, whenever it is made. A year that weighs it against its own gain
        alone then allows for what the earlier years gain by it.
        """
        even, weights = rates.copy(), self._forest.weights
        for year in range(len(rates) - 1, 0, -1):
            own = even[year::-1, :, purchases]
            means = own.cumsum(axis=0) / weights[year::-1].cumsum()[:, None, None]
            moved = own[0] - weights[year] * means.min(axis=0)
            own[0] -= moved
            own[1] += moved
        return even

    def _rents(self, rates: Floats) -> Floats:
        """By year, node and measure."""
        forest = self._forest
        by_mile = np.pad(rates[..., forest.of_miles], ((0, 0), (0, 0), (1, 0)))
        return np.asarray(by_mile[:, forest.circuit] * forest.miles[:, None])

    def _yearly_costs(self, rates: Floats, schedule: Schedule, years: int) -> Floats:
        """By the first years, node and measure, what it adds under the schedule's rules."""
        forest = self._forest
        costs = np.zeros((years, *forest.line.shape[:2]))
        for year in range(years):
            own = rates[year][:, [LEFT, LEFT, TRIPS]][forest.circuit]
            costs[year] = np.einsum(
                "nmf,nf->nm", forest.line, forest.exposure(schedule, year)[0] * own
            )
        return costs - costs[..., :1]

    def _by_job(self, yearly: Floats) -> Floats:
        """By node and job, the sum of a table by year, node and measure."""
        yearly = np.where(self._forest.may_stand, yearly, np.inf)
        standing = self._forest.jobs.standing
        return np.asarray(sum(own[:, standing[:, year]] for year, own in enumerate(yearly)))


def distinct_levels(forest: Forest) -> Bools:
    """By circuit, the levels that act on more days than the last; and never, and the season."""
    is_distinct = np.asarray(np.diff(forest.tails, axis=1, prepend=-1).any(axis=2))
    is_distinct[:, -1] = True
    return is_distinct
