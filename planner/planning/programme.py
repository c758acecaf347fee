"""The programme: all the years planned together, for the least expected value of the objective."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.common.errors import PlannerError
from planner.optimize.feasibility import needed
from planner.optimize.horizon.model import Schedule
from planner.optimize.horizon.pricing import Pricing
from planner.optimize.horizon.relaxation import Relaxation
from planner.optimize.horizon.search import best_schedule, has_choices
from planner.optimize.linear import NO_PLAN_IN_TIME
from planner.optimize.problem import ConflictError
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.constraints import words_of_limit, words_of_own_limit
from planner.planning.construction import is_exhaustive
from planner.planning.expected import OF_THE_GAP
from planner.planning.operation import with_best_rules
from planner.planning.options import Options, Outlook
from planner.planning.plan import year_after
from planner.planning.purchases import poor_purchases
from planner.planning.schedules import Schedules
from planner.settings import SolverSettings

_MOST_TRIES, _SETTLED, _CUSHION = 6, 0.02, 1.01
_WEIGHTS_ON_THE_FIRST_YEAR = (0.25, 0.5, 0.7, 0.85, 1.0, 1.2, 1.4, 2.0, 4.0)
"""A hedge counts a circuit's first year for more than its forecast, or for less."""


@dataclass(frozen=True)
class Programme:
    schedules: Schedules
    schedule: Schedule
    years: list[Options]
    duals: Floats
    """The price of each of the horizon's limits."""
    margins: Floats
    """For each row of the case's limits, the margin at which the purchases were chosen."""
    lower_bound: float
    was_cut_short: bool

    @property
    def prices(self) -> Floats:
        """For each row of the case's limits, what one more unit would take off the objective."""
        signs = [1 if row.kind == "most" else -1 for row in self.schedules.case.all_limits]
        return np.asarray(signs * self.duals[self.schedules.row_of] / self.margins)

    def bound_for(self, years: Sequence[Options]) -> float | None:
        """No plan that needs at least the margins of those years has a smaller objective."""
        case = self.schedules.case
        can_foresee = case.has_foresight and case.holds[PSPS][self.schedules.equipment].any()
        if can_foresee or case.least_benefit_cost_ratio is not None:
            return None
        more = (self.margins / _margins_of(years) - 1).clip(0) * case.limits["allowed"].to_numpy()
        return float(self.lower_bound - self.prices @ more)

    @cached_property
    def first_options(self) -> Options:
        """The first year's options, each with what it does to the later years."""
        horizon, case, first = self.schedules.horizon, self.schedules.case, self.years[0]
        rates = horizon.rates(self.duals) / horizon.weights[0]
        later = Pricing(horizon, np.vstack([0 * rates[0], rates[1:]]))
        costs = later.job_costs(self.schedule.ways)
        of_work = np.column_stack(
            [costs[:, horizon.job_year > 0].min(axis=1), costs[:, horizon.job_year == 0]]
        )
        of_equipment = np.full((len(case.circuits), len(case.equipment)), np.inf)
        through = later.through_equipment(later.way_costs(self.schedule.jobs))
        of_equipment[:, np.unique(self.schedules.equipment)] = through[:, 0]
        builds = [
            first.work[:, 0],
            *(self._first_work(rates, w) for w in _WEIGHTS_ON_THE_FIRST_YEAR),
        ]
        options = Options.offered(case, builds=np.column_stack(builds))
        return replace(
            options, outlook=Outlook(first, _over_least(of_work), _over_least(of_equipment))
        )

    def _first_work(self, rates: Floats, weight: float) -> Ints:
        horizon, weighted = self.schedules.horizon, rates.copy()
        weighted[0, 0] *= weight
        jobs = Pricing(horizon, weighted).job_costs(self.schedule.ways).argmin(axis=1)
        return np.asarray(horizon.standing[jobs, 0])


def needs_a_programme(case: Case) -> bool:
    """False for one year's loss with every build on offer, which the options settle alone."""
    return len(case.years) > 1 or case.has_net_benefit or not is_exhaustive(case)


