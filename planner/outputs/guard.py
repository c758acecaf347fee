"""Keeping every output off the inputs, the settings and the warehouses.

A command may be told of no settings, and a project may have moved. So beside what the command
reads, the guard heeds each settings file and warehouse in the current folder and above the output.
"""

# ruff: noqa: PTH110, PTH111, PTH113, PTH207
# Unlike those of Path, these functions take a folder that may not be read for an empty one.

import glob
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any

import duckdb

from planner.common.errors import InputError, PlannerError
from planner.common.paths import WAREHOUSE_NAME
from planner.ingest import KINDS
from planner.ingest.files import is_geodatabase, is_shapefile_companion
from planner.outputs.written import is_as_written, sha256_of
from planner.settings.config import toml_text
from planner.settings.section import as_list
from planner.warehouse.connection import connect, is_duckdb_file
from planner.warehouse.reading import reading_at_once

_SETTINGS_BYTES = 1_000_000
_INPUTS_TABLE = re.compile(r"^\s*(\[inputs\]|inputs(\.\w+)?\s*=)", re.MULTILINE)
_OWN_MODELS = ("**/*.sql", "**/*.yml", "**/*.yaml", "seeds/**/*.csv")
_WAREHOUSE_PARTS = (".wal", ".lock", ".draft", ".tasks")


def protect_inputs(outputs: Sequence[Path | None], *sources: Path | None) -> None:
    """Refuse an output that would harm a project. `sources` are the files that the command reads.

    Among them may be warehouses and settings, whose own inputs are then protected too.
    """
    given = [source for source in sources if source]
    targets = {output: Path(os.path.realpath(output)) for output in outputs if output}
    if not targets:
        return
    folders = {Path.cwd(), *(path if path.is_dir() else path.parent for path in given)}
    for output, target in targets.items():
        folders |= {*output.absolute().parents, *target.parents}
    nearby = _resolved([*given, *(folder / WAREHOUSE_NAME for folder in folders)])
    runs = [run for path in nearby if _is_warehouse(path) for run in _runs_in(path)]
    folders |= {folder for run in runs for folder in run.folders}
    files = [*given, *(file for folder in _resolved([*folders]) for file in _tomls_in(folder))]
    named = [(file.parent, each, str(file)) for file in files for each in _stated_in(file)]
    named += [(at, each, run.name) for run in runs for at in run.folders for each in run.patterns]
    for output, target in targets.items():
        if harm := next(_harms(target, given, runs, named), None):
            raise InputError(f"--output {output} {harm}. Every file was kept. Name another.")


@dataclass(frozen=True)
class _Run:
    """What a stored run read."""

    name: str
    hashes: Mapping[str, str]
    """The SHA-256 of each input file, by its path from the run's folder."""
    folders: Sequence[Path]
    """Where the run's folder was, and where it is if it has moved with the warehouse."""
    patterns: Sequence[str]
    is_answer: bool

    def has_read(self, target: Path) -> bool:
        for name, sha256 in self.hashes.items():
            places = [folder / name for folder in self.folders if os.path.exists(folder / name)]
            if any(map(target.samefile, places)):
                return True
            if not places and self._has_moved_to(target, name, sha256):
                return True
        return False

    def _has_moved_to(self, target: Path, name: str, sha256: str) -> bool:
        """Whether the target is a lost input: by its name, and its content or its neighbours."""
        tail = _downward(name)
        if target.parts[-len(tail) :] != tail:
            return False
        folder = target.parents[len(tail) - 1]
        names = [Path(*_downward(each)).as_posix() for each in self.hashes]
        return (len(names) > 1 and _holds_most(folder, names)) or sha256_of(target) == sha256


def _harms(
    target: Path, given: list[Path], runs: list[_Run], named: list[tuple[Path, str, str]]
) -> Iterator[str]:
    yield from _harms_by_kind(target)
    if any(_is_same(target, source) for source in given):
        yield "is the file to be read"
    for run in runs if os.path.isfile(target) else ():
        # A plan may be exported, scored and exported again, unless it was edited in between.
        if run.has_read(target) and not (run.is_answer and is_as_written(target)):
            yield f"is an input of {run.name}"
    for folder, pattern, owner in named:
        if _is_matched(target, folder, pattern):
            verb = "is" if os.path.exists(target) else "would be read as"
            yield f'{verb} an input, "{pattern}" of {owner}'


def _harms_by_kind(target: Path) -> Iterator[str]:
    if _is_warehouse(target) or target.name == WAREHOUSE_NAME:
        yield "is a database"
    for path in (target, *target.parents):
        if path.suffix in _WAREHOUSE_PARTS and _is_warehouse(path.with_suffix("")):
            yield f"is kept for the use of {path.stem}"
    if target.suffix.lower() == ".toml" or _INPUTS_TABLE.search(_settings_text(target)):
        yield "is a settings file"
    if is_shapefile_companion(target) or is_geodatabase(target.parent):
        yield "is a part of a shapefile or a geodatabase"


