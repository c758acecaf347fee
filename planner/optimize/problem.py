"""The planning problem: circuits, what measures cost and buy, and the ignitions to withstand."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import InputError
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize import checks
from planner.optimize.options import OptionTable, chosen, tolerance
from planner.optimize.rules import CircuitRule, Measure, RegionRule, figure

CIRCUIT_FIELDS = (
    "consequence",
    "forecast",
    "sectionalize_cost",
    "fast_trip_cost",
    "fast_trip_effectiveness",
    "fast_trip_impact",
    "psps_impact",
)
PSPS_FIELDS = ("psps_effectiveness", "psps_shutoffs")
"""By circuit as well, and 1 in the paper's model."""
LIMIT_FIELDS = ("sectionalize_budget", "fast_trip_budget", "reliability_limit")


class Option(IntEnum):
    """What a plan does to one circuit. A plan is an array of these, one for each circuit."""

    NONE = 0
    SECTIONALIZE = 1
    FAST_TRIP = 2
    """Sectionalized, with fast-trip protection."""


OPTION_NAMES = tuple(option.name.lower() for option in Option)
_HAS = {"sectionalize": np.array([False, True, True]), "fast_trip": np.array([False, False, True])}
"""Which options include each measure."""
_ADDED_BY: dict[int, Measure] = {Option.SECTIONALIZE: "sectionalize", Option.FAST_TRIP: "fast_trip"}


