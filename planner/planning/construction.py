"""Measures that are built by the mile, and the ways to put them on the parts of a circuit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from itertools import combinations_with_replacement, product

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.common.columns import own_or, refuse
from planner.common.errors import InputError
from planner.settings import Settings

MOST_BUILDS = 81
"""For one circuit. Past that, its parts are joined in blocks and treated in order of risk."""


@dataclass(frozen=True)
class LineMeasure:
    """Each array has a value for each circuit."""

    name: str
    cost_usd_per_mile: Floats
    effectiveness: Floats
    effectiveness_with_fast_trip: Floats
    outage_reduction: Floats


LINE_FIGURES = tuple(each.name for each in fields(LineMeasure))[1:]


@dataclass(frozen=True)
class Builds:
    """What each way to treat a circuit does. Tables have the shape (circuits, builds).

    Build 0 is no new work. The effects include the work of the plan's earlier years.
    """

    share_left: Floats
    overlap: Floats
    """What is left on armed days beyond the product of the effects, as a share of the bare loss."""
    trips_left: Floats
    miles: Mapping[str, Floats]
    cost_usd: Mapping[str, Floats]
    is_offered: Bools

    def only(self, build: Ints) -> "Builds":
        """Each circuit's one build, in tables of one column."""
        at = np.arange(len(build))[:, None], build[:, None]
        miles, cost = (
            {name: each[name][at] for name in each} for each in (self.miles, self.cost_usd)
        )
        effects = self.share_left[at], self.overlap[at], self.trips_left[at]
        return Builds(*effects, miles, cost, self.is_offered[at])


