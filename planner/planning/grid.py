"""The grid as a plan sees it: what can be done to each circuit, within which budgets and rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import InputError
from planner.optimize import checks
from planner.optimize.problem import figure
from planner.planning.catalogue import PSPS, Kit, Measure, kit_name, kits_of
from planner.planning.construction import Construction
from planner.planning.offers import CAPITAL, Budget, Offer
from planner.planning.rules import ALL_EQUIPMENT, CircuitRule, RegionRule


@dataclass(frozen=True)
class YearLimits:
    """What is set anew for each year of a plan."""

    capital_usd: float | None
    most_miles: Mapping[str, float]
    saifi: float
    saidi_minutes: float | None


@dataclass(frozen=True)
class Grid:
    """Each array has one value for each circuit. Tables have the shape (circuits, kits)."""

    circuit_ids: tuple[str, ...]
    consequence: Floats
    """The loss from one ignition (h)."""
    offers: tuple[Offer, ...]
    budgets: tuple[Budget, ...]
    reliability_limit: float
    psps_impact: Floats
    """The reliability that one interruption of the circuit uses (delta)."""
    psps_effectiveness: Floats
    """The share of an ignition's loss that a shutoff averts."""
    psps_shutoffs: Floats
    """The shutoffs that it takes an operator with foresight to catch one ignition."""
    regions: tuple[str | None, ...]
    circuit_rules: tuple[CircuitRule, ...] = ()
    region_rules: tuple[RegionRule, ...] = ()
    outage_weight: Floats | float = 1.0
    """What a circuit's mean customer counts in the limit. An impact over this is plain SAIFI."""
    durations: Mapping[str, Floats] = field(default_factory=dict)
    """For each cause of outages, the minutes that one lasts."""
    saidi_limit: float | None = None
    construction: Construction = field(default_factory=Construction)
    most_miles: Mapping[str, float] = field(default_factory=dict)
    later_years: tuple[YearLimits, ...] = ()

    def __post_init__(self) -> None:
        checks.check_ids(self.circuit_ids)
        self._check_figures()
        self._check_rules()

    @cached_property
    def measures(self) -> dict[str, Measure]:
        return {offer.measure.name: offer.measure for offer in self.offers}

    @cached_property
    def kits(self) -> tuple[Kit, ...]:
        return kits_of(list(self.measures.values()))

    @cached_property
    def kit_names(self) -> tuple[str, ...]:
        return tuple(kit_name(kit, list(self.measures.values())) for kit in self.kits)

    @cached_property
    def has(self) -> dict[str, Bools]:
        """For each measure, the kits that hold it; and under PSPS, those that allow shutoffs."""
        has = {name: np.array([name in kit for kit in self.kits]) for name in self.measures}
        allowing = [has[name] for name, measure in self.measures.items() if measure.allows_psps]
        return has | {PSPS: np.any([np.zeros(len(self.kits), bool), *allowing], axis=0)}

    def kit_with(self, flags: Mapping[str, Bools]) -> Ints:
        """Each circuit's kit, from whether it has each measure. -1 where one lacks its needs."""
        fits = np.all([flags[name][:, None] == self.has[name] for name in self.measures], axis=0)
        return np.where(fits.any(axis=1), fits.argmax(axis=1), -1)

    def adding(self, measure: Measure) -> Ints:
        """For each kit, the one that also has this measure, and all that it needs."""
        return np.array(
            [self.kits.index(kit | {measure.name, *measure.needs}) for kit in self.kits]
        )

    @cached_property
    def installed(self) -> Ints:
        return self.kit_with({offer.measure.name: offer.is_installed for offer in self.offers})

    @cached_property
    def allows_psps(self) -> Bools:
        barred = {rule.circuit_id for rule in self.circuit_rules if rule.measure == PSPS}
        return np.array([circuit_id not in barred for circuit_id in self.circuit_ids])

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """A table for each measure."""
        return {
            offer.measure.name: np.outer(offer.cost, self.has[offer.measure.name])
            for offer in self.offers
        }

    def offer(self, measure: str) -> Offer:
        return next(offer for offer in self.offers if offer.measure.name == measure)

    def budget_of(self, measure: str) -> Budget:
        return next(each for each in self.budgets if measure in self.paid_from(each.name))

    def paid_from(self, budget: str) -> list[str]:
        """The names of the measures."""
        equipment = [offer.measure.name for offer in self.offers if offer.budget == budget]
        return equipment + self.construction.names * (budget == CAPITAL)

    def counted_by(self, rule: RegionRule) -> list[str]:
        if rule.measure == ALL_EQUIPMENT:
            return list(self.measures)
        return self.paid_from(CAPITAL) if rule.measure == CAPITAL else [rule.measure]

    def interruptions(self, impact: Floats) -> Floats:
        """Those of each of a circuit's customers, free of any customer's weight."""
        return impact / np.where(self.psps_impact > 0, self.psps_impact, np.inf)

    @property
    def year_limits(self) -> YearLimits:
        capital = next((each.amount for each in self.budgets if each.name == CAPITAL), None)
        return YearLimits(capital, self.most_miles, self.reliability_limit, self.saidi_limit)

    def within(self, limits: YearLimits) -> "Grid":
        others = tuple(each for each in self.budgets if each.name != CAPITAL)
        capital = [] if limits.capital_usd is None else [Budget(CAPITAL, limits.capital_usd, "usd")]
        return replace(
            self,
            budgets=(*others, *capital),
            most_miles=limits.most_miles,
            reliability_limit=limits.saifi,
            saidi_limit=limits.saidi_minutes,
        )

    def purchase(self, name: str) -> str:
        """As in "spending on ..."."""
        if name in self.measures:
            return self.measures[name].purchase
        known = {PSPS: "shutoffs", ALL_EQUIPMENT: "both measures", CAPITAL: "capital work"}
        return known.get(name, name.replace("_", " "))

    def words(self, rule: CircuitRule | RegionRule) -> str:
        purchase, why = self.purchase(rule.measure), f" ({rule.reason})" * bool(rule.reason)
        if isinstance(rule, RegionRule):
            amount = f"at {rule.kind} {figure(rule.amount)}"
            return f"Spending on {purchase} in {rule.region!r} must be {amount}{why}"
        demands = {name: each.demand for name, each in self.measures.items()} | {PSPS: "have PSPS"}
        verb = "must" if rule.kind == "must" else "must never"
        demand = demands.get(rule.measure, f"get the measure {rule.measure}")
        return f"Circuit {rule.circuit_id!r} {verb} {demand}{why}"

    def _check_figures(self) -> None:
        ids = self.circuit_ids
        own = ("consequence", "psps_impact", "psps_effectiveness", "psps_shutoffs")
        columns = {name: getattr(self, name) for name in own} | {
            f"{offer.measure.name}_{key}": getattr(offer, key)
            for offer in self.offers
            for key in ("cost", "effectiveness", "impact")
        }
        for name, values in columns.items():
            checks.check_circuit_values(ids, name, values)
            if name.endswith("_effectiveness"):
                fault = f"has a {name} above 1; give a share from 0 to 1"
                checks.refuse_circuits(ids, values > 1, fault)
        fault = "has psps_shutoffs below 1; give 1 or more"
        checks.refuse_circuits(ids, self.psps_shutoffs < 1, fault)

    def _check_rules(self) -> None:
        known = set(self.circuit_ids)
        for rule in self.circuit_rules:
            if rule.circuit_id not in known:
                fault = "there is no such circuit; correct the rule"
                raise InputError(f"{self.words(rule)}, but {fault}.")
            if (rule.kind, rule.measure) == ("must", PSPS):
                fault = "a plan calls no shutoffs; require the equipment for them"
                raise InputError(f"{self.words(rule)}, but {fault}.")
        for regional in self.region_rules:
            if regional.region not in self.regions:
                fault = "no circuit is in that region; correct the rule"
                raise InputError(f"{self.words(regional)}, but {fault}.")
