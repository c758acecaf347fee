"""The model of daily danger and its profile as result tables, and back."""

from dataclasses import asdict, fields

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.hazard.danger.fire_weather import INDEX
from planner.hazard.danger.model import DangerModel, DayModel, Span
from planner.hazard.danger.profile import DangerProfile, Tails
from planner.hazard.danger.severity import Severity
from planner.hazard.danger.terms import Effect
from planner.hazard.forecast.periods import Period
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables

_TAILS = [each.name for each in fields(Tails)]


def danger_tables(model: DangerModel, profile: DangerProfile, circuit_ids: pl.Series) -> Tables:
    """The danger's own tables, and its rows of `coefficients` and `diagnostics`."""
    day, ids = model.day, circuit_ids.to_frame("circuit_id")
    parts = {"rate": day.rate, "trips": (model.trip_exponent,)}
    if day.severity:
        parts |= {"size": day.severity.steps, "severity": day.severity.slopes}
    figures = {"rate": model.trials}
    if day.severity and day.severity.calibration:
        figures["severity"] = day.severity.calibration.diagnostics
    effects = [{"model_part": part, **asdict(e)} for part, each in parts.items() for e in each]
    variables = (
        {"fire_weather": name, "index_column": day.index_column if name == INDEX else None}
        | {"first_day": model.fitted.start, "last_day": model.fitted.end, **asdict(span)}
        for name, span in day.spans.items()
    )
    return {
        "coefficients": pl.DataFrame({"term_number": n} | row for n, row in enumerate(effects, 1)),
        "diagnostics": pl.DataFrame(
            {"model_part": part, **asdict(d)} for part, each in figures.items() for d in each
        ),
        "danger_variables": pl.DataFrame(variables),
        "danger_circuits": ids.with_columns(
            ignition_loss=profile.ignition_loss,
            consequence=model.consequence,
            mean_day=model.mean_day,
            mean_severity=model.mean_severity,
            size_losses=pl.Series(day.by_size),
            large_fire_weight=day.large_fire_weight,
        ),
        "danger_tails": pl.concat(
            ids.with_columns(
                index_name=pl.lit(name),
                weather_years=list(profile.weather_years),
                **{key: _by_circuit(getattr(tails, key)) for key in _TAILS},
            )
            for name, tails in profile.tails.items()
        ),
    }


def read_danger_model(connection: Connection, run_id: int) -> DangerModel | None:
    """A run's model of daily danger, or None if it had no daily weather."""
    variables = result_rows(connection, "danger_variables", run_id, "fire_weather")
    if variables.is_empty():
        return None
    circuits = result_rows(connection, "danger_circuits", run_id, "circuit_id")
    terms = result_rows(connection, "coefficients", run_id, "term_number")
    rate, trips, steps, slopes = (
        tuple(Effect(*row) for row in rows["term", "estimate", "standard_error"].rows())
        for rows in (
            terms.filter(model_part=part) for part in ("rate", "trips", "size", "severity")
        )
    )
    spans = variables["fire_weather", "lowest", "typical", "highest"].rows()
    return DangerModel(
        day=DayModel(
            rate=rate,
            severity=Severity(steps, slopes) if steps else None,
            by_size=np.array(circuits["size_losses"].to_list()),
            spans={name: Span(*cells) for name, *cells in spans},
            index_column=next(iter(variables["index_column"].drop_nulls()), None),
            large_fire_weight=circuits["large_fire_weight"][0],
        ),
        fitted=Period(*variables["first_day", "last_day"].row(0)),
        mean_day=circuits["mean_day"].to_numpy(),
        mean_severity=circuits["mean_severity"].to_numpy(),
        consequence=circuits["consequence"].to_numpy(),
        trip_exponent=trips[0],
    )


def read_profile(connection: Connection, run_id: int) -> DangerProfile | None:
    """A run's profile of danger, or None if it had no daily weather."""
    circuits = result_rows(connection, "danger_circuits", run_id, "circuit_id")
    if circuits.is_empty():
        return None
    rows = result_rows(connection, "danger_tails", run_id, "index_name, circuit_id")
    years, tails = tuple(rows["weather_years"][0]), {}
    for (name,), own in rows.group_by("index_name"):
        risk, ignitions, *by_year = (
            own[key].explode().to_numpy().astype(float).reshape(len(circuits), -1) for key in _TAILS
        )
        tables = (each.reshape(len(risk), len(years), -1).swapaxes(0, 1) for each in by_year)
        tails[str(name)] = Tails(risk, ignitions, *map(np.ascontiguousarray, tables))
    return DangerProfile(circuits["ignition_loss"].to_numpy(), years, **tails)


def _by_circuit(table: Floats) -> pl.Series:
    """One list for each circuit, which runs through the levels year by year."""
    return pl.Series(np.moveaxis(table, -2, 0).reshape(table.shape[-2], -1)).arr.to_list()
