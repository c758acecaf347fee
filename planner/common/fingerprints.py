"""Hashes that tell whether a stage's inputs have changed."""

import hashlib
import json
import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from planner.common import __version__
from planner.common.paths import DBT_PROJECT, PACKAGE

_LIBRARIES = (
    "dbt-core",
    "dbt-duckdb",
    "duckdb",
    "great-expectations",
    "highspy",
    "ibis-framework",
    "numpy",
    "polars",
    "pyomo",
    "scipy",
    "statsmodels",
)
_IMPORT = re.compile(r"from (planner[\w.]*) import (\([^)]*\)|.*)")


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


@cache
def versions() -> dict[str, str]:
    own = {"wildfire-planner": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}


@cache
def product_fingerprint() -> str:
    """Covers all of the source, for work that any part of it may shape."""
    return fingerprint(versions(), digests(PACKAGE, "**/*.py"), dbt_project_fingerprint())


def dbt_project_fingerprint() -> str:
    patterns = ("dbt_project.yml", "profiles.yml", "models/**/*.*", "macros/**/*.*", "tests/**/*.*")
    return fingerprint(digests(DBT_PROJECT, *patterns))


@cache
def code_fingerprint(*modules: str) -> str:
    """Covers the modules and all of ours that they import, so that an edit elsewhere is no change.

    The source is only read, since a stage that need not run must not wait for its libraries.
    """
    sources: dict[str, bytes] = {}
    pending = list(modules)
    while pending:
        name = pending.pop()
        if name not in sources and (path := _source_file(name)):
            sources[name] = path.read_bytes()
            for module, names in _IMPORT.findall(sources[name].decode()):
                pending += [module, *(f"{module}.{each}" for each in re.findall(r"\w+", names))]
    hashes = {name: hashlib.sha256(source).hexdigest() for name, source in sources.items()}
    return fingerprint(versions(), hashes)


def _source_file(module: str) -> Path | None:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


def digests(folder: Path, *patterns: str) -> dict[str, str]:
    return {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for pattern in patterns
        for path in folder.glob(pattern)
        if path.is_file()
    }
