"""The paper's two measures as flat columns: the form of an instance and of the wide tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.planning.catalogue import FAST_TRIP, SECTIONALIZE
from planner.planning.grid import Grid
from planner.planning.offers import Budget, Offer

MEASURES = (SECTIONALIZE, FAST_TRIP)
OPTIONS = ("none", *(measure.name for measure in MEASURES))
"""Each has the measures up to its own."""
_OF_THE_GRID = ("consequence", "psps_impact", "psps_effectiveness", "psps_shutoffs")
_OF_AN_OFFER = {
    "sectionalize_cost": (SECTIONALIZE, "cost"),
    "fast_trip_cost": (FAST_TRIP, "cost"),
    "fast_trip_effectiveness": (FAST_TRIP, "effectiveness"),
    "fast_trip_impact": (FAST_TRIP, "impact"),
}
COLUMNS = (*_OF_THE_GRID, *_OF_AN_OFFER)
LIMITS = (*(f"{measure.name}_budget" for measure in MEASURES), "reliability_limit")


def paper_grid(figures: Mapping[str, Any], installed: Ints, **others: Any) -> Grid:
    """`figures` has COLUMNS and LIMITS, and `installed` positions in OPTIONS."""
    columns: dict[str, Any] = {
        name: np.asarray(figures[name], dtype=np.float64) for name in COLUMNS
    }
    zeros = np.zeros(len(installed))
    offers = [
        Offer(
            measure=measure,
            budget=measure.name,
            cost=np.where(installed >= rung, 0.0, columns[f"{measure.name}_cost"]),
            effectiveness=columns.get(f"{measure.name}_effectiveness", zeros),
            impact=columns.get(f"{measure.name}_impact", zeros),
            is_installed=installed >= rung,
        )
        for rung, measure in enumerate(MEASURES, 1)
    ]
    return Grid(
        offers=tuple(offers),
        budgets=tuple(Budget(m.name, figures[f"{m.name}_budget"], "circuits") for m in MEASURES),
        reliability_limit=figures["reliability_limit"],
        **{name: columns[name] for name in _OF_THE_GRID},
        **others,
    )


def paper_columns(grid: Grid) -> dict[str, Floats]:
    offers = {offer.measure.name: offer for offer in grid.offers}
    return {name: getattr(grid, name) for name in _OF_THE_GRID} | {
        name: getattr(offers[measure.name], key) for name, (measure, key) in _OF_AN_OFFER.items()
    }


def paper_limits(grid: Grid) -> dict[str, float]:
    return {
        **{f"{each.name}_budget": float(grid.budget_of(each.name).amount) for each in MEASURES},
        "reliability_limit": float(grid.reliability_limit),
    }


def paper_options(grid: Grid, kits: Ints) -> list[str]:
    """The one of OPTIONS that each kit holds, whatever other measures it has."""
    rungs = np.sum([grid.has[measure.name] for measure in MEASURES], axis=0)
    return [OPTIONS[rung] for rung in rungs[kits]]
