"""Bring the raw schema up to date with the input files, reading only those that changed."""

from typing import TYPE_CHECKING

from planner.common.progress import Progress
from planner.ingest.files import InputFile, collecting, find_inputs
from planner.ingest.grids import is_gridded
from planner.ingest.raw import schema
from planner.ingest.raw.comments import add_comments
from planner.ingest.raw.sampling import files_to_sample
from planner.settings import InputSettings, Settings
from planner.warehouse.connection import Connection, append_rows

if TYPE_CHECKING:
    import polars as pl

    from planner.ingest.formats.rows import Batch


def load_inputs(
    connection: Connection,
    settings: Settings,
    progress: Progress,
    *,
    is_full_reload: bool = False,
    faults: list[str] | None = None,
) -> None:
    """Load new and changed files, and forget those that are no longer inputs.

    A full reload makes the tables anew and reads every file, as a new release must.
    After an error each file is either wholly loaded or absent, and the next load carries on.
    Given `faults`, it adds the message of each file that is refused, and loads the others.
    """
    reading = settings.inputs.reading()
    files = {(f.kind, f.name, f.sha256, reading): f for f in find_inputs(settings, faults)}
    schema.create_tables(connection, is_replacing=is_full_reload)
    listed = connection.sql("SELECT kind, source_file, sha256, read_with FROM raw.files")
    loaded = set(listed.fetchall())
    for kind, name, *_ in loaded - files.keys():
        _forget(connection, kind, name)
    for key, file in files.items():
        if key not in loaded and not is_gridded(file.kind, file.path):
            with collecting(faults):
                _load(connection, file, settings.inputs, progress)
    for file, places in files_to_sample(connection, files.values()):
        _forget(connection, file.kind, file.name)
        with collecting(faults):
            _load(connection, file, settings.inputs, progress, places)
    if loaded != files.keys():
        schema.drop_empty_covariates(connection)
    schema.write_settings(connection, settings)
    add_comments(connection)


def _forget(connection: Connection, kind: str, name: str) -> None:
    connection.execute("DELETE FROM raw.files WHERE kind = ? AND source_file = ?", [kind, name])
    for table in schema.TABLES_OF_KIND[kind]:
        connection.execute(f"DELETE FROM raw.{table} WHERE source_file = ?", [name])


def _load(
    connection: Connection,
    file: InputFile,
    inputs: InputSettings,
    progress: Progress,
    places: "pl.DataFrame | None" = None,
) -> None:
    # Imported here, so that a run with unchanged files does not wait for the readers' libraries.
    from planner.ingest.reading import read_file

    progress(f"Reading {file.kind} from {file.name}")
    try:
        reading = read_file(
            file.kind,
            file.path,
            file.name,
            lambda batch: _insert(connection, file.name, batch),
            settings=inputs,
            places=places,
        )
    except BaseException:
        _forget(connection, file.kind, file.name)
        raise
    for remark in reading.remarks:
        progress(f"{file.name}: {remark}")
    remarks = "\n".join(reading.remarks) or None
    connection.execute(
        "INSERT INTO raw.files VALUES (?, ?, ?, ?, ?, nextval('raw.load_ids'), ?, ?)",
        [
            file.kind,
            file.name,
            file.sha256,
            file.size_bytes,
            reading.row_count,
            remarks,
            inputs.reading(),
        ],
    )


def _insert(connection: Connection, name: str, batch: "Batch") -> None:
    for table, rows in batch.keyed_tables(name).items():
        if table == "weather":
            schema.add_covariates(connection, rows.columns)
        append_rows(connection, f"raw.{table}", rows)
