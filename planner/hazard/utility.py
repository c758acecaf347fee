"""A utility in memory: its circuits in scope, their parts, the history and the daily record."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.hazard.danger.record import DailyRecord
from planner.hazard.forecast.hardening import Hardening, relative_tier_rates
from planner.hazard.forecast.history import History

PARTS_SCHEMA = pl.Schema(
    {
        "circuit_id": pl.String,
        "part": pl.String,
        "hftd_tier": pl.Int32,
        "miles": pl.Float64,
        "risk_share": pl.Float64,
    }
)
_KEY = ["circuit_id", "part"]
_TIERS = (0, 2, 3)
_LEAST_MILES = 1e-6


@dataclass(frozen=True)
class Utility:
    circuits: pl.DataFrame
    """One row for each circuit in scope, sorted by id as `history` is.

    The columns of `features.circuits`, then each further column of the user's circuit files.
    """
    history: History
    parts: pl.DataFrame = field(default_factory=PARTS_SCHEMA.to_frame)
    """The overhead miles still untreated, by circuit and part, with their share of its risk."""
    days: DailyRecord | None = None

    def before(self, day: date) -> "Utility":
        """With the ignitions and the weather that were known on the eve of that day."""
        days = self.days.before(day) if self.days and self.days.period.start < day else None
        return replace(self, history=self.history.before(day), days=days)


@dataclass(frozen=True)
class Lines:
    """The parts and the work on them, as `features.circuit_parts` and `built_work` give them."""

    parts: pl.DataFrame
    """With `bare_miles`, before any work, and `rate`, the risk of one such mile."""
    work: pl.DataFrame

    @classmethod
    def weighed(
        cls, parts: pl.DataFrame, work: pl.DataFrame, ignitions: pl.DataFrame, years: pl.DataFrame
    ) -> "Lines":
        """`ignitions` has the record's count by circuit, and `years` its days in each year."""
        work = work.with_columns(
            prevented=pl.col("miles") * pl.col("effectiveness"),
            recorded_share=_share_of_record_after(work["year"], years),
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
        by_tier = dict(zip(_TIERS, _tier_rates(parts, ignitions), strict=True))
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
        return cls(parts.with_columns(rate=rate, risk_today=rate * exposed), work)

    def untreated(self) -> pl.DataFrame:
        """Each part's overhead miles without a measure, and their share of today's risk."""
        miles = pl.col("bare_miles") - pl.col("treated")
        share = pl.col("rate") * miles / pl.col("risk_today").sum().over("circuit_id")
        parts = self.parts.select(*_KEY, "hftd_tier", miles=miles, risk_share=share)
        return parts.filter(pl.col("miles") > _LEAST_MILES).cast(PARTS_SCHEMA)

    def hardening(self, circuit_ids: pl.Series) -> Hardening | None:
        if self.work.is_empty():
            return None
        bare_risk = (pl.col("rate") * pl.col("bare_miles")).sum().over("circuit_id")
        weights = self.parts.select(*_KEY, weight=(pl.col("rate") / bare_risk))
        work = self.work.join(weights, on=_KEY, maintain_order="left")
        years, year = np.unique(work["year"].to_numpy().astype(np.int64), return_inverse=True)
        shares = np.nan_to_num((work["prevented"] * work["weight"]).to_numpy(), posinf=0)
        prevented = np.zeros((len(years), len(circuit_ids)))
        np.add.at(prevented, (year, _positions(work, circuit_ids)), shares)
        return Hardening(years, prevented)

    def removed_miles(self, circuit_ids: pl.Series) -> Floats:
        """By how much each circuit's overhead line has shrunk."""
        where = _positions(self.parts, circuit_ids)
        return np.bincount(where, self.parts["removed"].to_numpy(), len(circuit_ids)).astype(float)


def _share_of_record_after(built: pl.Series, years: pl.DataFrame) -> pl.Series:
    """For how much of the record each work was in place, with half of the year it was built."""
    days = years["recorded_days"].to_numpy()
    in_place = np.clip(years["year"].to_numpy() - built.to_numpy()[:, None] + 0.5, 0, 1)
    return pl.Series(in_place @ days / max(days.sum(), 1), dtype=pl.Float64)


def _tier_rates(parts: pl.DataFrame, ignitions: pl.DataFrame) -> Floats:
    exposed = pl.col("bare_miles") - pl.col("prevented_in_record")
    circuits = (
        parts.filter(kind="tier")
        .group_by("circuit_id", maintain_order=True)
        .agg(exposed.filter(hftd_tier=tier).sum().alias(str(tier)) for tier in _TIERS)
        .join(ignitions, on="circuit_id", how="left", maintain_order="left")
    )
    counts = circuits["ignitions"].fill_null(0).cast(pl.Float64).to_numpy()
    return relative_tier_rates(circuits.select(map(str, _TIERS)).to_numpy(), counts)


def _positions(rows: pl.DataFrame, circuit_ids: pl.Series) -> np.ndarray:
    return rows["circuit_id"].cast(pl.Enum(circuit_ids)).to_physical().to_numpy()
