"""The baselines to beat: what is installed, and going down a ranking of risk."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.danger.profile import NEVER
from planner.operations.rule import Rules
from planner.optimize.feasibility import feasible_plan, frugal_plan
from planner.optimize.problem import Problem
from planner.optimize.problem_data import LIMIT_TOLERANCE, ProblemData, chosen
from planner.planning.case import OUTAGE_UNITS, Case, LimitRow
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.construction import may_get, part_use, strongest_first
from planner.planning.options import Options
from planner.planning.purchases import poor_work
from planner.settings import SolverSettings


def ranking(options: Options, settings: SolverSettings, rule: Rules | None = None) -> Options:
    """Equipment by each circuit's risk, and then the strongest measure on the riskiest miles."""
    equipped = options.only(ranking_choice(options, settings, rule))
    if not options.case.line_measures:
        return equipped
    limits = [row for row in options.case.first_limits if row.kind == "most" and row.measures]
    built = replace(equipped, work=riskiest_miles(equipped, limits)[:, None])
    # A job may be too small, or make a purchase fall under the least ratio.
    is_allowed = built.problem.data.is_allowed[options.case.parts["circuit"].to_numpy()]
    return replace(built, work=np.where(is_allowed, built.work, equipped.work))


def ranking_choice(options: Options, settings: SolverSettings, rule: Rules | None = None) -> Ints:
    """The ranking's equipment. Day-ahead, fast-trip is armed by the rule, or else by the season."""
    if options.case.has_foresight:
        return equipped_for_shutoffs(options, options.problem, settings)
    return _armed_by(rule or Rules.seasonal(len(options.first)), options, settings)


def weather_rule(options: Options, settings: SolverSettings) -> Options:
    """The riskiest circuits, all armed from one level of the Hot-Dry-Windy Index.

    It is the highest level that fills a limit on outages. The circuits that no longer fit go bare.
    """
    case, count = options.case, len(options.first)
    equipped = options.only(_armed_by(Rules.never(count), options, settings))
    levels = np.where(equipped.has(FAST_TRIP.name), np.arange(NEVER), NEVER)
    rules = replace(Rules.by_danger(*[np.full_like(levels, NEVER)] * 2), weather_level=levels)
    ladder = Options(
        case, equipped.equipment.repeat(NEVER, 1), rules, equipped.work, options.margins
    )
    on_outages = [row for row in case.first_limits if row.unit in OUTAGE_UNITS]
    fills = np.any([ladder.charge(row).sum(axis=0) >= row.allowed for row in on_outages], axis=0)
    rule = Rules.by_weather(count, int(np.flatnonzero(fills).max(initial=0)))
    return ranking(options.with_every_way(rule), settings, rule)


def status_quo(case: Case) -> Options:
    """What is installed. Day-ahead, fast-trip is armed by the season and nothing is shut off."""
    idle = Options.decided(case, case.installed)
    return replace(idle, rules=replace(idle.rules, is_seasonal=idle.has(FAST_TRIP.name)))


def equipped_for_shutoffs(options: Options, problem: Problem, settings: SolverSettings) -> Ints:
    """Go down the ranking, passing over what no longer fits. May raise ConflictError.

    The problem is that of the options, under foresight, or a narrower one. Installed protection
    stays on as far as it leaves room for the forecast's shutoffs. More is added only where it is
    required.
    """
    case, table = options.case, problem.data
    choice = _down_the_ranking(options, table, table.least_plan)
    if table.admits(choice):
        return choice
    # The ranking alone misses a least spending, so a solver gives it a start that covers much risk.
    risk = case.consequence * problem.forecast
    extras = np.sum([options.has(name) for name in case.devices], axis=0) - options.has(PSPS)
    charges = risk[:, None] * ~options.has(PSPS) + extras * (risk.max() or 1.0)
    return _down_the_ranking(options, table, feasible_plan(problem, charges, settings))


