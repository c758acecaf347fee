"""The pilot: a first year's plan of least expected loss, from which other searches start."""

import hashlib

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.baselines import criteria
from planner.optimize.baselines.search import minimize
from planner.optimize.feasibility import frugal_plan
from planner.optimize.linear import OF_THE_GAP, NoPlanError, least_linear
from planner.optimize.problem import ConflictError, Problem
from planner.optimize.problem_data import ProblemData, chosen
from planner.optimize.results import Minimum
from planner.planning.case import Case
from planner.planning.construction import is_exhaustive
from planner.planning.margin import Margins, with_enough_margin
from planner.planning.operation import is_linear
from planner.planning.options import Options
from planner.planning.ranking import ranking_choice
from planner.planning.zoned_programme import rough_first_year
from planner.settings import SolverSettings

_SHARE_UNAVERTED = 0.05
"""Foresight never catches every ignition, so a pilot's circuits are not quite alike."""
_SOLVED: dict[bytes, Minimum] = {}
"""The last answers, by a hash of their problem: the set's groups and the plans need one pilot."""
_MOST_SOLVED = 16


def least_expected(
    problem: Problem,
    settings: SolverSettings,
    side_costs: Floats | float = 0.0,
    start: Ints | None = None,
) -> Minimum:
    """The least expected loss, if no shutoff depends on the ignitions. May raise ConflictError."""
    data, costs = problem.data, problem.loss * problem.forecast[:, None] + side_costs
    if (key := _digest(data, costs, settings)) in _SOLVED:
        return _SOLVED[key]
    try:
        found = least_linear(data, costs, settings, settings.gap * OF_THE_GAP, start)
    except NoPlanError:
        frugal_plan(problem, settings)
        raise
    if len(_SOLVED) >= _MOST_SOLVED:
        del _SOLVED[next(iter(_SOLVED))]
    if not found.was_cut_short:
        _SOLVED[key] = found
    return found


def _digest(data: ProblemData, costs: Floats, settings: SolverSettings) -> bytes:
    """A hash of all that `least_linear` reads."""
    digest = hashlib.sha256(f"{settings!r} {data.use.shape}".encode())
    for table in (costs, data.is_allowed, data.use, data.limits):
        digest.update(np.ascontiguousarray(table).data)
    return digest.digest()


def pilot_plan(options: Options, settings: SolverSettings) -> Minimum:
    """The choice that is best if exactly the forecast comes. With foresight, it has no bound."""
    start = options.choice_of(options.outlook.first) if options.outlook else None
    if is_linear(options.case):
        return least_expected(options.problem, settings, options.side_costs, start)
    if start is None or not options.problem.admits(start):
        start = ranking_choice(options, settings)
    found = minimize(criteria.co_optimized(options.problem), start, settings)
    return Minimum(found.plan, 0.0, found.was_cut_short)


class Pilots:
    """A year's pilots, each made once, at any margins. May raise ConflictError."""

    def __init__(self, options: Options, settings: SolverSettings, start: Margins = ()) -> None:
        self.options, self._settings = options, settings
        self._made: dict[Margins, tuple[Options, Minimum]] = {}
        self.decided, self.margins = with_enough_margin(self.decided_at, start or options.margins)
        """The pilot that keeps its limits on outages, and the margins at which it was found."""

    def at(self, margins: Margins) -> tuple[Options, Minimum]:
        """The options at those margins, and their pilot."""
        if margins not in self._made:
            options = self.options.with_margins(margins)
            self._made[margins] = options, pilot_plan(options, self._settings)
        return self._made[margins]

    def decided_at(self, margins: Margins) -> Options:
        options, pilot = self.at(margins)
        return options.only(pilot.plan)


def pilot_losses(case: Case, settings: SolverSettings) -> Floats:
    """The loss from one ignition on each circuit under the pilot plan, by which groups are cut."""
    if case.feeders:
        first = rough_first_year(case, settings)
        return first.loss[:, 0] if first else case.consequence
    try:
        pilots = Pilots(Options.offered(case), settings)
    except ConflictError:
        if is_exhaustive(case) and len(case.years) == 1:
            raise
        return case.consequence  # Finer builds, or later years, may still keep the rules.
    options, pilot = pilots.at(pilots.margins)
    problem = options.problem
    return chosen(problem.loss - (1 - _SHARE_UNAVERTED) * problem.avertable, pilot.plan)
