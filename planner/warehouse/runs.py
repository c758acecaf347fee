"""Recording a run in a draft: its stages, the rows that they add, and the run itself."""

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
from planner.common.progress import Progress
from planner.settings import Settings
from planner.warehouse.checksums import edited_tables, record_checksum, seal_run
from planner.warehouse.connection import Connection, append_rows, literal, literals
from planner.warehouse.migrations import result_tables
from planner.warehouse.publishing import Draft
from planner.warehouse.sharing import link_own_rows, link_rows_of, shared_tables

if TYPE_CHECKING:
    import polars as pl

Tables = Mapping[str, "pl.DataFrame"]
"""Rows for tables of the `results` schema, without their run_id."""


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def known_run_ids(connection: Connection) -> list[int]:
    """Every run of which any row is left, as one deleted by hand leaves some."""
    tables = ["meta.seals", "meta.shared_rows"]
    tables += [f"results.{table}" for table in set(result_tables()) - shared_tables(connection)]
    query = " union all ".join(f"select distinct run_id from {table}" for table in tables)
    return sorted({run_id for (run_id,) in connection.execute(query).fetchall()})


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
        shared = shared_tables(self.connection)
        for name, rows in tables.items():
            if not rows.is_empty():
                home = f"shared.{name}" if name in shared else f"results.{name}"
                append_rows(self.connection, home, rows, f"{self.run_id} as run_id, *")
            if name in shared:
                link_own_rows(self.connection, self.run_id, name)
            record_checksum(self.connection, self.run_id, name)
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
        if edited := edited_tables(self.connection, earlier_id, [*names, "stages", "checksums"]):
            self.progress(f"Run {earlier_id} is not reused, as results.{edited[0]} was edited")
            return False
        shared = shared_tables(self.connection)
        for name in names:
            if name in shared:
                link_rows_of(self.connection, self.run_id, name, earlier_id)
            else:
                self._copy(name, f"run_id = {earlier_id:d}")
        self._copy("checksums", f"run_id = {earlier_id:d} and table_name in {literals(*names)}")
        self.progress(f"Reusing the {stage} of run {earlier_id}, as its inputs have not changed")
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
        seal_run(self.connection, self.run_id, result_tables())
        self._warn_of_ambiguous_name()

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
            f"insert into results.{table} select * replace ({self.run_id:d} as run_id)"
            f" from results.{table} where {condition}"
        )
