"""The circuits' optional columns, read strictly: numbers and dates."""

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Dates, Floats
from planner.common.errors import InputError


def own_or(circuits: pl.DataFrame, name: str, default: float) -> Floats:
    """Each circuit's own number, and the default where it has none."""
    if name not in circuits.columns:
        return np.full(len(circuits), float(default))
    return _numbers(circuits, name, "The plan").fill_null(default).to_numpy()


def amounts(circuits: pl.DataFrame, name: str, needed_by: str) -> Floats:
    """A number of 0 or more for each circuit, and 0 where its cell is empty."""
    values = _numbers(circuits, name, needed_by).fill_nan(None).fill_null(0.0).to_numpy()
    refuse(circuits, ~(values >= 0), f"{needed_by} needs {name}, which is missing or negative")
    return values


def days(circuits: pl.DataFrame, name: str) -> Dates:
    """Each circuit's date in the column, and NaT where its cell is empty."""
    dates = _texts(circuits, name).str.to_date("%Y-%m-%d", strict=False)
    _refuse_unread(circuits, name, dates, "a date, as 2021-07-28")
    return dates.to_numpy()


def refuse(circuits: pl.DataFrame, is_wrong: Bools, fault: str) -> None:
    """Raise an InputError that names the fault and the first wrong circuits, if there are any."""
    if is_wrong.any():
        examples = ", ".join(map(repr, circuits["circuit_id"].filter(is_wrong).head(5)))
        raise InputError(
            f"{fault} for {is_wrong.sum():,} of the circuits in scope, such as {examples}. "
            "Correct it in inputs.circuits."
        )


def _texts(circuits: pl.DataFrame, name: str) -> pl.Series:
    if name not in circuits.columns:
        return pl.repeat(None, len(circuits), dtype=pl.String, eager=True)
    return circuits[name].cast(pl.String).str.strip_chars().replace("", None)


def _refuse_unread(circuits: pl.DataFrame, name: str, read: pl.Series, wanted: str) -> None:
    texts = _texts(circuits, name)
    is_unread = texts.is_not_null() & read.is_null()
    if is_unread.any():
        fault = f"{name} must be {wanted}, but is {texts.filter(is_unread)[0]!r} or the like"
        refuse(circuits, is_unread.to_numpy(), fault)


def _numbers(circuits: pl.DataFrame, name: str, needed_by: str) -> pl.Series:
    numeric = [column for column, kind in circuits.schema.items() if kind.is_numeric()]
    if name not in numeric:
        raise InputError(
            f"{needed_by} needs a column of numbers named {name} in inputs.circuits. "
            f"The circuits have these: {', '.join(numeric)}."
        )
    return circuits[name].cast(pl.Float64)
