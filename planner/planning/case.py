"""The case: all that is needed to make a plan or to score one, in the frames that a run stores."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard import Hazard
from planner.hazard.danger.profile import DangerProfile
from planner.hazard.forecast.model import LEAST_YEARLY_RATE
from planner.planning.catalogue import PAPERS_DEVICES, PAPERS_OPTIONS, PSPS, Device
from planner.planning.feeders import Feeders

FORESIGHT, DAY_AHEAD = "foresight", "day_ahead"
CAPITAL = "capital"
"""The budget that is renewed each year."""
SAIFI, SAIDI = OUTAGE_UNITS = "saifi", "saidi_minutes"
"""The units of limits on outages. Those of limits on work are circuits, usd, miles and devices."""
_BOUNDLESS = 1e18


class LimitRow(NamedTuple):
    """A row of results.limits."""

    year: int
    limit_number: int
    limit_name: str
    unit: str
    measures: list[str] | None
    region: str | None
    kind: str
    allowed: float
    is_yearly: bool
    reason: str
    confidence: float | None = None


class Requirement(NamedTuple):
    """A row of results.circuit_rules: a circuit must have a measure, or must never have it."""

    circuit_id: str
    kind: str
    measure: str
    reason: str


@dataclass(frozen=True, eq=False)
class Case:
    """A case at the start of its first year. Each frame is as the result table of its name."""

    circuits: pl.DataFrame
    measures: pl.DataFrame
    circuit_measures: pl.DataFrame
    """Each measure's rows are in the order of the circuits."""
    whole_parts: pl.DataFrame
    """The parts by circuit and falling risk per mile, with `circuit`, the circuit's position."""
    parts: pl.DataFrame
    """The same, with a row for each stretch of a long part. `part_number` is its row above."""
    segments: pl.DataFrame
    limits: pl.DataFrame
    circuit_rules: pl.DataFrame
    hazard: Hazard
    operator: str
    loss_unit: str
    built: Ints
    """By part, the number of the line measure that an earlier year of the plan built, or 0."""
    profile: DangerProfile | None = None
    """How each circuit's risk is spread over days. The day-ahead operator needs it."""
    feeders: Feeders | None = None
    """The circuits as trees, if some have one and the operator is day_ahead."""
    most_psps_days: float | None = None
    loss_usd: float | None = None
    """The harm of one unit of loss. It is stated together with the next two, or not at all."""
    customer_minute_usd: float | None = None
    discount_rate: float | None = None
    least_benefit_cost_ratio: float | None = None
    objective: str = "loss"
    least_project_miles: float = 0.0
    circuit_saifi_limit: float | None = None
    circuit_saidi_limit_minutes: float | None = None
    required_by: int = 0
    """The year from which circuits have what they must, and a shared least spending is met."""

    @cached_property
    def circuit_ids(self) -> tuple[str, ...]:
        return tuple(self.circuits["circuit_id"])

    @cached_property
    def position(self) -> dict[str, int]:
        """Each circuit's place among the circuits, by its id."""
        return {circuit_id: place for place, circuit_id in enumerate(self.circuit_ids)}

    def column(self, name: str, measure: str | None = None) -> NDArray[Any]:
        """By circuit: a column of the circuits, or of one measure's circuit_measures."""
        return (self.circuits if measure is None else self._by_measure[measure])[name].to_numpy()

    @cached_property
    def _by_measure(self) -> dict[str, pl.DataFrame]:
        groups = self.circuit_measures.partition_by("measure", as_dict=True)
        return {str(name): rows for (name,), rows in groups.items()}

    @cached_property
    def consequence(self) -> Floats:
        """By circuit, the loss from one ignition with no measure (h)."""
        return self.column("consequence")

    @cached_property
    def customer_shares(self) -> Floats:
        """By circuit, its share of all the customers, with no weights."""
        return np.asarray(self.column("psps_impact") / self.column("outage_weight"))

    @cached_property
    def devices(self) -> dict[str, Device]:
        keys = [each.name for each in fields(Device)][1:-1]
        rows = self.measures.filter(unit="circuit").select("measure", *keys).rows()
        return {row[0]: Device(*row) for row in rows}

    @cached_property
    def outage_causes(self) -> list[str]:
        """The devices that can interrupt customers."""
        durations = {name: self.column("duration_minutes", name) for name in self.devices}
        return [name for name, minutes in durations.items() if not np.isnan(minutes).all()]

    @cached_property
    def line_measures(self) -> dict[str, int]:
        """The number of each measure that is built by the mile, from 1. 0 stands for none."""
        names = self.measures.filter(unit="mile")["measure"]
        return {name: number for number, name in enumerate(names, 1)}

    @cached_property
    def line_devices(self) -> list[str]:
        """The devices that may be added on a segment."""
        return self.measures.filter(unit="segment")["measure"].to_list()

    @cached_property
    def equipment(self) -> dict[str, frozenset[str]]:
        """Each set of devices that a circuit can have, by its name. The empty one is first.

        A circuit's equipment is a position among these.
        """
        devices, named = self.devices.values(), {}
        for marks in product((False, True), repeat=len(devices)):
            members = list(compress(devices, reversed(marks)))
            names, needed = [m.name for m in members], {n for m in members for n in m.needs}
            if needed.issubset(names):
                named["+".join(n for n in names if n not in needed) or "none"] = frozenset(names)
        return named

    @cached_property
    def holds(self) -> dict[str, Bools]:
        """For each device, the equipment that has it; and under PSPS, that which can shut off."""
        sets = self.equipment.values()
        allowing = {name for name, device in self.devices.items() if device.allows_psps}
        holds = {name: np.array([name in each for each in sets]) for name in self.devices}
        return holds | {PSPS: np.array([bool(each & allowing) for each in sets])}

    def equipment_with(self, has: Mapping[str, Bools]) -> Ints:
        """Each circuit's equipment, from whether it has each device; -1 if one lacks its needs."""
        fits = np.all([has[name][:, None] == self.holds[name] for name in self.devices], axis=0)
        return np.where(fits.any(axis=1), fits.argmax(axis=1), -1)

    def adding(self, device: str) -> Ints:
        """For each equipment, that which also has this device and all that the device needs."""
        sets, added = list(self.equipment.values()), {device, *self.devices[device].needs}
        return np.array([sets.index(each | added) for each in sets])

    def papers_options(self, equipment: Ints) -> pl.Series:
        """Which of the paper's three options each equipment holds, whatever else it has."""
        counts = np.sum([self.holds[device.name] for device in PAPERS_DEVICES], axis=0)
        return pl.Series(PAPERS_OPTIONS).gather(counts[equipment])

    @cached_property
    def installed(self) -> Ints:
        """The equipment that each circuit owns."""
        return self.equipment_with({n: self.column("is_installed", n) for n in self.devices})

    def price(self, device: str, unit: str) -> Floats:
        """By circuit, what a device takes from a limit in circuits or usd: 0 where it is owned."""
        whole = self.column("cost_usd", device) if unit == "usd" else 1.0
        return np.where(self.column("is_installed", device), 0.0, whole)

    @cached_property
    def budget_units(self) -> dict[str, str]:
        """For each measure, the unit of the budget that pays for it."""
        return dict(self.measures["measure", "budget_unit"].rows())

    @cached_property
    def years(self) -> list[int]:
        return self.limits["year"].unique().sort().to_list()

    @property
    def year(self) -> int:
        """The year that is to be decided: the first."""
        return self.years[0]

    @cached_property
    def all_limits(self) -> list[LimitRow]:
        return [LimitRow(*row) for row in self.limits.select(LimitRow._fields).rows()]

    @cached_property
    def first_limits(self) -> list[LimitRow]:
        """The limits of the first year, in their order."""
        return [row for row in self.all_limits if row.year == self.year]

    @property
    def has_margin(self) -> bool:
        """Whether any limit on outages must hold in a bad year, and not only in the mean one."""
        return any(row.confidence for row in self.first_limits)

    def allowed(self, limit_name: str) -> float | None:
        """The first year's amount of a limit, if the case has that limit."""
        return next(
            (row.allowed for row in self.first_limits if row.limit_name == limit_name), None
        )

    @property
    def circuit_limits(self) -> dict[str, float]:
        """By unit, the most outages that any one circuit's customers may expect."""
        limits = {SAIFI: self.circuit_saifi_limit, SAIDI: self.circuit_saidi_limit_minutes}
        return {unit: most for unit, most in limits.items() if most is not None}

    def from_year(self, year: int) -> "Case":
        return replace(self, limits=self.limits.filter(pl.col("year") >= year))

    @property
    def first_year(self) -> "Case":
        """The case of that year alone. A least spending that may wait is dropped."""
        amounts = pl.Series(
            [row.allowed * self.is_due(row) for row in self.first_limits], dtype=pl.Float64
        )
        return replace(
            self, limits=self.limits.filter(year=self.year).with_columns(allowed=amounts)
        )

    def keeping(self, limits: Bools, requirements: Bools) -> "Case":
        """The case with only the marked limits of each year, and the marked requirements."""
        is_kept = pl.Series(np.tile(limits, len(self.years)))
        loose = pl.when(kind="most").then(_BOUNDLESS).otherwise(0.0)
        return replace(
            self,
            limits=self.limits.with_columns(
                allowed=pl.when(is_kept).then("allowed").otherwise(loose)
            ),
            circuit_rules=self.circuit_rules.filter(requirements),
        )

    @cached_property
    def requirements(self) -> list[Requirement]:
        return [Requirement(*row) for row in self.circuit_rules.select(Requirement._fields).rows()]

    def required(self, kind: str, *measures: str) -> Bools:
        """The circuits that must, or must never, have one of the measures."""
        ids = [r.circuit_id for r in self.requirements if r.kind == kind and r.measure in measures]
        return self.circuits["circuit_id"].is_in(ids).to_numpy()

    @property
    def has_foresight(self) -> bool:
        return self.operator == FORESIGHT

    @property
    def has_net_benefit(self) -> bool:
        return self.objective == "net_benefit"

    @cached_property
    def is_spared(self) -> Bools:
        """The circuits with no risk, on which no rule could call for a purchase."""
        is_riskless = (self.hazard.forecast < 1.01 * LEAST_YEARLY_RATE) | (self.consequence == 0)
        return np.asarray(is_riskless & ~self.may_be_called_on & (not self.is_the_papers))

    @cached_property
    def is_part_spared(self) -> Bools:
        """The same by part."""
        circuit, is_riskless = self.parts["circuit"].to_numpy(), self.parts["risk_share"] == 0
        is_own = is_riskless.to_numpy() & ~self.may_be_called_on[circuit]
        return np.asarray(self.is_spared[circuit] | is_own)

    @cached_property
    def may_be_called_on(self) -> Bools:
        """The circuits with a measure that they must have, or in a region with a least spending."""
        regions = self.limits.filter(pl.col("allowed") > 0, kind="least")["region"]
        in_region = self.circuits["region"].is_in(regions.implode()).fill_null(value=False)
        return np.asarray(self.required("must", *self.budget_units) | in_region.to_numpy())

    @property
    def is_the_papers(self) -> bool:
        return self.has_foresight and not self.line_measures

    @cached_property
    def day_ahead(self) -> "Case | None":
        """The same case under the day-ahead operator, if each day's danger is known."""
        if self.profile is None or not self.has_foresight:
            return self if self.profile else None
        circuits = self.circuits.with_columns(consequence=self.profile.ignition_loss)
        return replace(self, circuits=circuits, operator=DAY_AHEAD)

    @cached_property
    def unweighted(self) -> "Case":
        """The same case where each ignition has its stated loss, whatever its day and its size."""
        if self.has_foresight or self.circuits["stated_consequence"].has_nulls():
            return self
        assert self.profile
        circuits = self.circuits.with_columns(consequence="stated_consequence")
        return replace(self, circuits=circuits, profile=self.profile.of_ignitions())

    def is_due(self, limit: LimitRow) -> bool:
        """Whether a limit must hold in its year. A least spending that the years share may wait."""
        return limit.is_yearly or limit.kind == "most" or limit.year >= self.required_by

    def is_within(self, limit: LimitRow) -> Bools:
        """The circuits that a limit counts."""
        if limit.region is None:
            return np.ones(len(self.circuits), bool)
        return np.asarray(self.column("region") == limit.region)

    def weight_in(self, limit: LimitRow) -> Floats:
        """By circuit, what one outage of all its customers counts in a limit on outages."""
        return np.asarray(self.column("psps_impact") * self.is_within(limit))

    def per_customer(self, by_cause: Mapping[str, Floats]) -> float:
        """SAIFI from each circuit's interruptions, or SAIDI from minutes, with no weights."""
        return float(sum(values @ self.customer_shares for values in by_cause.values()))

    def purchase(self, name: str) -> str:
        """The words for a measure, or for shutoffs, that follow "spending on"."""
        return self._words[name][0]

    def words(self, requirement: Requirement) -> str:
        verb = "must" if requirement.kind == "must" else "must never"
        why = f" ({requirement.reason})" * bool(requirement.reason)
        return (
            f"Circuit {requirement.circuit_id!r} {verb} {self._words[requirement.measure][1]}{why}"
        )

    @cached_property
    def _words(self) -> dict[str, tuple[str, str]]:
        rows = self.measures["measure", "purchase", "demand"].rows()
        return {name: (buy, demand) for name, buy, demand in rows} | {
            PSPS: ("shutoffs", "have PSPS")
        }
