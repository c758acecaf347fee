"""Line work: the ways to put measures on the parts of a circuit, and what each of them does.

`work` is a table by part and build, or a column by part. It holds the number of each part's new
measure, or 0 for none. A build is one way to treat all the parts of a circuit.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.problem_data import LIMIT_TOLERANCE
from planner.planning.case import Case, LimitRow
from planner.planning.catalogue import FAST_TRIP

MOST_BUILDS = 81
"""The most builds for one circuit. Past that, its parts are joined in blocks, in order of risk."""
_ROUNDING = 1e-12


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


def effects_of(case: Case, work: Ints) -> WorkEffects:
    treated, added = work + case.built[:, None], part_effects(case)
    left, overlap, trips = (by_circuit(case, added[..., entry], treated) for entry in range(3))
    if feeders := case.feeders:
        # Reclosers of earlier years have spared some customers.
        trips += np.bincount(feeders.circuit, feeders.line * feeders.trip_weights)[:, None] - 1
    return WorkEffects((1 + left).clip(0), overlap, rounded_off(1 + trips))


def rounded_off(rest: Floats) -> Floats:
    """Shares that add up to 1 may miss it by rounding, and a limit of 0 would count the rest."""
    return np.asarray(rest * (rest > _ROUNDING))


def trip_shares(case: Case) -> Floats:
    """Each part's share of its circuit's fast-trip outages, with all of the circuit armed."""
    if feeders := case.feeders:
        return np.asarray(feeders.part_line * feeders.trip_weights[feeders.of_part])
    return case.parts["line_share"].to_numpy()


def part_effects(case: Case, trips: Floats | None = None) -> Floats:
    """By part and the number of its measure, what that adds to each field of WorkEffects.

    `trips` take the place of the `trip_shares`.
    """
    risk = case.parts["risk_share"].to_numpy()
    shares = np.column_stack([risk, risk, trip_shares(case) if trips is None else trips])
    added = np.zeros((len(case.parts), len(case.line_measures) + 1, 3))
    circuit, beta = case.parts["circuit"].to_numpy(), case.column("effectiveness", FAST_TRIP.name)
    for name, number in case.line_measures.items():
        alone, together, spared = (
            case.column(key, name)
            for key in ("effectiveness", "effectiveness_with_fast_trip", "outage_reduction")
        )
        figures = np.column_stack([-alone, 1 - together - (1 - alone) * (1 - beta), -spared])
        added[:, number] = figures[circuit] * shares
    return added


def part_use(case: Case, limit: LimitRow) -> Floats:
    """By part and the number of its measure, what building that takes of a limit on work."""
    use = np.zeros((len(case.circuits), len(case.line_measures) + 1))
    for name in set(limit.measures or ()).intersection(case.line_measures):
        price = case.column("cost_usd", name) if limit.unit == "usd" else 1.0
        use[:, case.line_measures[name]] = price * case.is_within(limit)
    return np.asarray(use[case.parts["circuit"].to_numpy()] * case.parts[["miles"]].to_numpy())


def may_get(case: Case) -> Bools:
    """By part and the number of a measure, whether the plan may leave it with that."""
    may = np.ones((len(case.circuits), len(case.line_measures) + 1), bool)
    for name, number in case.line_measures.items():
        may[case.required("never", name), number] = False
        may[case.required("must", name)] &= np.arange(may.shape[1]) == number
    may = may[case.parts["circuit"].to_numpy()]
    may[case.is_part_spared, 1:] = False
    may[case.built > 0] = np.arange(may.shape[1]) == 0
    return np.asarray(may)


def least_miles(case: Case) -> Floats:
    """By circuit and the number of a measure, the smallest job. Required work may be any."""
    is_free = [~case.required("must", name) for name in case.line_measures]
    is_bound = np.column_stack([np.zeros(len(case.circuits), bool), *is_free])
    return np.asarray(is_bound * case.least_project_miles * (1 - LIMIT_TOLERANCE))


def by_circuit(case: Case, table: Floats, work: Ints) -> Floats:
    """By circuit and build, the sum of a table by part and the number of its measure."""
    return _sums(case, np.take_along_axis(table, work, axis=1))


def miles_of(case: Case, work: Ints, measure: str) -> Floats:
    """By circuit and build, the new miles of one measure."""
    return _sums(case, case.parts[["miles"]].to_numpy() * (work == case.line_measures[measure]))


def parts_marked(case: Case, marks: np.ndarray) -> Ints:
    """By circuit and build, how many parts are marked in a table by part and build."""
    return _sums(case, marks).astype(np.int64)


def _sums(case: Case, table: np.ndarray) -> Floats:
    """By circuit and build. Most parts have no work, so only the others are visited."""
    (part, build), width = np.nonzero(table), table.shape[1]
    cells = case.parts["circuit"].to_numpy()[part] * width + build
    sums = np.bincount(cells, table[part, build], len(case.circuits) * width)
    return sums.astype(float).reshape(-1, width)


def strongest_first(case: Case) -> tuple[int, ...]:
    """The numbers of the line measures, by falling mean effectiveness."""
    means = [-case.column("effectiveness", name).mean() for name in case.line_measures]
    return tuple((np.argsort(means, kind="stable") + 1).tolist())


def every_build(case: Case, given: Ints | None = None) -> Ints:
    """The work of each build. The first is no work, and so are those that a circuit lacks.

    A circuit with too many builds has the `given` ones, and each measure throughout.
    """
    bare = np.flatnonzero(case.built == 0)
    circuit, order = case.parts["circuit"].to_numpy()[bare], strongest_first(case)
    counts = np.bincount(circuit)[circuit]
    tables = {}
    for count in np.unique(counts).tolist():
        rows = bare[counts == count]
        if given is None or _can_list(count, len(order)):
            tables[count] = np.tile(_builds(count, order), (len(rows) // count, 1))
        else:
            own = np.hstack([np.tile((0, *order), (len(rows), 1)), given[rows]])
            tables[count] = _without_repeats(own.reshape(-1, count, own.shape[1])).reshape(
                own.shape
            )
    width = max((table.shape[1] for table in tables.values()), default=1)
    work = np.zeros((len(case.built), width), np.int64)
    for count, table in tables.items():
        work[bare[counts == count], : table.shape[1]] = table
    return work[:, np.append(True, work[:, 1:].any(axis=0))]


def is_exhaustive(case: Case) -> bool:
    """Whether `every_build` holds every way to treat each circuit."""
    most = int(parts_marked(case, case.built[:, None] == 0).max())
    return _can_list(most, len(case.line_measures))


def _can_list(parts: int, measures: int) -> bool:
    return bool((measures + 1) ** parts <= MOST_BUILDS)


def _without_repeats(work: Ints) -> Ints:
    """By circuit, part and build: the same, with no work in place of a circuit's repeated build."""
    for build in range(1, work.shape[2]):
        work[(work[..., :build] == work[..., build, None]).all(axis=1).any(axis=1), :, build] = 0
    return work


@cache
def _builds(parts: int, strongest: tuple[int, ...]) -> Ints:
    """The work for one circuit, whose parts are in falling order of risk per mile."""
    count = len(strongest)
    if _can_list(parts, count):
        return np.array(list(product((0, *strongest), repeat=parts))).T[::-1]
    blocks = max(n for n in range(1, parts + 1) if math.comb(n + count, count) <= MOST_BUILDS)
    # A riskier block never gets a weaker measure. The riskiest parts get the smallest blocks.
    stairs = np.array(list(combinations_with_replacement((0, *strongest[::-1]), blocks)))
    sizes = [len(block) for block in np.array_split(np.arange(parts), blocks)][::-1]
    return np.repeat(stairs.T[::-1], sizes, axis=0)
