"""Outages from fast-trip protection and from shutoffs."""

import re
from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets.circuit_lists import CIRCUIT_ALIASES
from planner.ingest.formats.conventions import with_clock
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import Table

_KINDS = {
    "psps": r"(?i)psps|shut.?off|de.?energi[sz]",
    "fast_trip": r"(?i)epss|fast.?(trip|curve)|sensitive.?relay",
}
_DENIED = r"(?i)\b(non|not|no)([ _-]|epss|psps).*"
# Headers that only one kind of report has, though they do not name it.
_TELLING_COLUMNS = {"psps": "medical_baseline_customers", "fast_trip": "caidi"}
LAYOUT = Layout(
    "outages",
    columns=(
        *("circuit_id", "circuit_name", "outage_start", "kind", "customers_out"),
        *("duration_minutes", "customer_minutes", "outage_end", "duration_hours", "utility"),
    ),
    needs=(("outage_start",), ("circuit_id", "circuit_name")),
    aliases={
        **CIRCUIT_ALIASES,
        "outage_start": (
            *("fnl", "first_no_light", "outage_start_date_time", "outage_start_date"),
            *("outage_start_time", "de_energization_date_time", "de_energization_date"),
            *("start_date_time", "start_date", "outage_date", "start_time", "start"),
        ),
        "outage_end": (
            *("full_restoration", "outage_end_date_time", "restoration_date_time", "end_date_time"),
            *("outage_end_date", "restoration_date", "end_date", "outage_end_time", "end_time"),
            "end",
        ),
        # These are left only where another column gave the day.
        "start_clock": ("outage_start_time", "de_energization_time", "start_time", "outage_time"),
        "end_clock": ("outage_end_time", "restoration_time", "end_time"),
        "customers_out": (
            *("ceso", "total_customers_impacted", "customers_impacted", "customers_affected"),
            *("customers_interrupted", "number_of_customers_affected", "total_customers_affected"),
            *("number_of_customers_impacted", "total_customers", "customers"),
        ),
        "customer_minutes": ("cmi", "customer_minutes_interrupted"),
        "duration_minutes": ("outage_minutes", "duration_min", "outage_duration_minutes"),
        "duration_hours": ("outage_hours", "duration_hrs", "outage_duration_hours"),
        "utility": ("utility_name", "iou"),
    },
)


def read(table: Table) -> Iterator[Batch]:
    table = with_clock(with_clock(table, "outage_start", "start_clock"), "outage_end", "end_clock")
    table.remark_on_unread(LAYOUT.columns)
    if set(_TELLING_COLUMNS.values()) & set(table.columns):
        table = table.as_american_form()
    for rows in batches_of(table):
        start, offset = rows.time("outage_start")
        customers = rows.amount("customers_out", is_count=True)
        records = rows.frame(
            rows.identifier("circuit_id"),
            rows.text("circuit_name"),
            start,
            _kinds(rows),
            customers,
            _minutes(rows, start - offset.fill_null(timedelta(0)), customers),
            rows.text("utility"),
        )
        yield Batch(records, {"outages": records})


def _kinds(rows: Rows) -> pl.Series:
    if "kind" not in rows.table.columns:
        kind = _kind_of_report(rows.table)
        return pl.repeat(kind, len(rows.numbers), eager=True).alias("kind")
    kinds = (
        rows.text("kind")
        .str.replace(_DENIED, "")
        .to_frame()
        .select(
            kind=pl.coalesce(
                pl.when(pl.col("kind").str.contains(pattern)).then(pl.lit(kind))
                for kind, pattern in _KINDS.items()
            )
        )["kind"]
    )
    return rows.keep(kinds, kinds.is_not_null(), "is neither psps nor fast_trip")


def _kind_of_report(table: Table) -> str:
    """The one kind that the headers name, or else the sheet, or else the title."""
    clues = [
        [kind for kind, pattern in _KINDS.items() if re.search(pattern, text)]
        for text in (" ".join(table.columns), table.sheet, table.title)
    ]
    clues.append([kind for kind, column in _TELLING_COLUMNS.items() if column in table.columns])
    for kinds in clues:
        if len(kinds) == 1:
            table.remark(f"The outages are read as {kinds[0]}.")
            return kinds[0]
    raise InputError(
        f"{table.name} does not show which kind of outage it lists. Add a column named kind, with "
        "psps or fast_trip, or name such a column with inputs.columns."
    )


def _minutes(rows: Rows, start: pl.Series, customers: pl.Series) -> pl.Series:
    """How long the average customer was out, from the best column that a record fills."""
    end, offset = rows.time("outage_end")
    elapsed = (end - offset.fill_null(timedelta(0)) - start).dt.total_seconds() / 60
    rows.flag("outage_end", (elapsed < 0).fill_null(False), "is before the start")
    choices = [
        rows.amount("duration_minutes"),
        rows.amount("customer_minutes", is_count=True) / customers,
        elapsed,
        rows.amount("duration_hours") * 60,
    ]
    usable = (pl.when(minutes.is_finite() & (minutes >= 0)).then(minutes) for minutes in choices)
    return pl.select(duration_minutes=pl.coalesce(usable).round(6)).to_series()
