"""Each circuit's options: every mode of the operator with every build, as tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Floats, Ints
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.options import chosen
from planner.optimize.problem import Limit, Problem, Restriction
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.construction import Builds
from planner.planning.grid import Grid
from planner.planning.operators import FORESIGHT, Modes, Operator


@dataclass(frozen=True)
class Menu:
    """Options run through the modes of build 0, then through those of build 1, and so on."""

    grid: Grid
    modes: Modes
    builds: Builds
    has_foresight: bool

    @classmethod
    def of(cls, grid: Grid, operator: Operator = FORESIGHT) -> Self:
        builds = grid.construction.builds(grid.offer(FAST_TRIP.name).effectiveness)
        return cls(grid, operator.modes(grid), builds, operator.has_foresight)

    def option(self, build: Ints, mode: Ints) -> Ints:
        return build * len(self.modes.kits) + mode

    def build(self, plan: Ints) -> Ints:
        return plan // len(self.modes.kits)

    def mode(self, plan: Ints) -> Ints:
        return plan % len(self.modes.kits)

    def idle(self, kits: Ints) -> Ints:
        """The mode in which each of those kits does the least."""
        return np.searchsorted(self.modes.kits, kits)

    def by_mode(self, table: NDArray[Any]) -> NDArray[Any]:
        """The table with a column for each option."""
        return np.tile(table, self.builds.is_offered.shape[1])

    def by_kit(self, table: NDArray[Any]) -> NDArray[Any]:
        return self.by_mode(table[..., self.modes.kits])

    def by_build(self, table: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(table, len(self.modes.kits), axis=-1)

    @cached_property
    def kits(self) -> Ints:
        """The kit of each option."""
        return self.by_mode(self.modes.kits)

    def with_only(self, build: Ints) -> "Menu":
        """The options that remain once each circuit's build is settled."""
        return replace(self, builds=self.builds.only(build))

    def in_mode(self, mode: Ints) -> Ints:
        """(circuits, builds) The options that remain once each circuit's mode is settled."""
        return self.option(np.arange(self.builds.is_offered.shape[1]), mode[:, None])

    def spending(self, plan: Ints) -> dict[str, Floats]:
        """By measure, what each circuit takes from the measure's budget."""
        kits, build = self.kits[plan], self.build(plan)
        return {name: chosen(table, kits) for name, table in self.grid.costs.items()} | {
            name: chosen(table, build) for name, table in self.builds.cost_usd.items()
        }

    def outages(self, plan: Ints, by_cause: Mapping[str, Floats]) -> dict[str, Floats]:
        """The plan's entries of the modes' impacts or minutes."""
        mode, left = self.mode(plan), chosen(self.builds.trips_left, self.build(plan))
        return {
            cause: chosen(table, mode) * (left if cause == FAST_TRIP.name else 1)
            for cause, table in by_cause.items()
        }

    def problem(self, forecast: Floats, ignition_set: IgnitionSet) -> Problem:
        operating = self.operating_problem(forecast, ignition_set)
        return replace(
            operating,
            budgets=(*self._budgets(), *operating.budgets),
            restrictions=(*self._restrictions(), *operating.restrictions),
        )

    def operating_problem(self, forecast: Floats, ignition_set: IgnitionSet) -> Problem:
        """The problem with the limits on outages, and no budget or rule on what is bought."""
        grid, modes, builds = self.grid, self.modes, self.builds
        loss = self.loss()
        causes = [each.label for each in grid.measures.values() if each.is_removable]
        subject = " and ".join(causes + ["shutoffs"] * (PSPS in modes.impacts))
        saifi, budgets = self.over_causes(modes.impacts), []
        if grid.saidi_limit is not None and not self.has_foresight:
            saidi = self.over_causes(modes.minutes) * grid.psps_impact[:, None]
            budgets.append(Limit.at_most(f"The SAIDI from {subject}", saidi, grid.saidi_limit))
        numbers = self.by_build(np.arange(builds.is_offered.shape[1]))
        names = zip(self.by_mode(modes.names), numbers, strict=True)
        return Problem(
            circuit_ids=grid.circuit_ids,
            forecast=forecast,
            ignition_set=ignition_set,
            option_names=np.array([name + f", build {n}" * bool(n) for name, n in names]),
            loss=loss,
            avertable=loss * self.by_mode(modes.share_avertable),
            psps_impact=grid.psps_impact * grid.psps_shutoffs,
            reliability=Limit.at_most(f"The SAIFI from {subject}", saifi, grid.reliability_limit),
            budgets=tuple(budgets),
            restrictions=tuple(
                replace(each, options=self.by_mode(each.options)) for each in modes.restrictions
            ),
            is_offered=self.by_mode(modes.is_offered) & self.by_build(builds.is_offered),
        )

    def loss(self) -> Floats:
        """That from one ignition."""
        share_left = self.by_mode(self.modes.share_left) * self.by_build(self.builds.share_left)
        share_left += self.by_mode(self.modes.share_armed) * self.by_build(self.builds.overlap)
        return np.asarray(self.grid.consequence[:, None] * share_left.clip(0))

    def over_causes(self, by_cause: Mapping[str, Floats]) -> Floats:
        """The sum of the modes' impacts or minutes, for each option."""
        total, left = self.by_mode(0 * self.modes.share_left), self.by_build(self.builds.trips_left)
        for cause, table in by_cause.items():
            total += self.by_mode(table) * (left if cause == FAST_TRIP.name else 1)
        return total

    def _costs(self, names: list[str]) -> Floats:
        """What each option spends on those measures."""
        equipment, lines = self.grid.costs, self.builds.cost_usd
        tables = (
            self.by_kit(equipment[name]) if name in equipment else self.by_build(lines[name])
            for name in names
        )
        return np.asarray(sum(tables))

    def _budgets(self) -> Iterator[Limit]:
        """The budgets, the caps on miles, and then the regions' rules."""
        grid = self.grid
        for budget in grid.budgets:
            names = grid.paid_from(budget.name)
            purchases = " and ".join(map(grid.purchase, names))
            yield Limit.at_most(f"Spending on {purchases}", self._costs(names), budget.amount)
        for name, most in grid.most_miles.items():
            miles = self.by_build(self.builds.miles[name])
            yield Limit.at_most(f"The miles of {grid.purchase(name)}", miles, most)
        regions = np.array(grid.regions, dtype=object)[:, None]
        for rule in grid.region_rules:
            use = self._costs(grid.counted_by(rule)) * (regions == rule.region)
            yield Limit(use, rule.amount, 1 if rule.kind == "most" else -1, grid.words(rule))

    def _restrictions(self) -> Iterator[Restriction]:
        """The circuits' rules, and then the equipment that stays."""
        grid = self.grid
        index = {circuit_id: circuit for circuit, circuit_id in enumerate(grid.circuit_ids)}
        for rule in grid.circuit_rules:
            circuit, is_must = index[rule.circuit_id], rule.kind == "must"
            if rule.measure in grid.measures:
                options = self.by_kit(grid.has[rule.measure] == is_must)
                yield Restriction(circuit, options, grid.words(rule))
            elif rule.measure != PSPS:
                options = self.by_build(grid.construction.keeping(circuit, rule.measure, is_must))
                yield Restriction(circuit, options, grid.words(rule))
        for offer in grid.offers:
            measure = offer.measure
            # With foresight, fast-trip is on or absent. Day by day, it can just stay unarmed.
            stays = offer.is_installed & (not (measure.is_removable and self.has_foresight))
            options = self.by_kit(grid.has[measure.name])
            for circuit in np.flatnonzero(stays).tolist():
                words = f"Circuit {grid.circuit_ids[circuit]!r} already has {measure.purchase}"
                yield Restriction(circuit, options, words)
