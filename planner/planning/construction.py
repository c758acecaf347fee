"""Line work: the ways to put measures on the parts of a circuit, and what each of them does.

`work` is a table by part and build, or a column by part. It holds the number of each part's new
measure, or 0 for none. A build is one way to treat all the parts of a circuit.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.optimize.problem_data import LIMIT_TOLERANCE
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP

MOST_BUILDS = 81
"""The most builds for one circuit. Past that, its parts are joined in blocks, in order of risk."""


@dataclass(frozen=True)
class WorkEffects:
    """What new work does, together with that of earlier years. Tables are by circuit and build."""

    share_left: Floats
    """The share of an ignition's loss that is left."""
    overlap: Floats
    """What is left on armed days beyond the product of the effects, as a share of the bare loss."""
    trips_left: Floats
    """The share of fast-trip's outages that is left."""


def in_order_of_risk(parts: pl.DataFrame, circuit_ids: pl.Series) -> pl.DataFrame:
    """The rows of results.parts, as a Case holds them."""
    position = pl.col("circuit_id").cast(pl.Enum(circuit_ids)).to_physical().cast(pl.Int64)
    placed = parts.with_columns(circuit=position)
    return placed.sort("circuit", -pl.col("risk_share") / pl.col("miles"), "part")


def year_for_required_work(case: Case) -> int:
    """The first year, if its limits have room for all that is required; or else the last."""
    circuit, lengths = (case.parts[name].to_numpy() for name in ("circuit", "miles"))
    miles = np.bincount(circuit, lengths, len(case.circuits))
    for row in case.first_limits:
        taken = 0.0
        for name in row.measures or () if row.kind == "most" else ():
            if name in case.devices:
                needing = [n for n, device in case.devices.items() if name in device.needs]
                prices, names = case.price(name, row.unit), [name, *needing]
            else:
                prices = miles * (case.column("cost_usd", name) if row.unit == "usd" else 1)
                names = [name]
            taken += prices[case.required("must", *names) & case.is_within(row)].sum()
        if taken and taken > row.allowed * (1 + LIMIT_TOLERANCE):
            return case.years[-1]
    return case.year


def effects_of(case: Case, work: Ints) -> WorkEffects:
    treated, beta = work + case.built[:, None], case.column("effectiveness", FAST_TRIP.name)
    alone, together, spared = (
        {number: case.column(key, name) for name, number in case.line_measures.items()}
        for key in ("effectiveness", "effectiveness_with_fast_trip", "outage_reduction")
    )
    overlaps = {n: 1 - together[n] - (1 - alone[n]) * (1 - beta) for n in alone}
    return WorkEffects(
        share_left=(1 - _total(case, treated, "risk_share", alone)).clip(0),
        overlap=_total(case, treated, "risk_share", overlaps),
        trips_left=(1 - _total(case, treated, "line_share", spared)).clip(0),
    )


def miles_of(case: Case, work: Ints, measure: str) -> Floats:
    """By circuit and build, the new miles of one measure."""
    return _total(case, work, "miles", {case.line_measures[measure]: np.ones(len(case.circuits))})


def parts_marked(case: Case, marks: np.ndarray) -> Ints:
    """By circuit and build, how many parts are marked in a table by part and build."""
    counts = np.zeros((len(case.circuits), marks.shape[1]), np.int64)
    np.add.at(counts, case.parts["circuit"].to_numpy(), marks)
    return counts


def strongest_first(case: Case) -> tuple[int, ...]:
    """The numbers of the line measures, by falling mean effectiveness."""
    means = [-case.column("effectiveness", name).mean() for name in case.line_measures]
    return tuple((np.argsort(means, kind="stable") + 1).tolist())


def every_build(case: Case) -> Ints:
    """The work of each build. The first is no work, and so are those that a circuit lacks."""
    bare = np.flatnonzero(case.built == 0)
    circuit, order = case.parts["circuit"].to_numpy()[bare], strongest_first(case)
    counts = np.bincount(circuit)[circuit]
    tables = {int(count): _builds(int(count), order) for count in np.unique(counts)}
    width = max((table.shape[1] for table in tables.values()), default=1)
    work = np.zeros((len(case.built), width), np.int64)
    for count, table in tables.items():
        rows = bare[counts == count]
        work[rows, : table.shape[1]] = np.tile(table, (len(rows) // count, 1))
    return work


def is_exhaustive(case: Case) -> bool:
    """Whether `every_build` holds every way to treat each circuit."""
    most = int(parts_marked(case, case.built[:, None] == 0).max())
    return bool((len(case.line_measures) + 1) ** most <= MOST_BUILDS)


def _total(case: Case, work: Ints, weight: str, by_measure: Mapping[int, Floats]) -> Floats:
    """By circuit and build: over the treated parts, a weight times their measure's figure."""
    circuit, sums = case.parts["circuit"].to_numpy(), np.zeros((len(case.circuits), work.shape[1]))
    for number, figures in by_measure.items():
        amounts = case.parts[weight].to_numpy() * figures[circuit]
        np.add.at(sums, circuit, (work == number) * amounts[:, None])
    return sums


@cache
def _builds(parts: int, strongest: tuple[int, ...]) -> Ints:
    """The work for one circuit, whose parts are in falling order of risk per mile."""
    count = len(strongest)
    if (count + 1) ** parts <= MOST_BUILDS:
        return np.array(list(product((0, *strongest), repeat=parts))).T[::-1]
    blocks = max(n for n in range(1, parts + 1) if math.comb(n + count, count) <= MOST_BUILDS)
    # A riskier block never gets a weaker measure. The riskiest parts get the smallest blocks.
    stairs = np.array(list(combinations_with_replacement((0, *strongest[::-1]), blocks)))
    sizes = [len(block) for block in np.array_split(np.arange(parts), blocks)][::-1]
    return np.repeat(stairs.T[::-1], sizes, axis=0)
