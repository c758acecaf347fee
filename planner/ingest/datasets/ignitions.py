"""Ignitions: a date, and a circuit or a place. The CPUC's incident form is read as it is filed."""

from collections.abc import Iterator

import polars as pl

from planner.ingest.datasets.circuit_headers import CIRCUIT_ALIASES
from planner.ingest.datasets.incident_form import mark_outage_dates, with_fuller_date
from planner.ingest.datasets.voltage import read_volts
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.positions import (
    POSITION_ALIASES,
    POSITION_CHOICES,
    POSITION_COLUMNS,
    read_point,
    with_earth_centred,
    without_strays,
)
from planner.ingest.formats.rows import Batch, batches_of
from planner.ingest.formats.table import Table

_VOLTAGES = (
    *("voltage", "circuit_voltage", "utility_facility_voltage"),
    *("line_voltage", "nominal_voltage", "operating_voltage"),
)
_FORM_COLUMNS = {"was_there_an_outage", "suppressed_by", "suppressing_agency"}
LAYOUT = Layout(
    "ignitions",
    columns=(
        *("ignition_date", "circuit_id", "circuit_name"),
        *POSITION_COLUMNS,
        *("voltage_v", "voltage_kv", "line_class", "size", "cause"),
    ),
    needs=(("ignition_date",), ("circuit_id", "circuit_name", *POSITION_CHOICES)),
    aliases={
        **POSITION_ALIASES,
        **CIRCUIT_ALIASES,
        "ignition_date": (
            *("fire_start_date", "fire_date", "date_of_ignition", "incident_date", "ignition_d"),
            *("fire_start_date_time", "ignition_date_time", "ignition_start_date", "date_of_fire"),
            *("date_of_incident", "incident_start_date", "fire_start", "date", "start_date"),
            *("date_time", "event_date"),
        ),
        "voltage_v": tuple(f"{name}{unit}" for name in _VOLTAGES for unit in ("_volts", "_v", "")),
        "voltage_kv": (*(f"{name}_kv" for name in _VOLTAGES), "kv"),
        "line_class": ("business_line", "line_type", "distribution_or_transmission"),
        "size": ("fire_size", "fire_size_acres", "size_acres"),
        "cause": ("suspected_initiating_event", "suspected_ignition_cause", "suspected_cause"),
    },
    foreign=("site_id", "station_id", "ceso"),
    qualify=mark_outage_dates,
)


def read(table: Table) -> Iterator[Batch]:
    table = with_fuller_date(table)
    table.remark_on_unread(LAYOUT.columns)
    if _FORM_COLUMNS & set(table.columns):
        table = table.as_american_form()
    for rows in batches_of(table):
        # The day as written: the day of a fire is its local one.
        times, _ = rows.time("ignition_date")
        latitude, longitude = without_strays(rows, *read_point(rows))
        if latitude.count():
            table.remark_on_rows("No usable position", rows.numbers.filter(latitude.is_null()))
        is_transmission = pl.Series("is_transmission", [False] * len(times), pl.Boolean)
        for column in ("line_class", "voltage_v"):
            is_transmission |= rows.text(column).str.contains("(?i)^transm").fill_null(False)
        records = rows.frame(
            times.dt.date(),
            rows.identifier("circuit_id"),
            rows.text("circuit_name"),
            latitude,
            longitude,
            read_volts(rows),
            rows.text("size"),
            rows.text("cause"),
        )
        raw = with_earth_centred(records).with_columns(is_transmission)
        yield Batch(records, {"ignitions": raw})
