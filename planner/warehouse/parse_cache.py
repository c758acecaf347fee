"""dbt's parse of our project, kept in the user's cache folder for every warehouse to share.

dbt's own saved parse lapses whenever the warehouse's path changes. This one holds no input data,
and is only a saving: a run that cannot read or write it parses the project again.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from platformdirs import user_cache_path

from planner.common.fingerprints import dbt_project_fingerprint, digests, fingerprint, versions

_MOST_KEPT = 32


def parse_file(database: Path, packages: Path | None) -> Path:
    """A parse names the database's catalog, which DuckDB takes from the file's name."""
    libraries = [versions()[name] for name in ("dbt-core", "dbt-duckdb")]
    added = digests(packages, "**/*.*") if packages else None
    key = fingerprint(libraries, dbt_project_fingerprint(), added, database.name)
    return user_cache_path("wildfire-planner") / f"{key}.parse"


def read_parse(file: Path) -> Any:
    """dbt's manifest, or None if the file is missing or damaged."""
    from dbt.contracts.graph.manifest import Manifest
    from dbt.parser.manifest import extended_mashumuro_decoder

    try:
        manifest = Manifest.from_msgpack(file.read_bytes(), extended_mashumuro_decoder)
    except (OSError, ValueError, LookupError):
        return None
    manifest.build_flat_graph()
    return manifest


def keep_parse(file: Path, parse: Path, packages: Path | None) -> None:
    """Put a copy in place whole, as other runs may be reading, and forget the oldest."""
    # Such a parse depends on more than the files, and would hold the variables' values.
    if packages and any(b"env_var" in f.read_bytes() for f in packages.rglob("*") if f.is_file()):
        return
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_name(f"{uuid4()}.parse")
        partial.write_bytes(parse.read_bytes())
        partial.replace(file)
        by_age = sorted(file.parent.glob("*.parse"), key=lambda each: each.stat().st_mtime)
        for old in by_age[:-_MOST_KEPT]:
            old.unlink()
