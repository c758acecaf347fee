"""Running the dbt project on a warehouse, in this process.

The project's parse is kept in the user's cache folder for every warehouse to share, since dbt's own
saved parse lapses whenever the warehouse's path changes. It holds no input data.
"""

import logging
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from planner.common.cache import cache_file, keep
from planner.common.errors import InputError, PlannerError
from planner.common.fingerprints import dbt_project_fingerprint, digests, fingerprint, versions
from planner.common.paths import DBT_PROJECT
from planner.common.progress import Progress, Step, silent
from planner.warehouse.mashumaro_fix import fix_mashumaro

_SILENT = ("--log-level", "none", "--log-level-file", "none", "--no-use-colors")
_BUILD = ("build", "--fail-fast", "--no-write-json", *_SILENT)
_PARSE = ("parse", "--no-partial-parse", "--no-write-json", *_SILENT)
_MOST_PARSES_KEPT = 32
_prepared: dict[Path, Any] = {}
"""The manifest that `prepare` made, by database. A build changes it, so it serves only one."""


def prepare(database: Path) -> None:
    """Do all of the next `build_features` that can be done while the file is in use."""
    _prepared[database] = parse(database)
    # The first command of a process derives the schemas of dbt's own settings, which is slow.
    _run(database, _PARSE, manifest=_prepared[database])


def build_features(
    database: Path,
    progress: Progress,
    *,
    is_full_refresh: bool = False,
    changed: Collection[str] | None = None,
) -> None:
    """Bring the staging, intermediate and features schemas up to date with `raw`.

    Given the tables of `raw` that have `changed` since the last build, it builds and tests only
    what depends on them. A full refresh, as of a new warehouse or after an upgrade, also makes the
    reporting views, which no input can change. No connection to the file may be open. dbt's
    working files go beside it.
    """
    manifest = _prepared.pop(database, None) or parse(database)
    scope = ["--full-refresh"] if is_full_refresh else ["--exclude", "reporting"]
    if changed is not None and not is_full_refresh:
        read = [s for s in manifest.sources.values() if s.schema == "raw" and s.name in changed]
        if not read:
            return
        scope += ["--select", *(f"source:{s.source_name}.{s.name}+" for s in read)]
    # With two threads, one model is rendered while another's query runs.
    scope += ["--exclude-resource-type", "unit_test", "--threads", "2"]
    if failure := build(database, manifest, scope, progress):
        raise PlannerError(f"dbt could not build the features. {failure}")


def parse(database: Path, packages: Path | None = None) -> Any:
    """dbt's manifest of our project, and of those in the folder `packages`."""
    kept = parse_file(database, packages)
    _import_dbt()
    if (manifest := read_parse(kept)) is not None:
        return manifest
    result = _run(database, _PARSE, packages)
    if not result.success:
        raise PlannerError(f"dbt could not read the models. {result.exception}")
    # A parse that read the environment depends on more than the files, and would hold its values.
    files = [file for file in packages.rglob("*") if file.is_file()] if packages else []
    if not any(b"env_var" in file.read_bytes() for file in files):
        saved = database.parent / "target" / "partial_parse.msgpack"
        with suppress(OSError):
            keep(kept, saved.read_bytes(), _MOST_PARSES_KEPT)
    return result.result


def parse_file(database: Path, packages: Path | None) -> Path:
    """Where a parse is kept. It names the catalog, which DuckDB takes from the file's name."""
    libraries = [versions()[name] for name in ("dbt-core", "dbt-duckdb")]
    added = digests(packages) if packages else None
    key = fingerprint(libraries, dbt_project_fingerprint(), added, database.name)
    return cache_file("parses", key)


def read_parse(file: Path) -> Any:
    """The manifest in a kept parse, or None if the file is missing or damaged."""
    from dbt.contracts.graph.manifest import Manifest
    from dbt.parser.manifest import extended_mashumuro_decoder

    try:
        manifest = Manifest.from_msgpack(file.read_bytes(), extended_mashumuro_decoder)
    except (OSError, ValueError, LookupError):
        return None
    manifest.build_flat_graph()
    return manifest


def build(
    database: Path,
    manifest: Any,
    scope: Sequence[str],
    progress: Progress,
    packages: Path | None = None,
) -> str | None:
    """Build and test the part of the manifest that `scope` selects. Returns the first failure."""
    result = _run(database, [*_BUILD, *scope], packages, manifest=manifest, progress=progress)
    for outcome in result.result or ():
        if outcome.status in ("error", "fail"):
            return f"{outcome.node.name}: {outcome.message}"
        if outcome.status == "warn":
            progress(f"Warning from the test {outcome.node.name}: {outcome.message}")
    return None if result.success else str(result.exception)


def generate_site(database: Path) -> Path:
    """Write dbt's documentation as one page near the file, and return the page's path."""
    arguments = ["docs", "generate", "--static", *_SILENT]
    result = _run(database, arguments, manifest=parse(database))
    if not result.success:
        raise PlannerError(f"dbt could not write its site: {result.exception}")
    return database.parent / "target" / "static_index.html"


def invoke(
    database: Path,
    arguments: Sequence[str],
    folder: Path | None = None,
    packages: Path | None = None,
) -> bool:
    """Run any dbt command on the warehouse, printing as dbt does. True if it succeeded.

    dbt's target and logs go in `folder`, or else beside the file.
    """
    result = _run(database, arguments, packages, folder=folder)
    # dbt prints its own faults, but hands a mistyped command back unprinted.
    if type(result.exception).__name__ == "DbtUsageException":
        raise InputError(f"dbt did not understand the command: {result.exception}")
    return bool(result.success)


def _import_dbt() -> None:
    fix_mashumaro()
    # One of dbt's imports adds a handler, which would print every library's chatter.
    handlers = logging.root.handlers.copy()
    with _environment():
        import dbt.cli.main  # noqa: F401
    logging.root.handlers = handlers


def _run(
    database: Path,
    arguments: Sequence[str],
    packages: Path | None = None,
    *,
    folder: Path | None = None,
    manifest: Any = None,
    progress: Progress = silent,
) -> Any:
    def listen(event: Any) -> None:
        if event.info.name == "LogStartLine" and event.data.node_info.resource_type == "model":
            progress(Step(f"Building {event.data.node_info.node_name.replace('_', ' ')}"))

    _import_dbt()
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    folder = (folder or database.parent).resolve()
    # Through the environment, because not every dbt command takes these as flags.
    with _environment(
        PLANNER_WAREHOUSE=str(database.resolve()),
        PLANNER_PACKAGES=str(packages.resolve() if packages else folder / "no_packages"),
        DBT_PROJECT_DIR=str(DBT_PROJECT),
        DBT_PROFILES_DIR=str(DBT_PROJECT),
        DBT_TARGET_PATH=str(folder / "target"),
        DBT_LOG_PATH=str(folder / "logs"),
    ):
        try:
            result = dbtRunner(manifest, [listen]).invoke(list(arguments))
        finally:
            DuckDBConnectionManager.close_all_connections()
    if isinstance(result.exception, KeyboardInterrupt):
        raise result.exception
    return result


@contextmanager
def _environment(**variables: str) -> Iterator[None]:
    """Set the variables for a while, and hide the flags that the user set for another project."""
    before = dict(os.environ)
    for name in before:
        # dbt keeps DBT_ENV_ for the values that models and profiles read.
        if name.startswith("DBT_") and not name.startswith("DBT_ENV_"):
            del os.environ[name]
    os.environ.update(variables, DBT_SEND_ANONYMOUS_USAGE_STATS="false", DO_NOT_TRACK="1")
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
