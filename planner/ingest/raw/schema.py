"""The tables of the raw schema, which the readers fill and dbt reads."""

import json

from planner.settings import HistorySettings, Settings
from planner.warehouse.connection import Connection, literal, quoted, transaction

_KEY = "source_file VARCHAR, source_sheet VARCHAR, source_row BIGINT"
_DEGREES = "latitude DOUBLE, longitude DOUBLE"
_POSITION = f"{_DEGREES}, x_m DOUBLE, y_m DOUBLE, z_m DOUBLE"
_PART = "circuit_id VARCHAR, circuit_name VARCHAR, segment_id VARCHAR, hftd_tier INTEGER"

TABLES_OF_KIND = {
    "circuits": {
        "circuits": f"""{_KEY}, circuit_id VARCHAR, circuit_name VARCHAR, region VARCHAR,
            hftd_tier INTEGER, customers DOUBLE, overhead_miles DOUBLE, problem VARCHAR""",
        "circuit_attributes": f"{_KEY}, attribute VARCHAR, value DOUBLE, text_value VARCHAR",
        "circuit_lines": f"{_KEY}, wkt VARCHAR",
        "circuit_unusable_cells": f"{_KEY}, column_name VARCHAR",
        "circuit_pieces": f"""{_KEY}, piece INTEGER, {_DEGREES},
            start_x_m DOUBLE, start_y_m DOUBLE, start_z_m DOUBLE,
            end_x_m DOUBLE, end_y_m DOUBLE, end_z_m DOUBLE, length_m DOUBLE""",
    },
    "ignitions": {
        "ignitions": f"""{_KEY}, ignition_date DATE, circuit_id VARCHAR, circuit_name VARCHAR,
            {_POSITION}, voltage_v DOUBLE, size VARCHAR, cause VARCHAR, is_transmission BOOLEAN,
            problem VARCHAR""",
    },
    "outages": {
        "outages": f"""{_KEY}, circuit_id VARCHAR, circuit_name VARCHAR, outage_start TIMESTAMP,
            kind VARCHAR, customers_out DOUBLE, duration_minutes DOUBLE, utility VARCHAR,
            problem VARCHAR""",
    },
    "segments": {
        "segments": f"""{_KEY}, {_PART}, overhead_miles DOUBLE, risk DOUBLE, risk_share DOUBLE,
            parent_id VARCHAR, customers DOUBLE, device VARCHAR, is_device_site BOOLEAN,
            problem VARCHAR""",
    },
    "built": {
        "built": f"{_KEY}, {_PART}, year INTEGER, problem VARCHAR",
        "built_miles": f"{_KEY}, measure VARCHAR, miles DOUBLE",
    },
    "weather": {
        "weather": f"""{_KEY}, site_id VARCHAR, {_DEGREES}, time TIMESTAMP, is_utc BOOLEAN,
            problem VARCHAR""",
        "weather_sites": f"source_file VARCHAR, site_id VARCHAR, {_POSITION}",
    },
    "census": {
        "census": f"{_KEY}, tract_id VARCHAR, population DOUBLE, {_POSITION}, problem VARCHAR",
    },
    "hftd": {
        "hftd": f"{_KEY}, hftd_tier INTEGER, problem VARCHAR",
        "hftd_edges": f"""{_KEY}, polygon INTEGER, start_latitude DOUBLE, start_longitude DOUBLE,
            end_latitude DOUBLE, end_longitude DOUBLE""",
    },
    "rasters": {
        "raster_bands": "source_file VARCHAR, band INTEGER, covariate VARCHAR, day DATE",
        "raster_samples": """source_file VARCHAR, band INTEGER, circuit_id VARCHAR, value DOUBLE,
            covered_share DOUBLE""",
    },
}
_FILES = """kind VARCHAR, source_file VARCHAR, sha256 VARCHAR, size_bytes BIGINT, row_count BIGINT,
    load_id BIGINT, remarks VARCHAR, read_with VARCHAR"""
_FILE_TABLES = {"files": _FILES} | {
    table: columns for tables in TABLES_OF_KIND.values() for table, columns in tables.items()
}
RAW_TABLES = (*_FILE_TABLES, "settings")
_SQL_TYPES = {bool: "BOOLEAN", int: "INTEGER", float: "DOUBLE", str: "VARCHAR"}


def create_tables(connection: Connection, *, is_replacing: bool) -> None:
    """Make the raw tables that are missing, or all of them anew."""
    create = "CREATE OR REPLACE TABLE" if is_replacing else "CREATE TABLE IF NOT EXISTS"
    with transaction(connection):
        connection.execute("CREATE SCHEMA IF NOT EXISTS raw")
        connection.execute("CREATE SEQUENCE IF NOT EXISTS raw.load_ids")
        for table, columns in _FILE_TABLES.items():
            connection.execute(f"{create} raw.{table} ({columns})")
        if is_replacing:
            connection.execute("DROP TABLE IF EXISTS raw.settings")