def best_programme(case: Case, settings: SolverSettings) -> Programme | None:
    """None if no plan keeps the rules and limits."""
    schedules = Schedules.of(case)
    while (
        found := _with_margins(schedules, settings)
    ) and case.least_benefit_cost_ratio is not None:
        # A ratio depends on all else that its circuit gets, so it is known only afterwards.
        if (poor := poor_purchases(found.years)) is None:
            break
        schedules = schedules.without(*poor)
    return found


def conflict_in(case: Case, settings: SolverSettings) -> ConflictError:
    """Some rules and limits of a case with no programme, none of which can be spared."""
    limits, own = case.first_limits, list(case.circuit_limits)
    words = [
        *(words_of_limit(case, row, over_the_years=len(case.years) > 1) for row in limits),
        *map(case.words, case.requirements),
        *(f"Each circuit {words_of_own_limit(case, unit)}" for unit in own),
    ]
    quick = settings.model_copy(update={"gap": np.inf})

    def can_hold(kept: Sequence[int]) -> bool:
        marks = np.isin(range(len(words)), kept)
        of_limits, of_rules, of_own = np.split(marks, [len(limits), len(words) - len(own)])
        holds = dict(zip(own, of_own, strict=True))
        try:
            return bool(best_programme(case.keeping(of_limits, of_rules, holds), quick))
        except PlannerError:
            return True  # Out of time. This keeps a suspect, so what is named still conflicts.

    return ConflictError(tuple(words[each] for each in needed([], range(len(words)), can_hold)))


def _with_margins(schedules: Schedules, settings: SolverSettings) -> Programme | None:
    """The purchases are chosen at about their own margins, and each year's rules then at theirs."""
    case, margins = schedules.case, np.ones(len(schedules.row_of))
    if not has_choices(schedules.horizon):
        return None
    relaxation = Relaxation(schedules.horizon)
    for tries in range(_MOST_TRIES):
        horizon = schedules.at(margins)
        relaxed = relaxation.solve(horizon, Solver.start(settings))
        if case.has_margin and tries < 2:
            own = _margins_of(schedules.years(relaxed.leading))
            if np.abs(own / margins - 1).max() > _SETTLED:
                margins = own
                continue
        try:
            best = best_schedule(
                horizon, relaxed, Solver.start(settings), settings.gap * OF_THE_GAP
            )
        except OutOfTimeError:
            raise PlannerError(NO_PLAN_IN_TIME) from None
        if best is None:
            return None
        years, bound = schedules.years(best.schedule), best.lower_bound
        if case.has_margin:
            # Only the LP's bound can be carried over to other margins.
            years = [with_best_rules(each, settings) for each in years]
            bound = relaxed.lower_bound(horizon.reach)
        if all(each.keeps_its_outages for each in years):
            years = _without_idle_devices(years)
            return Programme(
                schedules, best.schedule, years, relaxed.prices, margins, bound, best.was_cut_short
            )
        margins = np.where(margins > 1, _CUSHION, 1) * np.maximum(margins, _margins_of(years))
    return None


def _without_idle_devices(years: list[Options]) -> list[Options]:
    """The same years without the fast-trip or switches that no rule uses, if none is called for."""
    case = years[0].case
    if case.has_foresight:
        return years
    arms, acts = (
        np.any([getattr(y.rules, n)[:, 0] for y in years], 0) for n in ("can_arm", "can_act")
    )
    has = {}
    for name, device in case.devices.items():
        is_idle = ~arms if name == FAST_TRIP.name else ~acts & device.allows_psps
        has[name] = ~is_idle | case.column("is_installed", name) | case.may_be_called_on
    tidy = list[Options]()
    for year in years:
        equipment = case.equipment_with({n: year.has(n)[:, 0] & has[n] for n in has})
        equipment = np.where(equipment < 0, year.equipment[:, 0], equipment)
        own = year_after(tidy[-1]) if tidy else case
        tidy.append(replace(year, case=own, equipment=equipment[:, None]))
    return tidy


def _margins_of(years: Sequence[Options]) -> Floats:
    return np.concatenate([each.margins for each in years])


def _over_least(costs: Floats) -> Floats:
    """Each entry less its row's least. One that is ruled out counts nothing."""
    return np.asarray(np.nan_to_num(costs - costs.min(axis=1, keepdims=True), posinf=0))
