"""A utility in memory: its circuits in scope, their parts, the history and the daily record."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.common.columns import days, own_or, refuse
from planner.hazard.danger.record import DailyRecord
from planner.hazard.forecast.hardening import TIERS, Hardening, relative_tier_rates
from planner.hazard.forecast.history import History, Protection
from planner.settings import Settings

PARTS_SCHEMA = pl.Schema(
    {
        "circuit_id": pl.String,
        "part": pl.String,
        "hftd_tier": pl.Int32,
        "miles": pl.Float64,
        "risk_share": pl.Float64,
    }
)
TREES_SCHEMA = pl.Schema(
    {
        "circuit_id": pl.String,
        "segment_id": pl.String,
        "parent_id": pl.String,
        "hftd_tier": pl.Int32,
        "overhead_miles": pl.Float64,
        "customers": pl.Float64,
        "device": pl.String,
        "is_device_site": pl.Boolean,
        "risk_share": pl.Float64,
    }
)
_KEY = ["circuit_id", "part"]
_LEAST_MILES = 1e-6
_PREVENTED_MILES = pl.col("miles") * pl.col("effectiveness")


@dataclass(frozen=True)
class Utility:
    """All that the inputs say of a utility. Circuits are sorted by id throughout."""

    circuits: pl.DataFrame
    """The circuits in scope: `features.circuits`, then each further column of the user's files."""
    history: History
    parts: pl.DataFrame = field(default_factory=PARTS_SCHEMA.to_frame)
    """The overhead miles still untreated, by circuit and part, with their share of its risk."""
    days: DailyRecord | None = None
    """The daily record. None without daily weather."""
    trees: pl.DataFrame = field(default_factory=TREES_SCHEMA.to_frame)
    """Every segment of the circuits that have a tree, with its share of its circuit's risk."""

    def before(self, day: date) -> "Utility":
        """The utility with only the ignitions and the weather of the days before that one."""
        known = self.days.before(day) if self.days and self.days.period.start < day else None
        return replace(self, history=self.history.before(day), days=known)

    def with_past_fast_trip(self, settings: Settings) -> "Utility":
        """The utility with a history that knows when fast-trip held its ignitions down."""
        since = days(self.circuits, "fast_trip_since")
        if np.isnat(since).all():
            return self
        protection = Protection(since, fast_trip_effectiveness(self.circuits, settings))
        return replace(self, history=replace(self.history, protection=protection))


def fast_trip_effectiveness(circuits: pl.DataFrame, settings: Settings) -> Floats:
    """(circuits,) The share of ignitions that armed fast-trip prevents."""
    shares = own_or(circuits, "fast_trip_effectiveness", settings.plan.fast_trip_effectiveness)
    refuse(circuits, (shares < 0) | (shares > 1), "fast_trip_effectiveness is not from 0 to 1")
    return shares


def rated_parts(
    parts: pl.DataFrame, work: pl.DataFrame, ignitions: pl.DataFrame, years: pl.DataFrame
) -> pl.DataFrame:
    """The parts with `bare_miles`, before any work, and `rate`, the risk of one such mile.

    The frames are `features.circuit_parts` and `built_work`, the record's count of ignitions by
    circuit, and its days in each year.
    """
    work = work.with_columns(
        prevented=_PREVENTED_MILES, recorded_share=_share_of_record_after(work["year"], years)
    )
    miles, prevented = pl.col("miles"), pl.col("prevented")
    totals = work.group_by(_KEY, maintain_order=True).agg(
        treated=miles.sum(),
        removed=miles.filter("is_removed").sum(),
        prevented=prevented.sum(),
        prevented_in_record=(prevented * pl.col("recorded_share")).sum(),
    )
    parts = (
        parts.join(totals, on=_KEY, how="left", maintain_order="left")
        .with_columns(pl.col(totals.columns[len(_KEY) :]).fill_null(0.0))
        .with_columns(bare_miles=miles + pl.col("removed"))
    )
    by_tier = dict(zip(TIERS, _tier_rates(parts, ignitions), strict=True))
    # A segment's stated risk is that of today, after its work.
    exposed = (pl.col("bare_miles") - prevented).clip(_LEAST_MILES)
    is_stated = (pl.col("stated_risk").sum() > 0).over("circuit_id")
    rate = (
        pl.when(is_stated)
        .then(pl.col("stated_risk").fill_null(0.0) / exposed)
        .when(kind="tier")
        .then(pl.col("hftd_tier").replace_strict(by_tier, default=1.0))
        .otherwise(1.0)
    )
    return parts.with_columns(rate=rate, risk_today=rate * exposed)


