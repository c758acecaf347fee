"""The model of daily danger and its profile as result tables, and back."""

from dataclasses import asdict

import numpy as np
import polars as pl

from planner.common.arrays import Ints
from planner.hazard.danger.fire_weather import INDEX
from planner.hazard.danger.model import DangerModel, DayModel, Span
from planner.hazard.danger.profile import NEVER, DangerProfile
from planner.hazard.danger.severity import Severity
from planner.hazard.danger.terms import Effect
from planner.hazard.forecast.periods import Period
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables


def danger_tables(model: DangerModel, profile: DangerProfile, circuit_ids: pl.Series) -> Tables:
    """The danger's own tables, and its rows of `coefficients` and `diagnostics`."""
    day, ids = model.day, circuit_ids.to_frame("circuit_id")
    parts = {"rate": day.rate}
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
            danger_shares=pl.Series(profile.shares),
            season_danger_share=profile.season_share,
            season_days=profile.season_days,
            consequence=model.consequence,
            mean_day=model.mean_day,
            mean_severity=model.mean_severity,
            size_losses=pl.Series(day.by_size),
        ),
        "danger_years": pl.concat(
            ids.with_columns(
                weather_year=year, danger_days=pl.Series(days), danger_spells=pl.Series(spells)
            )
            for year, days, spells in zip(
                profile.weather_years, profile.days, profile.spells, strict=True
            )
        ),
    }


def read_danger_model(connection: Connection, run_id: int) -> DangerModel | None:
    """A run's model of daily danger, or None if it had no daily weather."""
    variables = result_rows(connection, "danger_variables", run_id, "fire_weather")
    if variables.is_empty():
        return None
    circuits = result_rows(connection, "danger_circuits", run_id, "circuit_id")
    terms = result_rows(connection, "coefficients", run_id, "term_number")
    rate, steps, slopes = (
        tuple(Effect(*row) for row in rows["term", "estimate", "standard_error"].rows())
        for rows in (terms.filter(model_part=part) for part in ("rate", "size", "severity"))
    )
    spans = variables["fire_weather", "lowest", "typical", "highest"].rows()
    return DangerModel(
        day=DayModel(
            rate=rate,
            severity=Severity(steps, slopes) if steps else None,
            by_size=np.array(circuits["size_losses"].to_list()),
            spans={name: Span(*cells) for name, *cells in spans},
            index_column=next(iter(variables["index_column"].drop_nulls()), None),
        ),
        fitted=Period(*variables["first_day", "last_day"].row(0)),
        mean_day=circuits["mean_day"].to_numpy(),
        mean_severity=circuits["mean_severity"].to_numpy(),
        ignition_loss=circuits["ignition_loss"].to_numpy(),
        consequence=circuits["consequence"].to_numpy(),
    )


def read_profile(connection: Connection, run_id: int) -> DangerProfile | None:
    """A run's profile of danger, or None if it had no daily weather."""
    circuits = result_rows(connection, "danger_circuits", run_id, "circuit_id")
    if circuits.is_empty():
        return None
    years = result_rows(connection, "danger_years", run_id, "circuit_id, weather_year")

    def by_year(column: str) -> Ints:
        flat = years[column].list.to_array(NEVER).to_numpy().astype(np.int64)
        return flat.reshape(len(circuits), -1, NEVER).swapaxes(0, 1)

    return DangerProfile(
        ignition_loss=circuits["ignition_loss"].to_numpy(),
        shares=circuits["danger_shares"].list.to_array(NEVER).to_numpy(),
        weather_years=tuple(years["weather_year"].unique().sort()),
        days=by_year("danger_days"),
        spells=by_year("danger_spells"),
        season_days=circuits["season_days"][0],
        season_share=circuits["season_danger_share"].to_numpy(),
    )
