"""Read a file of any kind of input."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from planner.ingest.datasets import census, circuits, hftd, ignitions, outages, segments, weather
from planner.ingest.datasets.places import Neighbours
from planner.ingest.files import declaration_of
from planner.ingest.formats import limits
from planner.ingest.formats.opening import open_tables
from planner.ingest.formats.rows import PROBLEM, Batch
from planner.ingest.formats.table import ROW, Blank, Table, UndeclaredError, WrongTableError
from planner.ingest.grids import is_gridded
from planner.ingest.grids.reading import read_grid
from planner.settings import Settings
from planner.settings.declaration import ReadingSettings

READERS = {
    "circuits": (circuits.LAYOUT, circuits.read),
    "ignitions": (ignitions.LAYOUT, ignitions.read),
    "weather": (weather.LAYOUT, weather.read),
    "census": (census.LAYOUT, census.read),
    "hftd": (hftd.LAYOUT, hftd.read),
    "outages": (outages.LAYOUT, outages.read),
    "segments": (segments.SEGMENTS, segments.read_segments),
    "built": (segments.BUILT, segments.read_built),
}


@dataclass(frozen=True)
class Reading:
    """What there is to say about a file that was read to its end."""

    row_count: int
    remarks: tuple[str, ...]


def read_file(
    kind: str,
    path: Path,
    name: str,
    take: Callable[[Batch], None],
    *,
    settings: ReadingSettings | None = None,
    places: pl.DataFrame | None = None,
    neighbours: Neighbours | None = None,
) -> Reading:
    """Hand each batch of the file to `take`. Messages call the file `name`.

    Some faults show only at the end, so an InputError may follow batches that were taken.
    A gridded file is sampled at the places, or only described if there are none.
    """
    settings = settings or ReadingSettings()
    neighbours = neighbours or Neighbours(kind, [(path, name, settings)])
    if is_gridded(kind, path):
        batch, notes = read_grid(kind, path, name, places, settings)
        take(batch)
        return Reading(len(batch.records), notes)
    layout, read = READERS[kind]
    row_count = 0
    try:
        with open_tables(path, name, layout, settings) as opened:
            for batch in _batches(tables := neighbours.placed(opened), read):
                row_count += len(batch.records)
                limits.refuse_past(limits.most_records(kind), row_count, "records", name)
                take(batch)
    except WrongTableError:
        if neighbours.gives_positions(name):
            return Reading(0, ("It gives the positions for another file.",))
        raise
    remarks = [
        f'"{table.sheet}": {remark}' if len(tables) > 1 else remark
        for table in tables
        for remark in table.remarks
    ]
    return Reading(row_count, (*remarks, *([] if row_count else ["The file has no records."])))


def read_weather(
    path: Path, settings: Settings, places: pl.DataFrame | None = None
) -> tuple[pl.DataFrame, Reading]:
    """One weather file as raw.weather would hold it. A grid needs the circuits' `places`."""
    batches: list[Batch] = []
    declared = declaration_of(settings, "weather", path)
    reading = read_file(
        "weather", path, str(path), batches.append, settings=declared, places=places
    )
    return pl.concat([batch.records for batch in batches], how="diagonal"), reading


def _batches(tables: list[Table], read: Callable[[Table], Iterator[Batch]]) -> Iterator[Batch]:
    """The records of each table, except of one that only repeats records of another."""
    if len(tables) == 1:
        yield from (replace(batch, sheet=tables[0].sheet) for batch in read(tables[0]))
        return
    # The first table carries the remarks on the file's other parts, which outlive a skip.
    on_opening = {table.sheet: dict(table.remarks) for table in tables}
    batches = {}
    for table in tables:
        try:
            batches[table.sheet] = list(read(table))
        except UndeclaredError as error:
            if "columns" in error.cure:
                others = json.dumps([other.sheet for other in tables if other is not table])
                error.cure = {"sheet": Blank(f"the sheets to read, as {others}")}
            raise
    records = {
        sheet: Counter(row for batch in found for row in batch.records.drop(ROW, PROBLEM).rows())
        for sheet, found in batches.items()
    }
    for table in reversed(tables):
        own = records.pop(table.sheet)
        if original := next((sheet for sheet, other in records.items() if own <= other), None):
            table.remarks.clear()
            table.remarks.update(on_opening[table.sheet])
            table.remark(f'Skipped, as it has no record that is not in "{original}".')
            del batches[table.sheet]
        else:
            records[table.sheet] = own
    for sheet, kept in batches.items():
        yield from (replace(batch, sheet=sheet) for batch in kept)
