"""Opening a DuckDB file, with plain words for what can go wrong."""

from pathlib import Path

import duckdb

from planner.errors import InputError, PlannerError

Connection = duckdb.DuckDBPyConnection


def connect(path: Path, *, is_read_only: bool = False, shown_as: Path | None = None) -> Connection:
    """Open `path`, which messages call `shown_as` if it is a copy of the user's file."""
    _refuse_other_formats(path, shown_as or path)
    try:
        # DuckDB would download an extension as soon as a query hints at one.
        return duckdb.connect(
            path, read_only=is_read_only, config={"autoinstall_known_extensions": False}
        )
    except duckdb.Error as error:
        if "lock" in str(error).lower().split() or "being used by another" in str(error):
            raise in_use(shown_as or path) from None
        raise InputError(
            f"{shown_as or path} cannot be opened: {error}\n"
            "Restore it from a backup, or name another file with --warehouse."
        ) from None


def in_use(path: Path) -> PlannerError:
    return PlannerError(
        f"Another program has {path} open for writing. Close it there, or open it read-only, "
        "and try again."
    )


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def _refuse_other_formats(path: Path, shown_as: Path) -> None:
    """DuckDB would open a CSV or SQLite file as if it were a database."""
    if not path.exists():
        return
    with path.open("rb") as file:
        if file.read(12)[8:] != b"DUCK":
            raise InputError(
                f"{shown_as} is not a DuckDB file, and was left as it is. "
                "Name another file with --warehouse."
            )
