"""Runs the dbt project on a warehouse, in this process."""

import logging
import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from planner.common.errors import InputError, PlannerError
from planner.common.paths import DBT_PROJECT
from planner.common.progress import Progress
from planner.warehouse.mashumaro_fix import fix_mashumaro
from planner.warehouse.parse_cache import keep_parse, parse_file, read_parse

_SILENT = ("--log-level", "none", "--log-level-file", "none", "--no-use-colors")
_BUILD = ("build", "--exclude-resource-type", "unit_test", "--fail-fast", "--no-write-json")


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

    def listen(event: Any) -> None:
        if event.info.name == "LogStartLine" and event.data.node_info.resource_type == "model":
            progress(f"Building {event.data.node_info.node_name.replace('_', ' ')}")

    manifest = _parsed(database)
    scope = ["--full-refresh"] if is_full_refresh else ["--exclude", "reporting"]
    if changed is not None and not is_full_refresh:
        read = [s for s in manifest.sources.values() if s.schema == "raw" and s.name in changed]
        if not read:
            return
        scope += ["--select", *(f"source:{s.source_name}.{s.name}+" for s in read)]
    # dbt reconnects for each model. While this connection lasts, DuckDB keeps its cache for them.
    with duckdb.connect(database):
        result = _run(database, [*_BUILD, *_SILENT, *scope], database.parent, [listen], manifest)
    if not result.success:
        raise PlannerError(f"dbt could not build the features. {_first_failure(result)}")


def generate_site(database: Path) -> Path:
    """Write dbt's documentation as one page near the file, and return the page's path."""
    result = _run(database, ["docs", "generate", "--static", *_SILENT], database.parent)
    if not result.success:
        raise PlannerError(f"dbt could not write its site: {result.exception}")
    return database.parent / "target" / "static_index.html"


def invoke(database: Path, arguments: Sequence[str], folder: Path | None = None) -> bool:
    """Run any dbt command on the warehouse, printing as dbt does. True if it succeeded.

    dbt's target and logs go in `folder`, or else beside the file.
    """
    result = _run(database, arguments, folder or database.parent)
    # dbt prints its own faults, but hands a mistyped command back unprinted.
    if type(result.exception).__name__ == "DbtUsageException":
        raise InputError(f"dbt did not understand the command: {result.exception}")
    return bool(result.success)


def _parsed(database: Path) -> Any:
    """dbt's manifest of our project."""
    kept = parse_file(database)
    with _running(database, database.parent):
        manifest = read_parse(kept)
    if manifest is None:
        arguments = ["parse", "--no-partial-parse", "--no-write-json", *_SILENT]
        result = _run(database, arguments, database.parent)
        if not result.success:
            raise PlannerError(f"dbt could not read its project. {result.exception}")
        keep_parse(kept, database.parent / "target" / "partial_parse.msgpack")
        manifest = result.result
    return manifest


def _first_failure(result: Any) -> str:
    for outcome in result.result or ():
        if outcome.status in ("error", "fail"):
            return f"{outcome.node.name}: {outcome.message}"
    return str(result.exception)


def _run(
    database: Path,
    arguments: Sequence[str],
    folder: Path,
    callbacks: list[Callable[[Any], None]] | None = None,
    manifest: Any = None,
) -> Any:
    with _running(database, folder) as runner:
        result = runner(manifest, callbacks).invoke(list(arguments))
    if isinstance(result.exception, KeyboardInterrupt):
        raise result.exception
    return result


@contextmanager
def _running(database: Path, folder: Path) -> Iterator[Any]:
    """Import dbt, and yield its runner's class."""
    # Through the environment, because not every dbt command takes these as flags.
    with _environment(
        PLANNER_WAREHOUSE=str(database.resolve()),
        DBT_PROJECT_DIR=str(DBT_PROJECT),
        DBT_PROFILES_DIR=str(DBT_PROJECT),
        DBT_TARGET_PATH=str(folder.resolve() / "target"),
        DBT_LOG_PATH=str(folder.resolve() / "logs"),
        DBT_SEND_ANONYMOUS_USAGE_STATS="false",
        DO_NOT_TRACK="1",
    ):
        fix_mashumaro()
        # One of dbt's imports adds a handler, which would print every library's chatter.
        handlers = logging.root.handlers.copy()
        from dbt.cli.main import dbtRunner

        logging.root.handlers = handlers
        yield dbtRunner


@contextmanager
def _environment(**variables: str) -> Iterator[None]:
    """Set the variables for a while, and hide those that the user set for another dbt project."""
    before = dict(os.environ)
    for name in before:
        if name.startswith("DBT_"):
            del os.environ[name]
    os.environ.update(variables)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
