"""An optimization instance as JSON: reading one, writing one, and writing its solution."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from planner.common.arrays import Ints
from planner.common.errors import InputError, complaint
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet, round_inward
from planner.optimize.problem import (
    CIRCUIT_FIELDS,
    LIMIT_FIELDS,
    OPTION_NAMES,
    PSPS_FIELDS,
    Option,
    Problem,
)
from planner.optimize.results import Solution, Status
from planner.optimize.rules import Budget, CircuitRule, ConflictError, Measure, RegionRule

# Far past any real figure, and small enough that no sum of products overflows.
_Amount = Annotated[float, Field(ge=0, le=1e100)]
_Ignitions = Annotated[float, Field(ge=0, le=1e12)]
_Id = Annotated[str, Field(min_length=1)]
_NUMBERS = (*CIRCUIT_FIELDS, *PSPS_FIELDS)
_CURES = {
    "missing": "is missing; add it",
    "extra_forbidden": "is not a known key; correct or remove it",
    "model_type": "is not an object; write it in braces",
}


class _Record(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class _Bounded(_Record):
    id: _Id
    lower: _Ignitions
    upper: _Ignitions


class _Circuit(_Bounded):
    group: _Id | None = None
    consequence: _Amount
    forecast: _Amount
    sectionalize_cost: _Amount
    fast_trip_cost: _Amount
    fast_trip_effectiveness: _Amount
    fast_trip_impact: _Amount
    psps_impact: _Amount
    psps_effectiveness: _Amount = 1.0
    psps_shutoffs: _Amount = 1.0
    installed: Literal["none", "sectionalize", "fast_trip"] = "none"
    region: _Id | None = None


class _CircuitRule(_Record):
    circuit_id: _Id
    kind: Literal["must", "never"]
    measure: Measure
    reason: str = ""


class _RegionRule(_Record):
    region: _Id
    kind: Literal["least", "most"]
    measure: Budget
    amount: _Amount
    reason: str = ""


class _Instance(_Record):
    sectionalize_budget: _Amount
    fast_trip_budget: _Amount
    reliability_limit: _Amount
    groups: list[_Bounded] = []
    circuits: list[_Circuit]
    circuit_rules: list[_CircuitRule] = []
    region_rules: list[_RegionRule] = []


def read_instance(path: Path) -> Problem:
    """The problem in a JSON file. Any fault raises InputError, naming the circuit or group."""
    try:
        return from_instance(json.loads(path.read_bytes(), object_pairs_hook=_without_repeats))
    except OSError as error:
        fault = f"The file cannot be read: {error.strerror}. Name an instance file."
    except (ValueError, RecursionError) as error:
        fault = f"This is not JSON: {error}. `planner instance` prints the form."
    except InputError as error:
        fault = str(error)
    raise InputError(f"{path}: {fault}")


def from_instance(document: Any) -> Problem:
    """The problem in an instance, as `json.load` gives it."""
    try:
        instance = _Instance.model_validate(document)
    except ValidationError as error:
        raise InputError(_explain(document, error)) from None
    circuits = instance.circuits
    columns: dict[str, Any] = {
        name: np.array([getattr(each, name) for each in circuits]) for name in _NUMBERS
    }
    return Problem(
        circuit_ids=tuple(circuit.id for circuit in circuits),
        ignition_set=_ignition_set(instance),
        installed=np.array([OPTION_NAMES.index(each.installed) for each in circuits], np.int64),
        regions=tuple(circuit.region for circuit in circuits),
        circuit_rules=tuple(CircuitRule(**vars(rule)) for rule in instance.circuit_rules),
        region_rules=tuple(RegionRule(**vars(rule)) for rule in instance.region_rules),
        **columns,
        **{name: getattr(instance, name) for name in LIMIT_FIELDS},
    )


def to_instance(problem: Problem) -> dict[str, Any]:
    """The reverse of `from_instance`. Bounds on ignitions are whole, and defaults left out."""
    ignitions = problem.ignition_set
    group_ids = ignitions.group_ids
    groups = zip(group_ids, ignitions.group_lower, ignitions.group_upper, strict=True)
    rules = {"circuit_rules": problem.circuit_rules, "region_rules": problem.region_rules}
    return {
        **{name: float(getattr(problem, name)) for name in LIMIT_FIELDS},
        "groups": [{"id": key, "lower": int(low), "upper": int(high)} for key, low, high in groups],
        "circuits": [
            {
                "id": problem.circuit_ids[index],
                "group": None if group == NO_GROUP else group_ids[group],
                "lower": int(ignitions.lower[index]),
                "upper": int(ignitions.upper[index]),
                **{name: float(getattr(problem, name)[index]) for name in CIRCUIT_FIELDS},
                **_optional_keys(problem, index),
            }
            for index, group in enumerate(ignitions.group_of)
        ],
        **{key: [dict(vars(rule)) for rule in listed] for key, listed in rules.items() if listed},
    }


def _optional_keys(problem: Problem, index: int) -> dict[str, Any]:
    values = {
        **{name: float(getattr(problem, name)[index]) for name in PSPS_FIELDS},
        "installed": OPTION_NAMES[problem.installed[index]],
        "region": problem.regions[index] if problem.region_rules else None,
    }
    return {key: each for key, each in values.items() if each != _Circuit.model_fields[key].default}


def conflict_document(error: ConflictError) -> dict[str, Any]:
    return {"status": Status.INFEASIBLE.value, "conflict": list(error.conflict)}


def solution_document(problem: Problem, solution: Solution) -> dict[str, Any]:
    """A solution by circuit id. Circuits with a count of 0 are left out."""
    ids, worst = problem.circuit_ids, solution.worst_case

    def by_id(counts: Ints) -> dict[str, int]:
        return {ids[index]: int(counts[index]) for index in np.flatnonzero(counts)}

    return {
        "status": solution.status.value,
        "lower_bound": solution.lower_bound,
        "upper_bound": worst.upper_bound,
        "gap": solution.gap,
        "sectionalize": [ids[index] for index in np.flatnonzero(solution.plan != Option.NONE)],
        "fast_trip": [ids[index] for index in np.flatnonzero(solution.plan == Option.FAST_TRIP)],
        "scenario": by_id(worst.scenario),
        "psps": by_id(worst.psps),
        "scenario_loss": worst.found_loss,
    }


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers keep the last of two equal keys, and say nothing."""
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        place = f" for {record['id']!r}" if "id" in record else ""
        raise InputError(f"The key {key!r} is given twice{place}; give it once.")
    return record


