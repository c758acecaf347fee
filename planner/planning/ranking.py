"""The baselines to beat: what is installed, and going down a ranking of risk."""

from dataclasses import replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.danger.profile import NEVER
from planner.operations.rule import Rules
from planner.optimize.feasibility import feasible_plan, frugal_plan
from planner.optimize.problem import Problem
from planner.optimize.problem_data import ProblemData, chosen
from planner.planning.case import OUTAGE_UNITS, Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.construction import strongest_first
from planner.planning.options import Options
from planner.settings import SolverSettings


def ranking_choice(options: Options, settings: SolverSettings, rule: Rules | None = None) -> Ints:
    """Equipment by each circuit's risk, and then the strongest measure on the riskiest miles.

    Day-ahead, fast-trip is armed by the rule, or else by the season.
    """
    if options.case.has_foresight:
        choice = equipped_for_shutoffs(options, options.problem, settings)
    else:
        choice = _armed_by(rule or Rules.seasonal(len(options.first)), options, settings)
    if not options.case.line_measures:
        return choice
    equipped = options.only(choice)
    builds = equipped.with_every_build()
    start = builds.has_work(equipped.work[:, 0]).argmax(axis=1)
    built = builds.only(riskiest_miles(builds, builds.problem.data, start))
    is_allowed = options.problem.data.is_allowed
    return np.asarray(
        (options.decides_as(built) & options.has_rules(built.rules) & is_allowed).argmax(axis=1)
    )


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
    options = options.with_every_way(rule)
    return options.only(ranking_choice(options, settings, rule))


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


def riskiest_miles(builds: Options, table: ProblemData, choice: Ints) -> Ints:
    """Give the strongest measure to each part that fits, in falling order of risk per mile.

    The options differ in their work alone, and `table` has the limits that they must keep.
    """
    case, circuits = builds.case, builds.case.parts["circuit"].to_numpy()
    risk = (case.consequence * case.hazard.forecast)[circuits]
    merit = risk * (case.parts["risk_share"] / case.parts["miles"]).to_numpy() * (case.built == 0)
    choice, left = choice.copy(), table.limits - chosen(table.use, choice).sum(axis=1)
    starts, strongest = np.searchsorted(circuits, np.arange(len(choice) + 1)), strongest_first(case)
    for part in np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)]:
        circuit = circuits[part]
        work = builds.work[starts[circuit] : starts[circuit + 1]]
        wanted, own = work[:, choice[circuit]].copy(), part - starts[circuit]
        if own and (work[own] == work[own - 1]).all():
            continue  # Its block was settled with the part before it.
        wanted[own] = wanted[own] or strongest[0]
        # Where parts are joined in blocks, the least build that holds the work is taken.
        holding = np.flatnonzero((work[wanted > 0] == wanted[wanted > 0, None]).all(axis=0))
        if not len(holding):
            continue
        least = holding[np.count_nonzero(work[:, holding], axis=0).argmin()]
        extra = table.use[:, circuit, least] - table.use[:, circuit, choice[circuit]]
        if table.is_allowed[circuit, least] and (extra <= np.maximum(left, 0)).all():
            choice[circuit], left = least, left - extra
    return choice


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
