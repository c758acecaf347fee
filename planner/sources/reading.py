"""Read a file of any kind of input."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from planner.sources import census, circuits, hftd, ignitions, weather
from planner.sources.formats import open_table
from planner.sources.rows import Batch

_READERS = {
    "circuits": (circuits.LAYOUT, circuits.read),
    "ignitions": (ignitions.LAYOUT, ignitions.read),
    "weather": (weather.LAYOUT, weather.read),
    "census": (census.LAYOUT, census.read),
    "hftd": (hftd.LAYOUT, hftd.read),
}


@dataclass(frozen=True)
class Reading:
    """What there is to say about a file that was read to its end."""

    row_count: int
    remarks: tuple[str, ...]


def read_file(kind: str, path: Path, name: str, take: Callable[[Batch], None]) -> Reading:
    """Hand each batch of the file to `take`. Messages call the file `name`.

    Some faults show only at the end, so an InputError may follow batches that were taken.
    """
    layout, read = _READERS[kind]
    row_count = 0
    with open_table(path, name, layout) as table:
        for batch in read(table):
            row_count += len(batch.records)
            take(batch)
    if not row_count:
        table.remark("The file has no records.")
    return Reading(row_count, tuple(table.remarks))
