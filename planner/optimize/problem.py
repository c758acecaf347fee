"""The planning problem: each circuit's options, the limits, and the ignitions to withstand."""

from collections import Counter
from collections.abc import Sized
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import InputError
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem_data import ProblemData, chosen

_MOST_SHOWN = 12


@dataclass(frozen=True)
class Restriction:
    """One circuit is held to some of its options."""

    circuit: int
    options: Bools
    words: str


@dataclass(frozen=True)
class Limit:
    """A plan's entries of `use` sum to at most `amount`; or to at least that, with a sign of -1."""

    use: Floats
    amount: float
    sign: int
    words: str

    @classmethod
    def at_most(cls, subject: str, use: Floats, amount: float) -> Self:
        return cls(use, amount, 1, f"{subject} must be at most {figure(amount)}")


@dataclass(frozen=True)
class Problem:
    """One instance of the tri-level model. Tables have the shape (circuits, options)."""

    circuit_ids: tuple[str, ...]
    forecast: Floats
    """Each circuit's expected ignitions in the period."""
    ignition_set: IgnitionSet
    option_names: NDArray[np.str_]
    """Each option's name: a table, or one row for all circuits."""
    loss: Floats
    """The loss from one ignition."""
    avertable: Floats
    """The part of that loss which one PSPS action averts."""
    psps_impact: Floats
    """The reliability that one PSPS action uses, by circuit."""
    reliability: Limit
    """The limit on reliability, and what the options use of it. PSPS actions take the rest."""
    budgets: tuple[Limit, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    is_offered: Bools | bool = True
    """False where a circuit has no such option to choose."""

    def __post_init__(self) -> None:
        check_circuit_values(self.circuit_ids, "forecast", self.forecast)
        check_ignition_set(self.circuit_ids, self.ignition_set)

    @cached_property
    def data(self) -> ProblemData:
        """The problem as the algorithms read it."""
        is_allowed = np.full(self.loss.shape, self.is_offered)
        for restriction in self.restrictions:
            is_allowed[restriction.circuit] &= restriction.options
        uses = [budget.sign * budget.use for budget in self.budgets]
        return ProblemData(
            loss=self.loss,
            avertable=self.avertable,
            reliability=self.reliability.use,
            is_allowed=is_allowed,
            budget_use=np.reshape(uses, (-1, *self.loss.shape)),
            budgets=np.array([each.sign * each.amount for each in self.budgets], dtype=np.float64),
            psps_impact=self.psps_impact,
            reliability_limit=float(self.reliability.amount),
        )

    @cached_property
    def adversary(self) -> Adversary:
        return Adversary.of(self.ignition_set)

    @property
    def limits(self) -> tuple[Limit, ...]:
        return (*self.budgets, self.reliability)

    def names(self, plan: Ints) -> list[str]:
        """The name of the option that the plan gives each circuit."""
        table = np.broadcast_to(self.option_names, self.loss.shape)
        return list(table[np.arange(len(plan)), plan].tolist())

    def admits(self, plan: Ints) -> bool:
        """Whether the plan could be chosen: it keeps every budget, limit and rule."""
        return self.data.admits(plan)

    def breaches(self, plan: Ints) -> list[str]:
        """A sentence for each budget, limit or rule that the plan breaks."""
        totals, names = chosen(self.data.use, plan).sum(axis=1), self.names(plan)
        exceeded = [
            f"{limit.words}, but is {figure(abs(total))}."
            for limit, total, most in zip(self.limits, totals, self.data.limits, strict=True)
            if total > most
        ]
        return exceeded + [
            f"{each.words}, but the plan gives it the option {names[each.circuit]}."
            for each in self.restrictions
            if not each.options[plan[each.circuit]]
        ]

    def restricted(self, *restrictions: Restriction) -> Self:
        return replace(self, restrictions=(*self.restrictions, *restrictions))


class ConflictError(InputError):
    """No plan keeps all of some rules and limits, though one does if any of them is dropped."""

    def __init__(self, conflict: tuple[str, ...]) -> None:
        super().__init__(conflict)
        self.conflict = conflict

    def __str__(self) -> str:
        lines = [f"  {words}." for words in self.conflict[:_MOST_SHOWN]]
        if (hidden := len(self.conflict) - _MOST_SHOWN) > 0:
            lines.append(f"  And {hidden:,} more.")
        opening = "The rules are infeasible: no plan keeps all of these. Drop or loosen one."
        return "\n".join([opening, *lines])


def figure(value: float) -> str:
    """A number, with enough digits to tell a breach from its limit."""
    return f"{value:,.12g}" if abs(value) >= 1000 else f"{value:.6g}"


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
