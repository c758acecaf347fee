"""The exact filters that the map and the table of circuits share."""

from collections import defaultdict

import polars as pl

from planner.outputs.report.blocks import Filter, Selection
from planner.outputs.report.programme import holdings, measure_names, step_name, steps
from planner.outputs.report.stored_run import StoredRun

_ANY, _NONE, _INSTALLED, _NEW = "any", "none", "installed", "new"


def selection(run: StoredRun) -> Selection:
    """A circuit passes if one of its facts agrees with every filter that is set.

    So a measure and a year together find the circuits that get that measure in that year.
    """
    circuits, decisions = run.rows("circuits"), _decisions(run)
    facts = {
        circuit_id: [[_key(region), _key(tier), *decision] for decision in decisions[circuit_id]]
        for circuit_id, region, tier in circuits["circuit_id", "region", "hftd_tier"].rows()
    }
    present = {decision for each in decisions.values() for decision, _ in each}
    measures = {
        f"{change} {name}": step_name(run, name, change)
        for change in ("add", "remove")
        for name in measure_names(run)
        if f"{change} {name}" in present
    }
    years = {str(year): str(year) for year in run.years}
    if run.has_status_quo:
        new = {_NEW: "Any year of the plan"} if len(years) > 1 else {}
        years = {_INSTALLED: "Already installed", **new, **years}
    filters = (
        Filter("Region", _options(circuits["region"], "{}", "No region")),
        Filter("Tier", _options(circuits["hftd_tier"], "Tier {}", "No tier")),
        Filter("Decision", {_ANY: "Any measure", _NONE: "No measure", **measures}),
        Filter("Year", years),
    )
    return Selection(filters, facts)


def _decisions(run: StoredRun) -> dict[str, list[tuple[str, str]]]:
    """By circuit, the values of the decision and of the year that find it."""
    found: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for circuit_id, measure, year in holdings(run)["circuit_id", "measure", "year"].rows():
        found[circuit_id] += [(d, y) for d in (_ANY, f"add {measure}") for y in _years(year)]
    for circuit_id in run.rows("circuits")["circuit_id"]:
        found.setdefault(circuit_id, [(_NONE, "")])
    removals = steps(run).filter(change="remove")
    for circuit_id, measure, year in removals["circuit_id", "measure", "year"].rows():
        found[circuit_id] += [(f"remove {measure}", each) for each in _years(year)]
    return {circuit_id: sorted(set(each)) for circuit_id, each in found.items()}


def _years(year: int | None) -> tuple[str, ...]:
    return (_INSTALLED,) if year is None else (str(year), _NEW)


def _key(value: object) -> str:
    return _NONE if value is None else f"is {value}"


def _options(values: pl.Series, label: str, lacking: str) -> dict[str, str]:
    return {
        _key(value): lacking if value is None else label.format(value)
        for value in values.unique().sort(nulls_last=True)
    }
