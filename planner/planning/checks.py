"""Refusing settings that do not fit the circuits. sql/case checks each circuit's own figures."""

import difflib
from collections.abc import Collection, Sequence

import polars as pl

from planner.common.errors import InputError
from planner.planning.case import CAPITAL, SAIFI, Case
from planner.planning.catalogue import CATALOGUE, PSPS
from planner.settings import Settings
from planner.settings.rules import CircuitRules, RegionRules

ALL_DEVICES = "both"
"""What a region's limit calls all the devices together."""


def check_settings(circuits: pl.DataFrame, parts: pl.DataFrame | None, settings: Settings) -> None:
    """Refuse a name that is not there. `circuits` and `parts` are those of a Utility."""
    devices = [device.name for device in CATALOGUE]
    if unknown := [name for name in settings.plan.capital_equipment if name not in devices]:
        raise InputError(
            f"plan.capital_equipment has {unknown[0]!r}. Choose from: {', '.join(devices)}."
        )
    for kind in ("medical", "critical"):
        if getattr(settings.rules, f"{kind}_weight") != 1 and f"{kind}_customers" not in circuits:
            raise InputError(
                f"rules.{kind}_weight needs the column {kind}_customers in inputs.circuits."
            )
    if settings.measures and (parts is None or parts.is_empty()):
        raise InputError(
            "[measures] are built by the mile, and no circuit in scope has overhead line that is "
            "still untreated. Give the circuits the column overhead_miles."
        )
    known, measures = set(circuits["circuit_id"]), [*devices, *sorted(settings.measures)]
    barred = [*measures, *sorted(settings.devices), PSPS]
    for number, table in enumerate(settings.rules.circuits, 1):
        place = f"[[rules.circuits]] number {number}"
        _check_circuits(place, table, (measures, barred), known, circuits)


def check_case(case: Case, settings: Settings) -> None:
    """Refuse a limit that cannot be counted, or whose amount is not known."""
    for number, table in enumerate(settings.rules.regions, 1):
        _check_regions(f"[[rules.regions]] number {number}", table, case)
    unknown = [row.limit_name for row in case.first_limits if row.allowed is None]
    if SAIFI in unknown or (
        unknown and settings.plan.saifi_limit != "today" and not settings.inputs.outages
    ):
        key = "saifi_limit" if SAIFI in unknown else "saidi_limit_minutes"
        raise InputError(
            f'plan.{key} is "today", which needs a full year of outages in inputs.outages. '
            "Add them, or state a figure."
        )
    if unknown:
        raise InputError(
            'plan.saidi_limit_minutes is "today", as it is by default where plan.saifi_limit is, '
            "but a kind of outage in inputs.outages has no duration. Add it, or state a figure or "
            '"none".'
        )
    budgets = set(case.measures.filter(unit="circuit")["budget"])
    can_buy = CAPITAL in budgets or any(map(case.allowed, budgets))
    # Without customers every outage would look free, so the plan must be able to cause none.
    if not case.column("customers").any() and (can_buy or case.installed.any()):
        raise InputError(
            "No circuit in scope has a customer, so outages cannot be weighed. Give the column "
            "customers; or plan no outage, with plan.sectionalize_share = 0, "
            "plan.fast_trip_share = 0 and no installed equipment."
        )


def _check_circuits(
    place: str,
    table: CircuitRules,
    names: tuple[list[str], list[str]],
    known: Collection[str],
    circuits: pl.DataFrame,
) -> None:
    for kind, named, choices in ("must", table.must, names[0]), ("never", table.never, names[1]):
        if unknown := [name for name in named if name not in choices]:
            raise InputError(f"{place}: {kind} = {unknown[0]!r}: it should be {_any(choices)}.")
    if unknown := [circuit_id for circuit_id in table.ids if circuit_id not in known]:
        raise InputError(
            f"{place}: no circuit in scope has the id {unknown[0]!r}. {_hint(circuits, unknown[0])}"
        )


def _check_regions(place: str, table: RegionRules, case: Case) -> None:
    """A figure in another unit than the budget's is refused."""
    units = case.budget_units | ({} if case.allowed(CAPITAL) is None else {CAPITAL: "usd"})
    if table.measure not in (choices := [*units, ALL_DEVICES]):
        raise InputError(f"{place}: measure = {table.measure!r}: it should be {_any(choices)}.")
    counts_usd = (table.least_usd, table.most_usd) != (None, None) or table.measure == ALL_DEVICES
    for measure in case.devices if table.measure == ALL_DEVICES else [table.measure]:
        budget = f"plan.{measure if measure in case.devices else CAPITAL}_budget_usd"
        if units[measure] != "usd" and counts_usd:
            raise InputError(
                f"{place} counts money, which needs {budget}. Set that, or give least_circuits "
                "and most_circuits for one measure."
            )
        if units[measure] == "usd" and (table.least_circuits, table.most_circuits) != (None, None):
            raise InputError(f"{place}: as {budget} is set, give least_usd and most_usd.")
    known = case.circuits["region"].drop_nulls().unique().sort().to_list()
    if unknown := [name for name in table.names if name not in known]:
        raise InputError(
            f"{place}: no circuit in scope is in the region {unknown[0]!r}. The column region "
            f"has: {', '.join(known) or 'nothing'}."
        )


def _any(choices: Sequence[str]) -> str:
    return " or ".join(map(repr, choices))


def _hint(circuits: pl.DataFrame, given: str) -> str:
    ids = circuits["circuit_id"]
    names = circuits.get_column("circuit_name", default=ids)
    labels = {
        label.casefold(): circuit_id
        for column in (names, ids)
        for label, circuit_id in zip(column, ids, strict=True)
        if label
    }
    close = difflib.get_close_matches(given.casefold(), labels, n=1, cutoff=0.9)
    cure = "Correct the id, or check scope.hftd_tiers."
    return f"Did you mean {labels[close[0]]!r}?" if close else cure