def _ignition_set(instance: _Instance) -> IgnitionSet:
    index: dict[str | None, int] = {None: NO_GROUP}
    for position, group in enumerate(instance.groups):
        if index.setdefault(group.id, position) != position:
            raise InputError(f"Group {group.id!r} is listed twice; list it once.")
    for circuit in instance.circuits:
        if circuit.group not in index:
            raise InputError(
                f"Circuit {circuit.id!r} is in the unknown group {circuit.group!r}; "
                "list the group, or give null."
            )
    bounds = [
        round_inward(np.array([row.lower for row in rows]), np.array([row.upper for row in rows]))
        for rows in (instance.circuits, instance.groups)
    ]
    group_of = np.array([index[circuit.group] for circuit in instance.circuits], dtype=np.int64)
    return IgnitionSet(*bounds[0], group_of, tuple(each.id for each in instance.groups), *bounds[1])


def _explain(document: Any, error: ValidationError) -> str:
    """The first fault, placed by id where there is one."""
    fault = error.errors()[0]
    place, keys = "The instance", fault["loc"]
    if len(keys) > 1:
        record, kind = document[keys[0]][keys[1]], str(keys[0])[:-1].capitalize()
        kind = kind.replace("_", " ")
        has_id = isinstance(record, dict) and "id" in record
        place = f"{kind} {record['id']!r}" if has_id else f"{kind} number {int(keys[1]) + 1}"
        keys = keys[2:]
    cure = _CURES.get(fault["type"])
    cure = cure or f"is {fault['input']!r:.40}, but {complaint(fault)}"
    others = f" There are {error.error_count()} faults in all." if error.error_count() > 1 else ""
    return f"{place}{f': {keys[0]}' if keys else ''} {cure}.{others}"