def untreated_parts(rated: pl.DataFrame) -> pl.DataFrame:
    """Each part's overhead miles without a measure, and their share of its circuit's risk today."""
    miles = pl.col("bare_miles") - pl.col("treated")
    share = pl.col("rate") * miles / pl.col("risk_today").sum().over("circuit_id")
    parts = rated.select(*_KEY, "hftd_tier", miles=miles, risk_share=share)
    return parts.filter(pl.col("miles") > _LEAST_MILES).cast(PARTS_SCHEMA)


def rated_trees(segments: pl.DataFrame, rated: pl.DataFrame) -> pl.DataFrame:
    """The trees' segments, with their share of their circuit's risk today, treated or not."""
    risk = pl.col("risk_today")
    parts = rated.select(
        "circuit_id",
        "hftd_tier",
        segment_id="part",
        overhead_miles="miles",
        risk_share=risk / risk.sum().over("circuit_id"),
    )
    key = ["circuit_id", "segment_id"]
    return segments.join(parts, on=key).sort(key).select(TREES_SCHEMA.names()).cast(TREES_SCHEMA)


def past_hardening(
    rated: pl.DataFrame, work: pl.DataFrame, circuit_ids: pl.Series
) -> Hardening | None:
    """The share of each circuit's ignitions that each year's work prevents. None without work."""
    if work.is_empty():
        return None
    bare_risk = (pl.col("rate") * pl.col("bare_miles")).sum().over("circuit_id")
    weights = rated.select(*_KEY, weight=(pl.col("rate") / bare_risk))
    work = work.join(weights, on=_KEY, maintain_order="left")
    years, year = np.unique(work["year"].to_numpy().astype(np.int64), return_inverse=True)
    shares = work.select(_PREVENTED_MILES * pl.col("weight")).to_series().to_numpy()
    prevented = np.zeros((len(years), len(circuit_ids)))
    np.add.at(prevented, (year, _positions(work, circuit_ids)), np.nan_to_num(shares, posinf=0))
    return Hardening(years, prevented)


def removed_miles(rated: pl.DataFrame, circuit_ids: pl.Series) -> Floats:
    """(circuits,) The overhead miles that past work has put underground or taken away."""
    where = _positions(rated, circuit_ids)
    return np.bincount(where, rated["removed"].to_numpy(), len(circuit_ids)).astype(float)


def _share_of_record_after(built: pl.Series, years: pl.DataFrame) -> pl.Series:
    """The share of the record in which each work was in place, with half of its own year."""
    recorded = years["recorded_days"].to_numpy()
    in_place = np.clip(years["year"].to_numpy() - built.to_numpy()[:, None] + 0.5, 0, 1)
    return pl.Series(in_place @ recorded / max(recorded.sum(), 1), dtype=pl.Float64)


def _tier_rates(parts: pl.DataFrame, ignitions: pl.DataFrame) -> Floats:
    exposed = pl.col("bare_miles") - pl.col("prevented_in_record")
    circuits = (
        parts.filter(kind="tier")
        .group_by("circuit_id", maintain_order=True)
        .agg(exposed.filter(hftd_tier=tier).sum().alias(str(tier)) for tier in TIERS)
        .join(ignitions, on="circuit_id", how="left", maintain_order="left")
    )
    counts = circuits["ignitions"].fill_null(0).cast(pl.Float64).to_numpy()
    return relative_tier_rates(circuits.select(map(str, TIERS)).to_numpy(), counts)


def _positions(rows: pl.DataFrame, circuit_ids: pl.Series) -> Ints:
    return rows["circuit_id"].cast(pl.Enum(circuit_ids)).to_physical().to_numpy()
