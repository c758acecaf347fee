"""A stored plan as the control room's orders, and a replay of them as result tables."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from planner.common.arrays import Dates
from planner.common.errors import InputError
from planner.common.paths import SQL
from planner.evaluate.replay import ACTIONS, ControlRoom, Replay, Replayed, is_ordered
from planner.hazard.consequence import CLASS_LEAST_ACRES, UNKNOWN_SIZE
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.forecast.periods import Period, steps_covering
from planner.settings import Settings
from planner.tables.danger import read_danger_model
from planner.tables.days import read_days
from planner.tables.questions import PlanRun
from planner.tables.rows import stacked
from planner.warehouse.connection import Connection, literal

_LOSSES = ("loss", "unmitigated_loss", "weighted_loss", "weighted_unmitigated_loss")
# The estimates of trips have settled where fast-trip was on. They go by months, and a date by days.
_KNOWN_FAST_TRIP = """
select circuit_id, greatest(min(make_date(year, month_of_year, 1)), min(stated.since)) as since
from intermediate.outage_observations
left join (
    select circuit_id, try_cast(text_value as date) as since
    from intermediate.circuit_values
    where attribute = 'fast_trip_since'
) as stated using (circuit_id)
where not is_seen_by_tripping
group by circuit_id"""


def read_control_room(connection: Connection, asked: PlanRun) -> ControlRoom:
    """A control room with the run's own model of danger, and the weather that is loaded today."""
    if (model := read_danger_model(connection, asked.run_id)) is None:
        raise InputError(
            f"Run {asked.run_id} was planned without daily weather, so it has no rules for a day's "
            "danger. Give inputs.weather a year or more of days or hours, and plan again."
        )
    if (record := read_days(connection, asked.case.circuit_ids)) is None:
        raise InputError(
            f"No daily weather is loaded near the circuits of run {asked.run_id}. Name it in "
            "inputs.weather, and run `planner refresh`."
        )
    return ControlRoom(model, record, asked.settings.operations.fire_season_months)


def read_known_fast_trip(connection: Connection, ids: pl.Series) -> Dates:
    """The day from which each circuit had fast-trip, whether or not it tripped. NaT if unknown."""
    known = connection.sql(_KNOWN_FAST_TRIP).pl()
    rows = ids.to_frame("circuit_id").join(known, "circuit_id", "left", maintain_order="left")
    return rows["since"].to_numpy()


def with_later_ignitions(
    connection: Connection, record: DailyRecord, settings: Settings
) -> DailyRecord:
    """The record, through the month of the last ignition on file, as for a history with no end."""
    last_month = "select last_day(max(ignition_date)) from features.ignitions"
    ((last_day,),) = connection.sql(last_month).fetchall()
    days, early, late = record.days, record.ignitions, record.later_ignitions
    is_later = (days > np.datetime64(record.end)) & (days <= np.datetime64(last_day or date.min))
    for first, last in settings.history.exclude:
        is_later &= (days < np.datetime64(first)) | (days > np.datetime64(last))
    late = late.where(is_later[record.index(late.day)])
    both = Ignitions(*map(np.append, vars(early).values(), vars(late).values()))
    return replace(record, is_recorded=record.is_recorded | is_later, ignitions=both)


def read_recorded_outages(connection: Connection, periods: Sequence[Period]) -> pl.DataFrame:
    """The rows of results.recorded_outages: what the utility really did in those periods."""
    for edge in ("start", "end"):
        days = ", ".join(literal(getattr(each, edge)) for each in periods)
        connection.execute(f"set variable period_{edge}s = [{days}]::date[]")
    return connection.execute((SQL / "recorded_outages.sql").read_text(encoding="utf-8")).pl()


def replay_tables(
    replay: Replay,
    ids: pl.Series,
    fitted_until: date,
    weather_error: float = 0.0,
    plan_run_id: int | None = None,
) -> dict[str, pl.DataFrame]:
    """The rows of a replay's tables, but for results.replay_days. `ids` are the circuits'."""
    source = {"plan_run_id": pl.lit(plan_run_id, pl.Int64), "weather_error": pl.lit(weather_error)}
    each = []
    for method, own in replay.methods.items():
        ignitions = _ignition_rows(replay, own, ids)
        outcome = _outcome_row(replay, own, ignitions, fitted_until)
        tables = {
            "replay_outcomes": outcome.with_columns(**source),
            "replay_calendar": _calendar_rows(replay, own),
            "replay_ignitions": ignitions,
        }
        each.append(
            {n: rows.select(pl.lit(method).alias("method"), pl.all()) for n, rows in tables.items()}
        )
    return stacked(each) | {"replay_sizes": _size_rows(replay)}


