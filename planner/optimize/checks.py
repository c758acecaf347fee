"""Refusing a malformed problem, in words that name the circuit or group."""

from collections import Counter
from collections.abc import Sized

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import InputError
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet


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
