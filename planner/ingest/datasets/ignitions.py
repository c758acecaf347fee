"""Ignitions: a date, and a circuit or a place. The CPUC's incident form is read as it is filed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from planner.ingest.datasets.circuits import read_volts
from planner.ingest.formats.layout import layout_of, letters
from planner.ingest.formats.positions import (
    read_point,
    with_earth_centred,
    without_outliers,
)
from planner.ingest.formats.rows import PROBLEM, Batch, batches_of, without_cells
from planner.ingest.formats.table import Table, as_text, matches
from planner.ingest.formats.time_columns import local_time, note_utc, with_clock, with_day

# One date more may be a slip in the fire's column.
_DATES_THAT_DECIDE = 2


def _mark_outage_dates(header: Sequence[str], above: Sequence[str]) -> list[str]:
    """The header of the CPUC's incident form, with the outage's Date set apart from the fire's.

    Tell them apart by their group, or else by which is nearer a column on the outage.
    """
    # One cell above the header is a title, and not a row of groups.
    tops = [*(above if sum(map(bool, above)) > 1 else ()), *[""] * len(header)]
    # A title such as Utility Name is merged down over both rows.
    marked = [cell or top for cell, top in zip(header, tops, strict=False)]
    dates = [at for at, cell in enumerate(header) if re.fullmatch(r"date\d?", letters(cell))]
    groups = {at: next(filter(None, map(letters, tops[at::-1])), "") for at in dates}
    for at in dates:
        marked[at] = "Outage Date" if groups[at].startswith("outage") else "Date"
    outage = [at for at, cell in enumerate(header) if "outage" in letters(cell)]

    def claim(at: int) -> tuple[bool, int, int]:
        distance = min((abs(at - other) for other in outage), default=0)
        return groups[at].startswith(("fire", "ignition")), distance, -at

    rivals = sorted((at for at in dates if marked[at] == "Date"), key=claim)
    for at in rivals[:-1]:
        marked[at] = "Outage Date" if claim(rivals[-1])[0] else "Other Date"
    return marked


def _with_fuller_date(table: Table) -> Table:
    """The table with the fuller column named Date as the fire's, as only some have an outage."""
    swap = {"ignition_date": "other_date", "other_date": "ignition_date"}
    if "other_date" not in table.columns:
        return table
    chosen, other = (int(matches(as_text(table.first[name]), "[1-9]").sum()) for name in swap)
    if other - chosen < _DATES_THAT_DECIDE:
        return table
    table.remark("Of the two columns named Date, the one with more dates is read as the fire's.")
    return table.mapped(lambda batch: batch.rename(swap))


LAYOUT = replace(layout_of("ignitions"), qualify=_mark_outage_dates)


def read(table: Table) -> Iterator[Batch]:
    table = with_day(_with_fuller_date(table), "ignition_date")
    note_utc(table, "ignition_date")
    for clock in ("time", "time_utc", "time_gmt"):
        # Where a zone is stated, the local day hangs on the time.
        if {clock, "ignition_date"} & set(table.zones):
            table = with_clock(table, "ignition_date", clock)
    table.remark_on_unread(LAYOUT.columns)
    for rows in batches_of(table):
        times, _ = local_time(rows, "ignition_date")
        latitude, longitude = without_outliers(rows, *read_point(rows))
        if latitude.count():
            table.remark_on_rows("No usable position", rows.numbers.filter(latitude.is_null()))
        is_transmission = pl.Series("is_transmission", [False] * len(times), pl.Boolean)
        for column in ("line_class", "voltage_v", "voltage_kv"):
            is_transmission |= matches(rows.text(column), "(?i)^t(rans|$)")
        records = rows.frame(
            times.dt.date(),
            rows.identifier("circuit_id"),
            rows.label("circuit_name"),
            latitude,
            longitude,
            read_volts(rows),
            rows.text("size"),
            rows.text("cause"),
        )
        raw = with_earth_centred(records).with_columns(without_cells(records[PROBLEM]))
        yield Batch(records, {"ignitions": raw.with_columns(is_transmission)})
