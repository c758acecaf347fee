"""The third level of the model behind one interface, and the paper's operator."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.problem import Restriction
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.grid import Grid


@dataclass(frozen=True)
class Operation:
    """What comes of operating a plan through some periods."""

    losses: Floats
    """By period."""
    interruptions: Mapping[str, Floats]
    """By cause, those of each circuit's customers in a mean period."""
    minutes: Mapping[str, Floats]
    """The same for their time without power."""
    remaining_risk: Floats
    """Each circuit's loss in a mean period."""


@dataclass(frozen=True)
class Modes:
    """The ways to equip and operate a circuit. Tables have the shape (circuits, modes)."""

    kits: Ints
    """The kit of each mode. Of a kit's modes, the first does the least."""
    names: NDArray[np.str_]
    share_left: Floats
    """Of an ignition's loss."""
    share_armed: Floats
    """The share of that loss which fast-trip acts on."""
    share_avertable: Floats
    """The share of what is left that a shutoff with foresight averts."""
    impacts: Mapping[str, Floats]
    """By cause, the reliability used whatever the ignitions."""
    minutes: Mapping[str, Floats]
    """By cause, what that is in minutes for each of the circuit's customers."""
    is_offered: Bools
    restrictions: tuple[Restriction, ...] = ()


class Operator(Protocol):
    """Whoever arms the protection and calls the shutoffs, once the plan is built."""

    @property
    def has_foresight(self) -> bool: ...

    def modes(self, grid: Grid) -> Modes: ...


class Foresight:
    """The paper's operator, who sees each ignition coming. Protection is on all the time."""

    has_foresight = True

    def modes(self, grid: Grid) -> Modes:
        share_left, impacts, minutes = always_on(grid, grid.measures)
        share_armed = always_on(grid, grid.measures.keys() - {FAST_TRIP.name})[0]
        return Modes(
            kits=np.arange(len(grid.kits)),
            names=np.array(grid.kit_names),
            share_left=share_left,
            share_armed=share_armed * grid.has[FAST_TRIP.name],
            share_avertable=np.outer(grid.psps_effectiveness * grid.allows_psps, grid.has[PSPS]),
            impacts=impacts,
            minutes=minutes,
            is_offered=np.ones(share_left.shape, bool),
        )


FORESIGHT = Foresight()


def always_on(
    grid: Grid, names: Collection[str]
) -> tuple[Floats, dict[str, Floats], dict[str, Floats]]:
    """By circuit and kit: the share of loss that those measures leave, and their outages."""
    held = {o.measure.name: o for o in grid.offers if o.measure.name in names}
    left = [1 - np.outer(offer.effectiveness, grid.has[name]) for name, offer in held.items()]
    impacts = {
        name: np.outer(offer.impact, grid.has[name])
        for name, offer in held.items()
        if name in grid.durations or offer.impact.any()
    }
    minutes = {
        name: grid.interruptions(impact.T).T * grid.durations[name][:, None]
        for name, impact in impacts.items()
        if name in grid.durations
    }
    return np.prod(left, axis=0), impacts, minutes
