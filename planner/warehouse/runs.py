"""Recording a run in a draft, with its stages and their rows, and deleting old runs."""

import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from planner.common.fingerprints import versions
from planner.common.paths import WAREHOUSE_NAME
from planner.common.progress import Progress, stage_step
from planner.settings import Settings
from planner.warehouse.catalog import home, retired_tables, shared_tables, stored_tables
from planner.warehouse.checksums import (
    BOOKKEEPING,
    holdings,
    read_checksums,
    record_checksums,
    unfit_for_reuse,
    with_unsigned_zeros,
)
from planner.warehouse.connection import (
    Connection,
    append_rows,
    literal,
    literals,
    transaction,
)
from planner.warehouse.migrations import drop_empty_retired_tables
from planner.warehouse.publishing import Draft

if TYPE_CHECKING:
    import polars as pl

Tables = Mapping[str, "pl.DataFrame"]
"""Rows for tables of the `results` schema, without their run_id."""


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def _tables_of_runs(connection: Connection) -> list[str]:
    """The full names of the tables whose rows each belong to one run, but for the checksums."""
    shared = shared_tables()
    plain = [f"results.{table}" for table in stored_tables() if table not in shared]
    return [*plain, *retired_tables(connection), "meta.shared_rows", "meta.run_folders"]


def known_run_ids(connection: Connection) -> list[int]:
    """Every run of which any row is left, as one deleted by hand leaves some."""
    tables = [*_tables_of_runs(connection), "meta.checksums"]
    return sorted({run_id for run_id, _ in holdings(connection, tables)})


@dataclass
class Run:
    """A run in the making. Nobody sees it until its draft is published."""

    draft: Draft
    kind: str
    settings: Settings
    progress: Progress
    input_hashes: dict[str, str] = field(default_factory=dict)
    started_at: datetime = field(default_factory=utc_now)
    run_id: int = field(init=False)
    _stage_began: float = field(default_factory=time.perf_counter)

    def __post_init__(self) -> None:
        pruned = "select coalesce(max(run_id), 0) from meta.pruned_runs"
        ((last_pruned,),) = self.connection.execute(pruned).fetchall()
        self.run_id = max([last_pruned, *known_run_ids(self.connection)]) + 1

    @property
    def connection(self) -> Connection:
        return self.draft.connection

    def store(self, stage: str, fingerprint: str | None, tables: Tables) -> None:
        """End a stage by adding its rows. Without a fingerprint it will never be reused."""
        with transaction(self.connection):
            for name, rows in tables.items():
                if not rows.is_empty():
                    floats = [column for column, kind in rows.schema.items() if kind.is_float()]
                    columns = f"{self.run_id} as run_id, {with_unsigned_zeros(floats)}"
                    append_rows(self.connection, home(name), rows, columns)
            for name in sorted({*tables} & {*shared_tables()}):
                link = literals(self.run_id, name, self.run_id)
                self.connection.execute(f"insert into meta.shared_rows values {link}")
            record_checksums(self.connection, self.run_id, tables, "stage")
            self.end_stage(stage, fingerprint, is_reused=False, table_names=",".join(tables))

    def reuse(self, stage: str, fingerprint: str) -> bool:
        """End a stage by taking its rows from a run that had the same inputs, if there is one."""
        earlier = self.connection.execute(
            "select run_id, table_names from results.stages"
            f" where stage = {literal(stage)} and fingerprint = {literal(fingerprint)}"
            " order by run_id desc limit 1"
        ).fetchone()
        if earlier is None:
            return False
        earlier_id, table_names = earlier
        names = table_names.split(",")
        entries = {each.table: each for each in read_checksums(self.connection, earlier_id)}
        # A migrated run's stages list the tables of its own format.
        if any(each.origin == "backfill" for each in entries.values()):
            return False
        needed = {f"results.{name}" for name in [*names, "stages"]}
        covered = [entries[table] for table in needed & entries.keys()]
        if edited := needed - entries.keys() | unfit_for_reuse(self.connection, covered):
            self.progress(f"Run {earlier_id} is not reused, as {min(edited)} was edited")
            return False
        of_the_stage = f"run_id = {earlier_id:d} and table_name in {literals(*names)}"
        with transaction(self.connection):
            for name in sorted({*names} - {*shared_tables()}):
                if not entries[f"results.{name}"].is_empty:
                    self._copy(home(name), f"run_id = {earlier_id:d}")
            self._copy("meta.shared_rows", of_the_stage)
            self._copy("meta.checksums", of_the_stage)
        self.progress(stage_step(stage, f"Reusing the {stage} of run {earlier_id}"))
        self.end_stage(stage, fingerprint, is_reused=True, table_names=table_names)
        return True

    def end_stage(
        self, stage: str, fingerprint: str | None, *, is_reused: bool, table_names: str = ""
    ) -> None:
        began, self._stage_began = self._stage_began, time.perf_counter()
        duration_s = self._stage_began - began
        self._add_row("stages", stage, fingerprint, is_reused, table_names, duration_s)

    def finish(self, status: str = "completed") -> None:
        self._record_folder()
        self._add_row(
            "runs",
            self.kind,
            self.settings.run.name,
            status,
            self.started_at,
            utc_now(),
            self.settings.run.seed,
            self.settings.model_dump_json(),
            json.dumps(self.input_hashes, ensure_ascii=False),
            json.dumps(versions()),
        )
        self._cover_the_rest()
        self._warn_of_ambiguous_name()
        # What is left is to write many small tables, where a second thread only adds work.
        self.connection.execute("set threads = 1")

    def _cover_the_rest(self) -> None:
        """Give a checksum to the bookkeeping, and to rows that did not come through `store`."""
        covered = {each.table for each in read_checksums(self.connection, self.run_id)}
        others = {f"results.{table}" for table in stored_tables()} - covered
        held = holdings(self.connection, others, self.run_id)
        tables = {*BOOKKEEPING, *(table.removeprefix("results.") for _, table in held)}
        record_checksums(self.connection, self.run_id, sorted(tables), "run")

    def _record_folder(self) -> None:
        """Where the paths of the inputs start, so that no later --output replaces one."""
        folder = relative = self.settings.folder.resolve()
        with suppress(ValueError):  # It is on another Windows drive.
            relative = Path(os.path.relpath(folder, self.draft.warehouse.resolve().parent))
        row = literals(self.run_id, folder, relative.as_posix())
        self.connection.execute(f"insert into meta.run_folders values {row}")

    def _warn_of_ambiguous_name(self) -> None:
        """A client names the catalog after the file, and cannot tell it from a schema."""
        catalog = self.draft.warehouse.name.lstrip(".").partition(".")[0].lower()
        schemas = "select lower(schema_name) from duckdb_schemas() where not internal"
        if (catalog,) in self.connection.execute(schemas).fetchall():
            self.progress(
                f"Warning: {self.draft.warehouse.name} is named like its schema {catalog}, so "
                "other DuckDB clients will call its tables ambiguous. Rename the file, as to "
                f"{WAREHOUSE_NAME}."
            )

    def _add_row(self, table: str, *cells: object) -> None:
        self.connection.execute(
            f"insert into results.{table} values {literals(self.run_id, *cells)}"
        )

    def _copy(self, table: str, condition: str) -> None:
        self.connection.execute(
            f"insert into {table} select * replace ({self.run_id:d} as run_id)"
            f" from {table} where {condition}"
        )


