"""The planning problem: circuits, what measures cost and buy, and the ignitions to withstand."""

from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.optimize.options import OptionTable, chosen
from planner.uncertainty.ignition_set import NO_GROUP, IgnitionSet

CIRCUIT_FIELDS = (
    "consequence",
    "forecast",
    "sectionalize_cost",
    "fast_trip_cost",
    "fast_trip_effectiveness",
    "fast_trip_impact",
    "psps_impact",
)
LIMIT_FIELDS = ("sectionalize_budget", "fast_trip_budget", "reliability_limit")


class Option(IntEnum):
    """What a plan does to one circuit. A plan is an array of these, one for each circuit."""

    NONE = 0
    SECTIONALIZE = 1
    FAST_TRIP = 2
    """Sectionalized, with fast-trip protection."""


@dataclass(frozen=True)
class Spending:
    """What a plan takes from each budget, and from the reliability limit before any PSPS."""

    sectionalize: float
    fast_trip: float
    reliability: float


@dataclass(frozen=True)
class Problem:
    """One instance of the tri-level model. Each array has one value for each circuit."""

    circuit_ids: tuple[str, ...]
    consequence: Floats
    """The loss from one ignition (h)."""
    forecast: Floats
    """Expected ignitions in the period."""
    sectionalize_cost: Floats
    fast_trip_cost: Floats
    fast_trip_effectiveness: Floats
    """The share of an ignition's loss that fast-trip prevents (beta)."""
    fast_trip_impact: Floats
    """The reliability that fast-trip uses in the period (gamma)."""
    psps_impact: Floats
    """The reliability that one PSPS action uses (delta)."""
    sectionalize_budget: float
    fast_trip_budget: float
    reliability_limit: float
    ignition_set: IgnitionSet

    def __post_init__(self) -> None:
        _check_ids(self.circuit_ids)
        for name in CIRCUIT_FIELDS:
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=np.float64))
            _check_circuit_values(self.circuit_ids, name, getattr(self, name))
        for name in LIMIT_FIELDS:
            if not 0 <= (limit := getattr(self, name)) < np.inf:
                raise InputError(f"{name} is {limit}; give a finite number, 0 or more.")
        _refuse_circuits(
            self.circuit_ids,
            self.fast_trip_effectiveness > 1,
            "has a fast_trip_effectiveness above 1; give a share from 0 to 1",
        )
        _check_ignition_set(self.circuit_ids, self.ignition_set)

    @cached_property
    def options(self) -> OptionTable:
        """The problem as the algorithms read it, with a column for each `Option`."""
        zero = np.zeros_like(self.consequence)
        protected = self.consequence * (1 - self.fast_trip_effectiveness)
        sectionalizing = np.column_stack([zero, self.sectionalize_cost, self.sectionalize_cost])
        return OptionTable(
            loss=np.column_stack([self.consequence, self.consequence, protected]),
            avertable=np.column_stack([zero, self.consequence, protected]),
            reliability=np.column_stack([zero, zero, self.fast_trip_impact]),
            is_allowed=np.ones((len(zero), len(Option)), dtype=np.bool_),
            budget_use=np.stack(
                [sectionalizing, np.column_stack([zero, zero, self.fast_trip_cost])]
            ),
            budgets=np.array([self.sectionalize_budget, self.fast_trip_budget], dtype=np.float64),
            psps_impact=self.psps_impact,
            reliability_limit=float(self.reliability_limit),
        )

    def spending(self, plan: Ints) -> Spending:
        sectionalize, fast_trip = chosen(self.options.budget_use, plan).sum(axis=1)
        reliability = chosen(self.options.reliability, plan).sum()
        return Spending(float(sectionalize), float(fast_trip), float(reliability))

    def admits(self, plan: Ints) -> bool:
        """Whether the plan keeps both budgets and the reliability limit."""
        return self.options.admits(plan)


def _check_ids(circuit_ids: tuple[str, ...]) -> None:
    if not circuit_ids:
        raise InputError("There is no circuit to plan; give at least one.")
    circuit_id, count = Counter(circuit_ids).most_common(1)[0]
    if count > 1:
        raise InputError(f"Circuit {circuit_id!r} is listed {count} times; list it once.")


def _check_circuit_values(circuit_ids: tuple[str, ...], name: str, values: Floats | Ints) -> None:
    _check_length(name, values, len(circuit_ids), "circuits")
    is_wrong = ~np.isfinite(values) | (values < 0)
    wrong_value = values[is_wrong.argmax()]
    _refuse_circuits(
        circuit_ids, is_wrong, f"has {name} {wrong_value}; give a finite number, 0 or more"
    )


def _check_length(name: str, values: Floats | Ints, count: int, things: str) -> None:
    if values.shape != (count,):
        raise InputError(f"{name} has {values.size} values for {count} {things}; give one each.")


def _refuse_circuits(circuit_ids: tuple[str, ...], is_wrong: Bools, fault: str) -> None:
    if count := int(is_wrong.sum()):
        others = f" The same goes for {count - 1} more." if count > 1 else ""
        raise InputError(f"Circuit {circuit_ids[is_wrong.argmax()]!r} {fault}.{others}")


def _check_ignition_set(circuit_ids: tuple[str, ...], ignitions: IgnitionSet) -> None:
    group_count = len(ignitions.group_ids)
    _check_circuit_values(circuit_ids, "lower bound", ignitions.lower)
    _check_length("upper bound", ignitions.upper, len(circuit_ids), "circuits")
    _check_length("group", ignitions.group_of, len(circuit_ids), "circuits")
    _check_length("group lower bound", ignitions.group_lower, group_count, "groups")
    _check_length("group upper bound", ignitions.group_upper, group_count, "groups")
    _refuse_circuits(
        circuit_ids,
        ignitions.lower > ignitions.upper,
        "has no whole number of ignitions between its bounds; widen them",
    )
    _refuse_circuits(
        circuit_ids,
        (ignitions.group_of < NO_GROUP) | (ignitions.group_of >= group_count),
        "is in an unknown group; list the group, or put the circuit in none",
    )
    if (is_empty := ignitions.empty_groups()).any():
        raise InputError(
            f"Group {ignitions.group_ids[is_empty.argmax()]!r} has bounds that its circuits' "
            "ignitions cannot meet; widen the group's bounds or theirs."
        )
