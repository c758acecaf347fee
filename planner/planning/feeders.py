"""The circuits as trees of segments. A circuit without a tree is one segment, which is its head."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.common.trees import nearest, sums_below
from planner.optimize.zones.forest import RECLOSER, SWITCH

LINE_DEVICES = {"switch": SWITCH, "recloser": RECLOSER}
"""The devices that go on a segment. Each can do all that the one before it can."""


@dataclass(frozen=True, eq=False)
class Feeders:
    """Arrays are by segment, in the order of the circuits. Shares are of the segment's circuit."""

    segments: pl.DataFrame
    """The rows of results.segments. A circuit without a tree has one whose segment_id is null."""
    circuit: Ints
    parent: Ints
    installed: Ints
    """The device at its upstream end before the plan. A breaker counts as a recloser."""
    devices: Ints
    """The same, with those that earlier years of the plan added."""
    risk: Floats
    customers: Floats
    line: Floats
    of_part: Ints
    """The segment of each of the case's parts."""
    part_line: Floats
    """Each part's share of the overhead line."""
    allows_series: bool = False
    """Whether a new recloser may lie directly below another new one."""

    @classmethod
    def of(cls, circuits: pl.DataFrame, segments: pl.DataFrame, parts: pl.DataFrame) -> Self:
        """What the segments leave of a circuit's risk and line goes to its head."""
        whole = circuits.get_column("overhead_miles", default=pl.Series([0.0] * len(circuits)))
        rows = circuits.select("circuit_id", whole=whole).with_row_index("circuit")
        rows = rows.join(segments, "circuit_id", "left").sort("circuit", "segment_id")
        is_head = pl.col("parent_id").is_null()

        def shares(name: str, total: pl.Expr) -> Floats:
            own = pl.col(name).fill_null(0.0)
            own = (own / pl.max_horizontal(total, own.sum().over("circuit"))).fill_nan(0.0)
            rows_own = rows.with_columns(share=own)
            rest = (1 - pl.col("share").sum().over("circuit")).clip(0)
            return rows_own.select(pl.col("share") + is_head * rest).to_series().to_numpy()

        circuit = rows["circuit"].to_numpy().astype(np.int64)
        heads = np.flatnonzero(rows.select(is_head).to_series())
        kinds = rows["device"].replace_strict(LINE_DEVICES, default=0, return_dtype=pl.Int64)
        installed = kinds.to_numpy().copy()
        installed[heads] = RECLOSER
        own = parts["circuit"].to_numpy()
        listed = np.bincount(circuit, rows["overhead_miles"].fill_null(0.0))
        miles = np.fmax(listed, whole.cast(pl.Float64).to_numpy())[own].clip(np.finfo(float).tiny)
        has_tree = rows["segment_id"].is_not_null().to_numpy()[heads]
        return cls(
            segments=rows.select(segments.columns),
            circuit=circuit,
            parent=_positions(rows, rows.select("circuit_id", "parent_id"), heads[circuit]),
            installed=installed,
            devices=installed,
            risk=shares("risk_share", pl.lit(1.0)),
            customers=shares("customers", pl.lit(0.0)),
            line=shares("overhead_miles", pl.col("whole")),
            of_part=_positions(rows, parts.select("circuit_id", "part"), heads[own]),
            part_line=np.where(has_tree[own], parts["miles"] / miles, parts["line_share"]),
        )

    @cached_property
    def heads(self) -> Ints:
        """By circuit."""
        return np.flatnonzero(self.parent == np.arange(len(self.parent)))

    @cached_property
    def starts(self) -> Ints:
        """Where each circuit's segments begin."""
        return self.circuit.searchsorted(range(len(self.heads)))

    @cached_property
    def is_site(self) -> Bools:
        """Whether a new device may go on it."""
        is_listed = self.segments["is_device_site"].fill_null(value=False).to_numpy()
        return np.asarray(is_listed & (self.installed < RECLOSER))

    @cached_property
    def below(self) -> Floats:
        """The share of the customers who go dark when a device on it opens."""
        return sums_below(self.parent, self.customers)

    @cached_property
    def trip_scale(self) -> Floats:
        """By circuit, the factor at which all its installed reclosers, armed, give its own rate."""
        reached = np.bincount(self.circuit, self.line * self._reach(self.installed))
        return np.asarray(1 / np.where(reached > 0, reached, 1))

    @cached_property
    def trip_weights(self) -> Floats:
        """What its share of the line counts in its circuit's rate, with every recloser armed."""
        return np.asarray(self._reach(self.devices) * self.trip_scale[self.circuit])

    def positions(self, rows: pl.DataFrame) -> Ints:
        """The segment of each circuit_id and segment_id: the head for a null, -1 if unknown."""
        ids = self.segments["circuit_id"].gather(self.heads)
        heads = rows["circuit_id"].replace_strict(ids, self.heads, default=-1).to_numpy()
        otherwise = np.where(rows["segment_id"].is_null(), heads, -1)
        return _positions(self.segments, rows.select("circuit_id", "segment_id"), otherwise)

    def any_marked(self, marks: Bools) -> Bools:
        """By circuit, whether a table by segment has a mark."""
        return np.asarray(np.logical_or.reduceat(marks, self.starts))

    def _reach(self, devices: Ints) -> Floats:
        return self.below[nearest(self.parent, devices == RECLOSER)]


def _positions(segments: pl.DataFrame, keys: pl.DataFrame, otherwise: Ints) -> Ints:
    key = ["circuit_id", "segment_id"]
    numbered = segments.select(*key, position=pl.int_range(pl.len()))
    found = keys.join(
        numbered, left_on=keys.columns, right_on=key, how="left", maintain_order="left"
    )["position"]
    return np.where(found.is_null(), otherwise, found.fill_null(0)).astype(np.int64)
