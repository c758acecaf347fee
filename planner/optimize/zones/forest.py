"""The problem on feeder trees as bare numbers, and what a schedule comes to.

A node is a segment, or a further part of one. It has a measure, maybe a device, and the levels from
which it is armed and off. Level 0 is never, and each higher one acts on more days, so levels can
only rise downstream. The last level is the fire season, which goes with no other on its circuit.

A circuit's year comes down to a few *quantities*. All that is paid or limited is linear in them.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from planner.common.arrays import Bools, Floats, Ints, sums_by
from planner.common.trees import nearest, sums_below
from planner.optimize.jobs import Jobs
from planner.optimize.problem_data import LIMIT_TOLERANCE

SWITCH, RECLOSER = 1, 2
LEFT, TRIPS, SHUTOFFS, OFF_DAYS = range(4)
"""The first quantities: the share of the loss that is left, and the mean customer's outages.

Then come the new switches and reclosers that stand, a 1 for its equipment, and the miles that stand
of each measure.
"""
DEVICES = slice(4, 6)
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Schedule:
    """By year and node, but for the equipment, which is by year and circuit."""

    equipment: Ints
    devices: Ints
    """The new device that stands, or 0."""
    work: Ints
    """The new measure that stands, or 0."""
    arm: Ints
    off: Ints

    def where(self, marks: Bools, other: "Schedule", circuit: Ints) -> "Schedule":
        """This on the marked circuits, and the other elsewhere. `circuit` is each node's."""
        return Schedule(
            np.where(marks, self.equipment, other.equipment),
            *(
                np.where(marks[circuit], getattr(self, each.name), getattr(other, each.name))
                for each in fields(self)[1:]
            ),
        )

    def year(self, year: int) -> "Schedule":
        return Schedule(*(table[year, None] for table in vars(self).values()))

    def on(self, nodes: Ints) -> "Schedule":
        return Schedule(
            self.equipment, *(getattr(self, f.name)[:, nodes] for f in fields(self)[1:])
        )

    @classmethod
    def joined(cls, years: list["Schedule"]) -> "Schedule":
        return cls(*map(np.vstack, zip(*(vars(each).values() for each in years), strict=True)))