def write_settings(connection: Connection, settings: Settings) -> bool:
    """Store the settings that the dbt models read, so that plain dbt needs no others.

    Returns whether they differ from those that were there.
    """
    history, plan, is_dated = settings.history, settings.plan, _is_dated(connection, settings)
    history = history if settings.inputs.ignitions else HistorySettings()
    excluded = [{"first_day": first, "last_day": last} for first, last in history.exclude]
    tiers = settings.scope.hftd_tiers or ()
    columns: dict[str, tuple[str, object]] = {
        "step": ("VARCHAR", settings.step),
        "history_start": ("DATE", history.start),
        "history_end": ("DATE", history.end),
        "history_exclude": ("STRUCT(first_day DATE, last_day DATE)[]", excluded),
        "hftd_tiers": ("INTEGER[]", None if settings.is_scoped_by_threat else tiers),
        "reading": ("VARCHAR", settings.inputs.reading()),
        "period": ("VARCHAR", plan.period if is_dated else None),
        "season_months": ("INTEGER[]", list(plan.season_months) if is_dated else []),
        "plan_start": ("DATE", plan.start if is_dated else None),
        "has_record": ("BOOLEAN", bool(settings.inputs.ignitions)),
        "needs_customers": ("BOOLEAN", _needs_customers(settings)),
        "measure_names": ("VARCHAR[]", sorted(settings.measures)),
        "built_measures": ("STRUCT(measure VARCHAR, effectiveness DOUBLE)[]", _built(settings)),
        "removed_measures": ("VARCHAR[]", list(settings.built.removed_measures)),
        "has_fast_trip_where_tripped": ("BOOLEAN", settings.built.has_fast_trip_where_tripped),
    }
    columns |= {name: (_SQL_TYPES[type(value)], value) for name, value in settings.features}
    types = json.dumps({name: sql_type for name, (sql_type, _) in columns.items()})
    values = json.dumps({name: value for name, (_, value) in columns.items()}, default=str)
    row = f"SELECT unnest(from_json_strict({literal(values)}, {literal(types)}))"
    connection.execute(f"CREATE TABLE IF NOT EXISTS raw.settings AS {row} LIMIT 0")
    if connection.execute("FROM raw.settings").fetchall() == connection.execute(row).fetchall():
        return False
    connection.execute(f"CREATE OR REPLACE TABLE raw.settings AS {row}")
    return True


def _is_dated(connection: Connection, settings: Settings) -> bool:
    """Whether any feature depends on the plan's period. If none does, it rebuilds nothing."""
    since = "SELECT 1 FROM raw.circuit_attributes WHERE attribute = 'fast_trip_since' LIMIT 1"
    inputs = settings.inputs
    return bool(inputs.outages or inputs.built or connection.sql(since).fetchall())


def _needs_customers(settings: Settings) -> bool:
    """Whether customers must be known: always, unless on own rates and causing no outage."""
    plan = settings.plan
    equipment = (
        *(plan.sectionalize_share, plan.sectionalize_budget_usd),
        *(plan.fast_trip_share, plan.fast_trip_budget_usd, plan.capital_equipment),
    )
    return settings.forecast.model != "rates" or plan.consequence == "customers" or any(equipment)


def _built(settings: Settings) -> list[dict[str, object]]:
    """Each measure's effectiveness, if there is built work. Without any it shapes no feature."""
    shares = {name: measure.effectiveness for name, measure in settings.measures.items()}
    shares = shares | settings.built.effectiveness if settings.inputs.built else {}
    return [{"measure": name, "effectiveness": shares[name]} for name in sorted(shares)]


def _columns_of(connection: Connection, table: str) -> list[str]:
    return connection.sql(f"FROM raw.{table}").columns


def add_covariates(connection: Connection, columns: list[str]) -> None:
    """Widen raw.weather by those of the columns that it lacks."""
    present = _columns_of(connection, "weather")
    for name in columns:
        if name not in present:
            connection.execute(f"ALTER TABLE raw.weather ADD COLUMN {quoted(name)} DOUBLE")


def drop_empty_covariates(connection: Connection) -> None:
    """Leave raw.weather with the columns that a fresh load of the same files would give it."""
    columns = _columns_of(connection, "weather")
    for name in columns[columns.index("problem") + 1 :]:
        filled = f"SELECT 1 FROM raw.weather WHERE {quoted(name)} IS NOT NULL LIMIT 1"
        if not connection.sql(filled).fetchall():
            connection.execute(f"ALTER TABLE raw.weather DROP COLUMN {quoted(name)}")
