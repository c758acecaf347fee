"""Stretches: the lengths in which a part is built when no one year has room for all of it."""

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.planning.case import Case

_IN_A_YEAR = 10
"""So many stretches fill the tightest of a part's budgets and caps."""
_MOST_OF_A_PART = 120
_MOST_PARTS = 100
"""Of a region's parts that are each a year's work or more, no plan gets past so many."""


def in_stretches(case: Case) -> pl.DataFrame:
    """A row for each stretch of the case's whole parts. Most parts are one stretch.

    A part's stretches are alike, but for the last, which takes the rest.
    """
    parts = case.whole_parts.with_row_index("part_number")
    miles, room = parts["miles"].to_numpy(), _miles_in_reach(case)
    is_buildable = room >= max(case.least_project_miles, np.finfo(float).tiny)
    tightest = np.where(is_buildable, room, np.inf).min(axis=(0, 1), initial=np.inf)
    is_cut = _is_within_reach(case, miles > tightest * (1 + 1e-9))
    # Required parts that each fit a year may still not pack into the years whole.
    is_required = case.required("must", *case.line_measures)[parts["circuit"].to_numpy()]
    is_cut |= is_required & (miles > tightest / _IN_A_YEAR) & (len(case.years) > 1)
    in_all = np.minimum(room.max(axis=1, initial=0).sum(axis=0), miles)
    length = np.maximum(tightest / _IN_A_YEAR, in_all / _MOST_OF_A_PART)
    length = np.where(is_cut, length.clip(case.least_project_miles), miles)
    counts = np.minimum(miles / length + 1e-9, in_all / length + 2).astype(np.int64).clip(1)
    rest = miles - (counts - 1) * length
    lengths = np.repeat(length, counts)
    lengths[counts.cumsum() - 1] = rest
    share = pl.Series(lengths) / pl.col("miles")
    return parts[np.repeat(np.arange(len(parts)), counts)].with_columns(
        pl.col("risk_share", "line_share") * share, miles=lengths
    )


def nearest_stretches(lengths: Floats, miles: float) -> Bools:
    """Of one part's bare stretches, those that come nearest to so many miles."""
    firsts = np.tri(len(lengths) + 1, len(lengths), -1, dtype=np.bool_)
    with_the_last = firsts | (np.arange(len(lengths)) == len(lengths) - 1)
    sets = np.vstack([firsts[1:], with_the_last])
    return np.asarray(sets[np.abs(sets @ lengths - miles).round(9).argmin()])


def like_stretches_in_order(case: Case, measure: Ints, year: Ints) -> Ints:
    """The order that builds like stretches from the first on, as a plan's rows are read back."""
    kind = pl.struct("part_number", pl.col("miles").round(9), built=case.built)
    return np.lexsort((measure, year, case.parts.select(kind.rle_id()).to_series().to_numpy()))


def _miles_in_reach(case: Case) -> Floats:
    """By year, line measure and whole part, the most miles that the limits allow."""
    circuit: Ints = case.whole_parts["circuit"].to_numpy()
    room = np.full((len(case.years), len(case.line_measures), len(case.circuits)), np.inf)
    for row in (row for row in case.all_limits if row.kind == "most"):
        for name in set(row.measures or ()).intersection(case.line_measures):
            price = case.column("cost_usd", name) if row.unit == "usd" else 1.0
            taken, own = price * case.is_within(row), case.line_measures[name] - 1
            most = np.divide(row.allowed, taken, out=np.full(taken.shape, np.inf), where=taken > 0)
            room[row.year - case.year, own] = np.minimum(room[row.year - case.year, own], most)
    for name, number in case.line_measures.items():
        room[:, number - 1, case.required("never", name)] = 0
    return room[..., circuit]


def _is_within_reach(case: Case, is_long: Bools) -> Bools:
    """The long parts that are among their region's riskiest for the money."""
    if not is_long.any():
        return is_long
    parts = case.whole_parts
    circuit = parts["circuit"].to_numpy()
    price = np.min([case.column("cost_usd", name) for name in case.line_measures], axis=0)
    merit = (case.hazard.forecast * case.consequence / price.clip(1e-9))[circuit]
    rows = parts.select(
        merit=pl.col("risk_share") / pl.col("miles") * pl.Series(merit),
        region=case.circuits["region"].gather(circuit),
        is_long=is_long,
    )
    rank = pl.col("merit").rank("ordinal", descending=True).over("region", "is_long")
    is_first = rows.select(rank <= _MOST_PARTS).to_series().to_numpy()
    return np.asarray(is_long & is_first)
