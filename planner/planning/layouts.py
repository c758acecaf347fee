"""Options on feeder trees. Each is a *layout*: devices, work and rules, segment by segment.

Plain `Options` hold on trees too, as the layouts in which all of a circuit's devices follow one
rule and none is added.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints, sums_by
from planner.common.trees import least_above, nearest
from planner.hazard.danger.profile import NEVER
from planner.operations.rule import IDLE, Rules
from planner.optimize.problem_data import chosen
from planner.optimize.zones.forest import RECLOSER
from planner.planning import construction
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.feeders import LINE_DEVICES, Feeders
from planner.planning.margin import Margins
from planner.planning.operators import Protection, passive_protection, shares_left
from planner.planning.options import Options
from planner.planning.zones import Zones


@dataclass(frozen=True, eq=False)
class Layouts(Options):
    """Ways and builds come in pairs, one for each option.

    `rules` are by segment: those that it follows, whether its own device's or inherited.
    """

    devices: Ints = field(kw_only=True)
    """By segment and option, the new device, or 0."""
    is_listed: Bools | bool = field(default=True, kw_only=True)
    """False for the options that only fill up a circuit's row."""

    @classmethod
    def of(cls, decided: Options) -> "Layouts":
        """A decided year of a case with trees, as layouts."""
        if isinstance(decided, Layouts):
            return decided
        feeders = decided.case.feeders
        assert feeders
        rules, none = decided.rules.rows(feeders.circuit), 0 * feeders.devices[:, None]
        return cls(decided.case, decided.equipment, rules, decided.work, devices=none)

    @classmethod
    def side_by_side(cls, each: Sequence["Layouts"]) -> "Layouts":
        """Their options together, in the case of the first."""
        equipment, work, devices = (
            np.hstack([getattr(own, name) for own in each])
            for name in ("equipment", "work", "devices")
        )
        rules = Rules.side_by_side(*(own.rules for own in each))
        return cls(each[0].case, equipment, rules, work, devices=devices)

    @property
    def feeders(self) -> Feeders:
        assert self.case.feeders
        return self.case.feeders

    @cached_property
    def standing(self) -> Ints:
        """By segment and option, the device once the year's are added."""
        return np.maximum(self.devices, self.feeders.devices.astype(self.devices.dtype)[:, None])

    def following(self, own: Rules) -> Self:
        """With each device's own rule, as far as it can follow it, passed on down the tree."""
        own, parent = (
            own.limited_to(self.standing == RECLOSER, self.standing > 0),
            self.feeders.parent,
        )
        arm, off, weather, is_unseasonal = (
            least_above(parent, table)
            for table in (own.arm_level, own.off_level, own.weather_level, ~own.is_seasonal)
        )
        return replace(self, rules=Rules(arm, off, ~is_unseasonal, weather))

    def only(self, choice: Ints) -> Self:
        of_segments = choice[self.feeders.circuit]
        return type(self)(
            self.case,
            chosen(self.equipment, choice)[:, None],
            self.rules.chosen(of_segments),
            chosen(self.work, of_segments[self.feeders.of_part])[:, None],
            devices=chosen(self.devices, of_segments)[:, None],
        )

    def with_only(self, equipment: Ints) -> Self:
        own, holds = np.broadcast_to(equipment[:, None], self.shape), self.case.holds
        can_arm, can_shut_off = (
            holds[name][equipment[self.feeders.circuit], None] for name in (FAST_TRIP.name, PSPS)
        )
        return replace(self, equipment=own, rules=self.rules.limited_to(can_arm, can_shut_off))

    def without(self, measure: str) -> Self:
        if measure in self.case.line_measures:
            return super().without(measure)
        devices = self.devices * (self.devices != LINE_DEVICES[measure])
        return replace(self, devices=devices).following(self.rules)

    def has_rules(self, rules: Rules) -> Bools:
        pairs = zip(vars(self.rules).values(), vars(rules).values(), strict=True)
        return ~self.feeders.any_marked(np.any([own != other for own, other in pairs], axis=0))

    def decides_as(self, decided: Options) -> Bools:
        differs = self.feeders.any_marked(self.devices != Layouts.of(decided).devices)
        return super().decides_as(decided) & ~differs

    @property
    def head_rules(self) -> Rules:
        return self.rules.rows(self.feeders.heads)

    def anywhere(self, marks: Bools) -> Bools:
        return self.feeders.any_marked(marks)

    def on_segments(self, values: NDArray[Any]) -> NDArray[Any]:
        return values[self.feeders.circuit]

    def placements(self) -> list[tuple[str, Bools]]:
        zones, is_recloser = self.zones, self._kinds == RECLOSER
        is_new = self._kinds > self.feeders.installed[zones.segment]
        is_misplaced, is_new = is_new & ~self.feeders.is_site[zones.segment], is_new & is_recloser
        is_in_series = is_new & is_new[nearest(zones.above, is_recloser)[zones.above]]
        is_in_series &= not self.feeders.allows_series
        return [
            ("may get no device where is_device_site is false", self._summed(is_misplaced) == 0),
            ("may get no new recloser directly below another", self._summed(is_in_series) == 0),
        ]

    def with_margins(self, margins: Margins) -> Self:
        options = super().with_margins(margins)
        vars(options).update(
            {name: getattr(self, name) for name in ("zones", "_cells", "standing")}
        )
        return options

    @cached_property
    def zones(self) -> Zones:
        """Those of all the options. For a decided year, they are that year's."""
        case, feeders, (segment, column) = self.case, self.feeders, self._cells
        circuit, zone, count = feeders.circuit[segment], self._zone_of, len(segment)
        risk, line, customers = (
            sums_by(zone.ravel(), each.repeat(self._ways), count)
            for each in (feeders.risk, feeders.line, feeders.customers)
        )
        part, build = np.nonzero(treated := self.work + case.built[:, None])
        added = construction.part_effects(case, feeders.part_line)[part, treated[part, build]]
        saved, overlap, spared = (
            sums_by(zone[feeders.of_part[part], build], each, count) for each in added.T
        )
        above = zone[feeders.parent[segment], column]
        reach = feeders.below[segment[nearest(above, self._kinds == RECLOSER)]]
        left = shares_left(case, (risk + saved).clip(0), overlap, circuit)
        return Zones(
            case,
            circuit,
            Rules(*(table[segment, column, None] for table in vars(self.rules).values())),
            left * self._passive.share_left[circuit, column],
            construction.rounded_off(line + spared) * reach * feeders.trip_scale[circuit],
            risk,
            customers,
            reach,
            segment,
            above,
        )

    @cached_property
    def protection(self) -> Protection:
        """It counts the line work too, since that differs from zone to zone."""
        zones, passive = self.zones, self._passive
        effects, weight = zones.effects(), self.case.column("psps_impact")[:, None]
        interruptions, minutes = (
            {cause: self._summed(each) for cause, each in by_cause.items()}
            for by_cause in zones.outages(effects)
        )
        return replace(
            passive,
            share_left=self._summed((zones.left * effects.action_shares).sum(axis=0)),
            share_armed=self._summed(zones.left[IDLE] * effects.armed_share[:, 0]),
            impacts={**passive.impacts, **{c: each * weight for c, each in interruptions.items()}},
            minutes={**passive.minutes, **minutes},
        )

    @cached_property
    def line(self) -> construction.WorkEffects:
        return construction.WorkEffects(*(np.full(self.shape, each) for each in (1.0, 0.0, 1.0)))

    def on_parts(self) -> tuple[Floats, Floats, Floats]:
        case, feeders, zones = self.case, self.feeders, self.zones
        bare = shares_left(case, np.ones(len(zones.circuit)), 0.0, zones.circuit)
        effects, passive = zones.effects(), self._passive.share_left[zones.circuit, 0]
        armed = replace(zones, trips=zones.reach * feeders.trip_scale[zones.circuit])
        own = self._zone_of[feeders.of_part, 0]
        return (
            (passive * (bare * effects.action_shares).sum(axis=0))[own],
            (passive * effects.armed_share[:, 0])[own],
            armed.outages(effects)[1][FAST_TRIP.name][own] * feeders.part_line,
        )

    @cached_property
    def is_offered(self) -> Bools:
        return np.asarray(self.by_way(self.is_listed) & self._suits_the_programme())

    @cached_property
    def bought(self) -> dict[str, Floats]:
        starts = self.feeders.starts
        return super().bought | {
            name: np.add.reduceat(self.devices == LINE_DEVICES[name], starts, dtype=float)
            for name in self.case.line_devices
        }

    @cached_property
    def names(self) -> NDArray[np.str_]:
        return np.char.add(np.array(list(self.case.equipment))[self.equipment], " with its zones")

    def decisions(self) -> list[str]:
        """Counts and miles, as "fast_trip, recloser 2, underground 1.5 mi"."""
        words = np.array(list(self.case.equipment))[self.equipment[:, 0]].tolist()
        for name, table in self.bought.items():
            for circuit in np.flatnonzero(table[:, 0]):
                unit = " mi" * (name in self.case.line_measures)
                words[circuit] += f", {name} {table[circuit, 0]:.3g}{unit}"
        return list(words)

    def device_rows(self) -> pl.DataFrame:
        zones, feeders = self.zones, self.feeders
        rows, customers = feeders.segments[zones.segment], self.case.column("customers")
        names = pl.Series([None, *LINE_DEVICES], dtype=pl.String).gather(self._kinds)
        is_head = pl.col("parent_id").is_null()
        return rows.select(
            "circuit_id",
            "segment_id",
            device=pl.when(is_head).then("device").otherwise(names),
            upstream_segment_id=pl.when(~is_head).then(rows["segment_id"].gather(zones.above)),
            customers_below=pl.when(pl.col("segment_id").is_not_null()).then(
                pl.Series(feeders.below[zones.segment] * customers[zones.circuit])
            ),
        )

    @property
    def device_rules(self) -> Rules:
        can_arm = self._kinds[:, None] == RECLOSER
        return self.zones.rules.limited_to(can_arm, self.zones.rules.off_level < NEVER)

    def by_way(self, table: NDArray[Any] | bool) -> NDArray[Any]:
        return np.broadcast_to(table, self.shape)

    def by_build(self, table: NDArray[Any]) -> NDArray[Any]:
        return table

    @cached_property
    def _cells(self) -> tuple[Ints, Ints]:
        """Each zone's segment and option."""
        segment, column = np.nonzero(self.standing)
        return segment, column

    @property
    def _kinds(self) -> Ints:
        return self.standing[self._cells]

    @cached_property
    def _zone_of(self) -> Ints:
        """By segment and option."""
        has_device = self.standing > 0
        numbers = has_device.cumsum(dtype=np.int32).reshape(has_device.shape) - 1
        return np.take_along_axis(numbers, nearest(self.feeders.parent, has_device), axis=0)

    @cached_property
    def _passive(self) -> Protection:
        return passive_protection(self.case, self.equipment)

    def _summed(self, by_zone: Floats | Bools) -> Floats:
        """By circuit and option."""
        cells = self.zones.circuit * self._ways + self._cells[1]
        return sums_by(cells, by_zone, self.equipment.size).reshape(self.shape)


def by_device(decided: Options) -> Options:
    """A decided year as layouts if its case has trees, or else as it is."""
    return Layouts.of(decided) if decided.case.feeders else decided


def mixed(each: Sequence[Options], choice: Ints) -> Options:
    """The year in which each circuit has the chosen one of those, in the case of the first."""
    if each[0].case.feeders:
        return Layouts.side_by_side([*map(Layouts.of, each)]).only(choice)
    equipment, work = (np.hstack([getattr(own, n) for own in each]) for n in ("equipment", "work"))
    rules = Rules.side_by_side(*(own.rules for own in each))
    return Options(each[0].case, equipment, rules, work).only(choice * len(each) + choice)
