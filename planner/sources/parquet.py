"""Parquet files, a batch at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from planner.errors import InputError
from planner.sources.table import ROW, Layout, Table, choose_columns

BATCH_ROWS = 500_000


def open_parquet(path: Path, name: str, layout: Layout) -> Table:
    with _parquet_file(path, name) as file:
        schema = file.schema_arrow
    positions = choose_columns(name, schema.names, layout)

    def batches() -> Iterator[pl.DataFrame]:
        done = 0
        with _parquet_file(path, name) as file:
            for batch in file.iter_batches(BATCH_ROWS):
                cells = pl.DataFrame({name: batch[index] for name, index in positions.items()})
                yield cells.with_columns(pl.int_range(done + 1, done + 1 + len(batch)).alias(ROW))
                done += len(batch)

    return Table(name, tuple(positions), batches, row_word="row", decimal_mark=".")


@contextmanager
def _parquet_file(path: Path, name: str) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path, pre_buffer=False) as file:
            yield file
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{name} is a Parquet file that is cut off or damaged. Copy or export it again."
        ) from error
