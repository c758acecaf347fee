"""Refusing a malformed problem, in words that name the circuit, group or rule."""

from collections import Counter
from collections.abc import Sequence, Sized

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import InputError
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.optimize.rules import CircuitRule, RegionRule


def check_ids(circuit_ids: tuple[str, ...]) -> None:
    if not circuit_ids:
        raise InputError("There is no circuit to plan; give at least one.")
    circuit_id, count = Counter(circuit_ids).most_common(1)[0]
    if count > 1:
        raise InputError(f"Circuit {circuit_id!r} is listed {count} times; list it once.")


def check_circuit_values(circuit_ids: tuple[str, ...], name: str, values: Floats | Ints) -> None:
    check_length(name, values, len(circuit_ids), "circuits")
    is_wrong = ~np.isfinite(values) | (values < 0)
    wrong_value = values[is_wrong.argmax()]
    refuse_circuits(
        circuit_ids, is_wrong, f"has {name} {wrong_value}; give a finite number, 0 or more"
    )


def check_length(name: str, values: Sized, count: int, things: str) -> None:
    if len(values) != count:
        raise InputError(f"{name} has {len(values)} values for {count} {things}; give one each.")


def refuse_circuits(circuit_ids: tuple[str, ...], is_wrong: Bools, fault: str) -> None:
    if count := int(is_wrong.sum()):
        others = f" The same goes for {count - 1} more." if count > 1 else ""
        raise InputError(f"Circuit {circuit_ids[is_wrong.argmax()]!r} {fault}.{others}")


def check_ignition_set(circuit_ids: tuple[str, ...], ignitions: IgnitionSet) -> None:
    group_count = len(ignitions.group_ids)
    check_circuit_values(circuit_ids, "lower bound", ignitions.lower)
    check_length("upper bound", ignitions.upper, len(circuit_ids), "circuits")
    check_length("group", ignitions.group_of, len(circuit_ids), "circuits")
    check_length("group lower bound", ignitions.group_lower, group_count, "groups")
    check_length("group upper bound", ignitions.group_upper, group_count, "groups")
    refuse_circuits(
        circuit_ids,
        ignitions.lower > ignitions.upper,
        "has no whole number of ignitions between its bounds; widen them",
    )
    refuse_circuits(
        circuit_ids,
        (ignitions.group_of < NO_GROUP) | (ignitions.group_of >= group_count),
        "is in an unknown group; list the group, or put the circuit in none",
    )
    if (is_empty := ignitions.empty_groups()).any():
        raise InputError(
            f"Group {ignitions.group_ids[is_empty.argmax()]!r} has bounds that its circuits' "
            "ignitions cannot meet; widen the group's bounds or theirs."
        )


def check_circuit_rules(circuit_ids: tuple[str, ...], rules: Sequence[CircuitRule]) -> None:
    known = set(circuit_ids)
    for rule in rules:
        if rule.circuit_id not in known:
            raise InputError(f"{rule}, but there is no such circuit; correct the rule.")
        if (rule.kind, rule.measure) == ("must", "psps"):
            raise InputError(f"{rule}, but a plan calls no shutoffs; require sectionalize.")


def check_region_rules(regions: Sequence[str | None], rules: Sequence[RegionRule]) -> None:
    for rule in rules:
        if rule.region not in regions:
            raise InputError(f"{rule}, but no circuit is in that region; correct the rule.")
        if not 0 <= rule.amount < np.inf:
            raise InputError(f"{rule}; give a finite number, 0 or more.")
