"""A case's limits and requirements as constraints on options, each in a planner's words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from planner.common.arrays import Bools
from planner.hazard.danger.profile import NEVER
from planner.operations.rule import Effects, lowest_off_level
from planner.optimize.problem import Limit, Problem, Restriction, figure
from planner.optimize.problem_data import LIMIT_TOLERANCE
from planner.planning.case import OUTAGE_UNITS, SAIDI, SAIFI, Case, LimitRow
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.construction import by_circuit, least_miles
from planner.planning.objective import outage_harm
from planner.planning.purchases import is_worth_buying

if TYPE_CHECKING:
    from planner.planning.options import Options

_HEDGE = 0.01
"""What a hedge may add to the later years' loss, as a share of the first year's."""


def problem_of(options: "Options") -> Problem:
    operating = operating_problem(options)
    on_work = [row for row in options.case.first_limits if row.unit not in OUTAGE_UNITS]
    return replace(
        operating,
        budgets=(
            *(_limit(options, row) for row in on_work),
            *operating.budgets,
            *_on_the_programme(options),
        ),
        restrictions=(*_on_purchases(options), *operating.restrictions, *_on_ratios(options)),
    )


def operating_problem(options: "Options") -> Problem:
    """The problem with the limits on outages, and with none on what is bought."""
    case = options.case
    on_outages = {
        row.limit_name: _limit(options, row)
        for row in case.first_limits
        if row.unit in OUTAGE_UNITS
    }
    return Problem(
        circuit_ids=case.circuit_ids,
        forecast=case.hazard.forecast,
        ignition_set=case.hazard.ignition_set,
        option_names=options.names,
        loss=options.loss,
        avertable=options.loss * options.by_way(options.protection.share_avertable),
        psps_impact=case.column("psps_impact") * case.column("psps_shutoffs"),
        reliability=on_outages.pop(SAIFI),
        budgets=tuple(on_outages.values()),
        restrictions=(*_on_rules(options), *_on_own_outages(options)),
        is_offered=options.is_offered,
    )


def words_of_limit(case: Case, row: LimitRow, *, over_the_years: bool = False) -> str:
    names = row.measures or ()
    if row.unit in OUTAGE_UNITS:
        names = [*case.outage_causes, *[PSPS] * (not case.has_foresight)]
    amounts = [each.allowed for each in case.all_limits if each.limit_number == row.limit_number]
    amounts = amounts if over_the_years and len(set(amounts)) > 1 else [row.allowed]
    subjects = {SAIFI: "The SAIFI from", SAIDI: "The SAIDI from", "miles": "The miles of"}
    subjects["devices"] = "The number of new"
    return (
        f"{subjects.get(row.unit, 'Spending on')} {' and '.join(map(case.purchase, names))}"
        + f" in {row.region!r}" * (row.region is not None)
        + f" must be at {row.kind} {', then '.join(map(figure, amounts))}"
        + " a year" * (over_the_years and row.is_yearly)
        + (f" in {100 * row.confidence:g}% of years" if row.confidence else "")
        + f" ({row.reason})" * bool(row.reason)
    )


def words_of_own_limit(case: Case, unit: str) -> str:
    what = "interruptions" if unit == SAIFI else "minutes without power"
    return f"may expect at most {figure(case.circuit_limits[unit])} {what} for each customer"


def _limit(options: "Options", row: LimitRow) -> Limit:
    words, amount = words_of_limit(options.case, row), row.allowed * options.case.is_due(row)
    return Limit(options.charge(row), amount, 1 if row.kind == "most" else -1, words)


def _on_the_programme(options: "Options") -> Iterator[Limit]:
    """What keeps a hedge of the first year from spoiling the programme."""
    if (outlook := options.outlook) is None:
        return
    case, first = options.case, outlook.first
    if case.has_net_benefit:
        harm = outage_harm(first).sum()
        yield Limit.at_most("The harm from outages", outage_harm(options), harm)
    elif outlook.of_work is not None and case.line_measures and len(case.years) > 1:
        room = _HEDGE * case.hazard.forecast @ first.loss[:, 0]
        most = room + by_circuit(case, outlook.of_work, first.work).sum()
        later = options.by_build(by_circuit(case, outlook.of_work, options.work))
        yield Limit.at_most("The loss that work adds to later years", later, most)


def _on_purchases(options: "Options") -> Iterator[Restriction]:
    """The circuits' requirements, the equipment that stays, and the smallest job."""
    case, keeping = options.case, {}
    for each in case.requirements:
        if each.measure != PSPS:
            if (key := (each.measure, each.kind == "must")) not in keeping:
                keeping[key] = _keeping(options, *key)
            circuit = case.position[each.circuit_id]
            yield Restriction(circuit, keeping[key][circuit], case.words(each))
    for name, device in case.devices.items():
        # With foresight, fast-trip is on or absent. Day by day, it can just stay unarmed.
        if not (device.is_removable and case.has_foresight):
            stays = case.column("is_installed", name)
            yield from _each(options, options.has(name), f"already has {device.purchase}", stays)
    for words, keeps in options.placements():
        yield from _each(options, keeps, words)
    for name, number in case.line_measures.items():
        miles, least = options.spending(name, "miles"), figure(case.least_project_miles)
        is_job = (miles == 0) | (miles >= least_miles(case)[:, number, None])
        yield from _each(
            options, is_job, f"may have no {case.purchase(name)} job under {least} miles"
        )


