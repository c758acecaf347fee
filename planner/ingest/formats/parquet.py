"""Parquet files, a batch at a time."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.containers import refusing_damage
from planner.ingest.formats.table import Table, numbered

BATCH_ROWS = 500_000


def open_parquet(path: Path, name: str, kind: str) -> Table:
    readable = partial(refusing_damage, (pa.ArrowException, OSError), name, "a Parquet file")
    with readable(), pq.ParquetFile(path) as file:
        limits.refuse_past(limits.most_records(kind), file.metadata.num_rows, "records", name)
        schema = file.schema_arrow
    geometry, crs = _geometry_column(schema, name)
    header = ["geometry" if column == geometry else column for column in schema.names]

    def batches() -> Iterator[pl.DataFrame]:
        done = 0
        with readable(), pq.ParquetFile(path, pre_buffer=False) as file:
            for batch in file.iter_batches(BATCH_ROWS):
                cells = pl.DataFrame({str(at): _plain(batch[at]) for at in range(len(header))})
                yield numbered(cells, done + 1)
                done += len(batch)

    return Table(name, tuple(header), batches, "row", crs=crs)


def _geometry_column(schema: pa.Schema, name: str) -> tuple[str | None, str | None]:
    """GeoParquet's main geometry column and its CRS."""
    if b"geo" not in (schema.metadata or {}):
        return None, None
    try:
        about = json.loads(schema.metadata[b"geo"])
        column = about["primary_column"]
        encoding, crs = about["columns"][column]["encoding"], about["columns"][column].get("crs")
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name} has damaged GeoParquet metadata. Export it again.") from error
    if encoding != "WKB":
        raise InputError(f"{name} stores its geometry as GeoArrow. Export it with WKB geometry.")
    return column, json.dumps(crs) if isinstance(crs, dict) else crs


def _plain(cells: pa.Array) -> pa.Array:
    """The cells without the extension type that GeoArrow puts on geometry."""
    return cells.storage if isinstance(cells, pa.ExtensionArray) else cells
