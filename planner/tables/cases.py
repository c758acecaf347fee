"""A case: resolved from the settings by the SQL in sql/case, stored as result tables, read back."""

import json
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import polars as pl

from planner.common.columns import refuse
from planner.common.paths import SQL
from planner.hazard import Hazard
from planner.hazard.consequence import stated_consequence
from planner.hazard.danger.profile import DangerProfile, in_season
from planner.hazard.utility import PARTS_SCHEMA, TREES_SCHEMA
from planner.planning.case import DAY_AHEAD, Case
from planner.planning.catalogue import CATALOGUE, FAST_TRIP, PAPERS_DEVICES
from planner.planning.checks import check_case, check_settings
from planner.planning.construction import in_order_of_risk
from planner.planning.feeders import Feeders
from planner.planning.stretches import in_stretches
from planner.settings import Settings
from planner.tables.hazard import read_hazard
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection, in_memory, literal
from planner.warehouse.runs import Tables

CASE_SQL = SQL / "case"
_FRAMES = ("circuits", "measures", "circuit_measures", "parts", "limits", "circuit_rules")
_DESCRIPTION = (
    "circuit_name",
    "hftd_tier",
    "latitude",
    "longitude",
    "overhead_miles",
    "population",
    "is_customers_estimated",
)
_RESOLVED = (
    "circuit_id",
    "region",
    "customers",
    "medical_customers",
    "critical_customers",
    "outage_weight",
    "psps_impact",
    "psps_effectiveness",
    "psps_shutoffs",
    "psps_duration_minutes",
    "fast_trip_interruptions_per_day",
)
_VALUES = ("loss_usd", "customer_minute_usd", "discount_rate", "least_benefit_cost_ratio")
_OF_THE_PLAN = ("least_project_miles", "circuit_saifi_limit", "circuit_saidi_limit_minutes")
_TERMS = (
    "operator",
    "loss_unit",
    "objective",
    "required_by",
    "most_psps_days",
    *_VALUES,
    *_OF_THE_PLAN,
)
_MOST_PSPS_DAYS = {"year": 10.0, "season": 10.0, "month": 3.0, "week": 1.0}


def resolve_case(
    circuits: pl.DataFrame,
    parts: pl.DataFrame | None,
    hazard: Hazard,
    settings: Settings,
    trees: pl.DataFrame | None = None,
) -> Case:
    """`circuits`, `parts` and `trees` are those of a Utility. Only line measures need the parts."""
    check_settings(circuits, parts, settings)
    stated, profile = stated_consequence(circuits, settings), hazard.profile
    weight, months = settings.value.large_fire_weight, settings.operations.fire_season_months
    consequence, is_weighted = stated.weighted(weight), weight != 1
    if profile:
        is_weighted |= not np.allclose(
            profile.ignition_loss, stated.per_ignition, rtol=1e-9, atol=0
        )
        consequence = profile.ignition_loss if settings.is_day_ahead else consequence
    season = (profile or DangerProfile.flat(consequence, hazard.period, months)).season.mean_year
    circuits = circuits.with_columns(season_trip_days=season.trip_days[:, 0])
    frames = _resolved(circuits, parts if settings.measures else None, hazard, settings)
    frames["segments"] = TREES_SCHEMA.to_frame() if trees is None else trees
    described = circuits.select(name for name in _DESCRIPTION if name in circuits)
    frames["circuits"] = frames["circuits"].select(
        *_RESOLVED,
        *described,
        consequence=consequence,
        stated_consequence=stated.per_ignition if is_weighted else pl.lit(None, pl.Float64),
    )
    most_days = settings.operations.most_psps_days
    terms = {
        "operator": settings.operations.operator,
        "loss_unit": loss_unit(settings),
        "fire_season_months": months,
        "most_psps_days": _MOST_PSPS_DAYS[settings.plan.period] if most_days is None else most_days,
        "objective": settings.objective,
        "required_by": hazard.period.start.year,
        **settings.plan.model_dump(include=set(_OF_THE_PLAN)),
        **dict.fromkeys(_VALUES),
    }
    if (value := settings.value).discount_rate is not None:
        # With no risk there is none to avert, and any divisor will do.
        risk = float(hazard.forecast @ consequence)
        if weight != 1 and hazard.fires:
            risk = hazard.fires.expected_loss  # The average ignition's harm is stated unweighted.
        mean_consequence = float(risk / hazard.forecast.sum()) if risk else 1.0
        terms |= value.model_dump(include=set(_VALUES))
        terms["loss_usd"] = value.loss_usd or (value.ignition_usd or 0.0) / mean_consequence
    case = _case_of(frames, terms, hazard)
    check_case(case, settings)
    return case


