"""Outages from fast-trip protection and from shutoffs."""

import re
from collections.abc import Iterator

import polars as pl

from planner.ingest.datasets.circuit_lists import CIRCUIT_ALIASES
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import Table, UndeclaredError
from planner.ingest.formats.time_parts import with_clock

_KINDS = {
    "psps": r"(?i)psps|shut.?off|de.?energi[sz]",
    "fast_trip": r"(?i)epss|fast.?(trip|curve)|sensitive.?relay",
}
_DENIED = r"(?i)\b(non|not|no)([ _-]|epss|psps).*"
LAYOUT = Layout(
    "outages",
    columns=(
        *("circuit_id", "circuit_name", "outage_start", "kind", "customers_out"),
        *("duration_minutes", "customer_minutes", "outage_end", "duration_hours", "utility"),
    ),
    needs=(("outage_start",), ("circuit_id", "circuit_name")),
    aliases={**CIRCUIT_ALIASES, **HEADERS["outages"]},
)


def read(table: Table) -> Iterator[Batch]:
    table = with_clock(with_clock(table, "outage_start", "start_clock"), "outage_end", "end_clock")
    for zone in list(table.zones.values()):  # One header may state it for both.
        table.zones.update(dict.fromkeys(("outage_start", "outage_end"), zone) | table.zones)
    table.remark_on_unread(LAYOUT.columns)
    for rows in batches_of(table):
        start, instant = rows.local_time("outage_start")
        customers = rows.amount("customers_out", is_count=True)
        records = rows.frame(
            rows.identifier("circuit_id"),
            rows.label("circuit_name"),
            start,
            _kinds(rows),
            customers,
            _minutes(rows, instant, customers),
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
    for text in (" ".join(table.columns), table.sheet, table.title, table.settings.likely_outage):
        kinds = [kind for kind, pattern in _KINDS.items() if re.search(pattern, text)]
        if len(kinds) == 1:
            table.remark(f"The outages are read as {kinds[0]}.")
            return kinds[0]
    raise UndeclaredError(
        f"{table.name} does not show which kind of outage it lists: psps or fast_trip.",
        constants={"kind": "psps" if re.search(_KINDS["psps"], table.name) else "fast_trip"},
    )


def _minutes(rows: Rows, start: pl.Series, customers: pl.Series) -> pl.Series:
    """How long the average customer was out, from the best column that a record fills."""
    elapsed = (rows.local_time("outage_end")[1] - start).dt.total_seconds() / 60
    rows.flag("outage_end", (elapsed < 0).fill_null(False), "is before the start")
    choices = [
        rows.amount("duration_minutes"),
        rows.amount("customer_minutes", is_count=True) / customers,
        elapsed,
        rows.amount("duration_hours") * 60,
    ]
    usable = (pl.when(minutes.is_finite() & (minutes >= 0)).then(minutes) for minutes in choices)
    return pl.select(duration_minutes=pl.coalesce(usable).round(6)).to_series()
