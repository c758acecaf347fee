"""The figures of a whole replay or backtest with their intervals, from the rows of its days."""

from collections.abc import Iterator, Mapping

import polars as pl

from planner.common.arrays import Floats
from planner.evaluate.intervals import Estimate, Weeks

_LARGER_ACRES = 10
_SHARES = {
    "risk_removed": ("", pl.lit(value=True)),
    "weighted_risk_removed": ("weighted_", pl.col("weighted_loss").is_not_null()),
    "larger_fires_risk_removed": ("", pl.col("least_acres") >= _LARGER_ACRES),
}
"""For each share: the prefix of its losses in results.replay_ignitions, and which fires count."""
_SCHEMA = pl.Schema(
    {"method": pl.String, "figure": pl.String, "event_count": pl.Int64}
    | {
        f"{n}{end}": pl.Float64
        for n in ("estimate", "robust_lead")
        for end in ("", "_low", "_high")
    }
)

_Row = tuple[str | float | None, ...]


def estimate_rows(tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """The rows of results.replay_estimates, from those of the replay's other tables."""
    if (calendar := tables.get("replay_calendar")) is None:
        return _SCHEMA.to_frame()
    rows = [*_shares(calendar, tables["replay_ignitions"]), *_trips(calendar)]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _shares(calendar: pl.DataFrame, ignitions: pl.DataFrame) -> Iterator[_Row]:
    weeks = Weeks.of(calendar.drop_nulls("recorded_ignitions")["day"].to_numpy())
    for figure, (prefix, counts) in _SHARES.items():
        bare = pl.col(f"{prefix}unmitigated_loss")
        fires = ignitions.filter(counts).with_columns(
            bare=bare, removed=bare - pl.col(f"{prefix}loss")
        )
        for (method,), own in fires.group_by("method", maintain_order=True):
            removed, whole = _weekly(weeks, own, "removed", "bare")
            # Both methods meet the same fires in each resample, so most of the chance cancels.
            ours = fires.filter(method="robust").join(own, "day", "semi", maintain_order="left")
            ahead = _weekly(weeks, ours, "removed")[0] - removed
            lead = Estimate() if method == "robust" else weeks.ratio(ahead, whole)
            yield str(method), figure, len(own), *weeks.ratio(removed, whole), *lead


def _trips(calendar: pl.DataFrame) -> Iterator[_Row]:
    checked = calendar.filter(pl.col("watched_circuits") > 0)
    for (method,), own in checked.group_by("method", maintain_order=True):
        weeks = Weeks.of(own["day"].to_numpy())
        ratio = weeks.ratio(*_weekly(weeks, own, "recorded_trip_saifi", "claimed_trip_saifi"))
        count = int(own["recorded_trips"].sum())
        yield str(method), "recorded_over_claimed_trips", count, *ratio, *Estimate()


def _weekly(weeks: Weeks, rows: pl.DataFrame, *columns: str) -> list[Floats]:
    return [weeks.sums(rows["day"].to_numpy(), rows[name].to_numpy()) for name in columns]