def _runs_in(warehouse: Path) -> list[_Run]:
    """What each run read, the newest first. A warehouse that cannot be read has none.

    It is not migrated, so it may lack meta.run_folders.
    """
    try:
        with reading_at_once(warehouse, partial(connect, is_read_only=True)) as connection:
            rows = connection.execute("""
                select run_id, settings, input_hashes, subject
                from results.runs left join results.questions using (run_id) order by run_id desc
            """).fetchall()
            stored = {}
            with suppress(duckdb.CatalogException):
                places = "select run_id, folder, relative_folder from meta.run_folders"
                stored = {run_id: rest for run_id, *rest in connection.execute(places).fetchall()}
    except (PlannerError, duckdb.Error, OSError):
        return []
    runs: list[_Run] = []
    seen = set()
    for run_id, settings, hashes_text, subject in rows:
        *absolute, relative = stored.get(run_id, ["."])
        hashes = json.loads(hashes_text)
        # An answer repeats its plan's inputs, whose paths start elsewhere.
        if subject is not None:
            hashes = {name: sha256 for name, sha256 in hashes.items() if name == subject}
        if not hashes or (key := (*absolute, relative, *hashes)) in seen:
            continue
        seen.add(key)
        folders = [*map(Path, absolute)]
        if _holds_most(beside := warehouse.parent / relative, list(hashes)):
            folders = _resolved([*folders, beside])
        # Only the newest settings tell what the next run will read.
        is_newest = subject is None and not any(run.patterns for run in runs)
        patterns = list(_patterns(json.loads(settings))) if is_newest else []
        runs.append(
            _Run(f"run {run_id} in {warehouse}", hashes, folders, patterns, subject is not None)
        )
    return runs


def _stated_in(file: Path) -> list[str]:
    """The patterns of the inputs that a settings file names, even if it has a fault elsewhere."""
    text = _settings_text(file)
    with suppress(ValueError, RecursionError):
        return list(_patterns(tomllib.loads(text))) if _INPUTS_TABLE.search(text) else []
    return []


def _patterns(settings: Mapping[str, Any]) -> Iterator[str]:
    def stated(table: Any, key: str) -> list[Any]:
        return list(as_list(table.get(key) or [])) if isinstance(table, dict) else []

    inputs = settings.get("inputs")
    yield from (str(each) for kind in KINDS for each in stated(inputs, kind))
    # A declaration's wildcard makes no file an input.
    declared = (str(each) for table in stated(inputs, "files") for each in stated(table, "path"))
    yield from (path for path in declared if glob.escape(path) == path)
    for folder in stated(settings.get("dbt"), "models"):
        yield from (f"{glob.escape(str(folder))}/{each}" for each in _OWN_MODELS)


def _is_matched(target: Path, folder: Path, pattern: str) -> bool:
    """Whether a run would find the file, which need not exist yet, by way of any link."""
    path = Path(os.path.expanduser(pattern.replace("\\", "/")))
    if _is_same(target, folder / path):
        return True
    for depth in range(len(path.parts) + 1):
        start, rest = str(Path(*path.parts[:depth])), path.parts[depth:]
        for name in glob.iglob(start, root_dir=folder, recursive=True):
            if not rest and _is_same(target, folder / name):
                return True
            found = Path(os.path.realpath(folder / name))
            if target.is_relative_to(found) and _fits(target.relative_to(found).parts, rest):
                return True
    return False


def _fits(names: Sequence[str], patterns: Sequence[str]) -> bool:
    """Whether a path's parts match as in `glob`, where no wildcard finds a hidden name."""
    if not (names and patterns):
        return not (names or patterns)
    if patterns[0] == "**" and _fits(names, patterns[1:]):
        return True
    if names[0].startswith(".") > patterns[0].startswith("."):
        return False
    if patterns[0] == "**" and _fits(names[1:], patterns):
        return True
    return fnmatch(names[0], patterns[0]) and _fits(names[1:], patterns[1:])


def _is_same(target: Path, other: Path) -> bool:
    try:
        return target.samefile(other)
    except OSError:
        return str(target) == os.path.realpath(other)


def _holds_most(folder: Path, names: Sequence[str]) -> bool:
    return 2 * sum(os.path.exists(folder / name) for name in names) > len(names)


def _downward(name: str) -> tuple[str, ...]:
    return tuple(part for part in Path(name).parts if part != "..")


def _resolved(paths: Sequence[Path]) -> list[Path]:
    return sorted({Path(os.path.realpath(path)) for path in paths})


def _tomls_in(folder: Path) -> list[Path]:
    return [folder / name for name in glob.glob("*.toml", root_dir=folder)]


def _is_warehouse(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file() and is_duckdb_file(path)
    return False


def _settings_text(path: Path) -> str:
    """The file's text, or nothing if it cannot be a settings file."""
    with suppress(OSError, ValueError):
        if path.is_file() and path.stat().st_size <= _SETTINGS_BYTES:
            return toml_text(path.read_bytes())
    return ""