@dataclass(frozen=True)
class Construction:
    """A treatment gives each part a measure by its number from 1, or 0 for none."""

    measures: tuple[LineMeasure, ...] = ()
    parts: pl.DataFrame = field(default_factory=pl.DataFrame)
    """As results.parts, with `circuit`, a position. By circuit, and by falling risk per mile."""
    built: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The treatment of the plan's earlier years. Those parts are not treated again."""

    @classmethod
    def of(
        cls, measures: tuple[LineMeasure, ...], parts: pl.DataFrame, circuit_ids: pl.Series
    ) -> "Construction":
        position = pl.col("circuit_id").cast(pl.Enum(circuit_ids)).to_physical().cast(pl.Int64)
        ordered = parts.with_columns(circuit=position).sort(
            "circuit", -pl.col("risk_share") / pl.col("miles"), "part"
        )
        return cls(measures, ordered, np.zeros(len(parts), np.int64))

    @property
    def names(self) -> list[str]:
        return [measure.name for measure in self.measures]

    @cached_property
    def circuit(self) -> Ints:
        return self.parts["circuit"].to_numpy() if self.measures else self.built

    @cached_property
    def strongest_first(self) -> tuple[int, ...]:
        """The measures' numbers."""
        means = [-measure.effectiveness.mean() for measure in self.measures]
        return tuple((np.argsort(means, kind="stable") + 1).tolist())

    @cached_property
    def patterns(self) -> Ints:
        """(parts, builds) Each part's new measure under each build of its circuit."""
        is_open = np.flatnonzero(self.built == 0)
        counts = np.bincount(self.circuit[is_open])[self.circuit[is_open]]
        tables = {int(n): _patterns(int(n), self.strongest_first) for n in np.unique(counts)}
        width = max((table.shape[1] for table in tables.values()), default=1)
        patterns = np.zeros((len(self.built), width), np.int64)
        for count, table in tables.items():
            rows = is_open[counts == count]
            patterns[rows, : table.shape[1]] = np.tile(table, (len(rows) // count, 1))
        return patterns

    @property
    def is_exhaustive(self) -> bool:
        """Whether the builds hold every way to treat each circuit."""
        most = int(np.bincount(self.circuit[self.built == 0]).max(initial=0))
        return bool((len(self.measures) + 1) ** most <= MOST_BUILDS)

    def builds(self, fast_trip_effectiveness: Floats, without: int = 0) -> Builds:
        """With the effects that they would have `without` the new work of one measure."""
        count, beta = len(fast_trip_effectiveness), fast_trip_effectiveness
        treated = np.where(self.patterns == without, 0, self.patterns) + self.built[:, None]

        def total(treatment: Ints, weight: str, by_measure: Mapping[int, Floats]) -> Floats:
            sums = np.zeros((count, treatment.shape[1]))
            for number, values in by_measure.items():
                amounts = self.parts[weight].to_numpy() * values[self.circuit]
                np.add.at(sums, self.circuit, (treatment == number) * amounts[:, None])
            return sums

        numbered = dict(enumerate(self.measures, 1))
        overlaps = {
            n: 1 - m.effectiveness_with_fast_trip - (1 - m.effectiveness) * (1 - beta)
            for n, m in numbered.items()
        }
        prevented = total(treated, "risk_share", {n: m.effectiveness for n, m in numbered.items()})
        spared = total(treated, "line_share", {n: m.outage_reduction for n, m in numbered.items()})
        miles = {
            m.name: total(self.patterns, "miles", {n: np.ones(count)}) for n, m in numbered.items()
        }
        is_offered = sum(miles.values(), np.zeros_like(prevented)) > 0
        is_offered[:, 0] = True
        return Builds(
            share_left=(1 - prevented).clip(0),
            overlap=total(treated, "risk_share", overlaps),
            trips_left=(1 - spared).clip(0),
            miles=miles,
            cost_usd={m.name: miles[m.name] * m.cost_usd_per_mile[:, None] for m in self.measures},
            is_offered=is_offered,
        )

    def treatment(self, build: Ints) -> Ints:
        """The new work of each circuit's build."""
        return self.patterns[np.arange(len(self.built)), build[self.circuit]]

    def build_of(self, treatment: Ints, circuits: int) -> Ints:
        """The reverse of `treatment`, with -1 for a circuit that has no such build."""
        misses = np.zeros((circuits, self.patterns.shape[1]), np.int64)
        np.add.at(misses, self.circuit, self.patterns != treatment[:, None])
        return np.where((misses == 0).any(axis=1), misses.argmin(axis=1), -1)

    def keeping(self, circuit: int, name: str, is_everywhere: bool) -> Bools:
        """The builds that put the measure on all of the circuit's bare line, or on none of it."""
        rows = self.patterns[(self.circuit == circuit) & (self.built == 0)]
        return np.asarray(((rows == self.names.index(name) + 1) == is_everywhere).all(axis=0))

    def after(self, build: Ints) -> "Construction":
        return replace(self, built=self.built + self.treatment(build))

    def finished(self, treatment: Ints) -> "Construction":
        """With just that work in place, and no part left to treat."""
        return replace(self, built=np.where(treatment > 0, treatment, -1))


def build_construction(
    circuits: pl.DataFrame, parts: pl.DataFrame | None, beta: Floats, settings: Settings
) -> Construction:
    """`parts` are those of a Utility, and `beta` is the effectiveness of fast-trip."""
    if not settings.measures:
        return Construction()
    if parts is None or parts.is_empty():
        raise InputError(
            "[measures] are built by the mile, and no circuit in scope has overhead line that is "
            "still untreated. Give the circuits the column overhead_miles."
        )
    miles = pl.col("miles")
    whole = pl.max_horizontal("overhead_miles", miles.sum().over("circuit_id"))
    lengths = circuits.select("circuit_id", "overhead_miles")
    parts = parts.join(lengths, on="circuit_id", maintain_order="left")
    parts = parts.with_columns(line_share=miles / whole).drop("overhead_miles")
    measures = tuple(
        _line_measure(circuits, name, beta, settings) for name in sorted(settings.measures)
    )
    if tiers := settings.tiers_in_scope(circuits.get_column("hftd_tier", default=pl.Series())):
        parts = parts.filter(pl.col("hftd_tier").is_in(tiers).fill_null(value=True))
    return Construction.of(measures, parts, circuits["circuit_id"])


def _line_measure(
    circuits: pl.DataFrame, name: str, beta: Floats, settings: Settings
) -> LineMeasure:
    figures = {}
    for key in LINE_FIGURES:
        stated = getattr(settings.measures[name], key)
        own = figures[key] = own_or(circuits, f"{name}_{key}", np.nan if stated is None else stated)
        refuse(circuits, own < 0, f"{name}_{key} is negative")
        refuse(circuits, (own > 1) & ("usd" not in key), f"{name}_{key} is not from 0 to 1")
    alone, together = figures["effectiveness"], figures["effectiveness_with_fast_trip"]
    fault = f"{name} with fast-trip is stated to prevent less than one of them alone"
    refuse(circuits, together < np.maximum(alone, beta), fault)
    multiplied = 1 - (1 - alone) * (1 - beta)
    figures["effectiveness_with_fast_trip"] = np.where(np.isnan(together), multiplied, together)
    return LineMeasure(name, **figures)


@cache
def _patterns(parts: int, strongest_first: tuple[int, ...]) -> Ints:
    """(parts, builds) For one circuit, whose parts are in falling order of risk per mile."""
    count = len(strongest_first)
    if (count + 1) ** parts <= MOST_BUILDS:
        return np.array(list(product((0, *strongest_first), repeat=parts))).T[::-1]
    blocks = max(n for n in range(1, parts + 1) if math.comb(n + count, count) <= MOST_BUILDS)
    # A riskier block never gets a weaker measure. The riskiest parts get the smallest blocks.
    stairs = np.array(list(combinations_with_replacement((0, *strongest_first[::-1]), blocks)))
    sizes = [len(block) for block in np.array_split(np.arange(parts), blocks)][::-1]
    return np.repeat(stairs.T[::-1], sizes, axis=0)