def day_rows(replay: Replay) -> pl.DataFrame:
    """The rows of results.replay_days: each order to a device, or to a circuit without a tree."""
    days, each = steps_covering(replay.period, "day"), []
    for method, own in replay.methods.items():
        zones, devices = own.orders.zones, own.orders.device_rows()["circuit_id", "segment_id"]
        actions = own.actions[:, zones.blocs.of_zone]
        day, zone = np.nonzero(is_ordered(own.orders, actions))
        rows = devices[zone].select(
            pl.lit(method).alias("method"),
            pl.all(),
            day=days[day],
            action=_names(actions[day, zone]),
            danger=replay.danger[day, zones.circuit[zone]],
        )
        each.append(rows)
    return pl.concat(each)


def _names(actions: np.ndarray) -> pl.Series:
    return pl.Series(ACTIONS, dtype=pl.String).gather(actions)


def _ignition_rows(replay: Replay, own: Replayed, ids: pl.Series) -> pl.DataFrame:
    fires, plain, weighted = replay.ignitions, replay.losses, replay.weighted_losses
    weighted = np.full(len(fires), np.nan) if weighted is None else weighted
    losses = plain * own.share_left, plain, weighted * own.share_left, weighted
    acres = np.where(fires.size_class == UNKNOWN_SIZE, np.nan, CLASS_LEAST_ACRES[fires.size_class])
    rows = {"day": fires.day, "circuit_id": ids.gather(fires.circuit), "action": _names(own.met)}
    rows["least_acres"] = acres
    return pl.DataFrame(
        rows | dict(zip(_LOSSES, losses, strict=True)), nan_to_null=True
    ).with_columns(ignition_number=pl.col("day").cum_count().over("day"))


def _size_rows(replay: Replay) -> pl.DataFrame:
    sizes = replay.ignitions.size_class
    is_known = sizes != UNKNOWN_SIZE
    rows = {
        "period_start": replay.period.start,
        "least_acres": CLASS_LEAST_ACRES,
        "expected_fires": replay.size_chances[is_known].sum(axis=0),
        "observed_fires": np.bincount(sizes[is_known], minlength=len(CLASS_LEAST_ACRES)),
    }
    return pl.DataFrame(rows).filter(bool(is_known.any()))


def _calendar_rows(replay: Replay, own: Replayed) -> pl.DataFrame:
    days = steps_covering(replay.period, "day")
    fires = np.bincount(days.searchsorted(replay.ignitions.day), minlength=len(days))
    is_recorded = pl.Series(np.isin(days, replay.recorded_days))
    return pl.DataFrame({"day": days}).with_columns(
        armed_circuits=own.armed_circuits,
        psps_circuits=own.psps_circuits,
        recorded_ignitions=pl.when(is_recorded).then(pl.Series(fires)),
        watched_circuits=own.trips.circuits.astype(np.int64),
        claimed_trip_saifi=own.trips.claimed_saifi,
        recorded_trips=own.trips.trips.astype(np.int64),
        recorded_trip_saifi=own.trips.recorded_saifi,
    )


def _outcome_row(
    replay: Replay, own: Replayed, ignitions: pl.DataFrame, fitted_until: date
) -> pl.DataFrame:
    period, scored = replay.period, len(replay.recorded_days)
    has_losses = [bool(scored)] * 2 + [bool(scored) and replay.weighted_losses is not None] * 2
    losses: dict[str, Any] = {
        name: pl.lit(ignitions[name].sum() if is_known else None, pl.Float64)
        for name, is_known in zip(_LOSSES, has_losses, strict=True)
    }
    unmitigated = pl.col("unmitigated_loss")
    row: pl.DataFrame = pl.select(
        period_start=period.start,
        period_end=period.end,
        scored_days=scored,
        in_sample_days=min(max((fitted_until - period.start).days + 1, 0), period.days),
        recorded_ignitions=pl.lit(len(ignitions) if scored else None, pl.Int64),
        **losses,
        mean_danger=own.mean_danger,
        modelled_risk_removed=own.modelled_risk_removed,
        armed_circuit_days=int(own.armed_circuits.sum()),
        psps_circuit_days=int(own.psps_circuits.sum()),
        psps_events=own.psps_events,
        saifi=own.saifi,
        saidi_minutes=own.saidi_minutes,
        threshold_factor=own.threshold_factor,
        has_trees=own.orders.case.feeders is not None,
    )
    return row.with_columns(
        observed_risk_removed=pl.when(unmitigated > 0).then(1 - pl.col("loss") / unmitigated)
    )
