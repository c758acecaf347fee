"""Opening a DuckDB file, with plain words for what can go wrong."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from planner.common.errors import BusyError, InputError, PlannerError

if TYPE_CHECKING:
    import polars as pl

Connection = duckdb.DuckDBPyConnection

# DuckDB would download an extension as soon as a query hints at one.
_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
# The last is a connection of this same process, as in a notebook.
_IN_USE = re.compile(r"(?i)\slock\s|being used by another|Unique file handle conflict")
_DAMAGE = re.compile(
    "Corrupt database file|Could not read (enough|all) bytes|not a valid DuckDB|Serialization Error"
)


class PendingLogError(PlannerError):
    """A writer crashed, and only a writer can take in the log that it left."""


def connect(path: Path, *, is_read_only: bool = False, shown_as: Path | None = None) -> Connection:
    """Open `path`, which messages call `shown_as` if it is a copy of the user's file."""
    name = shown_as or path
    # DuckDB would open a CSV or SQLite file as if it were a database.
    if path.exists() and not is_duckdb_file(path):
        raise InputError(
            f"{name} is not a DuckDB file, and was left as it is. "
            "Name another file with --warehouse."
        )
    try:
        return _view(path) if is_read_only else duckdb.connect(path, config=_OFFLINE)
    except duckdb.Error as error:
        if _IN_USE.search(str(error)):
            raise in_use(name) from None
        if is_read_only and "replaying WAL" in str(error):
            raise PendingLogError(f"{name} has a log that is yet to be taken in: {error}") from None
        raise damage(error, name) or InputError(f"{name} cannot be opened: {error}") from None


def limit_memory(connection: Connection) -> None:
    """Left to itself, DuckDB would keep every table that it has read. Past this, it uses disk."""
    ((threads,),) = connection.execute("select current_setting('threads')").fetchall()
    connection.execute(f"set memory_limit = '{max(1_000, 250 * threads)}MB'")


def in_use(path: Path) -> BusyError:
    return BusyError(
        f"Another program has {path} open for writing. Close it there, or open it read-only, "
        "and try again; or give --wait SECONDS."
    )


def damage(error: BaseException, name: Path | str) -> InputError | None:
    """The error to raise, if DuckDB's says that the file's own bytes are wrong."""
    if isinstance(error, duckdb.Error) and _DAMAGE.search(str(error)):
        return InputError(
            f"{name} is damaged: {error}\n"
            "Restore it from a backup, or name another file with --warehouse."
        )
    return None


def in_memory() -> Connection:
    return duckdb.connect(config=_OFFLINE)


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        # A full disk may have ended the transaction, and that error is the one to show.
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


def is_duckdb_file(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"


def _view(path: Path) -> Connection:
    """Attach the file to a DuckDB instance of its own.

    So its settings bind no other connection, it sees the newest run even while this process holds
    the file that the run replaced, and a file named like one of its schemas does not hide it.
    """
    connection = duckdb.connect(config={**_OFFLINE, "temp_directory": ""})
    connection.execute(
        f"attach {literal(path.resolve())} as warehouse (read_only);"
        "use warehouse; detach memory;"
        # The bar would be drawn on standard output, amid the answer.
        "set enable_progress_bar = false"
    )
    return connection


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def literal(value: object) -> str:
    """The value as SQL text, which DuckDB casts to the type that is wanted.

    A rerun uses these and binds no parameter, since for that DuckDB takes long to import pandas.
    """
    if value is None:
        return "null"
    return "'" + str(value).replace("'", "''").replace("\0", "' || chr(0) || '") + "'"


def literals(*values: object) -> str:
    return f"({', '.join(map(literal, values))})"


def append_rows(
    connection: Connection, table: str, rows: "pl.DataFrame", columns: str = "*"
) -> None:
    """Insert a frame's rows by column name."""
    # Given the frame itself, DuckDB would import pandas and pyarrow. The stream serves one query.
    connection.register("new_rows", rows.__arrow_c_stream__())
    try:
        connection.execute(f"insert into {table} by name select {columns} from new_rows")
    finally:
        connection.unregister("new_rows")
