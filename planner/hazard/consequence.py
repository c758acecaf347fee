"""The loss from one ignition, as the circuits state it: in one column, or by the fire's size."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.columns import amounts, refuse
from planner.common.errors import InputError
from planner.settings import Settings

UNKNOWN_SIZE = -1
CLASS_ACRES = np.array([0.1, 2, 30, 300, 10_000])
"""The acres of the fire that stands for each class."""
CLASS_LEAST_ACRES = np.array([0, 0.25, 10, 100, 1000])
USUAL_SHARES = np.array([0.764, 0.194, 0.028, 0.008, 0.006])
"""Each class's share of the ignitions that PG&E reported to the CPUC from 2014 to 2024."""
TOP_CLASS_ACRES = 1000

# The National Wildfire Coordinating Group's classes.
_LETTER_ACRES = {"a": 0.1, "b": 5, "c": 55, "d": 200, "e": 650, "f": 3000, "g": 5000}
_NUMBER = r"\d*\.?\d+"
_ACRES_IN = {"": 1.0, "ac": 1.0, "acre": 1.0, "acres": 1.0, "ha": 2.471, "hectares": 2.471}
_SIZE = re.compile(
    r"(?:(?P<under>less than|under|up to|<=?|≤)|(?P<over>greater than|more than|over|>=?|≥))?\s*"
    rf"(?P<low>{_NUMBER})\s*(?:acres?)?\s*(?:(?:-|\u2013|to)\s*(?P<high>{_NUMBER}))?"
    r"\s*\+?\s*(?P<unit>[a-z]*)\.?(?: or (?:more|less))?"
)


@dataclass(frozen=True)
class Consequence:
    """The loss from one ignition on each circuit."""

    per_ignition: Floats
    """(circuits,) The loss as stated, or the mean of `by_size` over the usual mix of sizes."""
    by_size: Floats | None = None
    """(circuits, classes) The loss by class of fire size, if the user states it so."""
    notes: tuple[str, ...] = ()

    def class_losses(self, mean_acres: float = float(USUAL_SHARES @ CLASS_ACRES)) -> Floats:
        """(circuits, classes) The loss as stated by size, or else in proportion to the acres."""
        if self.by_size is not None:
            return self.by_size
        return np.outer(self.per_ignition, CLASS_ACRES / mean_acres)

    def weighted(self, large_fire_weight: float) -> Floats:
        """(circuits,) The loss at the usual mix of sizes, with the top class counted so often."""
        of_top_class = USUAL_SHARES[-1] * self.class_losses()[:, -1]
        return np.asarray(self.per_ignition + (large_fire_weight - 1) * of_top_class)


def size_class(text: str | None) -> int:
    """The class of a size as it is filed."""
    if (acres := filed_acres(text)) is None:
        return UNKNOWN_SIZE
    return (acres > 0.25) + (acres >= 10) + (acres >= 100) + (acres >= TOP_CLASS_ACRES)


def filed_acres(text: str | None) -> float | None:
    """A size in acres, from a number, a bound, or the middle of a range or of a letter's class."""
    text = (text or "").strip().lower()
    if "structure only" in text or ("meter" in text and "travel" in text):
        return 0
    if (letter := text.removeprefix("class").strip()) in _LETTER_ACRES:
        return _LETTER_ACRES[letter]
    text = re.sub(r"(?<![\d,.])[1-9]\d{0,2}(,\d{3})+(?!\d)", lambda m: m[0].replace(",", ""), text)
    size = _SIZE.fullmatch(text.replace(",", "."))
    if size is None or size["unit"] not in _ACRES_IN:
        return None
    acres = (float(size["low"]) + float(size["high"] or size["low"])) / 2 * _ACRES_IN[size["unit"]]
    return acres * (0.999 if size["under"] else 1.001 if size["over"] else 1)


# A header's decimal point is read as an underscore.
_BY_SIZE = re.compile(r"(?P<name>.+)_at_(?P<acres>\d+(_\d{3})*|\d*_\d+)_acres?")


def is_by_size(column: str) -> bool:
    """Whether a column is a loss at one size of fire, as structures_lost_at_150_acres is."""
    return _BY_SIZE.fullmatch(column) is not None


def stated_consequence(circuits: pl.DataFrame, settings: Settings) -> Consequence:
    """The loss from one ignition, in the unit of the column that plan.consequence names."""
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
    """The columns that state the loss at some size of fire, by rising acres."""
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
    """(circuits, columns) The losses, with gaps filled as the settings say, and a note on any."""
    name, choice = settings.plan.consequence, settings.plan.missing_consequence
    figures = np.column_stack([amounts(circuits, c, "plan.consequence") for c in columns])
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
    """Each class's loss, on straight lines from 0 through the stated sizes, and then level."""
    shares = [np.interp(CLASS_ACRES, [0, *acres], [0, *column]) for column in np.eye(len(acres))]
    return np.asarray((figures[:, :, None] * np.array(shares)).sum(axis=1))
