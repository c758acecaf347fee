"""Hashes that tell whether a stage's inputs have changed."""

import hashlib
import json
import os
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from planner.common import __version__
from planner.common.paths import DBT_PROJECT, PACKAGE, SQL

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


def fingerprint(*parts: Any) -> str:
    """The SHA-256 of values that JSON can hold, or that have a text."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


@cache
def versions() -> dict[str, str]:
    """The release of the product, of Python and of each library that shapes a result."""
    own = {"wildfire-planner": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}


@cache
def product_fingerprint() -> str:
    """The fingerprint of all of the product's source, and of its libraries' releases."""
    sources = digests(PACKAGE, ".py", ".toml"), digests(SQL, ".sql", ".toml")
    return fingerprint(versions(), sources, dbt_project_fingerprint())


def dbt_project_fingerprint() -> str:
    """The fingerprint of the dbt project, without what a plain `dbt` command leaves in it."""
    folders = [digests(DBT_PROJECT / name) for name in ("models", "macros", "tests")]
    files = [(DBT_PROJECT / name).read_bytes() for name in ("dbt_project.yml", "profiles.yml")]
    return fingerprint(folders, files)


def digests(folder: Path, *suffixes: str) -> dict[str, str]:
    """The SHA-256 of each file under the folder, or of those with the suffixes, by its path."""
    found = {}
    for parent, _, names in os.walk(folder):
        place = Path(parent).relative_to(folder).as_posix()
        for name in names:
            if not name.startswith(".") and name.endswith(suffixes or ""):
                content = Path(parent, name).read_bytes()
                found[f"{place}/{name}"] = hashlib.sha256(content).hexdigest()
    return found