def riskiest_miles(decided: Options, limits: Sequence[LimitRow]) -> Ints:
    """A year's work, with more on each part that fits the limits, in falling risk per mile.

    Required work goes first. The rest gets the strongest measure.
    """
    case, work = decided.case, decided.work[:, 0].copy()
    circuit, may = case.parts["circuit"].to_numpy(), may_get(case) & ~poor_work(decided)
    wanted = np.where(may[:, 0], strongest_first(case)[0], may.argmax(axis=1))
    merit = (case.consequence * case.hazard.forecast)[circuit]
    merit = merit * (case.parts["risk_share"] / case.parts["miles"]).to_numpy()
    order = np.lexsort((-merit, may[:, 0]))
    use = np.column_stack([chosen(part_use(case, row), wanted) for row in limits])
    left = np.array(
        [row.allowed * (1 + LIMIT_TOLERANCE / 2) - decided.use(row).sum() for row in limits]
    ).clip(0)
    for part in order[(chosen(may, wanted) & (work == 0))[order]]:
        if (use[part] <= left).all():
            work[part], left = wanted[part], left - use[part]
    return work


def _armed_by(rule: Rules, options: Options, settings: SolverSettings) -> Ints:
    choice = frugal_plan(options.problem, settings)
    wanted = (_adding(options, choice, FAST_TRIP.name) & options.has_rules(rule)).argmax(axis=1)
    order = _by_merit(options.case, np.ones(len(choice)), np.ones(len(choice), bool))
    return _with_all_that_fits(options.problem.data, choice, wanted, order)


def _down_the_ranking(options: Options, table: ProblemData, choice: Ints) -> Ints:
    case = options.case

    def add(name: str, within: ProblemData, cost: Floats, is_wanted: Bools) -> Ints:
        wanted = _adding(options, choice, name).argmax(axis=1)
        return _with_all_that_fits(within, choice, wanted, _by_merit(case, cost, is_wanted))

    for name, device in case.devices.items():
        if device.allows_psps:
            is_bare = ~chosen(options.has(PSPS), choice)
            choice = add(name, table, case.price(name, case.budget_units[name]), is_bare)
    # Protection that crowded out the shutoffs would make this a baseline of straw.
    for_psps = (case.hazard.forecast * table.psps_impact) @ (chosen(table.avertable, choice) > 0)
    spare = replace(table, reliability_limit=max(table.reliability_limit - float(for_psps), 0))
    for name in case.devices:
        choice = add(name, spare, case.column("impact", name), case.column("is_installed", name))
    return choice


def _adding(options: Options, choice: Ints, device: str) -> Bools:
    """The options with the chosen work, and with that device added to the chosen equipment."""
    decided = options.only(choice)
    equipment = options.case.adding(device)[decided.equipment]
    return options.decides_as(replace(decided, equipment=equipment))


def _by_merit(case: Case, cost: Floats, is_wanted: Bools) -> Ints:
    """The wanted circuits, by falling expected loss for the cost."""
    risk = case.consequence * case.hazard.forecast
    merit = np.divide(risk, cost, out=np.full_like(risk, np.inf), where=cost > 0)
    # Ids settle ties, so that the order of the circuits does not.
    order = np.lexsort((np.array(case.circuit_ids), -merit))
    return order[is_wanted[order]]


def _with_all_that_fits(table: ProblemData, choice: Ints, wanted: Ints, order: Ints) -> Ints:
    """Give each circuit in turn its wanted option, if that is allowed and within the limits."""
    choice, held = choice.copy(), chosen(table.use, choice)
    left, extra = table.limits - held.sum(axis=1), chosen(table.use, wanted) - held
    for circuit in order[table.is_allowed[order, wanted[order]]]:
        if (extra[:, circuit] <= np.maximum(left, 0)).all():
            choice[circuit] = wanted[circuit]
            left -= extra[:, circuit]
    return choice
