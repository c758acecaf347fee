"""The one way to change a warehouse: work on a copy, then put it in the original's place.

DuckDB lets no one write while a viewer has the file open, and a copy gets around that. It also
makes every change all or nothing, wherever the process is stopped.
"""

import errno
import os
import shutil
import struct
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import duckdb
from filelock import FileLock, Timeout

from planner.common.cache import cache_file, keep
from planner.common.errors import BusyError, InputError, PlannerError
from planner.common.fingerprints import product_fingerprint
from planner.common.paths import WAREHOUSE_NAME
from planner.common.progress import when_free
from planner.warehouse.connection import Connection, connect, damage, in_use, literal
from planner.warehouse.migrations import format_version, migrate
from planner.warehouse.scratch import build_models

# DuckDB's smallest block, which keeps a warehouse of many small tables small.
_BLOCK_BYTES = 16_384
_MOST_EMPTY_KEPT = 8
_VIEWS = "from duckdb_views() where schema_name = 'reporting'"


class Draft:
    """A private copy of the warehouse, in the current format."""

    def __init__(self, warehouse: Path, folder: Path, original: BinaryIO | None) -> None:
        self.warehouse = warehouse
        # One name for every copy, since DuckDB and dbt make a catalog's name out of it.
        self.path = folder / WAREHOUSE_NAME
        """The copy's file, which no other process can open until it is released."""
        self._original = original
        self._connection: Connection | None = None

    @property
    def connection(self) -> Connection:
        if self._connection is None:
            self._connection = connect(self.path, shown_as=self.warehouse)
        return self._connection

    def release(self) -> Path:
        """Close the copy and return its path, for dbt to open. `connection` opens it again."""
        if self._connection is not None:
            with self._connection as connection:
                self._connection = None
                # Closing does this too, but keeps quiet if the disk is full.
                connection.execute("checkpoint")
        return self.path

    def start_over(self) -> None:
        """Forget every change."""
        self.discard()
        _make_private(self.path.parent)
        if self._original is None:
            self._start_empty()
            return
        _copy(self._original, self.path)
        if migrate(self.connection, self.warehouse) and self.connection.execute(_VIEWS).fetchall():
            # They read tables that may be gone, and only results, so no input need be at hand.
            build_models(self.release(), ["reporting"])

    def _start_empty(self) -> None:
        """Migrating a new file takes most of a second, so the result is kept in the cache."""
        kept = cache_file("empty", product_fingerprint())
        try:
            empty = zlib.decompress(kept.read_bytes())
        except (OSError, zlib.error):
            duckdb.connect(self.path, config={"default_block_size": _BLOCK_BYTES}).close()
            migrate(self.connection, self.warehouse)
            keep(kept, zlib.compress(self.release().read_bytes(), level=1), _MOST_EMPTY_KEPT)
        else:
            self.path.write_bytes(empty)

    def compact(self) -> bool:
        """Write the copy anew, since DuckDB keeps the room of deleted rows inside the file.

        False if a user's foreign key prevents it: DuckDB may copy a table before its parent.
        """
        packed = self.path.with_name("packed.duckdb")
        self.connection.execute(f"attach {literal(packed)} as packed (block_size {_BLOCK_BYTES})")
        try:
            self.connection.execute("copy from database warehouse to packed; checkpoint packed")
        except duckdb.ConstraintException:
            return False
        finally:
            self.connection.execute("detach packed")
        packed.replace(self.release())
        return True

    def discard(self) -> None:
        with suppress(duckdb.Error):
            self.release()
        shutil.rmtree(self.path.parent, ignore_errors=True)

    def seal(self) -> Path:
        """Get all of the copy onto the disk, in one file."""
        if _beside(self.path, ".wal").exists():
            # Opening the copy takes in the log that dbt left.
            _ = self.connection
        with self.release().open("rb+") as file:
            os.fsync(file.fileno())
        return self.path


