"""Zones: the line behind each device, down to the next ones, which follows one rule.

A circuit without a tree is one zone. All that happens on single days is worked out by zone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints
from planner.operations.rule import Effects, Rules
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.operators import outages_of


@dataclass(frozen=True, eq=False)
class Blocs:
    """A *bloc* is the zones of one circuit that follow one rule, and so act on the same days."""

    circuit: Ints
    rules: Rules
    left: Floats
    starts: Ints
    of_zone: Ints

    def pairs(self, circuits: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Positions among `circuits`, with their first blocs, then with their second, and so on."""
        own, counts = np.arange(len(circuits)), np.diff(self.starts)
        for rank in range(counts.max()):
            own = own[counts[circuits[own]] > rank]
            yield own, self.starts[circuits[own]] + rank


@dataclass(frozen=True, eq=False)
class Zones:
    """Arrays are by zone, in the order of the circuits. Shares are of the zone's circuit."""

    case: Case
    circuit: Ints
    rules: Rules
    """One column. The zone is armed by its recloser, and off with any device at or above it."""
    left: Floats
    """By IDLE, ARMED or OFF and by zone, the share of the ignitions that is left on it."""
    trips: Floats
    """Its share of the interruptions that the circuit had, all armed, before the plan."""
    risk: Floats
    """Its share of the ignitions before any measure."""
    customers: Floats
    """The share that is served from its own line."""
    reach: Floats
    """The share at or below its recloser."""
    segment: Ints
    """The position of its device among the case's feeders. Without any, that of its circuit."""
    above: Ints
    """The next zone upstream. At a circuit's head, the zone itself."""

    @classmethod
    def of_circuits(cls, case: Case, rules: Rules, left: Floats, trips: Floats) -> "Zones":
        each, ones = np.arange(len(trips)), np.ones(len(trips))
        return cls(case, each, rules, left, trips, ones, ones, ones, each, each)

    def effects(self, *, by_year: bool = False) -> Effects:
        assert self.case.profile
        return Effects.of(self.rules, self.case.profile, self.circuit, by_year=by_year)

    def outages(self, effects: Effects) -> list[dict[str, Floats]]:
        """The interruptions and the minutes that each adds for its circuit's mean customer."""
        shares = {FAST_TRIP.name: self.trips, PSPS: self.customers}
        return [
            {cause: table[..., 0] * shares[cause] for cause, table in by_cause.items()}
            for by_cause in outages_of(self.case, effects, self.circuit)
        ]

    def by_circuit(self, table: NDArray[Any]) -> Floats:
        """The sums over each circuit's zones, which are the table's last axis."""
        return np.asarray(np.add.reduceat(table, self.starts[:-1], axis=-1))

    def left_on(self, circuits: Ints, danger: Floats, is_season: Bools, index: Floats) -> Floats:
        """The share that is left of each ignition, from its circuit and the weather of its day.

        An ignition has no segment, so it is spread over its circuit by risk.
        """
        blocs, shares = self.blocs, np.zeros(len(circuits))
        for own, bloc in blocs.pairs(circuits):
            actions = blocs.rules.act(bloc, danger[own], is_season[own], index[own])
            shares[own] += blocs.left[actions, bloc]
        return shares

    @cached_property
    def blocs(self) -> Blocs:
        tables = np.column_stack([self.circuit, *vars(self.rules).values()])
        _, first, bloc = np.unique(tables, axis=0, return_index=True, return_inverse=True)
        left = np.array([np.bincount(bloc.ravel(), row) for row in self.left])
        starts = self.circuit[first].searchsorted(range(len(self.starts)))
        return Blocs(self.circuit[first], self.rules.rows(first), left, starts, bloc.ravel())

    @cached_property
    def starts(self) -> Ints:
        """Where each circuit's zones begin, and where the last one's end."""
        return self.circuit.searchsorted(range(len(self.case.circuits) + 1))
