"""Operating a decided year: the best rules for it, and the losses and outages that follow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.danger.profile import LEVELS, WEATHER_LEVELS
from planner.hazard.fires import FireYears
from planner.operations.rule import Effects, Rules
from planner.optimize.linear import NoPlanError, least_linear
from planner.optimize.response import respond_to_each
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.constraints import operating_problem
from planner.planning.layouts import Layouts
from planner.planning.margin import Margins, with_enough_margin
from planner.planning.objective import outage_harm
from planner.planning.operators import interruptions_of
from planner.planning.options import Options
from planner.planning.zoned_programme import with_best_device_rules
from planner.settings import SolverSettings

_RULES_GAP = 2e-4


@dataclass(frozen=True)
class Operation:
    """What comes of operating a decided year through some periods."""

    losses: Floats
    """The loss in each period."""
    interruptions: Mapping[str, Floats]
    """By cause and circuit, the interruptions of each customer in a mean period."""
    minutes: Mapping[str, Floats]
    """By cause and circuit, each customer's minutes without power in a mean period."""
    remaining_risk: Floats
    """Each circuit's loss in a mean period."""

    @property
    def expected_loss(self) -> float:
        return float(self.remaining_risk.sum())


def is_linear(case: Case) -> bool:
    """Whether no shutoff can depend on the ignitions, so that expected loss is an exact sum."""
    return not case.has_foresight or not (case.is_the_papers or _can_avert(case))


@lru_cache(maxsize=1)
def _can_avert(case: Case) -> bool:
    return Options.offered(case).problem.data.can_avert


def mean_ignitions(case: Case) -> Floats:
    """Each circuit's mean ignitions, over the same periods as an operation's figures."""
    hazard = case.hazard
    return hazard.forecast if is_linear(case) else hazard.evaluation_periods.mean(axis=0)


def risk_removed(loss: float, unmitigated_loss: float) -> float:
    return float(1 - loss / unmitigated_loss) if unmitigated_loss else 0.0


def operate(decided: Options, periods: Ints | None = None) -> Operation:
    """Operate a year through ignitions by period and circuit, or else the evaluation periods."""
    case, loss = decided.case, decided.loss[:, 0]
    periods = case.hazard.evaluation_periods if periods is None else periods
    impacts, minutes = (
        {cause: decided.after_work(cause, table)[:, 0] for cause, table in by_cause.items()}
        for by_cause in (decided.protection.impacts, decided.protection.minutes)
    )
    interruptions = {cause: interruptions_of(case, each) for cause, each in impacts.items()}
    if is_linear(case):
        for by_cause in interruptions, minutes:
            by_cause.setdefault(PSPS, np.zeros(len(loss)))
        return Operation(periods @ loss, interruptions, minutes, loss * case.hazard.forecast)
    problem = operating_problem(decided)
    responses = respond_to_each(problem, decided.first, periods)
    actions = np.mean([response.psps for response in responses], axis=0)
    interruptions[PSPS] = actions * case.column("psps_shutoffs")
    minutes[PSPS] = interruptions[PSPS] * case.column("psps_duration_minutes")
    risk = loss * periods.mean(axis=0) - actions * problem.avertable[:, 0]
    return Operation(np.array([each.loss for each in responses]), interruptions, minutes, risk)


def fire_losses(decided: Options, fires: FireYears) -> Floats:
    """(rates, years) Each simulated year's loss. A measure prevents a fire, or it does not."""
    left = decided.zones.left_on(
        fires.circuit,
        np.append(0, LEVELS)[fires.danger_levels],
        fires.is_season > 0,
        np.append(0, WEATHER_LEVELS)[fires.weather_levels],
    )
    return fires.year_losses(left)


def saifi_and_saidi(decided: Options, effects: Effects) -> Floats:
    """The outages of a decided year's rules, on days on which its zones have those effects.

    With effects by year, each of the two figures is by year too.
    """
    zones = decided.zones
    shares = decided.case.customer_shares[zones.circuit]
    return np.array(
        [(each[FAST_TRIP.name] + each[PSPS]) @ shares for each in zones.outages(effects)]
    )


def with_best_rules(
    decided: Options,
    settings: SolverSettings,
    keeps_rule: Bools | None = None,
    margins: Margins = (),
) -> Options:
    """The same equipment and work, under the day-ahead rules that best serve the objective.

    The circuits marked in `keeps_rule` keep their own. Without daily danger there are no rules.
    Variants of one plan are given its `margins`, so that their differences are not a search's.
    """
    if (case := decided.case.day_ahead) is None:
        return decided
    keeps = np.zeros(len(case.circuits), bool) if keeps_rule is None else keeps_rule
    if case.feeders:
        return with_best_device_rules(Layouts.of(decided), settings, keeps, margins)
    options = replace(decided, case=case).with_every_way()
    pairs = zip(vars(decided.rules).values(), vars(options.rules).values(), strict=True)
    options = replace(options, rules=Rules(*(np.where(keeps[:, None], *pair) for pair in pairs)))
    costs = options.loss * case.hazard.forecast[:, None] + outage_harm(options)

    def choose(margins: Margins) -> Options:
        problem = operating_problem(options.with_margins(margins))
        table = replace(
            problem,
            is_offered=problem.is_offered & options.has_equipment(decided.equipment[:, 0]),
            restrictions=tuple(each for each in problem.restrictions if not keeps[each.circuit]),
        ).data
        try:
            choice = least_linear(table, costs, settings, _RULES_GAP).plan
        except NoPlanError:
            # The rules alone are past a limit, which the plan's breaches will say.
            choice = table.least_plan
        return options.only(choice)

    best = (
        choose(margins)
        if margins
        else with_enough_margin(choose, replace(decided, case=case).margins)[0]
    )
    return replace(decided, rules=best.rules)
