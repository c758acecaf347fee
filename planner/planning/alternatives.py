"""What another decision for one circuit would cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Ints
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.problem import Restriction
from planner.optimize.results import Solution, WorstCase, check_order
from planner.optimize.search import solve_as_a_step
from planner.planning.construction import every_build
from planner.planning.expected import least_expected
from planner.planning.operation import is_linear, operate
from planner.planning.options import Options
from planner.planning.programme import needs_a_programme
from planner.planning.ranking import equipped_for_shutoffs
from planner.settings import SolverSettings

NO_WORK = "no_work"


@dataclass(frozen=True)
class Swap:
    """The plan with one circuit's option replaced, and nothing else."""

    option: str
    is_chosen: bool
    is_within_limits: bool
    expected_loss: float
    worst_case_lower_bound: float
    worst_case_upper_bound: float

    @classmethod
    def of(cls, option: str, is_chosen: bool, swapped: Options, worst: WorstCase) -> Self:
        # As a decided year it is judged at its own margin, which shutoffs can widen.
        keeps, loss = not swapped.problem.breaches(swapped.first), operate(swapped).expected_loss
        return cls(option, is_chosen, keeps, loss, worst.lower_bound, worst.upper_bound)


@dataclass(frozen=True)
class ForcedChoice:
    """How much the best possible worst case rises, once all else is planned anew."""

    forced_option: str
    added_loss_lower_bound: float
    added_loss_upper_bound: float
    solver_status: str

    @classmethod
    def of(cls, option: str, forced: Solution, optimum: tuple[float, float]) -> Self:
        least, most = forced.lower_bound - optimum[1], forced.worst_case.upper_bound - optimum[0]
        return cls(option, max(least, 0.0), max(most, 0.0), forced.status.value)


@dataclass(frozen=True)
class Alternatives:
    """One circuit's other options, in a decided year of a plan that the optimizer made."""

    decided: Options
    circuit: int

    @cached_property
    def named(self) -> dict[str, Bools]:
        """By name, the circuit's options with each equipment, no work, and each line measure."""
        options, case = self._options, self.decided.case
        equipment = options.by_way(options.equipment)[self.circuit]
        named = {name: equipment == number for number, name in enumerate(case.equipment)}
        if options.work[case.parts["circuit"].to_numpy() == self.circuit].any():
            named[NO_WORK] = options.has_work(0 * case.built)[self.circuit]
            named |= {name: options.treats_all(name)[self.circuit] for name in case.line_measures}
        return named

    def is_chosen(self, name: str) -> bool:
        return bool(self.named[name][self._choice[self.circuit]])

    def is_too_long_for(self, name: str) -> bool:
        """Whether that is a line measure which no year's limits could put on all of the circuit."""
        is_possible = self._options.problem.data.is_possible[self.circuit]
        return (
            name in self.decided.case.line_measures and not (self.named[name] & is_possible).any()
        )

    def swaps(self) -> list[Swap]:
        """A swap for each name. Other equipment takes its best rule within the same outages."""
        options, problem, circuit = self._options, self._options.problem, self.circuit
        own = options.only(self._choice)
        has_work = options.has_work(own.work[:, 0])[circuit]
        has_way = (options.has_equipment(own.equipment[:, 0]) & options.has_rules(own.rules))[
            circuit
        ]
        saifi, found = problem.reliability.use[circuit], []
        loss = np.where(saifi <= saifi[self._choice[circuit]], problem.loss[circuit], np.inf)
        for name, is_named in self.named.items():
            others = np.flatnonzero(
                is_named & (has_work if name in own.case.equipment else has_way)
            )
            choice = self._choice.copy()
            if not self.is_chosen(name):
                choice[circuit] = others[loss[others].argmin()]
            worst = worst_case(problem, choice)
            found.append(Swap.of(name, self.is_chosen(name), options.only(choice), worst))
        return found

    def opposites(self) -> list[str]:
        """Work for none and the reverse, where the circuit can have any; or else so for devices."""
        case = self.decided.case
        if NO_WORK in self.named:
            return list(case.line_measures) if self.is_chosen(NO_WORK) else [NO_WORK]
        none, *names = case.equipment
        if self.is_chosen(none):
            return names
        is_allowed = self._options.problem.data.is_allowed[self.circuit]
        allowed = [name for name in case.equipment if (self.named[name] & is_allowed).any()]
        others = [name for name in allowed if not self.is_chosen(name)]
        # Where a requirement forbids none, any other equipment will do.
        return others if others and none not in others else [none]

    def optimum(self, stored: tuple[float, float], settings: SolverSettings) -> tuple[float, float]:
        """Bounds on the year's best worst case. The run's may rest on a margin or a programme."""
        if not (self.decided.case.has_margin or needs_a_programme(self.decided.case)):
            return stored
        free = solve_as_a_step(self._options.problem, settings, start=self._choice)
        return free.lower_bound, free.worst_case.upper_bound

    def force(
        self, names: Sequence[str], optimum: tuple[float, float], settings: SolverSettings
    ) -> ForcedChoice:
        """`optimum` bounds the best worst case with nothing forced. May raise ConflictError."""
        options, circuit_id = self._options, self.decided.case.circuit_ids[self.circuit]
        words = f"Circuit {circuit_id!r} must take {' or '.join(names)} (the choice being tried)"
        named = {
            name: options.spending(name, "miles")[self.circuit] > 0
            if self.is_too_long_for(name)
            else self.named[name]
            for name in names
        }
        is_named = np.any([*named.values()], axis=0)
        held = options.problem.restricted(Restriction(self.circuit, is_named, words))
        start = (
            least_expected(held, settings).plan
            if is_linear(options.case)
            else equipped_for_shutoffs(options, held, settings)
        )
        forced = solve_as_a_step(held, settings, start=start)
        # A forced plan is also a free one, so it cannot beat the free optimum.
        check_order(optimum[0], forced.worst_case.upper_bound)
        taken = next(name for name in names if named[name][forced.plan[self.circuit]])
        return ForcedChoice.of(taken, forced, optimum)

    @cached_property
    def _options(self) -> Options:
        case = self.decided.case
        builds = np.hstack([self.decided.work, every_build(case)])
        return Options.offered(case, self.decided.margins, builds)

    @cached_property
    def _choice(self) -> Ints:
        is_own = self._options.decides_as(self.decided)
        if not self.decided.case.has_foresight:
            is_own &= self._options.has_rules(self.decided.rules)
        return np.asarray(is_own.argmax(axis=1))