def loss_unit(settings: Settings) -> str:
    return "people" if settings.plan.consequence == "population" else settings.plan.consequence


def case_tables(case: Case, settings: Settings) -> Tables:
    terms = {name: getattr(case, name) for name in _TERMS} | {
        "period_start": case.hazard.period.start,
        "has_daily_weather": bool(case.profile and case.profile.weather_years),
        "fire_season_months": list(settings.operations.fire_season_months),
    }
    return {name: getattr(case, name) for name in (*_FRAMES, "segments")} | {
        "cases": pl.DataFrame([terms]),
        "circuits": case.circuits.with_columns(
            **{
                f"{d.name}_cost": case.price(d.name, case.budget_units[d.name])
                for d in PAPERS_DEVICES
            },
            fast_trip_effectiveness=case.column("effectiveness", FAST_TRIP.name),
            fast_trip_impact=case.column("impact", FAST_TRIP.name),
            installed_option=case.papers_options(case.installed),
        ),
        "parts": case.whole_parts.drop("circuit"),
    }


def read_case(connection: Connection, run_id: int) -> Case:
    """A run's case, from its result tables alone."""
    frames = {name: result_rows(connection, name, run_id) for name in (*_FRAMES, "segments")}
    terms = result_rows(connection, "cases", run_id).row(0, named=True)
    return _case_of(frames, terms, read_hazard(connection, run_id))


def _case_of(frames: Mapping[str, pl.DataFrame], terms: Mapping[str, Any], hazard: Hazard) -> Case:
    circuits, profile = frames["circuits"], hazard.profile
    if profile is None and terms["operator"] == DAY_AHEAD:
        consequence = circuits["consequence"].to_numpy()
        profile = DangerProfile.flat(consequence, hazard.period, terms["fire_season_months"])
    parts = frames["parts"]
    own = {each.name: terms[each.name] for each in fields(Case) if each.name in terms}
    own |= {**frames, "parts": parts, "whole_parts": parts, "built": np.zeros(0, np.int64)}
    return with_parts(Case(**own, hazard=hazard, profile=profile), parts)


def with_parts(case: Case, parts: pl.DataFrame) -> Case:
    """The case with those rows of results.parts, all of them bare."""
    parts = in_order_of_risk(parts, case.circuits["circuit_id"])
    case = replace(case, parts=parts, whole_parts=parts)
    parts = in_stretches(case)
    has_zones = len(case.segments) > 0 and not case.has_foresight
    feeders = Feeders.of(case.circuits, case.segments, parts) if has_zones else None
    return replace(case, parts=parts, built=np.zeros(len(parts), np.int64), feeders=feeders)


def _resolved(
    circuits: pl.DataFrame, parts: pl.DataFrame | None, hazard: Hazard, settings: Settings
) -> dict[str, pl.DataFrame]:
    """The frames that the SQL leaves. The first fault that it finds is refused."""
    document = settings.model_dump(mode="json")
    for device in CATALOGUE:
        document["plan"] = {f"{device.name}_{k}": v for k, v in device.defaults.items()} | document[
            "plan"
        ]
    tiers = settings.tiers_in_scope(circuits.get_column("hftd_tier", default=pl.Series()))
    is_in_season = in_season(hazard.period, settings.operations.fire_season_months).all()
    given = {
        "inputs": circuits.fill_nan(None).with_columns(position=pl.int_range(pl.len())),
        "catalogue": pl.DataFrame([each.row() for each in CATALOGUE]).with_row_index("position"),
        "bare_parts": PARTS_SCHEMA.to_frame() if parts is None else parts,
    }
    with in_memory() as connection:
        for name, rows in given.items():
            # Given the frame itself, DuckDB would import pandas.
            connection.register("stream", rows.__arrow_c_stream__())
            connection.execute(f"create table {name} as from stream")
        # One thread is quicker on so few rows.
        connection.execute(f"""
            set threads = 1;
            set variable settings = {literal(json.dumps(document))};
            set variable first_year = {hazard.period.start.year};
            set variable is_in_season = {is_in_season};
            set variable has_daily_rate = {bool(hazard.profile and hazard.profile.has_daily_rate)};
            set variable tiers = {list(tiers)}::int[]
        """)
        for file in sorted(CASE_SQL.glob("*.sql")):
            connection.execute(file.read_text(encoding="utf-8"))
        first = "select fault, list(circuit_id) from faults group by all order by min(step), fault"
        if found := connection.sql(first).fetchone():
            refuse(circuits, circuits["circuit_id"].is_in(found[1]).to_numpy(), found[0])
        return {name: connection.table(name).pl() for name in _FRAMES}
