"""Each circuit's options for one year: what each does and uses, and the actions behind it.

An option is a way to operate (equipment with a rule) together with a build (work on each part). A
*choice* gives each circuit's option by its position, and means nothing outside its `Options`.
Options with one column are a year of a plan: the same code offers plans and scores them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints
from planner.operations.rule import Rules
from planner.optimize.problem import Problem
from planner.optimize.problem_data import chosen
from planner.planning import construction, objective
from planner.planning.case import SAIDI, SAIFI, Case, LimitRow
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.constraints import problem_of
from planner.planning.margin import Margins, margin_of
from planner.planning.operators import (
    Protection,
    every_way,
    interruptions_of,
    passive_protection,
    protection_of,
    shares_left,
)
from planner.planning.purchases import is_worth_buying
from planner.planning.zones import Zones

_ALIKE_AT_ANY_MARGIN = ("protection", "line", "loss", "names", "is_offered", "bought")


@dataclass(frozen=True)
class Outlook:
    """What a first year's purchases add to the later years' objective, with their limits priced."""

    first: "Options"
    """The programme's own first year."""
    of_work: Floats | None = None
    """By part and the number of its measure."""
    of_equipment: Floats | None = None
    """By circuit and equipment. There is neither where all options have the same future."""


@dataclass(frozen=True, eq=False)
class Options:
    """Public tables are by circuit and option. Options run through the ways, build by build."""

    case: Case
    equipment: Ints
    """The equipment by circuit and way, or one row for all circuits."""
    rules: Rules
    """The rules by circuit and way. The operator with foresight pays them no heed."""
    work: Ints
    """By part and build, the number of the new line measure."""
    given_margins: Margins = ()
    """The margins that a search is trying, if it is."""
    outlook: Outlook | None = None
    """The programme whose first year these options may replace, if there is one."""

    @classmethod
    def offered(cls, case: Case, margins: Margins = (), builds: Ints | None = None) -> Self:
        """All that the case allows, at any margins. `builds` serve where there are too many."""
        return cls(case, *every_way(case), construction.every_build(case, builds), margins)

    @classmethod
    def without_work(cls, case: Case) -> Self:
        return cls(case, *every_way(case), np.zeros((len(case.parts), 1), np.int64))

    @classmethod
    def decided(cls, case: Case, equipment: Ints, work: Ints | None = None) -> Self:
        """One option for each circuit: that equipment, idle, with that work by part."""
        work = np.zeros_like(case.built) if work is None else work
        return cls(case, equipment[:, None], Rules.never(len(equipment)), work[:, None])

    def only(self, choice: Ints) -> Self:
        """One option for each circuit: the chosen one."""
        build, way = np.divmod(choice, self._ways)
        equipment = np.broadcast_to(self.equipment, self.shape)
        work = chosen(self.work, build[self.case.parts["circuit"].to_numpy()])
        return type(self)(
            self.case, chosen(equipment, way)[:, None], self.rules.chosen(way), work[:, None]
        )

    def with_every_way(self, *further: Rules) -> Self:
        equipment, rules = every_way(self.case, *further)
        return replace(self, equipment=equipment, rules=rules)

    def with_margins(self, margins: Margins) -> Self:
        """The same options, charged those multiples of what they use in a mean year."""
        if margins == self.margins:
            return self
        options = replace(self, given_margins=margins)
        # The cached tables are large, and a search tries several margins.
        vars(options).update({name: getattr(self, name) for name in _ALIKE_AT_ANY_MARGIN})
        return options

    @cached_property
    def margins(self) -> Margins:
        """The given margins; or else a decided year's own, and 1 for a choice yet to be made."""
        is_decided = self._ways == self.work.shape[1] == 1
        return self.given_margins or tuple(
            margin_of(self, row) if is_decided else 1.0 for row in self.case.first_limits
        )

    @property
    def keeps_its_outages(self) -> bool:
        """Whether a decided year keeps each limit on outages that has a margin."""
        return all(
            self.charge(row).sum() <= row.allowed
            for row, margin in zip(self.case.first_limits, self.margins, strict=True)
            if margin > 1
        )

    def with_only(self, equipment: Ints) -> Self:
        """Each option on that equipment by circuit, with as much of its rule as it can follow."""
        own, holds = np.broadcast_to(equipment[:, None], self.shape), self.case.holds
        rules = self.rules.limited_to(holds[FAST_TRIP.name][own], holds[PSPS][own])
        return replace(self, equipment=own, rules=rules)

    def following(self, own: Rules) -> Self:
        return replace(self, rules=own)

    def without(self, measure: str) -> Self:
        """The same options, with none of a measure that goes on the line."""
        return replace(self, work=self.work * (self.work != self.case.line_measures.get(measure)))

    def choice_of(self, decided: "Options") -> Ints:
        """Each circuit's option that is a decided year's; with another rule, if that is absent."""
        is_alike = self.decides_as(decided)
        is_own = is_alike & self.problem.data.is_allowed
        likeness = 1 * is_alike + is_own + (is_own & self.has_rules(decided.rules))
        return np.asarray(likeness.argmax(axis=1))

    @property
    def first(self) -> Ints:
        """The choice of each circuit's first option, which in a decided year is its only one."""
        return np.zeros(len(self.case.circuits), np.int64)

    def has(self, device: str) -> Bools:
        return self.by_way(self.case.holds[device][self.equipment])

    def has_equipment(self, equipment: Ints) -> Bools:
        """The options with the equipment that is given for each circuit."""
        return self.by_way(self.equipment == equipment[:, None])

    def has_rules(self, rules: Rules) -> Bools:
        """The options with the one rule that is given for each circuit."""
        pairs = zip(vars(self.rules).values(), vars(rules).values(), strict=True)
        return self.by_way(np.all([own == other for own, other in pairs], axis=0))

    @property
    def head_rules(self) -> Rules:
        """The rules that all of a circuit follows."""
        return self.rules

    def anywhere(self, marks: Bools) -> Bools:
        """The options with a mark in a table like those of their rules."""
        return self.by_way(marks)

    def on_segments(self, values: NDArray[Any]) -> NDArray[Any]:
        """A table by circuit, with a row for each row of the rules."""
        return values

    def on_parts(self) -> tuple[Floats, Floats, Floats]:
        """A decided year's `share_left` and `share_armed` by part, and its trips' minutes."""
        protection, circuit = self.protection, self.case.parts["circuit"].to_numpy()
        trips = protection.minutes[FAST_TRIP.name][circuit, 0] * construction.trip_shares(self.case)
        return protection.share_left[circuit, 0], protection.share_armed[circuit, 0], trips

    def placements(self) -> list[tuple[str, Bools]]:
        """Each rule on where new devices go, in words, with the options that keep it."""
        return []

    def has_work(self, work: Ints) -> Bools:
        """The options with just the work that is given for each part."""
        return self.by_build(construction.parts_marked(self.case, self.work != work[:, None]) == 0)

    def decides_as(self, decided: "Options") -> Bools:
        """The options with the equipment and the work of a decided year, under any rule."""
        return self.has_equipment(decided.equipment[:, 0]) & self.has_work(decided.work[:, 0])

    def treats_all(self, measure: str) -> Bools:
        """The options that put a line measure on all of a circuit's bare line."""
        return self.has_work(self.case.line_measures[measure] * (self.case.built == 0))

    @cached_property
    def protection(self) -> Protection:
        return protection_of(self.case, self.equipment, self.rules)

    @cached_property
    def line(self) -> construction.WorkEffects:
        return construction.effects_of(self.case, self.work)

    @cached_property
    def zones(self) -> Zones:
        """A decided year's circuits, each as one zone."""
        case, line = self.case, self.line
        left = shares_left(case, line.share_left[:, 0], line.overlap[:, 0])
        left *= passive_protection(case, self.equipment).share_left[:, 0]
        return Zones.of_circuits(case, self.rules, left, line.trips_left[:, 0])

    @cached_property
    def loss(self) -> Floats:
        """The loss from one ignition, in the case's unit of loss."""
        left = self.by_way(self.protection.share_left) * self.by_build(self.line.share_left)
        left += self.by_way(self.protection.share_armed) * self.by_build(self.line.overlap)
        return np.asarray(self.case.consequence[:, None] * left.clip(0))

    @cached_property
    def is_offered(self) -> Bools:
        """False for an option that repeats another, or that buys something where no risk is."""
        case, is_treated = self.case, self.work > 0
        is_build = construction.parts_marked(case, is_treated) > 0
        is_build &= construction.parts_marked(case, is_treated & case.is_part_spared[:, None]) == 0
        is_build[:, 0] = True
        is_way = self.protection.is_distinct
        if self._ways > 1 and case.is_spared.any():
            buys = sum(self.spending(name, "circuits") for name in case.devices) > 0
            is_way = is_way & ~(np.asarray(buys)[:, : self._ways] & case.is_spared[:, None])
        return np.asarray(
            self.by_way(is_way) & self.by_build(is_build) & self._suits_the_programme()
        )

    def _suits_the_programme(self) -> Bools | bool:
        """What is worth buying is judged by the mean year, and not by the worst."""
        if not (self.outlook and self.case.has_net_benefit):
            return True
        first = self.outlook.first
        return self.decides_as(first) & (is_worth_buying(self, 1) | self.has_rules(first.rules))

    @property
    def side_costs(self) -> Floats:
        """What each option adds to the objective beside its own year's fires."""
        costs = objective.outage_harm(self) + objective.yearly_cost(self)
        if (outlook := self.outlook) and outlook.of_work is not None:
            assert outlook.of_equipment is not None
            costs += self.by_build(construction.by_circuit(self.case, outlook.of_work, self.work))
            costs += self.by_way(outlook.of_equipment[:, self.equipment[0]])
        return costs

    def after_work(self, cause: str, outages: Floats) -> Floats:
        """One cause's outages by circuit and way, less the trips that line work prevents."""
        left = self.by_build(self.line.trips_left) if cause == FAST_TRIP.name else 1
        return np.asarray(self.by_way(outages) * left)

    def outages(self, by_cause: Mapping[str, Floats]) -> Floats:
        """The sum over the causes of the protection's impacts, or of its minutes."""
        return np.asarray(sum(self.after_work(*each) for each in by_cause.items()))

    def circuit_outages(self, unit: str) -> Floats:
        """The interruptions or minutes that each of a circuit's own customers can expect.

        With foresight, every expected ignition is taken to be met by a shutoff.
        """
        case, protection = self.case, self.protection
        can_avert = self.by_way(protection.share_avertable > 0)
        # Results are means over the evaluation periods, and those must keep a limit too.
        periods = case.hazard.evaluation_periods  # The pilot has none yet.
        ignitions = np.maximum(case.hazard.forecast, periods.sum(axis=0) / max(len(periods), 1))
        shutoffs = (ignitions * case.column("psps_shutoffs"))[:, None] * can_avert
        if unit == SAIFI:
            trips = interruptions_of(case, self.outages(protection.impacts).T).T
            return np.asarray(trips + shutoffs)
        duration = case.column("psps_duration_minutes")[:, None]
        return np.asarray(self.outages(protection.minutes) + shutoffs * duration)

    def spending(self, measure: str, unit: str) -> Floats:
        """What the options buy of a measure, in circuits, usd, or its own miles or devices."""
        case = self.case
        if measure in case.devices:
            price = case.price(measure, unit)[:, None] * (unit != "miles")
            return self.by_way(np.where(case.holds[measure][self.equipment], price, 0.0))
        amount = self.bought[measure]
        if unit == "usd":
            return self.by_build(amount * case.column("cost_usd", measure)[:, None])
        return self.by_build(1.0 * (amount > 0) if unit == "circuits" else amount)

    @cached_property
    def bought(self) -> dict[str, Floats]:
        """By measure, circuit and build, the new miles, or the new devices on segments."""
        case, none = self.case, np.zeros((len(self.case.circuits), self.work.shape[1]))
        miles = {name: construction.miles_of(case, self.work, name) for name in case.line_measures}
        return dict.fromkeys(case.line_devices, none) | miles

    def use(self, limit: LimitRow) -> Floats:
        """What the options take from a limit in a mean year, in its unit."""
        if limit.unit == SAIFI:
            use = self.outages(self.protection.impacts)
        elif limit.unit == SAIDI:
            use = self.outages(self.protection.minutes) * self.case.column("psps_impact")[:, None]
        else:
            use = np.asarray(sum(self.spending(name, limit.unit) for name in limit.measures or ()))
        return use if limit.region is None else use * self.case.is_within(limit)[:, None]

    def charge(self, limit: LimitRow) -> Floats:
        """What the options take from a limit, with its margin."""
        return self.use(limit) * self.margins[self.case.first_limits.index(limit)]

    @cached_property
    def names(self) -> NDArray[np.str_]:
        """The options' names, as "fast_trip, rule 3, build 2". One row may serve all circuits."""
        first_ways = (self.equipment[..., None] == self.equipment[:, None]).argmax(axis=2)
        ways = np.char.add(
            np.array(list(self.case.equipment))[self.equipment],
            _numbered("rule", self._ways)[np.arange(self._ways) - first_ways],
        )
        builds = _numbered("build", self.work.shape[1])
        return np.char.add(np.tile(ways, len(builds)), np.repeat(builds, self._ways))

    @cached_property
    def problem(self) -> Problem:
        """The options, limits and requirements as the optimizer sees them: numbers alone."""
        return problem_of(self)

    def decisions(self) -> list[str]:
        """Each circuit's first option in words, as "fast_trip, underground on tier_3"."""
        case, parts = self.case, self.case.parts
        words = np.array(list(case.equipment))[self.by_way(self.equipment)[:, 0]].tolist()
        measures = ["", *case.line_measures]
        each = zip(parts["circuit"], parts["part"], self.work[:, 0], strict=True)
        for circuit, part, number in dict.fromkeys(each):
            words[circuit] += f", {measures[number]} on {part}" * bool(number)
        return list(words)

    def device_rows(self) -> pl.DataFrame:
        """A decided year's zones, as the first columns of results.operating_rules name them."""
        return self.case.circuits.select("circuit_id", segment_id=pl.lit(None, pl.String))

    @property
    def device_rules(self) -> Rules:
        """A decided year's rules by zone, as its device follows them: a switch cannot arm."""
        return self.rules

    def by_way(self, table: NDArray[Any] | bool) -> NDArray[Any]:
        """A table by circuit and way, with a column for each option."""
        return np.tile(np.broadcast_to(table, self.shape), self.work.shape[1])

    def by_build(self, table: NDArray[Any]) -> NDArray[Any]:
        """A table by circuit and build, with a column for each option."""
        return np.repeat(table, self._ways, axis=1)

    @property
    def shape(self) -> tuple[int, int]:
        """That of a table by circuit and way."""
        return len(self.case.circuits), self._ways

    @property
    def _ways(self) -> int:
        return int(self.equipment.shape[1])


def _numbered(word: str, count: int) -> NDArray[np.str_]:
    return np.array(["", *(f", {word} {number}" for number in range(1, count))])
