"""The loss from one ignition, as the circuits state it: in one column, or by the fire's size."""

import re

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.operations.sizes import CLASS_ACRES, USUAL_SHARES, Consequence
from planner.planning.columns import refuse, required
from planner.settings import Settings

# A header's decimal point is read as an underscore.
_BY_SIZE = re.compile(r"(?P<name>.+)_at_(?P<acres>\d+(_\d{3})*|\d*_\d+)_acres?")


def is_by_size(column: str) -> bool:
    """Whether a column is a loss at one size of fire, as structures_lost_at_150_acres is."""
    return _BY_SIZE.fullmatch(column) is not None


def stated_consequence(circuits: pl.DataFrame, settings: Settings) -> Consequence:
    name = settings.plan.consequence
    if name == "population" and (name not in circuits or circuits[name].is_null().all()):
        raise InputError(
            'plan.consequence is "population", which needs inputs.census. Give the census tracts, '
            'or set plan.consequence to "customers" or to another column of the circuits.'
        )
    sizes = {} if name in circuits else _columns_by_size(circuits, name)
    figures, notes = _figures(circuits, list(sizes.values()) or [name], settings)
    if not figures.any():
        raise InputError(
            f"plan.consequence: {name} is 0 for every circuit in scope, so no plan is better "
            "than another. Check the input, or choose another column."
        )
    if not sizes:
        return Consequence(figures[:, 0], notes=notes)
    by_size = _at_class_acres(figures, np.array(list(sizes)))
    return Consequence((by_size * USUAL_SHARES).sum(axis=1), by_size, notes)


def _columns_by_size(circuits: pl.DataFrame, name: str) -> dict[float, str]:
    """By acres, rising."""
    columns: dict[float, str] = {}
    for column in circuits.columns:
        if (match := _BY_SIZE.fullmatch(column)) and match["name"] == name:
            is_whole = re.fullmatch(r"[1-9]\d*(_\d{3})*", match["acres"])
            acres = float(match["acres"].replace("_", "" if is_whole else "."))
            if acres == 0 or acres in columns:
                raise InputError(
                    f"plan.consequence: the column {column} must name a size above 0 that no other "
                    "column has. Rename it in inputs.circuits."
                )
            columns[acres] = column
    return dict(sorted(columns.items()))


def _figures(
    circuits: pl.DataFrame, columns: list[str], settings: Settings
) -> tuple[Floats, tuple[str, ...]]:
    """(circuits, columns), with the missing ones as plan.missing_consequence says."""
    name, choice = settings.plan.consequence, settings.plan.missing_consequence
    figures = np.column_stack([required(circuits, c, "plan.consequence", True) for c in columns])
    is_missing = circuits.select(pl.col(columns).cast(pl.Float64).fill_nan(None).is_null())
    is_missing_cell = is_missing.to_numpy()
    lacks = np.asarray(is_missing_cell.any(axis=1))
    if not lacks.any():
        return figures, ()
    if choice == "refuse" or lacks.all():
        try:
            refuse(circuits, lacks, f"plan.consequence needs {name}, which is missing")
        except InputError as error:
            cure = ' Or set plan.missing_consequence to "zero" or "median".'
            raise InputError(f"{error}{'' if lacks.all() else cure}") from None
    filled = "0"
    if choice == "median":
        figures = np.where(is_missing_cell, np.median(figures[~lacks], axis=0), figures)
        filled = "the median of the others"
    return figures, (
        f"{lacks.sum():,} of the {len(lacks):,} circuits in scope lack a figure for {name}, and "
        f"are given {filled}, as plan.missing_consequence says.",
    )


def _at_class_acres(figures: Floats, acres: Floats) -> Floats:
    """Straight lines between the stated sizes, from no loss at no size, and level past the last."""
    shares = [np.interp(CLASS_ACRES, [0, *acres], [0, *column]) for column in np.eye(len(acres))]
    return np.asarray((figures[:, :, None] * np.array(shares)).sum(axis=1))
