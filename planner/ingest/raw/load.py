"""Bring the raw schema up to date with the input files, reading only those that changed."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from planner.common.errors import InputError
from planner.common.fingerprints import fingerprint
from planner.common.progress import Progress, Step
from planner.ingest import KINDS
from planner.ingest.files import InputFile, collecting, find_inputs
from planner.ingest.formats import limits
from planner.ingest.grids import is_gridded
from planner.ingest.raw import schema
from planner.ingest.raw.comments import add_comments
from planner.ingest.raw.sampling import files_to_sample
from planner.settings import Settings
from planner.warehouse.connection import Connection, append_rows, transaction
from planner.warehouse.validation.check import place_of

if TYPE_CHECKING:
    import polars as pl

    from planner.ingest.datasets.places import Neighbours
    from planner.ingest.formats.rows import Batch

_NAMES = ("circuit_id", "circuit_name", "region", "segment_id", "site_id", "tract_id", "utility")
_MOST_REMARKS = 4


@dataclass
class _Group:
    """The files of one kind. One that is joined to another is read again when any changes."""

    files: list[InputFile]

    def read_with(self, file: InputFile, *, is_joined: bool) -> str:
        """All but its own content that shapes a file's rows, as JSON."""
        declared = file.declaration.model_dump(exclude_defaults=True)
        return json.dumps(declared | ({"beside": self._fingerprint} if is_joined else {}))

    def key(self, file: InputFile, loaded: set[tuple[str, ...]]) -> tuple[str, ...]:
        """The file's entry in raw.files, if it is loaded as it now stands."""
        alone, joined = (
            (file.kind, file.name, file.sha256, self.read_with(file, is_joined=is_joined))
            for is_joined in (False, True)
        )
        return joined if joined in loaded else alone

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint([(f.sha256, self.read_with(f, is_joined=False)) for f in self.files])

    @cached_property
    def neighbours(self) -> "Neighbours":
        from planner.ingest.datasets.places import Neighbours

        return Neighbours(self.files[0].kind, [(f.path, f.name, f.declaration) for f in self.files])


def load_inputs(
    connection: Connection,
    settings: Settings,
    progress: Progress,
    *,
    is_full_reload: bool = False,
    faults: list[str] | None = None,
    on_change: Callable[[], object] | None = None,
) -> None:
    """Load new and changed files, and forget those that are no longer inputs.

    A full reload makes the tables anew and reads every file, as a new release must.
    After an error each file is either wholly loaded or absent, and the next load carries on.
    Given `faults`, it adds the message of each file that is refused, and loads the others.
    If any file has changed, it calls `on_change` before the slow work of reading.
    """
    inputs = find_inputs(settings, faults)
    schema.create_tables(connection, is_replacing=is_full_reload)
    listed = connection.sql("SELECT kind, source_file, sha256, read_with FROM raw.files")
    loaded = set(listed.fetchall())
    groups = {kind: _Group([file for file in inputs if file.kind == kind]) for kind in KINDS}
    files = {groups[file.kind].key(file, loaded): file for file in inputs}
    has_changed = loaded != files.keys()
    if has_changed and on_change:
        on_change()
    for kind, name, *_ in loaded - files.keys():
        _forget(connection, kind, name)
    remarks: list[str] = []
    for key, file in files.items():
        if key not in loaded and not is_gridded(file.kind, file.path):
            with collecting(faults):
                remarks += _load(connection, file, groups[file.kind], progress)
    for file, places in files_to_sample(connection, files.values()):
        _forget(connection, file.kind, file.name)
        with collecting(faults):
            remarks += _load(connection, file, groups[file.kind], progress, places)
    if (rest := len(remarks) - _MOST_REMARKS) > 1:
        remarks[-rest:] = [f"There are {rest:,} more remarks: `planner check --all` lists them."]
    for remark in remarks:
        progress(remark)
    if has_changed:
        schema.drop_empty_covariates(connection)
    if schema.write_settings(connection, settings) or has_changed or is_full_reload:
        add_comments(connection)


def _forget(connection: Connection, kind: str, name: str) -> None:
    connection.execute("DELETE FROM raw.files WHERE kind = ? AND source_file = ?", [kind, name])
    for table in schema.TABLES_OF_KIND[kind]:
        connection.execute(f"DELETE FROM raw.{table} WHERE source_file = ?", [name])


def _load(
    connection: Connection,
    file: InputFile,
    group: _Group,
    progress: Progress,
    places: "pl.DataFrame | None" = None,
) -> list[str]:
    """Load one file. Returns the remarks on it."""
    # Imported here, so that a run with unchanged files does not wait for the readers' libraries.
    from planner.ingest.reading import read_file

    progress(Step(f"Reading {file.kind} from {file.name}"))
    group.neighbours.is_consulted = False
    # One commit for the file, as each would write its rows to the log and compress them anew.
    with transaction(connection):
        reading = read_file(
            file.kind,
            file.path,
            file.name,
            lambda batch: _insert(connection, file.name, batch),
            settings=file.declaration,
            places=places,
            neighbours=group.neighbours,
        )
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
            group.read_with(file, is_joined=group.neighbours.is_consulted),
        ],
    )
    return [f"{file.name}: {remark}" for remark in reading.remarks]


def _insert(connection: Connection, name: str, batch: "Batch") -> None:
    for table, rows in batch.keyed_tables(name).items():
        _refuse_long_names(rows, name)
        if table == "weather":
            schema.add_covariates(connection, rows.columns)
        append_rows(connection, f"raw.{table}", rows)


def _refuse_long_names(rows: "pl.DataFrame", name: str) -> None:
    for column in (column for column in _NAMES if column in rows.columns):
        lengths = rows[column].cast(str).str.len_chars()
        for row in rows.filter(lengths > limits.NAME_CHARACTERS).head(1).iter_rows(named=True):
            place = place_of(name, row.get("source_sheet"), row.get("source_row"))
            raise InputError(
                f"{place}: {column} has {len(row[column]):,} characters, past the limit of "
                f"{limits.NAME_CHARACTERS}. Shorten it, or check that the column holds what its "
                "header says."
            )