@contextmanager
def publishing(warehouse: Path) -> Iterator[Draft]:
    """Yield a draft, and publish it unless the block raises. Other writers are shut out."""
    # Replace the file that a link points to, not the link.
    target = warehouse.resolve()
    if target.is_dir():
        raise InputError(f"{warehouse} is a folder. Name a file, as {warehouse / WAREHOUSE_NAME}.")
    # DuckDB takes what follows one for a URL's query, and then cannot write its log.
    if any("?" in part for part in target.parts[1:]):
        raise InputError(
            f"DuckDB cannot write to {target}, as the path holds a question mark (?). Rename the "
            "folder or file, or name a warehouse elsewhere with --warehouse."
        )
    with _explaining_errors(warehouse), ExitStack() as stack:
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = _beside(target, ".draft")
        locks, original = when_free(lambda: _take_turn(folder, target))
        stack.enter_context(locks)
        draft = Draft(warehouse, folder, original)
        stack.callback(draft.discard)
        draft.start_over()
        yield draft
        _replace(target, draft.seal(), original)


def copy_with_log(path: Path, copy: Path) -> bool:
    """Copy a file with any log of its last changes. False if it was written meanwhile."""
    before = path.stat().st_mtime_ns
    shutil.copyfile(path, copy)
    _beside(copy, ".wal").unlink(missing_ok=True)
    with suppress(FileNotFoundError):
        shutil.copyfile(_beside(path, ".wal"), _beside(copy, ".wal"))
    return path.stat().st_mtime_ns == before


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _take_turn(draft_folder: Path, target: Path) -> tuple[ExitStack, BinaryIO | None]:
    """The locks, and the file if it has content. No lock is kept unless all are had."""
    with ExitStack() as locks:
        locks.enter_context(shutting_out_planners(target))
        log = _beside(target, ".wal")
        if not _has_content(target):
            log.unlink(missing_ok=True)
            return locks.pop_all(), None
        if log.exists():
            _recover_log(draft_folder, target)
        original = locks.enter_context(_shutting_out_writers(target))
        return locks.pop_all(), original


@contextmanager
def shutting_out_planners(target: Path) -> Iterator[None]:
    """The system drops this lock when its process dies, so none is ever stale."""
    try:
        lock = FileLock(target.with_name(f"{target.name}.lock")).acquire(blocking=False)
    except Timeout:
        raise BusyError(
            f"Another planner command is writing to {target}. Try again when it has finished, "
            "or give --wait SECONDS."
        ) from None
    with lock:
        yield


@contextmanager
def _shutting_out_writers(target: Path) -> Iterator[BinaryIO]:
    """Hold the file as a DuckDB viewer does: other viewers may come, and writers may not."""
    with target.open("rb") as original:
        try:
            _lock_as_reader(original)
        except (BlockingIOError, PermissionError):
            raise in_use(target) from None
        yield original


def _lock_as_reader(file: BinaryIO) -> None:
    """Take a read lock of this descriptor's own. `lockf`'s would end when any other is closed."""
    if sys.platform == "linux":
        import fcntl

        whole_file = struct.pack("hhqqi4x", fcntl.F_RDLCK, 0, 0, 0, 0)
        fcntl.fcntl(file, fcntl.F_OFD_SETLK, whole_file)
    elif sys.platform != "win32":
        import fcntl

        # On macOS and the BSDs, this kind and DuckDB's exclude each other.
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    # On Windows, an open file already keeps DuckDB's writers out.


def _recover_log(draft_folder: Path, target: Path) -> None:
    """A writer that crashed leaves its last changes in a log, which a draft would lose."""
    # Some logs replay only for a writer, so whether the file is ours is seen in a copy.
    trial = draft_folder / WAREHOUSE_NAME
    _make_private(draft_folder)
    try:
        with _shutting_out_writers(target):
            copy_with_log(target, trial)
        with connect(trial, shown_as=target) as connection:
            format_version(connection, target)
    finally:
        shutil.rmtree(draft_folder, ignore_errors=True)
    with connect(target) as connection:
        connection.execute("checkpoint")


def _copy(original: BinaryIO, copy: Path) -> None:
    """Copy within the kernel where it can, and a file system such as XFS then shares the blocks."""
    with copy.open("wb") as file:
        done = 0
        if sys.platform == "linux":
            with suppress(AttributeError, OSError):
                while more := os.copy_file_range(original.fileno(), file.fileno(), 1 << 30, done):
                    done += more
        original.seek(done)
        file.seek(done)
        shutil.copyfileobj(original, file, length=1 << 20)


def _make_private(folder: Path) -> None:
    """An empty folder. Windows would turn a mode given to mkdir into an ACL that files keep."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    folder.chmod(0o700)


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
    except (OSError, duckdb.Error) as error:
        if damaged := damage(error, warehouse):
            raise damaged from None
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
