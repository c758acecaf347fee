"""What another decision for one circuit would cost, in a plan on feeder trees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.results import Solution
from planner.optimize.search import solve_as_a_step
from planner.planning.alternatives import NO_WORK, ForcedChoice, Swap
from planner.planning.case import Requirement
from planner.planning.conflicts import soonest_programme
from planner.planning.expected import least_expected
from planner.planning.hedging import Hedge
from planner.planning.layouts import Layouts, mixed
from planner.planning.operation import with_best_rules
from planner.planning.options import Options
from planner.planning.zoned_programme import ZonedProgramme
from planner.settings import SolverSettings

NO_DEVICES = "no_devices"


@dataclass(frozen=True)
class ZonedAlternatives:
    """As `Alternatives`. A tree's options cannot be listed, so each swap is made from the plan."""

    decided: Layouts
    circuit: int
    settings: SolverSettings

    @cached_property
    def named(self) -> dict[str, Options]:
        """By name, the year in which every circuit takes it, and keeps what it can of its rules."""
        own, case = self.decided, self.decided.case
        named: dict[str, Options] = {
            name: own.with_only(own.first + number) for number, name in enumerate(case.equipment)
        }
        if (case.parts["circuit"] == self.circuit).any():
            for name, number in {NO_WORK: 0, **case.line_measures}.items():
                named[name] = replace(own, work=number * (case.built == 0)[:, None])
        if own.anywhere(own.devices > 0)[self.circuit, 0]:
            named[NO_DEVICES] = replace(own, devices=0 * own.devices).following(own.rules)
        return named

    def is_chosen(self, name: str) -> bool:
        return bool(self.named[name].decides_as(self.decided)[self.circuit, 0])

    def swaps(self) -> list[Swap]:
        """Other equipment or devices take their best rules within what the other circuits leave."""
        own, found = self.decided, []
        is_other = np.arange(len(own.first)) != self.circuit
        for name, everywhere in self.named.items():
            swapped = own if self.is_chosen(name) else mixed([everywhere, own], 1 * is_other)
            can_act = swapped.equipment[self.circuit, 0] > 0
            if can_act and swapped is not own and name in (*own.case.equipment, NO_DEVICES):
                swapped = with_best_rules(swapped, self.settings, is_other, own.margins)
            worst = worst_case(swapped.problem, swapped.first)
            found.append(Swap.of(name, self.is_chosen(name), swapped, worst))
        return found

    def optimum(self, stored: tuple[float, float], settings: SolverSettings) -> tuple[float, float]:
        """Bounds on the year's best worst case. The run's may rest on a margin or a programme."""
        case = self.decided.case
        if not (case.has_margin or case.has_net_benefit or len(case.years) > 1):
            return stored
        free = self._planned_anew([], settings)
        return free.lower_bound, free.worst_case.upper_bound

    def force(
        self, names: Sequence[str], optimum: tuple[float, float], settings: SolverSettings
    ) -> ForcedChoice:
        """The one name becomes a requirement of the circuit. May raise ConflictError."""
        (name,), case = names, self.decided.case
        if name in case.equipment:
            wishes = {each: each in case.equipment[name] for each in case.devices}
        else:
            barred = {NO_WORK: [*case.line_measures], NO_DEVICES: case.line_devices}
            wishes = dict.fromkeys(barred.get(name, [name]), name not in barred)
        circuit_id, reason = case.circuit_ids[self.circuit], "the choice being tried"
        rules = [
            Requirement(circuit_id, "must" if is_wanted else "never", measure, reason)
            for measure, is_wanted in wishes.items()
        ]
        return ForcedChoice.of(name, self._planned_anew(rules, settings), optimum)

    def _planned_anew(self, further: list[Requirement], settings: SolverSettings) -> Solution:
        """The first year alone, for its worst case at the plan's margins, with a true bound."""
        case, margins = self.decided.case, self.decided.margins
        # What may wait for a later year is not asked of this one, but the further rules are.
        is_due = case.year >= case.required_by
        due = [each for each in case.requirements if is_due or each.kind != "must"]
        case = replace(
            case.first_year,
            circuit_rules=pl.DataFrame(
                [*due, *further], dict.fromkeys(Requirement._fields, pl.String), orient="row"
            ),
            objective="loss",
            required_by=case.year,
        )
        programme = soonest_programme(case, settings)
        assert isinstance(programme, ZonedProgramme)
        hedge = Hedge.of(programme, case.hazard.ignition_set, settings)
        problem = hedge.options.with_margins(margins).problem
        found = solve_as_a_step(problem, settings, start=least_expected(problem, settings).plan)
        return hedge.over_all_plans(found, margins, settings.gap)
