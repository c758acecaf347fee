"""Hashes that tell whether a stage's inputs have changed."""

import hashlib
import json
import platform
from functools import cache
from importlib.metadata import version
from typing import Any

from planner.common.paths import DBT_PROJECT, PACKAGE
from planner.common.version import __version__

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
    "statsmodels",
)


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


@cache
def versions() -> dict[str, str]:
    own = {"wildfire-planner": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}


@cache
def product_fingerprint() -> str:
    """Covers the source itself, so that an edited model or an upgrade reuses nothing stale."""
    files = [
        *PACKAGE.rglob("*.py"),
        *(DBT_PROJECT / "models").rglob("*.*"),
        *(DBT_PROJECT / "macros").rglob("*.*"),
        DBT_PROJECT / "dbt_project.yml",
    ]
    contents = [hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(files)]
    return fingerprint(versions(), contents)
