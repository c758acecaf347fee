"""The planner's own rules and weights, and reading them from the [rules] of the settings."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.columns import own_or, refuse
from planner.common.errors import InputError
from planner.planning.catalogue import CATALOGUE, PSPS
from planner.planning.offers import CAPITAL, is_locked
from planner.settings import RuleSettings
from planner.settings.rules import RegionRules

ALL_EQUIPMENT = "both"


@dataclass(frozen=True)
class CircuitRule:
    """A circuit must have a measure, or never has it, or is never shut off."""

    circuit_id: str
    kind: Literal["must", "never"]
    measure: str
    reason: str = ""


@dataclass(frozen=True)
class RegionRule:
    """The least or the most that is spent in a region, in the unit of the measure's budget."""

    region: str
    kind: Literal["least", "most"]
    measure: str
    amount: float
    reason: str = ""


def circuit_rules(
    circuits: pl.DataFrame, settings: RuleSettings, names: list[str]
) -> Iterator[CircuitRule]:
    """`names` are those of all the measures."""
    known = set(circuits["circuit_id"])
    barred = [*names, PSPS]
    for number, table in enumerate(settings.circuits, 1):
        for kind, named, choices in ("must", table.must, names), ("never", table.never, barred):
            if unknown := [name for name in named if name not in choices]:
                raise InputError(
                    f"[[rules.circuits]] number {number}: {kind} = {unknown[0]!r}: it should be "
                    f"{_any(choices)}."
                )
        for circuit_id in table.ids:
            if circuit_id not in known:
                raise InputError(
                    f"[[rules.circuits]] number {number}: no circuit in scope has the id "
                    f"{circuit_id!r}. {_hint(circuits, circuit_id)}"
                )
            yield from (CircuitRule(circuit_id, "must", each, table.reason) for each in table.must)
            yield from (
                CircuitRule(circuit_id, "never", each, table.reason) for each in table.never
            )
    for measure in CATALOGUE:
        for circuit_id in circuits["circuit_id"].filter(is_locked(circuits, measure)):
            yield CircuitRule(circuit_id, "must", measure.name, "it is locked")


def region_rules(
    regions: tuple[str | None, ...], settings: RuleSettings, units: Mapping[str, str]
) -> Iterator[RegionRule]:
    """`units` gives the unit of each measure's budget, and that of the capital budget."""
    known = sorted({region for region in regions if region is not None})
    for number, table in enumerate(settings.regions, 1):
        place = f"[[rules.regions]] number {number}"
        if table.measure not in (choices := [*units, ALL_EQUIPMENT]):
            raise InputError(f"{place}: measure = {table.measure!r}: it should be {_any(choices)}.")
        least, most = _amounts(table, units, place)
        for name in table.names:
            if name not in known:
                raise InputError(
                    f"{place}: no circuit in scope is in the region {name!r}. The column region "
                    f"has: {', '.join(known) or 'nothing'}."
                )
            if least is not None:
                yield RegionRule(name, "least", table.measure, float(least), table.reason)
            if most is not None:
                yield RegionRule(name, "most", table.measure, float(most), table.reason)


def outage_weights(circuits: pl.DataFrame, customers: Floats, settings: RuleSettings) -> Floats:
    """What each circuit's mean customer counts. It is never below 1, so plain SAIFI is kept too."""
    extra = np.zeros(len(circuits))
    for kind, weight in (
        ("medical", settings.medical_weight),
        ("critical", settings.critical_weight),
    ):
        if weight == 1:
            continue
        if (name := f"{kind}_customers") not in circuits.columns:
            raise InputError(f"rules.{kind}_weight needs the column {name} in inputs.circuits.")
        counts = own_or(circuits, name, 0.0)
        refuse(circuits, (counts < 0) | (counts > customers), f"{name} is not from 0 to customers")
        extra += (weight - 1) * counts
    return 1 + np.divide(extra, customers, out=np.zeros_like(extra), where=customers > 0)


def _amounts(
    table: RegionRules, units: Mapping[str, str], place: str
) -> tuple[float | None, float | None]:
    """The least and the most. A figure in another unit than the budget's is refused."""
    usd, counts = (table.least_usd, table.most_usd), (table.least_circuits, table.most_circuits)
    equipment = [measure.name for measure in CATALOGUE]
    measures = equipment if table.measure == ALL_EQUIPMENT else [table.measure]
    has_counts = counts != (None, None)
    for measure in measures:
        budget = f"plan.{measure if measure in equipment else CAPITAL}_budget_usd"
        if units[measure] != "usd" and (usd != (None, None) or table.measure == ALL_EQUIPMENT):
            raise InputError(
                f"{place} counts money, which needs {budget}. Set that, or give least_circuits "
                "and most_circuits for one measure."
            )
        if units[measure] == "usd" and has_counts:
            raise InputError(f"{place}: as {budget} is set, give least_usd and most_usd.")
    return counts if has_counts else usd


def _any(choices: list[str]) -> str:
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