def measure_counts(plan: Ints) -> dict[str, int]:
    """How many circuits have each measure, by the name of that figure."""
    return {
        "sectionalized_circuits": int(np.sum(plan != Option.NONE)),
        "fast_trip_circuits": int(np.sum(plan == Option.FAST_TRIP)),
    }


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
    """The reliability that one shutoff uses (delta). An action has `psps_shutoffs` of them."""
    sectionalize_budget: float
    fast_trip_budget: float
    reliability_limit: float
    ignition_set: IgnitionSet
    psps_effectiveness: Floats = field(default_factory=lambda: np.ones(()))
    """The share of an ignition's loss that a PSPS action averts."""
    psps_shutoffs: Floats = field(default_factory=lambda: np.ones(()))
    """The shutoffs in one PSPS action: those that it takes to catch one ignition."""
    installed: Ints = field(default_factory=lambda: np.zeros((), dtype=np.int64))
    """The plan that is in place. Its measures' costs become 0, and its sectionalizing stays."""
    regions: tuple[str | None, ...] = ()
    circuit_rules: tuple[CircuitRule, ...] = ()
    region_rules: tuple[RegionRule, ...] = ()

    def __post_init__(self) -> None:
        self._fill_defaults()
        for name in (*CIRCUIT_FIELDS, *PSPS_FIELDS):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=np.float64))
        self._check()
        for measure, has_it in _HAS.items():
            cost = np.where(has_it[self.installed], 0.0, getattr(self, f"{measure}_cost"))
            object.__setattr__(self, f"{measure}_cost", cost)

    def _check(self) -> None:
        ids = self.circuit_ids
        checks.check_ids(ids)
        for name in (*CIRCUIT_FIELDS, *PSPS_FIELDS):
            checks.check_circuit_values(ids, name, getattr(self, name))
        for name in LIMIT_FIELDS:
            if not 0 <= (limit := getattr(self, name)) < np.inf:
                raise InputError(f"{name} is {limit}; give a finite number, 0 or more.")
        for name in ("fast_trip_effectiveness", "psps_effectiveness"):
            fault = f"has a {name} above 1; give a share from 0 to 1"
            checks.refuse_circuits(ids, getattr(self, name) > 1, fault)
        fault = "has psps_shutoffs below 1; give 1 or more"
        checks.refuse_circuits(ids, self.psps_shutoffs < 1, fault)
        checks.check_ignition_set(ids, self.ignition_set)
        checks.check_length("installed", self.installed, len(ids), "circuits")
        checks.check_length("regions", self.regions, len(ids), "circuits")
        checks.check_circuit_rules(ids, self.circuit_rules)
        checks.check_region_rules(self.regions, self.region_rules)

    def _fill_defaults(self) -> None:
        """One value stands for every circuit."""
        count = len(self.circuit_ids)
        for name in (*PSPS_FIELDS, "installed"):
            values = np.asarray(getattr(self, name))
            object.__setattr__(self, name, values if values.ndim else np.full(count, values))
        object.__setattr__(self, "regions", self.regions or (None,) * count)

    @cached_property
    def options(self) -> OptionTable:
        """The problem as the algorithms read it, with a column for each `Option`."""
        protected = self.consequence * (1 - self.fast_trip_effectiveness)
        loss = np.column_stack([self.consequence, self.consequence, protected])
        is_allowed = np.ones(loss.shape, dtype=np.bool_)
        for restriction in self.restrictions:
            is_allowed[restriction.circuit] &= restriction.options
        *budgets, reliability = self.limits
        averted_share = self.psps_effectiveness * self.allows_psps
        return OptionTable(
            loss=loss,
            avertable=loss * np.outer(averted_share, _HAS["sectionalize"]),
            reliability=reliability.use,
            is_allowed=is_allowed,
            budget_use=np.stack([budget.sign * budget.use for budget in budgets]),
            budgets=np.array([budget.sign * budget.amount for budget in budgets], dtype=np.float64),
            psps_impact=self.psps_impact * self.psps_shutoffs,
            reliability_limit=float(self.reliability_limit),
        )

    @cached_property
    def allows_psps(self) -> Bools:
        barred = {rule.circuit_id for rule in self.circuit_rules if rule.measure == "psps"}
        return np.array([circuit_id not in barred for circuit_id in self.circuit_ids])

    @cached_property
    def restrictions(self) -> tuple[Restriction, ...]:
        index = {circuit_id: circuit for circuit, circuit_id in enumerate(self.circuit_ids)}
        ruled = [
            Restriction(
                index[rule.circuit_id], _HAS[rule.measure] == (rule.kind == "must"), str(rule)
            )
            for rule in self.circuit_rules
            if rule.measure != "psps"
        ]
        lasting = [
            Restriction(circuit, _HAS["sectionalize"], f"Circuit {key!r} is already sectionalized")
            for key, circuit in index.items()
            if self.installed[circuit] != Option.NONE
        ]
        return (*ruled, *lasting)

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """Both budgets, the regions' rules, and last the reliability limit."""
        costs = {
            "sectionalize": np.outer(self.sectionalize_cost, _HAS["sectionalize"]),
            "fast_trip": np.outer(self.fast_trip_cost, _HAS["fast_trip"]),
        }
        costs["both"] = costs["sectionalize"] + costs["fast_trip"]
        regions = np.array(self.regions, dtype=object)[:, None]

        def at_most(subject: str, use: Floats, amount: float) -> Limit:
            return Limit(use, amount, 1, f"{subject} must be at most {figure(amount)}")

        def regional(rule: RegionRule) -> Limit:
            use = costs[rule.measure] * (regions == rule.region)
            return Limit(use, rule.amount, rule.sign, str(rule))

        saifi = np.outer(self.fast_trip_impact, _HAS["fast_trip"])
        return (
            at_most("Spending on sectionalizing", costs["sectionalize"], self.sectionalize_budget),
            at_most("Spending on fast-trip", costs["fast_trip"], self.fast_trip_budget),
            *map(regional, self.region_rules),
            at_most("The SAIFI from fast-trip", saifi, self.reliability_limit),
        )

    def spending(self, plan: Ints) -> Spending:
        sectionalize, fast_trip = chosen(self.options.budget_use[:2], plan).sum(axis=1)
        reliability = chosen(self.options.reliability, plan).sum()
        return Spending(float(sectionalize), float(fast_trip), float(reliability))

    def admits(self, plan: Ints) -> bool:
        """Whether the plan keeps both budgets, the reliability limit and every rule."""
        return self.options.admits(plan)

    def breaches(self, plan: Ints) -> list[str]:
        """A sentence for each budget, limit or rule that the plan breaks."""
        totals = chosen(self.options.use, plan).sum(axis=1)
        exceeded = [
            f"{limit.words}, but is {figure(abs(total))}."
            for limit, total in zip(self.limits, totals, strict=True)
            if total > limit.sign * limit.amount + tolerance(limit.amount)
        ]
        return exceeded + [
            f"{each.words}, but the plan gives it the option {OPTION_NAMES[plan[each.circuit]]}."
            for each in self.restrictions
            if not each.options[plan[each.circuit]]
        ]

    def holding(self, circuit: int, options: Collection[int], reason: str = "") -> Self:
        """With rules that hold one circuit to an option, or to a run of neighbouring ones."""
        least, most, key = min(options), max(options), self.circuit_ids[circuit]
        if len(set(options)) <= most - least:
            raise ValueError("No rule allows none and fast-trip, but not sectionalizing alone.")
        rules = list(self.circuit_rules)
        if least > Option.NONE:
            rules.append(CircuitRule(key, "must", _ADDED_BY[least], reason))
        if most < Option.FAST_TRIP:
            rules.append(CircuitRule(key, "never", _ADDED_BY[most + 1], reason))
        return replace(self, circuit_rules=tuple(rules))