@dataclass(frozen=True, eq=False)
class Forest:
    circuit: Ints
    """By node, in rising order."""
    parent: Ints
    installed: Ints
    """The device that is there. A head has a recloser."""
    may_add: Bools
    """By node, whether it may get a switch, and a recloser."""
    customers: Floats
    """Its share of its circuit's."""
    miles: Floats
    line: Floats
    """By node and measure: its share of the loss idle and armed, and of trips that reach all."""
    may_stand: Bools
    """By year, node and measure. Measure 0 is none."""

    tails: Floats
    """By circuit and level: those days' share of the risk, their trips, spells and number."""
    off_left: Floats
    """By circuit, the share of the loss that a shutoff leaves."""
    most_off: Ints
    """The highest level from which it may be off."""
    must_arm: Bools
    """Whether, with equipment that arms, all of it must act on as many days as the season has."""
    least_miles: Floats
    """By circuit and measure, the smallest job."""

    can_arm: Bools
    """By equipment."""
    can_open: Bools
    includes: Bools
    """By two equipments, whether the first has all of the second."""
    passive: Floats
    """By circuit and equipment, the share of the loss that is left whatever the rules."""
    may_hold: Bools
    """By year, circuit and equipment."""

    ignition_loss: Floats
    forecast: Floats
    terms: Floats
    """By circuit, account and quantity. The first account is the cost beside the fires."""
    own: slice
    """The accounts that must be at most 0 on every circuit."""
    weights: Floats
    """What each year's cost counts for."""
    rows: Floats
    """By limit, year and account, what the limit counts. A least spending is negated."""
    limits: Floats
    allows_series: bool
    """Whether a new recloser may lie directly below another new one."""

    @property
    def years(self) -> int:
        return len(self.weights)

    @property
    def season(self) -> int:
        return int(self.tails.shape[1] - 1)

    @property
    def of_equipment(self) -> slice:
        return slice(DEVICES.stop, DEVICES.stop + len(self.can_arm))

    @property
    def of_miles(self) -> slice:
        return slice(self.of_equipment.stop, self.of_equipment.stop + self.line.shape[1] - 1)

    @cached_property
    def below(self) -> Floats:
        return sums_below(self.parent, self.customers)

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.circuit, self.miles, self.least_miles, self.years)

    @cached_property
    def has_choices(self) -> bool:
        return bool(self.may_hold.any(axis=2).all() and self.may_stand.any(axis=2).all())

    @cached_property
    def units(self) -> Floats:
        """For each limit, an amount of its own size, in which a model can count it."""
        largest = np.abs(self.rows).max(axis=1) @ np.abs(self.terms).max(axis=(0, 2))
        return np.where(self.limits != 0, np.abs(self.limits), largest.clip(np.finfo(float).eps))

    def reach(self, limits: Floats) -> Floats:
        """Amounts of the limits, with a tolerance that is within that of a year's own check."""
        return limits + np.where(limits, LIMIT_TOLERANCE / 2, _ROUNDING) * self.units

    def blank(self) -> Ints:
        """One year's four tables by node, all 0. A menu holds many, so they are small."""
        return np.zeros((4, 1, len(self.parent)), np.int8)

    def keeps_the_season(self) -> Bools:
        """By circuit and level, whether a head that arms may act from it."""
        days = self.tails[..., OFF_DAYS]
        return np.asarray((days >= days[:, -1:]) | ~self.must_arm[:, None])

    def exposure(self, schedule: Schedule, year: int) -> tuple[Floats, Floats]:
        """By node: what multiplies each entry of `line`, and the tails of its days off."""
        arm, off = schedule.arm[year], schedule.off[year]
        tails = self.tails.reshape(-1, self.tails.shape[2])
        acting, dark = (
            tails.take(self.circuit * (self.season + 1) + level, axis=0)
            for level in (np.maximum(arm, off), off)
        )
        armed = acting[:, :2] - dark[:, :2]
        is_recloser = np.maximum(self.installed, schedule.devices[year]) == RECLOSER
        idle = 1 - acting[:, LEFT] + dark[:, LEFT] * self.off_left[self.circuit]
        passive = self.passive[np.arange(len(self.passive)), schedule.equipment[year]][self.circuit]
        trips = armed[:, TRIPS] * self.below[nearest(self.parent, is_recloser)]
        return np.column_stack([idle * passive, armed[:, LEFT] * passive, trips]), dark

    def quantities(self, schedule: Schedule) -> Floats:
        """By year, circuit and quantity."""
        found = np.zeros((self.years, len(self.terms), self.terms.shape[2]))
        for year, own in enumerate(found):
            exposure, dark = self.exposure(schedule, year)
            work, devices = schedule.work[year], schedule.devices[year]
            line = exposure * self.line[np.arange(len(work)), work]
            outages = line[:, 2], *(self.customers * dark[:, k] for k in (SHUTOFFS, OFF_DAYS))
            added = devices == SWITCH, devices == RECLOSER
            own[:, : DEVICES.stop] = self._sums(line[:, 0] + line[:, 1], *outages, *added)
            own[np.arange(len(own)), DEVICES.stop + schedule.equipment[year]] = 1
            for measure in range(1, self.line.shape[1]):
                own[:, self.of_miles.start + measure - 1] = self._sums(
                    self.miles * (work == measure)
                )[:, 0]
        return found

    def without_idle_devices(self, schedule: Schedule) -> Schedule:
        """The same, without each new device until the year in which it first makes a difference."""
        arm, off, devices = schedule.arm, schedule.off, schedule.devices
        is_used = (off != off[:, self.parent]) | ((devices == RECLOSER) & (arm > off))
        is_used |= arm != arm[:, self.parent]
        return replace(schedule, devices=devices * np.logical_or.accumulate(is_used))

    def toward(self, aim: Schedule) -> "Forest":
        """With nothing on offer but what a schedule has in its last year, or what is required."""
        measures = np.arange(self.line.shape[1])
        is_aim = (measures == 0) | (measures == aim.work[-1, :, None]) | ~self.may_stand[..., :1]
        may_hold = self.may_hold & self.includes[aim.equipment[-1]]
        return replace(
            self,
            may_add=self.may_add & (aim.devices[-1, :, None] == [SWITCH, RECLOSER]),
            may_stand=self.may_stand & is_aim,
            may_hold=np.where(may_hold.any(axis=2, keepdims=True), may_hold, self.may_hold),
        )

    def fixed(self, standing: Schedule, *, may_drop: bool = False) -> tuple["Forest", Ints, Ints]:
        """The first year with one year's purchases in place, and a node for each zone.

        With `may_drop`, its new devices and its equipment are only on offer. Also returns each
        zone's node, and each node's zone.
        """
        devices, work, equipment = standing.devices[0], standing.work[0], standing.equipment[0]
        has_device = (self.installed > 0) | (devices > 0)
        kept, zone = np.flatnonzero(has_device), has_device.cumsum() - 1
        zone = zone[nearest(self.parent, has_device)]
        line = self.line[np.arange(len(work)), work]
        is_held = self.includes if may_drop else np.eye(len(self.includes), dtype=np.bool_)
        small = replace(
            self,
            circuit=self.circuit[kept],
            parent=zone[self.parent[kept]],
            installed=np.maximum(self.installed, devices * (not may_drop))[kept],
            may_add=(devices[kept, None] == [SWITCH, RECLOSER]) & may_drop,
            customers=sums_by(zone, self.customers),
            miles=np.zeros(len(kept)),
            line=np.column_stack([sums_by(zone, each) for each in line.T])[:, None],
            may_stand=np.ones((1, len(kept), 1), bool),
            least_miles=self.least_miles[:, :1],
            may_hold=is_held[None, equipment],
            weights=self.weights[:1],
            rows=self.rows[:, :1],
        )
        return small, kept, zone

    def _sums(self, *tables: Floats | Bools) -> Floats:
        return np.column_stack([np.bincount(self.circuit, each) for each in tables])