def _keeping(options: "Options", measure: str, is_wanted: bool) -> Bools:
    case = options.case
    is_due = not is_wanted or case.year >= case.required_by
    if measure in case.devices:
        can_wait = ~case.column("is_installed", measure)[:, None] & (not is_due)
        return np.asarray((options.has(measure) == is_wanted) | can_wait)
    if measure in case.line_devices:
        return np.asarray(options.spending(measure, "devices") == 0)
    if is_wanted and is_due:
        return options.treats_all(measure)
    barred = [name for name in case.line_measures if (name == measure) != is_wanted]
    return np.asarray(sum((options.spending(n, "miles") for n in barred), 0 * options.loss) == 0)


def _on_rules(options: "Options") -> Iterator[Restriction]:
    case, off_level = options.case, options.rules.off_level
    if case.has_foresight:
        return
    assert case.profile
    assert case.most_psps_days is not None
    if case.required("must", FAST_TRIP.name).any():
        # Fast-trip that was never armed would keep the requirement in name only.
        effects = Effects.of(options.head_rules, case.profile)
        is_long = effects.armed_days + effects.off_days >= case.profile.season.mean_year.days
        keeps = options.by_way(is_long) | ~options.has(FAST_TRIP.name)
        for each in case.requirements:
            if (each.kind, each.measure) == ("must", FAST_TRIP.name):
                words = f"{case.words(each)}, armed for as many days as the fire season has"
                yield Restriction(at := case.position[each.circuit_id], keeps[at], words)
    # The offered rules keep these two already. Rules from a planner's file may not.
    breaks = options.anywhere(off_level < NEVER) & case.required("never", PSPS)[:, None]
    yield from _each(options, ~breaks, "must never have PSPS")
    lowest = options.on_segments(lowest_off_level(case.profile, case.most_psps_days))
    words = f"may be shut off on at most {case.most_psps_days:g} days"
    yield from _each(options, ~options.anywhere(off_level < lowest[:, None]), words)


def _on_own_outages(options: "Options") -> Iterator[Restriction]:
    for unit, most in options.case.circuit_limits.items():
        keeps = options.circuit_outages(unit) <= most * (1 + LIMIT_TOLERANCE)
        yield from _each(options, keeps, words_of_own_limit(options.case, unit))


def _on_ratios(options: "Options") -> Iterator[Restriction]:
    if (least := options.case.least_benefit_cost_ratio) is not None:
        words = f"may buy nothing whose benefit-cost ratio is below {least:g}"
        yield from _each(options, is_worth_buying(options, least), words)


def _each(
    options: "Options", keeps: Bools, words: str, circuits: Bools | None = None
) -> Iterator[Restriction]:
    """A restriction for each of the circuits: by default, those with an option to rule out."""
    for circuit in np.flatnonzero(~keeps.all(axis=1) if circuits is None else circuits).tolist():
        subject = f"Circuit {options.case.circuit_ids[circuit]!r}"
        yield Restriction(circuit, keeps[circuit], f"{subject} {words}")
