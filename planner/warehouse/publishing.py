"""The one way to change a warehouse: work on a copy, then put it in the original's place.

DuckDB lets no one write while a viewer has the file open, and a copy gets around that. It also
makes every change all or nothing, wherever the process is stopped.
"""

import errno
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import duckdb
from filelock import FileLock, Timeout

from planner.common.errors import InputError, PlannerError
from planner.common.paths import WAREHOUSE_NAME
from planner.warehouse.connection import Connection, connect, in_use
from planner.warehouse.migrations import format_version, migrate

# DuckDB's smallest block, which keeps a warehouse of many small tables small.
_BLOCK_BYTES = 16_384


class Draft:
    """A private copy of the warehouse, in the current format."""

    def __init__(self, warehouse: Path, folder: Path, original: BinaryIO | None) -> None:
        self.warehouse = warehouse
        # One name for every copy, since DuckDB and dbt make a catalog's name out of it.
        self._path = folder / WAREHOUSE_NAME
        self._original = original
        self._connection: Connection | None = None

    @property
    def connection(self) -> Connection:
        if self._connection is None:
            self._connection = connect(self._path, shown_as=self.warehouse)
        return self._connection

    def release(self) -> Path:
        """Close the copy and return its path, for dbt to open. `connection` opens it again."""
        if self._connection is not None:
            with self._connection as connection:
                self._connection = None
                # Closing does this too, but keeps quiet if the disk is full.
                connection.execute("checkpoint")
        return self._path

    def start_over(self) -> None:
        """Forget every change."""
        self.discard()
        self._path.parent.mkdir(mode=0o700)
        if self._original is None:
            duckdb.connect(self._path, config={"default_block_size": _BLOCK_BYTES}).close()
        else:
            self._original.seek(0)
            with self._path.open("wb") as copy:
                shutil.copyfileobj(self._original, copy, length=1 << 20)
        migrate(self.connection, self.warehouse)

    def discard(self) -> None:
        with suppress(duckdb.Error):
            self.release()
        shutil.rmtree(self._path.parent, ignore_errors=True)

    def seal(self) -> Path:
        """Get all of the copy onto the disk, in one file."""
        # Opening it first takes in any log that dbt left.
        _ = self.connection
        with self.release().open("rb+") as file:
            os.fsync(file.fileno())
        return self._path


@contextmanager
def publishing(warehouse: Path) -> Iterator[Draft]:
    """Yield a draft, and publish it unless the block raises. Other writers are shut out."""
    # Replace the file that a link points to, not the link.
    target = warehouse.resolve()
    if target.is_dir():
        raise InputError(f"{warehouse} is a folder. Name a file, as {warehouse / WAREHOUSE_NAME}.")
    with _explaining_errors(warehouse), ExitStack() as stack:
        target.parent.mkdir(parents=True, exist_ok=True)
        stack.enter_context(_shutting_out_planners(target))
        _recover_log(target)
        original = stack.enter_context(_shutting_out_writers(target))
        draft = Draft(warehouse, _beside(target, ".draft"), original)
        stack.callback(draft.discard)
        draft.start_over()
        yield draft
        _replace(target, draft.seal(), original)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


@contextmanager
def _shutting_out_planners(target: Path) -> Iterator[None]:
    """The system drops this lock when its process dies, so none is ever stale."""
    try:
        lock = FileLock(_beside(target, ".lock")).acquire(blocking=False)
    except Timeout:
        raise PlannerError(
            f"Another planner command is writing to {target}. Try again when it has finished."
        ) from None
    with lock:
        yield


@contextmanager
def _shutting_out_writers(target: Path) -> Iterator[BinaryIO | None]:
    """Hold the file as a DuckDB viewer does: other viewers may come, and writers may not."""
    if not _has_content(target):
        yield None
        return
    with target.open("rb") as original:
        # On Windows, an open file already keeps DuckDB's writers out.
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(original, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise in_use(target) from None
        yield original


def _recover_log(target: Path) -> None:
    """A writer that crashed leaves its last changes in a log, which a copy would lose."""
    log = _beside(target, ".wal")
    if not _has_content(target):
        log.unlink(missing_ok=True)
    elif log.exists():
        with connect(target, is_read_only=True) as connection:
            format_version(connection, target)
        with connect(target) as connection:
            connection.execute("checkpoint")


def _replace(target: Path, copy: Path, original: BinaryIO | None) -> None:
    if _was_changed(target, original):
        raise PlannerError(
            f"Another program changed {target} during this run, so nothing was published. "
            "Run the command again."
        )
    if original is not None:
        shutil.copymode(target, copy)
    if sys.platform == "win32":
        if original is not None:
            original.close()
        copy.replace(target)
        return
    # Apart, since only root may give a file away, but any member may keep its group.
    with suppress(OSError):
        os.chown(copy, -1, target.stat().st_gid)
    with suppress(OSError):
        os.chown(copy, target.stat().st_uid, -1)
    copy.replace(target)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _was_changed(target: Path, original: BinaryIO | None) -> bool:
    """No lock keeps a program from creating the file, or from moving another into its place."""
    if original is None:
        return _has_content(target)
    return (
        not target.exists()
        or not os.path.samestat(os.fstat(original.fileno()), target.stat())
        or _beside(target, ".wal").exists()
    )


@contextmanager
def _explaining_errors(warehouse: Path) -> Iterator[None]:
    try:
        yield
    except duckdb.DependencyException as error:
        raise PlannerError(
            f"Something that was added to {warehouse} keeps a table from changing, so the file is "
            f"as it was: {error}\nDrop your own indexes on the product's tables, and try again."
        ) from error
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        if any(
            os.strerror(code) in str(error) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        ):
            cure = "Free some space: a run needs room for a second copy of the warehouse."
        elif isinstance(error, OSError):
            cure = "Check that its folder can be written to. On Windows, close its viewers."
        else:
            raise
        raise PlannerError(
            f"{warehouse} could not be written, and is as it was: {error}\n{cure}"
        ) from error