@dataclass(frozen=True)
class OldRun:
    """A run that may be pruned. Only its id is known if its row was deleted by hand."""

    run_id: int
    kind: str | None = None
    status: str | None = None
    name: str | None = None
    finished_at: datetime | None = None


def old_runs(connection: Connection, keep: int) -> list[OldRun]:
    """Every run but the newest of each kind, those ever adopted, and the control room's lists.

    Failed runs are counted apart, so that a week of failures does not push out the last plan.
    """
    rows = connection.execute("""
        select run_id, kind, status, name, finished_at,
            row_number() over (partition by kind, status order by run_id desc)
        from results.runs
    """).fetchall()
    listed = {row[0]: OldRun(*row[:-1]) for row in rows}
    kept = {run_id for run_id, kind, *_, place in rows if place <= keep or kind == "advise"}
    kept |= {run_id for (run_id,) in connection.sql("select run_id from meta.adoptions").fetchall()}
    return [
        listed.get(each, OldRun(each)) for each in known_run_ids(connection) if each not in kept
    ]


def delete_runs(connection: Connection, run_ids: list[int]) -> None:
    if not run_ids:
        return
    condition = f"run_id in {literals(*run_ids)}"
    for table in _tables_of_runs(connection):
        connection.execute(f"delete from {table} where {condition}")
    for table in shared_tables():
        connection.execute(
            f"delete from shared.{table} where run_id not in"
            f" (select source_run_id from meta.shared_rows where table_name = {literal(table)})"
        )
    connection.execute(f"""
        delete from meta.checksums where {condition} and origin <> 'adoption';
        insert into meta.pruned_runs select unnest({run_ids}), {literal(utc_now())}
    """)
    drop_empty_retired_tables(connection)
