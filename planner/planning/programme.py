"""The programme: all the years planned together, for the least expected value of the objective."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.common.errors import PlannerError
from planner.optimize.horizon.pricing import Pricing
from planner.optimize.horizon.relaxation import Relaxation, Relaxed
from planner.optimize.horizon.search import Best, best_schedule, has_choices
from planner.optimize.linear import NO_PLAN_IN_TIME, OF_THE_GAP
from planner.optimize.problem import ConflictError
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.construction import is_exhaustive
from planner.planning.margin import Margins, Try, margins_of, with_enough_margin
from planner.planning.objective import in_the_mean
from planner.planning.operation import is_linear, with_best_rules
from planner.planning.options import Options, Outlook
from planner.planning.plan import year_after
from planner.planning.purchases import poor_purchases
from planner.planning.schedules import Schedules
from planner.settings import SolverSettings

_SETTLING_ROUNDS, _ENOUGH_TRIES = 2, 3
"""Margins are sought with the LP alone, which is quick, and then with whole plans."""
_APT = 1.1
"""Purchases are chosen again if their own margin is this many times the one they were given."""
_WEIGHTS_ON_THE_FIRST_YEAR = (0.25, 0.5, 0.7, 0.85, 1.0, 1.2, 1.4, 2.0, 4.0)
"""A hedge counts a circuit's first year for more than its forecast, or for less."""


@dataclass(frozen=True)
class Programme:
    schedules: Schedules
    best: Best
    years: list[Options]
    relaxed: Relaxed
    given_margins: Floats
    """For each row of the case's limits, the margin at which the purchases were chosen."""

    @property
    def case(self) -> Case:
        return self.schedules.case

    @property
    def was_cut_short(self) -> bool:
        return self.best.was_cut_short

    @property
    def prices(self) -> Floats:
        """For each row of the case's limits, what one more unit would take off the objective."""
        signs = [1 if row.kind == "most" else -1 for row in self.schedules.case.all_limits]
        duals = self.relaxed.prices * self.relaxed.is_binding
        return np.asarray(signs * duals[self.schedules.row_of] / self.given_margins)

    def bound_for(self, years: Sequence[Options]) -> float | None:
        """No plan that needs at least the margins of those years has a smaller objective."""
        case = self.schedules.case
        can_foresee = case.has_foresight and case.holds[PSPS][self.schedules.equipment].any()
        if can_foresee or not is_linear(case) or case.least_benefit_cost_ratio is not None:
            return None
        if not case.has_margin:
            return self.best.lower_bound
        # Only the LP's bound can be carried over to other margins.
        least = np.minimum(self.given_margins, margins_of(years))
        return self.relaxed.lower_bound(self.schedules.at(least).reach)

    @cached_property
    def first_options(self) -> Options:
        """The first year's options, each with what it does to the later years."""
        horizon, case, first = self.schedules.horizon, self.schedules.case, self.years[0]
        rates = horizon.rates(self.relaxed.prices) / horizon.weights[0]
        later = Pricing(horizon, np.vstack([0 * rates[0], rates[1:]]))
        costs = later.job_costs(self.best.schedule.ways)
        of_work = np.column_stack(
            [costs[:, horizon.jobs.year > 0].min(axis=1), costs[:, horizon.jobs.year == 0]]
        )
        of_equipment = np.full((len(case.circuits), len(case.equipment)), np.inf)
        through = later.through_equipment(later.way_costs(self.best.schedule.jobs))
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
        jobs = Pricing(horizon, weighted).job_costs(self.best.schedule.ways).argmin(axis=1)
        return np.asarray(horizon.jobs.standing[jobs, 0])


def needs_a_programme(case: Case) -> bool:
    """False for one year's loss with every build on offer, which the options settle alone."""
    return (
        bool(case.feeders) or len(case.years) > 1 or case.has_net_benefit or not is_exhaustive(case)
    )


def best_programme(
    case: Case, settings: SolverSettings, like: Programme | None = None
) -> Programme | None:
    """None if no plan keeps the rules. The search starts from one that it is `like` the end of."""
    schedules = Schedules.of(case)
    while (
        found := _with_margins(schedules, settings, like)
    ) and case.least_benefit_cost_ratio is not None:
        # A ratio depends on all else that its circuit gets, so it is known only afterwards.
        if (poor := poor_purchases(found.years)) is None:
            break
        schedules = schedules.without(*poor)
    return found


def _with_margins(
    schedules: Schedules, settings: SolverSettings, like: Programme | None
) -> Programme | None:
    """The purchases are chosen at about their own margins, and each year's rules then at theirs."""
    case, found = schedules.case, list[Programme]()
    if not has_choices(schedules.horizon):
        return None
    start, prices = np.ones(count := len(schedules.row_of)), np.zeros(len(schedules.horizon.limits))
    if like:
        start, prices[schedules.row_of] = (
            like.given_margins[-count:],
            like.relaxed.prices[like.schedules.row_of[-count:]],
        )
    relaxation = Relaxation(schedules.horizon, prices)
    for _ in range(_SETTLING_ROUNDS * (case.has_margin and not like)):
        rough = relaxation.rough_answer(schedules.at(start), Solver.start(settings))
        start = np.array(margins_of(schedules.years(rough)))

    def choose(margins: Margins) -> Try:
        horizon = schedules.at(np.array(margins))
        relaxed = relaxation.solve(horizon, Solver.start(settings))
        try:
            best = best_schedule(
                horizon, relaxed, Solver.start(settings), settings.gap * OF_THE_GAP
            )
        except OutOfTimeError:
            raise PlannerError(NO_PLAN_IN_TIME) from None
        if best is None:
            raise ConflictError(())
        years = schedules.years(best.schedule)
        if case.has_margin:
            years = [with_best_rules(each, settings) for each in years]
        own, is_kept = margins_of(years), all(each.keeps_its_outages for each in years)
        if is_kept:
            years = _without_idle_devices(years)
            found.append(Programme(schedules, best, years, relaxed, np.array(margins)))
        is_apt = (np.divide(own, margins) < _APT).all() or len(found) >= _ENOUGH_TRIES
        return Try(own, is_kept and bool(is_apt))

    with suppress(ConflictError):
        with_enough_margin(choose, tuple(start.tolist()), _ENOUGH_TRIES)
    return min(found, key=lambda each: in_the_mean(each.years), default=None)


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


def _over_least(costs: Floats) -> Floats:
    """Each entry less its row's least. One that is ruled out counts nothing."""
    return np.asarray(np.nan_to_num(costs - costs.min(axis=1, keepdims=True), posinf=0))
